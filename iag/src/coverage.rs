//! Which alternatives and definitions of a grammar its tests reach. It serves the binary, and is no promise.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eduction::{Engine, Session};
use ifadl::diagnostic::Span;
use ifadl::tree::KindId;
use rustc_hash::FxHashSet;

use crate::diagnostic::escape;
use crate::evaluation::Evaluation;
use crate::evaluation::backend::Backend;
use crate::evaluation::explain::Subject;
use crate::evaluation::plain::Plain;
use crate::input::Input;
use crate::load::Grammar;
use crate::options::Options;

/// In characters.
const LONGEST_EXCERPT: usize = 60;

/// What the inputs so far have reached. Threads can share it. It displays as the list of what they have not.
pub struct Coverage {
    grammar: Grammar,
    engine: Engine,
    reached: Mutex<Reached>,
}

#[derive(Default)]
struct Reached {
    kinds: FxHashSet<KindId>,
    equations: FxHashSet<Span>,
}

impl Coverage {
    /// With nothing reached.
    pub fn new(grammar: &Grammar) -> Self {
        let engine = Engine::literal(grammar.definitions.program.clone());
        Self { grammar: grammar.clone(), engine, reached: Mutex::default() }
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
        let kinds: FxHashSet<KindId> =
            tree.subtree(tree.root()).map(|node| tree.kind(node)).collect();
        let equations = session.reached();
        let mut reached = self.lock();
        reached.kinds.extend(kinds);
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
        let mut alternatives = 0;
        for nonterminal in &self.grammar.parser.cfg().nonterminals {
            for alternative in &nonterminal.alternatives {
                alternatives += 1;
                if !reached.kinds.contains(&alternative.kind) {
                    let symbols = if alternative.symbols.is_empty() {
                        ".".to_owned()
                    } else {
                        self.excerpt(alternative.span)
                    };
                    missed.push((
                        alternative.span,
                        format!("alternative not reached: {} -> {symbols}", nonterminal.name.text),
                    ));
                    let kind = program.kind(alternative.kind);
                    let own = kind.own.iter().chain(kind.for_children.iter().map(|(_, id)| id));
                    implied.extend(own.map(|id| program.definitions[id.index()].span));
                }
            }
        }
        let reached_alternatives = alternatives - missed.len();

        let attributes = program.definitions.iter().map(|definition| definition.span);
        let mut equations = Vec::from_iter(
            attributes.chain(program.functions.iter().map(|function| function.span)),
        );
        equations.sort_unstable();
        equations.dedup();
        let unreached =
            Vec::from_iter(equations.iter().filter(|span| !reached.equations.contains(span)));
        let mut latest = Span::default();
        for &&span in &unreached {
            // And so do the functions within a definition that was missed.
            if span.source != latest.source || span.start >= latest.end {
                latest = span;
                missed
                    .extend((!implied.contains(&span)).then(|| {
                        (span, format!("definition not reached: {}", self.excerpt(span)))
                    }));
            }
        }
        missed.sort_by_key(|(span, _)| *span);
        for (span, what) in missed {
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
