//! Functions on lists, and on strings as sequences.

use super::{Builtin, Failure, Outcome, bytes_of};
use crate::limits::Meter;
use crate::value::{IBig, List, Rope, Value};

pub(super) fn concat(a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    match (a, b) {
        (Value::List(a), Value::List(b)) => Ok(Value::List(joined(a, b, meter)?)),
        _ if let Some(flat) = Value::flat_concat([a, b]) => Ok(flat),
        _ => {
            let (a, b) = a.as_characters().zip(b.as_characters()).ok_or(NOT_JOINABLE)?;
            Ok(joined(&a, &b, meter)?.into())
        }
    }
}

pub(super) fn joined<T: Clone>(a: &Rope<T>, b: &Rope<T>, meter: &Meter) -> Outcome<Rope<T>> {
    meter.admit(((a.len() + b.len()) * size_of::<T>()) as u64)?;
    Ok(a.concat(b))
}

pub(super) fn cons(item: &Value, list: &Value) -> Outcome {
    let Value::List(list) = list else { return Err(Failure::WrongKind("a value and a list")) };
    Ok(Value::List(List::from(vec![item.clone()]).concat(list)))
}

pub(super) fn end(function: Builtin, list: &Value) -> Outcome {
    let Value::List(list) = list else { return Err(Failure::WrongKind("a list")) };
    let last = list.len().checked_sub(1).ok_or(Failure::WrongKind("a list that is not empty"))?;
    Ok(match function {
        Builtin::Head => list.get(0).cloned().unwrap_or_default(),
        Builtin::Last => list.get(last).cloned().unwrap_or_default(),
        Builtin::Tail => Value::List(list.slice(1..list.len())),
        _ => Value::List(list.slice(0..last)),
    })
}

pub(super) fn reverse(value: &Value, meter: &mut Meter) -> Outcome {
    fn reversed<T: Clone>(rope: &Rope<T>, meter: &mut Meter) -> Outcome<Rope<T>> {
        meter.reserve((rope.len() * size_of::<T>()) as u64)?;
        let mut items: Vec<_> = rope.iter().cloned().collect();
        items.reverse();
        Ok(items.into())
    }
    if let Value::List(list) = value {
        return Ok(Value::List(reversed(list, meter)?));
    }
    let text = value.as_characters().ok_or(Failure::WrongKind("a list or a string"))?;
    Ok(reversed(&text, meter)?.into())
}

pub(super) fn range(from: &Value, to: &Value, meter: &mut Meter) -> Outcome {
    let ends = from.as_integer().zip(to.as_integer());
    let (from, to) = ends.ok_or(Failure::WrongKind("two integers"))?;
    let len = usize::try_from((&*to - &*from).max(IBig::ZERO)).unwrap_or(usize::MAX);
    let element_words = from.as_sign_words().1.len().max(1);
    meter.reserve(bytes_of(len.saturating_mul(element_words)))?;
    Ok(Value::List((0..len).map(|step| (&*from + step).into()).collect()))
}

pub(super) fn slice(value: &Value, from: &Value, to: &Value) -> Outcome {
    const WANTED: Failure = Failure::WrongKind("a list or a string, and two integers");
    let range = |len: usize| {
        let clamped = |end: &Value| match end {
            Value::Int(int) => Ok((*int).clamp(0, len as i64) as usize),
            Value::Big(big) => Ok(if **big < IBig::ZERO { 0 } else { len }),
            _ => Err(WANTED),
        };
        let from = clamped(from)?;
        Outcome::Ok(from..clamped(to)?.max(from))
    };
    if let Value::List(list) = value {
        return Ok(Value::List(list.slice(range(list.len())?)));
    }
    let text = value.as_characters().ok_or(WANTED)?;
    Ok(text.slice(range(text.len())?).into())
}

const NOT_JOINABLE: Failure = Failure::WrongKind("two lists or two strings");
