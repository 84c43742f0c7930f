//! Answers for `.iag` and `.ifadl` files.
//!
//! All but the messages come from an [`Index`] of the names, which needs no text that loads.

mod collect;
mod completions;
mod hover;
mod index;
mod lookup;
mod rename;
mod terms;
#[cfg(test)]
mod tests;
mod view;
mod words;

use std::ops::Range;

use ifadl::diagnostic::{SourceId, Span};

use super::answers::{Answers, Completions, Fold, Highlight, Hover, Occurrence, Place, Symbol};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::grammar::syntax::FileKind;
use crate::grammar::{Files, NO_PRODUCTION};
use crate::load::Loader;
use crate::source::Source;
use index::{Entity, Index};

/// The open file's number among the sources.
const MAIN: SourceId = SourceId(0);

/// An open grammar or program, with all that it imports. Its text may have any mistakes.
pub struct GrammarFile {
    loader: Loader,
    /// The error is that of a text which is too long to read.
    files: Result<Files, Error>,
    index: Index,
}

impl GrammarFile {
    /// Reads the imports through `loader`, and finds the names.
    pub fn new(source: Source, loader: &Loader, is_grammar: bool) -> Self {
        let files =
            loader.files(source, if is_grammar { FileKind::Grammar } else { FileKind::Program });
        let index = files.as_ref().map(Index::new).unwrap_or_default();
        Self { loader: loader.clone(), files, index }
    }

    /// The occurrences of the name at an offset of the source called `file`, which this one may import.
    pub fn occurrences_in(&self, file: &str, offset: usize) -> Vec<Occurrence> {
        let Some(mention) =
            self.source_named(file).and_then(|id| self.index.mention_at(id, offset))
        else {
            return Vec::new();
        };
        if matches!(mention.entity, Entity::Word(_) | Entity::File(_)) {
            return Vec::new();
        }
        let all = self.index.mentions_of(&mention.entity);
        all.map(|it| Occurrence { place: self.place(it.span), is_definition: it.is_definition })
            .collect()
    }

    /// Why the name at an offset of the source called `file` can't become `new_name`, as far as this file shows.
    pub fn refuse_rename_in(&self, file: &str, offset: usize, new_name: &str) -> Option<String> {
        let mention = self.index.mention_at(self.source_named(file)?, offset)?;
        rename::refusal(self.files.as_ref().ok()?, &self.index, &mention.entity, new_name)
    }

    fn source_named(&self, file: &str) -> Option<SourceId> {
        self.index.sources.iter().position(|source| source.name() == file).map(SourceId::new)
    }

    fn name(&self) -> &str {
        self.index.sources.first().map_or("", Source::name)
    }

    fn place(&self, span: Span) -> Place {
        Place { source: self.index.sources[span.source.index()].clone(), range: range(span) }
    }
}

impl Answers for GrammarFile {
    fn diagnostics(&mut self) -> Result<Vec<Diagnostic>, Error> {
        let checked =
            self.files.as_ref().map_err(Error::clone).and_then(|files| match files.kind {
                FileKind::Grammar => Ok(self.loader.grammar_of(files)?.check()),
                FileKind::Program => Ok(self.loader.program_of(files)?.check()),
            });
        let found = checked.as_ref().map_or_else(Error::diagnostics, crate::Check::findings);
        // A file that is written to be imported needs no production.
        Ok(found.iter().filter(|it| it.message() != NO_PRODUCTION).cloned().collect())
    }

    fn definitions(&mut self, offset: usize) -> Result<Vec<Place>, Error> {
        Ok(match self.index.mention_at(MAIN, offset).map(|mention| &mention.entity) {
            Some(Entity::File(source)) => {
                vec![self.place(Span { source: *source, start: 0, end: 0 })]
            }
            Some(entity) => {
                self.index.definitions_of(entity).map(|it| self.place(it.span)).collect()
            }
            None => Vec::new(),
        })
    }

    fn occurrences(&mut self, offset: usize) -> Result<Vec<Occurrence>, Error> {
        Ok(self.occurrences_in(self.name(), offset))
    }

    fn refuse_rename(&mut self, offset: usize, new_name: &str) -> Result<Option<String>, Error> {
        Ok(match self.index.mention_at(MAIN, offset) {
            Some(_) => self.refuse_rename_in(self.name(), offset, new_name),
            None => Some("there is no name here".to_owned()),
        })
    }

    fn hover(&mut self, offset: usize) -> Result<Option<Hover>, Error> {
        Ok(hover::at(&self.index, offset))
    }

    fn completions(&mut self, offset: usize) -> Result<Completions, Error> {
        Ok(completions::at(&self.index, offset))
    }

    fn outline(&mut self) -> Result<Vec<Symbol>, Error> {
        Ok(view::outline(&self.index))
    }

    fn highlights(&mut self) -> Result<Vec<Highlight>, Error> {
        Ok(view::highlights(&self.index))
    }

    fn folds(&mut self) -> Vec<Fold> {
        view::folds(&self.index)
    }

    fn selections(&mut self, offset: usize) -> Vec<Range<usize>> {
        view::selections(&self.index, offset)
    }
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Whether a cursor stands within a span or at one of its ends.
fn touches(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}
