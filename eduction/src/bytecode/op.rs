//! The machine's instructions.
//!
//! An instruction computes into register `to`, and may use the registers above it as scratch. A
//! callee's frame starts at its caller's `to`.

use ifadl::builtin::Builtin;
use ifadl::program::{AttributeId, HeldId};

use crate::context::Dimensions;
use crate::plan::{Each, Fact, Invocation, RuleId, Search, Selector, Step, Walk};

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
    /// Tells the warehouse the value of a held name.
    Remark {
        from: Register,
        name: HeldId,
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
    /// Fills a rule's first registers with the values of the machine's call.
    Unpack,
    /// Keeps the node and the call in `to`, and makes the values above it the machine's call.
    Enclose {
        to: Register,
        count: u32,
    },
    /// Demands the stream in `to` into the register above, and keeps the node and the call in its place.
    Stream {
        to: Register,
    },
    /// Makes a stream of the rule, whose parameters stand in the registers from `to`.
    Suspend {
        to: Register,
        rule: RuleId,
    },
    /// The same, where those are the values of the machine's call.
    SuspendHere {
        to: Register,
        rule: RuleId,
    },
    Snapshot {
        to: Register,
        dimensions: Dimensions,
    },
    /// Goes to the snapshot in `to`, and keeps the old context in the four registers from there.
    Revisit {
        to: Register,
    },
    /// These four end a frame, and let go of the values in its first `size` registers. This one ends a demand.
    Finish {
        from: Register,
        size: u32,
    },
    /// Ends a function.
    Return {
        from: Register,
        size: u32,
    },
    /// Ends an attribute with parameters.
    Leave {
        from: Register,
        size: u32,
    },
    /// Ends delayed code, and fills its slot.
    Settle {
        from: Register,
        size: u32,
    },

    Call {
        to: Register,
        body: RuleId,
    },
    /// The target stands in `to`, and the arguments above it. Keeps the node and the call in `to`, and leaves the
    /// result above it.
    Invoke {
        to: Register,
        call: Invocation,
    },
    /// Starts a remembered call. Any other starts just after this.
    BeginRemembered,
    /// Goes to `end` if there is an `eod` or `error` in the registers from `to`, with a strict operator's result.
    Require {
        to: Register,
        count: u32,
        end: Address,
    },
    /// Moves a result down to `to`, over the names that were bound for it.
    Unbind {
        to: Register,
        from: Register,
    },
    /// Leaves the code up to `end` to be run when its value is first needed.
    Delay {
        to: Register,
        end: Address,
    },
    /// These three read a slot of the frame so many links out. This one's has its value already.
    Fetch {
        to: Register,
        hops: u32,
        slot: Register,
    },
    Force {
        to: Register,
        hops: u32,
        slot: Register,
    },
    /// Hands the slot on without forcing it.
    Forward {
        to: Register,
        hops: u32,
        slot: Register,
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
    Dot {
        to: Register,
        key: u32,
        end: Address,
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
    /// Puts the next item of a comprehension in its slot, or else goes to `end` with the result in place.
    NextElement {
        to: Register,
        end: Address,
    },
    /// Goes to `again`, unless the body's value ends the comprehension.
    KeepElement {
        splices: bool,
        to: Register,
        again: Address,
    },
    BeginFor {
        to: Register,
        end: Address,
    },
    Graft {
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
    NodeAndCall,
    Now,
    Time,
    Identifier,
    /// All of them, from four registers.
    All,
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
