//! Evaluates a term as nested Rust closures, which is several times as quick as the machine.
//!
//! An attempt is only a shortcut. It gives up when it nests too deep, meets a limit or needs a rule that has no
//! closure, and the machine then does the same work. What it stored until then stands. But a call or a loop leaves
//! nothing in store, so once an attempt is within one it is *committed*: it takes more of the thread's stack, and hands
//! the machine only the parts that it can't do.

mod attempt;
mod calls;
mod choices;
mod loops;
mod names;
mod operators;
mod reach;
mod switches;
mod terms;
mod upwards;

use std::sync::OnceLock;

use ifadl::tree::{NodeId, Nodes};

use self::attempt::Native;
use self::reach::Reach;
use super::optimise::{Optimised, simplified};
use super::tuning::Tuning;
use crate::bytecode::Attempts;
use crate::machine::World;
use crate::plan::{Entry, Form, Name, Plan, RuleId, Term};

type ByKind = OnceLock<Box<[OnceLock<Option<Native>>]>>;

/// All the closures of one machine. They stay in place, so more can be added while some are running.
pub(crate) struct Closures {
    is_enabled: bool,
    uses_kinds: bool,
    /// Each is made when it is first wanted.
    by_rule: Vec<OnceLock<Option<Native>>>,
    /// For a global definition in a large tree, by rule and then by kind of node. `None` where the kind is no help.
    by_kind: Vec<Option<ByKind>>,
    by_index: boxcar::Vec<Native>,
    reach: OnceLock<Reach>,
}

impl Closures {
    pub fn new(tuning: Tuning, nodes: usize) -> Self {
        /// In a smaller tree, closures for each kind would cost more to make than they save.
        const LEAST_NODES: usize = 20_000;
        Self {
            uses_kinds: tuning == Tuning::Eager || nodes >= LEAST_NODES,
            by_kind: Vec::new(),
            is_enabled: tuning != Tuning::Literal,
            by_rule: Vec::new(),
            by_index: boxcar::Vec::new(),
            reach: OnceLock::new(),
        }
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        self.by_rule.resize_with(plan.rules.len(), OnceLock::new);
        self.by_kind.resize_with(plan.rules.len(), || None);
        for global in plan.program.attributes.iter().filter_map(|it| it.global) {
            if self.uses_kinds && plan.entry(RuleId(global.0)) == Entry::Demand {
                self.by_kind[global.index()].get_or_insert_default();
            }
        }
        self.reach = OnceLock::new();
    }

    /// Gives the index of the body's closures, if it can have them.
    pub(super) fn add_optimised(&self, body: &Optimised, plan: &Plan) -> Option<u32> {
        Some(self.by_index.push(terms::native(body, false, self, plan)?) as u32)
    }

    /// The rule's body as closures for any node, if it can have them.
    #[inline(always)]
    fn of_rule(&self, rule: RuleId, plan: &Plan) -> Option<&Native> {
        self.by_rule[rule.index()]
            .get_or_init(|| self.make(rule, &plan.rule(rule).body, plan))
            .as_ref()
    }

    /// The same, but perhaps only for nodes of this one's kind.
    #[inline(always)]
    fn of_rule_at(
        &self,
        rule: RuleId,
        node: NodeId,
        world: &World,
        plan: &Plan,
    ) -> Option<&Native> {
        if let Some(all) = &self.by_kind[rule.index()]
            && Nodes::is_on_tree(node)
        {
            let kind = world.nodes.tree().kind(node);
            let all =
                all.get_or_init(|| plan.program.kinds.iter().map(|_| OnceLock::new()).collect());
            let make = || self.make(rule, &plan.at_kind(&plan.rule(rule).body, kind)?, plan);
            if let Some(native) = all[kind.index()].get_or_init(make) {
                return Some(native);
            }
        }
        self.of_rule(rule, plan)
    }

    fn make(&self, rule: RuleId, body: &Term, plan: &Plan) -> Option<Native> {
        let native = |inlines| {
            terms::native(&simplified(plan, rule, body, None, inlines)?, true, self, plan)
        };
        [true, false].into_iter().find_map(native)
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
