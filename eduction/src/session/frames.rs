//! How the machine computes what the store lacks: by opening a frame.

use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::demand::Demander;
use super::optimise::specialised;
use super::store::{Chain, Store};
use crate::bytecode::{Address, Stub};
use crate::context::{At, CallId};
use crate::machine::{Caller, Machine};
use crate::plan::{Entry, InstanceId, RuleId, Storage};

/// A ticket is an instance's number with this bit, or else a rule's number.
pub(super) const INSTANCE_TICKET: u32 = 1 << 31;

/// The registers of a catch-up: the time point that was demanded, and the latest value. Without a goal,
/// [`Stub::Resume`] computes one cell of a hot instance.
pub(super) const GOAL: usize = 0;
pub(super) const VALUE: usize = 1;

/// A demand by compiled code. It computes by opening a frame, and gives the address to go on from.
pub(super) struct ByMachine<'a>(pub &'a mut Machine<Store>, pub Caller);

impl Demander for ByMachine<'_> {
    type Outcome = Option<Address>;

    #[inline(always)]
    fn machine(&mut self) -> &mut Machine<Store> {
        self.0
    }

    #[inline(always)]
    fn answer(self, value: Value) -> Option<Address> {
        self.0.answer(value, self.1)
    }

    #[inline(always)]
    fn compute_rule(self, id: RuleId, node: NodeId, call: CallId) -> Option<Address> {
        let Self(machine, caller) = self;
        let around = if machine.world.plan.rule(id).storage == Storage::Column {
            At::START
        } else {
            machine.at
        };
        machine.enter(id.0, At { node, call, ..around }, caller);
        Some(machine.start(id))
    }

    #[inline(always)]
    fn compute_cell(self, id: InstanceId, at: At) -> Option<Address> {
        Some(self.0.enter_cell(id, at, self.1))
    }

    fn catch_up(self, id: InstanceId, from: u64, at: At) -> Option<Address> {
        let Self(machine, caller) = self;
        machine.enter(id.0 | INSTANCE_TICKET, At { now: from, ..at }, caller);
        machine.put_word(caller.to + GOAL, at.now);
        Some(Stub::Resume as Address)
    }
}

impl Machine<Store> {
    #[inline(always)]
    pub(super) fn enter_cell(&mut self, id: InstanceId, at: At, caller: Caller) -> Address {
        self.enter(id.0 | INSTANCE_TICKET, at, caller);
        let instance = &self.warehouse.instances[id.index()];
        self.counts.computed += u64::from(instance.is_written);
        if instance.native.is_none() && !self.warm_up(id) {
            return self.code.start(
                &self.world.plan,
                &*self.attempts,
                self.warehouse.instances[id.index()].rule,
            );
        }
        self.put(caller.to + GOAL, Value::Eod);
        Stub::Resume as Address
    }

    /// Counts a computation of an instance that has no closures of its own, and says whether it has got them now.
    #[inline(never)]
    pub(super) fn warm_up(&mut self, id: InstanceId) -> bool {
        let instance = &mut self.warehouse.instances[id.index()];
        instance.computed = instance.computed.saturating_add(1);
        let rule = instance.rule;
        let is_lasting =
            instance.call.transient().is_none() && self.world.plan.entry(rule) == Entry::Demand;
        if instance.computed != self.warehouse.tuning.hot() || !is_lasting {
            return false;
        }
        let native = specialised(self, id)
            .and_then(|body| self.attempts.add_optimised(&body, &self.world.plan));
        let instance = &mut self.warehouse.instances[id.index()];
        instance.native = native;
        if instance.chain == Chain::Unknown && Chain::may_start(self.world.plan.rule(rule)) {
            instance.chain = Chain::Suspected;
        }
        native.is_some()
    }
}
