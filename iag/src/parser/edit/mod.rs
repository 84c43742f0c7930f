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
use ifadl::tree::Tree;

use super::{Mistakes, Parser, Recovery, Rejected, Tables, check_size};
use changes::Changes;
use drafts::Drafter;
use marks::{Mark, MarkedTree};
pub use patch::Patch;

/// What reparsing needs to know of how one tree was parsed.
#[derive(Debug)]
pub struct Trail {
    /// Its own, since the marks name their states.
    tables: Tables,
    /// By node.
    marks: Vec<Mark>,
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
        let mut tables = self.new_tables();
        match self.build(&mut tables, recovery, &text, source, meter, MarkedTree::default) {
            Ok((MarkedTree { mut tree, marks, .. }, root, mistakes)) => {
                tree.finish(root, text);
                Ok((tree, Trail { tables, marks }, mistakes))
            }
            Err(fault) => Err(Rejected { text, fault }),
        }
    }

    /// A trail for a tree that [`parse`](Self::parse) made. The first edit then takes a whole parse,
    /// but nodes keep their ids as ever.
    pub fn blank_trail(&self) -> Trail {
        Trail { tables: self.new_tables(), marks: Vec::new() }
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
