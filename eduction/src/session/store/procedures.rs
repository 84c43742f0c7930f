//! Attributes as procedures: a value that has one reader is handed to it, and not stored.
//!
//! The plan only guesses which those are. A bit for each node records that the value was computed, and a value that is
//! computed a second time is stored. So a wrong guess at most doubles the work, and one that is often wrong is dropped.

use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;

use crate::plan::{RuleId, SingleReaders};

/// The nodes whose bits share a page.
const PAGE: usize = 4096;
/// A guess is dropped once more than one value in this many has been computed twice.
const TOLERANCE: u32 = 16;
/// A node with so many children keeps its values, since its children are likely to ask for them.
const WIDE: usize = 256;

type Bits = [u64; PAGE / 64];

#[derive(Default)]
pub(crate) struct Procedures {
    /// By column.
    guesses: Vec<Option<Box<Guess>>>,
    /// The children of this node keep their values, as the root does.
    top: Option<NodeId>,
    /// The costly values that closures have computed for readers that are not finished. If the closures give up, these
    /// are stored, so that the machine need not compute them again.
    pub unread: Vec<(RuleId, NodeId, Value)>,
}

struct Guess {
    /// By kind, how many values were computed once, less [`TOLERANCE`] for each that was computed twice. Values are
    /// stored where this is 0.
    credits: Box<[u32]>,
    computed: Vec<Option<Box<Bits>>>,
}

impl Procedures {
    pub fn new(readers: &SingleReaders, tree: &Tree) -> Self {
        let guess = |kinds: &Vec<bool>| {
            let credits = kinds.iter().map(|is_single| u32::from(*is_single)).collect();
            kinds.contains(&true).then(|| Box::new(Guess { credits, computed: Vec::new() }))
        };
        let top = readers.spares_top.then(|| tree.root());
        Self { guesses: readers.by_column.iter().map(guess).collect(), top, unread: Vec::new() }
    }

    /// Hears that a value was computed, and says whether it can do without a cell.
    #[inline(always)]
    pub fn lets_go(&mut self, column: u32, node: NodeId, tree: &Tree) -> bool {
        let Some(Some(guess)) = self.guesses.get_mut(column as usize) else { return false };
        if node.index() >= tree.id_bound() {
            return false;
        }
        let (credit, parent) = (&mut guess.credits[tree.kind(node).index()], tree.parent(node));
        if *credit == 0
            || parent.is_none()
            || parent == self.top
            || tree.children(node).len() >= WIDE
        {
            return false;
        }
        let page = match guess.computed.get_mut(node.index() / PAGE) {
            Some(Some(page)) => &mut **page,
            _ => new_page(&mut guess.computed, node.index() / PAGE),
        };
        let (word, bit) = (&mut page[node.index() % PAGE / 64], 1 << (node.index() % 64));
        let is_first = *word & bit == 0;
        *word |= bit;
        *credit = if is_first { *credit + 1 } else { credit.saturating_sub(TOLERANCE) };
        is_first
    }
}

#[cold]
fn new_page(pages: &mut Vec<Option<Box<Bits>>>, number: usize) -> &mut Bits {
    pages.resize(pages.len().max(number + 1), None);
    pages[number].insert(Box::new([0; _]))
}
