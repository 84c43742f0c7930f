//! Finds the mistakes of a grammar or a program without an input.
//!
//! `model` reduces expressions to terms and productions to rules. `flow` follows the demands of those terms through
//! all trees at once. One graph of demands shows the `cycles`, and another the missing definitions, which are among
//! the `lints`. Each of these imports only from those before it.

mod conflicts;
mod cycles;
mod flow;
mod lints;
mod model;

use std::cmp::Reverse;

use ifadl::diagnostic::{self as inner, Severity};
use ifadl::program::AttributeId;
use rustc_hash::FxHashSet;

use self::cycles::Circularity;
pub use self::cycles::Class;
use self::flow::graph::Graph;
use self::flow::guards::Guards;
use self::flow::need::Need;
use self::flow::selectors;
pub use self::flow::selectors::Selector;
use self::flow::successors::Demand;
use self::lints::{Texts, dead, futile, kinds, labels, missing, tokens};
use self::model::Model;
use self::model::lower::Lowering;
use self::model::operators::horizon;
use self::model::term::{Op, TermId};
use self::model::tree_grammar::TreeGrammar;
use self::model::walks::Walk;
use crate::definitions::Definitions;
use crate::diagnostic::{Diagnostic, Label};
use crate::grammar::EditorQueries;
use crate::load::{Grammar, Program};
use crate::parser::Parser;

/// What is known of a grammar or a program before it is run.
#[derive(Clone, Debug)]
pub struct Check {
    class: Class,
    findings: Vec<Diagnostic>,
    selectors: Vec<Selector>,
}

impl Grammar {
    /// Looks for cycles, missing definitions, dead text and conflicts. Loading does none of this.
    ///
    /// ```
    /// use iag::{Class, Grammar, Source};
    ///
    /// let grammar = Grammar::load(Source::new("loop.iag", "a\nTop -> Int  a = b;  b = a + 1;"))?;
    /// let check = grammar.check();
    /// assert_eq!(check.class(), Class::Circular);
    /// assert_eq!(check.findings()[0].message(), "circular definition: `a` depends on itself");
    /// # Ok::<(), iag::Error>(())
    /// ```
    pub fn check(&self) -> Check {
        Check::new(&self.definitions, Some(&self.parser))
    }
}

impl Program {
    /// Looks for cycles. Loading does not.
    pub fn check(&self) -> Check {
        Check::new(&self.definitions, None)
    }
}

impl Check {
    /// The circularity class.
    pub fn class(&self) -> Class {
        self.class
    }

    /// The warnings, those of loading included, and then the notes; each in the order of the text.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// The argument selector of each synthesized attribute of each nonterminal.
    pub fn selectors(&self) -> &[Selector] {
        &self.selectors
    }

    fn new(definitions: &Definitions, parser: Option<&Parser>) -> Self {
        let program = &*definitions.program;
        let grammar = parser
            .map_or_else(TreeGrammar::of_program, |it| TreeGrammar::of_grammar(it.cfg(), program));
        let unread = dead::unread_attributes(program);
        let mut lowering = Lowering::new(program);
        let roots = Roots::new(definitions, &unread, &mut lowering);
        let mut guards = Guards::new(Model::new(program, &grammar, lowering.terms));

        let horizon = horizon(program);
        let [demanded, others] = roots.for_cycles();
        let mut graph = Graph::new(demanded, Some(horizon), &mut guards);
        let demanded = graph.vertices.len();
        graph.add(others, &mut guards);
        let demanded = if definitions.has_result { demanded } else { graph.vertices.len() };
        let (class, mut found) = Circularity::new(&graph, &guards.model, horizon, definitions)
            .classify(parser, demanded);
        let selectors = selectors::selectors(&graph, &guards.model);
        let too_much = |what: &str| {
            let note = inner::Diagnostic::new(
                Severity::Note,
                format!("{what}: there are too many cases to try"),
            );
            note.label(program.variables[definitions.result.index()].span, "")
                .hint("fewer attributes that depend on each other make fewer cases; a run is not affected")
        };
        if class == Class::Undecided && found.is_empty() {
            found.push(too_much("the budget leaves the class undecided"));
        }
        let texts = Texts(&definitions.sources);
        if let Some(parser) = parser {
            let graph = Graph::new(roots.for_missing(), None, &mut guards);
            // Without the values of conditions, guarded uses would be taken for mistakes.
            let is_sure = !guards.values.is_exhausted();
            let missing =
                if is_sure { missing::findings(&graph, &guards.model, texts) } else { Vec::new() };
            if is_sure && graph.is_complete() {
                found.extend(futile::searches(&graph, &mut guards, texts));
            } else {
                found.push(too_much("the search for missing definitions was cut short"));
            }
            let lacking: FxHashSet<AttributeId> = missing.iter().filter_map(|it| it.0).collect();
            found.extend(missing.into_iter().map(|it| it.1));
            found.extend(labels::unknown(program));
            // A file with no result is there to be imported.
            found.extend(dead::attributes(
                if definitions.has_result { &unread } else { &[] },
                program,
                texts,
            ));
            found.extend(dead::unindented(program, texts, &lacking));
            found.extend(dead::symbols(parser.cfg(), &grammar));
            found.extend(dead::declarations(parser.cfg()));
            let (conflicts, survey) = conflicts::findings(parser);
            found.extend(conflicts);
            found.extend(tokens::findings(parser, &survey));
        }
        found.extend(kinds::findings(program, texts));
        found.extend(program.lints.iter().cloned());
        let mut findings = definitions.warnings.clone();
        findings.extend(found.into_iter().map(|it| definitions.locate(it, None)));
        let file = |label: &Label| {
            definitions.sources.iter().position(|it| it.name() == label.source().name())
        };
        let place = |label: &Label| (file(label), label.range().start);
        findings.sort_by_cached_key(|it| (Reverse(it.severity()), it.labels().first().map(place)));
        Self { class, findings, selectors }
    }
}

/// What is demanded at the root.
struct Roots {
    result: TermId,
    /// The reports and what an editor asks, each at all nodes; for a program, the result there.
    reports: TermId,
    /// The global definitions and the variables that nothing reads, each at all nodes.
    unread_globals: TermId,
    /// The other attributes that nothing reads, each where it is defined.
    unread: Vec<TermId>,
    all_definitions: TermId,
}

impl Roots {
    fn new(definitions: &Definitions, unread: &[AttributeId], lowering: &mut Lowering) -> Self {
        let program = &definitions.program;
        let result = lowering.outer_variable(definitions.result);
        let EditorQueries { definition, hover, complete, outline, highlight } = definitions.editor;
        let editor = [definition, hover, complete, outline, highlight].into_iter().flatten();
        let reports = definitions.reports.iter().map(|it| it.query).chain(editor);
        let mut reports: Vec<_> = reports.map(|query| lowering.outer_variable(query)).collect();
        let (globals, unread): (Vec<_>, Vec<_>) =
            unread.iter().partition(|id| program.attributes[id.index()].global.is_some());
        let mut globals: Vec<_> =
            globals.into_iter().map(|id| lowering.terms.leaf(Op::Attribute(id))).collect();
        if !program.is_grammar() {
            reports.push(result);
            globals.extend(
                lowering.unused_variables().into_iter().map(|id| lowering.outer_variable(id)),
            );
        }
        let terms = &mut lowering.terms;
        let [reports, unread_globals] = [reports, globals].map(|all| {
            let each = terms.make(Op::Either, &all);
            terms.walk(Walk::Subtree(each))
        });
        let unread = unread.into_iter().map(|id| terms.leaf(Op::Definitions(Some(id)))).collect();
        Self {
            result,
            reports,
            unread_globals,
            unread,
            all_definitions: terms.leaf(Op::Definitions(None)),
        }
    }

    /// What a run demands, and what else must be free of cycles. A global definition is a default, so as a rule it
    /// counts only where something demands it.
    fn for_cycles(&self) -> [Vec<Demand>; 2] {
        [[self.result, self.reports], [self.all_definitions, self.unread_globals]]
            .map(|terms| terms.map(|term| Demand::new(term, Need::IGNORED)).into())
    }

    fn for_missing(&self) -> Vec<Demand> {
        let searched = self.unread.iter().chain([&self.reports, &self.unread_globals]);
        [Demand::new(self.result, Need::STRICT)]
            .into_iter()
            .chain(searched.map(|it| Demand::new(*it, Need::SEARCHED)))
            .collect()
    }
}
