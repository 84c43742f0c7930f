//! One run of closures, from the machine's call to its return.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU16};

use ifadl::evaluator::Stop;
use ifadl::limits::Limit;
use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::Closures;
use super::calls::{REMEMBERING, Target};
use super::upwards::Handed;
use crate::context::{At, CallId, Dimensions, Identifier};
use crate::machine::{Halt, Machine, Shared, Wanted};
use crate::plan::{Entry, InstanceId, Name, Plan, RuleId};
use crate::session::demand::Demander;
use crate::session::frames::ByMachine;
use crate::session::stack::with_stack;
use crate::session::store::Store;
use crate::session::tuning::Tuning;

/// The most closures that nest in one stretch of the stack.
pub(super) const STRETCH: u32 = 256;
/// An attempt that can still give up does so beyond this many more stretches.
const UNCOMMITTED_STRETCHES: u32 = 7;
/// Beyond so many stretches the machine takes over, since it needs less memory for depth.
const MOST_STRETCHES: u32 = 128;
/// After a failure a term waits ever longer before its next attempt, up to so many chances.
const LONGEST_WAIT: u16 = 1023;
/// Work that took more steps than this is not lost by giving up: a value is stored, and a call or a loop leaves the
/// attempt committed.
const CHEAP_TO_REDO: u64 = 64;

/// A closure has ended without a value: the attempt gives up or must stop, or a tail call is to be made.
pub(super) struct Exit;

/// As small as a value, so it travels in two registers.
pub(super) type Tried<T = Value> = Result<T, Exit>;
const _: () = assert!(size_of::<Tried>() == size_of::<Value>());

/// The time, the identifier and the call are the machine's; the node is passed along.
pub(super) type Closure = Box<dyn Fn(&mut Attempt, NodeId) -> Tried + Send + Sync>;

pub(super) fn boxed(
    closure: impl Fn(&mut Attempt, NodeId) -> Tried + Send + Sync + 'static,
) -> Closure {
    Box::new(closure)
}

/// A whole term as closures.
pub(super) struct Native {
    pub closure: Closure,
    pub rule: RuleId,
    /// How deep its own closures nest.
    pub height: u32,
    /// Its frame has so many slots, of which these are the first.
    pub slots: usize,
    pub parameters: Box<[Name]>,
    /// It may leave a tail call, for the call around it to make.
    pub makes_tail_calls: bool,
    /// A call with a lazy argument has run out of stack here.
    pub is_too_deep: AtomicBool,
    /// For closures bound to a node for an attribute with parameters: that, and the index of the node's next ones.
    pub listed: (AttributeId, u32),
    /// The chances to pass over before the next attempt, and how many to pass over if that fails too.
    pub wait: [AtomicU16; 2],
}

pub(super) struct Attempt<'a> {
    pub machine: &'a mut Machine<Store>,
    pub plan: &'a Plan,
    pub closures: &'a Closures,
    /// The frames. The current one starts at `base`, and the slots from `top` on are free.
    pub slots: Vec<Value>,
    pub base: usize,
    pub top: usize,
    /// How many more closures may nest in this stretch.
    pub room: u32,
    /// Once `room` is down to this, the tree is taken to be deep, and a rule that can starts a pass upwards.
    pub room_for_passes: u32,
    pub handed: Option<Handed>,
    /// The demands and calls under way, and all that there have been.
    depth: u64,
    steps: u64,
    pub is_committed: bool,
    pub tail_call: Option<Target>,
    /// The node of the innermost call with parameters, and how many calls in a row have climbed to it.
    pub climb: (NodeId, u8),
    /// The limit that a committed attempt has met, and the innermost rule under way.
    limit: Option<(Limit, Option<(RuleId, At)>)>,
    /// The machine's registers are free from here on.
    first_register: usize,
}

impl Machine<Store> {
    /// Tries the term with this index, whose names stand in the registers from `to`.
    #[inline(always)]
    pub(in crate::session) fn attempt(
        &mut self,
        shared: Shared<Store>,
        index: usize,
        to: usize,
    ) -> Option<Value> {
        let (native, node) = (&shared.attempts.by_index[index], self.at.node);
        let is_lazy = |(name, value): (&Name, _)| {
            !matches!(name, Name::Stream(..)) && matches!(value, &Value::Private(_))
        };
        if native.parameters.iter().zip(&self.registers[to..]).any(is_lazy) {
            return None;
        }
        self.unless_waiting(shared, native, to, |run| {
            for register in to..to + native.parameters.len() {
                let value = run.machine.take(register);
                run.push(value);
            }
            run.enter(native, 0, node)
        })
    }

    /// Tries the closures of a hot instance, at the machine's context.
    pub(in crate::session) fn attempt_cell(
        &mut self,
        shared: Shared<Store>,
        id: InstanceId,
        free: usize,
    ) -> Option<Value> {
        let native =
            &shared.attempts.by_index[self.warehouse.instances[id.index()].native? as usize];
        self.unless_waiting(shared, native, free, |run| run.enter_rule(native, run.machine.at.node))
    }

    /// Computes an instance at each time point after the machine's and before `goal`, as far as it can.
    pub(in crate::session) fn attempt_up_to(
        &mut self,
        shared: Shared<Store>,
        id: InstanceId,
        goal: u64,
        free: usize,
    ) {
        let Some(index) = self.warehouse.instances[id.index()].native else { return };
        self.unless_waiting(shared, &shared.attempts.by_index[index as usize], free, |run| {
            while run.machine.at.now + 1 < goal {
                run.machine.at.now += 1;
                run.compute_here(id).inspect_err(|_| run.machine.at.now -= 1)?.release();
            }
            Ok(Value::Eod)
        });
    }

    #[inline(always)]
    fn unless_waiting(
        &mut self,
        shared: Shared<Store>,
        native: &Native,
        free: usize,
        work: impl FnOnce(&mut Attempt) -> Tried,
    ) -> Option<Value> {
        match native.wait[0].load(Relaxed) {
            0 => self.run_closures(shared, native, free, work).ok(),
            wait => {
                native.wait[0].store(wait - 1, Relaxed);
                None
            }
        }
    }

    #[inline(never)]
    fn run_closures(
        &mut self,
        shared: Shared<Store>,
        native: &Native,
        first_register: usize,
        work: impl FnOnce(&mut Attempt) -> Tried,
    ) -> Tried {
        let (room, Shared { plan, attempts: closures }) = (self.stretch(0), shared);
        let mut run = Attempt {
            machine: self,
            plan,
            closures,
            slots: Vec::new(),
            base: 0,
            top: 0,
            room,
            room_for_passes: room / 2,
            handed: None,
            depth: 0,
            steps: 0,
            is_committed: false,
            tail_call: None,
            climb: (Nodes::NOWHERE, 0),
            limit: None,
            first_register,
        };
        let outcome = work(&mut run);
        let Attempt { mut slots, limit, .. } = run;
        let mut next_wait = 0;
        if outcome.is_ok() {
            self.warehouse.procedures.unread.clear();
        } else {
            self.keep_unread();
            slots.clear();
            let wait = native.wait[1].load(Relaxed);
            native.wait[0].store(wait, Relaxed);
            next_wait = (2 * wait + 1).min(LONGEST_WAIT);
            if let Some((limit, running)) = limit {
                let (rule, at) =
                    running.unwrap_or((native.rule, At { call: CallId(0), ..self.at }));
                self.stopped =
                    Some(Stop::Limit(limit, Some(Box::new(self.describe_running(rule, at)))));
            }
        }
        native.wait[1].store(next_wait, Relaxed);
        if slots.capacity() > 0 {
            self.warehouse.spare_slots = slots;
        }
        outcome
    }

    /// The room of a new stretch. Each demand takes at least one of it, so the limit on depth holds here too.
    #[inline(always)]
    fn stretch(&self, depth: u64) -> u32 {
        let height = if self.warehouse.tuning == Tuning::Eager { STRETCH / 8 } else { STRETCH };
        self.meter.limits.depth.saturating_sub(self.depth() + depth).min(height.into()) as u32
    }

    fn has_stretch_left(&self) -> bool {
        self.warehouse.stretches
            < if self.warehouse.tuning == Tuning::Eager { 3 } else { MOST_STRETCHES }
    }
}

impl Demander for &mut Attempt<'_> {
    type Outcome = Tried;

    #[inline(always)]
    fn machine(&mut self) -> &mut Machine<Store> {
        self.machine
    }

    #[inline(always)]
    fn answer(self, value: Value) -> Tried {
        Ok(value)
    }

    #[inline(never)]
    fn compute_rule(self, id: RuleId, node: NodeId, _: CallId) -> Tried {
        if let Some(handed) = self.handed.take_if(|it| (it.node, it.rule) == (node, id)) {
            return Ok(handed.value);
        }
        if self.is_committed {
            return Ok(self.run_rule(id, node)?.0);
        }
        if self.room <= self.room_for_passes && self.plan.rule(id).sure_children != 0 {
            return self.pass_upwards(id, node);
        }
        let before = (self.steps, self.machine.warehouse.procedures.unread.len());
        let (value, is_stored) = self.run_rule(id, node)?;
        if self.steps - before.0 > CHEAP_TO_REDO {
            let unread = &mut self.machine.warehouse.procedures.unread;
            unread.truncate(before.1);
            unread.extend((!is_stored).then(|| (id, node, value.clone())));
        }
        Ok(value)
    }

    #[inline(always)]
    fn compute_cell(self, id: InstanceId, at: At) -> Tried {
        let At { now, outer, identifier, call, node } = self.machine.at;
        self.machine.at = At { node, ..at };
        let outcome = self.compute_here(id);
        self.machine.at = At { now, outer, identifier, call, node };
        outcome
    }

    #[inline(never)]
    fn catch_up(self, id: InstanceId, from: u64, at: At) -> Tried {
        let outside = std::mem::replace(&mut self.machine.at, at);
        let outcome = self.hand_back(
            at.node,
            Wanted::Demand(&|machine, caller| ByMachine(machine, caller).catch_up(id, from, at)),
        );
        self.machine.at = outside;
        outcome
    }
}

impl<'a> Attempt<'a> {
    /// An instance's value, if it is at hand and needs no narrowing.
    #[inline(always)]
    pub fn peek(&mut self, id: InstanceId) -> Option<&Value> {
        let Machine { warehouse, at, counts, .. } = &mut *self.machine;
        warehouse.instances[id.index()].peek(at).inspect(|_| counts.reused += 1)
    }

    #[inline(always)]
    pub fn read_instance(&mut self, id: InstanceId) -> Tried {
        match self.peek(id) {
            Some(value) => Ok(value.clone()),
            None => self.missing_instance(id),
        }
    }

    /// Follows a [`Self::peek`] that found nothing. In a loop, the context is mostly the cell's own already, and then
    /// there is nowhere else to look.
    #[inline(never)]
    fn missing_instance(&mut self, id: InstanceId) -> Tried {
        let Machine { warehouse, world, at, .. } = &mut *self.machine;
        let instance = &warehouse.instances[id.index()];
        let own = At { call: instance.call, ..*at };
        if at.identifier != Identifier(0)
            || !instance.dimensions.meets(Dimensions::NOW)
            || !world.times.is_narrow(at.outer, instance.dimensions)
            || instance.chain.may_leap()
            || instance.needs_more_than_its_rule(&own)
        {
            return self.instance_elsewhere(id);
        }
        let outside = std::mem::replace(&mut at.call, own.call);
        let outcome = self.compute_here(id);
        self.machine.at.call = outside;
        outcome
    }

    #[inline(never)]
    fn instance_elsewhere(&mut self, id: InstanceId) -> Tried {
        self.instance(id)
    }

    /// Reads an instance for what is expected to be the last time at this context.
    #[inline(always)]
    pub fn take_instance(&mut self, id: InstanceId) -> Tried {
        let take = |machine: &mut Machine<Store>| {
            machine.warehouse.instances[id.index()].take(&machine.at)
        };
        if let Some(value) = take(self.machine) {
            return Ok(value);
        }
        let value = self.read_instance(id)?;
        take(self.machine).into_iter().for_each(Value::release);
        Ok(value)
    }

    /// Computes a rule that has a column or no cells, and says whether the value is known to be stored.
    #[inline(always)]
    pub fn run_rule(&mut self, id: RuleId, node: NodeId) -> Tried<(Value, bool)> {
        let Some(native) = self
            .closures
            .of_rule_at(id, node, &self.machine.world, self.plan)
            .filter(|it| self.has_room(it) && !it.makes_tail_calls)
        else {
            let demand = |machine: &mut _, caller| {
                ByMachine(machine, caller).compute_rule(id, node, CallId(0))
            };
            return Ok((self.hand_back(node, Wanted::Demand(&demand))?, false));
        };
        let value = self.enter(native, self.top, node)?;
        let is_stored = self.machine.keep_rule(id, node, &value);
        self.machine.counts.computed += u64::from(self.plan.rule(id).role.is_written());
        Ok((value, is_stored))
    }

    /// Computes the instance's cell at the machine's context.
    #[inline(always)]
    fn compute_here(&mut self, id: InstanceId) -> Tried {
        let instance = &self.machine.warehouse.instances[id.index()];
        let (node, is_written) = (instance.node, instance.is_written);
        let value = match instance.native.map(|index| &self.closures.by_index[index as usize]) {
            Some(native) if self.room >= native.height => self.enter_rule(native, node)?,
            _ => return self.compute_with_care(id),
        };
        self.machine.keep_cell(id, &value);
        self.machine.counts.computed += u64::from(is_written);
        Ok(value)
    }

    /// The same for an instance that is not hot, or has no room.
    #[inline(never)]
    fn compute_with_care(&mut self, id: InstanceId) -> Tried {
        let instance = &self.machine.warehouse.instances[id.index()];
        let (rule, node, is_written) = (instance.rule, instance.node, instance.is_written);
        let value = if self.plan.entry(rule) == Entry::Invocation
            && self.may_call()
            && self.room >= REMEMBERING
        {
            self.remembered_call(rule, node)?
        } else {
            let bound = instance.native.map(|index| &self.closures.by_index[index as usize]);
            let native = bound
                .or_else(|| self.closures.of_rule_at(rule, node, &self.machine.world, self.plan));
            let Some(native) =
                native.filter(|native| self.has_room(native) && !native.makes_tail_calls)
            else {
                return self.hand_back(
                    node,
                    Wanted::Demand(&|machine, caller| {
                        let at = machine.at;
                        ByMachine(machine, caller).compute_cell(id, at)
                    }),
                );
            };
            if bound.is_none() {
                self.machine.warm_up(id);
            }
            self.enter_rule(native, node)?
        };
        self.machine.keep_cell(id, &value);
        self.machine.counts.computed += u64::from(is_written);
        Ok(value)
    }

    /// Runs a rule whose parameters are the values of the machine's call.
    #[inline(always)]
    fn enter_rule(&mut self, native: &Native, node: NodeId) -> Tried {
        let base = self.top;
        if !native.parameters.is_empty() {
            self.unpack();
        }
        self.enter(native, base, node)
    }

    pub fn unpack(&mut self) {
        let call = self.machine.at.call;
        for position in 0..self.machine.world.calls.values(call).len() {
            self.push(self.machine.world.calls.values(call)[position].clone());
        }
    }

    /// Runs closures whose parameters stand in the slots from `base` up to the top, and lets go of those.
    #[inline(always)]
    pub fn enter(&mut self, native: &Native, base: usize, node: NodeId) -> Tried {
        if native.slots == 0 {
            return self.nest(native, node);
        }
        let outside = std::mem::replace(&mut self.base, base);
        self.top = base + native.slots;
        self.reach(self.top);
        let outcome = self.nest(native, node);
        self.clear(base, native.parameters.len());
        (self.base, self.top) = (outside, base);
        outcome
    }

    /// Runs closures in the current frame.
    #[inline(always)]
    pub fn nest(&mut self, native: &Native, node: NodeId) -> Tried {
        let Some(room) = self.room.checked_sub(native.height) else {
            return self.nest_in_new_stretch(native, node);
        };
        self.step()?;
        self.room = room;
        self.depth += 1;
        let outcome = (native.closure)(self, node);
        self.depth -= 1;
        self.room = room + native.height;
        if outcome.is_err() && self.limit.is_some() {
            self.blame(native.rule, node);
        }
        outcome
    }

    #[inline(never)]
    fn nest_in_new_stretch(&mut self, native: &Native, node: NodeId) -> Tried {
        if !self.is_committed && !self.may_stretch() {
            return Err(Exit);
        }
        let room = match self.machine.stretch(self.depth) {
            0 => return Err(self.meet(Limit::Depth)),
            room => room.max(native.height),
        };
        let outside = std::mem::replace(&mut self.room, room);
        self.machine.warehouse.stretches += 1;
        let outcome = with_stack(|| self.nest(native, node));
        self.machine.warehouse.stretches -= 1;
        self.room = outside;
        outcome
    }

    /// Whether these closures should run here. If not, the machine is better at it.
    #[inline(always)]
    pub fn has_room(&self, native: &Native) -> bool {
        self.room >= native.height || self.may_stretch()
    }

    fn may_stretch(&self) -> bool {
        let Store { stretches, tuning, .. } = self.machine.warehouse;
        match self.is_committed {
            true => self.machine.has_stretch_left(),
            false => stretches < if tuning == Tuning::Eager { 1 } else { UNCOMMITTED_STRETCHES },
        }
    }

    /// Has the machine do a part of the work at the node, if the attempt is committed. Otherwise it gives up.
    #[inline(never)]
    pub fn hand_back(&mut self, node: NodeId, wanted: Wanted<Store>) -> Tried {
        if !self.is_committed {
            return Err(Exit);
        }
        let shared = Shared { plan: self.plan, attempts: self.closures };
        let outside = std::mem::replace(&mut self.machine.at.node, node);
        self.machine.warehouse.stretches += 1;
        let run = || self.machine.run_nested(shared, wanted, self.first_register, self.depth);
        let value = with_stack(run);
        self.machine.warehouse.stretches -= 1;
        self.machine.at.node = outside;
        value.ok_or(Exit)
    }

    fn may_call(&self) -> bool {
        self.is_committed || self.machine.has_stretch_left()
    }

    /// Does work that would be lost by giving up.
    #[inline(always)]
    pub fn committed(&mut self, work: impl FnOnce(&mut Self) -> Tried) -> Tried {
        let (was_committed, steps) = (self.is_committed, self.steps);
        if !self.may_call() {
            return Err(Exit);
        }
        self.is_committed = true;
        let outcome = work(self);
        self.is_committed = was_committed || self.steps - steps > CHEAP_TO_REDO;
        outcome
    }

    /// Counts one step, and now and then looks at the limits.
    #[inline(always)]
    pub fn step(&mut self) -> Tried<()> {
        self.steps += 1;
        self.machine.burn().map_err(|halt| self.halt(halt))
    }

    #[cold]
    fn halt(&mut self, halt: Halt) -> Exit {
        match halt {
            Halt::Limit(limit) => return self.meet(limit),
            _ if self.is_committed => self.machine.stopped = Some(self.machine.stop(halt, 0)),
            _ => {}
        }
        Exit
    }

    /// Ends the attempt at a limit. One that can still give up leaves it to the machine to meet the same.
    #[cold]
    pub fn meet(&mut self, limit: Limit) -> Exit {
        self.limit = self.is_committed.then_some((limit, None));
        Exit
    }

    /// Notes the innermost rule under way when a limit was met, and the innermost node.
    #[cold]
    fn blame(&mut self, rule: RuleId, node: NodeId) {
        let Some((_, running)) = &mut self.limit else { return };
        let (_, at) =
            running.get_or_insert((rule, At { node, call: CallId(0), ..self.machine.at }));
        at.node = if at.node == Nodes::NOWHERE { node } else { at.node };
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        self.reach(self.top + 1);
        std::mem::replace(&mut self.slots[self.top], value).release();
        self.top += 1;
    }

    #[inline(always)]
    pub fn clear(&mut self, first: usize, count: usize) {
        self.slots[first..first + count].iter_mut().for_each(|slot| std::mem::take(slot).release());
    }

    /// Makes sure that there are so many slots.
    #[inline(always)]
    fn reach(&mut self, count: usize) {
        #[cold]
        fn grow(run: &mut Attempt, count: usize) {
            if run.slots.is_empty() {
                run.slots = std::mem::take(&mut run.machine.warehouse.spare_slots);
            }
            run.slots.resize(run.slots.len().max(count + 32), Value::Eod);
        }
        if count > self.slots.len() {
            grow(self, count);
        }
    }
}
