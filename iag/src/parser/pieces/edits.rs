//! Follows the edits of an input whose tree is rewritten.
//!
//! The parser patches the tree as it was written. That is rewritten anew, and the outcome is laid over the tree that
//! the attributes see, so that a node which has the same source as before keeps its id and its values.

use ifadl::diagnostic::SourceId;
use ifadl::limits::Meter;
use ifadl::tree::{KindId, NewNode, NodeId, Spelling, Tree};

use super::PieceParser;
use crate::parser::Fault;

const NONE: NodeId = NodeId(u32::MAX);

/// The tree as it was written, and how the tree that is shown came from it.
#[derive(Debug)]
pub struct Shown {
    pub written: Tree,
    /// The written nodes that have changed since the shown tree was last brought up to date.
    pub changed: Vec<NodeId>,
    /// For each shown node in the order of its making, its id and the written node whose place it has.
    sources: Vec<(NodeId, NodeId)>,
}

/// The nodes of a rewritten tree, each after those below it.
pub struct Rewritten(Vec<NewNode>);

impl std::fmt::Debug for Rewritten {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Rewritten").field(&self.0.len()).finish()
    }
}

impl Shown {
    pub fn new(written: Tree) -> Self {
        Self { written, changed: Vec::new(), sources: Vec::new() }
    }

    pub fn rewrite(
        &self,
        parser: &PieceParser,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<Rewritten, Fault> {
        let mut nodes = Vec::with_capacity(self.sources.len());
        parser.each_rewritten(&self.written, self.written.root(), source, meter, |node| {
            nodes.push(node)
        })?;
        Ok(Rewritten(nodes))
    }

    /// Makes `tree` the rewritten one, and gives the nodes that are not as they were, as a patch does.
    pub fn show(&mut self, Rewritten(nodes): Rewritten, tree: &mut Tree) -> Vec<NodeId> {
        let (old_bound, old_root) = (tree.id_bound(), (tree.id_bound() > 0).then(|| tree.root()));
        // For each written node, a chain of the shown nodes that had its place.
        let (mut first, mut next) = (vec![NONE; self.written.id_bound()], vec![NONE; old_bound]);
        for (shown, place) in
            self.sources.drain(..).rev().filter(|(shown, _)| Some(*shown) != old_root)
        {
            next[shown.index()] = std::mem::replace(&mut first[place.index()], shown);
        }
        let mut has_changed = vec![false; self.written.id_bound()];
        self.changed.drain(..).for_each(|node| has_changed[node.index()] = true);

        let (mut touched, mut finished, last) = (Vec::new(), Vec::new(), nodes.len() - 1);
        let mut is_kept = vec![false; old_bound];
        for (position, NewNode { kind, arity, place, spelling }) in nodes.into_iter().enumerate() {
            let heir = if position == last {
                old_root
            } else {
                take_first(&mut first[place.index()], &next)
            };
            let id = heir.unwrap_or_else(|| tree.allocate());
            let children = finished.len() - arity..;
            if heir.is_none()
                || position == last
                || has_changed[place.index()]
                || !is_same_text(tree, id, &spelling)
            {
                touched.push(id);
            }
            compare(tree, id, heir.is_none(), (kind, &finished[children.clone()]), &mut touched);
            let range = self.written.range(place);
            tree.rewrite(
                id,
                kind,
                &finished[children.clone()],
                range.start as u32..range.end as u32,
            );
            tree.set_spelling(id, spelling);
            finished.truncate(children.start);
            finished.push(id);
            is_kept.get_mut(id.index()).into_iter().for_each(|is_kept| *is_kept = true);
            self.sources.push((id, place));
        }
        for node in (0..old_bound).filter(|node| !is_kept[*node]).map(NodeId::new) {
            if tree.is_live(node) {
                tree.remove(node);
                tree.set_spelling(node, Spelling::Written(0..0));
                touched.push(node);
            }
        }
        tree.finish(finished[0], self.written.text().to_owned());
        touched.sort_unstable();
        touched.dedup();
        touched
    }
}

fn take_first(first: &mut NodeId, next: &[NodeId]) -> Option<NodeId> {
    let taken = Some(*first).filter(|node| *node != NONE)?;
    *first = next[taken.index()];
    Some(taken)
}

fn is_same_text(tree: &Tree, node: NodeId, spelling: &Spelling) -> bool {
    tree.spelling(node).has_form_of(spelling)
}

/// Lists what giving a node this kind and these children will change.
fn compare(
    tree: &Tree,
    node: NodeId,
    is_new: bool,
    (kind, after): (KindId, &[NodeId]),
    touched: &mut Vec<NodeId>,
) {
    let (before, has_new_kind) = (tree.children(node), is_new || tree.kind(node) != kind);
    if !has_new_kind && before == after {
        return;
    }
    touched.push(node);
    let has_moved = |number: usize| {
        [number.wrapping_sub(1), number, number + 1]
            .iter()
            .any(|it| before.get(*it) != after.get(*it))
    };
    touched.extend(
        after
            .iter()
            .enumerate()
            .filter(|(number, _)| has_new_kind || has_moved(*number))
            .map(|(_, it)| *it),
    );
}
