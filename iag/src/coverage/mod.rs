//! Which alternatives and definitions of a grammar its tests reach. It serves the binary, and is no promise.

mod alternatives;

use std::cmp::Reverse;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eduction::{Engine, Session};
use ifadl::diagnostic::Span;
use ifadl::limits::Meter;
use ifadl::tree::{KindId, Tree};
use rustc_hash::FxHashSet;

use crate::definitions::INPUT;
use crate::diagnostic::escape;
use crate::evaluation::Evaluation;
use crate::evaluation::backend::Backend;
use crate::evaluation::explain::Subject;
use crate::evaluation::plain::Plain;
use crate::input::Input;
use crate::load::Grammar;
use crate::options::Options;
use crate::parser::Parser;
use alternatives::Alternative;

/// In characters.
const LONGEST_EXCERPT: usize = 60;

/// What the inputs so far have reached. Threads can share it. It displays as the list of what they have not.
pub struct Coverage {
    grammar: Grammar,
    engine: Engine,
    /// For the copy of the grammar in which each of the `alternatives` makes a node.
    parser: Option<Parser>,
    alternatives: Vec<Alternative>,
    reached: Mutex<Reached>,
}

#[derive(Default)]
struct Reached {
    kinds: FxHashSet<KindId>,
    /// Those of each made node, after its parent's.
    made: FxHashSet<[KindId; 2]>,
    equations: FxHashSet<Span>,
}

impl Coverage {
    /// With nothing reached.
    pub fn new(grammar: &Grammar) -> Self {
        let engine = Engine::literal(grammar.definitions.program.clone());
        let (cfg, alternatives) =
            alternatives::spelt_out(grammar.parser.cfg(), grammar.definitions.program.kinds.len());
        Self {
            grammar: grammar.clone(),
            engine,
            parser: Parser::new(cfg).ok(),
            alternatives,
            reached: Mutex::default(),
        }
    }

    /// As [`Input::evaluate`], but slower, and ready for [`add`](Self::add).
    pub fn evaluate(&self, input: &Input, options: &Options) -> Evaluation {
        let definitions = self.grammar.definitions.clone();
        let subject =
            Subject { definitions, input: Some(input.clone()), limits: options.limits.clone() };
        let session = Session::literal(&self.engine, subject.shared_tree(), subject.limits.clone());
        Evaluation { subject, backend: Backend::Plain(Plain::Session(Box::new(session))) }
    }

    /// Takes in what an evaluation from [`evaluate`](Self::evaluate) has reached.
    pub fn add(&self, evaluation: &Evaluation) {
        let (Backend::Plain(Plain::Session(session)), Some(tree)) =
            (&evaluation.backend, evaluation.subject.tree())
        else {
            return;
        };
        let meter = &mut Meter::new(evaluation.subject.limits.clone());
        let parsed = self
            .parser
            .as_ref()
            .and_then(|parser| parser.parse(tree.text().to_owned(), INPUT, meter).ok());
        let kinds_of = |tree: &Tree| {
            FxHashSet::from_iter(tree.subtree(tree.root()).map(|node| tree.kind(node)))
        };
        let kinds = Vec::from_iter(parsed.iter().chain([tree]).flat_map(kinds_of));
        let equations = session.reached();
        let mut reached = self.lock();
        reached.kinds.extend(kinds);
        let made = tree.subtree(tree.root()).filter(|node| tree.maker(*node).is_some());
        reached
            .made
            .extend(made.filter_map(|it| Some([tree.kind(tree.parent(it)?), tree.kind(it)])));
        reached.equations.extend(equations);
    }

    fn lock(&self) -> MutexGuard<'_, Reached> {
        self.reached.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The start of the text, on one line.
    fn excerpt(&self, span: Span) -> String {
        let text = &self.grammar.definitions.sources[span.source.index()].text()
            [span.start as usize..span.end as usize];
        let line = Vec::from_iter(text.split_whitespace()).join(" ");
        match line.char_indices().nth(LONGEST_EXCERPT) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (reached, program) = (self.lock(), &self.grammar.definitions.program);
        let mut missed = Vec::new();
        // The definitions of an alternative that was missed go without saying.
        let mut implied = FxHashSet::default();
        let is_reached = |it: &&Alternative| {
            it.own_kind.iter().chain([&it.kind]).any(|kind| reached.kinds.contains(kind))
                || it.own_leaf.is_some_and(|kinds| reached.made.contains(&kinds))
        };
        let (alternatives, reached_alternatives) =
            (self.alternatives.len(), self.alternatives.iter().filter(is_reached).count());
        for alternative in self.alternatives.iter().filter(|it| !is_reached(it)) {
            let symbols =
                if alternative.is_empty { ".".to_owned() } else { self.excerpt(alternative.span) };
            missed.push((
                alternative.span,
                format!("alternative not reached: {}{symbols}", alternative.left),
            ));
            for kind in alternative.own_kind.iter().map(|kind| program.kind(*kind)) {
                let given = kind.for_children.iter().chain(&kind.for_items).map(|(_, id)| id);
                implied.extend(
                    kind.own.iter().chain(given).map(|id| program.definitions[id.index()].span),
                );
            }
        }

        let attributes = program.definitions.iter().map(|definition| definition.span);
        let mut equations = Vec::from_iter(
            attributes.chain(program.functions.iter().map(|function| function.span)),
        );
        equations.sort_unstable();
        equations.dedup();
        let unreached =
            Vec::from_iter(equations.iter().filter(|span| !reached.equations.contains(span)));
        let listed = unreached.iter().filter(|span| !implied.contains(**span));
        missed.extend(
            listed
                .map(|span| (**span, format!("definition not reached: {}", self.excerpt(**span)))),
        );
        let mut missed = Vec::from_iter(missed.into_iter().map(|(span, what)| (span, Some(what))));
        missed.extend(implied.into_iter().map(|span| (span, None)));
        missed.sort_by_key(|(span, _)| (span.source, span.start, Reverse(span.end)));
        // So does a group or a function within something that was missed.
        missed.dedup_by(|(inner, _), (outer, _)| {
            inner.source == outer.source && inner.start < outer.end
        });
        for (span, what) in missed.into_iter().filter_map(|(span, what)| Some((span, what?))) {
            let source = &self.grammar.definitions.sources[span.source.index()];
            let line =
                format!("{}:{}: {what}", source.name(), source.position(span.start as usize));
            writeln!(formatter, "{}", escape::line(&line))?;
        }
        let (all, reached) = (equations.len(), equations.len() - unreached.len());
        writeln!(
            formatter,
            "reached {reached_alternatives} of {alternatives} alternatives and {reached} of {all} definitions"
        )
    }
}
