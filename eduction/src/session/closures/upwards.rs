//! Computes a synthesized attribute along a deep path from the bottom up, so that the depth costs no stack.

use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::attempt::{Attempt, Exit, Tried};
use crate::plan::{RuleId, Storage};
use crate::session::store::Content;

/// A run makes no more passes once those that gave up have gone down this many times as many levels as there are nodes.
const WASTE: usize = 4;

/// A value on its way from a node to its parent's rule.
pub(super) struct Handed {
    pub rule: RuleId,
    pub node: NodeId,
    pub value: Value,
}

impl Attempt<'_> {
    /// Computes a rule that is sure to demand its own attribute at some children.
    ///
    /// It goes down by the largest such child for as long as there is one, and then computes each node on the way back.
    #[inline(never)]
    pub(super) fn pass_upwards(&mut self, rule: RuleId, top: NodeId) -> Tried {
        let attribute = AttributeId(self.plan.rule(rule).column);
        let (mut next, mut levels) = ((rule, top), 0);
        if self.machine.warehouse.wasted_levels <= WASTE * self.machine.world.nodes.tree().size() {
            while let Some(below) = self.largest_sure_child(attribute, next) {
                (next, levels) = (below, levels + 1);
            }
        }
        let outside = (self.handed.take(), self.room_for_passes);
        self.room_for_passes = self.room / 2;
        // With no stack, the demands would not meet the limit on depth.
        let is_too_deep = self.machine.depth() + levels as u64 + u64::from(self.room)
            > self.machine.meter.limits.depth;
        let outcome = if is_too_deep { Err(Exit) } else { self.climb(attribute, next, top) };
        if outcome.is_err() {
            self.machine.warehouse.wasted_levels += levels;
            let unread = self.handed.take().map(|Handed { rule, node, value }| (rule, node, value));
            self.machine.warehouse.procedures.unread.extend(unread);
        }
        (self.handed, self.room_for_passes) = outside;
        outcome
    }

    /// One whose value is still to be computed, with its rule.
    #[inline(always)]
    fn largest_sure_child(
        &self,
        attribute: AttributeId,
        (rule, node): (RuleId, NodeId),
    ) -> Option<(RuleId, NodeId)> {
        let tree = self.machine.world.nodes.tree();
        let sure = self.plan.rule(rule).sure_children;
        let children =
            self.machine.world.nodes.children(node).iter().take(u16::BITS as usize).enumerate();
        let sure_children =
            children.filter(|(number, _)| sure >> number & 1 == 1).map(|(_, child)| *child);
        let child = sure_children
            .reduce(|a, b| if tree.range(a).len() >= tree.range(b).len() { a } else { b })?;
        let rule = self
            .plan
            .rule_at(attribute, tree, child)
            .filter(|it| self.plan.rule(*it).storage == Storage::Column)?;
        matches!(self.machine.warehouse.content(attribute.0, child), Content::Nothing)
            .then_some((rule, child))
    }

    fn climb(
        &mut self,
        attribute: AttributeId,
        (mut rule, mut node): (RuleId, NodeId),
        top: NodeId,
    ) -> Tried {
        let unread = self.machine.warehouse.procedures.unread.len();
        loop {
            let (value, is_stored) = self.run_rule(rule, node)?;
            self.machine.warehouse.procedures.unread.truncate(unread);
            if node == top {
                return Ok(value);
            }
            if is_stored {
                value.release();
            } else {
                self.handed = Some(Handed { rule, node, value });
            }
            let tree = self.machine.world.nodes.tree();
            node = tree.parent(node).ok_or(Exit)?;
            rule = self.plan.rule_at(attribute, tree, node).ok_or(Exit)?;
        }
    }
}
