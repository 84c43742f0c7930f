//! The bounds on one evaluation, and the meter that holds it to them.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A search ends after this many time points if its condition was `eod` at all of them.
pub const BARREN_SEARCH: u64 = 1_000_000;

#[derive(Clone, Debug)]
pub struct Limits {
    /// Time points in one search.
    pub search: u64,
    /// Nested demands.
    pub depth: u64,
    /// Bytes by which the process may grow.
    pub memory: u64,
    /// The resident bytes from which that growth counts. Without it, each [`Meter`] starts a count of its own.
    pub baseline: Option<u64>,
    pub deadline: Option<Instant>,
    pub monitor: Arc<Monitor>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            search: 100_000_000,
            depth: 50_000_000,
            memory: 4 << 30,
            baseline: None,
            deadline: None,
            monitor: Arc::default(),
        }
    }
}

/// Lets another thread watch an evaluation and interrupt it.
#[derive(Debug, Default)]
pub struct Monitor {
    /// While this is set, every evaluation stops soon.
    pub interrupted: AtomicBool,
    /// Definitions evaluated so far; brought up to date now and then.
    pub computed: AtomicU64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Search,
    /// See [`BARREN_SEARCH`].
    BarrenSearch,
    Depth,
    Memory,
    Timeout,
    Interrupted,
}

/// Checks time, memory and interruption.
///
/// Memory is what the system says is resident, so stack, warehouse and values all count, and an
/// allocation costs nothing extra.
#[derive(Clone, Debug)]
pub struct Meter {
    pub limits: Limits,
    /// Unless the limits have one, it is taken at the first look at memory, which a short run never gets to.
    baseline: Option<u64>,
    last_look: Instant,
    unchecked_bytes: u64,
}

impl Meter {
    const LOOK_INTERVAL: Duration = Duration::from_millis(2);
    const UNCHECKED_BYTES: u64 = 1 << 20;
    /// Bounds any limit, so that no length overflows.
    const ADDRESS_SPACE: u64 = 1 << 46;

    pub fn new(limits: Limits) -> Self {
        Self { baseline: limits.baseline, limits, last_look: Instant::now(), unchecked_bytes: 0 }
    }

    /// Call this every few thousand steps.
    pub fn poll(&mut self) -> Result<(), Limit> {
        if self.limits.monitor.interrupted.load(Relaxed) {
            return Err(Limit::Interrupted);
        }
        let now = Instant::now();
        if self.limits.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Limit::Timeout);
        }
        if now - self.last_look < Self::LOOK_INTERVAL {
            return Ok(());
        }
        self.look(0)?;
        // Only now, so that a caller who lets this limit pass is told again at once.
        self.last_look = now;
        Ok(())
    }

    /// Call this before a step that allocates about `bytes`.
    #[inline]
    pub fn reserve(&mut self, bytes: u64) -> Result<(), Limit> {
        self.unchecked_bytes = self.unchecked_bytes.saturating_add(bytes);
        if self.unchecked_bytes < Self::UNCHECKED_BYTES {
            return Ok(());
        }
        self.unchecked_bytes = 0;
        if bytes >= Self::UNCHECKED_BYTES {
            self.look(bytes)?;
        }
        self.poll()
    }

    /// Call this before a step that reads so many elements, so that slow steps are polled more often.
    pub fn spend(&mut self, elements: usize) -> Result<(), Limit> {
        self.reserve((elements as u64).min(Self::UNCHECKED_BYTES - 1))
    }

    /// Refuses a value that shares its parts, but would not fit if it were written out.
    pub fn admit(&self, bytes: u64) -> Result<(), Limit> {
        let most = self.limits.memory.min(Self::ADDRESS_SPACE);
        if bytes > most { Err(Limit::Memory) } else { Ok(()) }
    }

    fn look(&mut self, wanted: u64) -> Result<(), Limit> {
        let resident = resident_memory();
        let baseline = *self.baseline.get_or_insert(resident);
        self.admit(resident.saturating_sub(baseline).saturating_add(wanted))
    }
}

/// The bytes of this process that are in memory, or 0 where the system does not tell.
pub fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

thread_local!(static CAN_DO_WITHOUT: Cell<bool> = const { Cell::new(false) });

/// Makes room for more items if the system has it, and tells whether it did.
///
/// Use this in place of `try_reserve`: the binary's allocator ends the run with a message when any other request fails.
pub fn reserve_if_possible<T>(items: &mut Vec<T>, more: usize) -> bool {
    CAN_DO_WITHOUT.set(true);
    let outcome = items.try_reserve(more);
    CAN_DO_WITHOUT.set(false);
    outcome.is_ok()
}

/// Whether this thread is within [`reserve_if_possible`]. It does not allocate.
pub fn can_do_without_memory() -> bool {
    CAN_DO_WITHOUT.get()
}
