//! Gives a rule of its own to each costly part of a definition that would be computed again for
//! coordinates that it does not depend on.

use std::sync::Arc;

use super::variance::annotate;
use super::{
    Cost, Demanded, Each, Form, Plan, Purpose, Reads, Role, RuleId, Shift, Step, Term, Walk,
};
use crate::context::Dimensions;

pub(super) fn invariant_parts(plan: &mut Plan, first: usize) {
    for host in (first..plan.rules.len()).map(RuleId::new) {
        let rule = &mut plan.rules[host.index()];
        let mut body = Arc::make_mut(&mut rule.body).take();
        let is_body = matches!(rule.role, Role::Body(_));
        let around = Surroundings {
            dimensions: if is_body { Dimensions::ALL } else { rule.varies.most },
            in_call: is_body || !rule.parameters.is_empty(),
            is_revisited: false,
        };
        Hoisting { plan, host, has_tail_calls: holds_tail_call(&body) }.visit(&mut body, around);
        plan.rules[host.index()].body = Arc::new(body);
    }
}

/// What may differ between the evaluations of a term.
#[derive(Clone, Copy)]
struct Surroundings {
    dimensions: Dimensions,
    /// The values of names.
    in_call: bool,
    /// Several contexts may switch to the same one.
    is_revisited: bool,
}

struct Hoisting<'a> {
    plan: &'a mut Plan,
    host: RuleId,
    has_tail_calls: bool,
}

impl Hoisting<'_> {
    /// Says whether what remains of the term is costly.
    fn visit(&mut self, term: &mut Term, around: Surroundings) -> bool {
        let reads_names = term.varies.names != Reads::None;
        let is_repeated = around.is_revisited
            || !term.varies.most.covers(around.dimensions)
            || around.in_call && !reads_names;
        let may_leave = is_repeated
            && term.varies.names != Reads::Values
            && !(self.has_tail_calls && holds_tail_call(term));
        let inside = match may_leave {
            true => Surroundings {
                dimensions: term.varies.most,
                in_call: reads_names,
                is_revisited: false,
            },
            false => around,
        };
        term.size = 1;
        let mut is_costly = term.form.signature().cost > Cost::Cheap;
        let is_loop = matches!(*term.form, Form::For { .. });
        for (operand, inner) in term.form.operands_mut() {
            let in_call = inside.in_call || is_loop && operand.demanded != Demanded::Always;
            is_costly |= ifadl::deep(|| {
                self.visit(inner, Surroundings { in_call, ..inside.after(operand.shift) })
            });
            term.size += inner.size;
        }
        self.note_parallel_part(term);
        if is_costly && may_leave {
            self.detach(term, Role::Part);
        }
        is_costly && !may_leave
    }

    fn note_parallel_part(&mut self, term: &mut Term) {
        if let Form::Walk { walk: Walk::Children, rule, body, .. }
        | Form::Each { each: Each::Identifier, rule, body, .. } = &mut *term.form
            && self.plan.purpose == Purpose::Run
            && body.varies.names == Reads::None
        {
            *rule = Some(match body.is_leaf() {
                true => self.plan.push(Role::ParallelPart, self.host, body.clone()),
                false => self.detach(body, Role::ParallelPart),
            });
        }
    }

    fn detach(&mut self, term: &mut Term, role: Role) -> RuleId {
        let (parameters, varies) = (annotate(self.plan, term), term.varies);
        let rule = self.plan.push(role, self.host, term.take());
        self.plan.rules[rule.index()].parameters = parameters;
        (*term.form, term.varies) = (Form::Rule(rule), varies);
        rule
    }
}

/// A tail call has to stay in the frame whose place it takes.
fn holds_tail_call(term: &Term) -> bool {
    let is_tail = |term: &Term| matches!(*term.form, Form::Invoke { call, .. } if call.is_tail);
    term.walk().any(is_tail)
}

impl Surroundings {
    /// Those of an operand.
    fn after(self, shift: Shift) -> Self {
        let with = |dimensions| Self { dimensions, ..self };
        let converging = |on| Self { is_revisited: self.dimensions.meets(on), ..self };
        match shift {
            Shift::Subtree | Shift::Sweep(_) => with(self.dimensions | shift.changes()),
            Shift::Step(Step::Parent | Step::Up | Step::Towards(_) | Step::Sibling(_)) => {
                converging(Dimensions::NODE)
            }
            Shift::Set(_) => converging(Dimensions::ALL),
            Shift::Outwards => with(self.dimensions.inwards()),
            Shift::Inwards => with(self.dimensions.outwards()),
            Shift::Here | Shift::Step(_) | Shift::Down | Shift::Later(_) => self,
        }
    }
}
