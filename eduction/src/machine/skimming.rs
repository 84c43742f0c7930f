//! How a walk avoids nodes: those with nothing to read, and subtrees whose value it can have whole.

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;

use super::{Crew, Machine, Observation, Warehouse};
use crate::bytecode::Address;
use crate::bytecode::registers::walk;
use crate::plan::{Presence, RuleId, Storage, Walk};

/// A walk that keeps subtrees has cells for the children of each node with more bytes than this.
const KEPT_SUBTREE: usize = 48;
/// A rule's walks start to keep subtrees once they have covered the input this many times.
const REPEATED_WALKS: usize = 8;

impl<W: Warehouse> Machine<W> {
    /// Whether nested walks go over the same nodes again and again, as they do when one starts at
    /// each level of a deep tree.
    pub(super) fn is_repeated(&mut self, walk: Walk, rule: RuleId) -> bool {
        let (tree, node) = (self.world.nodes.tree(), self.at.node);
        if !matches!(walk, Walk::Collect | Walk::Globally | Walk::Names)
            || self.world.plan.rule(rule).storage != Storage::Column
            || !Nodes::is_on_tree(node)
        {
            return false;
        }
        let walked = self.walked.entry(rule).or_default();
        *walked = walked.saturating_add(tree.range(node).len());
        *walked > REPEATED_WALKS * tree.text().len()
    }

    /// Goes to the next node, from this one on, where the walk may find something, if there is one.
    #[inline(never)]
    pub(super) fn skim(&mut self, to: usize, table: usize) -> bool {
        let (top, mut node) = (self.top(to), self.at.node);
        if !Nodes::is_on_tree(node) {
            return true;
        }
        if self.word(to + walk::KEEPS_SUBTREES) != 0 {
            return self.skim_subtrees(to, table);
        }
        let piece = self.crew.as_ref().and_then(|crew| crew.next_piece(to));
        let (presences, tree) = (&self.code.skims[table], &**self.world.nodes.tree());
        let presence = |node| match presences[tree.kind(node).index()] {
            _ if Some(node) == piece => Presence::Here,
            presence => presence,
        };
        let first_of = |nodes: &[NodeId]| {
            nodes.iter().copied().find(|node| presence(*node) != Presence::Nowhere)
        };
        loop {
            let mut next = match presence(node) {
                Presence::Here => {
                    self.at.node = node;
                    return true;
                }
                Presence::Below => first_of(tree.children(node)),
                Presence::Nowhere => None,
            };
            while next.is_none() {
                let Some(parent) = tree.parent(node).filter(|_| node != top) else { return false };
                next = first_of(&tree.children(parent)[tree.number(node) as usize + 1..]);
                node = parent;
            }
            node = next.unwrap_or(top);
        }
    }

    /// Passes over only whole subtrees, and takes each step where the warehouse sees it.
    fn skim_subtrees(&mut self, to: usize, table: usize) -> bool {
        loop {
            let node = self.at.node;
            let kind = self.world.nodes.tree().kind(node);
            if self.code.skims[table][kind.index()] != Presence::Nowhere {
                return true;
            }
            self.warehouse.observe(node, || Observation::Kind);
            if !self.advance(to, false) {
                return false;
            }
        }
    }

    /// Where to go if the current subtree is not to be walked here.
    #[inline(always)]
    pub(super) fn delegate(&mut self, to: usize, ask: Address) -> Option<Address> {
        let node = self.at.node;
        if self.word(to + walk::KEEPS_SUBTREES) != 0 {
            let tree = self.world.nodes.tree();
            let is_large = |node| tree.range(node).len() > KEPT_SUBTREE;
            let has_cell = node != self.top(to)
                && !tree.children(node).is_empty()
                && tree.parent(node).is_some_and(is_large);
            return has_cell.then_some(ask);
        }
        let value = self.crew.as_mut()?.reach_node(to, node)?;
        self.put(to + walk::VALUE, value);
        Some(ask + 1)
    }
}
