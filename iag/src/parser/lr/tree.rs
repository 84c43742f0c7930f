//! The tree of a plain parse.

use std::ops::Range;
use std::sync::OnceLock;

use ifadl::tree::{KindId, NodeId, Tree};

use super::Builder;

const HUGE_PAGE: usize = 2 << 20;

static PAGE_HOOK: OnceLock<fn(Range<usize>)> = OnceLock::new();

/// For the `iag` command. While a long input is parsed with more than one job, `hook` is told the
/// addresses of each huge page that the tree is about to grow into.
#[doc(hidden)]
pub fn set_page_hook(hook: fn(Range<usize>)) {
    PAGE_HOOK.get_or_init(|| hook);
}

#[derive(Default)]
pub struct GrowingTree {
    pub tree: Tree,
    page_hook: Option<fn(Range<usize>)>,
    /// For each of the tree's arrays, the address of the latest page that was asked for.
    requested: [usize; 3],
}

impl GrowingTree {
    pub fn new(has_spare_thread: bool) -> Self {
        Self { page_hook: PAGE_HOOK.get().copied().filter(|_| has_spare_thread), ..Self::default() }
    }
}

impl Builder for GrowingTree {
    #[inline(always)]
    fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId {
        self.tree.push(kind, children, range)
    }

    fn discard(&mut self, top: NodeId) {
        remove_subtree(&mut self.tree, top);
    }

    fn count(&self) -> usize {
        self.tree.id_bound()
    }

    fn expect_growth(&mut self, factor: f64) {
        self.tree.expect_growth(factor);
    }

    fn look_ahead(&mut self, factor: f64) {
        let Some(hook) = self.page_hook else { return };
        for (array, requested) in self.tree.arrays().into_iter().zip(&mut self.requested) {
            let page = (array.address + array.used).next_multiple_of(HUGE_PAGE);
            let is_needed = page - array.address < (array.used as f64 * factor) as usize
                && page - array.address + HUGE_PAGE <= array.capacity;
            if is_needed && std::mem::replace(requested, page) != page {
                hook(page..page + HUGE_PAGE);
            }
        }
    }
}

pub fn remove_subtree(tree: &mut Tree, top: NodeId) {
    let nodes: Vec<_> = tree.subtree(top).collect();
    nodes.into_iter().for_each(|node| tree.remove(node));
}
