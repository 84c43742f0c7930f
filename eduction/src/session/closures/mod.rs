//! Evaluates a term as nested Rust closures, which is several times as quick as the machine.
//!
//! An attempt is only a shortcut. It gives up when it nests too deep, meets a limit or needs a rule that has no
//! closure, and the machine then does the same work. What it stored until then stands. But a call or a loop leaves
//! nothing in store, so once an attempt is within one it is *committed*: it takes more of the thread's stack, and hands
//! the machine only the parts that it can't do.

mod attempt;
mod calls;
mod loops;
mod names;
mod operators;
mod reach;
mod switches;
mod terms;
mod upwards;

use std::sync::OnceLock;

use self::attempt::Native;
use self::reach::Reach;
use super::optimise::{Optimised, simplified};
use super::tuning::Tuning;
use crate::bytecode::Attempts;
use crate::plan::{Form, Name, Plan, RuleId, Term};

/// All the closures of one machine. They stay in place, so more can be added while some are running.
pub(crate) struct Closures {
    is_enabled: bool,
    /// Each is made when it is first wanted.
    by_rule: Vec<OnceLock<Option<Native>>>,
    by_index: boxcar::Vec<Native>,
    reach: OnceLock<Reach>,
}

impl Closures {
    pub fn new(tuning: Tuning) -> Self {
        Self {
            is_enabled: tuning != Tuning::Literal,
            by_rule: Vec::new(),
            by_index: boxcar::Vec::new(),
            reach: OnceLock::new(),
        }
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        self.by_rule.resize_with(plan.rules.len(), OnceLock::new);
        self.reach = OnceLock::new();
    }

    /// Gives the index of the body's closures, if it can have them.
    pub(super) fn add_optimised(&self, body: &Optimised, plan: &Plan) -> Option<u32> {
        Some(self.by_index.push(terms::native(body, false, self, plan)?) as u32)
    }

    /// The rule's body as closures for any node, if it can have them.
    #[inline(always)]
    fn of_rule(&self, rule: RuleId, plan: &Plan) -> Option<&Native> {
        let make = || {
            let body = |inlines| simplified(plan, rule, &plan.rule(rule).body, None, inlines);
            [true, false]
                .into_iter()
                .find_map(|inlines| terms::native(&body(inlines)?, true, self, plan))
        };
        self.by_rule[rule.index()].get_or_init(make).as_ref()
    }

    fn has_closure(&self, form: &Form, plan: &Plan) -> bool {
        self.reach.get_or_init(|| Reach::new(plan)).has_closure(form, plan)
    }
}

impl Attempts for Closures {
    fn add(&self, term: &Term, names: &[Name], rule: RuleId, plan: &Plan) -> Option<u32> {
        if !self.is_enabled
            || terms::height(term, &|form| self.has_closure(form, plan), terms::TALLEST).is_none()
        {
            return None;
        }
        self.add_optimised(&simplified(plan, rule, term, Some(names), true)?, plan)
    }
}
