//! Has another thread get the memory of a growing tree ready.
//!
//! Linux takes about as long to supply a fresh huge page as the parser takes to fill it, and in a
//! virtual machine often longer.

use std::ops::Range;
use std::ptr::{NonNull, without_provenance_mut};

use nix::sys::mman::{MmapAdvise, madvise};

/// Asks for the pages at these addresses, and does not wait for them.
pub fn prefetch(addresses: Range<usize>) {
    if eduction::has_pool() {
        rayon::spawn(move || populate(addresses));
    }
}

#[expect(unsafe_code, reason = "no safe call touches memory that another thread is about to write")]
fn populate(addresses: Range<usize>) {
    let Some(start) = NonNull::new(without_provenance_mut(addresses.start)) else { return };
    // SAFETY: this advice changes no byte and no mapping. So it does no harm if the array has moved
    // in the meantime, and it merely fails if nothing is mapped there.
    _ = unsafe { madvise(start, addresses.len(), MmapAdvise::MADV_POPULATE_WRITE) };
}
