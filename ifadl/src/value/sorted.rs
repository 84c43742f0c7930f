//! Sets and maps: a sorted slice while they are small, a persistent tree from then on.

use std::cmp::Ordering;

use either::Either;
use rpds::RedBlackTreeMapSync;
use triomphe::ThinArc;

use super::Value;
use super::dropping::drop_contents;

/// Keys in order, each with a `V`: a map, or a set where `V` is `()`.
///
/// A small one is a single allocation. It is `None` only while it is dropped.
pub struct Sorted<V: 'static>(Option<Shared<V>>);

/// Either the tree or the slice is in use.
type Shared<V> = ThinArc<Option<Box<Many<V>>>, (Value, V)>;
type Many<V> = RedBlackTreeMapSync<Value, V>;

enum Entries<'a, V> {
    Few(&'a [(Value, V)]),
    Many(&'a Many<V>),
}

impl<V: Clone> Sorted<V> {
    /// Up to here, copying a slice costs about as much as one change to a tree.
    const FEW: usize = 1536 / size_of::<(Value, V)>();

    /// Of entries with equal keys, the last wins.
    pub fn new(entries: impl IntoIterator<Item = (Value, V)>) -> Self {
        let mut entries = Vec::from_iter(entries);
        entries.reverse();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|a, b| a.0 == b.0);
        Self::from_sorted(entries.into_iter())
    }

    pub fn len(&self) -> usize {
        match self.entries() {
            Entries::Few(few) => few.len(),
            Entries::Many(many) => many.size(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Equal for two that are alive only if one is a clone of the other.
    pub fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.heap_ptr() as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Value, &V)> {
        match self.entries() {
            Entries::Few(few) => Either::Left(few.iter().map(|(key, value)| (key, value))),
            Entries::Many(many) => Either::Right(many.iter()),
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = &Value> {
        self.iter().map(|(key, _)| key)
    }

    #[inline(always)]
    pub fn get(&self, key: &Value) -> Option<&V> {
        match self.entries() {
            Entries::Few(few) => Some(&few[search(few, key).ok()?].1),
            Entries::Many(many) => look_up(many, key),
        }
    }

    pub fn put(&self, key: &Value, value: &V) -> Self {
        let few = match self.entries() {
            Entries::Few(few) => few,
            Entries::Many(many) => return Self::many(many.insert(key.clone(), value.clone())),
        };
        match search(few, key) {
            Ok(_) if size_of::<V>() == 0 => self.clone(),
            Ok(at) => Self::few(few.iter().enumerate().map(|(position, old)| {
                (old.0.clone(), if position == at { value } else { &old.1 }.clone())
            })),
            Err(at) => {
                Self::from_sorted((0..few.len() + 1).map(|position| match position.cmp(&at) {
                    Ordering::Less => few[position].clone(),
                    Ordering::Equal => (key.clone(), value.clone()),
                    Ordering::Greater => few[position - 1].clone(),
                }))
            }
        }
    }

    pub fn remove(&self, key: &Value) -> Self {
        let few = match self.entries() {
            Entries::Few(few) => few,
            Entries::Many(many) => return Self::many(many.remove(key)),
        };
        let Ok(at) = search(few, key) else { return self.clone() };
        Self::few(
            (0..few.len() - 1).map(|position| few[position + usize::from(position >= at)].clone()),
        )
    }

    /// Where both have a key, this one's value wins. The cost follows the smaller side.
    pub fn union(&self, other: &Self) -> Self {
        if self.address() == other.address() {
            return self.clone();
        }
        if let (Entries::Few(left), Entries::Few(right)) = (self.entries(), other.entries()) {
            if right.iter().all(|(key, _)| search(left, key).is_ok()) {
                return self.clone();
            }
            return Self::from_sorted(merge(left, right).into_iter().cloned());
        }
        if self.len() < other.len() {
            return self.iter().fold(other.clone(), |all, (key, value)| all.put(key, value));
        }
        let missing = other.iter().filter(|(key, _)| self.get(key).is_none());
        missing.fold(self.clone(), |all, (key, value)| all.put(key, value))
    }

    /// This one's entries whose keys the other has too.
    pub fn intersect(&self, other: &Self) -> Self {
        let smaller = if self.len() <= other.len() { self } else { other };
        let shared = smaller.keys().filter(|key| other.get(key).is_some());
        let entries = shared.filter_map(|key| Some((key.clone(), self.get(key)?.clone())));
        Self::from_sorted(Vec::from_iter(entries).into_iter())
    }

    pub fn minus(&self, other: &Self) -> Self {
        if self.len() > Self::FEW && other.len() < self.len() {
            return other.keys().fold(self.clone(), |rest, key| rest.remove(key));
        }
        let kept = self.iter().filter(|(key, _)| other.get(key).is_none());
        Self::from_sorted(
            Vec::from_iter(kept).into_iter().map(|(key, it)| (key.clone(), it.clone())),
        )
    }

    #[inline(always)]
    fn entries(&self) -> Entries<'_, V> {
        let Some(shared) = &self.0 else { return Entries::Few(&[]) };
        shared.header.header.as_deref().map_or(Entries::Few(&shared.slice), Entries::Many)
    }

    #[inline(always)]
    fn few(entries: impl ExactSizeIterator<Item = (Value, V)>) -> Self {
        Self(Some(ThinArc::from_header_and_iter(None, entries)))
    }

    fn many(many: Many<V>) -> Self {
        Self(Some(ThinArc::from_header_and_iter(Some(Box::new(many)), std::iter::empty())))
    }

    fn from_sorted(entries: impl ExactSizeIterator<Item = (Value, V)>) -> Self {
        if entries.len() <= Self::FEW { Self::few(entries) } else { Self::many(entries.collect()) }
    }
}

impl<V> Clone for Sorted<V> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<V> Drop for Sorted<V> {
    fn drop(&mut self) {
        match self.0.take() {
            Some(shared) if ThinArc::strong_count(&shared) == 1 => drop_contents(shared),
            shared => drop(shared),
        }
    }
}

#[inline(never)]
fn look_up<'a, V>(many: &'a Many<V>, key: &Value) -> Option<&'a V> {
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
    bisect(entries, key)
}

#[inline(never)]
fn bisect<V>(entries: &[(Value, V)], key: &Value) -> Result<usize, usize> {
    entries.binary_search_by(|entry| entry.0.cmp(key))
}

fn merge<'a, V>(mut left: &'a [(Value, V)], mut right: &'a [(Value, V)]) -> Vec<&'a (Value, V)> {
    let mut all = Vec::with_capacity(left.len() + right.len());
    while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
        let next;
        (next, left, right) = match a.0.cmp(&b.0) {
            Ordering::Less => (a, after_a, right),
            Ordering::Equal => (a, after_a, after_b),
            Ordering::Greater => (b, left, after_b),
        };
        all.push(next);
    }
    all.extend(left.iter().chain(right));
    all
}
