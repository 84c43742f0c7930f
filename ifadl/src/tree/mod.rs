//! The parse tree of an input, in flat arrays, and the nodes that evaluators reach through it.

mod ancestry;
mod gaps;
mod graft;
mod made;
mod nodes;
mod property;
mod spelt;

use std::ops::Range;
use std::sync::OnceLock;

use self::ancestry::Ancestry;
use self::gaps::Gaps;
pub use self::gaps::TokenEnds;
use self::graft::GraftedNodes;
pub use self::graft::{GraftFailure, Grafter, NewNode, Piece};
use self::made::MadeNodes;
pub use self::made::{Maker, Outline, Pieces, Spelling};
pub use self::nodes::{Nodes, Place};
pub use self::property::{Labels, Property};
use crate::id_type;
use crate::lines::LineIndex;
pub use crate::value::NodeId;

id_type! {
    /// An alternative, a token or a list: an index into `Program::kinds`. Below `1 << 24`.
    pub KindId
}

const NO_PARENT: NodeId = NodeId(u32::MAX);
/// Stands for the parent of a node that is no longer in the tree.
const FREED: NodeId = NodeId(u32::MAX - 1);
/// From this arity on, a node keeps its arity in the link before its first.
const WIDE: usize = 255;

/// An input and its nodes. It is built from the leaves up.
///
/// A node takes 24 bytes, and 4 more if it has siblings.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    text: String,
    nodes: Vec<Node>,
    /// Apart from the nodes: most attributes never read them, and an edit shifts them all.
    ranges: Vec<[u32; 2]>,
    links: Vec<NodeId>,
    root: NodeId,
    free: Vec<NodeId>,
    unused_links: usize,
    lines: OnceLock<LineIndex>,
    ancestry: Ancestry,
    gaps: Gaps,
    made: MadeNodes,
    grafted: GraftedNodes,
}

/// A block of memory, in bytes.
pub struct Array {
    pub address: usize,
    pub used: usize,
    pub capacity: usize,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    /// The kind, above 8 bits of arity.
    head: u32,
    parent: NodeId,
    number: u32,
    /// An only child, or else the place of the first in `links`.
    link: NodeId,
}

impl Tree {
    #[inline(always)]
    pub fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId {
        let id = NodeId::new(self.nodes.len());
        self.adopt(id, children);
        let link = self.link(children);
        self.nodes.push(Node { head: head(kind, children), parent: NO_PARENT, number: 0, link });
        self.ranges.push([range.start, range.end]);
        id
    }

    /// Makes room for the tree to grow to `factor` times its size, if there is room.
    pub fn expect_growth(&mut self, factor: f64) {
        fn reserve<T>(items: &mut Vec<T>, factor: f64) {
            let wanted = (items.len() as f64 * factor) as usize;
            // Failing is harmless: the estimate may be far too high.
            crate::limits::reserve_if_possible(items, wanted.saturating_sub(items.len()));
        }
        reserve(&mut self.nodes, factor);
        reserve(&mut self.ranges, factor);
        reserve(&mut self.links, factor);
    }

    /// Where the arrays lie that grow with each node.
    pub fn arrays(&self) -> [Array; 3] {
        fn array<T>(items: &Vec<T>) -> Array {
            let capacity = items.capacity() * size_of::<T>();
            Array { address: items.as_ptr().addr(), used: size_of_val(&items[..]), capacity }
        }
        [array(&self.nodes), array(&self.ranges), array(&self.links)]
    }

    /// Ends the building or the editing of the tree.
    pub fn finish(&mut self, root: NodeId, text: String) {
        (self.root, self.text, self.lines) = (root, text, OnceLock::new());
        (self.ancestry, self.gaps.token_ends) = Default::default();
        let root = &mut self.nodes[root.index()];
        (root.parent, root.number) = (NO_PARENT, 0);
        if self.unused_links > self.nodes.len() {
            self.compact_links();
        }
    }

    pub fn root(&self) -> NodeId {
        self.root
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of nodes in the tree.
    pub fn size(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    /// Every node's id is below this, and the accessors answer for every id below it.
    pub fn id_bound(&self) -> usize {
        self.nodes.len()
    }

    /// False once an edit has removed the node. It then has no parent, children or text.
    pub fn is_live(&self, node: NodeId) -> bool {
        self.nodes.get(node.index()).is_some_and(|node| node.parent != FREED)
    }

    #[inline]
    pub fn kind(&self, node: NodeId) -> KindId {
        KindId(self.nodes[node.index()].head >> 8)
    }

    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        Some(self.nodes[node.index()].parent).filter(|parent| *parent < FREED)
    }

    /// Which child of its parent this is.
    #[inline]
    pub fn number(&self, node: NodeId) -> u32 {
        self.nodes[node.index()].number
    }

    #[inline(always)]
    pub fn children(&self, node: NodeId) -> &[NodeId] {
        self.nodes[node.index()].children(&self.links)
    }

    /// The bytes that the node covers. An empty node stands at the start of the next token.
    #[inline]
    pub fn range(&self, node: NodeId) -> Range<usize> {
        let [start, end] = self.ranges[node.index()];
        start as usize..end as usize
    }

    /// The text of its range, unless it was made from pieces.
    #[inline]
    pub fn lex(&self, node: NodeId) -> &str {
        self.made_text(node).unwrap_or_else(|| &self.text[self.range(node)])
    }

    /// Where the node starts, from 1 and in characters.
    pub fn line_and_column(&self, node: NodeId) -> (usize, usize) {
        self.lines().line_and_column(&self.text, self.range(node).start)
    }

    /// The same as [`Self::range`], in characters.
    pub fn character_range(&self, node: NodeId) -> Range<usize> {
        let bytes = self.range(node);
        let characters_before = |offset| self.lines().characters_before(&self.text, offset);
        characters_before(bytes.start)..characters_before(bytes.end)
    }

    /// The line index of its text, which is made when it is first needed.
    pub fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    /// The nodes that cover a byte, innermost first.
    ///
    /// All the nodes that a `=>` has made share one place. Of those, the one that replaced what was written comes first.
    pub fn nodes_at(&self, byte: usize) -> Vec<NodeId> {
        let (mut found, mut next) = (vec![self.root], 0);
        while let Some(node) = found.get(next).copied() {
            found.extend(self.children(node).iter().filter(|it| self.range(**it).contains(&byte)));
            next += 1;
        }
        let is_inner = |node: NodeId| {
            let is_alike =
                |above| self.maker(above).is_some() && self.range(above) == self.range(node);
            self.maker(node).is_some() && self.parent(node).is_some_and(is_alike)
        };
        found.reverse();
        found.sort_by_key(|node| (self.range(*node).len(), is_inner(*node)));
        found
    }

    /// `top` and all nodes below it, in document order.
    pub fn subtree(&self, top: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(self.children(node).iter().rev());
            Some(node)
        })
    }
}

/// Editing. The tree is whole again after [`Tree::finish`].
impl Tree {
    /// An id for [`Tree::rewrite`] to fill in: a freed one, if there is any.
    pub fn allocate(&mut self) -> NodeId {
        self.free.pop().unwrap_or_else(|| self.push(KindId(0), &[], 0..0))
    }

    /// Removes one node, but not its children.
    pub fn remove(&mut self, node: NodeId) {
        self.rewrite(node, self.kind(node), &[], 0..0);
        let removed = &mut self.nodes[node.index()];
        (removed.parent, removed.number) = (FREED, 0);
        self.free.push(node);
    }

    pub fn rewrite(&mut self, node: NodeId, kind: KindId, children: &[NodeId], range: Range<u32>) {
        self.adopt(node, children);
        let arity = self.children(node).len();
        let mut link = self.nodes[node.index()].link;
        if arity == children.len() && arity > 1 {
            self.links[link.index()..][..arity].copy_from_slice(children);
        } else {
            self.unused_links += if arity > 1 { arity } else { 0 };
            link = self.link(children);
        }
        let rewritten = &mut self.nodes[node.index()];
        (rewritten.head, rewritten.link) = (head(kind, children), link);
        self.ranges[node.index()] = [range.start, range.end];
    }

    /// Moves each node by the distance given for its start. A move to the left wraps around.
    pub fn shift(&mut self, distance: impl Fn(u32) -> u32) {
        for [start, end] in &mut self.ranges {
            let distance = distance(*start);
            (*start, *end) = (start.wrapping_add(distance), end.wrapping_add(distance));
        }
        for node in &self.free {
            self.ranges[node.index()] = [0, 0];
        }
    }

    /// The number of links held, in use or not.
    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    fn adopt(&mut self, parent: NodeId, children: &[NodeId]) {
        for (number, child) in children.iter().enumerate() {
            let child = &mut self.nodes[child.index()];
            (child.parent, child.number) = (parent, number as u32);
        }
    }

    #[inline(always)]
    fn link(&mut self, children: &[NodeId]) -> NodeId {
        let first = NodeId::new(self.links.len());
        match *children {
            [] => return NodeId(0),
            [only] => return only,
            // Copies of a known length need no call.
            [a, b] => self.links.extend_from_slice(&[a, b]),
            [a, b, c] => self.links.extend_from_slice(&[a, b, c]),
            _ if children.len() < WIDE => self.links.extend_from_slice(children),
            _ => {
                self.links.push(NodeId::new(children.len()));
                self.links.extend_from_slice(children);
                return NodeId(first.0 + 1);
            }
        }
        first
    }

    fn compact_links(&mut self) {
        let links = std::mem::take(&mut self.links);
        for index in 0..self.nodes.len() {
            let node = self.nodes[index];
            self.nodes[index].link = self.link(node.children(&links));
        }
        self.unused_links = 0;
    }
}

impl Node {
    #[inline]
    fn children<'a>(&'a self, links: &'a [NodeId]) -> &'a [NodeId] {
        let first = self.link.index();
        match self.head as usize & WIDE {
            arity @ (0 | 1) => &std::slice::from_ref(&self.link)[..arity],
            WIDE => &links[first..first + links[first - 1].index()],
            arity => &links[first..first + arity],
        }
    }
}

#[inline]
fn head(kind: KindId, children: &[NodeId]) -> u32 {
    kind.0 << 8 | children.len().min(WIDE) as u32
}
