//! Evaluates a term as nested Rust closures, which is about twice as quick as the machine.
//!
//! An attempt is only a shortcut. It gives up when it nests too deep, meets a limit or needs a rule that has no
//! closure, and the machine then does the same work. What it stored until then stands.

mod attempt;
mod operators;
mod terms;
mod upwards;

use std::sync::OnceLock;

use self::attempt::Native;
use super::tuning::Tuning;
use crate::bytecode::Attempts;
use crate::plan::{Plan, RuleId, Term};

/// All the closures of one machine. They stay in place, so more can be added while some are running.
pub(crate) struct Closures {
    is_enabled: bool,
    /// Each is made when it is first wanted.
    by_rule: Vec<OnceLock<Option<Native>>>,
    by_index: boxcar::Vec<Native>,
}

impl Closures {
    pub fn new(tuning: Tuning) -> Self {
        Self {
            is_enabled: tuning != Tuning::Literal,
            by_rule: Vec::new(),
            by_index: boxcar::Vec::new(),
        }
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        self.by_rule.resize_with(plan.rules.len(), OnceLock::new);
    }

    /// The rule's body as closures, if it can have them.
    #[inline(always)]
    fn of_rule(&self, rule: RuleId, plan: &Plan) -> Option<&Native> {
        self.by_rule[rule.index()]
            .get_or_init(|| terms::native(&plan.rule(rule).body, plan))
            .as_ref()
    }
}

impl Attempts for Closures {
    fn fits(&self, term: &Term, plan: &Plan) -> bool {
        self.is_enabled && terms::height(term, plan).is_some()
    }

    fn add(&self, term: &Term, plan: &Plan) -> Option<u32> {
        let native = terms::native(term, plan).filter(|_| self.is_enabled)?;
        Some(self.by_index.push(native) as u32)
    }
}
