//! Finds the mistakes of a grammar or a program without an input.
//!
//! Expressions are lowered to terms whose only node switches are single steps (`lower`, `term`), and
//! productions to rules (`shape`). `steps` says what a demand leads to, leaving out the branches that
//! `values` rules out, and `graph` closes that over all trees. One such graph shows the missing
//! definitions, and another the cycles.

mod budget;
mod circularity;
mod cycles;
mod dead;
mod derivation;
mod exact;
mod futile;
mod graph;
mod guards;
mod indexes;
mod labels;
mod lower;
mod missing;
mod model;
mod need;
mod operators;
mod range;
mod recursion;
mod samples;
mod selectors;
mod shape;
mod steps;
mod suspicion;
mod term;
mod time;
mod trial;
mod values;
mod walkers;

use std::fmt;

use ifadl::diagnostic::{self as inner, Severity};
use ifadl::program::{self as source, AttributeId, VariableId};
use rustc_hash::FxHashSet;

use crate::definitions::Definitions;
use crate::diagnostic::Diagnostic;
use crate::load::{Grammar, Program};
use crate::parser::Parser;
use circularity::Circularity;
use graph::Graph;
use guards::Guards;
use lower::Lowering;
use model::Model;
use need::Need;
pub use selectors::Selector;
use shape::Shape;
use steps::Demand;
use term::{Op, TermId};
use time::Horizon;
use walkers::Walk;

/// What is known of a grammar or a program before it is run.
#[derive(Clone, Debug)]
pub struct Check {
    class: Class,
    findings: Vec<Diagnostic>,
    selectors: Vec<Selector>,
}

/// Whether a value can depend on itself. It displays as `iag check` prints it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// No tree has a cycle, even if each symbol is given the dependencies of all its subtrees at once.
    StronglyNonCircular,
    /// No tree has a cycle.
    NonCircular,
    /// Some tree has a cycle, and a warning shows it.
    Circular,
    /// No cycle was found, and none could be ruled out. A note says why.
    Undecided,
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
        let shape =
            parser.map_or_else(Shape::of_program, |it| Shape::of_grammar(it.cfg(), program));
        let unread = dead::unread_attributes(program);
        let mut lowering = Lowering::new(program);
        let roots = Roots::new(definitions, &unread, &mut lowering);
        let mut guards = Guards::new(Model::new(program, &shape, lowering.terms, lowering.walkers));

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
            found.extend(dead::symbols(parser.cfg(), &shape));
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

impl fmt::Display for Class {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::StronglyNonCircular => "strongly non-circular",
            Self::NonCircular => "non-circular",
            Self::Circular => "circular",
            Self::Undecided => "undecided",
        })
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

/// Only a step forward in time can undo a delay, so delays are counted as far as there are such steps.
fn horizon(program: &source::Program) -> Horizon {
    let most = if program.is_grammar() { 4 } else { 8 };
    let steps = bodies(program).flat_map(|body| body.walk()).map(|expr| match expr.op {
        source::Op::Next => 1,
        source::Op::AtTime => most,
        _ => 0,
    });
    Horizon((1 + steps.sum::<usize>()).min(most) as i8)
}

fn bodies(program: &source::Program) -> impl Iterator<Item = &source::Expr> {
    (program.definitions.iter().map(|it| &*it.body))
        .chain(program.variables.iter().map(|it| &*it.body))
        .chain(program.functions.iter().map(|it| &*it.body))
}
