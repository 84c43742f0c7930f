//! Turns an input into its tree, by any context-free grammar given at run time.
//!
//! A [`Cfg`] is lowered to plain rules and a lexicon, which is all that loading costs. The canonical
//! LR(1) automaton and the lexer's tables grow as inputs reach them. A plain LR loop builds the tree,
//! and forks only at a conflict that precedence leaves.
//!
//! Each folder imports only from those before it: `rules`, `lexer`, `lr`, `glr`, `errors`, `pieces`, `edit`.

mod edit;
mod errors;
pub mod glr;
pub mod lexer;
pub mod lr;
mod pieces;
pub mod rules;
mod spell;
#[cfg(test)]
pub mod tests;
mod tokens;

use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError};

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::limits::{Limit, Meter};
use ifadl::tree::{NodeId, Tree};

use crate::grammar::cfg::Cfg;
pub use edit::Trail;
use errors::Repairer;
pub use errors::{Mistakes, Recovery};
use glr::{Ambiguity, Fork, ForkMemo, Pruning};
use lexer::{Lexer, Lexicon, Stretch};
pub use lr::set_page_hook;
use lr::{Automaton, Builder, Failure, GrowingTree, Run};
use pieces::PieceParser;
use rules::Grammar;
pub use spell::{Lexeme, Speller, Spelt, samples_of};
pub use tokens::TokenClass;

/// Offsets are 32 bits wide, and the lexer looks a little past the end.
const MAX_INPUT_BYTES: usize = (u32::MAX - (1 << 16)) as usize;

/// A grammar that is ready to parse, on any number of threads at once.
#[derive(Debug)]
pub struct Parser {
    cfg: Arc<Cfg>,
    pub grammar: Grammar,
    pub lexicon: Lexicon,
    pieces: Arc<PieceParser>,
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

/// How one text was parsed.
struct Outcome<B> {
    /// The builder and the root, if the parse came to the end.
    built: Option<(B, NodeId)>,
    ambiguity: Option<Box<Ambiguity>>,
    /// Whether one tree won against another.
    has_chosen: bool,
    mistakes: Mistakes,
}

/// An input that has no tree, given back with the reason.
#[derive(Debug)]
pub struct Rejected {
    pub text: String,
    pub fault: Fault,
}

#[derive(Debug)]
pub enum Fault {
    /// Syntax errors, or an ambiguity. Each first label is in the input, unless no input could fit.
    Input(Vec<Diagnostic>),
    /// The limit, and the offset that the parser had reached.
    Limit(Limit, usize),
}

impl Parser {
    /// Refuses a pattern that is malformed or can match the empty text, an empty literal anywhere,
    /// a literal or name with two precedences, `prec` of something that has none, a symbol that
    /// can derive just itself, and a `=>` that does not parse or end. All else about names is for the caller to check.
    pub fn new(cfg: Cfg) -> Result<Self, Vec<Diagnostic>> {
        let parser = Self::compile(cfg)?;
        let refusals = parser.pieces.refusals();
        if refusals.is_empty() { Ok(parser) } else { Err(refusals) }
    }

    fn compile(cfg: Cfg) -> Result<Self, Vec<Diagnostic>> {
        let mut faults = Vec::new();
        let mut grammar = rules::lower(&cfg, &mut faults);
        let reachable = rules::reachable_terminals(&grammar);
        rules::analyse(&mut grammar, &mut faults);
        let lexicon = Lexicon::new(&cfg, &grammar, &reachable, &mut faults);
        if !faults.is_empty() {
            faults.sort_by_key(|fault| fault.labels[0].0);
            return Err(faults);
        }
        let cfg = Arc::new(cfg);
        let pieces = Arc::new(PieceParser::new(cfg.clone()));
        Ok(Self { cfg, grammar, lexicon, pieces, idle_tables: Mutex::default() })
    }

    pub fn cfg(&self) -> &Cfg {
        &self.cfg
    }

    /// Stops at the first syntax error. `source` is what the spans of a diagnostic call `text`.
    pub fn parse(
        &self,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<Tree, Rejected> {
        Ok(self.parse_on(NonZero::<usize>::MIN, Recovery::NONE, text, source, meter)?.0)
    }

    /// With more than one job, the pages of a large tree are announced: see [`set_page_hook`].
    pub fn parse_on(
        &self,
        jobs: NonZero<usize>,
        recovery: Recovery,
        text: String,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<(Tree, Mistakes), Rejected> {
        let new_tree = || GrowingTree::new(jobs.get() > 1);
        let built =
            self.with_tables(|tables| self.build(tables, recovery, &text, source, meter, new_tree));
        let rewritten = built.and_then(|(GrowingTree { tree, .. }, root, mistakes)| {
            Ok((self.pieces.rewrite(tree, root, source, meter)?, mistakes))
        });
        match rewritten {
            Ok(((mut tree, root), mistakes)) => {
                tree.finish(root, text);
                tree.set_grafter(self.pieces.clone());
                Ok((tree, mistakes))
            }
            Err(fault) => Err(Rejected { text, fault }),
        }
    }

    /// Parses a text that is made of pieces. The tree lacks its text.
    fn parse_stretches(
        &self,
        text: &str,
        stretches: Vec<Stretch>,
        meter: &mut Meter,
    ) -> Result<Tree, Fault> {
        let (GrowingTree { mut tree, .. }, root, _) = self.with_tables(|tables| {
            tables.lexer.stretches = stretches;
            let built =
                self.build(tables, Recovery::NONE, text, SourceId::default(), meter, || {
                    GrowingTree::new(false)
                });
            tables.lexer.stretches.clear();
            built
        })?;
        tree.finish(root, String::new());
        Ok(tree)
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

    /// Returns the builder, the root, and the mistakes that were repaired.
    fn build<B: Builder>(
        &self,
        tables: &mut Tables,
        recovery: Recovery,
        text: &str,
        source: SourceId,
        meter: &mut Meter,
        new_builder: impl Fn() -> B,
    ) -> Result<(B, NodeId, Mistakes), Fault> {
        check_size(text, source)?;
        self.check_start()?;
        let repairer = || Some(Repairer::new(recovery, source, text));
        let Outcome { built, ambiguity, mut mistakes, .. } =
            self.attempt(tables, text, meter, new_builder, repairer)?;
        if let Some(ambiguity) = ambiguity.filter(|_| mistakes.diagnostics.is_empty()) {
            mistakes.diagnostics.push(ambiguity.diagnostic(&self.grammar, text, source));
            mistakes.repairs.push(ambiguity.range);
        }
        match built.filter(|_| recovery.keeps_tree || mistakes.diagnostics.is_empty()) {
            Some((builder, root)) => Ok((builder, root, mistakes)),
            None => Err(Fault::Input(mistakes.diagnostics)),
        }
    }

    fn check_start(&self) -> Result<(), Fault> {
        if !self.grammar.nonterminal(self.cfg.start).rules.is_empty() {
            return Ok(());
        }
        let start = &self.cfg.nonterminals[self.cfg.start.index()].name;
        let message = format!("no input fits this grammar: `{}` never comes to an end", start.text);
        let hint = "a recursion needs an alternative that ends it; `iag check` lists the symbols without one";
        Err(Fault::Input(vec![Diagnostic::error(start.span, message).hint(hint)]))
    }

    /// Fails only at a limit. Without a repairer, a syntax error ends the parse and is not explained.
    fn attempt<B: Builder>(
        &self,
        tables: &mut Tables,
        text: &str,
        meter: &mut Meter,
        new_builder: impl Fn() -> B,
        new_repairer: impl Fn() -> Option<Repairer>,
    ) -> Result<Outcome<B>, Fault> {
        let Tables { automaton, lexer, memo } = tables;
        let mut pruning = Pruning::Allowed;
        loop {
            let (syntax, tokens) = ((&self.grammar, &mut *automaton), (&self.lexicon, &mut *lexer));
            let mut run = Run::new(syntax, tokens, meter, text, new_builder());
            let (mut fork, mut repairer) = (Fork::new(pruning), new_repairer());
            let is_whole = loop {
                let failure = match fork.parse(&mut run, memo) {
                    Ok(()) => break true,
                    Err(failure) => run.poll().err().unwrap_or(failure),
                };
                if let Failure::Limit(limit) = failure {
                    return Err(Fault::Limit(limit, run.stack.cursor.at as usize));
                }
                let has_pruned = matches!(fork.pruning, Pruning::Done | Pruning::Doubtful);
                if has_pruned
                    || !repairer.as_mut().is_some_and(|it| it.repair(&mut run, &mut fork, failure))
                {
                    break false;
                }
            };
            let is_believed = match fork.pruning {
                Pruning::Allowed | Pruning::Forbidden => true,
                Pruning::Done => is_whole && fork.ambiguity.is_some(),
                Pruning::Doubtful => false,
            };
            if is_believed {
                return Ok(Outcome {
                    built: is_whole.then(|| (run.builder, run.stack.nodes[0])),
                    ambiguity: fork.ambiguity.filter(|_| is_whole),
                    has_chosen: fork.has_chosen,
                    mistakes: repairer.map(|it| it.mistakes).unwrap_or_default(),
                });
            }
            pruning = Pruning::Forbidden;
        }
    }
}

fn check_size(text: &str, source: SourceId) -> Result<(), Fault> {
    if text.len() <= MAX_INPUT_BYTES {
        return Ok(());
    }
    let start = Span { source, start: 0, end: 0 };
    Err(Fault::Input(vec![Diagnostic::error(
        start,
        "the input is too large: it must be under 4 GB",
    )]))
}
