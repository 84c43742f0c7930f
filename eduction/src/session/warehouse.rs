//! The store as the machine's warehouse.

use std::sync::Arc;

use ifadl::limits::{Limit, Limits};
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::closures::Closures;
use super::demand::Demander;
use super::frames::{ByMachine, GOAL, INSTANCE_TICKET, VALUE};
use super::store::{SharedCells, Store};
use super::threads::Helpers;
use super::tuning::Tuning;
use crate::bytecode::{Address, Stub};
use crate::context::{At, CallId};
use crate::machine::{Caller, Halt, Machine, Pending, Resumed, Shared, Warehouse, World};
use crate::plan::{InstanceId, Plan, RuleId};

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
        let closures = Closures::new(tuning, world.nodes.tree().size());
        let mut machine = Self::new(world, store, closures, limits);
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

    /// Tries the closures of the instance whose demand has just been entered, and else starts its rule.
    fn resume_cell(
        &mut self,
        shared: Shared<Store>,
        id: InstanceId,
        base: usize,
    ) -> Result<Resumed, Halt> {
        if let Some(value) = self.attempt_cell(shared, id, base) {
            self.keep_cell(id, &value);
            return Ok(Resumed::Answer(value));
        }
        if self.stopped.is_some() {
            return Err(Halt::Stopped);
        }
        Ok(Resumed::At(
            self.code.start(
                shared.plan,
                shared.attempts,
                self.warehouse.instances[id.index()].rule,
            ),
            base,
        ))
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
    fn attempt(
        machine: &mut Machine<Self>,
        shared: Shared<Self>,
        index: usize,
        to: usize,
    ) -> Option<Value> {
        machine.attempt(shared, index, to)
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
        let id = InstanceId(machine.demands.last().map_or(0, |it| it.ticket ^ INSTANCE_TICKET));
        let Value::Private(goal) = machine.registers[base + GOAL] else {
            return machine.resume_cell(shared, id, base);
        };
        if machine.at.now == goal {
            return Ok(Resumed::Answer(machine.take(base + VALUE)));
        }
        // The limit is the one that the demands would have met.
        if goal - machine.at.now > machine.meter.limits.depth {
            return Err(Limit::Depth.into());
        }
        machine.attempt_up_to(shared, id, goal, base + VALUE);
        if machine.stopped.is_some() {
            return Err(Halt::Stopped);
        }
        machine.at.now += 1;
        let caller =
            Caller { resume: Stub::Resume as Address, base: base as u32, to: base + VALUE };
        Ok(Resumed::At(machine.enter_cell(id, machine.at, caller), caller.to))
    }

    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At) {
        let from = demand.from();
        let (rule, call) = match demand
            .ticket
            .checked_sub(INSTANCE_TICKET)
            .map(|it| &machine.warehouse.instances[it as usize])
        {
            Some(instance) => {
                (instance.rule, if instance.call == CallId(0) { from.call } else { instance.call })
            }
            None => (RuleId(demand.ticket), from.call),
        };
        (rule, At { node: demand.node, ..machine.world.cell_context(rule, At { call, ..from }) })
    }

    fn keep_transient(&mut self, count: usize) {
        self.drop_transient(count);
    }
}
