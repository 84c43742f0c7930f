//! Makes sure of the thread's stack before closures nest on it.

/// What one stretch of closures may take, with room to spare. Frames are many times larger in a debug build.
const STRETCH_BYTES: usize = if cfg!(debug_assertions) { 6 << 20 } else { 1 << 20 };

/// Does the work on a new segment of stack, unless there is enough left for a stretch.
#[inline(always)]
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STRETCH_BYTES, 8 * STRETCH_BYTES, work)
}
