//! Functions on lists, and on strings as sequences.

use super::{Builtin, Failure, Outcome, bytes_of, strings};
use crate::limits::Meter;
use crate::value::{IBig, List, Piece, Rope, Value};

/// The most bytes that a character takes.
pub(super) const CHARACTER: usize = 4;

pub(super) fn concat(a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    match (a, b) {
        (Value::List(a), Value::List(b)) => {
            Ok(Value::List(joined(a, b, size_of::<Value>(), meter)?))
        }
        (Value::ShortText(a), Value::ShortText(b)) if let Some(both) = a.followed_by(*b) => {
            Ok(Value::ShortText(both))
        }
        _ if let Some(flat) = Value::flat_concat([a, b]) => Ok(flat),
        _ => {
            let (a, b) = a.to_rope().zip(b.to_rope()).ok_or(NOT_JOINABLE)?;
            Ok(joined(&a, &b, CHARACTER, meter)?.into())
        }
    }
}

/// `unit` is the bytes that an element takes once it is written out.
pub(super) fn joined<P: Piece>(
    a: &Rope<P>,
    b: &Rope<P>,
    unit: usize,
    meter: &Meter,
) -> Outcome<Rope<P>> {
    meter.admit(((a.len() + b.len()) * unit) as u64)?;
    Ok(a.concat(b))
}

pub(super) fn cons(item: &Value, list: &Value) -> Outcome {
    let Value::List(list) = list else { return Err(Failure::WrongKind("a value and a list")) };
    Ok(Value::List(List::from_iter([item.clone()]).concat(list)))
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
    if let Value::List(list) = value {
        meter.reserve(bytes_of(list.len()))?;
        let mut items = Vec::with_capacity(list.len());
        items.extend(list.iter().cloned());
        items.reverse();
        return Ok(Value::list(items));
    }
    let text = value.as_text().ok_or(Failure::WrongKind("a list or a string"))?;
    strings::of(&String::from_iter(text.chars().rev()), meter)
}

/// Shares its parts, so the cost follows the logarithm of the count. A count below 0 counts as 0.
pub(super) fn repeat(value: &Value, count: &Value, meter: &mut Meter) -> Outcome {
    const WANTED: Failure = Failure::WrongKind("a list or a string, and an integer");
    fn repeated<P: Piece>(
        rope: &Rope<P>,
        count: usize,
        unit: usize,
        meter: &Meter,
    ) -> Outcome<Rope<P>> {
        if count == 0 || rope.is_empty() {
            return Ok(Rope::default());
        }
        let half = repeated(rope, count / 2, unit, meter)?;
        let even = joined(&half, &half, unit, meter)?;
        if count % 2 == 1 { joined(&even, rope, unit, meter) } else { Ok(even) }
    }
    let count = clamped(count, i64::MAX as usize).ok_or(WANTED)?;
    match value {
        Value::List(list) => Ok(Value::List(repeated(list, count, size_of::<Value>(), meter)?)),
        _ => Ok(repeated(&value.to_rope().ok_or(WANTED)?, count, CHARACTER, meter)?.into()),
    }
}

pub(super) fn find(value: &Value, item: &Value, meter: &mut Meter) -> Outcome {
    let position = match value {
        Value::List(list) => {
            meter.spend(list.len())?;
            list.iter().position(|element| element == item)
        }
        _ if value.is_text() && item.is_text() => {
            let text = strings::text(value, meter)?;
            text.find(&*strings::text(item, meter)?).map(|at| text[..at].chars().count())
        }
        _ => return Err(Failure::WrongKind("a list and a value, or two strings")),
    };
    Ok(position.map(Value::count).unwrap_or_default())
}

pub(super) fn range(from: &Value, to: &Value, meter: &mut Meter) -> Outcome {
    let ends = from.as_integer().zip(to.as_integer());
    let (from, to) = ends.ok_or(Failure::WrongKind("two integers"))?;
    let len = usize::try_from((&*to - &*from).max(IBig::ZERO)).unwrap_or(usize::MAX);
    let element_words = from.as_sign_words().1.len().max(1);
    meter.reserve(bytes_of(len.saturating_mul(element_words)))?;
    if let (Ok(from), Ok(to)) = (i64::try_from(&*from), i64::try_from(&*to)) {
        return Ok(Value::List((from..to).map(Value::Int).collect()));
    }
    Ok(Value::List((0..len).map(|step| (&*from + step).into()).collect()))
}

pub(super) fn slice(value: &Value, from: &Value, to: &Value) -> Outcome {
    const WANTED: Failure = Failure::WrongKind("a list or a string, and two integers");
    let range = |len: usize| {
        let (from, to) = clamped(from, len).zip(clamped(to, len)).ok_or(WANTED)?;
        Outcome::Ok(from..to.max(from))
    };
    match value {
        Value::List(list) => Ok(Value::List(list.slice(range(list.len())?))),
        Value::LongText(text) => Ok(text.slice(range(text.len())?).into()),
        _ => {
            let text = value.as_text().ok_or(WANTED)?;
            let characters = range(text.len())?;
            let offset = |character| {
                text.char_indices().nth(character).map_or(text.len(), |(offset, _)| offset)
            };
            Ok(text[if text.is_ascii() {
                characters
            } else {
                offset(characters.start)..offset(characters.end)
            }]
            .into())
        }
    }
}

/// An integer, brought within 0 and `most`.
fn clamped(value: &Value, most: usize) -> Option<usize> {
    match value {
        Value::Int(int) => Some((*int).clamp(0, most as i64) as usize),
        Value::Big(big) => Some(if **big < IBig::ZERO { 0 } else { most }),
        _ => None,
    }
}

const NOT_JOINABLE: Failure = Failure::WrongKind("two lists or two strings");
