//! Nodes, times, values and sources in words.

use eduction::trace::{Read, Record, Varies};
use ifadl::diagnostic::Span;
use ifadl::evaluator::Place;
use ifadl::program::HeldId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::demands::Glimpse;
use super::inspector::Inspector;
use super::layout;
use crate::evaluation::eod;
use crate::source::Source;

/// Of a deeper node, the innermost child numbers are shown.
const LISTED_NUMBERS: usize = 16;
const LONGEST_IDENTIFIER: usize = 40;
const LOOP_NAME: usize = 28;
const QUOTED_LINES: usize = 8;

/// The most characters of an argument in the name of a call.
pub const ARGUMENT: usize = 24;
pub const UNFINISHED: &str = "unfinished";
pub const UNDEFINED: &str = "eod: not defined there";
pub const NOWHERE: &str = "eod: no such node";

impl Inspector {
    /// As in `[1 0] Stat`.
    pub(super) fn node_name(&self, place: &Place) -> String {
        let numbers = self.steps_to(place);
        let mut listed: Vec<_> = numbers.iter().take(LISTED_NUMBERS).cloned().collect();
        listed
            .extend((numbers.len() > LISTED_NUMBERS).then(|| format!("… {} deep", numbers.len())));
        let index = format!("[{}]", listed.join(" "));
        match self.tree_node(place) {
            Some(node) => format!("{index} {}", layout::clip(self.label(node), LONGEST_IDENTIFIER)),
            None if self.subject.input.is_some() => format!("{index} off the tree"),
            None => index,
        }
    }

    /// As in `[1 0] Stat 2:7`.
    pub(super) fn node_and_position(&self, place: &Place) -> String {
        match self.whole_tree().zip(self.tree_node(place)) {
            Some((tree, node)) => {
                let (line, column) = tree.line_and_column(node);
                format!("{} {line}:{column}", self.node_name(place))
            }
            None => self.node_name(place),
        }
    }

    /// The child numbers of a place, innermost first, with `graft` for the step into a graft.
    fn steps_to(&self, place: &Place) -> Vec<String> {
        let mut steps = Vec::from_iter(place.below.iter().rev().map(u64::to_string));
        if let Some((tree, mut node)) = self.whole_tree().zip(place.anchor) {
            while let Some(parent) = tree.parent(node) {
                let is_graft = tree.is_graft(node);
                steps.push(if is_graft { "graft".into() } else { tree.number(node).to_string() });
                node = parent;
            }
        }
        steps
    }

    /// `None` off the tree.
    pub(super) fn tree_node(&self, place: &Place) -> Option<NodeId> {
        let root = self.whole_tree()?.root();
        place.below.is_empty().then(|| place.anchor.unwrap_or(root))
    }

    pub(super) fn label(&self, node: NodeId) -> &str {
        let program = &self.subject.definitions.program;
        self.whole_tree().map_or("", |tree| &program.kind(tree.kind(node)).label)
    }

    /// The text that a span of the grammar, the program or an expression lies in.
    pub(super) fn source(&self, span: Span) -> &Source {
        &self.subject.definitions.sources[span.source.index()]
    }

    /// As in `calc.iag:7:5`.
    pub(super) fn source_position(&self, span: Span) -> String {
        let source = self.source(span);
        format!(
            "{}:{}",
            layout::clip(source.name(), usize::MAX),
            source.position(span.start as usize)
        )
    }

    /// The coordinates that matter to a value, as in ` at [0] Expr 1:5, time 2`.
    pub(super) fn context_of(
        &self,
        Record { context, varies, .. }: &Record,
        with_node: bool,
    ) -> String {
        let node = (with_node && varies.node()).then(|| self.node_and_position(&context.node));
        let time = varies.time().then(|| format!("time {}", self::time(&context.time, 1)));
        let identifier =
            varies.identifier().then(|| format!("id {}", self::identifier(&context.identifier)));
        let all: Vec<_> = [node, time, identifier].into_iter().flatten().collect();
        if all.is_empty() { String::new() } else { format!(" at {}", all.join(", ")) }
    }

    /// As in ``the loop `while a > 0 do` at 2:1``.
    pub(super) fn loop_name(&self, node: NodeId) -> String {
        let (line, column) = self.whole_tree().map_or((0, 0), |tree| tree.line_and_column(node));
        format!("the loop `{}` at {line}:{column}", self.first_line(node))
    }

    /// The start of the first line of a node's text.
    pub(super) fn first_line(&self, node: NodeId) -> String {
        let text = self.whole_tree().map_or("", |tree| tree.lex(node));
        let start = &text[..text.floor_char_boundary(8 * LOOP_NAME)];
        layout::clip(start.lines().next().unwrap_or_default().trim_end(), LOOP_NAME)
    }

    /// The start of the text that a node covers, with each run of white space as one space.
    pub(super) fn excerpt(&self, node: NodeId, width: usize) -> String {
        let text = self.whole_tree().map_or("", |tree| tree.lex(node));
        let words: Vec<_> =
            text.split_whitespace().take(width).map(|word| layout::clip(word, width)).collect();
        layout::clip(&words.join(" "), width)
    }

    /// The literal, or an `error` with its message, cut after `width` characters.
    pub(super) fn value(&self, value: &Value, width: usize) -> String {
        match (value, self.recording.grafted_node(value)) {
            (Value::Error(fault), _) => layout::clip(&format!("error: {}", fault.message), width),
            (_, Some(node)) => layout::clip(&self.grafted_name(node), width),
            _ => value.preview(width),
        }
    }

    /// What follows a name: `= 3`, or `is unfinished`.
    pub(super) fn equals(&self, known: Option<&Value>, width: usize) -> String {
        known.map_or(format!("is {UNFINISHED}"), |known| format!("= {}", self.value(known, width)))
    }

    pub(super) fn glimpsed(&self, glimpse: &Glimpse) -> String {
        match glimpse {
            Glimpse::Value(value) => self.value(value, self.width),
            Glimpse::Cycle => "cycle".to_owned(),
            Glimpse::Unfinished => UNFINISHED.to_owned(),
        }
    }

    /// As in `x := 3`.
    pub(super) fn held(&self, name: HeldId, held: &Value, width: usize) -> String {
        format!(
            "{} := {}",
            self.subject.definitions.program.held[name.index()].name,
            self.value(held, width)
        )
    }

    /// Why a read that has no cell gave `eod`.
    pub(super) fn absence(&self, read: &Read) -> String {
        match read {
            Read::Undefined(attribute, place) => {
                let name = &self.subject.definitions.program.attributes[attribute.index()].name;
                format!("`{name}` has no definition at {}", self.node_and_position(place))
            }
            Read::UndefinedAbove(attribute, place) => {
                self.absence(&Read::Undefined(*attribute, place.clone())) + " or above it"
            }
            Read::Property(property, place, _) => {
                format!("there is no `{}` at {}", property.name(), self.node_and_position(place))
            }
            Read::Nowhere(operator, place) => {
                format!("`{operator}` finds no node from {}", self.node_and_position(place))
            }
            Read::Lookup(name, matches) => lookup(name, *matches),
            Read::Absent { collection, key } => eod::absent(collection, key),
            Read::Cell(_) | Read::Held(..) => String::new(),
        }
    }

    /// Numbered lines that hold just that part of a text.
    pub(super) fn quote(&self, source: &Source, span: Span) -> String {
        let text = &source.text()[span.start as usize..span.end as usize];
        let start = source.position(span.start as usize);
        let lines: Vec<_> = (start.line()..).zip(dedented(text, start.column())).collect();
        let digits = (start.line() + lines.len() - 1).to_string().len();
        let draw = |&(number, line): &(usize, &str)| {
            let line = layout::clip(line, self.width.saturating_sub(digits + 6).max(20));
            format!("  {number:digits$} │ {line}").trim_end().to_owned()
        };
        let (first, between, last) = layout::ends(&lines, QUOTED_LINES - 2, 2);
        let gap = (between > 0).then(|| format!("  {:digits$} ┆ … {between} more lines", ""));
        first
            .iter()
            .map(draw)
            .chain(gap)
            .chain(last.iter().map(draw))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

/// The lines of a text that starts at `column`. Later ones keep their place relative to the first,
/// as far as they stand right of it.
pub fn dedented(text: &str, column: usize) -> impl Iterator<Item = &str> {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let later = text.split('\n').skip(1).filter(|line| !line.trim().is_empty());
    let margin = later.map(indent).fold(column - 1, usize::min);
    text.split('\n').map(move |line| &line[margin.min(indent(line))..])
}

/// Innermost first, and with at least so many levels.
pub fn time(levels: &[u64], at_least: usize) -> String {
    let point = |level| levels.get(level).copied().unwrap_or(0).to_string();
    (0..levels.len().max(at_least)).map(point).collect::<Vec<_>>().join(",")
}

pub fn identifier(name: &Value) -> String {
    layout::clip(&name.preview(LONGEST_IDENTIFIER), usize::MAX)
}

pub fn dimensions(varies: Varies) -> String {
    let levels: Vec<_> = (0..Varies::LEVELS).filter(|level| varies.level(*level)).collect();
    let time = match levels[..] {
        [] => None,
        [0] => Some("time".to_owned()),
        _ if levels.len() == Varies::LEVELS => Some("nested time".to_owned()),
        [from, ..] if levels.len() == Varies::LEVELS - from => Some(format!("time from t{from}")),
        _ => {
            let names: Vec<_> = levels.iter().map(|level| format!("t{level}")).collect();
            Some(format!("time {}", names.join(" ")))
        }
    };
    let node = varies.node().then(|| "node".to_owned());
    let identifier = varies.identifier().then(|| "identifier".to_owned());
    let all: Vec<_> = [node, time, identifier].into_iter().flatten().collect();
    if all.is_empty() { "nothing".to_owned() } else { all.join(", ") }
}

/// What an operator of the `agg` family found.
pub fn lookup(name: &Value, matches: usize) -> String {
    let nodes =
        if matches == 0 { "no node".to_owned() } else { layout::count(matches, "node", "nodes") };
    format!("the aggregate finds {nodes} for the identifier {}", identifier(name))
}
