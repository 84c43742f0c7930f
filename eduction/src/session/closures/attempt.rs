//! One run of closures, from the machine's call to its return.

use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::Closures;
use super::upwards::Handed;
use crate::context::{At, CallId};
use crate::machine::{Machine, Shared};
use crate::plan::{InstanceId, Plan, RuleId};
use crate::session::demand::Demander;
use crate::session::store::Store;
use crate::session::tuning::Tuning;

/// The most closures that nest. It bounds the stack that an attempt takes.
pub(super) const HEIGHT: u32 = 256;
/// A value is costly if it took more definitions than this.
const COSTLY: u64 = 64;
/// After a failure a term waits ever longer before its next attempt, up to so many chances.
const LONGEST_WAIT: u16 = 1023;

/// The attempt has ended without a value, and leaves the work to the machine.
pub(super) struct GaveUp;

/// As small as a value, so it travels in two registers.
pub(super) type Tried<T = Value> = Result<T, GaveUp>;
const _: () = assert!(size_of::<Tried>() == size_of::<Value>());

/// The time and the identifier are the machine's; the node is passed along.
pub(super) type Closure = Box<dyn Fn(&mut Attempt, NodeId) -> Tried + Send + Sync>;

/// A whole term as closures.
pub(super) struct Native {
    closure: Closure,
    /// How deep its own closures nest.
    height: u32,
    /// The chances to pass over before the next attempt, and how many to pass over if that fails too.
    wait: AtomicU16,
    next_wait: AtomicU16,
}

impl Native {
    pub fn new(closure: Closure, height: u32) -> Self {
        Self { closure, height, wait: 0.into(), next_wait: 0.into() }
    }
}

pub(super) struct Attempt<'a> {
    pub machine: &'a mut Machine<Store>,
    pub plan: &'a Plan,
    pub closures: &'a Closures,
    /// How many more closures may nest.
    pub room: u32,
    /// Once `room` is down to this, the tree is taken to be deep, and a rule that can starts a pass upwards.
    pub room_for_passes: u32,
    pub handed: Option<Handed>,
}

impl Machine<Store> {
    /// Tries the term with this index. While it is false, goes on in time up to `until`.
    #[inline(always)]
    pub(in crate::session) fn attempt(
        &mut self,
        shared: Shared<Store>,
        index: usize,
        until: u64,
    ) -> Option<Value> {
        let (native, node) = (&shared.attempts.by_index[index], self.at.node);
        self.unless_waiting(shared, native, |run| {
            loop {
                match run.call(native, node)? {
                    no @ Value::False if run.machine.at.now < until => no.release(),
                    value => return Ok(value),
                }
                run.machine.at.now += 1;
            }
        })
    }

    /// Computes an instance at each time point after the machine's and before `goal`, as far as it can.
    pub(in crate::session) fn attempt_up_to(
        &mut self,
        shared: Shared<Store>,
        id: InstanceId,
        goal: u64,
    ) {
        let Some(index) = self.warehouse.instances[id.index()].native else { return };
        self.unless_waiting(shared, &shared.attempts.by_index[index as usize], |run| {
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
        work: impl FnOnce(&mut Attempt) -> Tried,
    ) -> Option<Value> {
        match native.wait.load(Relaxed) {
            0 => self.run_closures(shared, native, work).ok(),
            wait => {
                native.wait.store(wait - 1, Relaxed);
                None
            }
        }
    }

    #[inline(never)]
    fn run_closures(
        &mut self,
        shared: Shared<Store>,
        native: &Native,
        work: impl FnOnce(&mut Attempt) -> Tried,
    ) -> Tried {
        let height = if self.warehouse.tuning == Tuning::Eager { HEIGHT / 16 } else { HEIGHT };
        // Each demand takes at least one of the room, so the limit on depth holds here too.
        let room = self.meter.limits.depth.saturating_sub(self.depth()).min(height.into()) as u32;
        let Shared { plan, attempts: closures } = shared;
        let outcome = work(&mut Attempt {
            machine: self,
            plan,
            closures,
            room,
            room_for_passes: room / 2,
            handed: None,
        });
        let mut next_wait = 0;
        if outcome.is_ok() {
            self.warehouse.procedures.unread.clear();
        } else {
            self.keep_unread();
            let wait = native.next_wait.load(Relaxed);
            native.wait.store(wait, Relaxed);
            next_wait = (2 * wait + 1).min(LONGEST_WAIT);
        }
        native.next_wait.store(next_wait, Relaxed);
        outcome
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
        if self.room <= self.room_for_passes && self.plan.rule(id).sure_children != 0 {
            return self.pass_upwards(id, node);
        }
        let before = (self.machine.counts.computed, self.machine.warehouse.procedures.unread.len());
        let (value, is_stored) = self.run_rule(id, node)?;
        if self.machine.counts.computed - before.0 > COSTLY {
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

    fn catch_up(self, _: InstanceId, _: u64, _: At) -> Tried {
        Err(GaveUp)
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
            None => self.any_instance(id),
        }
    }

    /// Computes a rule that has a column or no cells, and says whether the value was stored.
    #[inline(always)]
    pub fn run_rule(&mut self, id: RuleId, node: NodeId) -> Tried<(Value, bool)> {
        let value = self.call(self.closures.of_rule(id, self.plan).ok_or(GaveUp)?, node)?;
        let is_stored = self.machine.keep_rule(id, node, &value);
        self.machine.counts.computed += u64::from(self.plan.rule(id).role.is_written());
        Ok((value, is_stored))
    }

    /// Computes the instance's cell at the machine's context.
    #[inline(always)]
    fn compute_here(&mut self, id: InstanceId) -> Tried {
        let instance = &self.machine.warehouse.instances[id.index()];
        let (node, is_written) = (instance.node, instance.is_written);
        let native = match instance.native {
            Some(index) => &self.closures.by_index[index as usize],
            None => self.unbound_native(id).ok_or(GaveUp)?,
        };
        let value = self.call(native, node)?;
        self.machine.keep_cell(id, &value);
        self.machine.counts.computed += u64::from(is_written);
        Ok(value)
    }

    /// `None` once the instance is hot: only the machine can give it code of its own.
    #[inline(never)]
    fn unbound_native(&mut self, id: InstanceId) -> Option<&'a Native> {
        let store = &mut self.machine.warehouse;
        let instance = &mut store.instances[id.index()];
        let is_cold = instance.computed.saturating_add(1) < store.tuning.hot();
        let native = self.closures.of_rule(instance.rule, self.plan).filter(|_| is_cold)?;
        instance.computed += 1;
        Some(native)
    }

    #[inline(always)]
    pub fn call(&mut self, native: &Native, node: NodeId) -> Tried {
        let room = self.room.checked_sub(native.height).ok_or(GaveUp)?;
        self.machine.burn().map_err(|_| GaveUp)?;
        let outside = std::mem::replace(&mut self.room, room);
        let outcome = (native.closure)(self, node);
        self.room = outside;
        outcome
    }
}
