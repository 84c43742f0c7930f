//! The index of an aggregate: a map from each name to the handle of its node, or to a list of those in document order.
//!
//! A subtree's index shares all but a few paths with that of its largest child, so an index at every level of a deep
//! tree costs little more than one at its root.

use ifadl::value::{List, Map, Value};

use super::{Machine, Warehouse};

/// Adding a name to an index costs about as much as sorting this many.
const INSERTION: usize = 4;

/// What a walk has found, in document order.
enum Found {
    Name(Value, Value),
    Subtree(Map),
}

impl<W: Warehouse> Machine<W> {
    /// The handle of the first node that has the current identifier, or a list of all.
    pub fn find_name(&self, all: bool, index: &Value) -> Value {
        let Value::Map(index) = index else { return index.clone() };
        match index.get(&self.world.identifiers.text(self.at.identifier)) {
            found if all => Value::List(found.map_or(Vec::new().into(), handles)),
            Some(Value::List(several)) => several.get(0).cloned().unwrap_or_default(),
            found => found.cloned().unwrap_or_default(),
        }
    }
}

/// `found` holds pairs: a name and a handle, or any [`Value::Private`] and the index of a subtree.
pub(super) fn index(found: Vec<Value>) -> Value {
    let mut values = found.into_iter();
    let mut found = Vec::from_iter(std::iter::from_fn(|| match (values.next()?, values.next()?) {
        (Value::Private(_), Value::Map(index)) => Some(Found::Subtree(index)),
        (name, handle) => Some(Found::Name(name, handle)),
    }));
    let size = |found: &Found| if let Found::Subtree(index) = found { index.len() } else { 1 };
    let total: usize = found.iter().map(size).sum();
    let is_most = |it: &Found| size(it) > INSERTION * (total - size(it));
    let Some(at) = found.iter().position(|it| matches!(it, Found::Subtree(_)) && is_most(it))
    else {
        return Value::Map(Map::new(by_name(found)));
    };
    let later = by_name(found.split_off(at + 1));
    let Some(Found::Subtree(mut index)) = found.pop() else { unreachable!("it was found there") };
    for (name, earlier) in by_name(found) {
        let all = index.get(&name).map(|own| joined(&earlier, own)).unwrap_or(earlier);
        index.insert(name, all);
    }
    for (name, later) in later {
        let all = index.get(&name).map(|own| joined(own, &later)).unwrap_or(later);
        index.insert(name, all);
    }
    Value::Map(index)
}

/// Each name once, in order, with its handles.
fn by_name(found: Vec<Found>) -> Vec<(Value, Value)> {
    let mut entries = Vec::with_capacity(found.len());
    for found in found {
        match found {
            Found::Name(name, handle) => entries.push((name, handle)),
            Found::Subtree(index) => {
                entries.extend(index.iter().map(|(name, it)| (name.clone(), it.clone())));
            }
        }
    }
    // The sort is stable, so equal names stay in document order.
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    let merged = |same: &[(Value, Value)]| match same {
        [only] => only.clone(),
        _ if same.iter().all(|it| matches!(it.1, Value::Int(_))) => {
            (same[0].0.clone(), Value::List(same.iter().map(|it| it.1.clone()).collect()))
        }
        _ => {
            let all = same[1..].iter().fold(same[0].1.clone(), |all, it| joined(&all, &it.1));
            (same[0].0.clone(), all)
        }
    };
    entries.chunk_by(|a, b| a.0 == b.0).map(merged).collect()
}

fn joined(earlier: &Value, later: &Value) -> Value {
    Value::List(handles(earlier).concat(&handles(later)))
}

fn handles(entry: &Value) -> List {
    if let Value::List(several) = entry { several.clone() } else { vec![entry.clone()].into() }
}
