//! Drops the fallback of `orelse(a, b)` where `a` is `eod` only if `b` is.
//!
//! `orelse(prevsib after, parent before)` is such a term where each statement changes the state that it gets. With no
//! fallback, nothing reads the first state once the second is made, and so that can be changed in place.

use ifadl::builtin::Builtin;

use crate::bytecode::is_comparison;
use crate::plan::{Form, InstanceId, Name, Shift, Term};

/// The most terms that are followed for one fallback.
const EFFORT: usize = 1024;

/// `values` stand for the instances at the term's own context.
pub(super) fn drop_idle_fallbacks(term: &mut Term, values: &[(InstanceId, Term)]) {
    let is_pin = matches!(*term.form, Form::Pin { .. });
    for (_, inner) in term.form.operands_mut().filter(|it| is_pin || it.0.shift == Shift::Here) {
        ifadl::deep(|| drop_idle_fallbacks(inner, values));
    }
    if let Form::OrElse { first, fallback } = &mut *term.form
        && let Form::Instance { id, .. } = *fallback.form
        && (Proof { values, instances: vec![id], names: Vec::new(), effort: EFFORT }).holds(first)
    {
        *term = first.take();
    }
}

/// Shows that terms are not `eod`, given that the fallback is not.
struct Proof<'a> {
    values: &'a [(InstanceId, Term)],
    /// What has been shown so far.
    instances: Vec<InstanceId>,
    names: Vec<Name>,
    effort: usize,
}

impl Proof<'_> {
    fn holds(&mut self, term: &Term) -> bool {
        let Some(effort) = self.effort.checked_sub(1) else { return false };
        self.effort = effort;
        ifadl::deep(|| match &*term.form {
            Form::Constant(value) => !value.is_eod(),
            Form::Error | Form::Now | Form::IsEod(_) | Form::IsError(_) | Form::Same { .. } => true,
            Form::Slot(name) => self.names.contains(name),
            Form::Instance { id, .. } if self.instances.contains(id) => true,
            Form::Instance { id, .. } => {
                let value = self.values.iter().find(|(known, _)| known == id);
                let holds = value.is_some_and(|(_, value)| self.holds(value));
                self.instances.extend(holds.then_some(*id));
                holds
            }
            Form::OrElse { first, fallback } => self.holds(fallback) || self.holds(first),
            Form::Let { bindings, body, .. } | Form::Delay { bindings, body } => {
                let all = bindings.iter().all(|binding| self.holds(&binding.value));
                self.names.extend(bindings.iter().filter(|_| all).map(|binding| binding.name));
                all && self.holds(body)
            }
            Form::Strict { builtin, .. } if !is_total(*builtin) => false,
            Form::Strict { .. }
            | Form::If { .. }
            | Form::Case { .. }
            | Form::Logic { .. }
            | Form::Pin { .. } => term.operands().all(|operand| self.holds(operand)),
            _ => false,
        })
    }
}

/// Whether the built-in gives `eod` only for an operand that is. One that is not listed may.
fn is_total(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(builtin, Add | Subtract | Multiply | Divide | Div | Mod | Negate | Not | Fail)
        || is_comparison(builtin)
        || matches!(builtin, Put | Insert | Remove | Union | Has | Concat | Length)
}
