//! Notices when retiring cells costs more than it saves.
//!
//! A sample of the cells that push out another leaves a fingerprint. When one comes a third time,
//! its series needs a wider window. A second sweep over a stream is common and harmless, so two
//! times are let pass.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

/// One in 2^n cells lands on shelf n, so the higher shelves remember further back.
const SHELVES: u32 = 28;
const SHELF_LENGTH: usize = 128;
const TOLERATED: u32 = 2;
const COUNT: u32 = 3;

#[derive(Default)]
pub(super) struct Recomputations {
    /// A fingerprint and, in the lowest bits, a count.
    shelves: Vec<u32>,
}

impl Recomputations {
    /// Says whether this cell has been computed too often.
    #[inline]
    pub fn note(&mut self, cell: impl Hash) -> bool {
        if self.shelves.is_empty() {
            self.shelves = vec![0; SHELVES as usize * SHELF_LENGTH];
        }
        let hash = FxBuildHasher.hash_one(cell);
        let hash = (hash ^ hash >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let shelf = hash.leading_zeros().min(SHELVES - 1) as usize;
        let fingerprint = (hash >> 4) as u32 & !COUNT;
        let place = &mut self.shelves[shelf * SHELF_LENGTH + (hash >> 28) as usize % SHELF_LENGTH];
        let before = if *place & !COUNT == fingerprint { *place & COUNT } else { 0 };
        *place = fingerprint | (before + 1).min(TOLERATED);
        before == TOLERATED
    }
}
