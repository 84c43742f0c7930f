//! Gives a rule of its own to each costly part of a definition that would be computed again for
//! coordinates that it does not depend on.

use std::sync::Arc;

use super::{Cost, Each, Form, Plan, Purpose, Role, RuleId, Shift, Step, Term, Walk};
use crate::context::Dimensions;

pub(super) fn invariant_parts(plan: &mut Plan, first: usize) {
    for host in (first..plan.rules.len()).map(RuleId::new) {
        let rule = &mut plan.rules[host.index()];
        let mut body = Arc::make_mut(&mut rule.body).take();
        let is_body = matches!(rule.role, Role::Body(_));
        let around = Surroundings {
            dimensions: if is_body { Dimensions::ALL } else { rule.varies.most },
            in_call: is_body || rule.varies.parameters != 0,
            is_revisited: false,
        };
        let in_frame = rule.function.is_some_and(|function| plan.function(function).is_plain);
        Hoisting { plan, host, in_frame }.visit(&mut body, around);
        plan.rules[host.index()].body = Arc::new(body);
    }
}

/// What may differ between the evaluations of a term.
#[derive(Clone, Copy)]
struct Surroundings {
    dimensions: Dimensions,
    in_call: bool,
    /// Several contexts may switch to the same one.
    is_revisited: bool,
}

struct Hoisting<'a> {
    plan: &'a mut Plan,
    host: RuleId,
    /// Parameters here are registers of a plain function, which no other rule can reach.
    in_frame: bool,
}

impl Hoisting<'_> {
    /// Says whether what remains of the term is costly.
    fn visit(&mut self, term: &mut Term, around: Surroundings) -> bool {
        let reads_parameters = term.varies.parameters != 0;
        let is_repeated = around.is_revisited
            || !term.varies.most.covers(around.dimensions)
            || around.in_call && !reads_parameters;
        let may_leave = is_repeated && !(self.in_frame && reads_parameters);
        let inside = match may_leave {
            true => Surroundings {
                dimensions: term.varies.most,
                in_call: reads_parameters,
                is_revisited: false,
            },
            false => around,
        };
        let mut is_costly = term.form.signature().cost > Cost::Cheap;
        for (operand, inner) in term.form.operands_mut() {
            is_costly |= ifadl::deep(|| self.visit(inner, inside.after(operand.shift)));
        }
        self.note_parallel_parts_and_sites(term);
        if is_costly && may_leave {
            self.detach(term, Role::Part);
        }
        is_costly && !may_leave
    }

    fn note_parallel_parts_and_sites(&mut self, term: &mut Term) {
        match &mut *term.form {
            Form::CallStream { site, .. } => {
                self.plan.sites[site.index()].reads_parameters = term.varies.parameters != 0;
            }
            Form::Walk { walk: Walk::Children, rule, body, .. }
            | Form::Each { each: Each::Identifier, rule, body, .. }
                if self.plan.purpose == Purpose::Run && body.varies.parameters == 0 =>
            {
                *rule = Some(match body.is_leaf() {
                    true => self.plan.push(Role::ParallelPart, self.host, body.clone()),
                    false => self.detach(body, Role::ParallelPart),
                });
            }
            _ => {}
        }
    }

    fn detach(&mut self, term: &mut Term, role: Role) -> RuleId {
        let varies = term.varies;
        let rule = self.plan.push(role, self.host, term.take());
        (*term.form, term.varies) = (Form::Rule(rule), varies);
        rule
    }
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
