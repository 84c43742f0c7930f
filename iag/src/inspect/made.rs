//! The nodes that a `=>` or `graft` made, and where they came from.

use ifadl::evaluator::Place;
use ifadl::tree::{Maker, NodeId, Tree};

use super::inspector::Inspector;

/// The most characters of a made node's text that its name holds.
const SHOWN_TEXT: usize = 40;

impl Inspector {
    /// The input's tree, with all that has been grafted on it so far.
    pub(super) fn whole_tree(&self) -> Option<&Tree> {
        self.recording.tree_with_grafts().map(|tree| &**tree)
    }

    /// The place itself, or for one in a graft that of the input where it stands.
    pub(super) fn ungrafted(&self, place: &Place) -> Place {
        let anchor = self.whole_tree().zip(place.anchor).map(|(tree, node)| tree.ungrafted(node));
        Place { anchor, below: place.below.clone() }
    }

    /// Stands for the node's index, which holds all the pieces of its graft.
    pub(super) fn grafted_name(&self, node: NodeId) -> String {
        format!("the grafted {} `{}`", self.label(node), self.excerpt(node, SHOWN_TEXT))
    }

    /// Goes on from "it", as in "was made by the `=>` at loops.iag:9:5". `None` for a node that was parsed from the
    /// input, and for a copy that a `=>` made of one.
    pub(super) fn origin(&self, node: NodeId) -> Option<String> {
        let tree = self.whole_tree()?;
        let rewrite = tree.maker(node).and_then(|maker| match maker {
            Maker::Rewrite(kind) => {
                let symbols = &self.subject.input.as_ref()?.grammar.parser.cfg().nonterminals;
                let mut alternatives = symbols.iter().flat_map(|it| &it.alternatives);
                alternatives.find_map(|it| it.rewrite.as_ref().filter(|_| it.kind == kind))
            }
            Maker::Graft => None,
        });
        if let Some(rewrite) = rewrite {
            return Some(format!("was made by the `=>` at {}", self.source_position(rewrite.span)));
        }
        let mut above = std::iter::successors(Some(node), |node| tree.parent(*node));
        let root = above.find(|node| tree.is_graft(*node))?;
        let host = Place { anchor: tree.parent(root), below: Vec::new() };
        Some(format!("was grafted below {}", self.node_and_position(&host)))
    }
}
