//! Answers about a text in a grammar's language, from its tree and the grammar's `editor` declarations.

mod completions;
mod highlights;
mod hover;
mod names;
mod outline;
mod probe;
mod shape;

use std::ops::Range;

use rustc_hash::FxHashMap;

use self::probe::Probe;
use super::answers::{Answers, Completions, Fold, Highlight, Hover, Occurrence, Place, Symbol};
use crate::diagnostic::Diagnostic;
use crate::document::Document;
use crate::error::{Error, ErrorKind};
use crate::evaluation::Query;
use crate::load::Grammar;
use crate::options::Options;
use crate::parser::TokenClass;
use crate::source::Source;

/// An input that is being edited. It answers as well as it can while its text has syntax errors.
pub struct InputFile {
    grammar: Grammar,
    options: Options,
    /// Follows the last text that had a tree, with or without repairs.
    document: Option<Document>,
    /// The latest text, if not even a repair gives it one tree, and why.
    treeless: Option<(Source, Error)>,
    /// By their text. Each query stays in the document for good, so it is made just once.
    queries: FxHashMap<String, Query>,
    faults: Vec<Error>,
}

impl InputFile {
    /// It knows nothing until it is given a text.
    pub fn new(grammar: Grammar) -> Self {
        let options = Options::default().with_repair(true);
        Self {
            grammar,
            options,
            document: None,
            treeless: None,
            queries: FxHashMap::default(),
            faults: Vec::new(),
        }
    }

    /// Takes the limits, the deadline and the monitor for what is asked next.
    pub fn set_limits(&mut self, options: &Options) {
        self.options = options.clone().with_repair(true);
        if let Some(document) = &mut self.document {
            document.evaluation().set_limits(&self.options);
        }
    }

    /// Takes the latest text. Only what has changed is parsed and computed again.
    ///
    /// # Errors
    ///
    /// An interruption. Give it the text again before asking anything.
    pub fn set_text(&mut self, source: Source) -> Result<(), Error> {
        let (name, text) = (source.name().to_owned(), source.text().to_owned());
        let outcome = match &mut self.document {
            Some(document) => document.replace(source),
            None => self
                .grammar
                .open(source, &self.options)
                .map(|document| self.document = Some(document)),
        };
        self.treeless = outcome.clone().err().map(|error| (Source::verbatim(name, text), error));
        outcome.or_else(
            |error| if error.kind() == ErrorKind::Interrupted { Err(error) } else { Ok(()) },
        )
    }

    /// What has gone wrong in `editor` declarations since the last call. The answers took each for `eod`.
    pub fn take_faults(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.faults)
    }

    fn source(&self) -> Option<Source> {
        let treeless = self.treeless.as_ref().map(|(source, _)| source);
        treeless.or(self.document.as_ref().map(Document::source)).cloned()
    }

    fn tokens(&self, text: &str) -> Vec<(Range<u32>, TokenClass)> {
        self.grammar.parser.tokens(text, &self.options.limits)
    }

    /// `None` if the latest text has no tree.
    fn probe(&mut self) -> Option<Probe<'_>> {
        let document = self.document.as_mut().filter(|_| self.treeless.is_none())?;
        Some(Probe::new(document, &mut self.queries, &mut self.faults))
    }

    /// With no tree there is nothing to say.
    fn ask<T: Default>(
        &mut self,
        question: impl FnOnce(&mut Probe) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.probe().map_or_else(|| Ok(T::default()), |mut probe| question(&mut probe))
    }

    /// Asks about another text, and then goes back to the real one.
    fn supposing<T>(
        &mut self,
        text: String,
        question: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (name, real) = self.source().map(Source::into_parts).unwrap_or_default();
        let answer =
            self.set_text(Source::verbatim(name.clone(), text)).and_then(|()| question(self));
        // Nothing may cut the way back short.
        let limits = self.options.clone();
        self.set_limits(&Options::default().with_max_memory(limits.max_memory()));
        let restored = self.set_text(Source::verbatim(name, real));
        self.set_limits(&limits);
        restored.and(answer)
    }
}

impl Answers for InputFile {
    fn diagnostics(&mut self) -> Result<Vec<Diagnostic>, Error> {
        let document = match (&self.treeless, &mut self.document) {
            (None, Some(document)) => document,
            (treeless, _) => {
                return Ok(treeless
                    .iter()
                    .flat_map(|(_, error)| error.diagnostics())
                    .cloned()
                    .collect());
            }
        };
        let reports = document.evaluation().reports();
        if let Some(stop) = reports.stop().filter(|stop| stop.kind() == ErrorKind::Interrupted) {
            return Err(stop.clone());
        }
        let stop = reports.stop().map(Error::diagnostics).unwrap_or_default();
        let input = document.input();
        Ok([input.syntax_errors(), reports.diagnostics(), stop, &input.warnings()].concat())
    }

    fn definitions(&mut self, offset: usize) -> Result<Vec<Place>, Error> {
        self.ask(|probe| names::definition(probe, offset).map(Vec::from_iter))
    }

    fn occurrences(&mut self, offset: usize) -> Result<Vec<Occurrence>, Error> {
        self.ask(|probe| names::occurrences(probe, offset))
    }

    fn refuse_rename(&mut self, offset: usize, new_name: &str) -> Result<Option<String>, Error> {
        names::refuse_rename(self, offset, new_name)
    }

    fn hover(&mut self, offset: usize) -> Result<Option<Hover>, Error> {
        self.ask(|probe| hover::hover(probe, offset))
    }

    fn completions(&mut self, offset: usize) -> Result<Completions, Error> {
        completions::completions(self, offset)
    }

    fn outline(&mut self) -> Result<Vec<Symbol>, Error> {
        self.ask(outline::outline)
    }

    fn highlights(&mut self) -> Result<Vec<Highlight>, Error> {
        let declared = self.ask(highlights::declared)?;
        Ok(self
            .source()
            .map_or(Vec::new(), |source| highlights::merge(self, source.text(), declared)))
    }

    fn folds(&mut self) -> Vec<Fold> {
        let mut folds = self.probe().map_or(Vec::new(), |probe| shape::folds(&probe.input));
        folds.extend(
            self.source().iter().flat_map(|source| shape::comment_folds(self, source.text())),
        );
        folds
    }

    fn selections(&mut self, offset: usize) -> Vec<Range<usize>> {
        self.probe().map_or(Vec::new(), |probe| shape::selections(&probe.input.tree, offset))
    }
}
