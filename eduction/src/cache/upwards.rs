//! Computes a synthesized attribute from the leaves up, where it is sure to be demanded.
//!
//! The parser numbers children before their parents. Going through a large subtree in that order
//! needs no stack, however deep it is, and reads memory in sequence.

use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::Tuning;
use super::native::Run;

/// A smaller subtree stays in the processor's cache.
const LEAST_BYTES: usize = 64 << 10;
/// A pass is poor if it computes fewer than one node in this many, or has to give up.
const POOR_YIELD: usize = 256;
/// Each pass looks at the whole tree, so a run gives them up after this many poor ones.
const POOR_PASSES: u8 = 16;

impl Run<'_> {
    /// Computes, below `top`, the cells that the attribute's value there is sure to demand.
    #[inline(never)]
    pub(super) fn pass_upwards(&mut self, attribute: AttributeId, top: NodeId) {
        let (tree, cache) = (self.machine.world.nodes.tree(), &self.machine.warehouse);
        let least = if cache.tuning == Tuning::Eager { 0 } else { LEAST_BYTES };
        // With no stack, the demands would not meet the limit on depth.
        let may_be_too_deep =
            self.machine.depth() + tree.size() as u64 > self.machine.meter.limits.depth;
        if tree.range(top).len() < least || cache.poor_passes >= POOR_PASSES || may_be_too_deep {
            return;
        }
        let poor_passes = std::mem::replace(&mut self.machine.warehouse.poor_passes, POOR_PASSES);
        let mut computed = 0;
        let is_whole =
            self.surely_demanded(attribute, top).into_iter().enumerate().all(|(word, mut bits)| {
                while bits != 0 {
                    match self.attribute(
                        attribute,
                        NodeId::new(word * 64 + bits.trailing_zeros() as usize),
                    ) {
                        Value::Private(_) => return false,
                        value => value.release(),
                    }
                    (bits, computed) = (bits & (bits - 1), computed + 1);
                }
                true
            });
        let is_poor = !is_whole || computed < top.index() / POOR_YIELD;
        self.machine.warehouse.poor_passes = poor_passes + u8::from(is_poor);
    }

    /// A bit for each node.
    fn surely_demanded(&self, attribute: AttributeId, top: NodeId) -> Vec<u64> {
        let tree = &**self.machine.world.nodes.tree();
        let mut marks = vec![0u64; top.index() / 64 + 1];
        let mark_children = |marks: &mut [u64], node: NodeId| {
            let rule = self.plan.rule_at(attribute, tree, node);
            let mut sure = rule.map_or(0, |rule| self.plan.rule(rule).sure_children);
            while sure != 0 {
                // After an edit a child may come later than its parent. It is then left to its demand.
                if let Some(child) =
                    tree.children(node).get(sure.trailing_zeros() as usize).filter(|it| **it < node)
                {
                    marks[child.index() / 64] |= 1 << (child.index() % 64);
                }
                sure &= sure - 1;
            }
        };
        mark_children(&mut marks, top);
        for word in (0..marks.len()).rev() {
            let mut unseen = u64::MAX;
            while let Some(bit) = (marks[word] & unseen).checked_ilog2() {
                unseen = (1 << bit) - 1;
                mark_children(&mut marks, NodeId::new(word * 64 + bit as usize));
            }
        }
        marks
    }
}
