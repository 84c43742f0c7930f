//! Messages for errors, cycles and limits.

use std::fmt::Write;
use std::sync::Arc;

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::evaluator::{Context, Demand, Stop};
use ifadl::limits::Limits;
use ifadl::program::VariableId;
use ifadl::tree::{NodeId, Tree};
use ifadl::value::{self as inner, Fault};

use super::named_form::{self, NamedForm};
use crate::context::path;
use crate::definitions::{Definitions, INPUT};
use crate::error::{Error, ErrorKind, limit};
use crate::input::Input;
use crate::value::Value;

/// Of a longer cycle, the first and the last demands are listed.
const LISTED_DEMANDS: usize = 12;
const DRAWN_DEFINITIONS: usize = 4;
/// Of a node or a time.
const LISTED_NUMBERS: usize = 12;
const LONGEST_NAME: usize = 60;

/// What is being evaluated, and within which limits.
#[derive(Clone)]
pub struct Subject {
    pub definitions: Arc<Definitions>,
    pub input: Option<Input>,
    pub limits: Limits,
}

pub fn collision(key: &str) -> Diagnostic {
    let key = inner::Value::from(key).preview(LONGEST_NAME);
    Diagnostic::new(Severity::Error, format!("two keys of a map collide as the JSON key {key}"))
        .hint(
            "a key that is no string is printed as text; `tolist` gives pairs that keep their keys",
        )
}

impl Subject {
    pub fn tree(&self) -> Option<&Tree> {
        self.input.as_ref().map(|input| &*input.tree)
    }

    pub fn shared_tree(&self) -> Option<Arc<Tree>> {
        self.input.as_ref().map(|input| input.tree.clone())
    }

    pub fn locate(&self, found: Diagnostic) -> crate::Diagnostic {
        self.definitions.locate(found, self.input.as_ref().map(|input| &input.source))
    }

    pub fn error(&self, kind: ErrorKind, found: Diagnostic) -> Error {
        Error::new(kind, [self.locate(found)])
    }

    /// The text that a node covers.
    pub fn span(&self, node: Option<NodeId>) -> Option<Span> {
        let range = self.tree()?.range(node?);
        Some(Span { source: INPUT, start: range.start as u32, end: range.end as u32 })
    }

    /// A value as the library gives it, where an `error` is an [`Error`].
    pub fn value(&self, value: inner::Value, demanded: &Context) -> Result<Value, Error> {
        let inner::Value::Error(fault) = &value else { return Ok(Value(value)) };
        let (kind, mut found) = self.fault(fault);
        let is_at_root =
            demanded.node.below.is_empty() && demanded.node.anchor == self.tree().map(Tree::root);
        if !(is_at_root && demanded.time.is_empty() && !demanded.has_identifier()) {
            found = found.note(format!("this is the value at {}", self.context(demanded)));
        }
        Err(self.error(kind, found))
    }

    /// A deliberate error is about the input, and an accident about the definition.
    pub fn fault(&self, fault: &Fault) -> (ErrorKind, Diagnostic) {
        let message = fault.message.clone();
        let (kind, mut found) = match (self.span(fault.node), fault.deliberate) {
            (Some(text), true) => (
                ErrorKind::Deliberate,
                Diagnostic::error(text, message).label(fault.span, "raised here"),
            ),
            (Some(text), false) => (
                ErrorKind::Accident,
                Diagnostic::error(fault.span, message).label(text, "at this part of the input"),
            ),
            (None, true) => (ErrorKind::Deliberate, Diagnostic::error(fault.span, message)),
            (None, false) => (ErrorKind::Accident, Diagnostic::error(fault.span, message)),
        };
        if !fault.time.is_empty() {
            found = found.note(format!("it arose at time {}", numbers(&fault.time, ",")));
        }
        (kind, found)
    }

    pub fn stop(&self, stop: Stop, query: VariableId) -> Error {
        let (reached, demand) = match stop {
            Stop::Cycle(demands) => return self.error(ErrorKind::Cycle, self.cycle(&demands)),
            Stop::Limit(reached, demand) => (reached, demand),
        };
        let Some(demand) = demand else {
            let query = &self.definitions.program.variables[query.index()];
            let (kind, found) =
                limit::in_evaluation(reached, &self.limits, &format!(" in {}", quote(&query.name)));
            return self.error(kind, found.label(query.span, ""));
        };
        let (kind, found) =
            limit::in_evaluation(reached, &self.limits, &format!(" in {}", self.demand(&demand)));
        self.error(kind, self.with_text(found.label(demand.definition, ""), &demand))
    }

    /// As in "`value` at input.txt:2:7 (Expr), time 3".
    pub fn demand(&self, demand: &Demand) -> String {
        format!("{} at {}", quote(&demand.name), self.context(&demand.context))
    }

    pub fn context(&self, context: &Context) -> String {
        let mut text = String::new();
        if let Some(input) = &self.input {
            let node = context.node.anchor.unwrap_or(input.tree.root());
            let position = input.source.position(input.tree.range(node).start);
            let label = &self.definitions.program.kind(input.tree.kind(node)).label;
            let _ = write!(text, "{}:{position} ({label}), ", input.source.name());
        }
        if !context.node.below.is_empty() {
            let _ = write!(text, "node [{}], ", numbers(&path(&context.node, self.tree()), ", "));
        }
        let time = if context.time.is_empty() { &[0][..] } else { &context.time };
        let _ = write!(text, "time {}", numbers(time, ","));
        if context.has_identifier() {
            let _ = write!(text, ", identifier {}", context.identifier.preview(LONGEST_NAME));
        }
        text
    }

    fn cycle(&self, demands: &[Demand]) -> Diagnostic {
        let Some(first) = demands.first() else { return Diagnostic::new(Severity::Error, "cycle") };
        let message =
            format!("cycle: {} is demanded while it is being computed", quote(&first.name));
        let mut found = Diagnostic::error(first.definition, message);
        for demand in demands.iter().take(LISTED_DEMANDS) {
            let is_new = found.labels.iter().all(|(span, _)| *span != demand.definition);
            if is_new && found.labels.len() < DRAWN_DEFINITIONS {
                found = found.label(demand.definition, "");
            }
        }
        let left_out = demands.len().saturating_sub(LISTED_DEMANDS);
        let (front, rest) = demands.split_at(demands.len().min(LISTED_DEMANDS / 2));
        let mut steps: Vec<String> = front.iter().map(|demand| self.demand(demand)).collect();
        steps.extend((left_out > 0).then(|| format!("… {left_out} more …")));
        steps.extend(rest[left_out..].iter().map(|demand| self.demand(demand)));
        steps.push(format!("{} there again", quote(&first.name)));
        let found = self.with_text(found, first).note(steps.join("\ndemands "));
        match self.input.as_ref().and_then(|input| named_form::find(input, demands)) {
            Some(NamedForm { hint, edit: Some((place, text)) }) => found.hint(hint).fix(place, text),
            Some(NamedForm { hint, edit: None }) => found.hint(hint),
            None => found.hint("to iterate towards a value, give one of these a start with `fby`, and take it with `settled`"),
        }
    }

    fn with_text(&self, mut found: Diagnostic, demand: &Demand) -> Diagnostic {
        let node = demand.context.node.anchor.or(self.tree().map(Tree::root));
        found
            .labels
            .extend(self.span(node).map(|text| (text, "at this part of the input".to_owned())));
        found
    }
}

/// A query is named by words, such as `the result`, that need no quotes.
pub fn quote(name: &str) -> String {
    if name.contains(' ') { name.to_owned() } else { format!("`{name}`") }
}

fn numbers(numbers: &[u64], separator: &str) -> String {
    let mut listed: Vec<String> = numbers.iter().take(LISTED_NUMBERS).map(u64::to_string).collect();
    listed.extend((numbers.len() > LISTED_NUMBERS).then(|| "…".to_owned()));
    listed.join(separator)
}
