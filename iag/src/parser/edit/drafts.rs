//! Builds a new tree out of the old one's subtrees, without changing it.

use std::ops::Range;

use ifadl::tree::{KindId, NodeId, Tree};

use super::changes::Changes;
use super::marks::{Mark, Marker};
use crate::parser::lexer::{Cursor, Token};
use crate::parser::lr::{Builder, Entry, Reused, Stack, State};
use crate::parser::rules::Rule;

/// The nodes that were built anew. Their ids go on from the old tree's.
#[derive(Debug, Default)]
pub struct Drafts {
    /// Children come before their parents.
    pub nodes: Vec<Draft>,
    /// Drafts, and the tops of the subtrees that are kept.
    pub links: Vec<NodeId>,
    /// The old nodes outside the subtrees that are kept.
    pub discarded: Vec<NodeId>,
}

#[derive(Debug)]
pub struct Draft {
    pub kind: KindId,
    pub links: Range<usize>,
    pub range: Range<u32>,
    pub mark: Mark,
}

pub struct Drafter<'a> {
    old: &'a Tree,
    marks: &'a [Mark],
    changes: &'a Changes,
    /// The bytes before a token that a pattern may look at.
    lookbehind: u32,
    marker: Marker,
    drafts: Drafts,
    /// The old subtrees that the parse has not passed, the next one last.
    ahead: Vec<NodeId>,
    /// The outermost node for each state that can be kept at the token that starts at `offered_at`.
    offers: Vec<(State, NodeId)>,
    offered_at: Option<u32>,
    /// Where the subtree that was kept last starts in the new text.
    kept_start: u32,
    /// The tops of the separators.
    dropped: Vec<NodeId>,
}

impl<'a> Drafter<'a> {
    pub fn new(old: &'a Tree, marks: &'a [Mark], changes: &'a Changes, lookbehind: u32) -> Self {
        Self {
            old,
            marks,
            changes,
            lookbehind,
            marker: Marker::default(),
            drafts: Drafts::default(),
            ahead: vec![old.root()],
            offers: Vec::new(),
            offered_at: None,
            kept_start: 0,
            dropped: Vec::new(),
        }
    }

    /// The last draft is the root, which takes the old root's id. So neither may be a kept node.
    pub fn finish(mut self, root: NodeId) -> Drafts {
        if root.index() < self.old.id_bound() {
            let range = self.kept_start..self.kept_start + self.old.range(root).len() as u32;
            self.push(self.old.kind(root), self.old.children(root), range);
            self.drafts.discarded.push(root);
        }
        while !self.ahead.is_empty() {
            self.break_up_next();
        }
        if !self.dropped.is_empty() {
            self.remove_dropped();
        }
        self.drafts
    }

    /// Takes out the drafts below `dropped`, numbers the others anew, and gives up the old nodes there.
    fn remove_dropped(&mut self) {
        let Drafts { nodes, links, discarded } = &mut self.drafts;
        let first = self.old.id_bound();
        let mut is_dropped = vec![false; nodes.len()];
        while let Some(node) = self.dropped.pop() {
            let Some(draft) = node.index().checked_sub(first) else {
                discarded.extend(self.old.subtree(node));
                continue;
            };
            is_dropped[draft] = true;
            self.dropped.extend(&links[nodes[draft].links.clone()]);
        }
        let mut ids = Vec::with_capacity(nodes.len());
        let mut next = first;
        nodes.retain(|_| {
            let is_kept = !is_dropped[ids.len()];
            // Links to a dropped draft are never followed, but must name some node.
            ids.push(if is_kept { NodeId::new(next) } else { NodeId(0) });
            next += usize::from(is_kept);
            is_kept
        });
        for link in links {
            *link = link.index().checked_sub(first).map_or(*link, |draft| ids[draft]);
        }
    }

    fn break_up_next(&mut self) {
        let Some(node) = self.ahead.pop() else { return };
        self.drafts.discarded.push(node);
        self.ahead.extend(self.old.children(node).iter().rev());
    }

    /// The outermost old node that starts here and is not empty. All before it are passed.
    #[inline]
    fn next_at(&mut self, start: u32) -> Option<NodeId> {
        loop {
            let node = *self.ahead.last()?;
            let range = old_range(self.old, node);
            if range.start >= start && !range.is_empty() {
                return (range.start == start).then_some(node);
            }
            self.break_up_next();
        }
    }

    /// Passes a node that starts where the next one does.
    fn keep(&mut self, node: NodeId) {
        while self.ahead.pop_if(|next| *next == node).is_none() {
            self.break_up_next();
        }
    }

    fn find_offers(&mut self, new_start: u32) -> Option<()> {
        let start = self.changes.old_offset(new_start)?;
        let mut node = self.next_at(start)?;
        loop {
            let mark = self.marks[node.index()];
            let reach = old_range(self.old, node).end + mark.lookahead;
            if node != self.old.root() && self.offers.last().is_none_or(|(state, _)| *state != mark.state)
                && self.changes.is_intact(start.saturating_sub(self.lookbehind)..reach)
                // Text put before the first byte is in no range, but a pattern may look at it.
                && (self.lookbehind == 0 || start >= self.lookbehind || start == new_start)
            {
                self.offers.push((mark.state, node));
            }
            let mut children = self.old.children(node).iter();
            node = *children.find(|child| !self.old.range(**child).is_empty())?;
            if old_range(self.old, node).start != start {
                return Some(());
            }
        }
    }

    /// The old leaf for a token, if it has not changed.
    fn keep_leaf(&mut self, kind: KindId, range: &Range<u32>) -> Option<NodeId> {
        let start = self.changes.old_offset(range.start)?;
        let old = start..start + (range.end - range.start);
        // The parser has begun a node here, so none that starts here can be kept any more.
        let mut node = self.next_at(start)?;
        while !self.old.children(node).is_empty() {
            self.break_up_next();
            node = self.next_at(start)?;
        }
        let is_same = self.old.kind(node) == kind && old_range(self.old, node) == old;
        (is_same && self.changes.is_intact(old)).then(|| self.keep(node)).map(|()| node)
    }
}

impl Builder for Drafter<'_> {
    const TRACKS: bool = true;

    fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId {
        let Drafts { nodes, links, .. } = &mut self.drafts;
        let first = links.len();
        links.extend_from_slice(children);
        nodes.push(Draft { kind, links: first..links.len(), range, mark: Mark::NEVER });
        NodeId::new(self.count() - 1)
    }

    fn push_token(&mut self, kind: KindId, range: Range<u32>) -> NodeId {
        let kept = if range.is_empty() { None } else { self.keep_leaf(kind, &range) };
        kept.unwrap_or_else(|| self.push(kind, &[], range))
    }

    fn discard(&mut self, top: NodeId) {
        self.dropped.push(top);
    }

    fn count(&self) -> usize {
        self.old.id_bound() + self.drafts.nodes.len()
    }

    #[inline]
    fn reduced(&mut self, stack: &Stack, rule: &Rule, reach: Option<usize>) {
        let mark = self.marker.reduced(stack, rule, reach);
        if let (Some(mark), Some(last)) = (mark, self.drafts.nodes.last_mut()) {
            last.mark = mark;
        }
    }

    fn spoiled(&mut self, stack: &Stack) {
        self.marker.spoiled(stack);
    }

    fn forked(&mut self, stack: &Stack, lowest: usize) {
        self.marker.forked(stack, lowest);
    }

    #[inline]
    fn reuse(&mut self, top: Entry, token: Token) -> Option<Reused> {
        if self.offered_at.replace(token.start) != Some(token.start) {
            self.offers.clear();
            self.find_offers(token.start);
        }
        let (_, node) = *self.offers.iter().find(|(offered, _)| *offered == top.state)?;
        let Mark { nonterminal, lookahead, layouts: [before, layout], .. } =
            self.marks[node.index()];
        if before != top.layout {
            return None;
        }
        self.keep(node);
        self.kept_start = token.start;
        let end = token.start + self.old.range(node).len() as u32;
        Some(Reused {
            node,
            nonterminal,
            after: Cursor { at: end, layout },
            reach: (end + lookahead) as usize,
        })
    }
}

#[inline]
pub fn old_range(tree: &Tree, node: NodeId) -> Range<u32> {
    let range = tree.range(node);
    range.start as u32..range.end as u32
}
