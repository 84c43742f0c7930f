//! Turns an input into its tree, by any context-free grammar given at run time.
//!
//! A [`Cfg`] is lowered to plain rules and a lexicon, which is all that loading costs. The canonical
//! LR(1) automaton and the lexer's tables grow as inputs reach them. A plain LR loop builds the tree,
//! and forks only at a conflict that precedence leaves.
//!
//! Each folder imports only from those before it: `rules`, `lexer`, `lr`, `glr`, `errors`, `edit`.

mod edit;
mod errors;
pub mod glr;
pub mod lexer;
pub mod lr;
pub mod rules;
mod spell;
#[cfg(test)]
pub mod tests;

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::limits::{Limit, Meter};
use ifadl::tree::{NodeId, Tree};

use crate::grammar::cfg::Cfg;
pub use edit::Trail;
use errors::FailedParse;
use glr::{Ambiguity, Fork, ForkMemo, Pruning};
use lexer::{Lexer, Lexicon};
pub use lr::set_page_hook;
use lr::{Automaton, Builder, Failure, GrowingTree, Run, Stack};
use rules::Grammar;
pub use spell::{Lexeme, Speller};

/// Offsets are 32 bits wide, and the lexer looks a little past the end.
const MAX_INPUT_BYTES: usize = (u32::MAX - (1 << 16)) as usize;

/// A grammar that is ready to parse, on any number of threads at once.
#[derive(Debug)]
pub struct Parser {
    cfg: Cfg,
    pub grammar: Grammar,
    pub lexicon: Lexicon,
    /// A parse takes tables for itself, so that its loop needs no lock.
    idle_tables: Mutex<Vec<Tables>>,
}

/// What one thread builds as it parses, and keeps for its next input.
#[derive(Debug)]
pub struct Tables {
    pub automaton: Automaton,
    pub lexer: Lexer,
    memo: ForkMemo,
}

enum Outcome<B> {
    /// The builder and the root.
    Tree(B, NodeId),
    Ambiguous(Box<Ambiguity>),
    Failed(Failure, Stack),
}

/// An input that has no tree, given back with the reason.
#[derive(Debug)]
pub struct Rejected {
    pub text: String,
    pub fault: Fault,
}

#[derive(Debug)]
pub enum Fault {
    /// A syntax error or an ambiguity. Its first label is in the input, unless no input could fit.
    Input(Box<Diagnostic>),
    /// The limit, and the offset that the parser had reached.
    Limit(Limit, usize),
}

impl Parser {
    /// Refuses a pattern that is malformed or can match the empty text, an empty literal anywhere,
    /// a literal or name with two precedences, `prec` of something that has none, and a symbol that
    /// can derive just itself. All else about names is for the caller to check.
    pub fn new(cfg: Cfg) -> Result<Self, Vec<Diagnostic>> {
        let mut faults = Vec::new();
        let mut grammar = rules::lower(&cfg, &mut faults);
        let reachable = rules::reachable_terminals(&grammar);
        let lexicon = Lexicon::new(&cfg, &grammar, &reachable, &mut faults);
        rules::analyse(&mut grammar, &mut faults);
        if !faults.is_empty() {
            faults.sort_by_key(|fault| fault.labels[0].0);
            return Err(faults);
        }
        Ok(Self { cfg, grammar, lexicon, idle_tables: Mutex::default() })
    }

    pub fn cfg(&self) -> &Cfg {
        &self.cfg
    }

    /// `source` is what the spans of a diagnostic call `text`.
    pub fn parse(
        &self,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<Tree, Rejected> {
        self.parse_on(NonZero::<usize>::MIN, text, source, meter)
    }

    /// With more than one job, the pages of a large tree are announced: see [`set_page_hook`].
    pub fn parse_on(
        &self,
        jobs: NonZero<usize>,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<Tree, Rejected> {
        let new_tree = || GrowingTree::new(jobs.get() > 1);
        match self.with_tables(|tables| self.build(tables, &text, source, meter, new_tree)) {
            Ok((GrowingTree { mut tree, .. }, root)) => {
                tree.finish(root, text);
                Ok(tree)
            }
            Err(fault) => Err(Rejected { text, fault }),
        }
    }

    pub fn new_tables(&self) -> Tables {
        Tables {
            automaton: Automaton::new(&self.grammar),
            lexer: Lexer::default(),
            memo: ForkMemo::default(),
        }
    }

    fn with_tables<T>(&self, work: impl FnOnce(&mut Tables) -> T) -> T {
        let idle = || self.idle_tables.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut tables = taken.unwrap_or_else(|| self.new_tables());
        let outcome = work(&mut tables);
        if !tables.automaton.is_full() {
            idle().push(tables);
        }
        outcome
    }

    /// Returns the builder and the root.
    fn build<B: Builder>(
        &self,
        tables: &mut Tables,
        text: &str,
        source: SourceId,
        meter: &mut Meter,
        new_builder: impl Fn() -> B,
    ) -> Result<(B, NodeId), Fault> {
        check_size(text, source)?;
        self.check_start()?;
        let Self { grammar, lexicon, .. } = self;
        let (failure, stack) = match self.attempt(tables, text, meter, new_builder) {
            Outcome::Tree(builder, root) => return Ok((builder, root)),
            Outcome::Ambiguous(ambiguity) => {
                return Err(Fault::Input(ambiguity.diagnostic(grammar, text, source).into()));
            }
            Outcome::Failed(failure, stack) => (failure, stack),
        };
        let Tables { automaton, lexer, .. } = tables;
        let mut failed =
            FailedParse { grammar, lexicon, automaton, lexer, stack: &stack, text, source };
        Err(Fault::Input(Box::new(match failure {
            Failure::Unexpected(unexpected) => failed.unexpected(&unexpected),
            Failure::RuledOut(token, rule) => failed.ruled_out(token, rule),
            Failure::Limit(limit) => return Err(Fault::Limit(limit, stack.end as usize)),
        })))
    }

    fn check_start(&self) -> Result<(), Fault> {
        if !self.grammar.nonterminals[0].rules.is_empty() {
            return Ok(());
        }
        let start = &self.cfg.nonterminals[0].name;
        let message = format!("no input fits this grammar: `{}` never comes to an end", start.text);
        let hint = "a recursion needs an alternative that ends it; `iag check` lists the symbols without one";
        Err(Fault::Input(Diagnostic::error(start.span, message).hint(hint).into()))
    }

    fn attempt<B: Builder>(
        &self,
        tables: &mut Tables,
        text: &str,
        meter: &mut Meter,
        new_builder: impl Fn() -> B,
    ) -> Outcome<B> {
        let Tables { automaton, lexer, memo } = tables;
        let mut pruning = Pruning::Allowed;
        loop {
            let (syntax, tokens) = ((&self.grammar, &mut *automaton), (&self.lexicon, &mut *lexer));
            let mut run = Run::new(syntax, tokens, meter, text, new_builder());
            let mut fork = Fork::default();
            fork.pruning = pruning;
            match (fork.parse(&mut run, memo), fork.ambiguity) {
                (Ok(()), Some(ambiguity)) => return Outcome::Ambiguous(ambiguity),
                (Err(limit @ Failure::Limit(_)), _) => return Outcome::Failed(limit, run.stack),
                _ if fork.pruning == Pruning::Done => pruning = Pruning::Forbidden,
                (Ok(()), None) => return Outcome::Tree(run.builder, run.stack.nodes[0]),
                (Err(failure), _) => return Outcome::Failed(failure, run.stack),
            }
        }
    }
}

fn check_size(text: &str, source: SourceId) -> Result<(), Fault> {
    if text.len() <= MAX_INPUT_BYTES {
        return Ok(());
    }
    let start = Span { source, start: 0, end: 0 };
    Err(Fault::Input(
        Diagnostic::error(start, "the input is too large: it must be under 4 GB").into(),
    ))
}
