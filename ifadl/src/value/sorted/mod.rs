//! Sets and maps.

mod btree;
mod combine;
mod hint;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;

use smallvec::SmallVec;

use self::btree::Node;
pub use self::hint::Hint;
use super::cursor::{Branching, Cursor};
use super::{List, Value};

/// Keys in order, each with a `V`: a map, or a set where `V` is `()`.
pub struct Sorted<V>(Node, PhantomData<V>);

/// What goes with each key: a value, or nothing.
pub trait Payload: Clone + 'static {
    /// The values that a key and its payload take.
    const WIDTH: usize;

    fn into_value(self) -> Option<Value>;

    /// Reads the payload from the last value of an entry.
    fn of(last: &Value) -> &Self;
}

impl Payload for Value {
    const WIDTH: usize = 2;

    #[inline(always)]
    fn into_value(self) -> Option<Value> {
        Some(self)
    }

    #[inline(always)]
    fn of(last: &Value) -> &Self {
        last
    }
}

impl Payload for () {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn into_value(self) -> Option<Value> {
        None
    }

    #[inline(always)]
    fn of(_: &Value) -> &Self {
        &()
    }
}

/// The values of a new set or map, which need no allocation of their own while they are few.
type Flat = SmallVec<[Value; 32]>;

impl<V: Payload> Sorted<V> {
    /// Of entries with equal keys, the last wins.
    pub fn new(entries: impl IntoIterator<Item = (Value, V)>) -> Self {
        // Both are filled where they stand, since moving one would copy all its room.
        let (given, mut entries) = (entries, SmallVec::<[_; 16]>::new());
        entries.extend(given);
        if !entries.is_sorted_by(|a, b| a.0 < b.0) {
            entries.reverse();
            entries.sort_by(|a, b| a.0.cmp(&b.0));
            entries.dedup_by(|a, b| a.0 == b.0);
        }
        let mut values = Flat::new();
        values.reserve_exact(entries.len() * V::WIDTH);
        for (key, payload) in entries.drain(..) {
            values.push(key);
            if let Some(value) = payload.into_value() {
                values.push(value);
            }
        }
        Self(Node::from_sorted(&mut values, V::WIDTH), PhantomData)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Equal for two that are alive only if one is a clone of the other.
    pub fn address(&self) -> usize {
        self.0.address()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Value, &V)> {
        self.entries().map(|entry| (&entry[0], V::of(&entry[V::WIDTH - 1])))
    }

    pub fn keys(&self) -> impl Iterator<Item = &Value> {
        self.entries().map(|entry| &entry[0])
    }

    /// The key that has so many before it.
    pub fn key_at(&self, position: usize) -> Option<&Value> {
        (position < self.len()).then(|| &self.0.entry_at(position)[0])
    }

    /// The keys as a list, in constant time.
    pub fn key_list(&self) -> List {
        self.column(false)
    }

    #[inline(always)]
    pub fn get(&self, key: &Value) -> Option<&V> {
        Some(V::of(&self.entry(key)?[V::WIDTH - 1]))
    }

    /// A version with one more entry, or another value for a key.
    #[inline]
    pub fn put(&self, key: &Value, payload: &V) -> Self {
        let mut changed = self.clone();
        changed.insert(key.clone(), payload.clone());
        changed
    }

    /// As [`Self::put`], but it copies only what is shared with another version.
    #[inline]
    pub fn insert(&mut self, key: Value, payload: V) {
        match payload.into_value() {
            Some(value) => self.0.insert([key, value]),
            // An unchanged set stays the same set, which is then quick to compare.
            None if self.0.height() > 0 && self.entry(&key).is_some() => {}
            None => self.0.insert([key]),
        }
    }

    /// Copies only what is shared with another version.
    pub fn remove(&mut self, key: &Value) {
        if self.entry(key).is_some() {
            self.0.remove(key);
        }
    }

    pub(super) fn tree(&self) -> &Node {
        &self.0
    }

    #[inline(always)]
    fn entry(&self, key: &Value) -> Option<&[Value]> {
        if V::WIDTH == 1 { Some(self.0.find::<1>(key)?) } else { Some(self.0.find::<2>(key)?) }
    }

    fn entries(&self) -> impl Iterator<Item = &[Value]> {
        let mut cursor = Cursor::new(&self.0);
        std::iter::from_fn(move || {
            while cursor.run.is_empty() && !cursor.pending.is_empty() {
                cursor.open();
            }
            cursor.run.split_off(..V::WIDTH)
        })
    }

    fn column(&self, of_values: bool) -> List {
        if self.0.height() == 0 {
            return self
                .0
                .values()
                .iter()
                .skip(of_values.into())
                .step_by(V::WIDTH)
                .cloned()
                .collect();
        }
        let column = match (of_values, V::WIDTH) {
            (true, _) => Column::Values,
            (false, 1) => Column::Elements,
            (false, _) => Column::Keys,
        };
        List::of_column(Entries(self.0.clone()), column, self.len())
    }
}

impl Sorted<Value> {
    /// The values as a list, in constant time.
    pub fn value_list(&self) -> List {
        self.column(true)
    }

    /// The maps that this one consists of, in order, unless it is a single leaf.
    pub(super) fn parts(&self) -> Option<impl Iterator<Item = &Self>> {
        let parts = self.0.values().iter().skip(1).step_by(2);
        (self.0.height() > 0).then(|| {
            parts.filter_map(|part| if let Value::Map(map) = part { Some(map) } else { None })
        })
    }
}

impl<V> Clone for Sorted<V> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

/// The entries of a set or map, for a list that shows one of their columns.
#[derive(Clone)]
pub struct Entries(Node);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Elements,
    Keys,
    Values,
}

impl Entries {
    pub(super) fn get(&self, column: Column, position: usize) -> &Value {
        &self.0.entry_at(position)[usize::from(column == Column::Values)]
    }

    pub(super) fn iter_from(
        &self,
        column: Column,
        position: usize,
    ) -> impl Iterator<Item = &Value> {
        let values = self.0.cursor_at(position).skip((column == Column::Values).into());
        values.step_by(if column == Column::Elements { 1 } else { 2 })
    }
}
