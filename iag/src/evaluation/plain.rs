//! The evaluators that keep no record of who read what.

use std::sync::Arc;

use eduction::Session;
use ifadl::evaluator::Evaluator;
use ifadl::limits::Limits;
use ifadl::reference::Reference;
use ifadl::tree::Tree;

use crate::definitions::Definitions;

pub enum Plain {
    Session(Box<Session>),
    /// It starts afresh on any change, which costs time and changes no answer.
    Reference(Box<Reference>, Option<Arc<Tree>>),
}

impl Plain {
    pub fn session(
        definitions: &Definitions,
        tree: Option<Arc<Tree>>,
        limits: &Limits,
        jobs: usize,
    ) -> Self {
        let mut session = Session::new(definitions.engine(), tree, limits.clone(), jobs);
        session.expect_surveys(definitions.reports.iter().map(|report| report.query));
        Self::Session(Box::new(session))
    }

    pub fn reference(definitions: &Definitions, tree: Option<Arc<Tree>>, limits: &Limits) -> Self {
        let reference = Reference::new(definitions.program.clone(), tree.clone(), limits.clone());
        Self::Reference(Box::new(reference), tree)
    }

    /// Takes in the queries that were appended to the program, and the limits for later demands.
    pub fn update(&mut self, definitions: &Definitions, limits: &Limits) {
        match self {
            Self::Session(session) => {
                session.extend(definitions.engine());
                session.set_limits(limits.clone());
            }
            Self::Reference(_, tree) => *self = Self::reference(definitions, tree.take(), limits),
        }
    }

    pub fn evaluator(&self) -> &(dyn Evaluator + 'static) {
        match self {
            Self::Session(session) => &**session,
            Self::Reference(reference, _) => &**reference,
        }
    }

    pub fn evaluator_mut(&mut self) -> &mut (dyn Evaluator + 'static) {
        match self {
            Self::Session(session) => &mut **session,
            Self::Reference(reference, _) => &mut **reference,
        }
    }
}
