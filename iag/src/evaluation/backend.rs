//! The evaluators behind one interface.

use std::ops::{Deref, DerefMut};

use ifadl::evaluator::Evaluator;

use super::explain::Subject;
use super::plain::Plain;
use super::recorded::Recorded;
use crate::options::Options;

/// It dereferences to the [`Evaluator`] that it holds.
pub enum Backend {
    Plain(Plain),
    /// For an input that takes edits.
    Recorded(Box<Recorded>),
}

impl Backend {
    pub fn plain(subject: &Subject, options: &Options) -> Self {
        let (definitions, tree) = (&subject.definitions, subject.shared_tree());
        Self::Plain(match options.uses_reference {
            true => Plain::reference(definitions, tree, &subject.limits),
            false => Plain::session(definitions, tree, &subject.limits, options.jobs.get()),
        })
    }

    /// Follows a subject whose program has grown, or whose limits have changed.
    pub fn update(&mut self, subject: &Subject) {
        match self {
            Self::Plain(plain) => plain.update(&subject.definitions, &subject.limits),
            Self::Recorded(recorded) => recorded.update(subject),
        }
    }

    pub fn recorded(&mut self) -> Option<&mut Recorded> {
        match self {
            Self::Plain(_) => None,
            Self::Recorded(recorded) => Some(recorded),
        }
    }
}

impl Deref for Backend {
    type Target = dyn Evaluator;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Plain(plain) => plain.evaluator(),
            Self::Recorded(recorded) => &**recorded,
        }
    }
}

impl DerefMut for Backend {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Plain(plain) => plain.evaluator_mut(),
            Self::Recorded(recorded) => &mut **recorded,
        }
    }
}
