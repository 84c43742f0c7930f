//! Reads one message of a report: a string, or a map that also gives places and a hint.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::limits::{Limit, Meter};
use ifadl::lines::Unit;
use ifadl::tree::{NodeId, Nodes};
use ifadl::value::{PrintError, Style, Value, View};

use crate::definitions::INPUT;
use crate::evaluation::explain::Subject;

const KEYS: [&str; 6] = ["message", "at", "from", "to", "also", "hint"];
const LONGEST_PREVIEW: usize = 40;

pub struct Reader<'a> {
    subject: &'a Subject,
    /// Finds the node that an index names.
    nodes: Nodes,
    pub meter: Meter,
}

/// Why a value gives no message.
pub enum Flaw {
    /// An accident of the grammar.
    Shape {
        what: String,
        hint: String,
    },
    /// It points at text that the parser had to repair, and so is likely noise.
    AtRepair,
    Limit(Limit),
}

impl<'a> Reader<'a> {
    pub fn new(subject: &'a Subject, meter: Meter) -> Self {
        Self { subject, nodes: Nodes::new(subject.shared_tree()), meter }
    }

    /// The message that a report gave at `node`.
    pub fn message(
        &mut self,
        severity: Severity,
        node: NodeId,
        value: &Value,
    ) -> Result<Diagnostic, Flaw> {
        let fields = match value.view() {
            View::Map(map) => fields(map.iter())?,
            _ if value.is_text() => [Some(value), None, None, None, None, None],
            _ => {
                let rule = "a report must give a string, a map or a list of them";
                let hint = match value {
                    Value::List(_) => "this list stands within another; `flatten` makes them one",
                    _ => "write `if condition then \"message\" fi`",
                };
                return Err(Flaw::of(rule, value, hint));
            }
        };
        let [Some(message), at, from, to, also, hint] = fields else {
            let rule = "a report's map must have the key \"message\"";
            return Err(Flaw::of(rule, value, "write `{\"message\": \"what is wrong\"}`"));
        };
        let node = at.map_or(Ok(node), |at| self.node("\"at\"", at))?;
        if self.is_near_repair(node) {
            return Err(Flaw::AtRepair);
        }
        let at = self.span(node);
        let start = from.map_or(Ok(at.start), |from| self.offset("\"from\"", at, from))?;
        let end = to.map_or(Ok(at.end), |to| self.offset("\"to\"", at, to))?.max(start);
        let mut found = Diagnostic::new(severity, self.text("\"message\"", message)?)
            .label(Span { start, end, ..at }, "");
        if let Some(also) = also {
            found.labels.extend(self.also(also)?);
        }
        found.hints.extend(hint.map(|hint| self.text("\"hint\"", hint)).transpose()?);
        Ok(found)
    }

    fn also(&mut self, value: &Value) -> Result<Vec<(Span, String)>, Flaw> {
        let flaw = || {
            let rule = "a report's \"also\" must be a list of pairs of a node and a string";
            Flaw::of(rule, value, "write `\"also\": [[declaration, \"declared here\"]]`")
        };
        let View::List(pairs) = value.view() else { return Err(flaw()) };
        let label = |pair: &Value| {
            let View::List(pair) = pair.view() else { return Err(flaw()) };
            let [node, text] = Vec::from_iter(pair.iter().take(3))[..] else { return Err(flaw()) };
            if !text.is_text() {
                return Err(flaw());
            }
            self.meter.reserve(2 * size_of::<crate::Label>() as u64).map_err(Flaw::Limit)?;
            let node = self.node("\"also\" place", node)?;
            Ok((self.span(node), self.text("\"also\" text", text)?))
        };
        pairs.iter().map(label).collect()
    }

    pub fn is_near_repair(&self, node: NodeId) -> bool {
        let input = self.subject.input.as_ref();
        input
            .is_some_and(|input| node.index() < input.tree.id_bound() && input.is_near_repair(node))
    }

    fn node(&mut self, field: &str, value: &Value) -> Result<NodeId, Flaw> {
        let node = self.nodes.find(value);
        node.filter(|node| Nodes::is_on_tree(*node)).ok_or_else(|| {
            let rule = format!("a report's {field} must be a node of the tree");
            Flaw::of(&rule, value, "give a child's name, or the `index` of a node")
        })
    }

    /// Unlike the subject's tree, that of `nodes` also has the grafts that an index has led into.
    fn span(&self, node: NodeId) -> Span {
        let range = self.nodes.tree().range(node);
        Span { source: INPUT, start: range.start as u32, end: range.end as u32 }
    }

    /// The offset of a character of the text `within`. Like `slice`, it stops at the end.
    fn offset(&self, field: &str, within: Span, value: &Value) -> Result<u32, Flaw> {
        let characters = match value.view() {
            View::Int(number) => usize::try_from(number).ok(),
            View::Big(_) if *value > Value::Int(0) => Some(usize::MAX),
            _ => None,
        };
        let characters = characters.ok_or_else(|| {
            let rule = format!("a report's {field} must be an integer from 0");
            Flaw::of(
                &rule,
                value,
                "it counts characters from the node's start; `length(lex) - 1` is the last",
            )
        })?;
        let tree = self.nodes.tree();
        let offset =
            tree.lines().advance(tree.text(), within.start as usize, characters, Unit::Character);
        Ok(within.end.min(offset as u32))
    }

    fn text(&mut self, field: &str, value: &Value) -> Result<String, Flaw> {
        if !value.is_text() {
            return Err(Flaw::of(
                &format!("a report's {field} must be a string"),
                value,
                "`string(x)` makes one",
            ));
        }
        match value.print(Style::Bare, &mut self.meter) {
            Err(PrintError::Limit(limit)) => Err(Flaw::Limit(limit)),
            text => Ok(text.unwrap_or_default()),
        }
    }
}

/// The value of each of the [`KEYS`].
fn fields<'v>(
    entries: impl Iterator<Item = (&'v Value, &'v Value)>,
) -> Result<[Option<&'v Value>; KEYS.len()], Flaw> {
    let mut fields = [None; KEYS.len()];
    for (key, value) in entries {
        let Some(number) = KEYS.iter().position(|known| Value::from(*known) == *key) else {
            let written = key.preview(LONGEST_PREVIEW);
            let is_near = |known: &&str| {
                strsim::damerau_levenshtein(known, &written.trim_matches('"').to_lowercase()) <= 1
            };
            let hint = match KEYS.into_iter().find(is_near) {
                Some(meant) => format!("did you mean \"{meant}\"?"),
                None => format!("its keys are {}", KEYS.map(|key| format!("\"{key}\"")).join(", ")),
            };
            return Err(Flaw::Shape {
                what: format!("a report's map can't have the key {written}"),
                hint,
            });
        };
        fields[number] = Some(value);
    }
    Ok(fields)
}

impl Flaw {
    fn of(rule: &str, value: &Value, hint: &str) -> Self {
        Self::Shape {
            what: format!("{rule}, not {}", value.preview(LONGEST_PREVIEW)),
            hint: hint.to_owned(),
        }
    }
}
