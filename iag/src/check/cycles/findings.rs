//! A cycle of the graph, what may keep it from being real, and the words for either case.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::program::Property;
use rustc_hash::FxHashSet;

use super::trial::{CycleStep, Trials};
use crate::check::flow::graph::{Graph, Role, Vertex, VertexId};
use crate::check::flow::guards::Fact;
use crate::check::model::Model;
use crate::check::model::term::{Estimate, Meaning, Op, TermId};

const MAX_LABELS: usize = 8;
const MAX_STEPS_SHOWN: usize = 16;

pub struct PossibleCycle {
    pub steps: Vec<CycleStep>,
    input: Option<String>,
    estimates: Vec<(Estimate, TermId)>,
    conditions: Vec<Fact>,
}

/// Why a cycle is taken as real, with its input.
pub enum Evidence {
    /// The result or a report meets it.
    Met(String),
    /// The same, on an input that may not be the shortest.
    Sampled(String),
    /// An attribute meets it, but neither the result nor a report does.
    Unmet(String),
    /// It hangs on one condition about the input's text.
    Conditional(String, Span),
    /// Nothing can keep it from being real, but the input has a second tree and can't be run.
    Ambiguous(String),
    Program,
}

impl PossibleCycle {
    /// Each item of the walk is a vertex, the path to its node, and the condition for going on.
    pub fn new(
        walk: impl Iterator<Item = (VertexId, Vec<u64>, Option<Fact>)>,
        input: Option<String>,
        graph: &Graph,
        model: &Model,
        trials: &Trials,
    ) -> Self {
        let mut possible =
            Self { steps: Vec::new(), input, estimates: Vec::new(), conditions: Vec::new() };
        let Model { grammar, terms, .. } = model;
        for (id, path, condition) in walk {
            let vertex = graph.vertex(id);
            let term = graph.demand(vertex.demand).term;
            possible
                .estimates
                .extend(terms.estimates.get(&term).map(|estimate| (estimate.clone(), term)));
            // A condition that was carried along a move is written nowhere, and was counted before.
            let is_new = |it: &Fact| {
                !possible.conditions.contains(it) && !matches!(terms.get(term).op, Op::Assume(_))
            };
            possible.conditions.extend(condition.filter(is_new));
            let Some((name, definition)) = definition_at(vertex, graph, model) else { continue };
            let query = match terms.get(term).op {
                Op::Attribute(attribute) => trials.query_for(attribute),
                Op::Named(named)
                    if let Meaning::Variable(id) = terms.named[named.index()].meaning =>
                {
                    trials.can_demand(id).then_some(id)
                }
                _ => None,
            };
            let symbol = grammar.symbol(grammar.symbol_at(vertex.place)).name.clone();
            let probe = query.map(|query| (query, path));
            possible.steps.push(CycleStep { name: name.to_owned(), definition, symbol, probe });
        }
        possible
    }

    /// What speaks for the cycle although no run has met it.
    pub fn evidence(&self, was_run: bool, model: &Model) -> Option<Evidence> {
        let input =
            self.input.clone().filter(|_| self.estimates.is_empty() && !self.steps.is_empty())?;
        match self.conditions[..] {
            _ if !model.grammar.grafts().is_empty() => None,
            [] if !was_run => Some(Evidence::Ambiguous(input)),
            [(condition, _)] if reads_text(condition, model) => {
                Some(Evidence::Conditional(input, self.span_of(condition, model)?))
            }
            _ => None,
        }
    }

    /// The operator that is likeliest to keep the cycle from being real.
    pub fn operator(&self) -> Option<&str> {
        self.estimates.iter().min().map(|(estimate, _)| estimate.operator.as_str())
    }

    /// Says what leaves the class undecided.
    pub fn note(&self, model: &Model) -> Option<Diagnostic> {
        let estimate = self.estimates.iter().min().and_then(|(estimate, term)| {
            Some((format!("`{}`", estimate.operator), self.span_of(*term, model)?))
        });
        let condition = || {
            let span = self.conditions.iter().find_map(|it| self.span_of(it.0, model))?;
            Some(("this condition".to_owned(), span))
        };
        let first = self.steps.first()?;
        let (culprit, span) =
            estimate.or_else(condition).unwrap_or(("this definition".to_owned(), first.definition));
        let message =
            format!("{culprit} leaves the class undecided: `{}` may depend on itself", first.name);
        let mut note = Diagnostic::new(Severity::Note, message).label(span, "");
        note = note.note(format!("the cycle would be {}", chain(&self.steps)));
        if let Some(input) = &self.input {
            note = note
                .note(format!("no run met it on {}, but other inputs may differ", quoted(input)));
        }
        Some(note.hint(
            "if it can't happen, nothing is wrong; if it does, the run stops and shows the cycle",
        ))
    }

    fn span_of(&self, term: TermId, model: &Model) -> Option<Span> {
        let terms = &model.terms;
        let written = |term: TermId| {
            let within =
                self.steps.iter().find_map(|step| terms.span_within(term, step.definition));
            within.or(terms.spans(term).first().copied())
        };
        written(term).or_else(|| written(*terms.get(term).operands.first()?))
    }
}

/// The name that is computed at a vertex, if any is, and where it is defined.
pub fn definition_at<'g>(
    vertex: &Vertex,
    graph: &Graph,
    model: &Model<'g>,
) -> Option<(&'g str, Span)> {
    let Model { program, terms, .. } = model;
    Some(match terms.get(graph.demand(vertex.demand).term).op {
        _ if vertex.role != Role::Plain => return None,
        Op::Attribute(id) => (
            &program.attributes[id.index()].name,
            program.definitions[model.definition(vertex.place, id)?.index()].span,
        ),
        Op::Named(named) => match terms.named[named.index()].meaning {
            Meaning::Function(id) => {
                (&program.functions[id.index()].name, program.functions[id.index()].span)
            }
            Meaning::Variable(id) => {
                (&program.variables[id.index()].name, program.variables[id.index()].span)
            }
            Meaning::Held(id) => (&program.held[id.index()].name, program.held[id.index()].span),
            Meaning::Walk => return None,
        },
        _ => return None,
    })
}

/// A warning; or a note, unless the result or a report may lead to the cycle on some input.
pub fn circular(steps: &[CycleStep], evidence: &Evidence, can_be_met: bool) -> Diagnostic {
    let start = (0..steps.len()).min_by_key(|at| steps[*at].definition).unwrap_or(0);
    let steps = [&steps[start..], &steps[..start]].concat();
    let message = format!("circular definition: `{}` depends on itself", steps[0].name);
    let mut warning =
        Diagnostic::new(if can_be_met { Severity::Warning } else { Severity::Note }, message);
    let mut seen = FxHashSet::default();
    let pairs = steps.iter().zip(steps.iter().cycle().skip(1));
    for (step, next) in pairs.filter(|(it, _)| seen.insert(it.definition)).take(MAX_LABELS) {
        warning = warning.label(step.definition, format!("needs `{}`", qualified(next)));
    }
    warning = warning.note(format!("the cycle is {}", chain(&steps)));
    let shortest = |input| format!("a shortest input that has it: {}", quoted(input));
    warning = match evidence {
        Evidence::Program => warning,
        Evidence::Sampled(input) => {
            warning.note(format!("the shortest input found that has it: {}", quoted(input)))
        }
        Evidence::Met(input) | Evidence::Ambiguous(input) => warning.note(shortest(input)),
        Evidence::Unmet(input) if !can_be_met => warning
            .note(shortest(input))
            .note("the result and the reports do not demand it on any input"),
        Evidence::Unmet(input) => {
            warning.note(shortest(input)).note("the result and the reports do not demand it there")
        }
        Evidence::Conditional(input, condition) => (warning
            .label(*condition, "if this condition lets it"))
        .note(format!("{}, with a text that the condition lets through", shortest(input))),
    };
    warning.hint(
        "take one of these uses out, or delay it with `fby` and iterate until the value settles",
    )
}

fn chain(steps: &[CycleStep]) -> String {
    let mut names: Vec<String> = steps.iter().take(MAX_STEPS_SHOWN).map(qualified).collect();
    names.extend((steps.len() > MAX_STEPS_SHOWN).then(|| "…".to_owned()));
    names.extend(steps.first().map(qualified));
    names.join(" -> ")
}

fn qualified(step: &CycleStep) -> String {
    if step.symbol.is_empty() {
        step.name.clone()
    } else {
        format!("{}.{}", step.symbol, step.name)
    }
}

fn quoted(input: &str) -> String {
    if input.is_empty() { "the empty input".to_owned() } else { format!("`{input}`") }
}

/// Whether the condition can depend on the text of the input.
fn reads_text(condition: TermId, model: &Model) -> bool {
    let Model { program, terms, .. } = model;
    let (mut pending, mut seen) = (vec![condition], FxHashSet::default());
    while let Some(id) = pending.pop() {
        let term = terms.get(id);
        match term.op {
            _ if !seen.insert(id) => {}
            Op::Property(Property::Lex) => return true,
            Op::Named(named) => pending.push(terms.named[named.index()].body),
            Op::Attribute(attribute) => {
                let all = program.definitions.iter().zip(&terms.definitions);
                pending
                    .extend(all.filter(|(it, _)| it.attribute == attribute).map(|(_, body)| *body));
            }
            _ => pending.extend(&term.operands),
        }
    }
    false
}
