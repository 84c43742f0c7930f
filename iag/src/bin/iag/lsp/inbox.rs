//! The messages that wait their turn, and the rules by which they interrupt the work in hand.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use iag::Monitor;
use lsp_server::RequestId;

use super::transport::Incoming;

/// How long a request waits for messages that are being computed. They are taken up again after it.
const REQUEST_PATIENCE: Duration = Duration::from_millis(300);
/// How long an edit waits for an answer about the text before it, which the client may still want.
const EDIT_PATIENCE: Duration = Duration::from_secs(1);

pub enum Event {
    Message(Incoming),
    /// A request that was cancelled before its turn.
    Cancelled(RequestId),
    /// The grammar, or a file that it imports, has changed on disk.
    Saved,
    /// The client has gone.
    End,
}

/// What the server is doing.
#[derive(Clone, PartialEq, Eq)]
pub enum Work {
    Diagnosing,
    Answering(RequestId),
}

pub struct Inbox {
    state: Mutex<State>,
    arrived: Condvar,
    monitor: Monitor,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Event>,
    /// With the moment when it began.
    work: Option<(Work, Instant)>,
    is_cancelled: bool,
}

impl Event {
    /// Whether work that began before this is no longer up to date.
    pub fn outdates_work(&self) -> bool {
        match self {
            Self::Message(Incoming::Notification(it)) => {
                matches!(&*it.method, "textDocument/didChange" | "textDocument/didClose" | "exit")
            }
            Self::Saved => true,
            _ => false,
        }
    }

    pub fn is_request(&self, method: &str) -> bool {
        matches!(self, Self::Message(Incoming::Request(it)) if it.method == method)
    }
}

impl Inbox {
    pub fn new(monitor: Monitor) -> Self {
        Self { state: Mutex::default(), arrived: Condvar::new(), monitor }
    }

    pub fn post(&self, event: Event) {
        match &event {
            Event::Message(Incoming::Notification(it)) if it.method == "$/cancelRequest" => {
                if let Some(Ok(id)) = it.params.get("id").cloned().map(serde_json::from_value) {
                    self.cancel(id);
                }
            }
            _ => self.lock().waiting.push_back(event),
        }
        self.interrupt_if_due();
        self.arrived.notify_one();
    }

    /// Waits for the next event.
    pub fn take(&self) -> Event {
        let mut state = self.lock();
        loop {
            match state.waiting.pop_front() {
                Some(event) => return event,
                None => state = self.arrived.wait(state).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }

    /// What `question` says of the next event, if one is waiting.
    pub fn peek<T>(&self, question: impl FnOnce(&Event) -> T) -> Option<T> {
        self.lock().waiting.front().map(question)
    }

    /// Does some work that later events may interrupt. Also returns whether the client cancelled it.
    pub fn during<T>(&self, work: Work, run: impl FnOnce() -> T) -> (T, bool) {
        self.lock().work = Some((work, Instant::now()));
        let outcome = run();
        let mut state = self.lock();
        state.work = None;
        self.monitor.resume();
        (outcome, std::mem::take(&mut state.is_cancelled))
    }

    /// Call this every few milliseconds: patience runs out with no event to mark it.
    pub fn interrupt_if_due(&self) {
        let state = self.lock();
        let Some((work, began)) = &state.work else { return };
        let patience = |event: &Event| match work {
            Work::Diagnosing if event.outdates_work() => Some(Duration::ZERO),
            Work::Diagnosing => Some(REQUEST_PATIENCE),
            Work::Answering(_) => {
                let is_farewell = matches!(event, Event::End) || event.is_request("shutdown");
                (event.outdates_work() || is_farewell).then_some(EDIT_PATIENCE)
            }
        };
        let elapsed = began.elapsed();
        if state.is_cancelled
            || state.waiting.iter().filter_map(patience).any(|patience| elapsed >= patience)
        {
            self.monitor.interrupt();
        }
    }

    fn cancel(&self, id: RequestId) {
        let mut state = self.lock();
        let is_it = |event: &&mut Event| matches!(event, Event::Message(Incoming::Request(it)) if it.id == id);
        match state.waiting.iter_mut().find(is_it) {
            Some(event) => *event = Event::Cancelled(id),
            None => {
                state.is_cancelled |=
                    state.work.as_ref().is_some_and(|(work, _)| *work == Work::Answering(id))
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
