//! The node dimension: the parse tree, and the endless nodes around it that a switch can reach.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Labels, NodeId, Property, Tree};
use crate::builtin::Origin;
use crate::builtin::operand::{self, Decision};
use crate::diagnostic::Span;
use crate::value::{List, Rope, ShortText, Value};

/// The first id of a node off the parse tree.
const OFF_TREE: u32 = 1 << 31;
/// In bytes.
const LONG_TEXT: usize = 1024;
/// In child numbers.
const LONG_INDEX: usize = 32;

/// Gives every node a small id. Those off the tree get theirs when they are first reached.
#[derive(Clone)]
pub struct Nodes {
    /// Empty for a program, where even the root is off the tree.
    tree: Arc<Tree>,
    root: NodeId,
    off_tree: Vec<OffTree>,
    off_tree_children: FxHashMap<(NodeId, u64), NodeId>,
    /// Each index shares its tail with the parent's, and is recognised again by its address.
    indexes: FxHashMap<NodeId, Index>,
    nodes_by_address: FxHashMap<usize, NodeId>,
    /// Where a part of a long index leads from a node. The part is held, to keep its address.
    descents: FxHashMap<(usize, NodeId), (List, NodeId)>,
    /// Long texts are copied until that has cost as much as the whole input, and shared from then on.
    copied_bytes: usize,
    characters: Option<Rope<char>>,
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

#[derive(Clone)]
struct Index {
    parent: Option<NodeId>,
    number: u64,
    list: List,
}

impl Nodes {
    /// A program's root. In a grammar no switch leads here, so it can stand for "any node".
    pub const NOWHERE: NodeId = NodeId(OFF_TREE);

    pub fn new(tree: Option<Arc<Tree>>) -> Self {
        Self {
            root: tree.as_ref().map_or(Self::NOWHERE, |tree| tree.root()),
            tree: tree.unwrap_or_default(),
            off_tree: vec![OffTree { parent: None, number: 0, anchor: None }],
            off_tree_children: FxHashMap::default(),
            indexes: FxHashMap::default(),
            nodes_by_address: FxHashMap::default(),
            descents: FxHashMap::default(),
            copied_bytes: 0,
            characters: None,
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

    /// The nearest node of the parse tree at or above this one.
    pub fn anchor(&self, node: NodeId) -> Option<NodeId> {
        self.off(node).map_or(Some(node), |off| off.anchor)
    }

    pub fn origin(&self, span: Span, node: NodeId) -> Origin {
        Origin { span, node: self.anchor(node) }
    }

    pub fn at(&mut self, place: &Place) -> NodeId {
        let anchor = place.anchor.unwrap_or(self.root);
        place.below.iter().fold(anchor, |node, number| self.child(node, *number))
    }

    pub fn place(&self, mut node: NodeId) -> Place {
        let mut below = Vec::new();
        while let Some(&OffTree { parent: Some(parent), number, .. }) = self.off(node) {
            below.push(number);
            node = parent;
        }
        below.reverse();
        Place { anchor: self.anchor(node), below }
    }

    #[inline]
    pub fn property(&mut self, property: Property, node: NodeId, labels: &impl Labels) -> Value {
        if !Self::is_on_tree(node) {
            return Value::Eod;
        }
        match property {
            Property::ParseTree => Value::True,
            Property::Lex => ShortText::within(self.tree.text(), self.tree.range(node))
                .map_or_else(|| self.text(node), Value::ShortText),
            Property::Label => labels.label(self.tree.kind(node)).into(),
            Property::Arity => Value::count(self.tree.children(node).len()),
            Property::Line => Value::count(self.tree.line_and_column(node).0),
            Property::Column => Value::count(self.tree.line_and_column(node).1),
        }
    }

    /// The value of `index`.
    pub fn index(&mut self, node: NodeId) -> List {
        if let Some(known) = self.indexes.get(&node) {
            return known.list.clone();
        }
        let ancestors = || std::iter::successors(Some(node), |node| self.parent(*node));
        let unknown: Vec<_> = ancestors().take_while(|at| !self.indexes.contains_key(at)).collect();
        for node in unknown.into_iter().rev() {
            let (parent, number) = (self.parent(node), self.number(node));
            let list = parent.map_or_else(
                || Vec::new().into(),
                |parent| {
                    List::from(vec![Value::Int(number as i64)]).concat(&self.indexes[&parent].list)
                },
            );
            self.nodes_by_address.insert(list.address(), node);
            self.indexes.insert(node, Index { parent, number, list });
        }
        self.indexes[&node].list.clone()
    }

    /// The node that the right side of `atn` names, written at `span` and evaluated at `here`.
    pub fn named_by(&mut self, value: &Value, span: Span, here: NodeId) -> Decision<NodeId> {
        let known = |list: &List| self.nodes_by_address.get(&list.address()).copied();
        let node = match value {
            Value::List(list) => known(list).or_else(|| self.descend(self.root, list)),
            _ => None,
        };
        node.ok_or_else(|| operand::no_node(value, self.origin(span, here)))
    }

    /// Changes the tree, and forgets the index of each node that has moved.
    pub fn edit_tree<T>(&mut self, edit: impl FnOnce(&mut Tree) -> T) -> T {
        let outcome = edit(Arc::make_mut(&mut self.tree));
        self.root = self.tree.root();
        let mut known: Vec<_> = self.indexes.drain().collect();
        known.sort_unstable_by_key(|(_, index)| index.list.len());
        self.nodes_by_address.clear();
        (self.descents, self.copied_bytes, self.characters) = Default::default();
        for (node, index) in known {
            let stands = Self::is_on_tree(node)
                && (self.parent(node), self.number(node)) == (index.parent, index.number)
                && index.parent.map_or(node == self.root, |up| self.indexes.contains_key(&up));
            if stands {
                self.nodes_by_address.insert(index.list.address(), node);
                self.indexes.insert(node, index);
            }
        }
        outcome
    }

    /// An index that was made from another shares most of its parts with it, and those are not
    /// followed twice. `None` if the list is no index.
    fn descend(&mut self, from: NodeId, index: &List) -> Option<NodeId> {
        if let Some((_, node)) = self.descents.get(&(index.address(), from)) {
            return Some(*node);
        }
        let node = match index.halves() {
            Some((inner, outer)) => {
                let above = self.descend(from, outer)?;
                self.descend(above, inner)?
            }
            None => {
                let mut numbers = index.as_slice()?.iter().rev();
                numbers.try_fold(from, |node, number| {
                    Some(self.child(node, operand::natural(number)?))
                })?
            }
        };
        if index.len() > LONG_INDEX {
            self.descents.insert((index.address(), from), (index.clone(), node));
        }
        Some(node)
    }

    #[inline(never)]
    fn text(&mut self, node: NodeId) -> Value {
        let length = self.tree.range(node).len();
        if length > LONG_TEXT {
            self.copied_bytes += length;
            if self.copied_bytes > self.tree.text().len() {
                let all = self.characters.get_or_insert_with(|| self.tree.text().chars().collect());
                return all.slice(self.tree.character_range(node)).into();
            }
        }
        self.tree.lex(node).into()
    }

    #[inline(always)]
    fn off(&self, node: NodeId) -> Option<&OffTree> {
        Some(&self.off_tree[node.0.checked_sub(OFF_TREE)? as usize])
    }

    #[inline(never)]
    fn off_tree_child(&mut self, parent: NodeId, number: u64) -> NodeId {
        let anchor = self.anchor(parent);
        *self.off_tree_children.entry((parent, number)).or_insert_with(|| {
            self.off_tree.push(OffTree { parent: Some(parent), number, anchor });
            NodeId(OFF_TREE + self.off_tree.len() as u32 - 1)
        })
    }
}
