//! The path of a demand through the store, up to the point where a value is found or must be computed.
//!
//! The machine and the closures both take it, and differ only in how they compute.

use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::optimise::leap;
use super::store::{Content, FAR, Store};
use crate::context::{At, CallId, Dimensions};
use crate::machine::Machine;
use crate::plan::{InstanceId, RECURRENCE_REACH, RuleId, Storage};

/// Someone who wants a value at the machine's time and identifier.
pub(super) trait Demander: Sized {
    type Outcome;

    fn machine(&mut self) -> &mut Machine<Store>;

    fn answer(self, value: Value) -> Self::Outcome;

    /// Computes a rule that has a column or no cells at all, and hands the value to [`Machine::keep_rule`].
    fn compute_rule(self, id: RuleId, node: NodeId, call: CallId) -> Self::Outcome;

    /// Computes one cell, and hands the value to [`Machine::keep_cell`].
    fn compute_cell(self, id: InstanceId, at: At) -> Self::Outcome;

    /// Computes the cells of a recurrence in order, from after the time point `from` up to `at`.
    fn catch_up(self, id: InstanceId, from: u64, at: At) -> Self::Outcome;

    #[inline(always)]
    fn reuse(mut self, value: Value) -> Self::Outcome {
        self.machine().counts.reused += 1;
        self.answer(value)
    }

    #[inline(always)]
    fn attribute(mut self, attribute: AttributeId, node: NodeId) -> Self::Outcome {
        let Machine { warehouse: store, world, .. } = self.machine();
        match store.content(attribute.0, node) {
            Content::Value(value) => self.reuse(value),
            Content::Instance(instance) => self.any_instance(instance),
            Content::Nothing => match world.plan.rule_at(attribute, world.nodes.tree(), node) {
                Some(rule) => self.first_demand(rule, node, CallId(0)),
                None => self.answer(Value::Eod),
            },
        }
    }

    #[inline(always)]
    fn rule(mut self, id: RuleId, mut node: NodeId, call: CallId) -> Self::Outcome {
        let Machine { warehouse: store, world, .. } = self.machine();
        let rule = world.plan.rule(id);
        if rule.storage != Storage::None {
            if !rule.parameters.is_empty() {
                return self.rule_in_call(id, node, call);
            }
            if !rule.varies.most.meets(Dimensions::NODE) {
                node = Nodes::NOWHERE;
            }
        }
        match store.content(rule.column, node) {
            Content::Value(value) => self.reuse(value),
            Content::Instance(instance) => self.any_instance(instance),
            Content::Nothing => self.first_demand(id, node, call),
        }
    }

    /// Demands a rule that has parameters.
    #[inline(never)]
    fn rule_in_call(mut self, rule: RuleId, node: NodeId, call: CallId) -> Self::Outcome {
        let Machine { warehouse: store, world, at, .. } = self.machine();
        let dimensions = world.dimensions(rule, call);
        let at = At { call, ..world.narrow(At { node, ..*at }, dimensions) };
        let id = store.instance_in_call(world, rule, &at, dimensions);
        self.cell(id, at)
    }

    /// Demands a rule whose column has nothing for the node.
    #[inline(always)]
    fn first_demand(mut self, id: RuleId, node: NodeId, call: CallId) -> Self::Outcome {
        let machine = self.machine();
        let rule = machine.world.plan.rule(id);
        match rule.storage {
            Storage::Constant => {
                let value = rule.body.as_constant().cloned().unwrap_or_default();
                self.answer(value)
            }
            Storage::Instances => {
                let instance = machine.warehouse.bind(&mut machine.world, id, node);
                self.any_instance(instance)
            }
            Storage::Column | Storage::None => self.compute_rule(id, node, call),
        }
    }

    /// Out of line, so that its callers stay small.
    #[inline(never)]
    fn any_instance(mut self, id: InstanceId) -> Self::Outcome {
        let Machine { warehouse: store, at, .. } = self.machine();
        match store.instances[id.index()].peek_word(at.identifier, &store.boxed) {
            Some(value) => self.reuse(value),
            None => self.instance(id),
        }
    }

    #[inline(always)]
    fn instance(mut self, id: InstanceId) -> Self::Outcome {
        let Machine { warehouse: store, world, at, .. } = self.machine();
        let instance = &store.instances[id.index()];
        let at = At {
            node: instance.node,
            call: instance.call,
            ..world.narrow(*at, instance.dimensions)
        };
        self.cell(id, at)
    }

    /// `at` must be narrowed already.
    #[inline(always)]
    fn cell(mut self, id: InstanceId, at: At) -> Self::Outcome {
        let store = &self.machine().warehouse;
        let instance = &store.instances[id.index()];
        if let Some(value) = instance.get(&at, &store.boxed) {
            return self.reuse(value);
        }
        if instance.chain.may_leap() || instance.needs_more_than_its_rule(&at) {
            return self.missing_cell(id);
        }
        self.compute_cell(id, at)
    }

    /// Looks for a way round computing a cell by its rule: a leap, the archive, or catching up.
    #[inline(never)]
    fn missing_cell(mut self, id: InstanceId) -> Self::Outcome {
        let machine = self.machine();
        if machine.warehouse.instances[id.index()].chain.may_leap()
            && let Some(stop) = leap(machine, id)
        {
            return self.any_instance(stop);
        }
        let Machine { warehouse: store, world, at, .. } = machine;
        let instance = &store.instances[id.index()];
        // Worked out again: handing it over would put it in memory on the quick path too.
        let at = At {
            node: instance.node,
            call: instance.call,
            ..world.narrow(*at, instance.dimensions)
        };
        if let Some(value) = store.archived(id, &at) {
            return self.reuse(value);
        }
        if instance.is_recurrent && at.now > RECURRENCE_REACH as u64 + FAR {
            let from = instance.latest_before(&at).unwrap_or(0).max(RECURRENCE_REACH as u64);
            store.instances[id.index()].note_wanted(from, &at);
            if at.now - from > FAR {
                return self.catch_up(id, from, at);
            }
        }
        self.compute_cell(id, at)
    }
}

impl Machine<Store> {
    /// Stores the value of a rule that has a column, unless it is likely to have one reader. Says whether it did.
    #[inline(always)]
    pub(super) fn keep_rule(&mut self, id: RuleId, node: NodeId, value: &Value) -> bool {
        let (rule, store) = (self.world.plan.rule(id), &mut self.warehouse);
        if rule.storage != Storage::Column
            || store.procedures.lets_go(rule.column, node, self.world.nodes.tree())
        {
            return false;
        }
        store.put_in_column(rule.column, node, value);
        self.counts.stored += 1;
        true
    }

    /// Stores what closures computed for readers that did not finish.
    #[cold]
    pub(super) fn keep_unread(&mut self) {
        while let Some((id, node, value)) = self.warehouse.procedures.unread.pop() {
            let rule = self.world.plan.rule(id);
            if rule.storage == Storage::Column {
                self.warehouse.put_in_column(rule.column, node, &value);
                self.counts.stored += 1;
            }
        }
    }

    /// Stores an instance's value at the machine's context.
    #[inline(always)]
    pub(super) fn keep_cell(&mut self, id: InstanceId, value: &Value) {
        self.counts.stored += u64::from(self.warehouse.put_in_instance(id, &self.at, value));
    }
}
