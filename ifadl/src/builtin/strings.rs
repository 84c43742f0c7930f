//! Functions that read or make whole strings.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::sequences::CHARACTER;
use super::{Builtin, Failure, Outcome, bytes_of, collections, sequences};
use crate::limits::Meter;
use crate::value::{PrintError, Style, Text, Value, unescape};

pub(super) fn text<'a>(value: &'a Value, meter: &mut Meter) -> Outcome<Cow<'a, str>> {
    if let Value::LongText(rope) = value {
        // One piece is read where it lies.
        if rope.halves().is_some() {
            meter.reserve(rope.len() as u64)?
        } else {
            meter.spend(rope.len())?
        }
    }
    value.as_text().ok_or(Failure::WrongKind("a string"))
}

pub(super) fn of(text: &str, meter: &mut Meter) -> Outcome {
    meter.reserve(text.len() as u64)?;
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
    let (mut whole, mut fresh) = (None::<Text>, String::new());
    let mut append = |part: Text, meter: &Meter| {
        let longer = whole
            .take()
            .map_or(Ok(part.clone()), |whole| sequences::joined(&whole, &part, CHARACTER, meter))?;
        Outcome::Ok(whole.insert(longer).clone())
    };
    let mut is_long = false;
    for part in items.flat_map(|item| [separator, item]).skip(1) {
        match part {
            Value::LongText(rope) => {
                if !fresh.is_empty() {
                    append(fresh.drain(..).as_str().into(), meter)?;
                }
                append(rope.clone(), meter)?;
                is_long = true;
            }
            _ if let Some(text) = part.as_text() => {
                meter.reserve(2 * text.len() as u64)?;
                fresh += &text;
            }
            _ => fresh += &printed(part, meter)?,
        }
    }
    if is_long { Ok(append(fresh.as_str().into(), meter)?.into()) } else { of(&fresh, meter) }
}

/// `startswith` and `endswith`, which read no more of the whole than the part is long.
pub(super) fn has_at_end(
    function: Builtin,
    whole: &Value,
    part: &Value,
    meter: &mut Meter,
) -> Outcome {
    if !whole.is_text() || !part.is_text() {
        return Err(Failure::WrongKind("two strings"));
    }
    let (is_start, wanted) = (function == Builtin::StartsWith, text(part, meter)?);
    if let Value::LongText(rope) = whole {
        let len = wanted.chars().count().min(rope.len());
        return Ok((rope
            .slice(if is_start { 0..len } else { rope.len() - len..rope.len() })
            .to_str()
            == wanted)
            .into());
    }
    let whole = text(whole, meter)?;
    Ok(if is_start { whole.starts_with(&*wanted) } else { whole.ends_with(&*wanted) }.into())
}

pub(super) fn unary(function: Builtin, value: &Value, meter: &mut Meter) -> Outcome {
    let text = text(value, meter)?;
    let mut characters = text.chars();
    match function {
        Builtin::Upper => of(&text.to_uppercase(), meter),
        Builtin::Lower => of(&text.to_lowercase(), meter),
        Builtin::Nfc if text.is_ascii() => Ok(value.clone()),
        Builtin::Nfc => of(&String::from_iter(text.nfc()), meter),
        Builtin::Trim => match value {
            Value::LongText(rope) => {
                let rest = text.trim_start();
                let [before, after] =
                    [&text[..text.len() - rest.len()], &rest[rest.trim_end().len()..]]
                        .map(|it| it.chars().count());
                Ok(rope.slice(before..rope.len() - after).into())
            }
            _ => Ok(text.trim().into()),
        },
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
            if !characters.as_str().contains('\\') {
                return match value {
                    Value::LongText(rope) => Ok(rope.slice(1..rope.len() - 1).into()),
                    _ => Ok(characters.as_str().into()),
                };
            }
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
    meter.reserve(bytes_of(whole.matches(&*by).count()) + whole.len() as u64)?;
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
