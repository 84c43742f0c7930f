//! Watches over long work: Ctrl-C, the deadline, memory, progress, and results that wait in the buffer.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use iag::{Diagnostic, Monitor, Severity};
use indicatif::HumanCount;

use super::console;
use super::output::{self, MessageFormat};
use super::wording::RAISE_MEMORY;
use crate::status::EVALUATION_FAILED;
use crate::system::memory::Ceiling;

const TICK: Duration = Duration::from_millis(50);
const QUIET_PERIOD: Duration = Duration::from_secs(2);
/// How long work may take to stop by itself, and say where it was. One step on huge numbers never does.
const GRACE: Duration = Duration::from_secs(1);
/// As a shell reports a process that Ctrl-C ended.
const INTERRUPTED_WHILE_IDLE: u8 = 130;

/// There is one for the process.
pub struct Guard {
    monitor: Monitor,
    work: Arc<Mutex<Option<Work>>>,
    /// What Ctrl-C shows while there is no work, if it is not to end the process.
    idle_reply: Arc<Mutex<Option<String>>>,
}

/// While this lives, Ctrl-C interrupts the work. At other times it ends the process.
pub struct Busy<'a>(&'a Guard);

struct Work {
    name: String,
    started: Instant,
    deadline: Option<Instant>,
    interrupted: Option<Instant>,
    grace: Duration,
}

impl Guard {
    pub fn start(monitor: Monitor, format: MessageFormat) -> Self {
        Self::with_ceiling(monitor, format, None)
    }

    pub fn with_ceiling(monitor: Monitor, format: MessageFormat, ceiling: Option<Ceiling>) -> Self {
        let guard =
            Self { monitor: monitor.clone(), work: Arc::default(), idle_reply: Arc::default() };
        let watcher = Self {
            monitor: monitor.clone(),
            work: guard.work.clone(),
            idle_reply: guard.idle_reply.clone(),
        };
        // Without the handler or the thread a run still works, and Ctrl-C still ends it.
        let watching = thread::Builder::new().spawn(move || {
            loop {
                match ceiling {
                    Some(ceiling) => watcher.wait_below(ceiling, format),
                    None => thread::sleep(TICK),
                }
                watcher.look(format);
            }
        });
        if watching.is_ok() {
            // This leaves the signal alone where it is ignored, as in a shell's background job.
            let _ = ctrlc::try_set_handler(move || monitor.interrupt());
        }
        guard
    }

    /// `name` is what the line of progress calls the work.
    pub fn busy(&self, name: &str, deadline: Option<Instant>) -> Busy<'_> {
        let name = name.replace(char::is_control, "?");
        *self.lock() =
            Some(Work { name, started: Instant::now(), deadline, interrupted: None, grace: GRACE });
        Busy(self)
    }

    /// Waits for one tick, and looks at the memory more often the nearer it is to the ceiling.
    fn wait_below(&self, ceiling: Ceiling, format: MessageFormat) {
        let (end, mut wait) = (Instant::now() + TICK, Duration::ZERO);
        while let Some(rest) = end.checked_duration_since(Instant::now()) {
            thread::sleep(wait.min(rest));
            wait = ceiling.time_left().unwrap_or_else(|| {
                let work = self.lock().as_ref().map_or("iag".to_owned(), |work| work.name.clone());
                let message = format!(
                    "reached the memory limit of {} while running {work}",
                    iag::memory_size(ceiling.limit)
                );
                let stop = Diagnostic::new(Severity::Error, message).with_hint(RAISE_MEMORY);
                console::abandon(&output::format(&stop, format), EVALUATION_FAILED)
            });
        }
    }

    /// From now on, Ctrl-C between two pieces of work only shows `reply`.
    pub fn survive_interruptions(&self, reply: String) {
        *self.idle_reply.lock().unwrap_or_else(PoisonError::into_inner) = Some(reply);
    }

    fn look(&self, format: MessageFormat) {
        let mut work = self.lock();
        let Some(work) = work.as_mut() else {
            if self.monitor.is_interrupted() {
                match &*self.idle_reply.lock().unwrap_or_else(PoisonError::into_inner) {
                    Some(reply) => console::eprint(reply),
                    None => console::abandon("", INTERRUPTED_WHILE_IDLE),
                }
                self.monitor.resume();
            }
            return console::tick(None);
        };
        let now = Instant::now();
        if self.monitor.is_interrupted() {
            work.interrupted.get_or_insert(now);
        }
        let is_overdue = |since: Option<Instant>| {
            since.is_some_and(|since| now.duration_since(since) > work.grace)
        };
        let stuck =
            |what| Diagnostic::new(Severity::Error, format!("{what} while running {}", work.name));
        if is_overdue(work.interrupted) {
            console::abandon(&output::format(&stuck("interrupted"), format), EVALUATION_FAILED);
        }
        if is_overdue(work.deadline) {
            let stuck = stuck("reached the time limit").with_hint("`--timeout` raises the limit");
            console::abandon(&output::format(&stuck, format), EVALUATION_FAILED);
        }
        let elapsed = now - work.started;
        let is_shown = elapsed > QUIET_PERIOD && io::stderr().is_terminal();
        console::tick(is_shown.then(|| {
            let computed = HumanCount(self.monitor.computed());
            format!(
                "{}: {computed} values computed in {} s; Ctrl-C shows where",
                work.name,
                elapsed.as_secs()
            )
        }));
    }

    fn lock(&self) -> MutexGuard<'_, Option<Work>> {
        self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Busy<'_> {
    /// Moves the deadline, where each part of the work has its own.
    pub fn extend_to(&self, deadline: Option<Instant>) {
        self.0.lock().iter_mut().for_each(|work| work.deadline = work.deadline.max(deadline));
    }

    /// Gives the work longer to stop by itself.
    pub fn with_grace(self, grace: Duration) -> Self {
        self.0.lock().iter_mut().for_each(|work| work.grace = grace);
        self
    }
}

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        let mut work = self.0.lock();
        *work = None;
        self.0.monitor.resume();
        drop(work);
        console::flush();
    }
}
