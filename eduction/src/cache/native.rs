//! Tries a term as plain nested calls, which is about twice as quick as the machine.
//!
//! An attempt is only a shortcut. It gives up when it nests too deep, meets a limit or needs a rule
//! that has no closure, and the machine then does the same work. What it stored until then stands.

use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::closures::Native;
use super::column::Content;
use super::{Cache, InstanceId, Tuning};
use crate::context::At;
use crate::machine::Machine;
use crate::plan::{Dimensions, Plan, RuleId, Storage};

/// The most closures that nest. It bounds the stack that an attempt takes.
pub(super) const HEIGHT: u32 = 256;
/// After a failure a term waits ever longer before its next attempt, up to so many chances.
const LONGEST_WAIT: u16 = 1023;

/// What a closure gives when it gives up.
#[inline(always)]
pub(super) fn gave_up() -> Value {
    Value::Private(0)
}

/// Unwraps a closure's value, or gives up too.
macro_rules! attempt {
    ($value:expr) => {
        match $value {
            given_up @ ifadl::value::Value::Private(_) => return given_up,
            value => value,
        }
    };
}
pub(super) use attempt;

/// The terms that compiled code tries natively first.
#[derive(Default)]
pub(crate) struct Attempts {
    natives: Vec<Native>,
    waits: Vec<Wait>,
}

#[derive(Clone, Copy, Default)]
struct Wait {
    left: u16,
    next: u16,
}

/// One attempt. The time and the identifier are the machine's; the node is passed along.
pub(super) struct Run<'a> {
    pub machine: &'a mut Machine<Cache>,
    pub plan: &'a Plan,
    natives: &'a [Native],
    room: u32,
    /// With more room than this, the attempt has only just begun.
    near_top: u32,
}

impl Attempts {
    pub fn add(&mut self, native: Native) -> u32 {
        self.natives.push(native);
        self.waits.push(Wait::default());
        self.natives.len() as u32 - 1
    }
}

impl Machine<Cache> {
    /// While the term is false, goes on in time up to `until`.
    #[inline(always)]
    pub(super) fn attempt(&mut self, plan: &Plan, index: usize, until: u64) -> Option<Value> {
        let node = self.at.node;
        self.unless_waiting(plan, index, |run| {
            loop {
                match run.call(&run.natives[index], node) {
                    no @ Value::False if run.machine.at.now < until => no.release(),
                    value => return value,
                }
                run.machine.at.now += 1;
            }
        })
    }

    /// Computes an instance at each time point after the machine's and before `goal`, as far as it can.
    pub(super) fn attempt_up_to(&mut self, plan: &Plan, id: InstanceId, goal: u64) {
        let Some(index) = self.warehouse.instances[id.index()].native else { return };
        self.unless_waiting(plan, index as usize, |run| {
            while run.machine.at.now + 1 < goal {
                run.machine.at.now += 1;
                let value = run.compute_cell(id);
                run.machine.at.now -= u64::from(matches!(value, Value::Private(_)));
                attempt!(value).release();
            }
            Value::Eod
        });
    }

    #[inline(always)]
    fn unless_waiting(
        &mut self,
        plan: &Plan,
        index: usize,
        work: impl FnOnce(&mut Run) -> Value,
    ) -> Option<Value> {
        let wait = &mut self.code.attempts.waits[index];
        if wait.left > 0 {
            wait.left -= 1;
            return None;
        }
        match self.run_natively(plan, index, work) {
            Value::Private(_) => None,
            value => Some(value),
        }
    }

    #[inline(never)]
    fn run_natively(
        &mut self,
        plan: &Plan,
        index: usize,
        work: impl FnOnce(&mut Run) -> Value,
    ) -> Value {
        let height = if self.warehouse.tuning == Tuning::Eager { HEIGHT / 16 } else { HEIGHT };
        // Each demand takes at least one of the room, so the limit on depth holds here too.
        let room = self.meter.limits.depth.saturating_sub(self.depth()).min(height.into()) as u32;
        let natives = std::mem::take(&mut self.code.attempts.natives);
        let value = work(&mut Run {
            machine: self,
            plan,
            natives: &natives,
            room,
            near_top: room - room / 8,
        });
        // Forgetting the empty vector spares a call that would drop nothing.
        let empty = std::mem::replace(&mut self.code.attempts.natives, natives);
        std::mem::forget(empty);
        let wait = &mut self.code.attempts.waits[index];
        if let Value::Private(_) = value {
            *wait = Wait { left: wait.next, next: (2 * wait.next + 1).min(LONGEST_WAIT) };
        } else {
            wait.next = 0;
        }
        value
    }
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub fn attribute(&mut self, attribute: AttributeId, node: NodeId) -> Value {
        match self.machine.warehouse.content(attribute.index(), node) {
            Content::Value(value) => self.reuse(value),
            Content::Instance(instance) => self.any_instance(instance),
            Content::Nothing => {
                match self.plan.rule_at(attribute, self.machine.world.nodes.tree(), node) {
                    Some(rule) => self.first_demand(rule, node),
                    None => Value::Eod,
                }
            }
        }
    }

    /// The rule must read no parameter.
    #[inline(always)]
    pub fn rule(&mut self, id: RuleId, node: NodeId) -> Value {
        let rule = self.plan.rule(id);
        let is_anywhere =
            !rule.varies.most.meets(Dimensions::NODE) && rule.storage != Storage::None;
        let node = if is_anywhere { Nodes::NOWHERE } else { node };
        match self.machine.warehouse.content(rule.column as usize, node) {
            Content::Value(value) => self.reuse(value),
            Content::Instance(instance) => self.any_instance(instance),
            Content::Nothing => self.first_demand(id, node),
        }
    }

    /// An instance's value, if it is at hand and needs no narrowing.
    #[inline(always)]
    pub fn peek(&mut self, id: InstanceId) -> Option<&Value> {
        let Machine { warehouse, at, counts, .. } = &mut *self.machine;
        warehouse.instances[id.index()].peek(at).inspect(|_| counts.reused += 1)
    }

    #[inline(always)]
    pub fn instance(&mut self, id: InstanceId) -> Value {
        match self.peek(id) {
            Some(value) => value.clone(),
            None => self.narrowed_instance(id),
        }
    }

    #[inline(never)]
    fn any_instance(&mut self, id: InstanceId) -> Value {
        let Machine { warehouse, at, .. } = &*self.machine;
        match warehouse.instances[id.index()].peek_word(at.identifier, &warehouse.boxed) {
            Some(value) => self.reuse(value),
            None => self.instance(id),
        }
    }

    #[inline(never)]
    fn narrowed_instance(&mut self, id: InstanceId) -> Value {
        let Machine { warehouse, world, at, .. } = &mut *self.machine;
        let narrow = world.narrow(*at, warehouse.instances[id.index()].dimensions);
        let At { now, outer, identifier, call, .. } = *at;
        if (narrow.now, narrow.outer) == (now, outer) && at.is_unkeyed() {
            return self.compute_cell(id);
        }
        *at = At { node: at.node, ..narrow };
        let value = match warehouse.instances[id.index()].get(at, &warehouse.boxed) {
            Some(value) => self.reuse(value),
            None => self.compute_keyed_cell(id),
        };
        self.machine.at = At { now, outer, identifier, call, ..self.machine.at };
        value
    }

    #[inline(never)]
    fn compute_keyed_cell(&mut self, id: InstanceId) -> Value {
        self.compute_cell(id)
    }

    /// The machine must be at the cell's context.
    #[inline(always)]
    fn compute_cell(&mut self, id: InstanceId) -> Value {
        if let Some(stop) = self.machine.leap(id) {
            return self.any_instance(stop);
        }
        let instance = &self.machine.warehouse.instances[id.index()];
        if instance.needs_more_than_its_rule(&self.machine.at) {
            return gave_up();
        }
        let (node, is_written) = (instance.node, instance.is_written);
        let native = match instance.native {
            Some(index) => Some(&self.natives[index as usize]),
            None => self.unbound_native(id),
        };
        let Some(native) = native else { return gave_up() };
        let value = attempt!(self.call(native, node));
        self.machine.store_in_instance(id, &value);
        self.machine.counts.computed += u64::from(is_written);
        value
    }

    /// `None` once the instance is hot: only the machine can give it code of its own.
    #[inline(never)]
    fn unbound_native(&mut self, id: InstanceId) -> Option<&'a Native> {
        let cache = &mut self.machine.warehouse;
        let instance = &mut cache.instances[id.index()];
        let native = self
            .plan
            .native(instance.rule)
            .filter(|_| instance.computed + 1 < cache.tuning.hot())?;
        instance.computed += 1;
        Some(native)
    }

    #[inline(never)]
    fn first_demand(&mut self, id: RuleId, node: NodeId) -> Value {
        let rule = self.plan.rule(id);
        match rule.storage {
            Storage::Constant => return rule.body.as_constant().cloned().unwrap_or_default(),
            Storage::Instances => {
                let instance = self.machine.bind(id, node);
                return self.any_instance(instance);
            }
            Storage::Column if self.machine.is_shared(node) => return gave_up(),
            Storage::Column | Storage::None => {}
        }
        let Some(native) = self.plan.native(id) else { return gave_up() };
        if self.room > self.near_top && rule.sure_children != 0 {
            self.pass_upwards(AttributeId(rule.column), node);
        }
        let value = attempt!(self.call(native, node));
        if rule.storage == Storage::Column {
            self.machine.store_in_column(rule.column, node, &value);
            self.machine.counts.computed += u64::from(rule.role.is_written());
        }
        value
    }

    #[inline(always)]
    pub fn call(&mut self, native: &Native, node: NodeId) -> Value {
        let Some(room) = self.room.checked_sub(native.height) else { return gave_up() };
        if self.machine.burn().is_err() {
            return gave_up();
        }
        let outside = std::mem::replace(&mut self.room, room);
        let value = (native.closure)(self, node);
        self.room = outside;
        value
    }

    #[inline(always)]
    fn reuse(&mut self, value: Value) -> Value {
        self.machine.counts.reused += 1;
        value
    }
}
