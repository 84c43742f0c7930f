//! Functions on sets and maps, and those that take any collection.

use either::Either;

use super::{Builtin, Failure, Outcome, arithmetic, bytes_of, sequences, strings};
use crate::limits::{Limit, Meter};
use crate::value::{List, Map, Payload, Set, Sorted, Value};

/// An entry of a set or map while it is built, or a pair, takes about this many times an element of a list.
const ENTRY: usize = 6;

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
    match (function, value) {
        (Builtin::Min, Value::Set(set)) if let Some(least) = set.key_at(0) => {
            return Ok(least.clone());
        }
        (Builtin::Max, Value::Set(set))
            if let Some(greatest) = set.key_at(set.len().wrapping_sub(1)) =>
        {
            return Ok(greatest.clone());
        }
        (Builtin::Sort, Value::Set(set)) => return Ok(Value::List(set.key_list())),
        (Builtin::ToSet, Value::Set(_)) => return Ok(value.clone()),
        (Builtin::Min | Builtin::Max | Builtin::Sort, Value::List(list)) if list.is_of_keys() => {
            return match function {
                Builtin::Min => sequences::end(Builtin::Head, value),
                Builtin::Max => sequences::end(Builtin::Last, value),
                _ => Ok(value.clone()),
            };
        }
        _ => {}
    }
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
        Value::List(list) if list.is_of_keys() => {
            let (mut low, mut high) = (0, list.len());
            while low < high {
                let middle = low.midpoint(high);
                if list.get(middle) < Some(item) { low = middle + 1 } else { high = middle }
            }
            list.get(low) == Some(item)
        }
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
        Value::LongText(text) => text.get(position).map(strings::single),
        _ => {
            let text = value.as_text().ok_or(WANTED)?;
            match text.get(..position) {
                Some(before) if before.is_ascii() => text[position..].chars().next(),
                _ => text.chars().nth(position),
            }
            .map(strings::single)
        }
    };
    Ok(found.unwrap_or_default())
}

pub(super) fn to_list(value: &Value, meter: &mut Meter) -> Outcome<List> {
    Ok(match value {
        Value::List(list) => list.clone(),
        Value::Set(set) => set.key_list(),
        Value::Map(map) => List::pairs_of(map),
        _ => {
            let text = value.as_text().ok_or(NO_COLLECTION)?;
            meter.reserve(bytes_of(text.len()))?;
            text.chars().map(strings::single).collect()
        }
    })
}

pub(super) fn zip(a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    let (a, b) = (to_list(a, meter)?, to_list(b, meter)?);
    pairs(a.len().min(b.len()), a.iter().cloned().zip(b.iter().cloned()), meter).map(Value::List)
}

pub(super) fn enumerate(value: &Value, meter: &mut Meter) -> Outcome {
    let items = to_list(value, meter)?;
    pairs(items.len(), (0..).map(Value::Int).zip(items.iter().cloned()), meter).map(Value::List)
}

pub(super) fn column(function: Builtin, map: &Value) -> Outcome {
    let Value::Map(map) = map else { return Err(Failure::WrongKind("a map")) };
    Ok(Value::List(if function == Builtin::Keys { map.key_list() } else { map.value_list() }))
}

/// A new version of a set or map.
pub(super) fn changed(
    function: Builtin,
    first: &Value,
    rest: &[Value],
    meter: &mut Meter,
) -> Outcome {
    let mut version = first.clone();
    if change(function, &mut version, rest, meter)? {
        return Ok(version);
    }
    Err(Failure::WrongKind(match function {
        Builtin::Insert => "a set and a value",
        Builtin::Put => "a map, a key and a value",
        Builtin::Remove => "a set or a map, and a key",
        _ => "two sets or two maps",
    }))
}

/// Turns a set or map into the function's result. False, with nothing changed, if that takes other kinds.
#[inline]
pub(super) fn change(
    function: Builtin,
    first: &mut Value,
    rest: &[Value],
    meter: &mut Meter,
) -> Result<bool, Limit> {
    use Builtin::{Insert, Intersect, Minus, Put, Remove, Union};
    fn combine<V: Payload>(
        function: Builtin,
        a: &mut Sorted<V>,
        b: &Sorted<V>,
        meter: &mut Meter,
    ) -> Result<(), Limit> {
        // Versions that share most of their entries need far less than this, so it only brings the next look closer.
        meter.spend(bytes_of(a.len().min(b.len()) * ENTRY) as usize)?;
        match function {
            Union => a.unite(b),
            Minus => a.subtract(b),
            _ => *a = a.intersection(b),
        }
        Ok(())
    }
    match (function, first, rest) {
        (Put, Value::Map(map), [key, value]) => map.insert(key.clone(), value.clone()),
        (Insert, Value::Set(set), [item]) => set.insert(item.clone(), ()),
        (Remove, Value::Set(set), [item]) => set.remove(item),
        (Remove, Value::Map(map), [key]) => map.remove(key),
        (Union | Minus | Intersect, Value::Set(a), [Value::Set(b)]) => {
            combine(function, a, b, meter)?
        }
        (Union | Minus | Intersect, Value::Map(a), [Value::Map(b)]) => {
            combine(function, a, b, meter)?
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Shares the parts, so that `flatten(children(x))` up a deep tree copies nothing twice.
fn flatten<'a>(parts: impl Iterator<Item = &'a Value>, meter: &mut Meter) -> Outcome {
    let mut whole = List::default();
    for part in parts {
        meter.reserve(bytes_of(ENTRY))?;
        let part = match part {
            Value::List(list) => list.clone(),
            Value::Set(set) => set.key_list(),
            _ => return Err(Failure::WrongKind("lists or sets as elements")),
        };
        whole = sequences::joined(&whole, &part, size_of::<Value>(), meter)?;
    }
    Ok(Value::List(whole))
}

fn pairs(
    len: usize,
    pairs: impl Iterator<Item = (Value, Value)>,
    meter: &mut Meter,
) -> Outcome<List> {
    meter.reserve(bytes_of(len * ENTRY))?;
    let mut all = Vec::with_capacity(len);
    all.extend(pairs.map(|(a, b)| Value::List(List::pair_of(a, b))));
    Ok(all.into())
}

fn as_pair(value: &Value) -> Option<(Value, Value)> {
    match value {
        Value::List(pair) if pair.len() == 2 => pair.get(0).cloned().zip(pair.get(1).cloned()),
        _ => None,
    }
}

const NO_COLLECTION: Failure = Failure::WrongKind("a list, set, map or string");
