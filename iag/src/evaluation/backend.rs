//! The evaluators behind one interface.

use eduction::Session;
use ifadl::evaluator::Evaluator;
use ifadl::reference::Reference;

use super::explain::Subject;
use crate::document::Recorded;
use crate::options::Options;

pub trait Backend: Evaluator + Send {
    /// The subject's program has grown.
    fn extend(&mut self, subject: &Subject);

    fn set_limits(&mut self, subject: &Subject);

    /// Itself, if it is a document's.
    fn recorded(&mut self) -> Option<&mut Recorded> {
        None
    }
}

pub fn start(subject: &Subject, options: &Options) -> Box<dyn Backend> {
    if options.uses_reference {
        return Box::new(reference(subject));
    }
    let engine = subject.definitions.engine();
    Box::new(Session::new(
        engine,
        subject.shared_tree(),
        subject.limits.clone(),
        options.jobs.get(),
    ))
}

fn reference(subject: &Subject) -> Reference {
    Reference::new(
        subject.definitions.program.clone(),
        subject.shared_tree(),
        subject.limits.clone(),
    )
}

impl Backend for Session {
    fn extend(&mut self, subject: &Subject) {
        Session::extend(self, subject.definitions.engine());
    }

    fn set_limits(&mut self, subject: &Subject) {
        Session::set_limits(self, subject.limits.clone());
    }
}

/// It starts afresh, which costs time and changes no answer.
impl Backend for Reference {
    fn extend(&mut self, subject: &Subject) {
        *self = reference(subject);
    }

    fn set_limits(&mut self, subject: &Subject) {
        *self = reference(subject);
    }
}
