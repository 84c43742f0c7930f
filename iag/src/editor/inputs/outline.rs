//! The entries that `editor outline` gives.

use std::collections::VecDeque;

use ifadl::tree::{NodeId, Tree};

use super::probe::Probe;
use super::shape::is_written_token;
use crate::editor::answers::{Class, Symbol};
use crate::error::Error;

/// How many nodes are looked at for an entry's name, from its top down.
const SEARCHED_NODES: usize = 50;

/// An entry has the class that `editor highlight` gives to its name or to itself.
pub fn outline(probe: &mut Probe) -> Result<Vec<Symbol>, Error> {
    let input = probe.input.clone();
    let tree = &input.tree;
    let mut symbols = Vec::new();
    for (node, value) in probe.everywhere(probe.editor.outline)? {
        let Some(name) = value.as_text() else {
            probe.refuse(probe.editor.outline, "a string", node, &value);
            continue;
        };
        let named = name_within(tree, node, &name);
        let mut class = None;
        for (query, node) in
            probe.editor.highlight.into_iter().flat_map(|it| [(it, node), (it, named)])
        {
            class =
                probe.at(query, node)?.and_then(|value| Class::named(&value.as_text()?)).or(class);
        }
        symbols.push(Symbol {
            name: name.into_owned(),
            detail: String::new(),
            class: class.unwrap_or(Class::Variable),
            range: tree.range(node),
            name_range: tree.range(named),
        });
    }
    Ok(symbols)
}

/// The outermost node that spells just this name, or else `top`.
fn name_within(tree: &Tree, top: NodeId, name: &str) -> NodeId {
    let mut pending = VecDeque::from([top]);
    let nodes = std::iter::from_fn(|| {
        pending
            .pop_front()
            .inspect(|node| pending.extend(tree.children(*node).iter().take(SEARCHED_NODES)))
    });
    let is_name = |node: &NodeId| {
        tree.lex(*node) == name
            && (is_written_token(tree, *node) || !tree.children(*node).is_empty())
    };
    nodes.take(SEARCHED_NODES).find(is_name).unwrap_or(top)
}
