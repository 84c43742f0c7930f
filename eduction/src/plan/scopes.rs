//! Lowers names, the operators that bind them, and calls.

use std::collections::BTreeSet;

use ifadl::program::{AttributeId, Expr, FunctionId, HeldId, Op, VariableId};

use super::lower::Lowering;
use super::names::{below_steps, parameters};
use super::{Binding, Fact, Form, Invocation, Name, Plan, Purpose, Role, RuleId, Step, Term};

impl Plan {
    /// Gives a rule to each new name that the expression makes by `:=`, and lists those that need a body.
    pub(super) fn declare_held<'e>(&mut self, expr: &'e Expr) -> Vec<(RuleId, &'e Expr)> {
        let (Op::Hold(ids), program) = (&expr.op, self.program.clone()) else { return Vec::new() };
        let declare = |(id, value): (&HeldId, &'e Expr)| {
            if self.held.contains_key(id) {
                return None;
            }
            let held = &program.held[id.index()];
            let rule = self.declare(Role::Argument, held.shown(), held.span, Vec::new());
            self.held.insert(*id, (rule, Name::Context(ids[0])));
            self.names.is_switched(Name::Held(*id)).then_some((rule, value))
        };
        ids.iter().zip(&expr.operands).filter_map(declare).collect()
    }
}

impl Lowering<'_> {
    /// The whole body of the host.
    pub(super) fn body(&mut self, body: &Expr) -> Term {
        let rule = self.plan.rule(self.host);
        let ((steps, inner), names) = match rule.role {
            Role::Definition(_) => (below_steps(body), rule.parameters.clone()),
            Role::Body(id) => ((Vec::new(), body), parameters(&self.plan.program, id).collect()),
            _ => return self.term(body),
        };
        let mut inner = self.scope(&names, &[], inner);
        if !steps.is_empty() {
            self.pass_over_forwarders(&mut inner);
        }
        steps.iter().rfold(inner, |body, step| {
            Term::new(Form::Move { step: Step::Parent, body }, step.span)
        })
    }

    /// Makes a default such as `find(name) = parent find(name)` go straight to the next node that has another
    /// definition, so that a question pays for the scopes above it and not for their depth.
    fn pass_over_forwarders(&mut self, term: &mut Term) {
        let (program, rule) = (self.plan.program.clone(), self.plan.rule(self.host));
        let Form::Invoke { call, target, arguments } = &mut *term.form else { return };
        let mut pairs = arguments.iter().zip(&rule.parameters);
        let global = program.attributes[call.attribute.index()].global;
        if self.plan.purpose != Purpose::Run
            || global.is_none_or(|id| {
                id.0 != self.host.0
                    || below_steps(&program.definitions[id.index()].body).0.len() != 1
            })
            || !matches!(*target.form, Form::Fact(Fact::Handle))
            || !pairs
                .all(|(argument, own)| matches!(*argument.form, Form::Slot(name) if name == *own))
        {
            return;
        }
        let (left, right) = (self.make(Form::Defines(call.attribute)), self.fact(Fact::IsRoot));
        let condition = self.make(Form::Logic { decider: true, left, right });
        call.climbs = true;
        *target = self.recursive(|this, body| {
            let otherwise = this.make(Form::Move { step: Step::Parent, body });
            this.make(Form::If { condition, then: this.fact(Fact::Handle), otherwise })
        });
    }

    /// An operator that binds names.
    pub(super) fn binder(&mut self, expr: &Expr) -> Term {
        let ids = expr.op.signature().binds;
        let names: Vec<_> = ids.iter().copied().map(Name::Held).collect();
        let (values, body) = (&expr.operands[..ids.len()], &expr.operands[ids.len()]);
        let form = match expr.op {
            Op::For { splices, .. } => Form::For {
                item: names[0],
                splices,
                list: self.term(&values[0]),
                body: self.scope(&names, &[], body),
            },
            Op::Hold(_) => {
                let held = ids
                    .iter()
                    .zip(values)
                    .map(|(id, value)| (Name::Held(*id), self.plan.held[id].0, value));
                let (switched, lazy): (Vec<_>, Vec<_>) =
                    held.partition(|it| self.plan.names.is_switched(it.0));
                let body = self.scope(&names, &lazy, body);
                if switched.is_empty() {
                    return body;
                }
                let value =
                    Term::new(Form::Snapshot(switched.iter().map(|it| it.1).collect()), expr.span);
                let bindings = vec![Binding { name: self.plan.held[&ids[0]].1, value, rule: None }];
                Form::Let { bindings, is_strict: false, body }
            }
            _ => {
                let bind = |(name, value): (&Name, _)| Binding {
                    name: *name,
                    value: self.term(value),
                    rule: None,
                };
                let bindings = names.iter().zip(values).map(bind).collect();
                Form::Let { bindings, is_strict: true, body: self.scope(&names, &[], body) }
            }
        };
        Term::new(form, expr.span)
    }

    /// The body, after slots for the lazy values and for the local variables that depend on the names.
    fn scope(&mut self, names: &[Name], lazy: &[(Name, RuleId, &Expr)], body: &Expr) -> Term {
        let (program, around) = (self.plan.program.clone(), std::mem::take(&mut self.wanted));
        let mut bindings: Vec<_> =
            lazy.iter().map(|(name, rule, value)| self.lazy(*name, *rule, value)).collect();
        let body = self.term(body);
        let (mut outer, mut placed) = (around, BTreeSet::new());
        while let Some(id) = self.wanted.pop() {
            if !self.plan.names.depends_on(id, names) {
                outer.push(id);
            } else if placed.insert(id.0) {
                bindings.push(self.lazy(
                    Name::Variable(id),
                    self.plan.variable(id),
                    &program.variables[id.index()].body,
                ));
            }
        }
        self.wanted = outer;
        let span = body.span;
        if bindings.is_empty() { body } else { Term::new(Form::Delay { bindings, body }, span) }
    }

    fn lazy(&mut self, name: Name, rule: RuleId, value: &Expr) -> Binding {
        let around = std::mem::replace(&mut self.host, rule);
        let value = self.term(value);
        self.host = around;
        Binding { name, value, rule: Some(rule) }
    }

    pub(super) fn variable(&mut self, id: VariableId) -> Form {
        if !self.plan.names.is_local(id) {
            return Form::Rule(self.plan.variable(id));
        }
        self.wanted.push(id);
        Form::Slot(Name::Variable(id))
    }

    pub(super) fn held(&self, id: HeldId) -> Form {
        match self.plan.held.get(&id) {
            Some(&(rule, context)) if self.plan.names.is_switched(Name::Held(id)) => {
                Form::Revisit { context, rule }
            }
            _ => Form::Slot(Name::Held(id)),
        }
    }

    pub(super) fn call(&mut self, function: FunctionId, mut arguments: Vec<Term>) -> Form {
        let program = self.plan.program.clone();
        self.wanted.extend(self.plan.names.locals_read_by(function));
        for (position, argument) in arguments.iter_mut().enumerate() {
            *argument.form = match (self.plan.names.parameter(function, position), &*argument.form)
            {
                (Name::Stream(..), Form::Stream(name)) => Form::Slot(*name),
                (Name::Stream(..), Form::Rule(rule)) => Form::Suspend(*rule),
                (Name::Stream(..), _) => {
                    let id = self.plan.push(Role::Argument, self.host, argument.take());
                    let (rule, name) = (
                        &mut self.plan.rules[id.index()],
                        &program.functions[function.index()].parameters[position],
                    );
                    (rule.name, rule.span) = (name.as_str().into(), argument.span);
                    Form::Suspend(id)
                }
                _ => continue,
            };
        }
        Form::Call { function, arguments }
    }

    pub(super) fn invoke(
        &self,
        attribute: AttributeId,
        is_tail: bool,
        mut target: Term,
        arguments: Vec<Term>,
    ) -> Form {
        let has_handle =
            target.end_of_way().map(|end| *end.form = Form::Fact(Fact::Handle)).is_some();
        Form::Invoke {
            call: Invocation { attribute, is_tail, has_handle, climbs: false },
            target,
            arguments,
        }
    }
}
