//! Inputs with their trees.

use std::cell::LazyCell;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::limits::{Limits, Meter};
use ifadl::syntax::starts_name;
use ifadl::tree::{NodeId, Tree};
use rustc_hash::FxHashSet;

use crate::definitions::INPUT;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, limit};
use crate::load::Grammar;
use crate::options::Options;
use crate::parser::{Fault, Mistakes, Recovery, Rejected};
use crate::source::Source;

/// A text with its one parse tree. It is cheap to clone.
#[derive(Clone)]
pub struct Input {
    pub(crate) grammar: Grammar,
    pub(crate) tree: Arc<Tree>,
    pub(crate) source: Source,
    /// What was done about syntax errors, and is done after an edit.
    pub(crate) recovery: Recovery,
    syntax_errors: Arc<[Diagnostic]>,
    /// The bytes of each repair, with the token before and the token after it, in order.
    pub(crate) repairs: Arc<[Range<u32>]>,
}

impl Grammar {
    /// Parses an input under the default limits.
    ///
    /// # Errors
    ///
    /// Each syntax error with its repair as a hint, an ambiguity with both its readings, or a limit.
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
            options.recovery,
            text,
            INPUT,
            &mut Meter::new(options.limits.clone()),
        ) {
            Ok((tree, mistakes)) => Ok(self.input(name, tree, options.recovery, mistakes)),
            Err(rejected) => Err(self.explain_rejection(name, rejected, &options.limits)),
        }
    }

    /// For a tree that is fresh from the parser.
    pub(crate) fn input(
        &self,
        name: String,
        mut tree: Tree,
        recovery: Recovery,
        mistakes: Mistakes,
    ) -> Input {
        let parser = self.parser.clone();
        tree.find_token_ends_with(Arc::new(move |text| parser.token_ends(text)));
        Input::new(self.clone(), name, Arc::new(tree), recovery, mistakes)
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
                found[0].hints.extend(source.suspicion());
                (ErrorKind::Input, found)
            }
            Fault::Limit(limit, offset) => {
                let (kind, found) = limit::in_parse(limit, limits);
                let place = Span { source: INPUT, start: offset as u32, end: offset as u32 };
                (kind, vec![found.label(place, "")])
            }
        };
        Error::new(
            kind,
            found.into_iter().map(|found| self.definitions.locate(found, Some(&source))),
        )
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

    /// The mistakes that were repaired to give it a tree. There are none without [`Options::with_repair`].
    pub fn syntax_errors(&self) -> &[Diagnostic] {
        &self.syntax_errors
    }

    /// Whether a node holds a part of a repair or a token beside it, or is the smallest that holds it all.
    pub(crate) fn is_near_repair(&self, node: NodeId) -> bool {
        let bytes = |node| self.tree.range(node).start as u32..self.tree.range(node).end as u32;
        let (own, children) = (bytes(node), self.tree.children(node));
        let is_within_child = |repair: &Range<u32>| {
            let later = children.partition_point(|child| bytes(*child).end < repair.end);
            children.get(later).is_some_and(|child| bytes(*child).start <= repair.start)
        };
        // An empty node may be an inserted token, which can stand at either end of its repair.
        let slack = u32::from(own.is_empty());
        let first = self.repairs.partition_point(|repair| repair.end + slack <= own.start);
        let mut met =
            self.repairs[first..].iter().take_while(|repair| repair.start < own.end + slack);
        met.any(|repair| !is_within_child(repair))
    }

    pub(crate) fn new(
        grammar: Grammar,
        name: String,
        tree: Arc<Tree>,
        recovery: Recovery,
        mistakes: Mistakes,
    ) -> Self {
        let source = Source::of_tree(name, tree.clone());
        // A message must not hold the tree, or each edit would have to copy that.
        let text =
            LazyCell::new(|| Source::verbatim(source.name().to_owned(), source.text().to_owned()));
        let locate = |found| grammar.definitions.locate(found, Some(&text));
        let syntax_errors = mistakes.diagnostics.into_iter().map(locate).collect();
        Self { grammar, tree, source, recovery, syntax_errors, repairs: mistakes.repairs.into() }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.source.name()).finish()
    }
}
