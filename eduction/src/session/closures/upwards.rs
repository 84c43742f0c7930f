//! Computes a synthesized attribute from the leaves up, where it is sure to be demanded.
//!
//! The parser numbers children before their parents. Going through a large subtree in that order
//! needs no stack, however deep it is, and reads memory in sequence.

use ifadl::program::AttributeId;
use ifadl::tree::{KindId, NodeId};

use super::attempt::{Attempt, Native};
use crate::plan::{RuleId, Storage};
use crate::session::tuning::Tuning;

/// A smaller subtree stays in the processor's store.
const LEAST_BYTES: usize = 64 << 10;
/// A pass is poor if it computes fewer than one node in this many, or has to give up.
const POOR_YIELD: usize = 256;
/// Each pass looks at the whole tree, so a run gives them up after this many poor ones.
const POOR_PASSES: u8 = 16;

/// The attribute's rule at one kind of node.
#[derive(Clone, Copy)]
struct KindRule<'a> {
    id: RuleId,
    native: &'a Native,
    sure_children: u16,
}

impl<'a> Attempt<'a> {
    /// Computes, below `top`, the cells that the attribute's value there is sure to demand.
    #[inline(never)]
    pub(super) fn pass_upwards(&mut self, attribute: AttributeId, top: NodeId) {
        let (tree, store) = (self.machine.world.nodes.tree(), &self.machine.warehouse);
        let least = if store.tuning == Tuning::Eager { 0 } else { LEAST_BYTES };
        // With no stack, the demands would not meet the limit on depth.
        let may_be_too_deep =
            self.machine.depth() + tree.size() as u64 > self.machine.meter.limits.depth;
        if tree.range(top).len() < least || store.poor_passes >= POOR_PASSES || may_be_too_deep {
            return;
        }
        let poor_passes = std::mem::replace(&mut self.machine.warehouse.poor_passes, POOR_PASSES);
        let rules = self.rules_by_kind(attribute);
        let marks = self.surely_demanded(&rules, top);
        let count: usize = marks.iter().map(|bits| bits.count_ones() as usize).sum();
        let is_poor =
            !self.compute_marked(attribute, &rules, &marks) || count < top.index() / POOR_YIELD;
        self.machine.warehouse.poor_passes = poor_passes + u8::from(is_poor);
    }

    /// Leaves out a kind if its rule is not plain, or may depend on the node's parent.
    fn rules_by_kind(&self, attribute: AttributeId) -> Vec<Option<KindRule<'a>>> {
        let plan = self.plan;
        let of_kind = |kind| {
            let id = plan.rule_of_kind(attribute, KindId::new(kind))?;
            let rule = Some(plan.rule(id)).filter(|rule| rule.storage == Storage::Column)?;
            Some(KindRule {
                id,
                native: self.closures.of_rule(id, plan)?,
                sure_children: rule.sure_children,
            })
        };
        (0..plan.program.kinds.len()).map(of_kind).collect()
    }

    /// A bit for each node.
    fn surely_demanded(&self, rules: &[Option<KindRule>], top: NodeId) -> Vec<u64> {
        let tree = &**self.machine.world.nodes.tree();
        let mut marks = vec![0u64; top.index() / 64 + 1];
        marks[top.index() / 64] = 1 << (top.index() % 64);
        for word in (0..marks.len()).rev() {
            let mut unseen = u64::MAX;
            while let Some(bit) = (marks[word] & unseen).checked_ilog2() {
                unseen = (1 << bit) - 1;
                let node = NodeId::new(word * 64 + bit as usize);
                let mut sure = rules[tree.kind(node).index()].map_or(0, |rule| rule.sure_children);
                let mut children = tree.children(node).iter();
                while sure != 0
                    && let Some(child) = children.next()
                {
                    // After an edit a child may come later than its parent. It is left to its demand.
                    if sure & 1 == 1 && *child < node {
                        marks[child.index() / 64] |= 1 << (child.index() % 64);
                    }
                    sure >>= 1;
                }
            }
        }
        marks[top.index() / 64] ^= 1 << (top.index() % 64);
        marks
    }

    /// Says whether it got through.
    fn compute_marked(
        &mut self,
        attribute: AttributeId,
        rules: &[Option<KindRule>],
        marks: &[u64],
    ) -> bool {
        for (word, mut bits) in marks.iter().copied().enumerate() {
            while bits != 0 {
                let node = NodeId::new(word * 64 + bits.trailing_zeros() as usize);
                bits &= bits - 1;
                let Some(rule) = rules[self.machine.world.nodes.tree().kind(node).index()] else {
                    continue;
                };
                if !self.machine.warehouse.is_vacant(attribute.0, node) {
                    continue;
                }
                let Ok(value) = self.call(rule.native, node) else { return false };
                self.machine.keep_rule(rule.id, node, &value);
                self.machine.counts.computed += 1;
                value.release();
            }
        }
        true
    }
}
