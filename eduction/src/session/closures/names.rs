//! Closures for names, their scopes, and calls.

use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::attempt::{Attempt, Closure, Exit, Native, STRETCH, Tried, boxed};
use super::calls::Target;
use super::operators::Place;
use super::terms::{Builder, height};
use crate::context::{At, CallId};
use crate::machine::{Lazy, Stream, improper, node_of};
use crate::plan::{Binding, Form, Invocation, Name, RuleId, Term};
use crate::session::demand::Demander;

#[derive(Clone, Copy)]
pub(super) struct Slot {
    position: usize,
    is_lazy: bool,
}

/// An operand. The commonest need no closure of their own.
pub(super) enum Input {
    Closure(Closure),
    Constant(Value),
    /// A slot that has its value, and whether this is its last read.
    Slot(usize, bool),
}

impl Input {
    #[inline(always)]
    pub fn value(&self, run: &mut Attempt, node: NodeId) -> Tried {
        match *self {
            Self::Closure(ref closure) => closure(run, node),
            Self::Constant(ref value) => Ok(value.clone()),
            Self::Slot(position, is_last) => {
                let slot = &mut run.slots[run.base + position];
                Ok(if is_last { std::mem::take(slot) } else { slot.clone() })
            }
        }
    }
}

/// What a function gets for a parameter.
enum Argument {
    Value(Input),
    /// The index of the closures that compute it.
    Delayed(u32),
    /// A lazy slot, which is not read again.
    Moved(usize),
    Forwarded(usize),
}

impl Builder<'_> {
    pub fn bind(&mut self, name: Name, is_lazy: bool) -> usize {
        self.slots.insert(name, Slot { position: self.next_slot, is_lazy });
        self.next_slot += 1;
        self.slot_count = self.slot_count.max(self.next_slot);
        self.next_slot - 1
    }

    pub fn input(&mut self, term: &Term) -> Input {
        self.input_if(term, false)
    }

    /// See [`Builder::term`] for `is_last`.
    pub fn input_if(&mut self, term: &Term, is_last: bool) -> Input {
        let (Form::Slot(name) | Form::Take(name)) = &*term.form else {
            return term
                .as_constant()
                .cloned()
                .map_or_else(|| Input::Closure(self.term(term, is_last)), Input::Constant);
        };
        match (self.slots[name], matches!(*term.form, Form::Take(_))) {
            (Slot { position, is_lazy: false }, takes) => Input::Slot(position, takes),
            (Slot { position, .. }, false) => {
                Input::Closure(boxed(move |run, node| run.force(run.base + position, node)))
            }
            (Slot { position, .. }, true) => Input::Closure(boxed(move |run, node| {
                let slot = run.base + position;
                run.force(slot, node).inspect(|_| run.clear(slot, 1))
            })),
        }
    }

    pub fn eager_scope(
        &mut self,
        bindings: &[Binding],
        is_strict: bool,
        body: &Term,
        is_last: bool,
    ) -> Closure {
        let first = self.next_slot;
        let bind = |Binding { name, value, .. }: &Binding| {
            let value = self.input(value);
            self.bind(*name, false);
            value
        };
        let (values, body): (Vec<_>, _) =
            (bindings.iter().map(bind).collect(), self.term(body, is_last));
        self.next_slot = first;
        match <[Input; 1]>::try_from(values) {
            Ok([value]) => boxed(move |run, node| {
                let value = value.value(run, node)?;
                if is_strict && !value.is_proper() {
                    return Ok(value);
                }
                let slot = run.base + first;
                std::mem::replace(&mut run.slots[slot], value).release();
                let outcome = body(run, node);
                run.clear(slot, 1);
                outcome
            }),
            Err(values) => boxed(move |run, node| {
                let first = run.base + first;
                for (slot, value) in (first..).zip(&values) {
                    let value = value.value(run, node)?;
                    std::mem::replace(&mut run.slots[slot], value).release();
                }
                let early = improper(&run.slots[first..first + values.len()]).filter(|_| is_strict);
                let outcome = early.map_or_else(|| body(run, node), Ok);
                run.clear(first, values.len());
                outcome
            }),
        }
    }

    pub fn lazy_scope(&mut self, bindings: &[Binding], body: &Term, is_last: bool) -> Closure {
        let first = self.next_slot;
        bindings.iter().for_each(|binding| _ = self.bind(binding.name, true));
        let values: Vec<_> = bindings
            .iter()
            .map(|it| self.delayed(&it.value, it.rule.unwrap_or(self.rule)))
            .collect();
        let body = self.term(body, is_last);
        self.next_slot = first;
        boxed(move |run, node| {
            let first = run.base + first;
            for (slot, index) in (first..).zip(&values) {
                let lazy = Value::Private(Lazy::Delayed(*index, run.base as u32).word());
                std::mem::replace(&mut run.slots[slot], lazy).release();
            }
            let outcome = body(run, node);
            run.clear(first, values.len());
            outcome
        })
    }

    /// The index of closures that run in this frame at some later time. The slots that they use stay reserved.
    fn delayed(&mut self, term: &Term, rule: RuleId) -> u32 {
        let around = std::mem::replace(&mut self.slot_count, self.next_slot);
        let native = Native::new(
            self.closure(term),
            rule,
            height(term, &|_| true, STRETCH).unwrap_or(STRETCH),
        );
        (self.next_slot, self.slot_count) = (self.slot_count, self.slot_count.max(around));
        self.closures.by_index.push(native) as u32
    }

    pub fn call(&mut self, body: RuleId, arguments: &[Term]) -> Closure {
        let (plan, first_slot) = (self.plan, self.next_slot);
        let argument = |(name, term): (&Name, &Term)| match *term.form {
            _ if !plan.names.is_lazy(*name) => Argument::Value(self.input(term)),
            Form::Take(name) if self.slots[&name].is_lazy => {
                Argument::Moved(self.slots[&name].position)
            }
            Form::Slot(name) if self.slots[&name].is_lazy => {
                Argument::Forwarded(self.slots[&name].position)
            }
            Form::Constant(_) | Form::Slot(_) | Form::Take(_) => Argument::Value(self.input(term)),
            _ => Argument::Delayed(self.delayed(term, self.rule)),
        };
        let mut arguments: Vec<_> =
            plan.rule(body).parameters.iter().zip(arguments).map(argument).collect();
        let has_lazy = arguments.iter().any(|it| !matches!(it, Argument::Value(_)));
        self.next_slot = first_slot;
        if let [Argument::Value(_)] = arguments[..]
            && let Some(Argument::Value(input)) = arguments.pop()
        {
            return boxed(move |run, node| {
                let (value, first) = (input.value(run, node)?, run.top);
                run.push(value);
                run.call(body, first, false, node)
            });
        }
        boxed(move |run, node| {
            let first = run.top;
            for argument in &arguments {
                let value = match *argument {
                    Argument::Value(ref input) => input.value(run, node)?,
                    Argument::Delayed(index) => {
                        Value::Private(Lazy::Delayed(index, run.base as u32).word())
                    }
                    Argument::Moved(position) => {
                        std::mem::take(&mut run.slots[run.base + position])
                    }
                    Argument::Forwarded(position) => match &run.slots[run.base + position] {
                        value if matches!(Lazy::of(value), None | Some(Lazy::Forwarded(_))) => {
                            value.clone()
                        }
                        _ => Value::Private(Lazy::Forwarded(run.base + position).word()),
                    },
                };
                run.push(value);
            }
            run.call(body, first, has_lazy, node)
        })
    }

    pub fn invoke(
        &mut self,
        call: Invocation,
        target: &Term,
        arguments: &[Term],
        is_last: bool,
        place: Place,
    ) -> Closure {
        let (target, count) = (self.input(target), arguments.len());
        let arguments: Vec<_> = arguments.iter().map(|argument| self.input(argument)).collect();
        let is_tail = call.is_tail && is_last;
        boxed(move |run, node| {
            let (target, first) = (target.value(run, node)?, run.top);
            let mut are_proper = target.is_proper();
            for argument in &arguments {
                let value = argument.value(run, node)?;
                are_proper &= value.is_proper();
                run.push(value);
            }
            let there = match node_of(&target) {
                _ if !are_proper => Err(improper(&run.slots[first..run.top])
                    .filter(|_| !target.is_error())
                    .unwrap_or(target)),
                Some(there) if call.has_handle => {
                    target.release();
                    Ok(there)
                }
                _ => place.named_by(&target, None, run, node),
            };
            match there {
                Ok(node) if is_tail => {
                    run.tail_call = Some(Target { call, node, first, count });
                    Err(Exit)
                }
                Ok(node) => run.invoke(Target { call, node, first, count }),
                Err(result) => {
                    run.clear(first, count);
                    run.top = first;
                    Ok(result)
                }
            }
        })
    }

    pub fn enclose(&mut self, values: &[Term], body: &Term) -> Closure {
        let (values, body): (Vec<_>, _) =
            (values.iter().map(|value| self.input(value)).collect(), self.closure(body));
        boxed(move |run, node| {
            let first = run.top;
            for value in &values {
                let value = value.value(run, node)?;
                run.push(value);
            }
            let call = run.machine.world.call(&run.slots[first..run.top], false);
            run.clear(first, values.len());
            run.top = first;
            let outside = std::mem::replace(&mut run.machine.at.call, call);
            let outcome = body(run, node);
            run.machine.at.call = outside;
            outcome
        })
    }

    /// The forms that make or read what stands for a stream or a context.
    pub fn stream(&mut self, term: &Term) -> Closure {
        let (place, dimensions) = (Place::of(term), term.varies.most);
        let slot = term.form.signature().uses.map_or(0, |name| self.slots[&name].position);
        match *term.form {
            Form::Suspend(rule) => {
                let has_call = !self.plan.rule(rule).parameters.is_empty();
                boxed(move |run, _| {
                    Ok(Stream {
                        rule,
                        call: if has_call { run.machine.at.call } else { CallId(0) },
                    }
                    .value())
                })
            }
            Form::Snapshot(_) => boxed(move |run, node| {
                let at = At { node: place.node.unwrap_or(node), ..run.machine.at };
                let at = run.machine.world.narrow(at, dimensions);
                Ok(run.machine.world.snapshot(at))
            }),
            Form::Revisit { rule, .. } => boxed(move |run, _| {
                let there =
                    run.machine.world.revisit(&run.slots[run.base + slot], run.machine.at.call);
                let outside = std::mem::replace(&mut run.machine.at, there);
                let outcome = run.rule(rule, there.node, there.call);
                run.machine.at = outside;
                Ok(Place { node: None, ..place }.anchor(outcome?, run, there.node))
            }),
            _ => boxed(move |run, node| {
                let Stream { rule, call } = Stream::of(&run.slots[run.base + slot]).ok_or(Exit)?;
                Ok(place.anchor(run.rule(rule, node, call)?, run, node))
            }),
        }
    }
}
