//! An allocator that keeps most memory in huge pages.
//!
//! Each new small page costs a fault. Huge pages take a quarter to a half off a run on a large input.

#![expect(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::num::NonZero;
use std::ptr::{NonNull, null_mut};
use std::sync::LazyLock;

use mimalloc::MiMalloc;
use nix::sys::mman::{self, MRemapFlags, MapFlags, MmapAdvise, ProtFlags};

use super::{machine, memory};

/// Each block of mimalloc is aligned to this.
const WORD: usize = size_of::<usize>();
const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;
const SMALL_BLOCK: usize = 8 << 10;

// SAFETY: this is its signature in mimalloc, and it may be called with any size on any thread.
unsafe extern "C" {
    safe fn mi_malloc(size: usize) -> *mut std::ffi::c_void;
}

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// mimalloc reserves a gigabyte at once, which a run under `ulimit -v` may need for its arrays.
static HAS_ADDRESS_SPACE: LazyLock<bool> = LazyLock::new(|| machine::address_space().is_none());

struct HugePages;

/// Who has a block.
enum Home {
    /// Values and small tables.
    Mimalloc,
    /// mimalloc would keep a large page for each size that a growing array has passed through.
    System,
    /// The arrays of a tree or a warehouse, which grow with no copy. Linux starts a mapping on a
    /// huge page if its length is a whole number of them.
    Mapping(NonZero<usize>),
}

#[inline(always)]
fn home(layout: Layout) -> Home {
    match layout.size() {
        ..=SMALL_BLOCK if *HAS_ADDRESS_SPACE => Home::Mimalloc,
        size if size < HUGE_PAGE || layout.align() > PAGE => Home::System,
        size => NonZero::new(size.next_multiple_of(HUGE_PAGE)).map_or(Home::System, Home::Mapping),
    }
}

// SAFETY: the caller hands in only live blocks, which are not null, each with the layout that it was
// made for. So a block goes back to the home that it came from, and a mapping with its own length.
// A mapping is private, starts as zeros, and is aligned to a page.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(match home(layout) {
            // Asking for an alignment that every block has anyway costs a twentieth of an interpreter's time.
            Home::Mimalloc if layout.align() <= WORD => mi_malloc(layout.size()).cast(),
            Home::Mimalloc => unsafe { MiMalloc.alloc(layout) },
            Home::System => unsafe { System.alloc(layout) },
            Home::Mapping(length) => map(length),
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(match home(layout) {
            Home::Mimalloc => unsafe { MiMalloc.alloc_zeroed(layout) },
            Home::System => unsafe { System.alloc_zeroed(layout) },
            Home::Mapping(length) => map(length),
        })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        granted(match (home(layout), home(wanted)) {
            (Home::Mimalloc, Home::Mimalloc) => unsafe { MiMalloc.realloc(block, layout, size) },
            (Home::System, Home::System) => unsafe { System.realloc(block, layout, size) },
            (Home::Mapping(old), Home::Mapping(new)) => unsafe {
                let start = NonNull::new_unchecked(block.cast());
                mman::mremap(start, old.get(), new.get(), MRemapFlags::MREMAP_MAYMOVE, None)
                    .map_or(null_mut(), |start| start.as_ptr().cast())
            },
            _ => unsafe {
                let moved = self.alloc(wanted);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match home(layout) {
            Home::Mimalloc => unsafe { MiMalloc.dealloc(block, layout) },
            Home::System => unsafe { System.dealloc(block, layout) },
            Home::Mapping(length) => unsafe {
                let _ = mman::munmap(NonNull::new_unchecked(block.cast()), length.get());
            },
        }
    }
}

/// Rust would abort where the system refuses a block, with no word of what to do.
#[inline(always)]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        memory::refused();
    }
    block
}

/// Gives the memory that has been freed back to the system at once.
pub fn release() {
    unsafe extern "C" {
        safe fn mi_collect(force: bool);
        #[cfg(target_env = "gnu")]
        safe fn malloc_trim(keep: usize) -> std::ffi::c_int;
    }
    // Both take no pointer, and may be called on any thread at any time.
    mi_collect(true);
    #[cfg(target_env = "gnu")]
    malloc_trim(0);
}

#[cold]
fn map(length: NonZero<usize>) -> *mut u8 {
    let access = ProtFlags::PROT_READ | ProtFlags::PROT_WRITE;
    // SAFETY: the system picks an unused range, and the advice changes only how that is backed. If
    // the advice fails, the pages stay small.
    unsafe {
        mman::mmap_anonymous(None, length, access, MapFlags::MAP_PRIVATE)
            .inspect(|start| _ = mman::madvise(*start, length.get(), MmapAdvise::MADV_HUGEPAGE))
            .map_or(null_mut(), |start| start.as_ptr().cast())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZES: [usize; 6] =
        [1, SMALL_BLOCK, SMALL_BLOCK + 1, HUGE_PAGE - 1, HUGE_PAGE, 2 * HUGE_PAGE + 1];

    #[test]
    fn a_block_keeps_its_bytes_from_any_size_to_any_other() {
        let bytes: Vec<u8> = (0..SIZES[5]).map(|at| (at % 251) as u8).collect();
        for (from, to) in SIZES.into_iter().flat_map(|from| SIZES.map(|to| (from, to))) {
            let mut block = bytes[..from].to_vec();
            block.truncate(to);
            block.shrink_to_fit();
            block.reserve_exact(to - block.len());
            block.extend_from_slice(&bytes[block.len()..to]);
            assert!(block == bytes[..to], "from {from} to {to}");
        }
    }

    #[test]
    fn a_zeroed_block_is_zeros_where_another_was_freed() {
        for size in SIZES {
            drop(std::hint::black_box(vec![1u8; size]));
            assert!(std::hint::black_box(vec![0u8; size]).iter().all(|byte| *byte == 0), "{size}");
        }
    }
}
