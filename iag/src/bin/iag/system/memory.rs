//! The process's memory: a bound that holds where no meter looks, and the system's refusal of more.

use std::sync::OnceLock;
use std::time::Duration;

use ifadl::limits::{can_do_without_memory, resident_memory};

/// Faster than two threads can fill fresh pages, in bytes for each microsecond.
const FASTEST_GROWTH: u64 = 8 << 10;
const SHORTEST_WAIT: Duration = Duration::from_micros(250);
/// Pages are huge and a meter looks only now and then, so a small limit is soon passed by this much.
const LEAST_SLACK: u64 = 6 << 20;
/// A limit below this leaves out some of what the process needs to start, so that even a tiny one admits a small run.
const SMALL_LIMIT: u64 = 40 << 20;

static ON_REFUSAL: OnceLock<fn() -> !> = OnceLock::new();

/// The size at which the process is ended. It is a little above the limit, at which work stops by itself with a better
/// message. What gets here is one step that takes much at once, such as doubling a table, or reading a huge grammar.
#[derive(Clone, Copy)]
pub struct Ceiling {
    pub limit: u64,
    /// The resident bytes that do not count towards the limit.
    pub baseline: u64,
    resident: u64,
}

impl Ceiling {
    /// Call this before any work.
    pub fn new(limit: u64) -> Self {
        let baseline = SMALL_LIMIT.checked_sub(limit).map_or(0, |most| resident_memory().min(most));
        Self {
            limit,
            baseline,
            resident: (baseline + limit).saturating_add((limit / 6).max(LEAST_SLACK)),
        }
    }

    /// How long the process needs at least to get there, or `None` if it has.
    pub fn time_left(self) -> Option<Duration> {
        let room = self.resident.checked_sub(resident_memory())?;
        Some(Duration::from_micros(room / FASTEST_GROWTH).max(SHORTEST_WAIT))
    }
}

/// If what has been freed would count against `limit`, gives it back to the system.
pub fn make_room(limit: u64) {
    if resident_memory() > limit / 2 {
        #[cfg(target_os = "linux")]
        super::allocator::release();
    }
}

/// Has `end` called where the system refuses a block of memory or a segment of stack, in place of an abort.
pub fn on_refusal(end: fn() -> !) {
    ON_REFUSAL.get_or_init(|| end);
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // The stacker crate has no other way to tell.
        if panic.location().is_some_and(|place| place.file().contains("stacker-")) {
            refused();
        }
        usual(panic);
    }));
}

/// Returns only if the caller can do without.
#[cold]
pub fn refused() {
    if let Some(end) = ON_REFUSAL.get().filter(|_| !can_do_without_memory()) {
        end();
    }
}
