//! A cycle of the graph, what may keep it from being real, and the words for either case.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::program::Property;
use rustc_hash::FxHashSet;

use super::trial::{CycleStep, Trials};
use crate::check::flow::graph::{Graph, Role, VertexId};
use crate::check::flow::guards::Fact;
use crate::check::model::Model;
use crate::check::model::term::{Estimate, Op, TermId};

const MAX_LABELS: usize = 8;
const MAX_STAGES_SHOWN: usize = 16;

pub struct PossibleCycle {
    pub stages: Vec<CycleStep>,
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
    /// Each step is a vertex, the path to its node, and the condition for going on.
    pub fn new(
        steps: impl Iterator<Item = (VertexId, Vec<u64>, Option<Fact>)>,
        input: Option<String>,
        graph: &Graph,
        model: &Model,
        trials: &Trials,
    ) -> Self {
        let mut possible =
            Self { stages: Vec::new(), input, estimates: Vec::new(), conditions: Vec::new() };
        let Model { program, grammar, terms, .. } = model;
        for (id, path, condition) in steps {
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
            let (name, definition, query) = match terms.get(term).op {
                _ if vertex.role != Role::Plain => continue,
                Op::Attribute(attribute) => {
                    let Some(id) = model.definition(vertex.place, attribute) else { continue };
                    let name = &program.attributes[attribute.index()].name;
                    (name, program.definitions[id.index()].span, Some(trials.query_for(attribute)))
                }
                Op::Named(named) if let Some(id) = terms.named[named.index()].function => {
                    let function = &program.functions[id.index()];
                    (&function.name, function.span, None)
                }
                Op::Named(named) => {
                    let Some(id) = terms.named[named.index()].variable else { continue };
                    let variable = &program.variables[id.index()];
                    (&variable.name, variable.span, variable.owner.is_none().then_some(id))
                }
                _ => continue,
            };
            let symbol = grammar.symbol(grammar.symbol_at(vertex.place)).name.clone();
            let probe = query.map(|query| (query, path));
            possible.stages.push(CycleStep { name: name.clone(), definition, symbol, probe });
        }
        possible
    }

    /// What speaks for the cycle although no run has met it.
    pub fn evidence(&self, was_run: bool, model: &Model) -> Option<Evidence> {
        let input =
            self.input.clone().filter(|_| self.estimates.is_empty() && !self.stages.is_empty())?;
        match self.conditions[..] {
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
        let first = self.stages.first()?;
        let (culprit, span) =
            estimate.or_else(condition).unwrap_or(("this definition".to_owned(), first.definition));
        let message =
            format!("{culprit} leaves the class undecided: `{}` may depend on itself", first.name);
        let mut note = Diagnostic::new(Severity::Note, message).label(span, "");
        note = note.note(format!("the cycle would be {}", chain(&self.stages)));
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
                self.stages.iter().find_map(|stage| terms.span_within(term, stage.definition));
            within.or(terms.spans(term).first().copied())
        };
        written(term).or_else(|| written(*terms.get(term).operands.first()?))
    }
}

pub fn warning(stages: &[CycleStep], evidence: &Evidence) -> Diagnostic {
    let start = (0..stages.len()).min_by_key(|at| stages[*at].definition).unwrap_or(0);
    let stages = [&stages[start..], &stages[..start]].concat();
    let message = format!("circular definition: `{}` depends on itself", stages[0].name);
    let mut warning = Diagnostic::new(Severity::Warning, message);
    let mut seen = FxHashSet::default();
    let pairs = stages.iter().zip(stages.iter().cycle().skip(1));
    for (stage, next) in pairs.filter(|(it, _)| seen.insert(it.definition)).take(MAX_LABELS) {
        warning = warning.label(stage.definition, format!("needs `{}`", qualified(next)));
    }
    warning = warning.note(format!("the cycle is {}", chain(&stages)));
    let shortest = |input| format!("a shortest input that has it: {}", quoted(input));
    warning = match evidence {
        Evidence::Program => warning,
        Evidence::Sampled(input) => {
            warning.note(format!("the shortest input found that has it: {}", quoted(input)))
        }
        Evidence::Met(input) | Evidence::Ambiguous(input) => warning.note(shortest(input)),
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

fn chain(stages: &[CycleStep]) -> String {
    let mut names: Vec<String> = stages.iter().take(MAX_STAGES_SHOWN).map(qualified).collect();
    names.extend((stages.len() > MAX_STAGES_SHOWN).then(|| "…".to_owned()));
    names.extend(stages.first().map(qualified));
    names.join(" -> ")
}

fn qualified(stage: &CycleStep) -> String {
    if stage.symbol.is_empty() {
        stage.name.clone()
    } else {
        format!("{}.{}", stage.symbol, stage.name)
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
