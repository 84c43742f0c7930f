//! Chooses where each rule's values are kept.

use std::collections::VecDeque;

use super::{Demanded, Form, Plan, Purpose, Role, RuleId, Shift, Step, Term};
use crate::context::Dimensions;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// The body is a constant.
    Constant,
    None,
    /// One value a node.
    Column,
    /// Each node has its own cells, by time, identifier and call.
    Instances,
}

/// The furthest back in time that the test for a recurrence follows a definition.
pub(crate) const RECURRENCE_REACH: i32 = 8;

pub(super) fn choose(plan: &mut Plan, first: usize) {
    for id in (first..plan.rules.len()).map(RuleId::new) {
        let rule = plan.rule(id);
        let varies = rule.varies;
        let storage = match rule.role {
            _ if plan.purpose == Purpose::Record => Storage::Instances,
            _ if rule.body.as_constant().is_some() => Storage::Constant,
            Role::Body(_) | Role::ParallelPart => Storage::None,
            _ if Dimensions::NODE.covers(varies.most) && rule.parameters.is_empty() => {
                Storage::Column
            }
            _ => Storage::Instances,
        };
        let column = match rule.role {
            Role::Definition(id) => plan.program.definitions[id.index()].attribute.index(),
            _ => plan.program.attributes.len() + id.index(),
        };
        let recurrent = storage == Storage::Instances && is_recurrent(plan, id);
        let reads = matches!(*rule.body.path().1.form, Form::Attribute(_) | Form::Rule(_));
        let is_synthesized = storage == Storage::Column && matches!(rule.role, Role::Definition(_));
        let sure_children = if is_synthesized { sure_children(plan, id) } else { 0 };
        let rule = &mut plan.rules[id.index()];
        rule.sure_children = sure_children;
        rule.is_copy = reads && rule.parameters.is_empty();
        (rule.storage, rule.column, rule.recurrent) = (storage, column as u32, recurrent);
    }
}

/// Whether the rule is sure to demand itself one time point earlier, at any point past
/// [`RECURRENCE_REACH`].
fn is_recurrent(plan: &Plan, id: RuleId) -> bool {
    sure_terms(plan, id, true).any(|(term, shift)| shift == -1 && reads_itself(plan, id, term))
}

/// A bit for each child at which the rule is sure to demand its own attribute.
fn sure_children(plan: &Plan, id: RuleId) -> u16 {
    let child = |(term, shift): (&Term, i32)| match *term.form {
        Form::Move { step: Step::Child(number), ref body }
            if shift == 0 && reads_itself(plan, id, body) =>
        {
            1u16.checked_shl(number.into())
        }
        _ => None,
    };
    sure_terms(plan, id, false).filter_map(child).fold(0, |all, bit| all | bit)
}

fn reads_itself(plan: &Plan, id: RuleId, term: &Term) -> bool {
    match (&*term.form, plan.rule(id).role) {
        (Form::Attribute(read), Role::Definition(id)) => {
            plan.program.definitions[id.index()].attribute == *read
        }
        (form, _) => matches!(form, Form::Rule(read) if *read == id),
    }
}

/// Some of the terms that the rule is sure to evaluate at its node, each with its distance in time.
fn sure_terms(plan: &Plan, id: RuleId, is_late: bool) -> impl Iterator<Item = (&Term, i32)> {
    const EFFORT: usize = 64;
    let mut pending = VecDeque::from([(&*plan.rule(id).body, 0)]);
    let next = move || {
        let (term, shift) = pending.pop_front()?;
        if let Form::Rule(other) = *term.form
            && other != id
        {
            pending.push_back((&plan.rule(other).body, shift));
        }
        for (operand, inner) in term.form.signature().operands.into_iter().take(EFFORT) {
            let is_sure = operand.demanded == Demanded::Always
                || operand.demanded == Demanded::AfterStart && is_late && shift > -RECURRENCE_REACH;
            match operand.shift {
                Shift::Here if is_sure => pending.push_back((inner, shift)),
                Shift::Later(by) if is_sure => pending.push_back((inner, shift + by)),
                _ => {}
            }
        }
        Some((term, shift))
    };
    std::iter::from_fn(next).take(EFFORT)
}
