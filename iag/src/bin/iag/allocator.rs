//! The system's allocator, with huge pages for large blocks.
//!
//! A tree and a warehouse are a few large arrays, and each new small page of them costs a fault.
//! Huge pages take about a quarter off a run on a large input. The allocators that ask for them
//! also round small blocks up to them, and copy a growing array where the system remaps it.

#![expect(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;

use nix::sys::mman::{MmapAdvise, madvise};

const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// The system keeps a few words around a block. Advice on less than its whole mapping would split
/// that in two, and it could no longer be remapped.
const TRAILER: usize = 32;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

struct HugePages;

// SAFETY: each method hands its arguments to `System` and its result back, unchanged.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline(always)]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= HUGE_PAGE {
        advise(block, size);
    }
    block
}

#[cold]
fn advise(block: *mut u8, size: usize) {
    let offset = block.addr() % PAGE;
    if let Some(first_page) = NonNull::new(block.wrapping_sub(offset)) {
        // SAFETY: this advice changes how memory is backed and never what it holds, whatever the
        // range. If it fails, the pages stay small.
        let _ = unsafe {
            madvise(first_page.cast(), offset + size + TRAILER, MmapAdvise::MADV_HUGEPAGE)
        };
    }
}
