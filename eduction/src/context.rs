//! A context in four words.

use ifadl::id_type;
use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::{ShortText, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::plan::Dimensions;

id_type! {
    /// One call of a stream function. The default is outside any.
    pub(crate) CallId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub(crate) struct At {
    pub node: NodeId,
    pub call: CallId,
    /// t0.
    pub now: u64,
    pub outer: Outer,
    pub identifier: Identifier,
}

/// Marks a word that is an index into a table, and not the thing itself.
const IN_TABLE: u64 = 1 << 63;

/// The time levels from t1 on.
///
/// They are packed into the word as Elias gamma codes, t1 lowest, so a loop that opens a million
/// inner loops leaves nothing behind. Only what does not fit goes into a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Outer(pub u64);

/// A short identifier is its own bytes; a longer one is in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Identifier(pub u64);

impl At {
    pub const START: Self = Self {
        node: Nodes::NOWHERE,
        call: CallId(0),
        now: 0,
        outer: Outer(0),
        identifier: Identifier(0),
    };

    #[inline(always)]
    pub fn is_unkeyed(&self) -> bool {
        self.identifier == Identifier(0) && self.call == CallId(0)
    }

    /// Whether another thread's tables give the time and the call the same meaning.
    pub fn is_portable(&self) -> bool {
        self.call == CallId(0) && self.outer.0 & IN_TABLE == 0
    }
}

#[derive(Default)]
pub(crate) struct Times {
    deep: Vec<(u64, Outer)>,
    known: FxHashMap<(u64, Outer), Outer>,
}

impl Times {
    /// The levels `first`, then `rest`.
    #[inline]
    pub fn push(&mut self, first: u64, rest: Outer) -> Outer {
        if first == 0 && rest.0 == 0 {
            return rest;
        }
        let number = first.saturating_add(1);
        let bits = number.ilog2();
        if rest.0.leading_zeros() > 2 * bits + 1 {
            return Outer(
                rest.0 << (2 * bits + 1) | (number ^ 1 << bits) << (bits + 1) | 1 << bits,
            );
        }
        *self.known.entry((first, rest)).or_insert_with(|| {
            self.deep.push((first, rest));
            Outer(IN_TABLE | (self.deep.len() as u64 - 1))
        })
    }

    /// The first level, and the rest.
    #[inline]
    pub fn pop(&self, outer: Outer) -> (u64, Outer) {
        if outer.0 == 0 {
            return (0, outer);
        }
        if outer.0 & IN_TABLE != 0 {
            return self.deep[(outer.0 ^ IN_TABLE) as usize];
        }
        let bits = outer.0.trailing_zeros();
        let number = (outer.0 >> (bits + 1)) & ((1 << bits) - 1) | 1 << bits;
        (number - 1, Outer(outer.0 >> (2 * bits + 1)))
    }

    /// Sets to 0 each level that is not among the dimensions.
    #[inline]
    pub fn narrow(&mut self, outer: Outer, to: Dimensions) -> Outer {
        match outer {
            _ if outer.0 == 0 || to.covers(Dimensions::OUTER_TIME) => outer,
            _ if !to.meets(Dimensions::OUTER_TIME) => Outer(0),
            _ => self.narrow_levels(outer, to),
        }
    }

    /// t0 first, without trailing zeros.
    pub fn levels(&self, now: u64, mut outer: Outer) -> Vec<u64> {
        let mut levels = Vec::from_iter((now != 0 || outer.0 != 0).then_some(now));
        while outer.0 != 0 {
            let (level, rest) = self.pop(outer);
            levels.push(level);
            outer = rest;
        }
        levels
    }

    #[inline(never)]
    fn narrow_levels(&mut self, mut outer: Outer, to: Dimensions) -> Outer {
        let mut kept = SmallVec::<[u64; 8]>::new();
        for level in 1..to.uniform_from() {
            let (point, rest) = self.pop(outer);
            kept.push(if to.has_level(level) { point } else { 0 });
            outer = rest;
        }
        let rest = if to.has_level(Dimensions::LEVELS) { outer } else { Outer(0) };
        kept.into_iter().rfold(rest, |rest, point| self.push(point, rest))
    }
}

#[derive(Default)]
pub(crate) struct Identifiers {
    long: Vec<Value>,
    known: FxHashMap<Box<str>, Identifier>,
    free: Vec<usize>,
}

impl Identifiers {
    #[inline]
    pub fn of(&mut self, text: &Value) -> Identifier {
        match text {
            Value::ShortText(short) => Identifier(short.to_bits()),
            _ => self.of_long(text),
        }
    }

    #[inline]
    pub fn text(&self, identifier: Identifier) -> Value {
        if identifier.0 & IN_TABLE == 0 {
            return Value::ShortText(ShortText::from_bits(identifier.0));
        }
        self.long[(identifier.0 ^ IN_TABLE) as usize].clone()
    }

    pub fn retain(&mut self, is_used: impl Fn(Identifier) -> bool) {
        for (_, unused) in self.known.extract_if(|_, identifier| !is_used(*identifier)) {
            self.free.push((unused.0 ^ IN_TABLE) as usize);
        }
    }

    pub fn len(&self) -> usize {
        self.known.len()
    }

    fn of_long(&mut self, value: &Value) -> Identifier {
        let text = value.as_text().unwrap_or_default();
        if let Some(known) = self.known.get(&*text) {
            return *known;
        }
        let index = self.free.pop().unwrap_or_else(|| {
            self.long.push(Value::Eod);
            self.long.len() - 1
        });
        self.long[index] = value.clone();
        *self.known.entry(text.into()).or_insert(Identifier(IN_TABLE | index as u64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_levels_come_back_whether_packed_or_not() {
        let mut times = Times::default();
        let deep: Vec<u64> = (1..100).map(|level| level % 3).chain([1]).collect();
        for levels in [&[1][..], &[0, 0, 7], &[3_000_000, 2], &[1 << 31], &[u64::MAX / 2, 5], &deep]
        {
            let mut pack = || levels.iter().rfold(Outer(0), |rest, level| times.push(*level, rest));
            let outer = pack();
            assert_eq!(outer, pack());
            assert_eq!(times.levels(9, outer)[1..], *levels);
        }
    }
}
