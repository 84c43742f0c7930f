//! One word for each node.

use std::cell::Cell;
use std::hash::BuildHasher;

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::plan::InstanceId;

/// A table while fewer than one node in this many has a word, and an array from then on.
const SPARSE: usize = 32;
/// So many words show how thickly they lie.
const SAMPLE: usize = 256;
/// The words in a page of memory.
const PAGE: usize = 1024;

#[derive(Default)]
pub(super) struct Column {
    dense: Vec<u32>,
    /// By page of `dense`. To read fresh memory before writing it costs a second fault, which halts
    /// every thread, and forfeits the huge page.
    is_written: Vec<bool>,
    sparse: FxHashMap<NodeId, u32>,
    nowhere: u32,
    /// The latest words found in the table. The nodes of one scope all ask about the same few nodes.
    latest: [Cell<(NodeId, u32)>; 8],
}

/// The values that do not fit a word.
pub(crate) struct Boxed {
    values: Vec<Value>,
    /// By hash, where some short strings stand. Types and names recur at many nodes.
    recent: [u32; 256],
}

impl Default for Boxed {
    fn default() -> Self {
        Self { values: vec![Value::Eod], recent: [0; _] }
    }
}

impl Boxed {
    #[inline]
    fn add(&mut self, value: &Value) -> u32 {
        let fresh = self.values.len() as u32;
        if let Value::ShortText(text) = value {
            let recent = &mut self.recent[usize::from(FxBuildHasher.hash_one(text) as u8)];
            if matches!(&self.values[*recent as usize], Value::ShortText(known) if known == text) {
                return *recent;
            }
            *recent = fresh;
        }
        self.values.push(value.clone());
        fresh
    }
}

/// What a column holds for a node. `eod`, booleans and small integers need no more room.
#[derive(Clone, Copy)]
pub(super) struct Word(u32);

pub(crate) enum Content {
    Nothing,
    Value(Value),
    Instance(InstanceId),
}

impl Word {
    const TAG: u32 = 3;
    const SPECIAL: u32 = 0;
    const INT: u32 = 1;
    const BOXED: u32 = 2;
    const INSTANCE: u32 = 3;

    #[inline(always)]
    pub fn of_value(value: &Value, boxed: &mut Boxed) -> Self {
        let (payload, tag) = match value {
            Value::Eod => (1, Self::SPECIAL),
            Value::False => (2, Self::SPECIAL),
            Value::True => (3, Self::SPECIAL),
            Value::Int(int) if (-(1 << 29)..1 << 29).contains(int) => (*int as u32, Self::INT),
            _ => (boxed.add(value), Self::BOXED),
        };
        Self(payload << 2 | tag)
    }

    pub fn is_nothing(self) -> bool {
        self.0 == 0
    }

    pub fn of_instance(instance: InstanceId) -> Self {
        Self(instance.0 << 2 | Self::INSTANCE)
    }

    #[inline(always)]
    pub fn content(self, boxed: &Boxed) -> Content {
        match self.0 & Self::TAG {
            _ if self.0 == 0 => Content::Nothing,
            Self::INSTANCE => Content::Instance(InstanceId(self.0 >> 2)),
            _ => Content::Value(self.value(boxed)),
        }
    }

    /// The word must come from [`Self::of_value`].
    #[inline(always)]
    pub fn value(self, boxed: &Boxed) -> Value {
        match (self.0 & Self::TAG, self.0 >> 2) {
            (Self::BOXED, index) => boxed.values[index as usize].clone(),
            (Self::INT, _) => Value::Int((self.0 as i32 >> 2).into()),
            (_, 1) => Value::Eod,
            (_, truth) => (truth == 3).into(),
        }
    }
}

impl Column {
    #[inline(always)]
    pub fn get(&self, node: NodeId) -> Word {
        Word(match self.is_written.get(node.index() / PAGE) {
            Some(true) => self.dense[node.index()],
            Some(false) => 0,
            None if node == Nodes::NOWHERE => self.nowhere,
            None if let (latest, word @ 1..) = self.latest(node).get()
                && latest == node =>
            {
                word
            }
            None if self.sparse.is_empty() => 0,
            None => self.get_sparse(node),
        })
    }

    #[inline(always)]
    pub fn set(&mut self, node: NodeId, word: Word, nodes: &Nodes) {
        match self.is_written.get(node.index() / PAGE) {
            Some(true) => self.dense[node.index()] = word.0,
            Some(false) => self.set_dense(node, word.0),
            None => self.set_sparse(node, word, nodes),
        }
    }

    #[inline(never)]
    fn set_dense(&mut self, node: NodeId, word: u32) {
        let page = node.index() / PAGE;
        if !std::mem::replace(&mut self.is_written[page], true) {
            // The array need not start where a page does.
            self.dense[page * PAGE..][..PAGE].fill(0);
        }
        self.dense[node.index()] = word;
    }

    #[inline(always)]
    fn latest(&self, node: NodeId) -> &Cell<(NodeId, u32)> {
        // The nodes of like subtrees lie evenly spaced.
        &self.latest[(node.0.wrapping_mul(0x9E37_79B9) >> 29) as usize]
    }

    #[inline(never)]
    fn get_sparse(&self, node: NodeId) -> u32 {
        let word = self.sparse.get(&node).copied();
        word.inspect(|word| self.latest(node).set((node, *word))).unwrap_or(0)
    }

    #[inline(never)]
    fn set_sparse(&mut self, node: NodeId, word: Word, nodes: &Nodes) {
        if node == Nodes::NOWHERE {
            self.nowhere = word.0;
            return;
        }
        self.sparse.insert(node, word.0);
        self.latest(node).set((node, word.0));
        let bound = nodes.tree().id_bound();
        if Nodes::is_on_tree(node) && self.is_dense(bound) {
            let pages = bound.div_ceil(PAGE);
            (self.dense, self.is_written) = (vec![0; pages * PAGE], vec![false; pages]);
            for (node, word) in std::mem::take(&mut self.sparse) {
                self.set(node, Word(word), nodes);
            }
        }
    }

    fn is_dense(&self, bound: usize) -> bool {
        let count = self.sparse.len();
        if count < SAMPLE || !count.is_power_of_two() {
            return count > bound / SPARSE;
        }
        // Neighbours tell more than the whole span does, since a run starts at a few far nodes.
        let mut nodes: Vec<_> = self.sparse.keys().map(|node| node.index()).collect();
        nodes.sort_unstable();
        nodes[count * 3 / 4] - nodes[count / 4] < count / 2 * SPARSE
    }
}
