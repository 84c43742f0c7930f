//! One word for each node, in pages that threads can share.
//!
//! The nodes of one kind have their words side by side, so an attribute takes room only for the kinds, and the
//! stretches of the input, where it is demanded.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, OnceLock};

use ifadl::tree::{NodeId, Nodes, Tree};
use rustc_hash::FxHashMap;

use super::word::Word;

/// The words in a page.
const PAGE: usize = 512;
/// The words in a line of the processor's cache.
const CACHE_LINE: usize = 16;
/// A tree with fewer nodes would leave the pages of most kinds nearly empty, so it keeps its own order.
const LEAST_SORTED: usize = 32 * PAGE;
/// The root's position. It lies in no page, so that a run which stores little else needs no positions at all.
const APART: u32 = u32::MAX;

/// Where each node of the parse tree stands in every column.
pub(super) struct Layout {
    tree: Option<Arc<Tree>>,
    least_sorted: usize,
    /// By node, and then the number of pages.
    positions: OnceLock<(Arc<[u32]>, usize)>,
}

/// The part of a column that threads may share. Two that store the same cell store equal values.
#[derive(Default)]
pub(super) struct Words {
    paged: OnceLock<Paged>,
    nowhere: AtomicU32,
    root: AtomicU32,
}

struct Paged {
    positions: Arc<[u32]>,
    pages: Box<[OnceLock<Box<[AtomicU32; PAGE]>>]>,
}

pub(super) struct Column {
    words: Arc<Words>,
    root: NodeId,
    /// Turns each page round, so that one node's words in different columns don't compete for a place in the cache.
    skew: usize,
    /// For the nodes that are not in the input's own tree. Each thread numbers those for itself.
    beyond: FxHashMap<NodeId, u32>,
}

impl Layout {
    pub fn new(tree: Option<Arc<Tree>>, always_sorts: bool) -> Self {
        Self {
            tree,
            least_sorted: if always_sorts { 0 } else { LEAST_SORTED },
            positions: OnceLock::new(),
        }
    }

    pub fn tree(&self) -> Option<&Arc<Tree>> {
        self.tree.as_ref()
    }

    /// Each kind fills a page, and then takes the next that is free.
    fn positions(&self, tree: &Tree) -> (Arc<[u32]>, usize) {
        let (mut next_by_kind, mut pages) = (Vec::new(), 0);
        let is_sorted = tree.id_bound() >= self.least_sorted;
        let position = |node: NodeId| {
            let kind = if is_sorted { tree.kind(node).index() } else { 0 };
            if kind >= next_by_kind.len() {
                next_by_kind.resize(kind + 1, 0);
            }
            if next_by_kind[kind] % PAGE == 0 {
                next_by_kind[kind] = pages * PAGE;
                pages += 1;
            }
            next_by_kind[kind] += 1;
            if node == tree.root() { APART } else { next_by_kind[kind] as u32 - 1 }
        };
        ((0..tree.id_bound()).map(NodeId::new).map(position).collect(), pages)
    }
}

impl Column {
    pub fn new(number: usize, words: Arc<Words>, layout: &Layout) -> Self {
        Self {
            words,
            skew: number * CACHE_LINE,
            root: layout.tree().map_or(Nodes::NOWHERE, |tree| tree.root()),
            beyond: FxHashMap::default(),
        }
    }

    #[inline(always)]
    pub fn get(&self, node: NodeId) -> Word {
        Word(match self.place(node) {
            Some((page, at)) => page.get().map_or(0, |page| page[at].load(Acquire)),
            None if node == Nodes::NOWHERE => self.words.nowhere.load(Acquire),
            None if node == self.root => self.words.root.load(Acquire),
            None if self.beyond.is_empty() => 0,
            None => self.get_beyond(node),
        })
    }

    #[inline(always)]
    pub fn set(&mut self, node: NodeId, word: Word, layout: &Layout) {
        match self.place(node) {
            Some((page, at)) if let Some(page) = page.get() => page[at].store(word.0, Release),
            _ => self.set_with_care(node, word, layout),
        }
    }

    #[inline(always)]
    fn place(&self, node: NodeId) -> Option<(&OnceLock<Box<[AtomicU32; PAGE]>>, usize)> {
        let paged = self.words.paged.get()?;
        let position = *paged.positions.get(node.index())? as usize;
        Some((paged.pages.get(position / PAGE)?, (position + self.skew) % PAGE))
    }

    #[inline(never)]
    fn get_beyond(&self, node: NodeId) -> u32 {
        self.beyond.get(&node).copied().unwrap_or(0)
    }

    #[inline(never)]
    fn set_with_care(&mut self, node: NodeId, word: Word, layout: &Layout) {
        if node == Nodes::NOWHERE || node == self.root {
            return if node == Nodes::NOWHERE { &self.words.nowhere } else { &self.words.root }
                .store(word.0, Release);
        }
        if let Some(tree) = layout.tree().filter(|tree| node.index() < tree.id_bound()) {
            self.words.paged.get_or_init(|| {
                let (positions, pages) = layout.positions.get_or_init(|| layout.positions(tree));
                Paged {
                    positions: positions.clone(),
                    pages: (0..*pages).map(|_| OnceLock::new()).collect(),
                }
            });
        }
        match self.place(node) {
            Some((page, at)) => page.get_or_init(|| Box::new([const { AtomicU32::new(0) }; _]))[at]
                .store(word.0, Release),
            None => _ = self.beyond.insert(node, word.0),
        }
    }
}
