//! `:tree`.

use ifadl::evaluator::{Context, Place};
use ifadl::program::VariableId;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::syntax;
use crate::error::Error;
use crate::inspect::demands::{Glimpse, Patience};
use crate::inspect::inspector::Inspector;
use crate::inspect::layout;

const DRAWN_NODES: usize = 60;
const DRAWN_LEVELS: usize = 12;
const DRAWN_CHILDREN: usize = 20;
const DRAWN_TEXT: usize = 24;
/// Marks a node that was made from pieces.
const MADE: &str = " (new)";

struct Drawn {
    place: Place,
    number: u64,
    level: usize,
    children: Vec<usize>,
    /// Says what is left out below.
    more: Option<String>,
}

impl Inspector {
    pub(super) fn tree(&mut self, text: &str) -> Result<(), Error> {
        let mut expressions = syntax::expressions(text);
        let mut queries = self.queries(&expressions)?;
        if queries.is_empty() && self.subject.input.is_none() {
            expressions.push("the result");
            queries.push(self.subject.definitions.result);
        }
        let mut patience = Patience::brief();
        let nodes = self.choose_nodes(&queries, &mut patience)?;
        let headings = ["node"].iter().chain(&expressions).map(|it| (*it).to_owned());
        let mut rows: Vec<Vec<String>> =
            Vec::from_iter((!queries.is_empty()).then(|| headings.collect()));
        let mut glimpses = Vec::new();
        for (line, node) in self.lines(&nodes) {
            let mut row = vec![line];
            for query in queries.iter().filter(|_| node.is_some()) {
                let context =
                    Context { node: node.cloned().unwrap_or_default(), ..self.here.clone() };
                let glimpse = self.glimpse(*query, &context, &mut patience)?;
                row.push(self.glimpsed(&glimpse));
                glimpses.push(glimpse);
            }
            rows.push(row);
        }
        self.say(layout::fitted(&rows, self.width));
        self.explain_marks(&nodes);
        self.explain_gaps(&glimpses);
        Ok(())
    }

    /// Goes level by level, so that what is left out lies deepest.
    fn choose_nodes(
        &mut self,
        queries: &[VariableId],
        patience: &mut Patience,
    ) -> Result<Vec<Drawn>, Error> {
        let drawn =
            |place, number, level| Drawn { place, number, level, children: Vec::new(), more: None };
        let mut nodes = vec![drawn(self.here.node.clone(), 0, 0)];
        let mut next = 0;
        while let Some(Drawn { place, level, .. }) = nodes.get(next) {
            let level = level + 1;
            let room = if level < DRAWN_LEVELS {
                DRAWN_CHILDREN.min(DRAWN_NODES - nodes.len())
            } else {
                0
            };
            let (children, more) = match self.subject.input {
                Some(_) => self.children_in_tree(place, room),
                None => self.children_in_shape(place, room, queries[0], patience)?,
            };
            nodes[next].children = (nodes.len()..nodes.len() + children.len()).collect();
            nodes[next].more = more;
            nodes.extend(children.into_iter().map(|(number, place)| drawn(place, number, level)));
            next += 1;
        }
        Ok(nodes)
    }

    fn children_in_tree(&self, place: &Place, room: usize) -> Children {
        let all = self
            .whole_tree()
            .zip(self.tree_node(place))
            .map_or(&[][..], |(tree, node)| tree.children(node));
        let places =
            all.iter().take(room).map(|child| Place { anchor: Some(*child), below: Vec::new() });
        let more = (all.len() > room).then(|| match room {
            0 => format!("… {}", layout::count(all.len(), "child", "children")),
            _ => format!("… {} more", all.len() - room),
        });
        ((0..).zip(places).collect(), more)
    }

    /// In a program: child 0, child 1, and those after them up to the first where the shape is `eod`.
    fn children_in_shape(
        &mut self,
        place: &Place,
        room: usize,
        shape: VariableId,
        patience: &mut Patience,
    ) -> Result<Children, Error> {
        let mut children = Vec::new();
        for number in 0.. {
            let mut context = Context { node: place.clone(), ..self.here.clone() };
            context.node.below.push(number);
            match self.glimpse(shape, &context, patience)? {
                Glimpse::Value(Value::Eod) if number == 0 => {}
                Glimpse::Value(Value::Eod) => break,
                _ if children.len() == room => return Ok((children, Some("… more".to_owned()))),
                _ => children.push((number, context.node)),
            }
        }
        Ok((children, None))
    }

    /// Each line of the drawing, with its node unless it only says what is left out.
    fn lines<'n>(&self, nodes: &'n [Drawn]) -> Vec<(String, Option<&'n Place>)> {
        let mut lines = vec![(
            self.node_name(&nodes[0].place) + &self.covered_text(&nodes[0]),
            Some(&nodes[0].place),
        )];
        self.lines_below(nodes, &nodes[0], "", &mut lines);
        lines
    }

    fn lines_below<'n>(
        &self,
        nodes: &'n [Drawn],
        node: &Drawn,
        indent: &str,
        lines: &mut Vec<(String, Option<&'n Place>)>,
    ) {
        for (position, child) in node.children.iter().map(|child| &nodes[*child]).enumerate() {
            let is_last = position + 1 == node.children.len() && node.more.is_none();
            let (fork, trunk) = if is_last { ("└ ", "  ") } else { ("├ ", "│ ") };
            let label = self
                .tree_node(&child.place)
                .map(|node| format!(" {}", layout::clip(self.label(node), DRAWN_TEXT)));
            let line = format!(
                "{indent}{fork}{}{}{}",
                child.number,
                label.unwrap_or_default(),
                self.covered_text(child)
            );
            lines.push((line, Some(&child.place)));
            self.lines_below(nodes, child, &format!("{indent}{trunk}"), lines);
        }
        lines.extend(node.more.as_ref().map(|more| (format!("{indent}└ {more}"), None)));
    }

    fn covered_text(&self, drawn: &Drawn) -> String {
        let Some(node) = self.tree_node(&drawn.place) else { return String::new() };
        let mark = if self.is_made(node) { MADE } else { "" };
        let text = self.excerpt(node, DRAWN_TEXT);
        if text.is_empty() { mark.to_owned() } else { format!("{mark}  {text}") }
    }

    fn is_made(&self, node: NodeId) -> bool {
        self.whole_tree().is_some_and(|tree| tree.maker(node).is_some())
    }

    /// Says where the marked nodes came from.
    fn explain_marks(&mut self, drawn: &[Drawn]) {
        let nodes = drawn.iter().filter_map(|it| self.tree_node(&it.place));
        let mut origins = Vec::new();
        for origin in nodes.filter(|node| self.is_made(*node)).filter_map(|it| self.origin(it)) {
            if !origins.contains(&origin) {
                origins.push(origin);
            }
        }
        for origin in origins {
            self.say(format!("a {} node {origin}", MADE.trim()));
        }
    }
}

/// Each child with its number, and a remark if some are left out.
type Children = (Vec<(u64, Place)>, Option<String>);
