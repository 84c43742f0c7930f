//! Gives a rule of its own to each costly part of a definition that would be computed again for
//! coordinates that it does not depend on.

use std::sync::Arc;

use ifadl::builtin::Builtin;

use super::{Dimensions, Each, Form, Plan, Purpose, Role, RuleId, Selector, Step, Term, Walk};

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
        let mut is_costly = is_costly(term);
        for (position, part) in term.parts.iter_mut().enumerate() {
            let around = surroundings(&term.form, position, inside);
            is_costly |= ifadl::deep(|| self.visit(part, around));
        }
        self.note_errands_and_sites(term);
        if is_costly && may_leave {
            self.detach(term, Role::Part);
        }
        is_costly && !may_leave
    }

    fn note_errands_and_sites(&mut self, term: &mut Term) {
        match &mut term.form {
            Form::CallStream(site) => {
                self.plan.sites[site.index()].reads_parameters = term.varies.parameters != 0;
            }
            Form::Walk { walk: Walk::Children, rule, .. }
            | Form::Each { each: Each::Identifier, rule }
                if self.plan.purpose == Purpose::Run && term.parts[0].varies.parameters == 0 =>
            {
                let item = &mut term.parts[0];
                *rule = Some(match item.parts.is_empty() {
                    true => self.plan.push(Role::Errand, self.host, item.clone()),
                    false => self.detach(item, Role::Errand),
                });
            }
            _ => {}
        }
    }

    fn detach(&mut self, term: &mut Term, role: Role) -> RuleId {
        let varies = term.varies;
        let rule = self.plan.push(role, self.host, term.take());
        (term.form, term.varies) = (Form::Rule(rule), varies);
        rule
    }
}

fn surroundings(form: &Form, position: usize, around: Surroundings) -> Surroundings {
    let dimensions = around.dimensions;
    let with = |dimensions| Surroundings { dimensions, ..around };
    let converging = |on| Surroundings { is_revisited: dimensions.meets(on), ..around };
    match form {
        Form::Walk { .. } => with(dimensions | Dimensions::NODE),
        _ if position > 0 => around,
        Form::Search(_) => with(dimensions | Dimensions::NOW),
        Form::Each { each: Each::Identifier, .. } => with(dimensions | Dimensions::IDENTIFIER),
        Form::Move(Step::Parent | Step::Up | Step::Towards(_) | Step::Sibling(_)) => {
            converging(Dimensions::NODE)
        }
        Form::Switch(Selector::Child) => around,
        Form::Switch(_) | Form::Each { .. } => converging(Dimensions::ALL),
        Form::Branch => with(dimensions.inwards()),
        Form::Contemp => with(dimensions.outwards()),
        _ => around,
    }
}

/// Whether the operator itself may cost more than a cell does.
fn is_costly(term: &Term) -> bool {
    use Builtin::*;
    match term.form {
        Form::Strict(Equal | NotEqual) | Form::Same => {
            term.parts.iter().all(|part| part.as_constant().is_none())
        }
        Form::Strict(builtin) => !is_cheap(builtin),
        Form::CallPlain(_) | Form::CallStream(_) | Form::Walk { .. } | Form::Each { .. } => true,
        // The time point that it reads may be retired while its readers go on.
        Form::Switch(Selector::Time) => true,
        _ => false,
    }
}

fn is_cheap(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(builtin, Add | Subtract | Multiply | Divide | Div | Mod | Negate | Not | Abs)
        || matches!(builtin, Less | LessOrEqual | Greater | GreaterOrEqual | Kind | Fail | Number)
        || matches!(builtin, Head | Last | Length | Get | Concat)
}
