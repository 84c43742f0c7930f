//! Writes drafts into the old tree, under the ids of the nodes that they stand for.

use std::collections::VecDeque;

use ifadl::tree::{NodeId, Tree};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Trail;
use super::changes::{Changes, Hunk};
use super::drafts::{Draft, Drafts, old_range};
use super::marks::Mark;

/// Longer texts count as changed if a hunk lies in them: comparing them all would be quadratic.
const COMPARED_BYTES: usize = 256;

/// The way from one tree to that of a new text, where neither is rewritten.
#[derive(Debug)]
pub struct Patch {
    pub(super) text: String,
    pub(super) changes: Changes,
    pub(super) drafts: Drafts,
}

impl Patch {
    /// Changes the tree that this was made for, and returns the nodes that are not as they were.
    ///
    /// Those are the new and the removed nodes, and each whose kind, parent, number, siblings on
    /// either side, children, text or parent's kind has changed. A node that only moved is not one.
    /// The root keeps its id.
    pub fn apply(mut self, tree: &mut Tree, trail: &mut Trail) -> Vec<NodeId> {
        let first_draft = tree.id_bound();
        let mut is_unclaimed = vec![false; first_draft];
        self.drafts.discarded.iter().for_each(|node| is_unclaimed[node.index()] = true);
        let mut heirs = self.match_in_place(tree, &mut is_unclaimed);
        self.match_from_the_top(tree, &mut heirs, &mut is_unclaimed);

        let mut touched =
            Touched { nodes: Vec::new(), is_listed: vec![false; first_draft + heirs.len()] };
        let mut allocate = || touched.add(tree.allocate());
        let ids: Vec<_> =
            heirs.into_iter().map(|heir| heir.unwrap_or_else(&mut allocate)).collect();
        for link in &mut self.drafts.links {
            *link = link.index().checked_sub(first_draft).map_or(*link, |draft| ids[draft]);
        }
        for (draft, id) in self.drafts.nodes.iter().zip(&ids) {
            self.compare(tree, draft, *id, &mut touched);
        }

        match &self.changes.hunks[..] {
            hunks if hunks.iter().all(|hunk| hunk.distance() == 0) => {}
            [hunk @ Hunk { old, .. }] => {
                let (from, distance) = (old.end, hunk.distance());
                tree.shift(|start| if start >= from { distance } else { 0 });
            }
            _ => tree.shift(|start| self.changes.distance(start)),
        }
        trail.marks.resize(tree.id_bound(), Mark::NEVER);
        for (draft, id) in self.drafts.nodes.iter().zip(ids) {
            tree.rewrite(id, draft.kind, self.children(draft), draft.range.clone());
            trail.marks[id.index()] = draft.mark;
        }
        for node in self.drafts.discarded.iter().filter(|node| is_unclaimed[node.index()]) {
            tree.remove(touched.add(*node));
        }
        tree.finish(tree.root(), self.text);
        touched.nodes
    }

    fn children(&self, draft: &Draft) -> &[NodeId] {
        &self.drafts.links[draft.links.clone()]
    }

    /// Gives each draft the id of a discarded node of the same kind over the same text, if any.
    fn match_in_place(&self, tree: &Tree, is_unclaimed: &mut [bool]) -> Vec<Option<NodeId>> {
        let place =
            |node: &NodeId| (tree.kind(*node), self.changes.new_range(old_range(tree, *node)));
        is_unclaimed[tree.root().index()] = false;
        let unclaimed = self.drafts.discarded.iter().filter(|node| **node != tree.root());
        let mut by_place =
            FxHashMap::with_capacity_and_hasher(self.drafts.discarded.len(), FxBuildHasher);
        by_place.extend(unclaimed.map(|node| (place(node), *node)));
        let mut heirs = vec![Some(tree.root()); self.drafts.nodes.len()];
        // Of empty nodes alike, the map holds the last.
        for (heir, draft) in heirs.iter_mut().zip(&self.drafts.nodes).rev().skip(1) {
            *heir = by_place.remove(&(draft.kind, draft.range.clone()));
            heir.inspect(|heir| is_unclaimed[heir.index()] = false);
        }
        heirs
    }

    /// Gives a draft that is left the id of the node that its parent had there.
    fn match_from_the_top(
        &self,
        tree: &Tree,
        heirs: &mut [Option<NodeId>],
        is_unclaimed: &mut [bool],
    ) {
        let draft_of = |node: &NodeId| node.index().checked_sub(tree.id_bound());
        let mut spare = VecDeque::new();
        for (index, parent) in self.drafts.nodes.iter().enumerate().rev() {
            let Some(old_parent) = heirs[index] else { continue };
            spare.clear();
            spare.extend(
                tree.children(old_parent).iter().filter(|child| is_unclaimed[child.index()]),
            );
            for child in self.children(parent).iter().filter_map(draft_of) {
                if heirs[child].is_some() {
                    continue;
                }
                let range = &self.drafts.nodes[child].range;
                let place = |node: &NodeId| self.changes.new_range(old_range(tree, *node));
                while spare.pop_front_if(|node| place(node).end < range.start).is_some() {}
                heirs[child] = spare.pop_front_if(|node| place(node).start <= range.end);
                heirs[child].inspect(|heir| is_unclaimed[heir.index()] = false);
            }
        }
    }

    /// Lists what writing this draft over the node `id` will change.
    fn compare(&self, tree: &Tree, draft: &Draft, id: NodeId, touched: &mut Touched) {
        let (before, after) = (tree.children(id), self.children(draft));
        let has_new_kind = tree.kind(id) != draft.kind;
        if !has_new_kind && before == after {
            if !self.has_same_text(tree, draft, id) {
                touched.add(id);
            }
            return;
        }
        touched.add(id);
        for (number, child) in after.iter().enumerate() {
            let around = [number.wrapping_sub(1), number, number + 1];
            if has_new_kind
                || around.into_iter().any(|number| before.get(number) != after.get(number))
            {
                touched.add(*child);
            }
        }
    }

    fn has_same_text(&self, tree: &Tree, draft: &Draft, id: NodeId) -> bool {
        let (before, after) = (old_range(tree, id), draft.range.clone());
        if before.len() != after.len() {
            return false;
        }
        if after.len() <= COMPARED_BYTES {
            return *tree.lex(id) == self.text[after.start as usize..after.end as usize];
        }
        self.changes.is_intact(before.clone()) && self.changes.new_range(before) == after
    }
}

struct Touched {
    nodes: Vec<NodeId>,
    is_listed: Vec<bool>,
}

impl Touched {
    fn add(&mut self, node: NodeId) -> NodeId {
        if !std::mem::replace(&mut self.is_listed[node.index()], true) {
            self.nodes.push(node);
        }
        node
    }
}
