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
    indexes: FxHashMap<NodeId, Index>,
    nodes_by_address: FxHashMap<usize, NodeId>,
    /// Where a part of a long index leads from a node. The part is held, to keep its address.
    descents: FxHashMap<(usize, NodeId), (List, NodeId)>,
}

#[derive(Clone)]
struct Index {
    parent: Option<NodeId>,
    number: u64,
    list: List,
}

impl SpeltIndexes {
    /// The node whose index is this very list.
    pub fn node_of(&self, list: &List) -> Option<NodeId> {
        self.nodes_by_address.get(&list.address()).copied()
    }

    fn insert(&mut self, node: NodeId, index: Index) {
        self.nodes_by_address.insert(index.list.address(), node);
        self.indexes.insert(node, index);
    }
}

impl Nodes {
    pub(super) fn spell(&mut self, node: NodeId) -> List {
        let known = |node| {
            self.pointer_to(node).or_else(|| Some(self.spelt.indexes.get(&node)?.list.clone()))
        };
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
                list = List::from(vec![Value::natural(number)]).concat(&list);
            }
            self.spelt.insert(node, Index { parent, number, list: list.clone() });
        }
        list
    }

    /// Forgets the index of each node that an edit has moved.
    pub(super) fn forget_moved(&mut self) {
        let mut known = Vec::from_iter(std::mem::take(&mut self.spelt).indexes);
        known.sort_unstable_by_key(|(_, index)| index.list.len());
        for (node, index) in known {
            let stands = Self::is_on_tree(node)
                && (self.parent(node), self.number(node)) == (index.parent, index.number)
                && index
                    .parent
                    .map_or(node == self.root(), |up| self.spelt.indexes.contains_key(&up));
            if stands {
                self.spelt.insert(node, index);
            }
        }
    }

    /// The node that a list of child numbers leads to. `None` if it holds anything else.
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
                numbers.iter().try_rfold(from, |node, number| {
                    Some(self.child(node, operand::natural(number)?))
                })?
            }
        };
        if index.len() > LONG_INDEX {
            self.spelt.descents.insert((index.address(), from), (index.clone(), node));
        }
        Some(node)
    }
}
