//! The node dimension: the parse tree, and the endless nodes around it that a switch can reach.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graft::{GRAFTED, Grafts};
use super::property::Texts;
use super::spelt::SpeltIndexes;
use super::{NodeId, Tree};
use crate::builtin::Origin;
use crate::builtin::operand::{self, Decision};
use crate::diagnostic::Span;
use crate::value::{List, SharedInput, Value};

/// The first id of a node off the parse tree.
const OFF_TREE: u32 = 1 << 31;

/// Gives every node a small id. Those off the tree get theirs when they are first reached.
#[derive(Clone)]
pub struct Nodes {
    /// Empty for a program, where even the root is off the tree.
    pub(super) tree: Arc<Tree>,
    /// The same tree, for values to point into. `None` for a program, and for a tree that is edited.
    pub(super) input: Option<SharedInput>,
    root: NodeId,
    off_tree: Vec<OffTree>,
    off_tree_children: FxHashMap<(NodeId, u64), NodeId>,
    pub(super) spelt: SpeltIndexes,
    pub(super) texts: Texts,
    pub(super) grafts: Grafts,
}

/// A node, on the parse tree or off it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    /// A node of the parse tree; `None` is the root, with or without a tree.
    pub anchor: Option<NodeId>,
    /// Child numbers that lead down from the anchor, outermost first.
    pub below: Vec<u64>,
}

#[derive(Clone)]
struct OffTree {
    parent: Option<NodeId>,
    number: u64,
    anchor: Option<NodeId>,
}

impl Nodes {
    /// A program's root. In a grammar no switch leads here, so it can stand for "any node".
    pub const NOWHERE: NodeId = NodeId(OFF_TREE);

    pub fn new(tree: Option<Arc<Tree>>) -> Self {
        Self { input: tree.clone().map(|tree| SharedInput::new(tree)), ..Self::for_edits(tree) }
    }

    /// No value will hold the tree, so that [`Self::edit_tree`] can change it in place.
    pub fn for_edits(tree: Option<Arc<Tree>>) -> Self {
        Self {
            input: None,
            root: tree.as_ref().map_or(Self::NOWHERE, |tree| tree.root()),
            tree: tree.unwrap_or_default(),
            off_tree: vec![OffTree { parent: None, number: 0, anchor: None }],
            off_tree_children: FxHashMap::default(),
            spelt: SpeltIndexes::default(),
            texts: Texts::default(),
            grafts: Grafts::default(),
        }
    }

    #[inline(always)]
    pub fn is_on_tree(node: NodeId) -> bool {
        node.0 < OFF_TREE
    }

    #[inline(always)]
    pub fn has_tree(&self) -> bool {
        Self::is_on_tree(self.root)
    }

    #[inline(always)]
    pub fn tree(&self) -> &Arc<Tree> {
        &self.tree
    }

    /// What the indexes and long texts of these nodes point into, if they do.
    pub fn input(&self) -> Option<&SharedInput> {
        self.input.as_ref()
    }

    #[inline(always)]
    pub fn root(&self) -> NodeId {
        self.root
    }

    #[inline(always)]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.off(node).map_or_else(|| self.tree.parent(node), |off| off.parent)
    }

    /// Which child of its parent this is.
    #[inline(always)]
    pub fn number(&self, node: NodeId) -> u64 {
        self.off(node).map_or_else(|| self.tree.number(node).into(), |off| off.number)
    }

    /// The children in the parse tree.
    #[inline(always)]
    pub fn children(&self, node: NodeId) -> &[NodeId] {
        if Self::is_on_tree(node) { self.tree.children(node) } else { &[] }
    }

    #[inline(always)]
    pub fn child(&mut self, node: NodeId, number: u64) -> NodeId {
        match self.children(node).get(number as usize) {
            Some(child) => *child,
            None => self.off_tree_child(node, number),
        }
    }

    /// The neighbour that is so many places further on, or back. A root has none, and neither has a graft's.
    #[inline(always)]
    pub fn neighbour(&mut self, node: NodeId, distance: i64) -> Option<NodeId> {
        let (parent, number) = (self.parent(node)?, self.number(node));
        let is_graft = number == GRAFTED.into() && Self::is_on_tree(node);
        Some(self.child(parent, number.checked_add_signed(distance).filter(|_| !is_graft)?))
    }

    /// The node of the input that a message about this one points at.
    pub fn anchor(&self, node: NodeId) -> Option<NodeId> {
        self.nearest_on_tree(node).map(|node| self.tree.ungrafted(node))
    }

    /// The nearest node at or above this one that is on the parse tree or on a graft.
    fn nearest_on_tree(&self, node: NodeId) -> Option<NodeId> {
        self.off(node).map_or(Some(node), |off| off.anchor)
    }

    pub fn origin(&self, span: Span, node: NodeId, time: Vec<u64>) -> Origin {
        Origin { span, node: self.anchor(node), time }
    }

    pub fn at(&mut self, place: &Place) -> NodeId {
        let anchor = place.anchor.unwrap_or(self.root);
        place.below.iter().fold(anchor, |node, number| self.child(node, *number))
    }

    /// A place that the input's own tree has: a grafted node is given as the node whose place it has.
    pub fn place(&self, node: NodeId) -> Place {
        Place { anchor: self.anchor(node), ..self.place_among_grafts(node) }
    }

    /// A place that only [`Self::tree`] is sure to have.
    pub fn place_among_grafts(&self, mut node: NodeId) -> Place {
        let mut below = Vec::new();
        while let Some(&OffTree { parent: Some(parent), number, .. }) = self.off(node) {
            below.push(number);
            node = parent;
        }
        below.reverse();
        Place { anchor: self.nearest_on_tree(node), below }
    }

    /// The value of `index`.
    #[inline]
    pub fn index(&mut self, node: NodeId) -> List {
        self.pointer_to(node).unwrap_or_else(|| self.spell(node))
    }

    /// The node of a value that `index` gave, in constant time. An equal list that was made otherwise may give `None`.
    #[inline]
    pub fn node_of(&self, value: &Value) -> Option<NodeId> {
        if let Value::List(list) = value { self.node_of_list(list) } else { None }
    }

    /// Whether a call with this argument is remembered: it is a boolean, a number, a string or a node.
    #[inline]
    pub fn is_key(&self, value: &Value) -> bool {
        match value {
            Value::List(list) => self.node_of_list(list).is_some(),
            Value::Set(_) | Value::Map(_) => false,
            _ => value.is_proper(),
        }
    }

    /// The node that the right side of `atn` names, or with a key the left side of a dot. For a map, the dot's whole
    /// result is its entry.
    #[inline]
    pub fn named_by(
        &mut self,
        value: &Value,
        key: Option<&Value>,
        origin: impl FnOnce(&Self) -> Origin,
    ) -> Decision<NodeId> {
        self.find(value).ok_or_else(|| match key {
            Some(key) => operand::entry(value, key, || origin(self)),
            None => operand::no_node(value, || origin(self)),
        })
    }

    /// Changes the tree. See [`Self::forget_index`] for what is left to do.
    pub fn edit_tree<T>(&mut self, edit: impl FnOnce(&mut Tree) -> T) -> T {
        (self.input, self.texts) = Default::default();
        let outcome = edit(Arc::make_mut(&mut self.tree));
        self.root = self.tree.root();
        self.forget_descents();
        outcome
    }

    /// The node's index, if it can point into the tree.
    #[inline]
    pub(super) fn pointer_to(&self, node: NodeId) -> Option<List> {
        self.input
            .as_ref()
            .filter(|_| node.index() < self.tree.first_grafted())
            .map(|input| List::index_of(input, node))
    }

    #[inline]
    pub(super) fn node_of_list(&self, list: &List) -> Option<NodeId> {
        match (list.as_index(), &self.input) {
            (Some((input, node)), Some(own)) if input.is_same(own) => Some(node),
            _ => self.spelt.node_of(list).or_else(|| list.is_empty().then_some(self.root)),
        }
    }

    /// The node whose index the value is.
    #[inline]
    pub fn find(&mut self, value: &Value) -> Option<NodeId> {
        let Value::List(list) = value else { return None };
        self.node_of_list(list).or_else(|| self.descend(self.root, list))
    }

    #[inline(always)]
    fn off(&self, node: NodeId) -> Option<&OffTree> {
        Some(&self.off_tree[node.0.checked_sub(OFF_TREE)? as usize])
    }

    #[inline(never)]
    fn off_tree_child(&mut self, parent: NodeId, number: u64) -> NodeId {
        let anchor = self.nearest_on_tree(parent);
        *self.off_tree_children.entry((parent, number)).or_insert_with(|| {
            self.off_tree.push(OffTree { parent: Some(parent), number, anchor });
            NodeId(OFF_TREE + self.off_tree.len() as u32 - 1)
        })
    }
}
