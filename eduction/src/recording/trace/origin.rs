//! Follows an `eod` or an `error` back to where it arose.

use ifadl::value::Value;
use rustc_hash::FxHashSet;

use super::{Cell, Named, Read};
use crate::plan::{Entry, Fact, Form, Plan, Role, RuleId};
use crate::recording::Recording;
use crate::recording::graph::{CellId, Need};

impl Recording {
    /// The read from which a cell got its `eod` or `error`. `None` if that arose in the cell itself.
    pub fn cause(&self, Cell(mut id): Cell) -> Option<Read> {
        loop {
            let need = self.causing_need(id)?;
            match (self.read(need), need) {
                (None, Need::Cell(part)) => id = *part,
                (read, _) => return read,
            }
        }
    }

    fn causing_need(&self, id: CellId) -> Option<&Need> {
        let mut needs = self.needs(id).iter();
        match self.value(id)? {
            Value::Error(fault) => needs.find(|need| {
                let Need::Cell(read) = need else { return false };
                // On its way an `error` may get a node, and nothing else of it changes.
                matches!(self.value(*read), Some(Value::Error(met))
                    if (&met.message, met.span) == (&fault.message, fault.span)
                        && met.node.is_none_or(|node| Some(node) == fault.node))
            }),
            Value::Eod => {
                let sources = eod_sources(&self.machine.world.plan, self.held(id).rule);
                // What was read last decided, wherever one read rules out another.
                needs.rfind(|need| {
                    self.is_eod(need) && sources.iter().any(|form| self.is_read_by(need, form))
                })
            }
            _ => None,
        }
    }

    fn is_eod(&self, need: &Need) -> bool {
        if let Need::Cell(id) = need {
            return matches!(self.value(*id), Some(Value::Eod))
                && self.candidate_test(*id).is_none();
        }
        match self.read(need) {
            Some(Read::Property(_, _, value)) => value.is_eod(),
            read => read.is_some(),
        }
    }

    fn is_read_by(&self, need: &Need, form: &Form) -> bool {
        let plan = &self.machine.world.plan;
        match (need, form) {
            (Need::Cell(id), Form::Rule(rule)) => self.held(*id).rule == *rule,
            (Need::Cell(id), Form::Attribute(attribute)) => {
                self.named(*id) == Some(Named::Attribute(*attribute))
            }
            (Need::Cell(id), Form::Call { function, .. }) => {
                plan.rule(self.held(*id).rule).role == Role::Body(*function)
            }
            (Need::Cell(_), Form::Stream(_) | Form::Revisit { .. }) => true,
            (Need::Rule(read, ..), Form::Attribute(attribute)) => read == attribute,
            (Need::Step(taken, ..), Form::Move { step, .. }) => taken == step,
            (Need::Other(..), Form::Fact(Fact::Property(_))) => true,
            _ => false,
        }
    }
}

/// The terms of a rule whose `eod` can become the rule's own, since nothing on the way absorbs it.
fn eod_sources(plan: &Plan, rule: RuleId) -> Vec<&Form> {
    let mut sources = Vec::new();
    let mut called = FxHashSet::default();
    // Each with whether its value is sure to be the rule's.
    let mut pending = vec![(&*plan.rule(rule).body, true)];
    while let Some((term, is_whole)) = pending.pop() {
        sources.push(&*term.form);
        // Where a whole `orelse` is `eod`, so were both its sides.
        let is_whole = is_whole && matches!(*term.form, Form::OrElse { .. });
        let passing = term
            .form
            .signature()
            .operands
            .into_iter()
            .filter(|(it, _)| is_whole || !it.absorbs_eod);
        pending.extend(passing.map(|(_, operand)| (operand, is_whole)));
        if let Form::Call { function: id, .. } = *term.form
            && plan.entry(plan.function(id)) == Entry::Call
            && called.insert(id)
        {
            pending.push((&plan.rule(plan.function(id)).body, false));
        }
    }
    sources
}
