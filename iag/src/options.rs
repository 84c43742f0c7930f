//! How an evaluation is run, and the bounds on it.

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use ifadl::limits::{self, Limits};

use crate::parser::Recovery;

/// The limits and the evaluator. The default is the engine on one thread, with no deadline.
///
/// Clones share one [`Monitor`].
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) limits: Limits,
    pub(crate) jobs: NonZero<usize>,
    pub(crate) uses_reference: bool,
    pub(crate) recovery: Recovery,
}

/// Lets another thread watch an evaluation and interrupt it.
#[derive(Clone, Debug)]
pub struct Monitor(Arc<limits::Monitor>);

impl Default for Options {
    fn default() -> Self {
        let recovery = Recovery { most: 100, ..Recovery::NONE };
        Self {
            limits: Limits::default(),
            recovery,
            jobs: NonZero::<usize>::MIN,
            uses_reference: false,
        }
    }
}

impl Options {
    /// Bounds the time points that one search, such as `asa`, may look at.
    #[must_use]
    pub fn with_max_search(mut self, time_points: u64) -> Self {
        self.limits.search = time_points;
        self
    }

    /// Bounds how deep demands may nest.
    #[must_use]
    pub fn with_max_depth(mut self, demands: u64) -> Self {
        self.limits.depth = demands;
        self
    }

    /// Bounds the bytes by which the whole process may grow during an evaluation.
    #[must_use]
    pub fn with_max_memory(mut self, bytes: u64) -> Self {
        self.limits.memory = bytes;
        self
    }

    /// Makes all work with these options share the bound on memory, which then counts the process's resident bytes
    /// above this many. With 0 it bounds the whole process. Otherwise each parse, each evaluation and each printing
    /// counts from its own start.
    #[must_use]
    pub fn with_memory_baseline(mut self, bytes: u64) -> Self {
        self.limits.baseline = Some(bytes);
        self
    }

    /// Stops all work at that moment, or never.
    #[must_use]
    pub fn with_deadline(mut self, deadline: Option<Instant>) -> Self {
        self.limits.deadline = deadline;
        self
    }

    /// Lets a parse or an evaluation use up to that many threads of rayon's global pool.
    #[must_use]
    pub fn with_jobs(mut self, jobs: NonZero<usize>) -> Self {
        self.jobs = jobs;
        self
    }

    /// Chooses the plain denotational evaluator in place of the engine. It is far slower.
    #[must_use]
    pub fn with_reference_evaluator(mut self, uses_reference: bool) -> Self {
        self.uses_reference = uses_reference;
        self
    }

    /// Lets an input with syntax errors have a tree: the parser repairs them, and
    /// [`Input::syntax_errors`](crate::Input::syntax_errors) lists them. An ambiguity is listed there too.
    #[must_use]
    pub fn with_repair(mut self, repairs: bool) -> Self {
        self.recovery.keeps_tree = repairs;
        self
    }

    /// Bounds the syntax errors that are told of one input. It is 100 at first, and never less than 1.
    #[must_use]
    pub fn with_max_syntax_errors(mut self, errors: usize) -> Self {
        self.recovery.most = errors.max(1);
        self
    }

    /// The most threads that an evaluation uses.
    pub fn jobs(&self) -> NonZero<usize> {
        self.jobs
    }

    /// The bound on memory, in bytes.
    pub fn max_memory(&self) -> u64 {
        self.limits.memory
    }

    /// The monitor of all work that is done with these options.
    pub fn monitor(&self) -> Monitor {
        Monitor(self.limits.monitor.clone())
    }
}

impl Monitor {
    /// Makes all work stop soon, until [`resume`](Self::resume) is called.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Relaxed);
    }

    /// Lets later demands run again.
    pub fn resume(&self) {
        self.0.interrupted.store(false, Relaxed);
    }

    /// Whether work is to stop.
    pub fn is_interrupted(&self) -> bool {
        self.0.interrupted.load(Relaxed)
    }

    /// About how many definitions have been evaluated so far.
    pub fn computed(&self) -> u64 {
        self.0.computed.load(Relaxed)
    }
}
