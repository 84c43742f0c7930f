//! Functions on sets and maps, and those that take any collection.

use either::Either;

use super::{Builtin, Failure, Outcome, arithmetic, bytes_of, sequences, strings};
use crate::limits::Meter;
use crate::value::{List, Map, Set, Sorted, Value};

/// An entry of a large set or map takes about this many times an element of a list.
const ENTRY: usize = 8;

pub(super) fn literal(form: Builtin, operands: &[Value]) -> Value {
    if form == Builtin::MakeSet {
        return Value::Set(Set::new(operands.iter().map(|item| (item.clone(), ()))));
    }
    Value::Map(Map::new(operands.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone()))))
}

/// The size and the elements of a list or a set.
pub(super) fn elements(value: &Value) -> Option<(usize, impl Iterator<Item = &Value>)> {
    match value {
        Value::List(list) => Some((list.len(), Either::Left(list.iter()))),
        Value::Set(set) => Some((set.len(), Either::Right(set.keys()))),
        _ => None,
    }
}

pub(super) fn fold(function: Builtin, value: &Value, meter: &mut Meter) -> Outcome {
    let (len, mut items) = elements(value).ok_or(Failure::WrongKind("a list or a set"))?;
    let makes_entries = matches!(function, Builtin::ToSet | Builtin::ToMap);
    match function {
        Builtin::Sort | Builtin::ToSet | Builtin::ToMap => {
            meter.reserve(bytes_of(len * if makes_entries { ENTRY } else { 2 }))?;
        }
        _ => meter.spend(len)?,
    }
    let extreme = |item: Option<&Value>| item.cloned().ok_or(Failure::WrongKind("an element"));
    match function {
        Builtin::Min => extreme(items.min()),
        Builtin::Max => extreme(items.max()),
        Builtin::Sum => items.try_fold(Value::Int(0), |sum, item| match (&sum, item) {
            (Value::Int(a), Value::Int(b)) if let Some(sum) = a.checked_add(*b) => Ok(sum.into()),
            _ if item.is_number() => arithmetic::basic(Builtin::Add, &sum, item, meter),
            _ => Err(Failure::WrongKind("numbers")),
        }),
        Builtin::All | Builtin::Any => {
            let trues = items.try_fold(0, |trues, item| Some(trues + usize::from(item.as_bool()?)));
            let trues = trues.ok_or(Failure::WrongKind("booleans"))?;
            Ok(if function == Builtin::All { trues == len } else { trues > 0 }.into())
        }
        Builtin::Sort => {
            let mut sorted: Vec<_> = items.cloned().collect();
            sorted.sort();
            Ok(Value::list(sorted))
        }
        Builtin::Flatten => flatten(items, meter),
        Builtin::ToSet => Ok(Value::Set(Set::new(items.map(|item| (item.clone(), ()))))),
        _ => {
            let pairs: Option<Vec<_>> = items.map(as_pair).collect();
            Ok(Value::Map(Map::new(pairs.ok_or(Failure::WrongKind("[key, value] pairs"))?)))
        }
    }
}

pub(super) fn length(value: &Value) -> Outcome {
    Ok(Value::count(match value {
        Value::List(list) => list.len(),
        Value::Set(set) => set.len(),
        Value::Map(map) => map.len(),
        Value::LongText(text) => text.len(),
        _ => value.as_text().ok_or(NO_COLLECTION)?.chars().count(),
    }))
}

pub(super) fn has(value: &Value, item: &Value, meter: &mut Meter) -> Outcome {
    Ok(Value::from(match value {
        Value::List(list) => {
            meter.spend(list.len())?;
            list.iter().any(|element| element == item)
        }
        Value::Set(set) => set.get(item).is_some(),
        Value::Map(map) => map.get(item).is_some(),
        _ if value.is_text() && item.is_text() => {
            strings::text(value, meter)?.contains(&*strings::text(item, meter)?)
        }
        _ => return Err(Failure::WrongKind("a collection and a value, or two strings")),
    }))
}

pub(super) fn get(value: &Value, key: &Value) -> Outcome {
    const WANTED: Failure =
        Failure::WrongKind("a map and a key, or a list or string and an integer");
    let position = match (value, key) {
        (Value::Map(map), _) => return Ok(map.get(key).cloned().unwrap_or_default()),
        (_, Value::Int(int)) => usize::try_from(*int).unwrap_or(usize::MAX),
        (_, Value::Big(_)) => usize::MAX,
        _ => return Err(WANTED),
    };
    let found = match value {
        Value::List(list) => list.get(position).cloned(),
        Value::LongText(text) => text.get(position).copied().map(strings::single),
        _ => value.as_text().ok_or(WANTED)?.chars().nth(position).map(strings::single),
    };
    Ok(found.unwrap_or_default())
}

pub(super) fn to_list(value: &Value, meter: &mut Meter) -> Outcome {
    let pair = |(key, value): (&Value, &Value)| Value::list(vec![key.clone(), value.clone()]);
    Ok(Value::List(match value {
        Value::List(list) => list.clone(),
        Value::Set(set) => listed(set.len(), set.keys().cloned(), meter)?,
        Value::Map(map) => listed(map.len() * ENTRY, map.iter().map(pair), meter)?,
        _ => {
            let text = value.as_characters().ok_or(NO_COLLECTION)?;
            listed(text.len(), text.iter().copied().map(strings::single), meter)?
        }
    }))
}

pub(super) fn column(function: Builtin, map: &Value, meter: &mut Meter) -> Outcome {
    let Value::Map(map) = map else { return Err(Failure::WrongKind("a map")) };
    let column = map.iter().map(|(key, value)| if function == Builtin::Keys { key } else { value });
    Ok(Value::List(listed(map.len(), column.cloned(), meter)?))
}

pub(super) fn insert(set: &Value, item: &Value) -> Outcome {
    let Value::Set(set) = set else { return Err(Failure::WrongKind("a set and a value")) };
    Ok(Value::Set(set.put(item, &())))
}

pub(super) fn put(map: &Value, key: &Value, value: &Value) -> Outcome {
    let Value::Map(map) = map else { return Err(Failure::WrongKind("a map, a key and a value")) };
    Ok(Value::Map(map.put(key, value)))
}

pub(super) fn remove(value: &Value, key: &Value) -> Outcome {
    match value {
        Value::Set(set) => Ok(Value::Set(set.remove(key))),
        Value::Map(map) => Ok(Value::Map(map.remove(key))),
        _ => Err(Failure::WrongKind("a set or a map, and a key")),
    }
}

pub(super) fn combine(function: Builtin, a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    fn combined<V: Clone>(
        function: Builtin,
        a: &Sorted<V>,
        b: &Sorted<V>,
        meter: &mut Meter,
    ) -> Outcome<Sorted<V>> {
        meter.reserve(bytes_of(a.len().min(b.len()) * ENTRY))?;
        Ok(match function {
            Builtin::Union => a.union(b),
            Builtin::Intersect => a.intersect(b),
            _ => a.minus(b),
        })
    }
    match (a, b) {
        (Value::Set(a), Value::Set(b)) => Ok(Value::Set(combined(function, a, b, meter)?)),
        (Value::Map(a), Value::Map(b)) => Ok(Value::Map(combined(function, a, b, meter)?)),
        _ => Err(Failure::WrongKind("two sets or two maps")),
    }
}

/// Shares the parts, so that `flatten(children(x))` up a deep tree copies nothing twice.
fn flatten<'a>(parts: impl Iterator<Item = &'a Value>, meter: &mut Meter) -> Outcome {
    let mut whole = List::from(Vec::new());
    for part in parts {
        meter.reserve(bytes_of(ENTRY))?;
        let part = match part {
            Value::List(list) => list.clone(),
            Value::Set(set) => listed(set.len(), set.keys().cloned(), meter)?,
            _ => return Err(Failure::WrongKind("lists or sets as elements")),
        };
        whole = sequences::joined(&whole, &part, meter)?;
    }
    Ok(Value::List(whole))
}

fn listed(size: usize, items: impl Iterator<Item = Value>, meter: &mut Meter) -> Outcome<List> {
    meter.reserve(bytes_of(size))?;
    Ok(items.collect())
}

fn as_pair(value: &Value) -> Option<(Value, Value)> {
    match value {
        Value::List(pair) if pair.len() == 2 => pair.get(0).cloned().zip(pair.get(1).cloned()),
        _ => None,
    }
}

const NO_COLLECTION: Failure = Failure::WrongKind("a list, set, map or string");
