//! The part of the tree and of the text that a page holds.

use std::ops::Range;

use ifadl::tree::{NodeId, Tree};
use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::inspect::Inspector;

const MAX_NODES: usize = 2_000;
const MAX_DEPTH: usize = 300;
/// Of a longer input, each stretch without a drawn node keeps only its two ends.
const WHOLE_TEXT: usize = 200_000;
const END_OF_STRETCH: usize = 500;
const NODE_TEXT: usize = 20;

pub struct Drawing {
    /// In document order.
    pub nodes: Vec<Json>,
    /// The text, each piece with the smallest drawn node that covers it.
    pub pieces: Vec<Json>,
    pub numbers: FxHashMap<NodeId, usize>,
    /// By number, that of the innermost loop around the node.
    pub loops: Vec<Option<usize>>,
    /// The roots of the grafts on each node.
    grafts: FxHashMap<NodeId, Vec<NodeId>>,
    is_text_cut: bool,
}

impl Drawing {
    pub fn new(inspector: &Inspector, tree: &Tree, notices: &mut Vec<String>) -> Self {
        let mut drawing = Self {
            nodes: Vec::new(),
            pieces: Vec::new(),
            numbers: FxHashMap::default(),
            loops: Vec::new(),
            grafts: FxHashMap::default(),
            is_text_cut: false,
        };
        for node in (tree.first_grafted()..tree.id_bound()).map(|id| NodeId(id as u32)) {
            if let Some(host) = tree.parent(node).filter(|_| tree.is_graft(node)) {
                drawing.grafts.entry(host).or_default().push(node);
            }
        }
        drawing.add(inspector, tree, tree.root(), 0..tree.text().len(), 0);
        if drawing.nodes.len() < tree.size() {
            notices.push(format!(
                "the tree was cut to {} of its {} nodes (a page holds the first {MAX_NODES}, to a depth of {MAX_DEPTH})",
                drawing.nodes.len(),
                tree.size()
            ));
        }
        if drawing.is_text_cut {
            notices.push(format!(
                "the text was cut at each ⋯ (a page holds it whole up to {WHOLE_TEXT} bytes)"
            ));
        }
        drawing
    }

    fn add(
        &mut self,
        inspector: &Inspector,
        tree: &Tree,
        node: NodeId,
        mut rest: Range<usize>,
        depth: usize,
    ) {
        let (number, children) = (self.nodes.len(), tree.children(node));
        let (line, column) = tree.line_and_column(node);
        let above = tree.parent(node).map(|parent| self.numbers[&parent]);
        let around = inspector.loops.directly_around(node, tree);
        self.loops.push(around.and(above).or_else(|| self.loops[above?]));
        self.nodes.push(json!({
            "label": inspector.label(node),
            "parent": above,
            "arity": children.len(),
            "position": format!("{line}:{column}"),
            "text": inspector.excerpt(node, NODE_TEXT),
            "loop": self.loops[number],
        }));
        if !inspector.loops.at(node, tree).is_empty() {
            self.nodes[number]["loopName"] = inspector.first_line(node).into();
        }
        if let Some(origin) = inspector.origin(node) {
            self.nodes[number]["origin"] = origin.into();
        }
        if tree.is_graft(node) {
            self.nodes[number]["isGraft"] = true.into();
        }
        self.numbers.insert(node, number);
        let grafts = self.grafts.remove(&node).unwrap_or_default();
        for child in children.iter().chain(&grafts) {
            if self.nodes.len() == MAX_NODES || depth == MAX_DEPTH {
                break;
            }
            // An empty node stands at the next token, which may lie past its parent's end.
            let within = |offset: usize| offset.clamp(rest.start, rest.end);
            let mut range = within(tree.range(*child).start)..within(tree.range(*child).end);
            // A graft has its host's place, but none of its text.
            if tree.is_graft(*child) {
                range = rest.start..rest.start;
            }
            self.add_text(tree, rest.start..range.start, number);
            rest.start = range.end;
            ifadl::deep(|| self.add(inspector, tree, *child, range, depth + 1));
        }
        self.add_text(tree, rest, number);
    }

    fn add_text(&mut self, tree: &Tree, range: Range<usize>, node: usize) {
        let text = &tree.text()[range];
        if tree.text().len() > WHOLE_TEXT && text.len() > 3 * END_OF_STRETCH {
            let start = &text[..text.floor_char_boundary(END_OF_STRETCH)];
            let end = &text[text.ceil_char_boundary(text.len() - END_OF_STRETCH)..];
            self.pieces.push(json!({ "text": format!("{start}\n⋯\n{end}"), "node": node }));
            self.is_text_cut = true;
        } else if !text.is_empty() {
            self.pieces.push(json!({ "text": text, "node": node }));
        }
    }
}
