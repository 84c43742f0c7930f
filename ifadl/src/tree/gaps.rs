//! The text between tokens. A lone literal leaves no node, so the tree alone does not show where that starts.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{NodeId, Tree};

/// Gives the offsets at which the tokens of a text end, in order.
pub type TokenEnds = Arc<dyn Fn(&str) -> Vec<u32> + Send + Sync>;

#[derive(Clone, Default)]
pub(super) struct Gaps {
    find: Option<TokenEnds>,
    pub token_ends: OnceLock<Vec<u32>>,
}

impl Tree {
    /// `find` is called only if `skipped` is read, and again after each edit.
    pub fn find_token_ends_with(&mut self, find: TokenEnds) {
        self.gaps = Gaps { find: Some(find), token_ends: OnceLock::new() };
    }

    /// The bytes between the node's start and the token before it.
    pub fn skipped_before(&self, node: NodeId) -> Range<usize> {
        let ends = self.gaps.token_ends.get_or_init(|| match &self.gaps.find {
            Some(find) => find(self.text()),
            None => self.ends_of_nodes(),
        });
        let start = self.range(node).start;
        let before = &ends[..ends.partition_point(|end| *end as usize <= start)];
        before.last().map_or(0, |end| *end as usize)..start
    }

    /// For a tree that no parser made, where every token is a node.
    fn ends_of_nodes(&self) -> Vec<u32> {
        let ranges = self.subtree(self.root).map(|node| self.range(node));
        let mut ends: Vec<_> =
            ranges.filter(|range| !range.is_empty()).map(|range| range.end as u32).collect();
        ends.sort_unstable();
        ends
    }
}

impl fmt::Debug for Gaps {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Gaps").finish_non_exhaustive()
    }
}
