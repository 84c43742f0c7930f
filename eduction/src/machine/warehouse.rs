//! What the machine asks of a warehouse, and of the threads that help it.

use std::ops::Range;

use ifadl::diagnostic::Span;
use ifadl::limits::Meter;
use ifadl::program::{AttributeId, HeldId};
use ifadl::tree::NodeId;
use ifadl::value::{List, Value};

use super::{Caller, Halt, Machine, Pending, World};
use crate::bytecode::{Address, Attempts};
use crate::context::{At, CallId};
use crate::plan::{Fact, Plan, RuleId, Step};

/// Where values are kept between demands.
///
/// A demand either puts the value into the caller's register and gives `None`, or calls
/// [`Machine::enter`] and gives the address to go on from.
pub(crate) trait Warehouse: Sized {
    const RECORDS: bool;
    /// What compiled code tries before its own instructions.
    type Attempts: Attempts;
    type Crew: Crew;

    fn attribute(
        machine: &mut Machine<Self>,
        attribute: AttributeId,
        node: NodeId,
        caller: Caller,
    ) -> Option<Address>;

    /// Demands a rule at the machine's time and identifier.
    fn rule(
        machine: &mut Machine<Self>,
        rule: RuleId,
        node: NodeId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address>;

    /// Runs [`Op::Attempt`](crate::bytecode::Op::Attempt), whose registers start at `to`.
    fn attempt(_: &mut Machine<Self>, _: Shared<Self>, _index: usize, _to: usize) -> Option<Value> {
        None
    }

    /// Asked of a call that the language does not remember. Gives the arguments, which stand in these registers, as a
    /// call if it is to be demanded as a rule all the same.
    fn extra_call(
        _: &mut Machine<Self>,
        _: RuleId,
        _: NodeId,
        _arguments: Range<usize>,
        _is_tail: bool,
    ) -> Option<CallId> {
        None
    }

    /// Takes the value of the innermost demand. The machine is at the context that it entered.
    fn store(machine: &mut Machine<Self>, ticket: u32, value: &Value);

    /// Runs [`Stub::Resume`] for the innermost demand, whose frame starts at `base`.
    fn resume(
        machine: &mut Machine<Self>,
        shared: Shared<Self>,
        base: usize,
    ) -> Result<Resumed, Halt>;

    /// The rule and context of a demand under way.
    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At);

    /// Forgets the cells of all but so many transient calls.
    fn keep_transient(&mut self, _count: usize) {}

    /// Forgets the demands under way, after a stop.
    fn abandon(_: &mut Machine<Self>) {}

    /// Hears what the current demand has learnt about the tree.
    fn observe(&mut self, _: NodeId, _: impl FnOnce() -> Observation) {}

    /// Hears which term has just read a property.
    fn locate_observation(&mut self, _: impl FnOnce() -> Span) {}

    /// Hears of something that no edit depends on, but that may explain a value, with the term that it is about.
    fn remark(&mut self, _: NodeId, _: impl FnOnce() -> Option<(Span, Observation)>) {}
}

/// Something that a demand has learnt about a node.
pub(crate) enum Observation {
    Step(Step, Option<NodeId>),
    Child(NodeId),
    Kind,
    Fact(Fact, Value),
    Rule(AttributeId, Option<RuleId>),
    /// An index has led to the observed node.
    NamedBy,
    /// A held name has got this value.
    Held(HeldId, Value),
    /// A lookup gave `eod`.
    Absent {
        collection: Value,
        key: Value,
    },
}

pub(crate) enum Resumed {
    /// Go on at this address, with the frame that starts at this register.
    At(Address, usize),
    /// The demand is answered, and the warehouse needs to hear no more of it.
    Answer(Value),
}

/// The parts of a machine that can be read while the rest of it changes.
pub(crate) struct Shared<'a, W: Warehouse> {
    pub plan: &'a Plan,
    pub attempts: &'a W::Attempts,
}

impl<W: Warehouse> Clone for Shared<'_, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W: Warehouse> Copy for Shared<'_, W> {}

/// Other threads, which may do pieces of a walk. A walk is known by its register. By default nobody helps.
pub(crate) trait Crew {
    /// Hears of a walk that begins. The rule gives the value of one piece.
    fn offer(&mut self, _walk: usize, _: RuleId, _: Work, _: At, _: &World, _: &Meter) {}

    /// The top of the next piece that the walk will come to.
    fn next_piece(&self, _walk: usize) -> Option<NodeId> {
        None
    }

    /// Hears that the walk has come to a node, and gives the subtree's value if a helper has it.
    fn reach_node(&mut self, _walk: usize, _: NodeId) -> Option<Value> {
        None
    }

    /// The same for the item at a position.
    fn reach(&mut self, _walk: usize, _position: usize) -> Option<Value> {
        None
    }

    fn finish(&mut self, _walk: usize) {}

    /// Calls off any help, after a stop.
    fn dismiss(&mut self) {}
}

impl Crew for () {}

/// What a walk goes through.
pub(crate) enum Work<'a> {
    Subtree,
    Children,
    Names(&'a List),
}
