//! Turns an optimised term into closures.

use ifadl::builtin::operand;
use ifadl::program::AttributeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::Closures;
use super::attempt::{Closure, Exit, Native, STRETCH, boxed};
use super::names::Slot;
use super::operators::Place;
use crate::plan::{Entry, Form, Name, Plan, RuleId, Term};
use crate::session::optimise::Optimised;

/// The most that the closures of one term nest.
pub(super) const TALLEST: u32 = STRETCH * 3 / 4;

/// `is_whole` says that the term is the rule's whole body, and so may end in a tail call.
pub(super) fn native(
    optimised: &Optimised,
    is_whole: bool,
    closures: &Closures,
    plan: &Plan,
) -> Option<Native> {
    let Optimised { rule, parameters, body } = optimised;
    // What is called may be sure of its closures, and can always have a stretch to itself.
    let most = if plan.entry(*rule) != Entry::Demand && is_whole { u32::MAX } else { TALLEST };
    let height = height(body, &|form| closures.has_closure(form, plan), most)?;
    let mut builder = Builder {
        plan,
        closures,
        rule: *rule,
        slots: FxHashMap::default(),
        next_slot: 0,
        slot_count: 0,
    };
    parameters.iter().for_each(|(name, is_lazy)| _ = builder.bind(*name, *is_lazy));
    let makes_tail_calls = is_whole && plan.entry(*rule) == Entry::Invocation;
    let closure = builder.term(body, makes_tail_calls);
    let parameters = parameters.iter().map(|(name, _)| *name).collect();
    Some(Native {
        slots: builder.slot_count,
        parameters,
        makes_tail_calls,
        ..Native::new(closure, *rule, height)
    })
}

impl Native {
    /// Closures that have no frame of their own.
    pub fn new(closure: Closure, rule: RuleId, height: u32) -> Self {
        let (parameters, wait, is_too_deep) = Default::default();
        Self {
            closure,
            rule,
            height,
            slots: 0,
            parameters,
            makes_tail_calls: false,
            listed: (AttributeId(0), 0),
            wait,
            is_too_deep,
        }
    }
}

/// How deep the term's closures would nest. `None` if that is more than `most`, or it can't have any.
pub(super) fn height(term: &Term, has_closure: &dyn Fn(&Form) -> bool, most: u32) -> Option<u32> {
    let most = most.checked_sub(1).filter(|_| has_closure(&term.form))?;
    term.operands().try_fold(1, |tallest, it| Some(tallest.max(1 + height(it, has_closure, most)?)))
}

pub(super) struct Builder<'a> {
    pub plan: &'a Plan,
    pub closures: &'a Closures,
    pub rule: RuleId,
    pub slots: FxHashMap<Name, Slot>,
    pub next_slot: usize,
    pub slot_count: usize,
}

impl Builder<'_> {
    pub fn closure(&mut self, term: &Term) -> Closure {
        self.term(term, false)
    }

    /// `is_last` says that the term's value is that of a whole call, so a tail call may take that call's place.
    pub fn term(&mut self, term: &Term, is_last: bool) -> Closure {
        ifadl::deep(|| self.form(term, is_last))
    }

    fn form(&mut self, term: &Term, is_last: bool) -> Closure {
        let place = Place::of(term);
        match *term.form {
            Form::Constant(ref value) => {
                let value = value.clone();
                boxed(move |_, _| Ok(value.clone()))
            }
            Form::Error => boxed(move |run, node| Ok(place.origin(run, node).plain_error())),
            Form::Now => boxed(|run, _| Ok(Value::natural(run.machine.at.now))),
            Form::IdIndex => {
                boxed(|run, _| Ok(run.machine.world.identifiers.text(run.machine.at.identifier)))
            }
            Form::Defines(attribute) => boxed(move |run, node| {
                let rule = run.plan.rule_at(attribute, run.machine.world.nodes.tree(), node);
                Ok(run.plan.is_local(attribute, rule).into())
            }),
            Form::Instance { id, is_last: true } => {
                boxed(move |run, node| Ok(place.anchor(run.take_instance(id)?, run, node)))
            }
            Form::Instance { id, .. } => {
                boxed(move |run, node| Ok(place.anchor(run.read_instance(id)?, run, node)))
            }
            Form::Attribute(_) | Form::Fact(_) | Form::Rule(_) => {
                self.read(term, is_last, |_, node| Ok(node))
            }
            Form::Move { step, ref body } => self.step(step, body, is_last),
            Form::Pin { node, ref body } => self.read(body, is_last, move |_, _| Ok(node)),
            Form::Switch { selector, ref body, ref target } => {
                self.switch(selector, body, target, place)
            }
            Form::Dot { ref key, ref body, ref subject } => {
                self.dot(key.clone(), body, subject, place)
            }
            Form::Next(_) | Form::FollowedBy { .. } | Form::Branch(_) | Form::Contemp(_) => {
                self.in_time(term)
            }

            Form::Slot(_) | Form::Take(_) => {
                let input = self.input(term);
                boxed(move |run, node| input.value(run, node))
            }
            Form::Let { ref bindings, is_strict, ref body } => {
                self.eager_scope(bindings, is_strict, body, is_last)
            }
            Form::Delay { ref bindings, ref body } => self.lazy_scope(bindings, body, is_last),
            Form::Call { function, ref arguments } => {
                self.call(self.plan.function(function), arguments)
            }
            Form::Invoke { call, ref target, ref arguments } => {
                self.invoke(call, target, arguments, is_last, place)
            }
            Form::Enclose { ref values, ref body } => self.enclose(values, body),
            Form::Suspend(_) | Form::Stream(_) | Form::Snapshot(_) | Form::Revisit { .. } => {
                self.stream(term)
            }

            Form::Search { search, ref test, ref from } => self.search(search, test, from, place),
            Form::For { item, splices, ref list, ref body } => {
                self.comprehension(item, splices, list, body)
            }
            Form::Walk { ref body, .. } => self.children(body),
            Form::Gather(ref items) => self.gather(items),
            Form::FindName { all, ref index } => {
                let index = self.closure(index);
                boxed(move |run, node| {
                    index(run, node).map(|index| run.machine.find_name(all, &index))
                })
            }
            Form::Each { .. } | Form::Graft(_) => boxed(|_, _| Err(Exit)),

            Form::Strict { builtin, ref operands } => self.strict(builtin, operands, place),
            Form::Case { ref subject, ref arms, ref default } => {
                self.case(subject, arms, default, is_last)
            }
            Form::Logic { decider, ref left, ref right } => self.logic(decider, left, right, place),
            Form::If { ref condition, ref then, ref otherwise } => {
                self.choice([condition, then, otherwise], is_last, place)
            }
            Form::OrElse { ref first, ref fallback } => {
                let (first, fallback) = (self.closure(first), self.closure(fallback));
                boxed(move |run, node| match first(run, node)? {
                    eod @ Value::Eod => {
                        eod.release();
                        fallback(run, node)
                    }
                    value => Ok(value),
                })
            }
            Form::IsEod(ref body) => {
                let body = self.closure(body);
                boxed(move |run, node| Ok(body(run, node)?.is_eod().into()))
            }
            Form::IsError(ref body) => {
                let body = self.closure(body);
                boxed(move |run, node| Ok(body(run, node)?.is_error().into()))
            }
            Form::Same { ref left, ref right } => {
                let (left, right) = (self.input(left), self.input(right));
                boxed(move |run, node| {
                    Ok(operand::same(&left.value(run, node)?, &right.value(run, node)?))
                })
            }
        }
    }
}
