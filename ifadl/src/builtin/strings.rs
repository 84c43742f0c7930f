//! Functions that read or make whole strings.

use std::borrow::Cow;

use super::{Builtin, Failure, Outcome, bytes_of, collections, sequences};
use crate::limits::Meter;
use crate::value::{PrintError, Rope, Style, Value, unescape};

pub(super) fn text<'a>(value: &'a Value, meter: &mut Meter) -> Outcome<Cow<'a, str>> {
    if let Value::LongText(rope) = value {
        meter.reserve((rope.len() * size_of::<char>()) as u64)?;
    }
    value.as_text().ok_or(Failure::WrongKind("a string"))
}

pub(super) fn of(text: &str, meter: &mut Meter) -> Outcome {
    meter.reserve((text.len() * size_of::<char>()) as u64)?;
    Ok(text.into())
}

pub(super) fn single(character: char) -> Value {
    Value::from(&*character.encode_utf8(&mut [0; 4]))
}

pub(super) fn printed(value: &Value, meter: &mut Meter) -> Outcome<String> {
    value.print(Style::Bare, meter).map_err(|error| match error {
        PrintError::Limit(limit) => Failure::Limit(limit),
        PrintError::KeysCollide(key) => Failure::Accident(format!("two keys print as {key}")),
    })
}

/// Shares long parts, so that text joined up a deep tree is not copied at each level.
pub(super) fn join(items: &Value, separator: &Value, meter: &mut Meter) -> Outcome {
    if let Value::List(list) = items
        && let Some([first, rest @ ..]) = list.as_slice()
        && let parts = rest.iter().flat_map(|item| [separator, item])
        && separator.is_text()
        && let Some(flat) = Value::flat_concat(std::iter::once(first).chain(parts))
    {
        return Ok(flat);
    }
    let (_, items) = collections::elements(items)
        .filter(|_| separator.is_text())
        .ok_or(Failure::WrongKind("a list or a set, and a string"))?;
    let mut shared = None::<Rope<char>>;
    let mut fresh = String::new();
    let mut flush = |fresh: &mut String, next: &Rope<char>, meter: &mut Meter| {
        meter.reserve((fresh.len() * size_of::<char>()) as u64)?;
        let part = sequences::joined(&fresh.drain(..).collect(), next, meter)?;
        let whole = match &shared {
            Some(shared) => sequences::joined(shared, &part, meter)?,
            None => part,
        };
        Outcome::Ok(shared.insert(whole).clone())
    };
    let mut is_long = false;
    for part in items.flat_map(|item| [separator, item]).skip(1) {
        match part {
            Value::LongText(rope) => {
                flush(&mut fresh, rope, meter)?;
                is_long = true;
            }
            _ if let Some(text) = part.as_text() => {
                meter.reserve(text.len() as u64)?;
                fresh += &text;
            }
            _ => fresh += &printed(part, meter)?,
        }
    }
    if is_long {
        return Ok(flush(&mut fresh, &Vec::new().into(), meter)?.into());
    }
    of(&fresh, meter)
}

pub(super) fn unary(function: Builtin, value: &Value, meter: &mut Meter) -> Outcome {
    let text = text(value, meter)?;
    let mut characters = text.chars();
    match function {
        Builtin::Upper => of(&text.to_uppercase(), meter),
        Builtin::Lower => of(&text.to_lowercase(), meter),
        Builtin::Number => {
            Value::parse_number(&text).ok_or(Failure::WrongKind("the text of a finite number"))
        }
        Builtin::Ord => match (characters.next(), characters.next()) {
            (Some(only), None) => Ok(Value::Int(u32::from(only).into())),
            _ => Err(Failure::WrongKind("one character")),
        },
        _ => {
            let quotes = characters.next().zip(characters.next_back());
            quotes.ok_or(Failure::WrongKind("a string with its quotes"))?;
            of(&unescape(characters.as_str()).map_err(|bad| Failure::Accident(bad.message))?, meter)
        }
    }
}

pub(super) fn character(code: &Value) -> Outcome {
    let character = match code {
        Value::Int(code) => u32::try_from(*code).ok().and_then(char::from_u32),
        _ => None,
    };
    character.map(single).ok_or(Failure::WrongKind("the code of a character"))
}

pub(super) fn split(whole: &Value, by: &Value, meter: &mut Meter) -> Outcome {
    let (whole, by) = (text(whole, meter)?, text(by, meter)?);
    if by.is_empty() {
        return Err(Failure::WrongKind("a separator that is not empty"));
    }
    meter.reserve(bytes_of(whole.matches(&*by).count()) + 4 * whole.len() as u64)?;
    Ok(Value::List(whole.split(&*by).map(Value::from).collect()))
}

pub(super) fn replace(whole: &Value, old: &Value, new: &Value, meter: &mut Meter) -> Outcome {
    let (whole, old, new) = (text(whole, meter)?, text(old, meter)?, text(new, meter)?);
    if old.is_empty() {
        return Err(Failure::WrongKind("a text to replace that is not empty"));
    }
    meter.reserve((whole.matches(&*old).count() as u64).saturating_mul(new.len() as u64))?;
    of(&whole.replace(&*old, &new), meter)
}
