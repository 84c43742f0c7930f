//! Union, intersection and difference. Their cost follows the smaller side, or what two versions don't share.

use std::cmp::Ordering;
use std::marker::PhantomData;

use smallvec::SmallVec;

use super::btree::Node;
use super::{Flat, Payload, Sorted};
use crate::value::Value;
use crate::value::cursor::{Branching, Cursor};

/// Changing one entry costs about as much as copying this many.
const CHANGE: usize = 8;

/// The entries of two trees in the order of their keys, but for the subtrees that both hold.
struct Difference<'a> {
    /// `Less` for an entry of the left tree alone, `Greater` for one of the right alone, else the left's.
    entries: SmallVec<[(Ordering, &'a [Value]); 32]>,
    /// Whether any subtree was passed over.
    shares: bool,
}

impl<V: Payload> Sorted<V> {
    /// Adds the other's entries. Where both have a key, this one's value wins.
    pub fn unite(&mut self, other: &Self) {
        if self.address() == other.address() || other.is_empty() {
            return;
        }
        if other.is_far_smaller_than(self) {
            for entry in other.entries() {
                if self.entry(&entry[0]).is_none() {
                    self.add(entry);
                }
            }
        } else if self.is_far_smaller_than(other) {
            *self = other.with(self.entries());
        } else {
            let difference = Difference::new(&self.0, &other.0, V::WIDTH);
            let missing = || difference.side(Ordering::Greater);
            let united = if difference.shares || missing().count() * CHANGE <= self.len() {
                self.with(missing())
            } else {
                Self::of(difference.entries.iter().map(|(_, entry)| *entry))
            };
            drop(difference);
            *self = united;
        }
    }

    /// Removes the other's keys.
    pub fn subtract(&mut self, other: &Self) {
        if other.is_far_smaller_than(self) {
            return other.keys().for_each(|key| self.remove(key));
        }
        *self = if self.is_far_smaller_than(other) {
            self.keeping(self.entries().filter(|entry| other.entry(&entry[0]).is_none()))
        } else {
            self.keeping(Difference::new(&self.0, &other.0, V::WIDTH).side(Ordering::Less))
        };
    }

    /// This one's entries whose keys the other has too.
    pub fn intersection(&self, other: &Self) -> Self {
        if other.is_far_smaller_than(self) {
            return Self::of(other.keys().filter_map(|key| self.entry(key)));
        }
        if self.is_far_smaller_than(other) {
            return self.keeping(self.entries().filter(|entry| other.entry(&entry[0]).is_some()));
        }
        let difference = Difference::new(&self.0, &other.0, V::WIDTH);
        if !difference.shares {
            return self.keeping(difference.side(Ordering::Equal));
        }
        let mut kept = self.clone();
        difference.side(Ordering::Less).for_each(|entry| kept.0.remove(&entry[0]));
        kept
    }

    fn is_far_smaller_than(&self, other: &Self) -> bool {
        self.len() * CHANGE <= other.len() || self.len() == 1
    }

    fn add(&mut self, entry: &[Value]) {
        self.insert(entry[0].clone(), V::of(&entry[V::WIDTH - 1]).clone());
    }

    fn with<'a>(&self, entries: impl Iterator<Item = &'a [Value]>) -> Self {
        let mut all = self.clone();
        entries.for_each(|entry| all.add(entry));
        all
    }

    /// Some of this one's entries, in order. If that is all of them, nothing is copied.
    fn keeping<'a>(&self, entries: impl Iterator<Item = &'a [Value]>) -> Self {
        let kept = SmallVec::<[_; 32]>::from_iter(entries);
        if kept.len() == self.len() { self.clone() } else { Self::of(kept.into_iter()) }
    }

    fn of<'a>(sorted: impl Iterator<Item = &'a [Value]>) -> Self {
        let mut values = Flat::with_capacity(sorted.size_hint().0 * V::WIDTH);
        sorted.flatten().for_each(|value| values.push(value.clone()));
        Self(Node::from_sorted(&mut values, V::WIDTH), PhantomData)
    }
}

impl<'a> Difference<'a> {
    fn new(left: &'a Node, right: &'a Node, width: usize) -> Self {
        let mut difference = Self { entries: SmallVec::new(), shares: false };
        let (mut left, mut right) = (Cursor::new(left), Cursor::new(right));
        // The subtree that comes next, unless an entry does.
        let subtree =
            |side: &Cursor<'a, Node>| side.pending.last().copied().filter(|_| side.run.is_empty());
        loop {
            let (a, b) = (subtree(&left), subtree(&right));
            if a.zip(b).is_some_and(|(a, b)| a.address() == b.address()) {
                left.pending.pop();
                right.pending.pop();
                difference.shares = true;
                continue;
            }
            let order = match (a.map_or(left.run, Node::values), b.map_or(right.run, Node::values))
            {
                ([a, ..], [b, ..]) => a.cmp(b),
                ([_, ..], []) => Ordering::Less,
                ([], [_, ..]) => Ordering::Greater,
                ([], []) => return difference,
            };
            // Of two subtrees that start alike, the taller may hold the other.
            let is_left_taller = a.map(Node::height) >= b.map(Node::height);
            if a.is_some() && (order.is_lt() || order.is_eq() && is_left_taller) {
                left.open();
            } else if b.is_some() && order.is_ge() {
                right.open();
            } else {
                let from_right = if order.is_ge() { right.run.split_off(..width) } else { None };
                let entry = if order.is_le() { left.run.split_off(..width) } else { from_right };
                difference.entries.push((order, entry.unwrap_or_default()));
            }
        }
    }

    fn side(&self, side: Ordering) -> impl Iterator<Item = &'a [Value]> {
        self.entries.iter().filter(move |(order, _)| *order == side).map(|(_, entry)| *entry)
    }
}
