//! The tree of a plain parse, whose memory another thread gets ready.
//!
//! The system takes about as long to supply a fresh huge page as the parser takes to fill it, and
//! in a virtual machine often longer.

use std::ops::Range;

use ifadl::tree::{KindId, NodeId, Tree};

use super::stack::Builder;

const HUGE_PAGE: usize = 2 << 20;

#[derive(Default)]
pub struct GrowingTree {
    pub tree: Tree,
    has_help: bool,
    /// For each of the tree's arrays, the address of the latest page that was asked for.
    requested: [usize; 3],
}

impl GrowingTree {
    pub fn new(has_help: bool) -> Self {
        Self { has_help, ..Self::default() }
    }
}

impl Builder for GrowingTree {
    #[inline(always)]
    fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId {
        self.tree.push(kind, children, range)
    }

    fn count(&self) -> usize {
        self.tree.id_bound()
    }

    fn expect_growth(&mut self, factor: f64) {
        self.tree.expect_growth(factor);
    }

    fn look_ahead(&mut self, factor: f64) {
        if !self.has_help {
            return;
        }
        for (array, requested) in self.tree.arrays().into_iter().zip(&mut self.requested) {
            let page = (array.address + array.used).next_multiple_of(HUGE_PAGE);
            let is_needed = page - array.address < (array.used as f64 * factor) as usize
                && page - array.address + HUGE_PAGE <= array.capacity;
            if is_needed && std::mem::replace(requested, page) != page && eduction::has_pool() {
                rayon::spawn(move || populate(page));
            }
        }
    }
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no safe call touches memory that another thread is about to write")]
fn populate(page: usize) {
    use nix::sys::mman::{MmapAdvise, madvise};
    let Some(start) = std::ptr::NonNull::new(std::ptr::without_provenance_mut(page)) else {
        return;
    };
    // SAFETY: this advice changes no byte and no mapping. So it does no harm if the array has moved
    // in the meantime, and it merely fails if nothing is mapped there.
    _ = unsafe { madvise(start, HUGE_PAGE, MmapAdvise::MADV_POPULATE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn populate(_page: usize) {}
