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

/// The bound on memory where none is asked for.
pub fn default_memory(most: u64) -> u64 {
    physical_memory().map_or(most, |bytes| most.min(bytes / 4 * 3))
}

/// `wanted`, or less if a run of that size would outgrow the address space.
pub fn within_address_space(wanted: u64) -> u64 {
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

/// The machine's memory, or what the process's control group allows if that is less.
#[cfg(target_os = "linux")]
fn physical_memory() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let machine = nix::sys::sysinfo::sysinfo().ok().map(|info| info.ram_total());
    machine.into_iter().chain(group_limit(&groups, "/sys/fs/cgroup".as_ref())).min()
}

/// The least limit on the way from the process's own control group to the root, in either version of the interface.
/// In a container only a part of that way may be mounted, with the container's group as the root.
#[cfg(target_os = "linux")]
fn group_limit(groups: &str, mount: &std::path::Path) -> Option<u64> {
    let own_group = |controller: &str| {
        let mut entries = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let entry =
            entries.find(|(controllers, _)| controllers.split(',').any(|it| it == controller));
        std::path::Path::new(entry.map_or("", |(_, path)| path.trim_start_matches('/')))
    };
    let limits = [("", "memory.max"), ("memory", "memory.limit_in_bytes")].into_iter().flat_map(
        |(controller, file)| {
            let files = own_group(controller)
                .ancestors()
                .map(move |group| mount.join(controller).join(group).join(file));
            files.filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok())
        },
    );
    limits.min()
}

#[cfg(not(target_os = "linux"))]
fn physical_memory() -> Option<u64> {
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::group_limit;

    #[test]
    fn the_least_limit_above_the_process_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (path, limit) in [
            ("memory.max", "900"),
            ("user/memory.max", "500"),
            ("user/job/memory.max", "max"),
            ("user/small/memory.max", "100"),
            ("memory/old/memory.limit_in_bytes", "300"),
        ] {
            let path = mount.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        let groups = [
            "0::/user/job",
            "0::/user/small",
            "0::/not/mounted",
            "",
            "5:cpu:/x\n4:blkio,memory:/old\n0::/",
        ];
        assert_eq!(
            groups.map(|it| group_limit(it, mount.path()).unwrap()),
            [500, 100, 900, 900, 300]
        );
    }
}
