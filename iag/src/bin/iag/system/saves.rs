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

pub struct Saves<const FILES: usize> {
    files: [File; FILES],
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

/// The length and the time of the last change.
type Stamp = (u64, Option<SystemTime>);

impl<const FILES: usize> Saves<FILES> {
    pub fn new(paths: [&Path; FILES]) -> Self {
        let (sender, events) = mpsc::channel();
        let watcher = notify::recommended_watcher(sender.clone()).ok();
        let file = |path: &Path| File {
            path: path.to_owned(),
            target: None,
            stamp: stamp(path),
            is_saved: false,
        };
        let mut saves = Self { files: paths.map(file), events, watcher, _sender: sender };
        saves.follow_targets();
        saves
    }

    /// Whether a save is waiting to be taken.
    pub fn is_pending(&mut self) -> bool {
        self.look(Duration::ZERO);
        self.files.iter().any(|file| file.is_saved)
    }

    /// Waits for a save, and says which files have changed since the last.
    pub fn next(&mut self) -> [bool; FILES] {
        while !self.is_pending() {
            self.look(LOOK_INTERVAL);
        }
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            let is_blank =
                |file: &File| file.is_saved && file.stamp.is_none_or(|(length, _)| length == 0);
            if !self.look(QUIET) && !self.files.iter().any(is_blank) {
                break;
            }
        }
        self.follow_targets();
        self.files.each_mut().map(|file| std::mem::take(&mut file.is_saved))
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

fn stamp(path: &Path) -> Option<Stamp> {
    fs::metadata(path).ok().map(|metadata| (metadata.len(), metadata.modified().ok()))
}

fn changes_content(event: &Event) -> bool {
    !matches!(event.kind, EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)))
}
