//! Sets and maps: a sorted slice while they are small, a persistent tree from then on.

use std::cmp::Ordering;

use either::Either;
use rpds::RedBlackTreeMapSync;
use smallvec::SmallVec;
use triomphe::UniqueArc;

use super::{Arc, Value};

/// Keys in order, each with a `V`: a map, or a set where `V` is `()`.
pub struct Sorted<V: Payload>(Arc<Owner<V>>);

struct Owner<V: Payload>(Entries<V>);

type Few<V> = SmallVec<[(Value, V); 3]>;

enum Entries<V> {
    Few(Few<V>),
    Many(RedBlackTreeMapSync<Value, V>),
}

impl<V: Payload> Drop for Owner<V> {
    fn drop(&mut self) {
        if let Entries::Few(few) = &mut self.0
            && few.iter().all(|(key, value)| key.is_inline() && value.is_inline())
        {
            few.drain(..).for_each(std::mem::forget);
            return;
        }
        // Keys and values may be collections, to any depth.
        crate::deep(|| self.0 = Entries::Few(Few::new()));
    }
}

/// What goes with a key.
pub trait Payload: Clone {
    fn is_inline(&self) -> bool;
}

impl Payload for () {
    fn is_inline(&self) -> bool {
        true
    }
}

impl Payload for Value {
    #[inline]
    fn is_inline(&self) -> bool {
        Value::is_inline(self)
    }
}

impl<V: Payload> Sorted<V> {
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

    #[inline(always)]
    pub fn get(&self, key: &Value) -> Option<&V> {
        match &self.0.0 {
            Entries::Few(few) => Some(&few[search(few, key).ok()?].1),
            Entries::Many(many) => look_up(many, key),
        }
    }

    pub fn put(&self, key: &Value, value: V) -> Self {
        let few = match &self.0.0 {
            Entries::Few(few) => few,
            Entries::Many(many) => return Self::of(Entries::Many(many.insert(key.clone(), value))),
        };
        match search(few, key) {
            Ok(_) if size_of::<V>() == 0 => self.clone(),
            Ok(at) => Self::copy_of(few, 0, |copy| copy[at].1 = value),
            Err(at) if few.len() < Self::FEW => {
                Self::copy_of(few, 1, |copy| copy.insert(at, (key.clone(), value)))
            }
            Err(_) => {
                Self::of(Entries::Many(few.iter().cloned().chain([(key.clone(), value)]).collect()))
            }
        }
    }

    pub fn remove(&self, key: &Value) -> Self {
        match &self.0.0 {
            Entries::Many(many) => Self::of(Entries::Many(many.remove(key))),
            Entries::Few(few) => search(few, key).map_or_else(
                |_| self.clone(),
                |at| Self::copy_of(few, 0, |copy| drop(copy.remove(at))),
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

    /// Fills the copy where it will stay, since moving it there afterwards costs as much again.
    #[inline(always)]
    fn copy_of(entries: &[(Value, V)], spare: usize, change: impl FnOnce(&mut Few<V>)) -> Self {
        let mut owner = UniqueArc::new(Owner(Entries::Few(Few::new())));
        if let Entries::Few(copy) = &mut owner.0 {
            copy.reserve_exact(entries.len() + spare);
            copy.extend(entries.iter().map(|(key, value)| (key.clone(), value.clone())));
            change(copy);
        }
        Self(owner.shareable())
    }

    fn from_sorted(entries: Few<V>) -> Self {
        if entries.len() <= Self::FEW {
            return Self::of(Entries::Few(entries));
        }
        Self::of(Entries::Many(entries.into_iter().collect()))
    }
}

impl<V: Payload> Clone for Sorted<V> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

#[inline(never)]
fn look_up<'a, V>(many: &'a RedBlackTreeMapSync<Value, V>, key: &Value) -> Option<&'a V> {
    many.get(key)
}

#[inline(always)]
fn search<V>(entries: &[(Value, V)], key: &Value) -> Result<usize, usize> {
    /// Up to here, a scan for a short name beats a binary search.
    const SCANNED: usize = 8;
    if let Value::ShortText(name) = key
        && entries.len() <= SCANNED
        && let Some(at) =
            entries.iter().position(|it| matches!(it.0, Value::ShortText(other) if other == *name))
    {
        return Ok(at);
    }
    entries.binary_search_by(|entry| entry.0.cmp(key))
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
