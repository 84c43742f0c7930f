//! What each node's parse depended on.

use std::ops::Range;

use ifadl::tree::{KindId, NodeId, Tree};

use crate::grammar::cfg::NonterminalId;
use crate::parser::lexer::Layout;
use crate::parser::lr::{Builder, Stack, State, remove_subtree};
use crate::parser::rules::Rule;

/// From `state` and the first of `layouts`, the parser builds this node again if its text and lookahead are as they were.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub state: State,
    pub nonterminal: NonterminalId,
    /// The bytes after the node that were read before it was finished.
    pub lookahead: u32,
    /// Before the node, and after it.
    pub layouts: [Layout; 2],
}

impl Mark {
    /// For leaves and `X+` nodes, which no rule of their own makes, and for nodes whose parse
    /// depended on more than one state.
    pub const NEVER: Self = Self {
        state: State(u32::MAX),
        nonterminal: NonterminalId(0),
        lookahead: 0,
        layouts: [Layout::START; 2],
    };
}

/// Makes the marks of one parse.
#[derive(Default)]
pub struct Marker {
    /// The entries of the stack that a fork looked further below than their own state, in order.
    entangled: Vec<usize>,
    /// A node that starts at an entry below this may hold a repair or an ambiguity.
    spoiled_height: usize,
}

/// Builds a tree and its marks.
#[derive(Default)]
pub struct MarkedTree {
    pub tree: Tree,
    pub marks: Vec<Mark>,
    marker: Marker,
}

impl Marker {
    /// The mark for the top of the stack, if the rule has just made a node that can have one.
    #[inline]
    pub fn reduced(&mut self, stack: &Stack, rule: &Rule, reach: Option<usize>) -> Option<Mark> {
        let top = stack.entries.len() - 1;
        while self.entangled.pop_if(|entry| *entry > top).is_some() {}
        self.spoiled_height = self.spoiled_height.min(top + 1);
        let (below, made) = (stack.entries[top - 1], stack.entries[top]);
        let (lookahead, layouts) = (reach? as u32 - made.end, [below.layout, made.layout]);
        let mark = Mark { state: below.state, nonterminal: rule.left, lookahead, layouts };
        (self.entangled.last() != Some(&top) && top >= self.spoiled_height).then_some(mark)
    }

    pub fn spoiled(&mut self, stack: &Stack) {
        self.spoiled_height = stack.entries.len();
    }

    pub fn forked(&mut self, stack: &Stack, lowest: usize) {
        while self.entangled.pop_if(|entry| *entry > lowest + 1).is_some() {}
        self.entangled.extend(lowest + 2..stack.entries.len());
    }
}

impl Builder for MarkedTree {
    const TRACKS: bool = true;

    #[inline(always)]
    fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId {
        self.marks.push(Mark::NEVER);
        self.tree.push(kind, children, range)
    }

    fn discard(&mut self, top: NodeId) {
        remove_subtree(&mut self.tree, top);
    }

    fn count(&self) -> usize {
        self.marks.len()
    }

    fn expect_growth(&mut self, factor: f64) {
        self.tree.expect_growth(factor);
    }

    #[inline]
    fn reduced(&mut self, stack: &Stack, rule: &Rule, reach: Option<usize>) {
        if let (Some(mark), Some(last)) =
            (self.marker.reduced(stack, rule, reach), self.marks.last_mut())
        {
            *last = mark;
        }
    }

    fn spoiled(&mut self, stack: &Stack) {
        self.marker.spoiled(stack);
    }

    fn forked(&mut self, stack: &Stack, lowest: usize) {
        self.marker.forked(stack, lowest);
    }
}
