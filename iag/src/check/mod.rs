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

use ifadl::diagnostic::{self as inner, Severity};
use ifadl::program::{AttributeId, VariableId};
use rustc_hash::FxHashSet;

use self::cycles::Circularity;
pub use self::cycles::Class;
use self::flow::graph::Graph;
use self::flow::guards::Guards;
use self::flow::need::Need;
use self::flow::selectors;
pub use self::flow::selectors::Selector;
use self::flow::successors::Demand;
use self::lints::{dead, futile, labels, missing};
use self::model::Model;
use self::model::lower::Lowering;
use self::model::operators::horizon;
use self::model::term::{Op, TermId};
use self::model::tree_grammar::TreeGrammar;
use self::model::walks::Walk;
use crate::definitions::Definitions;
use crate::diagnostic::Diagnostic;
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
        let mut guards = Guards::new(Model::new(program, &grammar, lowering.terms, lowering.walks));

        let horizon = horizon(program);
        let graph = Graph::new(roots.for_cycles(), Some(horizon), &mut guards);
        let (class, mut found) =
            Circularity::new(&graph, &guards.model, horizon, definitions).classify(parser);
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
        if let Some(parser) = parser {
            let text = definitions.sources[0].text();
            let graph = Graph::new(roots.for_missing(), None, &mut guards);
            // Without the values of conditions, guarded uses would be taken for mistakes.
            let is_sure = !guards.values.is_exhausted();
            let missing =
                if is_sure { missing::findings(&graph, &guards.model, text) } else { Vec::new() };
            if is_sure && graph.is_complete() {
                found.extend(futile::searches(&graph, &mut guards, text));
            } else {
                found.push(too_much("the search for missing definitions was cut short"));
            }
            let lacking: FxHashSet<AttributeId> = missing.iter().filter_map(|it| it.0).collect();
            found.extend(missing.into_iter().map(|it| it.1));
            found.extend(labels::unknown(program));
            found.extend(dead::attributes(&unread, program));
            found.extend(dead::unindented(program, text, &lacking));
            found.extend(dead::symbols(parser.cfg(), &grammar));
            found.extend(dead::declarations(parser.cfg()));
            found.extend(parser.conflicts());
        }
        let mut findings = definitions.warnings.clone();
        findings.extend(found.into_iter().map(|it| definitions.locate(it, None)));
        findings.sort_by_key(|it| {
            (std::cmp::Reverse(it.severity()), it.labels().first().map(|it| it.range().start))
        });
        Self { class, findings, selectors }
    }
}

/// What is demanded at the root.
struct Roots {
    result: TermId,
    /// The reports and what nothing reads, each at all of its nodes.
    surveys: Vec<TermId>,
    all_definitions: TermId,
}

impl Roots {
    fn new(definitions: &Definitions, unread: &[AttributeId], lowering: &mut Lowering) -> Self {
        let program = &definitions.program;
        let result = lowering.outer_variable(definitions.result);
        let mut surveys = Vec::new();
        let mut everywhere: Vec<TermId> = definitions
            .reports
            .iter()
            .map(|report| lowering.outer_variable(report.query))
            .collect();
        for attribute in unread {
            if program.attributes[attribute.index()].global.is_some() {
                everywhere.push(lowering.terms.leaf(Op::Attribute(*attribute)));
            } else {
                surveys.push(lowering.terms.leaf(Op::Definitions(Some(*attribute))));
            }
        }
        if !program.is_grammar() {
            let unused = (0..program.variables.len()).map(VariableId::new);
            let unused = unused.filter(|id| {
                program.variables[id.index()].owner.is_none() && !lowering.has_met(*id)
            });
            let unused: Vec<VariableId> = unused.collect();
            everywhere
                .extend(unused.into_iter().map(|id| lowering.outer_variable(id)).chain([result]));
        }
        let each = lowering.terms.make(Op::Either, &everywhere);
        surveys.push(lowering.walk(Walk::Subtree(each)));
        Self { result, surveys, all_definitions: lowering.terms.leaf(Op::Definitions(None)) }
    }

    /// A global definition is a default, so it counts only where something demands it.
    fn for_cycles(&self) -> Vec<Demand> {
        let everywhere = self.surveys.last().copied();
        let terms = [self.result, self.all_definitions].into_iter().chain(everywhere);
        terms.map(|term| Demand::new(term, Need::IGNORED)).collect()
    }

    fn for_missing(&self) -> Vec<Demand> {
        let surveys = self.surveys.iter().map(|term| Demand::new(*term, Need::SEARCHED));
        [Demand::new(self.result, Need::STRICT)].into_iter().chain(surveys).collect()
    }
}
