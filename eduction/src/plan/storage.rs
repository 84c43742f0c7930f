//! Chooses where each rule's values are kept.

use super::{Dimensions, Form, Plan, Purpose, Role, RuleId, Selector, Term};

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
        let rule = &mut plan.rules[id.index()];
        rule.is_copy = reads && varies.parameters == 0;
        (rule.storage, rule.column, rule.recurrent) = (storage, column as u32, recurrent);
    }
}

/// Whether the rule is sure to demand itself one time point earlier, at any point past
/// [`RECURRENCE_REACH`].
fn is_recurrent(plan: &Plan, id: RuleId) -> bool {
    const EFFORT: usize = 64;
    let rule = plan.rule(id);
    let is_itself = |form: &Form| match (form, rule.role) {
        (Form::Attribute(read), Role::Definition(id)) => {
            plan.program.definitions[id.index()].attribute == *read
        }
        _ => matches!(form, Form::Rule(read) if *read == id),
    };
    let mut pending = std::collections::VecDeque::<(&Term, i32)>::from([(&*rule.body, 0)]);
    for _ in 0..EFFORT {
        let Some((term, shift)) = pending.pop_front() else { break };
        if is_itself(&term.form) && shift == -1 {
            return true;
        }
        let (sure, shift) = match term.form {
            Form::Rule(other) if other != id => {
                (std::slice::from_ref(&*plan.rule(other).body), shift)
            }
            Form::FollowedBy if shift > -RECURRENCE_REACH => (&term.parts[1..], shift - 1),
            Form::Next => (&term.parts[..], shift + 1),
            Form::Strict(_) | Form::Same | Form::IsEod | Form::IsError => (&term.parts[..], shift),
            Form::If | Form::And | Form::Or | Form::OrElse | Form::Case(_) => {
                (&term.parts[..1], shift)
            }
            Form::Search(_) | Form::Switch(Selector::Time) => (&term.parts[1..], shift),
            _ => continue,
        };
        pending.extend(sure.iter().map(|part| (part, shift)));
    }
    false
}
