//! Chooses where each rule's values are kept.

use std::collections::VecDeque;

use super::{Dimensions, Form, Plan, Purpose, Role, RuleId, Selector, Step, Term};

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
            Role::Body(_) | Role::Errand => Storage::None,
            _ if Dimensions::NODE.covers(varies.most) && varies.parameters == 0 => Storage::Column,
            _ => Storage::Instances,
        };
        let column = match rule.role {
            Role::Definition(id) => plan.program.definitions[id.index()].attribute.index(),
            _ => plan.program.attributes.len() + id.index(),
        };
        let recurrent = storage == Storage::Instances && is_recurrent(plan, id);
        let reads = matches!(rule.body.path().1.form, Form::Attribute(_) | Form::Rule(_));
        let is_synthesized = storage == Storage::Column && matches!(rule.role, Role::Definition(_));
        let sure_children = if is_synthesized { sure_children(plan, id) } else { 0 };
        let rule = &mut plan.rules[id.index()];
        rule.sure_children = sure_children;
        rule.is_copy = reads && varies.parameters == 0;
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
    let child = |(term, shift): (&Term, i32)| match term.form {
        Form::Move(Step::Child(number)) if shift == 0 && reads_itself(plan, id, &term.parts[0]) => {
            1u16.checked_shl(number.into())
        }
        _ => None,
    };
    sure_terms(plan, id, false).filter_map(child).fold(0, |all, bit| all | bit)
}

fn reads_itself(plan: &Plan, id: RuleId, term: &Term) -> bool {
    match (&term.form, plan.rule(id).role) {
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
        let (sure, further) = match term.form {
            Form::Rule(other) if other != id => (std::slice::from_ref(&*plan.rule(other).body), 0),
            Form::FollowedBy if is_late && shift > -RECURRENCE_REACH => (&term.parts[1..], -1),
            Form::Next => (&term.parts[..], 1),
            Form::Strict(_) | Form::Same | Form::IsEod | Form::IsError => (&term.parts[..], 0),
            Form::If | Form::And | Form::Or | Form::OrElse | Form::Case(_) => (&term.parts[..1], 0),
            Form::Search(_) | Form::Switch(Selector::Time) => (&term.parts[1..], 0),
            _ => (&[][..], 0),
        };
        pending.extend(sure.iter().take(EFFORT).map(|part| (part, shift + further)));
        Some((term, shift))
    };
    std::iter::from_fn(next).take(EFFORT)
}
