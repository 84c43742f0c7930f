//! The one total order of values, and the finer test of whether two are interchangeable.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::cursor::{Branching, unshared};
use super::{List, Text, Value};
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
            _ if self.rank() != other.rank() => false,
            _ => Comparison::new(Test::Equality, usize::MAX).values(self, other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl Value {
    /// Whether nothing can tell the two apart: `1` is not `1.0`, and errors count their places.
    /// Each element looked at costs one of `effort`, and without any left the answer is no.
    pub fn is_identical(&self, other: &Self, effort: &mut usize) -> bool {
        let mut comparison = Comparison::new(Test::Identity, *effort);
        let order = comparison.values(self, other);
        *effort = comparison.effort;
        order.is_eq()
    }

    pub(super) fn compare(&self, other: &Self) -> Ordering {
        if self.rank() != other.rank() {
            return self.rank().cmp(&other.rank());
        }
        match (self.as_flat_bytes(), other.as_flat_bytes()) {
            (Some(a), Some(b)) => a.cmp(b),
            _ => Comparison::new(Test::Order, usize::MAX).values(self, other),
        }
    }

    #[inline]
    pub(super) fn rank(&self) -> u8 {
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
            Self::Pattern(_) => 9,
        }
    }
}

/// What a comparison is for. Unless that is the order, it may give any order for values that differ.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Order,
    Equality,
    Identity,
}

/// One comparison of two values. A value that shares its parts can be exponentially large, so a
/// long comparison remembers which parts it has found equal.
struct Comparison {
    test: Test,
    /// The elements that may still be looked at.
    effort: usize,
    collections: usize,
    equal: Option<FxHashSet<(usize, usize)>>,
}

impl Comparison {
    /// A part with no more collections inside it than this is cheaper to compare again.
    const UNREMEMBERED: usize = 32;
    const DIFFERENT: Ordering = Ordering::Less;

    #[inline]
    fn new(test: Test, effort: usize) -> Self {
        Self { test, effort, collections: 0, equal: None }
    }

    fn values(&mut self, a: &Value, b: &Value) -> Ordering {
        use Value::{Big, Error, Float, Int, LongText, Map, Pattern, Set, ShortText};
        let is_exact = self.test == Test::Identity;
        match (a, b) {
            (Int(a), Int(b)) => a.cmp(b),
            (ShortText(a), ShortText(b)) => a.rank().cmp(&b.rank()),
            (Value::List(a), Value::List(b)) => self.lists(a, b),
            (Set(a), Set(b)) => self.collections(a.tree(), b.tree()),
            (Map(a), Map(b)) => self.collections(a.tree(), b.tree()),
            _ if a.rank() != b.rank() => a.rank().cmp(&b.rank()),
            (LongText(a), LongText(b)) => self.texts(a, b),
            (LongText(a), _) => {
                a.parts().flat_map(str::bytes).cmp(b.as_flat_bytes().into_iter().flatten().copied())
            }
            (_, LongText(_)) => self.values(b, a).reverse(),
            (Error(a), Error(b)) if is_exact && a != b => Self::DIFFERENT,
            (Float(a), Float(b)) if is_exact => a.cmp(b),
            (Float(_), _) | (_, Float(_)) if is_exact => Self::DIFFERENT,
            (Int(_) | Big(_) | Float(_), _) => a.compare_numbers(b),
            (Pattern(a), Pattern(b)) => a.literal.cmp(&b.literal),
            _ => a.as_flat_bytes().cmp(&b.as_flat_bytes()),
        }
    }

    fn texts(&self, a: &Text, b: &Text) -> Ordering {
        if a.address() == b.address() || self.test != Test::Order && a.len() != b.len() {
            return a.len().cmp(&b.len());
        }
        unshared(a, b)
            .map(|(a, b)| a.cmp(b))
            .find(|order| order.is_ne())
            .unwrap_or(a.len().cmp(&b.len()))
    }

    #[inline]
    fn lists(&mut self, a: &List, b: &List) -> Ordering {
        match a.as_index().zip(b.as_index()) {
            Some(((input, a), (other, b))) if input.is_same(other) => {
                if self.test == Test::Order {
                    input.compare(a, b)
                } else {
                    a.cmp(&b)
                }
            }
            _ => self.collections(a, b),
        }
    }

    fn collections<T: Branching<Unit = Value>>(&mut self, a: &T, b: &T) -> Ordering {
        let addresses = (a.address(), b.address());
        if addresses.0 == addresses.1
            || self.equal.as_ref().is_some_and(|equal| equal.contains(&addresses))
        {
            return Ordering::Equal;
        }
        let by_size = a.size().cmp(&b.size());
        if by_size.is_ne() && self.test != Test::Order {
            return by_size;
        }
        self.collections += 1;
        let before = self.collections;
        let mut compare = || match a.as_run().zip(b.as_run()) {
            Some((a, b)) => self.runs(a, b),
            None => unshared(a, b).find_map(|(a, b)| self.runs(a, b)),
        };
        // The first few can't nest deeply.
        let order = if before < 4 { compare() } else { deep(compare) }.unwrap_or(by_size);
        if order.is_eq() && self.collections - before > Self::UNREMEMBERED {
            self.equal.get_or_insert_default().insert(addresses);
        }
        order
    }

    /// The order of the first pair that differs.
    fn runs(&mut self, a: &[Value], b: &[Value]) -> Option<Ordering> {
        a.iter().zip(b).find_map(|(a, b)| {
            self.effort = self.effort.saturating_sub(1);
            Some(if self.effort == 0 { Self::DIFFERENT } else { self.values(a, b) })
                .filter(|order| order.is_ne())
        })
    }
}
