//! Waits until files are saved.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant, SystemTime};

use notify::event::{EventKind, ModifyKind};
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

/// One save is several events. It is over after this long without any.
const QUIET: Duration = Duration::from_millis(25);
/// How long a file may be missing, empty or still being written before it is taken as it is.
const PATIENCE: Duration = Duration::from_millis(500);
/// Network drives and some containers send no events, so the files are looked at this often too.
const LOOK_INTERVAL: Duration = Duration::from_millis(250);

pub struct Saves {
    files: Vec<File>,
    /// The working folder by its name, which may come to mean another folder.
    folder: Option<PathBuf>,
    events: Receiver<notify::Result<Event>>,
    watcher: Option<RecommendedWatcher>,
    /// Keeps the channel open if there is no watcher.
    _sender: Sender<notify::Result<Event>>,
}

struct File {
    path: PathBuf,
    /// What events call it: with every link resolved.
    target: Option<PathBuf>,
    stamp: Option<Stamp>,
    is_saved: bool,
}

/// A file as it was just before it was read.
#[derive(Clone)]
pub struct Seen {
    pub path: PathBuf,
    stamp: Option<Stamp>,
}

impl Seen {
    pub fn now(path: &Path) -> Self {
        Self { path: path.to_owned(), stamp: stamp(path) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// Tells a file from a copy that has taken its place.
    inode: u64,
}

impl Saves {
    pub fn new(files: &[Seen]) -> Self {
        let (sender, events) = mpsc::channel();
        let watcher = notify::recommended_watcher(sender.clone()).ok();
        let mut saves =
            Self { files: Vec::new(), folder: working_folder(), events, watcher, _sender: sender };
        saves.follow(files);
        saves
    }

    /// Follows these files from now on, and no others. One that is new counts as saved if it has changed since it was
    /// seen.
    pub fn follow(&mut self, files: &[Seen]) {
        self.files.retain(|file| files.iter().any(|it| it.path == file.path));
        for Seen { path, stamp } in files.iter().cloned() {
            if self.files.iter().all(|file| file.path != path) {
                self.files.push(File { path, target: None, stamp, is_saved: false });
            }
        }
        self.follow_targets();
    }

    /// Whether a save is waiting to be taken.
    pub fn is_pending(&mut self) -> bool {
        self.look(Duration::ZERO);
        self.files.iter().any(|file| file.is_saved)
    }

    /// Waits for a save, and says which files have changed since the last.
    pub fn next(&mut self) -> Vec<PathBuf> {
        while !self.is_pending() {
            self.look(LOOK_INTERVAL);
        }
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            let is_blank =
                |file: &File| file.is_saved && file.stamp.is_none_or(|stamp| stamp.length == 0);
            if !self.look(QUIET) && !self.files.iter().any(is_blank) {
                break;
            }
        }
        self.follow_targets();
        let take = |file: &mut File| std::mem::take(&mut file.is_saved).then(|| file.path.clone());
        self.files.iter_mut().filter_map(take).collect()
    }

    /// Waits at most this long for a change, and returns whether there was one.
    fn look(&mut self, wait: Duration) -> bool {
        let deadline = Instant::now() + wait;
        let mut has_changed = false;
        loop {
            let left = if has_changed {
                Duration::ZERO
            } else {
                deadline.saturating_duration_since(Instant::now())
            };
            let Ok(event) = self.events.recv_timeout(left) else { break };
            let Some(event) = event.ok().filter(changes_content) else { continue };
            for file in &mut self.files {
                if file.target.as_ref().is_some_and(|target| event.paths.contains(target)) {
                    (file.is_saved, has_changed) = (true, true);
                }
            }
        }
        // If the folder has only been moved, this fails, and its files are followed where they now are.
        let _ = self.folder.as_ref().map(std::env::set_current_dir);
        for file in &mut self.files {
            let now = stamp(&file.path);
            if std::mem::replace(&mut file.stamp, now) != now {
                (file.is_saved, has_changed) = (true, true);
            }
        }
        has_changed
    }

    /// It is the folders that are watched: saving by renaming puts a new file in the old one's place.
    fn follow_targets(&mut self) {
        for file in &mut self.files {
            let Ok(target) = fs::canonicalize(&file.path) else { continue };
            if let (Some(watcher), Some(folder)) = (&mut self.watcher, target.parent()) {
                // If this fails, looking at the stamps still finds each save.
                let _ = watcher.watch(folder, RecursiveMode::NonRecursive);
            }
            file.target = Some(target);
        }
    }
}

/// Whether a name stands for something that can be read only once, such as a pipe.
pub fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
}

/// The shell's name for the folder comes first, since it may go through a link that will be changed.
fn working_folder() -> Option<PathBuf> {
    let folder = std::env::current_dir().ok()?;
    let typed = std::env::var_os("PWD").map(PathBuf::from);
    let is_same = |typed: &PathBuf| {
        typed.is_absolute() && fs::canonicalize(typed).is_ok_and(|it| it == folder)
    };
    Some(typed.filter(is_same).unwrap_or(folder))
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = fs::metadata(path).ok()?;
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(&metadata);
    #[cfg(not(unix))]
    let inode = 0;
    Some(Stamp { length: metadata.len(), modified: metadata.modified().ok(), inode })
}

fn changes_content(event: &Event) -> bool {
    !matches!(event.kind, EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)))
}
