//! Inputs with their trees.

use std::fmt;
use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::limits::{Limits, Meter};
use ifadl::syntax::starts_name;
use ifadl::tree::Tree;
use rustc_hash::FxHashSet;

use crate::definitions::INPUT;
use crate::error::{Error, ErrorKind, limit};
use crate::load::Grammar;
use crate::options::Options;
use crate::parser::{Fault, Rejected};
use crate::source::Source;

/// A text with its one parse tree. It is cheap to clone.
#[derive(Clone)]
pub struct Input {
    pub(crate) grammar: Grammar,
    pub(crate) tree: Arc<Tree>,
    pub(crate) source: Source,
}

impl Grammar {
    /// Parses an input under the default limits.
    ///
    /// # Errors
    ///
    /// A syntax error, an ambiguity with both its readings, or a limit.
    pub fn parse(&self, source: Source) -> Result<Input, Error> {
        self.parse_with(source, &Options::default())
    }

    /// Parses an input under the given limits on time, memory and threads.
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse).
    pub fn parse_with(&self, source: Source, options: &Options) -> Result<Input, Error> {
        source.check_size().map_err(|refusal| Error::new(ErrorKind::Input, [refusal]))?;
        let (name, text) = source.into_parts();
        match self.parser.parse_on(
            options.jobs,
            text,
            INPUT,
            &mut Meter::new(options.limits.clone()),
        ) {
            Ok(tree) => Ok(Input::new(self.clone(), name, Arc::new(tree))),
            Err(rejected) => Err(self.explain_rejection(name, rejected, &options.limits)),
        }
    }

    pub(crate) fn explain_rejection(
        &self,
        name: String,
        rejected: Rejected,
        limits: &Limits,
    ) -> Error {
        let source = Source::verbatim(name, rejected.text);
        let (kind, found) = match rejected.fault {
            Fault::Input(mut found) => {
                found.hints.extend(source.suspicion());
                (ErrorKind::Input, *found)
            }
            Fault::Limit(limit, offset) => {
                let (kind, found) = limit::in_parse(limit, limits);
                (
                    kind,
                    found.label(
                        Span { source: INPUT, start: offset as u32, end: offset as u32 },
                        "",
                    ),
                )
            }
        };
        Error::new(kind, [self.definitions.locate(found, Some(&source))])
    }
}

impl Input {
    /// Its name and text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The number of nodes in its tree.
    pub fn node_count(&self) -> usize {
        self.tree.size()
    }

    /// The texts of its named tokens that start as a name does: sorted, and each once.
    pub fn identifiers(&self) -> Vec<&str> {
        let tree = &*self.tree;
        let named: FxHashSet<_> =
            self.grammar.parser.cfg().tokens.iter().map(|token| token.kind).collect();
        let tokens = tree.subtree(tree.root()).filter(|node| named.contains(&tree.kind(*node)));
        let distinct: FxHashSet<&str> =
            tokens.map(|node| tree.lex(node)).filter(|it| starts_name(it)).collect();
        let mut sorted = Vec::from_iter(distinct);
        sorted.sort_unstable();
        sorted
    }

    pub(crate) fn new(grammar: Grammar, name: String, tree: Arc<Tree>) -> Self {
        Self { grammar, source: Source::of_tree(name, tree.clone()), tree }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.source.name()).finish()
    }
}
