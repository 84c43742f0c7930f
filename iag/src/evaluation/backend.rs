//! The evaluators behind one interface.

use ifadl::evaluator::Evaluator;
use ifadl::reference::Reference;

use super::explain::Subject;
use crate::options::Options;

pub trait Backend: Evaluator + Send {
    /// The subject's program has grown.
    fn extend(&mut self, subject: &Subject);

    fn set_limits(&mut self, subject: &Subject);
}

pub fn start(subject: &Subject, _options: &Options) -> Box<dyn Backend> {
    Box::new(reference(subject))
}

fn reference(subject: &Subject) -> Reference {
    Reference::new(
        subject.definitions.program.clone(),
        subject.shared_tree(),
        subject.limits.clone(),
    )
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
