//! The parse tree of an input, in flat arrays.

use std::ops::Range;
use std::sync::OnceLock;

use crate::id_type;

id_type! {
    /// A node of the parse tree. Below `1 << 31`: evaluators number the nodes off the tree from there.
    pub NodeId
}
id_type! {
    /// An alternative, a token or a list: an index into `Program::kinds`.
    pub KindId
}

const NO_PARENT: NodeId = NodeId(u32::MAX);

#[derive(Clone, Debug)]
struct Node {
    kind: KindId,
    parent: NodeId,
    number: u32,
    first_link: u32,
    arity: u32,
    start: u32,
    end: u32,
}

/// An input and its nodes. It is built from the leaves up.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    text: String,
    nodes: Vec<Node>,
    links: Vec<NodeId>,
    root: NodeId,
    line_starts: OnceLock<Vec<u32>>,
}

impl Tree {
    pub fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId {
        let id = NodeId::new(self.nodes.len());
        for (number, child) in (0..).zip(children) {
            let child = &mut self.nodes[child.index()];
            (child.parent, child.number) = (id, number);
        }
        self.nodes.push(Node {
            kind,
            parent: NO_PARENT,
            number: 0,
            first_link: self.links.len() as u32,
            arity: children.len() as u32,
            start: range.start,
            end: range.end,
        });
        self.links.extend_from_slice(children);
        id
    }

    pub fn finish(&mut self, root: NodeId, text: String) {
        (self.root, self.text) = (root, text);
    }

    pub fn root(&self) -> NodeId {
        self.root
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of nodes in the tree.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Every node's id is below this, and the accessors answer for every id below it.
    pub fn id_bound(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn kind(&self, node: NodeId) -> KindId {
        self.nodes[node.index()].kind
    }

    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        Some(self.nodes[node.index()].parent).filter(|parent| *parent != NO_PARENT)
    }

    /// Which child of its parent this is.
    #[inline]
    pub fn number(&self, node: NodeId) -> u32 {
        self.nodes[node.index()].number
    }

    #[inline]
    pub fn children(&self, node: NodeId) -> &[NodeId] {
        let node = &self.nodes[node.index()];
        &self.links[node.first_link as usize..][..node.arity as usize]
    }

    /// The bytes that the node covers. An empty node stands at the start of the next token.
    #[inline]
    pub fn range(&self, node: NodeId) -> Range<usize> {
        let node = &self.nodes[node.index()];
        node.start as usize..node.end as usize
    }

    #[inline]
    pub fn lex(&self, node: NodeId) -> &str {
        &self.text[self.range(node)]
    }

    /// Where the node starts, from 1 and in characters.
    pub fn line_and_column(&self, node: NodeId) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        });
        let offset = self.range(node).start;
        let line = starts.partition_point(|start| *start as usize <= offset);
        (line, self.text[starts[line - 1] as usize..offset].chars().count() + 1)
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
