//! The store as the machine's warehouse.

use std::sync::Arc;

use ifadl::limits::{Limit, Limits};
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::closures::Closures;
use super::demand::Demander;
use super::optimise::specialised;
use super::store::{Chain, SharedCells, Store};
use super::threads::Helpers;
use super::tuning::Tuning;
use crate::bytecode::{Address, Attempts, Stub};
use crate::context::{At, CallId};
use crate::machine::{Caller, Halt, Machine, Pending, Resumed, Shared, Warehouse, World};
use crate::plan::{Entry, InstanceId, Plan, RuleId, Storage};

/// A ticket is an instance's number with this bit, or else a rule's number.
const INSTANCE_TICKET: u32 = 1 << 31;

/// The registers of a catch-up: the time point that was demanded, and the latest value.
const GOAL: usize = 0;
const VALUE: usize = 1;

/// A demand by compiled code. It computes by opening a frame, and gives the address to go on from.
struct ByMachine<'a>(&'a mut Machine<Store>, Caller);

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
    pub(super) fn fresh(
        plan: Arc<Plan>,
        cells: Arc<SharedCells>,
        limits: Limits,
        tuning: Tuning,
    ) -> Self {
        let world = World::new(plan.clone(), cells.tree().cloned());
        let mut store = Store::new(cells, world.nodes.input().cloned(), tuning);
        store.begin_procedures();
        let mut machine = Self::new(world, store, Closures::new(tuning), limits);
        machine.adopt(plan);
        machine
    }

    /// Goes on with a plan that has all the rules of the old one.
    pub(super) fn adopt(&mut self, plan: Arc<Plan>) {
        self.warehouse.fit(&plan);
        Arc::get_mut(&mut self.attempts)
            .expect("closures are shared only during an evaluation")
            .fit(&plan);
        self.world.plan = plan;
    }

    #[inline(always)]
    fn enter_cell(&mut self, id: InstanceId, at: At, caller: Caller) -> Address {
        self.enter(id.0 | INSTANCE_TICKET, at, caller);
        let instance = &self.warehouse.instances[id.index()];
        self.counts.computed += u64::from(instance.is_written);
        if instance.code != 0 { instance.code } else { self.warm_up(id) }
    }

    /// The code for an instance that has none of its own yet. Once it is hot, it gets some.
    #[inline(never)]
    fn warm_up(&mut self, id: InstanceId) -> Address {
        let instance = &mut self.warehouse.instances[id.index()];
        instance.computed = instance.computed.saturating_add(1);
        let rule = instance.rule;
        if instance.computed != self.warehouse.tuning.hot()
            || self.world.plan.entry(rule) != Entry::Demand
        {
            return self.code.start(&self.world.plan, &*self.attempts, rule);
        }
        let body = specialised(self, id);
        let instance = &mut self.warehouse.instances[id.index()];
        instance.code = self.code.compile(&self.world.plan, &*self.attempts, rule, &body);
        instance.native = self.attempts.add(&body, &self.world.plan);
        if instance.chain == Chain::Unknown && Chain::may_start(self.world.plan.rule(rule)) {
            instance.chain = Chain::Suspected;
        }
        instance.code
    }
}

impl Warehouse for Store {
    const RECORDS: bool = false;
    type Attempts = Closures;
    type Crew = Helpers;

    #[inline(always)]
    fn attribute(
        machine: &mut Machine<Self>,
        attribute: AttributeId,
        node: NodeId,
        caller: Caller,
    ) -> Option<Address> {
        ByMachine(machine, caller).attribute(attribute, node)
    }

    #[inline(always)]
    fn rule(
        machine: &mut Machine<Self>,
        id: RuleId,
        node: NodeId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address> {
        ByMachine(machine, caller).rule(id, node, call)
    }

    #[inline(always)]
    fn instance(machine: &mut Machine<Self>, id: InstanceId, caller: Caller) -> Option<Address> {
        ByMachine(machine, caller).instance(id)
    }

    #[inline(always)]
    fn attempt(
        machine: &mut Machine<Self>,
        shared: Shared<Self>,
        index: usize,
        until: u64,
    ) -> Option<Value> {
        machine.attempt(shared, index, until)
    }

    #[inline(always)]
    fn store(machine: &mut Machine<Self>, ticket: u32, value: &Value) {
        match ticket.checked_sub(INSTANCE_TICKET) {
            Some(instance) => machine.keep_cell(InstanceId(instance), value),
            None => _ = machine.keep_rule(RuleId(ticket), machine.at.node, value),
        }
    }

    /// Takes one step towards a far time point of a recurrence.
    ///
    /// That point is sure to demand all those before it. Computing them in order needs no stack, and lets the early
    /// ones retire.
    #[inline(always)]
    fn resume(
        machine: &mut Machine<Self>,
        shared: Shared<Self>,
        base: usize,
    ) -> Result<Resumed, Halt> {
        let goal = machine.word(base + GOAL);
        if machine.at.now == goal {
            return Ok(Resumed::Answer(machine.take(base + VALUE)));
        }
        // The limit is the one that the demands would have met.
        if goal - machine.at.now > machine.meter.limits.depth {
            return Err(Limit::Depth.into());
        }
        let id = InstanceId(machine.demands.last().map_or(0, |it| it.ticket ^ INSTANCE_TICKET));
        machine.attempt_up_to(shared, id, goal);
        machine.at.now += 1;
        let caller =
            Caller { resume: Stub::Resume as Address, base: base as u32, to: base + VALUE };
        Ok(Resumed::At(machine.enter_cell(id, machine.at, caller), caller.to))
    }

    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At) {
        let rule = match demand.ticket.checked_sub(INSTANCE_TICKET) {
            Some(instance) => machine.warehouse.instances[instance as usize].rule,
            None => RuleId(demand.ticket),
        };
        (rule, At { node: demand.node, ..machine.world.cell_context(rule, demand.from()) })
    }

    fn keep_transient(&mut self, count: usize) {
        self.drop_transient_cells(count);
    }
}
