//! What each node's parse depended on.

use std::ops::Range;

use ifadl::tree::{KindId, NodeId, Tree};

use crate::grammar::cfg::NonterminalId;
use crate::parser::lr::{Builder, Stack, State};
use crate::parser::rules::Rule;

/// From `state`, the parser builds this node again if its text and lookahead are as they were.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub state: State,
    pub nonterminal: NonterminalId,
    /// The bytes after the node that were read before it was finished.
    pub lookahead: u32,
}

impl Mark {
    /// For leaves and `X+` nodes, which no rule of their own makes, and for nodes whose parse
    /// depended on more than one state.
    pub const NEVER: Self =
        Self { state: State(u32::MAX), nonterminal: NonterminalId(0), lookahead: 0 };
}

/// Makes the marks of one parse.
#[derive(Default)]
pub struct Marker {
    /// The entries of the stack that a fork looked further below than their own state, in order.
    entangled: Vec<usize>,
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
    pub fn reduced(&mut self, stack: &Stack, rule: &Rule, reach: usize) -> Option<Mark> {
        let top = stack.entries.len() - 1;
        while self.entangled.pop_if(|entry| *entry > top).is_some() {}
        let (state, end) = (stack.entries[top - 1].state, stack.entries[top].end);
        let mark = Mark { state, nonterminal: rule.left, lookahead: reach as u32 - end };
        (rule.kind.is_some() && self.entangled.last() != Some(&top)).then_some(mark)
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

    fn count(&self) -> usize {
        self.marks.len()
    }

    fn expect_growth(&mut self, factor: f64) {
        self.tree.expect_growth(factor);
    }

    #[inline]
    fn reduced(&mut self, stack: &Stack, rule: &Rule, reach: usize) {
        if let (Some(mark), Some(last)) =
            (self.marker.reduced(stack, rule, reach), self.marks.last_mut())
        {
            *last = mark;
        }
    }

    fn forked(&mut self, stack: &Stack, lowest: usize) {
        self.marker.forked(stack, lowest);
    }
}
