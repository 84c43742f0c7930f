//! The outer levels of time, in one word.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Dimensions, IN_TABLE};

/// The time levels from t1 on.
///
/// They are packed into the word as Elias gamma codes, t1 lowest, so a loop that opens a million
/// inner loops leaves nothing behind. Only what does not fit goes into a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Outer(pub u64);

/// The outer levels that do not fit a word.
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
            _ if self.is_narrow(outer, to) => outer,
            _ if !to.meets(Dimensions::OUTER_TIME) => Outer(0),
            _ => self.narrow_levels(outer, to),
        }
    }

    /// A quick test that [`Self::narrow`] would change nothing. It may say no where that is so.
    #[inline(always)]
    pub fn is_narrow(&self, outer: Outer, to: Dimensions) -> bool {
        outer.0 == 0
            || to.covers(Dimensions::OUTER_TIME)
            || to.has_level(1) && self.pop(outer).1.0 == 0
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
