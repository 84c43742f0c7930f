//! The machine that runs compiled rules. All its stacks are data, so depth costs only memory.

mod aggregates;
mod calls;
mod invocations;
mod items;
mod nested;
mod quick;
mod registers;
mod run;
mod skimming;
mod stops;
mod switches;
mod walks;
mod warehouse;
mod world;

use std::sync::Arc;

use ifadl::builtin::Origin;
use ifadl::evaluator::{Counts, Stop};
use ifadl::limits::{Limit, Limits, Meter};
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use self::calls::Call;
pub(crate) use self::calls::Lazy;
use self::invocations::Invoked;
pub(crate) use self::invocations::{LONGEST_CLIMB, improper};
pub(crate) use self::nested::Wanted;
pub(crate) use self::quick::{apply, holds, on_floats, on_ints};
use self::stops::CycleWatch;
pub(crate) use self::warehouse::{Crew, Observation, Resumed, Shared, Warehouse, Work};
pub(crate) use self::world::{Stream, World, handle, node_of, surveyed};
use crate::bytecode::{Address, Code, Stub};
use crate::context::{At, CallId, Identifier, Outer};
use crate::plan::{RuleId, Step};

/// Where a value is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    pub resume: Address,
    pub base: u32,
    /// Counted from the bottom of all registers.
    pub to: usize,
}

/// A demand under way, with its caller's context.
///
/// The words of that context are kept apart. Side by side they are copied in pairs, and a wide read
/// of a word that was just written stalls the processor.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Pending {
    now: u64,
    resume: Address,
    from_node: NodeId,
    outer: Outer,
    /// The warehouse's own name for what is demanded.
    pub ticket: u32,
    call: CallId,
    identifier: Identifier,
    base: u32,
    pub node: NodeId,
}

impl Pending {
    /// The caller's context.
    #[inline(always)]
    pub fn from(&self) -> At {
        let Self { from_node: node, call, now, outer, identifier, .. } = *self;
        At { node, call, now, outer, identifier }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Halt {
    Limit(Limit),
    /// The demands from the first position up to the second form a cycle.
    Cycle(usize, usize),
    /// The calls from this position on form a cycle.
    SlotCycle(usize),
    /// [`Machine::stopped`] says why.
    Stopped,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

pub(crate) struct Machine<W: Warehouse> {
    pub world: World,
    pub code: Code,
    pub attempts: Arc<W::Attempts>,
    pub warehouse: W,
    pub at: At,
    pub registers: Vec<Value>,
    pub demands: Vec<Pending>,
    pub meter: Meter,
    pub counts: Counts,
    pub crew: Option<W::Crew>,
    /// Why an attempt that could no longer give up has ended.
    pub stopped: Option<Stop>,
    /// The demands and calls under way in attempts that have handed a part of their work back to the machine.
    outer_depth: u64,
    calls: Vec<Call>,
    invoked: Vec<Invoked>,
    /// How many of `invoked` are remembered, and so stand among the demands too.
    remembered: usize,
    /// What the walks under way have found so far.
    found: Vec<Value>,
    /// The bytes of input that each rule's walks have covered.
    walked: FxHashMap<RuleId, usize>,
    /// Steps until the next look at the limits.
    fuel: i64,
    cycle_watch: CycleWatch,
    /// How much of `counts.computed` the monitor has heard of.
    announced: u64,
}

impl<W: Warehouse> Machine<W> {
    pub fn new(world: World, warehouse: W, attempts: W::Attempts, limits: Limits) -> Self {
        Self {
            world,
            code: Code::new(),
            attempts: Arc::new(attempts),
            warehouse,
            at: At::START,
            registers: Vec::new(),
            demands: Vec::new(),
            meter: Meter::new(limits),
            counts: Counts::default(),
            crew: None,
            stopped: None,
            outer_depth: 0,
            calls: Vec::new(),
            invoked: Vec::new(),
            remembered: 0,
            found: Vec::new(),
            walked: FxHashMap::default(),
            fuel: 0,
            cycle_watch: CycleWatch::default(),
            announced: 0,
        }
    }

    pub fn evaluate(&mut self, rule: RuleId, at: At) -> Result<Value, Stop> {
        self.at = at;
        self.make_room(0);
        let caller = Caller { resume: Stub::Halt as Address, base: 0, to: 0 };
        if let Some(start) = W::rule(self, rule, at.node, at.call, caller)
            && let Err((halt, address)) = self.run(
                Shared { plan: &self.world.plan.clone(), attempts: &self.attempts.clone() },
                (start, 0),
            )
        {
            return Err(self.stop(halt, address));
        }
        let value = std::mem::take(&mut self.registers[0]);
        Ok(anchored(value, || self.world.nodes.anchor(at.node)))
    }

    pub fn set_limits(&mut self, limits: Limits) {
        (self.meter.limits, self.fuel) = (limits, 0);
    }

    pub fn take_counts(&mut self) -> Counts {
        self.announced = 0;
        std::mem::take(&mut self.counts)
    }

    /// Starts a demand at a context. Its frame starts at the caller's register.
    #[inline(always)]
    pub fn enter(&mut self, ticket: u32, at: At, caller: Caller) {
        let Caller { resume, base, .. } = caller;
        let At { node: from_node, call, now, outer, identifier } = self.at;
        let node = at.node;
        self.demands.push(Pending {
            now,
            resume,
            from_node,
            outer,
            ticket,
            call,
            identifier,
            base,
            node,
        });
        self.at = at;
    }

    #[inline(always)]
    pub fn start(&mut self, rule: RuleId) -> Address {
        self.counts.computed += u64::from(self.world.plan.rule(rule).role.is_written());
        self.code.start(&self.world.plan, &*self.attempts, rule)
    }

    /// Answers a demand from the warehouse.
    #[inline(always)]
    pub fn reuse(&mut self, value: Value, caller: Caller) -> Option<Address> {
        self.counts.reused += 1;
        self.answer(value, caller)
    }

    #[inline(always)]
    pub fn answer(&mut self, value: Value, caller: Caller) -> Option<Address> {
        self.put(caller.to, value);
        None
    }

    pub fn depth(&self) -> u64 {
        (self.demands.len() + self.calls.len() + self.invoked.len() - self.remembered) as u64
            + self.outer_depth
    }

    #[inline(always)]
    fn step(&mut self, step: Step) -> Option<NodeId> {
        self.step_from(step, self.at.node)
    }

    #[inline(always)]
    fn step_from(&mut self, step: Step, node: NodeId) -> Option<NodeId> {
        if step == Step::Stay {
            return Some(node);
        }
        if W::RECORDS
            && let Step::Sibling(number) = step
        {
            // An edit announces a change of children at the parent.
            let parent = self.observed_step(Step::Parent, node)?;
            return self.observed_step(Step::Child(number), parent);
        }
        self.observed_step(step, node)
    }

    #[inline(always)]
    fn observed_step(&mut self, step: Step, node: NodeId) -> Option<NodeId> {
        let target = self.world.step(step, node);
        self.warehouse.observe(node, || Observation::Step(step, target));
        target
    }

    fn origin(&self, address: Address) -> Origin {
        origin(&self.code, &self.world, self.at, address)
    }
}

fn origin(code: &Code, world: &World, at: At, address: Address) -> Origin {
    world.origin(code.sites[address as usize].span, at)
}

/// Gives a place in the input to an `error` that has none.
pub(crate) fn anchored(value: Value, node: impl FnOnce() -> Option<NodeId>) -> Value {
    match value {
        Value::Error(fault) if fault.node.is_none() => {
            Value::error(ifadl::value::Fault { node: node(), ..ifadl::value::Fault::clone(&fault) })
        }
        _ => value,
    }
}
