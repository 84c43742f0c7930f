//! An evaluator that records dependencies while they fit in memory, and does without otherwise.

use std::sync::Arc;

use eduction::Recording;
use ifadl::evaluator::{Context, Counts, Evaluator, Stop};
use ifadl::limits::{Limit, Limits};
use ifadl::program::VariableId;
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;

use super::explain::Subject;
use super::plain::Plain;
use crate::definitions::Definitions;
use crate::options::Options;

/// A recording that outgrows these is of a long loop, which a session runs in far less memory.
const RECORDING_BYTES: u64 = 512 << 20;
const RECORDING_BYTES_PER_NODE: u64 = 2 << 10;

pub struct Recorded {
    /// It holds the tree, even while `plain` answers.
    recording: Recording,
    mode: Mode,
    /// Made when it is first needed for a text.
    plain: Option<Plain>,
    /// The work of the plain evaluators that are gone.
    earlier: Counts,
    definitions: Arc<Definitions>,
    limits: Limits,
    jobs: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Recording,
    Session,
    Reference,
}

impl Recorded {
    pub fn new(subject: &Subject, options: &Options) -> Self {
        let definitions = subject.definitions.clone();
        Self {
            recording: Recording::new(
                definitions.program.clone(),
                subject.shared_tree(),
                for_recording(subject),
            ),
            mode: if options.uses_reference { Mode::Reference } else { Mode::Recording },
            plain: None,
            earlier: Counts::default(),
            definitions,
            limits: subject.limits.clone(),
            jobs: options.jobs.get(),
        }
    }

    /// The recording, as the only evaluator that holds the tree.
    pub fn before_edit(&mut self) -> &mut Recording {
        self.drop_plain();
        &mut self.recording
    }

    /// Follows a subject whose program has grown, or whose limits have changed.
    pub fn update(&mut self, subject: &Subject) {
        if !Arc::ptr_eq(&self.definitions, &subject.definitions) {
            self.definitions = subject.definitions.clone();
            self.recording.extend(self.definitions.program.clone());
        }
        self.limits = subject.limits.clone();
        self.recording.set_limits(for_recording(subject));
        match &mut self.plain {
            Some(session) if self.mode == Mode::Session => {
                session.update(&self.definitions, &self.limits)
            }
            _ => self.drop_plain(),
        }
    }

    /// The recording, from now on with all that a trace needs. `None` while another evaluator answers.
    pub fn traced(&mut self) -> Option<&mut Recording> {
        (self.mode == Mode::Recording).then(|| {
            self.recording.start_tracing();
            &mut self.recording
        })
    }

    fn answer<T>(
        &mut self,
        ask: impl Fn(&mut dyn Evaluator) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if self.mode != Mode::Recording {
            return ask(self.plain());
        }
        match ask(&mut self.recording) {
            Err(Stop::Limit(Limit::Memory, _)) => self.recording.forget(),
            answer => return answer,
        }
        self.mode = Mode::Session;
        let answer = ask(self.plain());
        // If a session fails too then recording was not at fault, and the next edit may mend all.
        if answer.is_err() {
            self.drop_plain();
            self.mode = Mode::Recording;
        }
        answer
    }

    fn plain(&mut self) -> &mut dyn Evaluator {
        let (definitions, limits) = (&self.definitions, &self.limits);
        let start = || match self.mode {
            Mode::Reference => Plain::reference(definitions, self.recording.tree(), limits),
            _ => Plain::session(definitions, self.recording.tree(), limits, self.jobs),
        };
        self.plain.get_or_insert_with(start).evaluator_mut()
    }

    fn drop_plain(&mut self) {
        if let Some(plain) = self.plain.take() {
            self.earlier = sum(self.earlier, plain.evaluator().counts());
        }
    }
}

impl Evaluator for Recorded {
    fn demand(&mut self, query: VariableId, context: &Context) -> Result<Value, Stop> {
        self.answer(|evaluator| evaluator.demand(query, context))
    }

    fn survey(
        &mut self,
        query: VariableId,
        context: &Context,
    ) -> Result<Vec<(NodeId, Value)>, Stop> {
        self.answer(|evaluator| evaluator.survey(query, context))
    }

    fn counts(&self) -> Counts {
        let plain = self.plain.as_ref().map(|plain| plain.evaluator().counts()).unwrap_or_default();
        sum(sum(self.earlier, plain), self.recording.counts())
    }
}

/// The limits within which recording is worth its memory.
pub fn for_recording(subject: &Subject) -> Limits {
    let nodes = subject.tree().map_or(0, Tree::size) as u64;
    let memory = subject.limits.memory.min(RECORDING_BYTES + RECORDING_BYTES_PER_NODE * nodes);
    Limits { memory, ..subject.limits.clone() }
}

fn sum(one: Counts, other: Counts) -> Counts {
    Counts {
        computed: one.computed + other.computed,
        reused: one.reused + other.reused,
        stored: one.stored.max(other.stored),
    }
}
