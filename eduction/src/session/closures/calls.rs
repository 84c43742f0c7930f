//! Calls of functions and of attributes with parameters, within an attempt.

use std::sync::atomic::Ordering::Relaxed;

use ifadl::evaluator::Stop;
use ifadl::limits::Limit;
use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::attempt::{Attempt, Exit, Native, Tried};
use super::terms::native;
use crate::context::{At, CallId};
use crate::machine::{LONGEST_CLIMB, Lazy, Wanted};
use crate::plan::{Invocation, Role, RuleId};
use crate::session::demand::Demander;
use crate::session::optimise::{procedure, simplified};
use crate::session::store::Store;

/// In `Store::called`, a number below this counts calls. From here on it gives the index of closures.
const LISTED: u32 = 1 << 16;

/// The room that a remembered call takes beside its closures. A chain of tail calls can hold any number of them.
pub(super) const REMEMBERING: u32 = 4;

/// A call of an attribute with parameters, whose arguments stand in the slots from `first`.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub call: Invocation,
    pub node: NodeId,
    pub first: usize,
    pub count: usize,
}

impl<'a> Attempt<'a> {
    /// Calls a function whose parameters stand in the slots from `first` up to the top.
    ///
    /// The machine can't compute a lazy argument of ours, so a call with one can't be handed back. If that goes too
    /// deep, the whole attempt gives up, and leaves such calls of this function to the machine from then on.
    #[inline(always)]
    pub fn call(&mut self, body: RuleId, first: usize, has_lazy: bool, node: NodeId) -> Tried {
        self.committed(
            #[inline(always)]
            |run| {
                let transient = run.machine.world.calls.transient_count();
                let native = run.closures.of_rule(body, run.plan);
                let fits =
                    |it: &&Native| run.has_room(it) && !(has_lazy && it.is_too_deep.load(Relaxed));
                let outcome = match native.filter(fits) {
                    Some(native) => run.enter(native, first, node),
                    None if run.slots[first..run.top]
                        .iter()
                        .any(|it| has_lazy && Lazy::of(it).is_some()) =>
                    {
                        native.inspect(|it| it.is_too_deep.store(true, Relaxed));
                        return Err(Exit);
                    }
                    None => {
                        return run
                            .hand_back_values(first, node, |values| Wanted::Call(body, values));
                    }
                };
                run.machine.counts.computed += 1;
                run.machine.keep_transient(transient);
                outcome
            },
        )
    }

    #[inline(never)]
    fn hand_back_values(
        &mut self,
        first: usize,
        node: NodeId,
        wanted: impl FnOnce(&mut [Value]) -> Wanted<Store>,
    ) -> Tried {
        let mut values: Vec<_> =
            self.slots[first..self.top].iter_mut().map(std::mem::take).collect();
        self.top = first;
        self.hand_back(node, wanted(&mut values))
    }

    /// Makes a call that is no tail call, or that has no call around it whose place it could take.
    #[inline(always)]
    pub fn invoke(&mut self, target: Target) -> Tried {
        self.committed(|run| {
            let nodes = &run.machine.world.nodes;
            if !target.call.is_tail
                && run.slots[target.first..run.top].iter().all(|it| nodes.is_key(it))
            {
                return run.remember(target);
            }
            run.calls_in_turn(target)
        })
    }

    #[inline(never)]
    fn remember(&mut self, Target { call, node, first, count }: Target) -> Tried {
        let world = &mut self.machine.world;
        let rule = self.plan.rule_at(call.attribute, world.nodes.tree(), node);
        let call = rule.map(|_| world.call(&self.slots[first..first + count], true));
        self.clear(first, count);
        self.top = first;
        rule.zip(call).map_or(Ok(Value::Eod), |(rule, call)| self.rule(rule, node, call))
    }

    /// Computes the cell of a remembered call, whose arguments are the machine's call.
    pub fn remembered_call(&mut self, rule: RuleId, node: NodeId) -> Tried {
        let Role::Definition(definition) = self.plan.rule(rule).role else { return Err(Exit) };
        let attribute = self.plan.program.definitions[definition.index()].attribute;
        let (call, first) =
            (Invocation { attribute, is_tail: true, has_handle: true, climbs: false }, self.top);
        self.unpack();
        let outside = std::mem::replace(&mut self.climb, (Nodes::NOWHERE, 0));
        self.room -= REMEMBERING;
        let outcome = self.committed(|run| {
            run.calls_in_turn(Target { call, node, first, count: run.top - first })
        });
        self.room += REMEMBERING;
        self.climb = outside;
        // The cell counts it too.
        self.machine.counts.computed -= u64::from(outcome.is_ok());
        outcome
    }

    /// Makes a call, and then the tail call that it ends in, and so on.
    #[inline(never)]
    fn calls_in_turn(&mut self, mut target: Target) -> Tried {
        let (base, outside, transient) =
            (target.first, self.climb, self.machine.world.calls.transient_count());
        let mut tail_calls = 0;
        let outcome = loop {
            let Target { call, node, .. } = target;
            let (from, climbs) = self.climb;
            let is_climbing =
                call.climbs || node > from && self.machine.world.nodes.parent(from) == Some(node);
            self.climb = (node, if is_climbing { climbs + 1 } else { 0 });
            if self.climb.1 == LONGEST_CLIMB {
                break self.remember(Target { first: base, ..target });
            }
            let outcome =
                match self.procedure(call.attribute, node).filter(|native| self.has_room(native)) {
                    Some(native) => self.enter(native, base, node),
                    None if self
                        .plan
                        .rule_at(call.attribute, self.machine.world.nodes.tree(), node)
                        .is_none() =>
                    {
                        self.clear(base, target.count);
                        self.top = base;
                        break Ok(Value::Eod);
                    }
                    None => {
                        let call = Invocation { is_tail: true, ..call };
                        break self.hand_back_values(base, node, |values| {
                            Wanted::Invocation(call, values)
                        });
                    }
                };
            self.machine.counts.computed += 1;
            self.machine.keep_transient(transient);
            let Some(next) = self.tail_call.take() else { break outcome };
            (0..next.count)
                .for_each(|position| self.slots.swap(base + position, next.first + position));
            (target, self.top, tail_calls) = (next, base + next.count, tail_calls + 1);
            if tail_calls > self.machine.meter.limits.search {
                break Err(self.meet(Limit::Search));
            }
        };
        self.climb = outside;
        outcome
    }

    /// The closures for an attribute with parameters at a node. They are bound to it once it is hot.
    #[inline(always)]
    fn procedure(&mut self, attribute: AttributeId, node: NodeId) -> Option<&'a Native> {
        let mut next = self.machine.warehouse.called.get(node.index()).copied().unwrap_or(0);
        while let Some(index) = next.checked_sub(LISTED) {
            let native = &self.closures.by_index[index as usize];
            if native.listed.0 == attribute {
                return Some(native);
            }
            next = native.listed.1;
        }
        self.cold_procedure(attribute, node)
    }

    #[inline(never)]
    fn cold_procedure(&mut self, attribute: AttributeId, node: NodeId) -> Option<&'a Native> {
        let (plan, closures, machine) = (self.plan, self.closures, &mut *self.machine);
        let rule = plan.rule_at(attribute, machine.world.nodes.tree(), node)?;
        let (hot, all) = (u32::from(machine.warehouse.tuning.hot()), &mut machine.warehouse.called);
        if all.is_empty() {
            *all = vec![0; machine.world.nodes.tree().id_bound()];
        }
        all.resize(all.len().max(node.index() + 1), 0);
        let first = all[node.index()];
        if first < hot {
            all[node.index()] += 1;
            return closures.of_rule(rule, plan);
        }
        closures.of_rule(rule, plan)?;
        let bound =
            procedure(machine, rule, node).and_then(|body| native(&body, true, closures, plan));
        let for_any_node = || {
            native(
                &simplified(plan, rule, &plan.rule(rule).body, None, false)?,
                true,
                closures,
                plan,
            )
        };
        let native = bound.or_else(for_any_node)?;
        let index = closures.by_index.push(Native { listed: (attribute, first), ..native });
        machine.warehouse.called[node.index()] = LISTED + index as u32;
        Some(&closures.by_index[index])
    }

    /// The value of a lazy slot, which is computed now if it has none yet. It stays in the slot.
    #[inline(always)]
    pub fn force(&mut self, slot: usize, node: NodeId) -> Tried {
        match &self.slots[slot] {
            Value::Private(_) => self.compute_lazy(slot, node),
            value => Ok(value.clone()),
        }
    }

    #[inline(never)]
    fn compute_lazy(&mut self, slot: usize, node: NodeId) -> Tried {
        match Lazy::of(&self.slots[slot]) {
            Some(Lazy::Delayed(index, base)) => {
                let native = &self.closures.by_index[index as usize];
                self.slots[slot] = Value::Private(Lazy::Running(index as usize).word());
                let outside = std::mem::replace(&mut self.base, base as usize);
                let outcome = self.nest(native, node);
                self.base = outside;
                outcome.inspect(|value| self.slots[slot] = value.clone())
            }
            Some(Lazy::Forwarded(original)) => self.force(original, node),
            Some(Lazy::Running(index)) => {
                // The session runs the demand again without closures, to show the whole cycle.
                let at = At { node, call: CallId(0), ..self.machine.at };
                let demand = self.machine.world.describe(self.closures.by_index[index].rule, at);
                self.machine.stopped = Some(Stop::Cycle(vec![demand]));
                Err(Exit)
            }
            None => Ok(self.slots[slot].clone()),
        }
    }
}
