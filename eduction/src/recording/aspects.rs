//! What a cell can learn about a node, and which of that an edit has changed.

use ifadl::program::Program;
use ifadl::tree::{KindId, NodeId, Tree};
use rustc_hash::FxHashMap;

bitflags::bitflags! {
    /// The facts about a node that change apart from each other.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(super) struct Aspects: u16 {
        const KIND = 1 << 0;
        const PARENT = 1 << 1;
        /// Which child of its parent it is.
        const NUMBER = 1 << 2;
        const PREVIOUS = 1 << 3;
        const NEXT = 1 << 4;
        const CHILDREN = 1 << 5;
        const KINDS_OF_CHILDREN = 1 << 6;
        /// Which definition each attribute has there.
        const DEFINITIONS = 1 << 7;
        const INDEX = 1 << 8;
        /// Stands for a fact about a node off the tree, which is too rare to be followed closely.
        const ANY_EDIT = 1 << 9;
        /// Marks a read that is kept only to be shown.
        const REMARK = 1 << 10;
    }
}

/// Where each node stood in the tree before an edit.
#[derive(Default)]
pub(super) struct Positions(Vec<Position>);

#[derive(Clone, Copy)]
struct Position {
    kind: KindId,
    number: u32,
    parent: NodeId,
    previous: NodeId,
    next: NodeId,
}

const NO_NODE: NodeId = NodeId(u32::MAX);

impl Position {
    const UNUSED: Self = Self {
        kind: KindId(u32::MAX),
        number: 0,
        parent: NO_NODE,
        previous: NO_NODE,
        next: NO_NODE,
    };

    fn of(node: NodeId, tree: &Tree) -> Self {
        if !tree.is_live(node) {
            return Self::UNUSED;
        }
        let (parent, number) = (tree.parent(node), tree.number(node));
        let siblings = parent.map_or(&[][..], |parent| tree.children(parent));
        let sibling = |number: u32| siblings.get(number as usize).copied().unwrap_or(NO_NODE);
        let (previous, next) = (sibling(number.wrapping_sub(1)), sibling(number + 1));
        Self { kind: tree.kind(node), number, parent: parent.unwrap_or(NO_NODE), previous, next }
    }
}

impl Positions {
    pub fn new(tree: &Tree) -> Self {
        Self((0..tree.id_bound()).map(|node| Position::of(NodeId::new(node), tree)).collect())
    }

    /// Follows an edit, and says what it changed at each node. [`Aspects::INDEX`] is given only where the node itself
    /// has moved, and then holds for all below it too.
    pub fn update(
        &mut self,
        touched: &[NodeId],
        tree: &Tree,
        program: &Program,
    ) -> FxHashMap<NodeId, Aspects> {
        self.0.resize(tree.id_bound(), Position::UNUSED);
        let mut changes = FxHashMap::<NodeId, Aspects>::default();
        let mut note = |node: NodeId, aspects: Aspects| {
            if node != NO_NODE && !aspects.is_empty() {
                *changes.entry(node).or_default() |= aspects;
            }
        };
        let defines_for_items = program.kinds.iter().any(|kind| !kind.for_items.is_empty());
        let defines_below = |kind: KindId| {
            let kind = program.kind(kind);
            !(kind.for_children.is_empty() && kind.for_items.is_empty())
        };
        for &node in touched {
            let (old, new) = (self.0[node.index()], Position::of(node, tree));
            let has_moved = (old.parent, old.number) != (new.parent, new.number);
            let kind_above = tree.parent(node).map(|parent| tree.kind(parent));
            let has_new_role = old.parent != new.parent
                || kind_above != self.0.get(old.parent.index()).map(|parent| parent.kind)
                || has_moved && kind_above.is_some_and(defines_below);
            let mut aspects = Aspects::empty();
            aspects.set(Aspects::KIND, old.kind != new.kind);
            aspects.set(Aspects::PARENT, old.parent != new.parent);
            aspects.set(Aspects::NUMBER, old.number != new.number);
            aspects.set(Aspects::PREVIOUS, old.previous != new.previous);
            aspects.set(Aspects::NEXT, old.next != new.next);
            aspects.set(Aspects::INDEX, has_moved);
            aspects.set(Aspects::DEFINITIONS, old.kind != new.kind || has_new_role);
            note(node, aspects);
            if has_moved {
                note(old.parent, Aspects::CHILDREN);
                note(new.parent, Aspects::CHILDREN);
            }
            if old.kind != new.kind {
                note(new.parent, Aspects::KINDS_OF_CHILDREN);
            }
            if has_new_role && defines_for_items {
                tree.children(node).iter().for_each(|item| note(*item, Aspects::DEFINITIONS));
            }
        }
        touched.iter().for_each(|node| self.0[node.index()] = Position::of(*node, tree));
        changes
    }
}
