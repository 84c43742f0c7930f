//! The indexes that can't point into the parse tree: of nodes off it, and of a tree that is edited.

use rustc_hash::FxHashMap;

use super::{NodeId, Nodes};
use crate::builtin::operand;
use crate::value::{List, Value};

/// In child numbers.
const LONG_INDEX: usize = 32;

#[derive(Clone, Default)]
pub(super) struct SpeltIndexes {
    /// Each index shares its tail with the parent's, and is recognised again by its address.
    indexes: FxHashMap<NodeId, List>,
    /// The nodes off the tree that have one.
    off_tree: Vec<NodeId>,
    nodes_by_address: FxHashMap<usize, NodeId>,
    /// Where a part of a long index leads from a node. The part is held, to keep its address.
    descents: FxHashMap<(usize, NodeId), (List, NodeId)>,
}

impl SpeltIndexes {
    /// The node whose index is this very list.
    pub fn node_of(&self, list: &List) -> Option<NodeId> {
        self.nodes_by_address.get(&list.address()).copied()
    }

    fn insert(&mut self, node: NodeId, index: List) {
        self.off_tree.extend((!Nodes::is_on_tree(node)).then_some(node));
        self.nodes_by_address.insert(index.address(), node);
        self.indexes.insert(node, index);
    }
}

impl Nodes {
    pub(super) fn spell(&mut self, node: NodeId) -> List {
        let known = |node| self.pointer_to(node).or_else(|| self.spelt.indexes.get(&node).cloned());
        let (mut unknown, mut above) = (Vec::new(), Some(node));
        let mut list = loop {
            let Some(node) = above else { break List::default() };
            if let Some(list) = known(node) {
                break list;
            }
            unknown.push(node);
            above = self.parent(node);
        };
        for node in unknown.into_iter().rev() {
            let (parent, number) = (self.parent(node), self.number(node));
            if parent.is_some() {
                let head =
                    self.tree.graft_head(node).cloned().unwrap_or_else(|| Value::natural(number));
                list = List::from(vec![head]).concat(&list);
            }
            self.spelt.insert(node, list.clone());
        }
        list
    }

    /// Whoever edits the tree calls this for each node that has moved or gone, and for all below it.
    pub fn forget_index(&mut self, node: NodeId) {
        if let Some(list) = self.spelt.indexes.remove(&node) {
            self.spelt.nodes_by_address.remove(&list.address());
        }
    }

    /// Forgets what any edit may make wrong: where lists lead, and the indexes of nodes off the tree.
    pub(super) fn forget_descents(&mut self) {
        self.spelt.descents.clear();
        std::mem::take(&mut self.spelt.off_tree)
            .into_iter()
            .for_each(|node| self.forget_index(node));
    }

    /// The node that a list of child numbers and grafts leads to. `None` if it holds anything else.
    ///
    /// An index that was made from another shares most of its parts with it, and those are not followed twice.
    pub(super) fn descend(&mut self, from: NodeId, index: &List) -> Option<NodeId> {
        if from == self.root()
            && let Some(node) = self.node_of_list(index)
        {
            return Some(node);
        }
        if let Some((_, node)) = self.spelt.descents.get(&(index.address(), from)) {
            return Some(*node);
        }
        let node = match index.halves() {
            Some((inner, outer)) => {
                let above = self.descend(from, outer)?;
                self.descend(above, inner)?
            }
            None => {
                let numbers = smallvec::SmallVec::<[_; 8]>::from_iter(index.iter());
                numbers.iter().try_rfold(from, |node, step| match operand::natural(step) {
                    Some(number) => Some(self.child(node, number)),
                    None => self.follow_graft(node, step),
                })?
            }
        };
        if index.len() > LONG_INDEX {
            self.spelt.descents.insert((index.address(), from), (index.clone(), node));
        }
        Some(node)
    }
}
