//! The one total order of values, and the finer test of whether two are interchangeable.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::Value;
use crate::deep;

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::ShortText(a), Self::ShortText(b)) => a.rank().cmp(&b.rank()),
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            _ => self.compare(other),
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::ShortText(a), Self::ShortText(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            _ => self.size() == other.size() && self.compare(other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl Value {
    /// Whether nothing can tell the two apart: `1` is not `1.0`, and errors count their places.
    /// Each element looked at costs one of `effort`, and without any left the answer is no.
    pub fn is_identical(&self, other: &Self, effort: &mut usize) -> bool {
        if self.rank() != other.rank() || self.size() != other.size() {
            return false;
        }
        if self.address().is_some() && self.address() == other.address() {
            return true;
        }
        let mut identical = |(a, b): (&Self, &Self)| {
            *effort = effort.saturating_sub(1);
            *effort > 0 && deep(|| a.is_identical(b, effort))
        };
        match (self, other) {
            (Self::List(a), Self::List(b)) => a.iter().zip(b.iter()).all(identical),
            (Self::Set(a), Self::Set(b)) => a.keys().zip(b.keys()).all(identical),
            (Self::Map(a), Self::Map(b)) => {
                a.iter().zip(b.iter()).all(|(a, b)| identical((a.0, b.0)) && identical((a.1, b.1)))
            }
            (Self::Error(a), Self::Error(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b,
            (Self::Float(_), _) | (_, Self::Float(_)) => false,
            _ => self == other,
        }
    }

    fn compare(&self, other: &Self) -> Ordering {
        self.compare_within(other, &mut Comparison::default())
    }

    fn compare_within(&self, other: &Self, whole: &mut Comparison) -> Ordering {
        if self.rank() != other.rank() {
            return self.rank().cmp(&other.rank());
        }
        let pair = self.address().zip(other.address()).unwrap_or((0, 1));
        if pair.0 == pair.1 {
            return Ordering::Equal;
        }
        match (self, other) {
            (Self::List(a), Self::List(b)) => whole.of(pair, a.iter(), b.iter()),
            (Self::Set(a), Self::Set(b)) => whole.of(pair, a.keys(), b.keys()),
            (Self::Map(a), Self::Map(b)) => {
                whole.of(pair, a.iter().flat_map(<[_; 2]>::from), b.iter().flat_map(<[_; 2]>::from))
            }
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::ShortText(a), Self::ShortText(b)) => a.rank().cmp(&b.rank()),
            (Self::LongText(a), Self::LongText(b)) => a.iter().cmp(b.iter()),
            (Self::LongText(a), _) => {
                a.iter().copied().cmp(other.as_text().unwrap_or_default().chars())
            }
            (_, Self::LongText(_)) => other.compare(self).reverse(),
            _ if self.is_number() => self.compare_numbers(other),
            _ => self.as_text().cmp(&other.as_text()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Eod | Self::Private(_) => 0,
            Self::False => 1,
            Self::True => 2,
            Self::Int(_) | Self::Big(_) | Self::Float(_) => 3,
            Self::ShortText(_) | Self::Text(_) | Self::LongText(_) => 4,
            Self::List(_) => 5,
            Self::Set(_) => 6,
            Self::Map(_) => 7,
            Self::Error(_) => 8,
        }
    }

    /// The number of a collection's elements.
    fn size(&self) -> Option<usize> {
        match self {
            Self::List(list) => Some(list.len()),
            Self::Set(set) => Some(set.len()),
            Self::Map(map) => Some(map.len()),
            _ => None,
        }
    }

    fn address(&self) -> Option<usize> {
        match self {
            Self::LongText(text) => Some(text.address()),
            Self::List(list) => Some(list.address()),
            Self::Set(set) => Some(set.address()),
            Self::Map(map) => Some(map.address()),
            _ => None,
        }
    }
}

/// One comparison of two values. A value that shares its parts can be exponentially large, so a
/// long comparison remembers which parts it has found equal.
#[derive(Default)]
struct Comparison {
    collections: usize,
    equal: FxHashSet<(usize, usize)>,
}

impl Comparison {
    /// A part with no more collections inside it than this is cheaper to compare again.
    const UNREMEMBERED: usize = 32;

    fn of<'a>(
        &mut self,
        addresses: (usize, usize),
        left: impl Iterator<Item = &'a Value>,
        mut right: impl Iterator<Item = &'a Value>,
    ) -> Ordering {
        if self.equal.contains(&addresses) {
            return Ordering::Equal;
        }
        self.collections += 1;
        let before = self.collections;
        let mut orders =
            left.map(|a| right.next().map_or(Ordering::Greater, |b| a.compare_within(b, self)));
        if let Some(order) = deep(|| orders.find(|order| order.is_ne())) {
            return order;
        }
        drop(orders);
        if right.next().is_some() {
            return Ordering::Less;
        }
        if self.collections - before > Self::UNREMEMBERED {
            self.equal.insert(addresses);
        }
        Ordering::Equal
    }
}
