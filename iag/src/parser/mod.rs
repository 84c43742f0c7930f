//! Turns an input into its tree, by any context-free grammar given at run time.
//!
//! A [`Cfg`] is lowered to plain rules and a lexicon, which is all that loading costs. The canonical
//! LR(1) automaton and the lexer's tables grow as inputs reach them. A plain LR loop builds the tree,
//! and forks only at a conflict that precedence leaves.

pub use crate::grammar::cfg;

mod ambiguity;
mod analysis;
mod automaton;
mod conflicts;
mod edit;
mod forest;
mod fork;
mod grammar;
mod graph;
mod growing;
mod lexer;
mod lexicon;
mod lower;
mod operators;
mod pattern;
mod precedents;
mod predefined;
mod run;
mod shortest;
mod spell;
mod stack;
mod syntax_error;
mod terminals;
#[cfg(test)]
mod tests;
mod witness;

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::limits::{Limit, Meter};
use ifadl::tree::{NodeId, Tree};

use automaton::Automaton;
use cfg::Cfg;
pub use edit::Trail;
use grammar::Grammar;
use growing::GrowingTree;
use lexer::Lexer;
use lexicon::Lexicon;
use precedents::Precedents;
use run::{Failure, Pruning, Run, Tables};
pub use spell::Lexeme;
use stack::{Builder, Stack};
use syntax_error::Scene;

/// Offsets are 32 bits wide, and the lexer looks a little past the end.
const MAX_INPUT_BYTES: usize = (u32::MAX - (1 << 16)) as usize;

/// A grammar that is ready to parse, on any number of threads at once.
#[derive(Debug)]
pub struct Parser {
    cfg: Cfg,
    grammar: Grammar,
    lexicon: Lexicon,
    /// A parse takes tables for itself, so that its loop needs no lock.
    idle_tables: Mutex<Vec<Tables>>,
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
        let mut grammar = lower::lower(&cfg, &mut faults);
        let reachable = analysis::reachable_terminals(&grammar);
        let lexicon = Lexicon::new(&cfg, &grammar, &reachable, &mut faults);
        analysis::analyse(&mut grammar, &mut faults);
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

    /// With more than one job, a long text gets help from rayon's global pool.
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

    fn new_tables(&self) -> Tables {
        Tables {
            automaton: Automaton::new(&self.grammar),
            lexer: Lexer::default(),
            precedents: Precedents::default(),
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
        let (failure, stack) = match self.attempt(tables, text, meter, new_builder) {
            Ok(built) => return Ok(built),
            Err(failed) => *failed,
        };
        let mut scene = Scene { parser: self, tables, stack: &stack, text, source };
        Err(Fault::Input(Box::new(match failure {
            Failure::Unexpected(unexpected) => scene.unexpected(&unexpected),
            Failure::RuledOut(token, rule) => scene.ruled_out(token, rule),
            Failure::Ambiguous(ambiguity) => ambiguity.diagnostic(&self.grammar, text, source),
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
    ) -> Result<(B, NodeId), Box<(Failure, Stack)>> {
        let mut pruning = Pruning::Allowed;
        loop {
            let mut run = Run { pruning, ..Run::new(self, tables, meter, text, new_builder()) };
            match run.parse() {
                Err(failure @ (Failure::Ambiguous(_) | Failure::Limit(_))) => {
                    return Err(Box::new((failure, run.stack)));
                }
                _ if run.pruning == Pruning::Done => pruning = Pruning::Forbidden,
                Ok(root) => return Ok((run.builder, root)),
                Err(failure) => return Err(Box::new((failure, run.stack))),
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
