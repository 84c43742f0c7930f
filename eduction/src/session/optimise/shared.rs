//! Gives a name in place of a cell to an instance whose readers all lie within one hot body, at one time.
//!
//! The states between the statements of a loop's body are such instances: each is read by the next statement and by the
//! expressions in it. With names, a whole turn is one computation. Counts only suggest who the readers are, so a wrong
//! guess repeats the work that was taken in, and no more.

use ifadl::tree::NodeId;

use super::fallbacks::drop_idle_fallbacks;
use super::lazy::{MOST_BINDINGS, delayed};
use super::specialise::{INLINED_LEVELS, Optimiser};
use crate::context::Dimensions;
use crate::plan::{Binding, Form, InstanceId, Operand, Term};

/// With its names, a term may reach this many levels below the top of the hot body.
const DEEPEST: u32 = INLINED_LEVELS + 64;

/// Whether the operand is evaluated at its form's time and identifier.
pub(super) fn stays_in_time(operand: Operand) -> bool {
    Dimensions::NODE.covers(operand.shift.changes())
}

impl Optimiser<'_> {
    /// Rewrites a term that has another time or identifier than the term around it.
    pub fn at_one_time(&mut self, term: &mut Term, node: Option<NodeId>) {
        self.term(term, node);
        let (mut reads, mut named) = (Vec::new(), Vec::new());
        count_reads(term, &mut reads);
        while named.len() < MOST_BINDINGS
            && let Some(&(id, _)) = reads.iter().find(|(id, count)| {
                named.iter().all(|(known, _)| known != id) && self.has_no_other_reader(*id, *count)
            })
        {
            let value = self.pinned_if(true, None, |this| this.body_of(id));
            count_reads(&value, &mut reads);
            named.push((id, Binding { name: self.fresh_name(), value, rule: None }));
        }
        if named.is_empty() {
            return;
        }
        let mut body = term.clone();
        let values = Vec::from_iter(named.iter().map(|(id, it)| (*id, it.value.clone())));
        let all = named.iter_mut().map(|(_, it)| &mut it.value).chain([&mut body]);
        all.for_each(|it| drop_idle_fallbacks(it, &values));
        let names = Vec::from_iter(named.iter().map(|(id, it)| (*id, Form::Slot(it.name))));
        let mut bindings = Vec::from_iter(named.into_iter().map(|(_, it)| it));
        let values = bindings.iter_mut().map(|it| &mut it.value);
        values.chain([&mut body]).for_each(|it| replace_reads(it, &names));
        let bound = delayed(bindings, body);
        if self.level + height(&bound) <= DEEPEST {
            *term = bound;
        }
    }

    /// Whether so many reads account for all the reuse of an instance that reads only its own time.
    fn has_no_other_reader(&self, id: InstanceId, reads: u32) -> bool {
        let Some(machine) = &self.machine else { return false };
        let instance = &machine.warehouse.instances[id.index()];
        let stays = |it: &Term| it.form.signature().operands.iter().all(|it| stays_in_time(it.0));
        u32::from(instance.reused.get()) <= u32::from(instance.computed) * (reads - 1)
            && self.may_take_in(id)
            && self.plan.rule(instance.rule).body.walk().all(stays)
    }
}

/// Counts the reads of each instance at the term's own time and identifier.
fn count_reads(term: &Term, reads: &mut Vec<(InstanceId, u32)>) {
    if let Form::Instance { id, .. } = *term.form {
        match reads.iter_mut().find(|(known, _)| *known == id) {
            Some((_, count)) => *count += 1,
            None => reads.push((id, 1)),
        }
    }
    for (_, inner) in term.form.signature().operands.into_iter().filter(|it| stays_in_time(it.0)) {
        ifadl::deep(|| count_reads(inner, reads));
    }
}

fn replace_reads(term: &mut Term, names: &[(InstanceId, Form)]) {
    if let Form::Instance { id, .. } = *term.form
        && let Some((_, read)) = names.iter().find(|(known, _)| *known == id)
    {
        *term.form = read.clone();
    }
    for (_, inner) in term.form.operands_mut().filter(|it| stays_in_time(it.0)) {
        ifadl::deep(|| replace_reads(inner, names));
    }
}

fn height(term: &Term) -> u32 {
    1 + term.operands().map(|inner| ifadl::deep(|| height(inner))).max().unwrap_or(0)
}
