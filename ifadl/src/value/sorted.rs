//! Sets and maps: a sorted slice while they are small, a persistent tree from then on.

use std::cmp::Ordering;

use either::Either;
use rpds::RedBlackTreeMapSync;
use smallvec::SmallVec;

use super::{Arc, Value};

/// Keys in order, each with a `V`: a map, or a set where `V` is `()`.
pub struct Sorted<V>(Arc<Owner<V>>);

struct Owner<V>(Entries<V>);

type Few<V> = SmallVec<[(Value, V); 3]>;

enum Entries<V> {
    Few(Few<V>),
    Many(RedBlackTreeMapSync<Value, V>),
}

impl<V> Drop for Owner<V> {
    fn drop(&mut self) {
        // Keys and values may be collections, to any depth.
        crate::deep(|| self.0 = Entries::Few(Few::new()));
    }
}

impl<V: Clone> Sorted<V> {
    /// Up to here, copying a slice costs about as much as one change to a tree.
    const FEW: usize = 1536 / size_of::<(Value, V)>();

    /// Of entries with equal keys, the last wins.
    pub fn new(entries: impl IntoIterator<Item = (Value, V)>) -> Self {
        let mut entries = Few::from_iter(entries);
        entries.reverse();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|a, b| a.0 == b.0);
        Self::from_sorted(entries)
    }

    pub fn len(&self) -> usize {
        match &self.0.0 {
            Entries::Few(few) => few.len(),
            Entries::Many(many) => many.size(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Equal for two that are alive only if one is a clone of the other.
    pub fn address(&self) -> usize {
        self.0.as_ptr() as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Value, &V)> {
        match &self.0.0 {
            Entries::Few(few) => Either::Left(few.iter().map(|(key, value)| (key, value))),
            Entries::Many(many) => Either::Right(many.iter()),
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = &Value> {
        self.iter().map(|(key, _)| key)
    }

    #[inline]
    pub fn get(&self, key: &Value) -> Option<&V> {
        match &self.0.0 {
            Entries::Few(few) => Some(&few[search(few, key).ok()?].1),
            Entries::Many(many) => many.get(key),
        }
    }

    pub fn put(&self, key: &Value, value: V) -> Self {
        let few = match &self.0.0 {
            Entries::Few(few) => few,
            Entries::Many(many) => return Self::of(Entries::Many(many.insert(key.clone(), value))),
        };
        match search(few, key) {
            Ok(_) if size_of::<V>() == 0 => self.clone(),
            Ok(at) => {
                let mut copy = copied(few, 0);
                copy[at].1 = value;
                Self::of(Entries::Few(copy))
            }
            Err(at) => {
                let mut copy = copied(few, 1);
                copy.insert(at, (key.clone(), value));
                Self::from_sorted(copy)
            }
        }
    }

    pub fn remove(&self, key: &Value) -> Self {
        match &self.0.0 {
            Entries::Many(many) => Self::of(Entries::Many(many.remove(key))),
            Entries::Few(few) => search(few, key).map_or_else(
                |_| self.clone(),
                |at| {
                    let mut copy = copied(few, 0);
                    copy.remove(at);
                    Self::of(Entries::Few(copy))
                },
            ),
        }
    }

    /// Where both have a key, this one's value wins. The cost follows the smaller side.
    pub fn union(&self, other: &Self) -> Self {
        if self.address() == other.address() {
            return self.clone();
        }
        if let (Entries::Few(left), Entries::Few(right)) = (&self.0.0, &other.0.0) {
            if right.iter().all(|(key, _)| search(left, key).is_ok()) {
                return self.clone();
            }
            return Self::from_sorted(merge(left, right));
        }
        if self.len() < other.len() {
            return self
                .iter()
                .fold(other.clone(), |all, (key, value)| all.put(key, value.clone()));
        }
        let missing = other.iter().filter(|(key, _)| self.get(key).is_none());
        missing.fold(self.clone(), |all, (key, value)| all.put(key, value.clone()))
    }

    /// This one's entries whose keys the other has too.
    pub fn intersect(&self, other: &Self) -> Self {
        let smaller = if self.len() <= other.len() { self } else { other };
        let shared = smaller.keys().filter(|key| other.get(key).is_some());
        Self::from_sorted(
            shared.filter_map(|key| Some((key.clone(), self.get(key)?.clone()))).collect(),
        )
    }

    pub fn minus(&self, other: &Self) -> Self {
        if self.len() > Self::FEW && other.len() < self.len() {
            return other.keys().fold(self.clone(), |rest, key| rest.remove(key));
        }
        let kept = self.iter().filter(|(key, _)| other.get(key).is_none());
        Self::from_sorted(kept.map(|(key, value)| (key.clone(), value.clone())).collect())
    }

    fn of(entries: Entries<V>) -> Self {
        Self(Arc::new(Owner(entries)))
    }

    fn from_sorted(entries: Few<V>) -> Self {
        if entries.len() <= Self::FEW {
            return Self::of(Entries::Few(entries));
        }
        Self::of(Entries::Many(entries.into_iter().collect()))
    }
}

impl<V> Clone for Sorted<V> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

#[inline]
fn search<V>(entries: &[(Value, V)], key: &Value) -> Result<usize, usize> {
    entries.binary_search_by(|entry| entry.0.cmp(key))
}

fn copied<V: Clone>(entries: &[(Value, V)], spare: usize) -> Few<V> {
    let mut copy = Few::with_capacity(entries.len() + spare);
    copy.extend(entries.iter().cloned());
    copy
}

fn merge<V: Clone>(mut left: &[(Value, V)], mut right: &[(Value, V)]) -> Few<V> {
    let mut all = Vec::with_capacity(left.len() + right.len());
    while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
        let next;
        (next, left, right) = match a.0.cmp(&b.0) {
            Ordering::Less => (a, after_a, right),
            Ordering::Equal => (a, after_a, after_b),
            Ordering::Greater => (b, left, after_b),
        };
        all.push(next.clone());
    }
    all.extend_from_slice(left);
    all.extend_from_slice(right);
    all.into()
}
