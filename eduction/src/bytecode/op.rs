//! The machine's instructions.
//!
//! An instruction computes into register `to`, and may use the registers above it as scratch. A
//! callee's frame starts at its caller's `to`.

use ifadl::builtin::Builtin;
use ifadl::program::{AttributeId, FunctionId};
use ifadl::tree::NodeId;

use crate::plan::{Each, Fact, InstanceId, RuleId, Search, Selector, SiteId, Step, Walk};

pub(crate) type Register = u32;
pub(crate) type Address = u32;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Constant {
        to: Register,
        index: u32,
    },
    Int {
        to: Register,
        int: i32,
    },
    Copy {
        to: Register,
        from: Register,
    },
    Error {
        to: Register,
    },
    /// Gives this node as its place to an `error` from a rule that is the same at every node.
    Anchor {
        to: Register,
    },
    Now {
        to: Register,
    },
    IdIndex {
        to: Register,
    },
    Fact {
        to: Register,
        step: Step,
        fact: Fact,
    },
    Defines {
        to: Register,
        attribute: AttributeId,
    },

    Attribute {
        to: Register,
        step: Step,
        attribute: AttributeId,
    },
    Rule {
        to: Register,
        step: Step,
        rule: RuleId,
    },
    Instance {
        to: Register,
        instance: InstanceId,
    },
    Parameter {
        to: Register,
        function: FunctionId,
        position: u32,
    },
    CallStream {
        to: Register,
        site: SiteId,
    },
    /// Ends a demand, and stores its value.
    Finish {
        from: Register,
    },

    CallPlain {
        to: Register,
        body: RuleId,
    },
    Return {
        from: Register,
    },
    /// Points at the frame so many links out.
    Link {
        to: Register,
        hops: u32,
    },
    /// Leaves the code up to `end` to be run when its value is first needed.
    Delay {
        to: Register,
        end: Address,
    },
    Force {
        to: Register,
        hops: u32,
        slot: Register,
    },
    /// Hands a slot on without forcing it.
    Forward {
        to: Register,
        hops: u32,
        slot: Register,
    },
    /// Ends delayed code, and fills its slot.
    Settle {
        from: Register,
    },

    /// The operands stand in the registers from `to`.
    Strict {
        builtin: Builtin,
        to: Register,
        count: u32,
    },
    Binary {
        builtin: Builtin,
        to: Register,
        left: Register,
        right: Register,
    },
    BinaryInt {
        builtin: Builtin,
        to: Register,
        left: Register,
        int: i32,
    },
    /// On small integers, does the work of the comparison and the test that follow.
    QuickTest {
        builtin: Builtin,
        left: Register,
        int: i32,
        otherwise: Address,
    },
    IsEod {
        to: Register,
    },
    IsError {
        to: Register,
    },
    Same {
        to: Register,
    },

    Jump {
        target: Address,
    },
    /// Tries the code up to `end` as closures, and goes there if that works.
    Attempt {
        to: Register,
        index: u32,
        end: Address,
    },
    /// Goes on for true, to `otherwise` for false, and to `end` with anything else as the result.
    Test {
        to: Register,
        otherwise: Address,
        end: Address,
    },
    JumpUnlessEod {
        to: Register,
        target: Address,
    },
    JumpUnlessProper {
        to: Register,
        target: Address,
    },
    /// Compares the subject of a `case` with the label above it.
    Match {
        to: Register,
        body: Address,
        end: Address,
    },

    /// These three keep the old coordinate in `to`, or go to `end` with a result there.
    Move {
        to: Register,
        step: Step,
        end: Address,
    },
    Switch {
        to: Register,
        selector: Selector,
        end: Address,
    },
    Pin {
        to: Register,
        node: NodeId,
    },
    /// Takes the coordinate back from `to`, and the result from above it.
    Restore {
        to: Register,
        coordinate: Coordinate,
    },
    /// These two keep t0 in `to` and the outer levels above it.
    Branch {
        to: Register,
    },
    Contemp {
        to: Register,
    },
    Tick {
        by: i32,
    },
    /// Unless t0 is 0, steps back in time and goes to `later`.
    StepBack {
        later: Address,
    },

    BeginSearch {
        to: Register,
        end: Address,
    },
    /// As [`Op::Attempt`], for the whole test of a search.
    AttemptSearch {
        to: Register,
        index: u32,
        end: Address,
    },
    Search {
        search: Search,
        to: Register,
        again: Address,
    },
    BeginWalk {
        walk: Walk,
        to: Register,
        rule: Option<RuleIdPlusOne>,
    },
    /// Goes on to the first node below, without a visit to the top.
    EnterWalk {
        to: Register,
        end: Address,
    },
    /// Passes over the nodes where the walk would find nothing.
    Skim {
        to: Register,
        table: u32,
        end: Address,
    },
    /// Goes to `ask` to demand the subtree's value as a whole, or just past it if that is at hand.
    Delegate {
        to: Register,
        ask: Address,
    },
    /// Goes to `end` if the shape that the walk has just read keeps it out of this subtree.
    Shape {
        to: Register,
        end: Address,
    },
    Visit {
        walk: Walk,
        to: Register,
        again: Address,
        end: Address,
    },
    Splice {
        walk: Walk,
        to: Register,
        again: Address,
        end: Address,
    },
    EndWalk {
        walk: Walk,
        to: Register,
    },
    BeginEach {
        each: Each,
        to: Register,
        rule: Option<RuleIdPlusOne>,
        end: Address,
    },
    NextItem {
        each: Each,
        to: Register,
        end: Address,
    },
    KeepItem {
        each: Each,
        to: Register,
        again: Address,
    },
    SortNames {
        to: Register,
    },
    FindName {
        all: bool,
        to: Register,
    },

    Stub(Stub),
}

/// Lets an optional rule fit in four bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RuleIdPlusOne(std::num::NonZeroU32);

impl RuleIdPlusOne {
    pub(super) fn new(rule: RuleId) -> Self {
        Self(std::num::NonZeroU32::MIN.saturating_add(rule.0))
    }

    pub fn get(self) -> RuleId {
        RuleId(self.0.get() - 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Coordinate {
    Node,
    Now,
    Time,
    Identifier,
}

/// An instruction that belongs to no rule. Its address is its number.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stub {
    Halt,
    /// The innermost demand is already under computation.
    Cycle,
    /// The warehouse goes on with work of its own for the innermost demand.
    Resume,
}

const _: () = assert!(size_of::<Op>() == 16);
