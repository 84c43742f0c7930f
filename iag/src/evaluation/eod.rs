//! The note that traces an `eod` which nobody wrote.

use eduction::Recording;
use eduction::trace::{Named, Read, Record};
use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::evaluator::{self, Evaluator, Place};
use ifadl::limits::Limit;
use ifadl::program::{AttributeId, Op, VariableId};
use ifadl::resolve::nearest;
use ifadl::tree::NodeId;
use ifadl::value::{Value, View};

use super::explain::{Subject, quote};
use super::recorded::{Recorded, for_recording};
use super::{Evaluation, Query};
use crate::context::Context;

const LONGEST_KEY: usize = 60;
/// Of a longer way from the cause to the result, the attributes at both ends are named.
const LISTED_NAMES: usize = 8;
/// In a larger map, no likely key is looked for.
const SEARCHED_KEYS: usize = 10_000;

impl Evaluation {
    /// A note that says why a query is `eod` at a context, if a definition, a key or a position was missing.
    ///
    /// It is `None` for any other value, for an `eod` that was written, and where finding out would pass a limit. The
    /// query is evaluated again with a record of who read what, so ask only once it has given `eod`.
    ///
    /// ```
    /// use iag::{Context, Grammar, Options, Source};
    ///
    /// let grammar = Grammar::load(Source::new("colours.iag", "get({'red': 1}, lex)  Colour -> Id"))?;
    /// let mut evaluation = grammar.parse(Source::new("input", "blue"))?.evaluate(&Options::default());
    /// let note = evaluation.explain_eod(&evaluation.result_query(), &Context::default()).unwrap();
    /// assert_eq!(note.message(), r#"the result is `eod`, because the map has no key "blue""#);
    /// # Ok::<(), iag::Error>(())
    /// ```
    pub fn explain_eod(&mut self, query: &Query, context: &Context) -> Option<crate::Diagnostic> {
        let context = self.admit(query, context).ok()?;
        if matches!(query.body.op, Op::Constant(_)) {
            return None;
        }
        let (subject, mut own) = (&self.subject, None);
        let recording = self.backend.recorded().and_then(Recorded::traced).unwrap_or_else(|| {
            let program = subject.definitions.program.clone();
            own.insert(Recording::new(program, subject.shared_tree(), for_recording(subject)))
        });
        recording.start_tracing();
        match recording.demand(query.variable, &context) {
            Ok(Value::Eod) => {
                Some(subject.locate(trace(subject, recording, query.variable, &context)?))
            }
            Err(evaluator::Stop::Limit(Limit::Memory, _)) => {
                recording.forget();
                None
            }
            _ => None,
        }
    }
}

fn trace(
    subject: &Subject,
    recording: &mut Recording,
    query: VariableId,
    context: &evaluator::Context,
) -> Option<Diagnostic> {
    let top = recording.find(Named::Variable(query), context)?;
    // The way may lead through grafts, whose nodes the input's own tree lacks.
    let mut subject = subject.clone();
    if let Some((input, tree)) = subject.input.as_mut().zip(recording.tree_with_grafts()) {
        input.tree = tree.clone();
    }
    let subject = &subject;
    let (mut reader, mut names, mut node) =
        (recording.record(top), Vec::new(), context.node.anchor);
    let what = quote(&reader.name);
    for (read, span) in recording.causes(top) {
        let Read::Cell(cell) = read else {
            let cause =
                Cause { subject, reader: &reader, span: span.unwrap_or(reader.definition), node };
            let mut note = cause.note(&read)?;
            note.message = format!("{what} is `eod`, because {}", note.message);
            if reader.varies.time() || reader.varies.identifier() {
                note = note.note(format!(
                    "that is in {} at {}",
                    quote(&reader.name),
                    subject.context(&reader.context)
                ));
            }
            note.notes.extend(way(names));
            return Some(note);
        };
        reader = recording.record(cell);
        node = reader.context.node.anchor.or(node);
        if names.last() != Some(&reader.name) {
            names.push(reader.name.clone());
        }
    }
    None
}

/// Names what the `eod` went through, from its cause on.
fn way(names: Vec<std::sync::Arc<str>>) -> Option<String> {
    let mut names: Vec<_> = names.iter().rev().map(|name| quote(name)).collect();
    if names.len() > LISTED_NAMES {
        names.splice(LISTED_NAMES / 2..names.len() - LISTED_NAMES / 2, ["…".to_owned()]);
    }
    (names.len() > 1).then(|| format!("it came by way of {}", names.join(", then ")))
}

/// The read at which an `eod` arose.
struct Cause<'a> {
    subject: &'a Subject,
    reader: &'a Record,
    /// The term that made the read, or else the reader's whole equation.
    span: Span,
    /// The last node on the way.
    node: Option<NodeId>,
}

impl Cause<'_> {
    fn note(&self, read: &Read) -> Option<Diagnostic> {
        const DEFAULT: &str = "`orelse(…, other)` gives a value for this case";
        Some(match read {
            Read::Cell(_) | Read::Held(..) => return None,
            Read::Undefined(_, place) | Read::Property(_, place, _) if !place.below.is_empty() => {
                let message = format!("this {} has no child {}", self.label(place), place.below[0]);
                self.at(message, place.anchor).hint(DEFAULT)
            }
            Read::Undefined(attribute, place) => self.undefined(*attribute, place)?,
            Read::UndefinedAbove(attribute, place) => {
                let name = &self.subject.definitions.program.attributes[attribute.index()].name;
                let message =
                    format!("`{name}` has no definition at this {} or above it", self.label(place));
                self.at(message, place.anchor).hint(DEFAULT)
            }
            Read::Property(..) => self.at("a program has no input".to_owned(), None),
            Read::Nowhere(operator, place) => self
                .at(
                    format!("`{operator}` finds no node from this {}", self.label(place)),
                    place.anchor,
                )
                .hint(DEFAULT),
            Read::Lookup(name, _) => {
                let name = name.preview(LONGEST_KEY);
                self.at(format!("no node has the identifier {name}"), self.node).hint(DEFAULT)
            }
            Read::Absent { collection, key } => {
                let note = self.at(absent(collection, key), self.node);
                note.hint(
                    likely_key(collection, key)
                        .map_or(DEFAULT.to_owned(), |key| format!("it has {key}")),
                )
            }
        })
    }

    fn at(&self, message: String, node: Option<NodeId>) -> Diagnostic {
        let mut note = Diagnostic::new(Severity::Note, message).label(self.span, "");
        note.labels.extend(self.in_input(node));
        note
    }

    /// Points first at the alternative that lacks the definition: for an inherited attribute, the parent's.
    fn undefined(&self, attribute: AttributeId, place: &Place) -> Option<Diagnostic> {
        let (input, program) = (self.subject.input.as_ref()?, &self.subject.definitions.program);
        let (tree, node) = (&*input.tree, place.anchor?);
        let name = &program.attributes[attribute.index()].name;
        let message = format!("`{name}` has no definition at this {}", self.label(place));
        let attribute_of =
            |id: &ifadl::program::DefinitionId| program.definitions[id.index()].attribute;
        let mut handed =
            program.kinds.iter().flat_map(|kind| kind.for_children.iter().chain(&kind.for_items));
        let mut own =
            program.kinds.iter().filter(|kind| kind.symbol == program.kind(tree.kind(node)).symbol);
        let is_inherited = handed.any(|(_, id)| attribute_of(id) == attribute)
            && !own.any(|kind| kind.own.iter().any(|id| attribute_of(id) == attribute));
        let alternative = |node: NodeId| {
            let mut all =
                input.grammar.parser.cfg().nonterminals.iter().flat_map(|it| &it.alternatives);
            all.find(|it| !it.is_its_child && it.kind == tree.kind(node))
        };
        let above = std::iter::successors(tree.parent(node), |node| tree.parent(*node))
            .take(2)
            .find_map(alternative);
        let Some(lacking) = above.filter(|_| is_inherited).or_else(|| alternative(node)) else {
            return Some(self.at(message, Some(node)));
        };
        let lack = match above.filter(|_| is_inherited) {
            Some(_) => format!("this alternative gives its {} no `{name}`", self.label(place)),
            None => format!("this alternative does not define `{name}`"),
        };
        let mut note = Diagnostic::new(Severity::Note, message).label(lacking.span, lack);
        note = note.label(self.span, format!("{} reads it here", quote(&self.reader.name)));
        note.labels.extend(self.in_input(Some(node)));
        let kind = program.kind(lacking.kind);
        let defined = kind
            .own
            .iter()
            .chain(kind.for_children.iter().chain(&kind.for_items).map(|(_, id)| id));
        let others = defined.map(|id| program.attributes[attribute_of(id).index()].name.as_str());
        Some(match nearest(name, others.filter(|other| other != name)) {
            Some(other) => {
                note.hint(format!("it defines `{other}`; is that meant to be `{name}`?"))
            }
            None => {
                let some = program.definitions.iter().find(|it| it.attribute == attribute);
                let names = some
                    .iter()
                    .flat_map(|it| &it.parameters)
                    .map(|it| &*program.held[it.index()].name);
                let head = match program.attributes[attribute.index()].parameters {
                    Some(_) => format!("{name}({})", Vec::from_iter(names).join(", ")),
                    None => name.clone(),
                };
                note.hint(format!(
                    "define `{name}` there; `{head} = eod;` says that it is meant to have no value"
                ))
            }
        })
    }

    fn label(&self, place: &Place) -> String {
        let kind = self.subject.tree().zip(place.anchor).map(|(tree, node)| tree.kind(node));
        kind.map_or("node".to_owned(), |kind| {
            format!("`{}`", self.subject.definitions.program.kind(kind).label)
        })
    }

    fn in_input(&self, node: Option<NodeId>) -> Option<(Span, String)> {
        Some((self.subject.span(node)?, "at this part of the input".to_owned()))
    }
}

/// Why looking for `key` gave `eod`.
pub fn absent(collection: &Value, key: &Value) -> String {
    let key = key.preview(LONGEST_KEY);
    let (length, part) = match collection.view() {
        View::List(list) => (list.len(), "element"),
        _ if let Some(text) = collection.as_text() => (text.chars().count(), "character"),
        _ => return format!("the {} has no key {key}", collection.kind()),
    };
    let (kind, plural) = (collection.kind(), if length == 1 { "" } else { "s" });
    format!("position {key} is outside a {kind} of {length} {part}{plural}")
}

/// A key of the map that looks like the missing one: a near spelling, or the same text in another kind.
fn likely_key(collection: &Value, key: &Value) -> Option<String> {
    let View::Map(map) = collection.view() else { return None };
    let text =
        |value: &Value| value.as_text().map_or_else(|| value.preview(LONGEST_KEY), String::from);
    let keys: Vec<_> = map.keys().take(SEARCHED_KEYS).map(|key| (text(key), key)).collect();
    let wanted = text(key);
    let near = || nearest(&wanted, keys.iter().filter(|it| it.1.is_text()).map(|it| it.0.as_str()));
    let likely = keys.iter().find(|it| it.0 == wanted).map(|it| it.0.as_str()).or_else(near)?;
    keys.iter().find(|it| it.0 == likely).map(|it| it.1.preview(LONGEST_KEY))
}
