//! The values that a page holds, and their demands. `model.js` describes the form.

use eduction::trace::{Cell, Named, Read, Record};
use ifadl::diagnostic::Span;
use ifadl::evaluator::Place;
use ifadl::value::Value;
use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use super::collections::Collections;
use super::nodes::Drawing;
use crate::inspect::describe::UNFINISHED;
use crate::inspect::{Inspector, describe as words, layout, written};

const MAX_VALUES: usize = 20_000;
const MAX_LEVELS: usize = 8;
const VALUE_TEXT: usize = 400;
const ARGUMENT_TEXT: usize = 100;
const DEFINITION_TEXT: usize = 4_000;
/// Of more demands, so many of the first and of the last are held.
const HELD_DEMANDS: (usize, usize) = (20, 20);
const EFFORT_FOR_DEMANDS: usize = 2_000;

struct Tables<'a> {
    inspector: &'a Inspector,
    drawing: &'a Drawing,
    numbers: FxHashMap<Cell, usize>,
    definitions: Table<Span>,
    series: Table<(Span, Place, u32)>,
    /// What was read of a node without a definition, by its name there.
    facts: Table<(String, Place)>,
    collections: Collections,
}

/// Rows that are each entered once.
struct Table<Key> {
    rows: Vec<Json>,
    numbers: FxHashMap<Key, usize>,
}

pub fn describe(
    inspector: &Inspector,
    drawing: &Drawing,
    results: &[Cell],
    notices: &mut Vec<String>,
) -> Json {
    let cells = choose(inspector, drawing, results, notices);
    let mut tables = Tables {
        inspector,
        drawing,
        numbers: cells.iter().copied().zip(0..).collect(),
        definitions: Table::new(),
        series: Table::new(),
        facts: Table::new(),
        collections: Collections::default(),
    };
    let values: Vec<_> = cells.iter().map(|cell| tables.value(*cell)).collect();
    json!({
        "results": Vec::from_iter(results.iter().filter_map(|cell| tables.numbers.get(cell))),
        "values": values,
        "series": tables.series.rows,
        "definitions": tables.definitions.rows,
        "facts": tables.facts.rows,
        "collections": tables.collections.rows,
    })
}

/// If not all fit, every loop keeps its early turns.
fn choose(
    inspector: &Inspector,
    drawing: &Drawing,
    results: &[Cell],
    notices: &mut Vec<String>,
) -> Vec<Cell> {
    let recording = &inspector.recording;
    let results: FxHashMap<_, _> = results.iter().take(MAX_VALUES / 10).zip(0_usize..).collect();
    let mut total = 0;
    let mut ranked = Vec::new();
    for (order, cell) in recording.cells().enumerate() {
        let context = recording.record(cell).context;
        let is_drawn = context.node.anchor.is_none_or(|node| drawing.numbers.contains_key(&node));
        if is_drawn && context.time.len() <= MAX_LEVELS {
            let latest = context.time.iter().copied().max().unwrap_or(0);
            ranked.push(((!results.contains_key(&cell), latest, order), cell));
        }
        total += 1;
    }
    ranked.sort_unstable_by_key(|(rank, _)| *rank);
    ranked.truncate(MAX_VALUES);
    ranked.sort_unstable_by_key(|((.., order), _)| *order);
    if ranked.len() < total {
        notices.push(format!(
            "the values were cut to {} of {total} (a page holds the {MAX_VALUES} earliest in time, at its nodes, in up to {MAX_LEVELS} nested loops)",
            ranked.len()
        ));
    }
    ranked.into_iter().map(|(_, cell)| cell).collect()
}

impl Tables<'_> {
    fn value(&mut self, cell: Cell) -> Json {
        let recording = &self.inspector.recording;
        let record = recording.record(cell);
        let found = recording.reads(cell, EFFORT_FOR_DEMANDS);
        let (first, between, last) = layout::ends(&found.reads, HELD_DEMANDS.0, HELD_DEMANDS.1);
        let demands: Vec<_> =
            first.iter().chain(last).filter_map(|(read, _)| self.demand(read)).collect();
        let text = record
            .value
            .as_ref()
            .map_or(UNFINISHED.to_owned(), |it| self.inspector.value(it, VALUE_TEXT));
        let mut value = json!({
            "series": self.series(&record),
            // As strings, since JavaScript's numbers can't hold them all.
            "time": Vec::from_iter(record.context.time.iter().map(u64::to_string)),
            "identifier": record.context.identifier.preview(VALUE_TEXT),
            "text": text,
            "kind": record.value.as_ref().map_or(UNFINISHED, Value::kind),
        });
        if let Some(row) = record.value.as_ref().and_then(|it| self.collections.enter(it, &text)) {
            value["collection"] = row.into();
        }
        if record.arguments.is_some() {
            value["call"] = written::with_arguments(&record, ARGUMENT_TEXT).into();
        }
        if found.is_cut || between > 0 || demands.len() < found.reads.len() {
            value["isCut"] = json!(true);
        }
        value["demands"] = demands.into();
        match recording.cause(cell) {
            Some((Read::Cell(cause), _)) => value["cause"] = json!(self.numbers.get(&cause)),
            Some((read, _)) => value["reason"] = json!(self.inspector.absence(&read)),
            None => {}
        }
        value
    }

    /// `None` if the page does not hold what was read.
    fn demand(&mut self, read: &Read) -> Option<Json> {
        let attributes = &self.inspector.subject.definitions.program.attributes;
        let (name, place, text) = match read {
            Read::Cell(cell) => return Some(json!(self.numbers.get(cell)?)),
            Read::Lookup(..) | Read::UndefinedAbove(..) | Read::Absent { .. } => {
                return Some(json!(self.inspector.absence(read)));
            }
            Read::Held(name, value) => {
                return Some(json!(self.inspector.held(*name, value, VALUE_TEXT)));
            }
            Read::Undefined(attribute, place) => {
                (attributes[attribute.index()].name.as_str(), place, words::UNDEFINED.to_owned())
            }
            Read::Property(property, place, value) => {
                (property.name(), place, self.inspector.value(value, VALUE_TEXT))
            }
            Read::Nowhere(operator, place) => (*operator, place, words::NOWHERE.to_owned()),
        };
        let (node, full_name) = self.anchored(name, place)?;
        let fact = self.facts.enter(
            (name.to_owned(), place.clone()),
            || json!({ "name": full_name, "node": node, "text": text }),
        );
        Some(json!({ "fact": fact }))
    }

    fn series(
        &mut self,
        Record { named, name, definition, context, varies, call, arguments, .. }: &Record,
    ) -> usize {
        let inspector = self.inspector;
        let source = self.definitions.enter(*definition, || {
            let text = inspector.source(*definition).text();
            let text = &text[definition.start as usize..definition.end as usize];
            let held = &text[..text.floor_char_boundary(DEFINITION_TEXT)];
            let column = inspector.source(*definition).position(definition.start as usize).column();
            let lines: Vec<_> = words::dedented(held, column).collect();
            let mark = if held.len() < text.len() { "…" } else { "" };
            json!({ "position": inspector.source_position(*definition), "text": lines.join("\n") + mark })
        });
        let (node, name) = self.anchored(name, &context.node).unwrap_or_default();
        // The calls of an attribute make one series.
        let call = if arguments.is_some() { 0 } else { *call };
        let at_loop = inspector
            .whole_tree()
            .zip(context.node.anchor)
            .map(|(tree, it)| inspector.loops.at(it, tree));
        let is_in_own_loop = at_loop.is_some_and(|it| it.equations.contains(definition));
        let innermost_loop = if is_in_own_loop { Some(node) } else { self.drawing.loops[node] };
        self.series.enter((*definition, context.node.clone(), call), || {
            json!({
                "name": name,
                "node": node,
                "definition": source,
                "loop": innermost_loop,
                "isAttribute": matches!(named, Some(Named::Attribute(_))),
                "levels": Vec::from_iter((0..MAX_LEVELS).filter(|level| varies.level(*level))),
                "byIdentifier": varies.identifier(),
                "varies": words::dimensions(*varies),
            })
        })
    }

    /// The drawn node to show something at, and its name there. What is the same at every node
    /// stands at the root.
    fn anchored(&self, name: &str, place: &Place) -> Option<(usize, String)> {
        let node = place.anchor.map_or(Some(&0), |node| self.drawing.numbers.get(&node))?;
        let below: String =
            place.below.iter().take(MAX_LEVELS).map(|child| format!("${child}")).collect();
        Some((*node, format!("{name}{below}")))
    }
}

impl<Key: Eq + std::hash::Hash> Table<Key> {
    fn new() -> Self {
        Self { rows: Vec::new(), numbers: FxHashMap::default() }
    }

    fn enter(&mut self, key: Key, row: impl FnOnce() -> Json) -> usize {
        *self.numbers.entry(key).or_insert_with(|| {
            self.rows.push(row());
            self.rows.len() - 1
        })
    }
}
