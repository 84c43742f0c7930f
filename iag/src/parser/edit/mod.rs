//! Reparsing after an edit.
//!
//! The new text goes through the ordinary parser, which takes an old subtree whole wherever it is
//! in the state that the subtree began in, and nothing that it read then has changed. So the tree or
//! the error is that of a fresh parse, and the work is the edit, its ancestors and their children.

mod changes;
mod drafts;
mod marks;
mod patch;

use ifadl::diagnostic::SourceId;
use ifadl::limits::Meter;
use ifadl::tree::{NodeId, Tree};

use super::pieces::{Rewritten, Shown};
use super::{Fault, Mistakes, Parser, Recovery, Rejected, Tables, check_size};
use changes::Changes;
use drafts::Drafter;
use marks::{Mark, MarkedTree};
use patch::Patch;

/// What reparsing needs to know of how one tree was parsed.
#[derive(Debug)]
pub struct Trail {
    /// Its own, since the marks name their states.
    tables: Tables,
    /// By node.
    marks: Vec<Mark>,
    /// If the grammar rewrites its trees. The marks are then those of the tree as it was written.
    shown: Option<Shown>,
}

/// The way from one tree to that of a new text.
#[derive(Debug)]
pub enum Change {
    Patch(Patch),
    Rewritten(Rewritten),
}

impl Change {
    /// Changes the tree that this was made for, and returns the nodes that are not as they were: see [`Patch::apply`].
    pub fn apply(self, tree: &mut Tree, trail: &mut Trail) -> Vec<NodeId> {
        match (self, &mut trail.shown) {
            (Self::Rewritten(nodes), Some(shown)) => shown.show(nodes, tree),
            (Self::Patch(patch), _) => patch.apply(tree, trail),
            (Self::Rewritten(_), None) => {
                unreachable!("a change is applied with the trail that it was made with")
            }
        }
    }
}

impl Parser {
    /// As [`parse`](Self::parse), for a tree that will be edited.
    pub fn parse_for_edits(
        &self,
        recovery: Recovery,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<(Tree, Trail, Mistakes), Rejected> {
        let (mut tree, mut trail, mistakes) =
            self.parse_as_written(recovery, text, source, meter)?;
        if self.pieces.rewrites() {
            let shown = trail.shown.insert(Shown::new(std::mem::take(&mut tree)));
            let nodes = shown
                .rewrite(&self.pieces, source, meter)
                .map_err(|fault| rejected(shown, fault))?;
            shown.show(nodes, &mut tree);
        }
        tree.set_grafter(self.pieces.clone());
        Ok((tree, trail, mistakes))
    }

    fn parse_as_written(
        &self,
        recovery: Recovery,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<(Tree, Trail, Mistakes), Rejected> {
        let mut tables = self.new_tables();
        match self.build(&mut tables, recovery, &text, source, meter, MarkedTree::default) {
            Ok((MarkedTree { mut tree, marks, .. }, root, mistakes)) => {
                tree.finish(root, text);
                Ok((tree, Trail { tables, marks, shown: None }, mistakes))
            }
            Err(fault) => Err(Rejected { text, fault }),
        }
    }

    /// A trail for a tree that [`parse`](Self::parse) made. The first edit then takes a whole parse,
    /// but nodes keep their ids as ever.
    pub fn blank_trail(&self) -> Trail {
        Trail { tables: self.new_tables(), marks: Vec::new(), shown: None }
    }

    /// Parses a new text for a tree. The tree stays as it is until the patch is applied.
    pub fn reparse(
        &self,
        tree: &Tree,
        trail: &mut Trail,
        recovery: Recovery,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<(Change, Mistakes), Rejected> {
        if !self.pieces.rewrites() {
            let (patch, mistakes) = self.patch(tree, trail, recovery, text, source, meter)?;
            return Ok((Change::Patch(patch), mistakes));
        }
        let (shown, mistakes) = match trail.shown.take() {
            Some(mut shown) => {
                let patched = self.patch(&shown.written, trail, recovery, text, source, meter).map(
                    |(patch, mistakes)| {
                        shown.changed.extend(patch.apply(&mut shown.written, trail));
                        mistakes
                    },
                );
                (trail.shown.insert(shown), patched?)
            }
            None => {
                let (written, mistakes);
                (written, *trail, mistakes) =
                    self.parse_as_written(recovery, text, source, meter)?;
                (trail.shown.insert(Shown::new(written)), mistakes)
            }
        };
        let nodes =
            shown.rewrite(&self.pieces, source, meter).map_err(|fault| rejected(shown, fault))?;
        Ok((Change::Rewritten(nodes), mistakes))
    }

    fn patch(
        &self,
        tree: &Tree,
        trail: &mut Trail,
        recovery: Recovery,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<(Patch, Mistakes), Rejected> {
        if let Err(fault) = check_size(&text, source) {
            return Err(Rejected { text, fault });
        }
        trail.marks.resize(tree.id_bound(), Mark::NEVER);
        let changes = Changes::between(tree.text(), &text);
        let lookbehind = self.lexicon.lookbehind() as u32;
        let drafter = || Drafter::new(tree, &trail.marks, &changes, lookbehind);
        match self.build(&mut trail.tables, recovery, &text, source, meter, drafter) {
            Ok((drafter, root, mistakes)) => {
                Ok((Patch { drafts: drafter.finish(root), text, changes }, mistakes))
            }
            Err(fault) => Err(Rejected { text, fault }),
        }
    }
}

fn rejected(shown: &Shown, fault: Fault) -> Rejected {
    Rejected { text: shown.written.text().to_owned(), fault }
}
