//! Chooses which calls get a cell, of those that the language does not remember: tail calls, and calls with a
//! collection among their arguments.
//!
//! An analysis that passes a table down the tree calls each node once, and an edit should spare most of those calls.
//! An interpreter calls the same node with ever new states, and must not keep them. So in each revision, the first call
//! of an attribute at a node gets a cell, and any other runs as part of its caller.

use std::ops::Range;

use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::graph::State;
use super::warehouse::Recorder;
use crate::context::{At, CallId};
use crate::machine::Machine;
use crate::plan::RuleId;

/// Under a node with no more bytes than this, calling again costs about as much as a cell would.
const SMALL_SUBTREE: usize = 48;
/// A traced recording gives a cell to every call, up to this many in one revision.
const TRACED_CALLS: u32 = 100_000;
/// A tail call takes no space, so it gets a cell only while the depth is under this part of its limit.
const DEPTH_SHARE: u64 = 16;

#[derive(Default)]
pub(super) struct KeptCalls {
    /// The arguments of each first call, and the revision in which it was last made.
    first: FxHashMap<(RuleId, NodeId), (CallId, u32)>,
    revision: u32,
    traced: u32,
}

impl KeptCalls {
    pub fn next_revision(&mut self) {
        (self.revision, self.traced) = (self.revision.wrapping_add(1), 0);
    }

    pub fn retain(&mut self, is_used: impl Fn(CallId) -> bool) {
        self.first.retain(|_, (call, _)| is_used(*call));
    }

    /// Whether a traced recording has had to leave calls without a cell.
    pub fn are_cut(&self) -> bool {
        self.traced >= TRACED_CALLS
    }
}

impl Machine<Recorder> {
    /// The arguments in these registers as a call, if it is to have a cell.
    pub(super) fn call_with_cell(
        &mut self,
        rule: RuleId,
        node: NodeId,
        arguments: Range<usize>,
        is_tail: bool,
    ) -> Option<CallId> {
        if is_tail && self.depth() >= self.meter.limits.depth / DEPTH_SHARE {
            return None;
        }
        let (recorder, arguments) = (&mut self.warehouse, &self.registers[arguments]);
        let call = if recorder.is_traced && !recorder.calls.are_cut() {
            recorder.calls.traced += 1;
            self.world.call(arguments, true)
        } else {
            let tree = self.world.nodes.tree();
            if tree.range(tree.parent(node).unwrap_or(node)).len() <= SMALL_SUBTREE {
                return None;
            }
            let (first, revision) =
                (recorder.calls.first.get(&(rule, node)).copied(), recorder.calls.revision);
            if first.is_some_and(|(_, latest)| latest == revision) {
                return None;
            }
            let mut are_same = |old: &[Value]| {
                old.iter()
                    .zip(arguments)
                    .all(|(old, new)| recorder.comparison.is_unchanged(old, new))
            };
            let call =
                first.map(|(call, _)| call).filter(|call| are_same(self.world.calls.values(*call)));
            let call = call.unwrap_or_else(|| self.world.call(arguments, true));
            recorder.calls.first.insert((rule, node), (call, revision));
            call
        };
        // A call that repeats one under way is an endless recursion, and no cycle.
        let at = self.world.cell_context(rule, At { node, call, ..self.at });
        let state =
            self.warehouse.graph.find(rule, at).map(|cell| self.warehouse.graph.cell(cell).state);
        (!matches!(state, Some(State::Running | State::Checking | State::Refuted))).then_some(call)
    }
}
