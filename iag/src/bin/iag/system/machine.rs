//! Fits the limits and the threads to the machine.

use std::num::NonZero;
use std::sync::OnceLock;

/// Growing tables, stack segments and the allocator reserve about this many times what they use.
const ADDRESS_SPACE_PER_BYTE: u64 = 4;
/// The program itself, and what the allocator reserves for the threads that only watch the run.
const ADDRESS_SPACE_AT_START: u64 = 160 << 20;
/// The allocator reserves address space for each thread.
const ADDRESS_SPACE_PER_THREAD: u64 = 1 << 30;
const MAX_THREADS: usize = 256;

static BINDING_ULIMIT: OnceLock<&str> = OnceLock::new();

/// The bound on memory. A run that outgrew the address space would abort, so that lowers even `asked`.
pub fn memory_limit(asked: Option<u64>, default: u64) -> u64 {
    let wanted = asked
        .unwrap_or_else(|| physical_memory().map_or(default, |bytes| default.min(bytes / 4 * 3)));
    let room =
        |bytes: u64| (bytes - ADDRESS_SPACE_AT_START.min(bytes / 2)) / ADDRESS_SPACE_PER_BYTE;
    match address_space() {
        Some((bytes, ulimit)) if room(bytes) <= wanted => {
            BINDING_ULIMIT.get_or_init(|| ulimit);
            room(bytes)
        }
        _ => wanted,
    }
}

/// The command that has set the bound on memory, if `--max-memory` can't raise it.
pub fn binding_ulimit() -> Option<&'static str> {
    BINDING_ULIMIT.get().copied()
}

/// The number of threads. rayon starts one for each core when it is first used; any other number now.
pub fn threads(asked: Option<NonZero<usize>>) -> NonZero<usize> {
    if asked == Some(NonZero::<usize>::MIN) {
        return NonZero::<usize>::MIN;
    }
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let room = address_space()
        .map_or(MAX_THREADS, |(bytes, _)| (bytes / ADDRESS_SPACE_PER_THREAD) as usize);
    let threads = asked.map_or(cores, NonZero::get).min(room).min(MAX_THREADS);
    let has_pool = || rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().is_ok();
    let usable = NonZero::new(threads).filter(|_| threads == cores || (threads > 1 && has_pool()));
    usable.unwrap_or(NonZero::<usize>::MIN)
}

/// What `ulimit -v` and `ulimit -d` allow, and which of them allows less. It must not allocate.
#[cfg(all(any(target_os = "linux", target_os = "macos"), target_pointer_width = "64"))]
pub fn address_space() -> Option<(u64, &'static str)> {
    use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
    let limits = [(Resource::RLIMIT_AS, "ulimit -v"), (Resource::RLIMIT_DATA, "ulimit -d")];
    let limits = limits.into_iter().filter_map(|(it, name)| Some((getrlimit(it).ok()?.0, name)));
    limits.filter(|(soft, _)| *soft != RLIM_INFINITY).min()
}

#[cfg(not(all(any(target_os = "linux", target_os = "macos"), target_pointer_width = "64")))]
pub fn address_space() -> Option<(u64, &'static str)> {
    None
}

/// The machine's memory, or the container's if that is less.
#[cfg(target_os = "linux")]
fn physical_memory() -> Option<u64> {
    let groups = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let container =
        groups.iter().find_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok());
    let machine = nix::sys::sysinfo::sysinfo().ok().map(|info| info.ram_total());
    machine.into_iter().chain(container).min()
}

#[cfg(not(target_os = "linux"))]
fn physical_memory() -> Option<u64> {
    None
}
