//! The cells of one rule at one node and identifier, over time.

use std::mem::replace;
use std::ops::RangeInclusive;

use ifadl::value::Value;

use crate::context::{At, Outer};

/// A direct-mapped table by time. It grows up to its window, and from there on a new time point
/// pushes out an old one.
#[derive(Default)]
pub(super) struct Series {
    /// A power of two long, or empty.
    cells: Box<[Cell]>,
    /// How many cells have been put here, about.
    count: u32,
    /// The full window is [`Series::FIRST_WINDOW`] times 16 to this power.
    pub widenings: u8,
    /// Whether some of its cells stand in the archive.
    pub has_archived: bool,
    fills_window: bool,
}

/// The words of the time are kept apart, as in a demand under way, and for the same reason.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Cell {
    pub now: u64,
    pub value: Value,
    pub outer: Outer,
}

/// What became of the cell whose place a new one took.
pub(super) enum Displaced {
    Retired,
    /// It fits the window, but the table is too sparse to be worth growing.
    ToArchive(Cell),
}

const SCATTER: u64 = 0x9E37_79B9_7F4A_7C15;

const VACANT: Cell = Cell { now: u64::MAX, outer: Outer(u64::MAX), value: Value::Eod };

/// Stands in a cell whose value its last reader has.
const TAKEN: Value = Value::Private(0);

impl Cell {
    #[inline(always)]
    fn is_taken(&self) -> bool {
        matches!(self.value, Value::Private(_))
    }
}

impl Series {
    pub const FIRST_WINDOW: usize = 16;
    const MOST_WIDENINGS: u8 = 7;
    /// Of the cells that could slide, one in this many is put with care.
    const SAMPLED: u32 = 32;

    #[inline(always)]
    pub fn get(&self, now: u64, outer: Outer) -> Option<&Value> {
        let cell = self.cells.get(self.position(now, outer))?;
        (cell.now == now && cell.outer == outer && !cell.is_taken()).then_some(&cell.value)
    }

    /// Gives a set or a map to its last reader, who may then change it in place. It counts as retired.
    #[inline(always)]
    pub fn take(&mut self, now: u64, outer: Outer) -> Option<Value> {
        let position = self.position(now, outer);
        let cell =
            self.cells.get_mut(position).filter(|cell| (cell.now, cell.outer) == (now, outer))?;
        matches!(cell.value, Value::Map(_) | Value::Set(_)).then(|| replace(&mut cell.value, TAKEN))
    }

    /// Whether the value at one of these time points has been taken.
    pub fn has_taken(&self, points: RangeInclusive<u64>, outer: Outer) -> bool {
        let is_taken = |now| {
            let cell = self.cells.get(self.position(now, outer));
            cell.is_some_and(|cell| (cell.now, cell.outer) == (now, outer) && cell.is_taken())
        };
        points.rev().take(self.cells.len()).any(is_taken)
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn age(&self) -> usize {
        self.count as usize
    }

    /// The window that would have kept this time point, if the series has gone past it or to another loop.
    pub fn window_to_keep(&self, now: u64, outer: Outer) -> Option<usize> {
        let cell =
            self.cells.get(self.position(now, outer)).filter(|cell| cell.outer != VACANT.outer)?;
        let distance = if cell.outer == outer { cell.now.checked_sub(now)? } else { u64::MAX };
        Some((distance.min(Self::FIRST_WINDOW as u64 - 1) as usize + 1).next_power_of_two())
    }

    /// The common store in a long loop: over an older cell of a full window. Says
    /// no to any other, and now and then to this one, so that recomputation is still noticed.
    #[inline(always)]
    pub fn slide(&mut self, now: u64, outer: Outer, value: &Value) -> bool {
        let position = self.position(now, outer);
        let Some(cell) = self.cells.get_mut(position) else { return false };
        let slides =
            self.fills_window && cell.outer == outer && cell.now < now && !Self::is_sampled(now);
        if slides {
            cell.now = now;
            replace(&mut cell.value, value.clone()).release();
        }
        slides
    }

    pub fn put(
        &mut self,
        now: u64,
        outer: Outer,
        value: Value,
        window: usize,
    ) -> Option<Displaced> {
        let has_slid = self.fills_window && Self::is_sampled(now);
        self.count = self.count.saturating_add(if has_slid { Self::SAMPLED } else { 1 });
        while self.cells.len() < window && !self.has_place_for(now, outer) {
            match self.cells.len() {
                len if len < Self::FIRST_WINDOW => self.grow((len * 4).clamp(1, window)),
                len if self.count as usize > len / 2 => self.grow(len * 2),
                _ => {
                    let old = self.replace(Cell { now, value, outer });
                    self.has_archived |= !old.is_taken();
                    return (!old.is_taken()).then_some(Displaced::ToArchive(old));
                }
            }
        }
        self.fills_window = self.cells.len() >= window;
        let old = self.replace(Cell { now, value, outer });
        (old.outer != VACANT.outer).then_some(Displaced::Retired)
    }

    pub fn widen(&mut self) {
        self.count = self.cells.len() as u32;
        (self.widenings, self.fills_window) =
            ((self.widenings + 1).min(Self::MOST_WIDENINGS), false);
    }

    /// The latest time point before `at`, in the same loop, whose value is here.
    pub fn latest_before(&self, at: &At) -> Option<u64> {
        let mut near = (at.now.saturating_sub(self.cells.len() as u64)..at.now).rev();
        near.find(|now| self.get(*now, at.outer).is_some()).or_else(|| {
            let earlier = self
                .cells
                .iter()
                .filter(|it| it.outer == at.outer && it.now < at.now && !it.is_taken());
            earlier.map(|cell| cell.now).max()
        })
    }

    /// Picks by a hash, so that it also finds the cells of a series that has only some time points.
    #[inline(always)]
    fn is_sampled(now: u64) -> bool {
        now.wrapping_mul(SCATTER) < u64::MAX / u64::from(Self::SAMPLED)
    }

    fn has_place_for(&self, now: u64, outer: Outer) -> bool {
        let place = self.cells.get(self.position(now, outer));
        place.is_some_and(|it| it.outer == VACANT.outer || (it.now, it.outer) == (now, outer))
    }

    fn replace(&mut self, cell: Cell) -> Cell {
        replace(&mut self.cells[self.position(cell.now, cell.outer)], cell)
    }

    /// A longer table tells apart all that a shorter one did, so nothing is displaced.
    fn grow(&mut self, len: usize) {
        let old = replace(&mut self.cells, vec![VACANT; len].into());
        for cell in old.into_iter().filter(|cell| cell.outer != VACANT.outer) {
            self.replace(cell);
        }
    }

    #[inline(always)]
    fn position(&self, now: u64, outer: Outer) -> usize {
        let scattered = outer.0.wrapping_mul(SCATTER) >> 32;
        now.wrapping_add(scattered) as usize & self.cells.len().wrapping_sub(1)
    }
}
