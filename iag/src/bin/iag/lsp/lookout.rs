//! The threads that keep their eyes open while the server computes: for messages, saves and the client's end.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::inbox::{Event, Inbox};
use super::language::Watch;
use super::transport::{self, Incoming};

const TICK: Duration = Duration::from_millis(100);
/// How long the server may go on once the client has gone. One step on huge numbers can't be interrupted.
const GRACE: Duration = Duration::from_secs(10);
/// Stands for no process.
const NOBODY: i32 = 0;

pub struct Lookout {
    client_process: Arc<AtomicI32>,
}

impl Lookout {
    pub fn start(inbox: &Arc<Inbox>, watch: Option<Watch>) -> Self {
        let client_process = Arc::new(AtomicI32::new(NOBODY));
        let (reader, ticker, process) = (inbox.clone(), inbox.clone(), client_process.clone());
        let reading = thread::Builder::new().spawn(move || read(&reader));
        let ticking = thread::Builder::new().spawn(move || tick(&ticker, watch.as_ref(), &process));
        if let Err(error) = reading.and(ticking) {
            eprintln!("error: the language server cannot start a thread: {error}");
            inbox.post(Event::End);
        }
        Self { client_process }
    }

    /// Ends the server when this process ends. One that can't be seen from here runs in another container.
    pub fn follow_process(&self, process: Option<i32>) {
        self.client_process.store(process.filter(|id| is_alive(*id)).unwrap_or(NOBODY), Relaxed);
    }
}

fn read(inbox: &Inbox) {
    let mut stream = io::stdin().lock();
    while let Some(message) = transport::read(&mut stream) {
        let is_last = matches!(&message, Incoming::Notification(it) if it.method == "exit");
        inbox.post(Event::Message(message));
        if is_last {
            break;
        }
    }
    end(inbox);
}

fn tick(inbox: &Inbox, watch: Option<&Watch>, client_process: &AtomicI32) {
    let mut was_saved = false;
    while Some(client_process.load(Relaxed)).is_none_or(|id| id == NOBODY || is_alive(id)) {
        thread::sleep(TICK);
        let is_saved = watch.is_some_and(Watch::is_saved);
        if is_saved && (!was_saved || inbox.peek(|_| ()).is_none()) {
            inbox.post(Event::Saved);
        }
        was_saved = is_saved;
        inbox.interrupt_if_due();
    }
    end(inbox);
}

fn end(inbox: &Inbox) -> ! {
    inbox.post(Event::End);
    for _ in 0..GRACE.as_millis() / TICK.as_millis() {
        thread::sleep(TICK);
        inbox.interrupt_if_due();
    }
    std::process::exit(1)
}

#[cfg(unix)]
fn is_alive(process: i32) -> bool {
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(process), None)
        != Err(nix::errno::Errno::ESRCH)
}

/// Elsewhere it is only the end of standard input that tells.
#[cfg(not(unix))]
fn is_alive(_: i32) -> bool {
    true
}
