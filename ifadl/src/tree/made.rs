//! The text of the nodes that were made from pieces, by a `=>` or by `graft`.
//!
//! Such a node has the place of the node that built it, but a text of its own. That text holds those of the nodes
//! among its pieces, so it is kept in parts, and spelt out only when it is asked for.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::{KindId, NodeId, Tree};

/// Where a node's text is to be found, in bytes.
#[derive(Clone, Debug)]
pub enum Spelling {
    /// In the input.
    Written(Range<u32>),
    /// In the outline of the pieces that it was made from.
    Made(Arc<Pieces>, Range<u32>),
}

/// What made a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    /// The `=>` of the alternative whose nodes have this kind.
    Rewrite(KindId),
    Graft,
}

/// Pieces with a space between two, and a word in place of each node.
#[derive(Debug, PartialEq, Eq)]
pub struct Outline {
    pub text: String,
    /// The bytes of those words, in order.
    pub holes: Vec<Range<u32>>,
}

/// An outline, and the text of the node in each of its holes.
#[derive(Debug)]
pub struct Pieces {
    maker: Maker,
    outline: Arc<Outline>,
    fillers: Vec<Spelling>,
    most_bytes: u64,
}

/// The nodes of a tree that were made from pieces, each with its text once that has been spelt out.
pub(super) type MadeNodes = FxHashMap<NodeId, (Spelling, OnceLock<Box<str>>)>;

impl Pieces {
    pub fn new(maker: Maker, outline: Arc<Outline>, fillers: Vec<Spelling>) -> Self {
        let most_bytes = fillers
            .iter()
            .map(Spelling::most_bytes)
            .fold(outline.text.len() as u64, u64::saturating_add);
        Self { maker, outline, fillers, most_bytes }
    }

    /// No text that is made from these pieces is longer.
    pub fn most_bytes(&self) -> u64 {
        self.most_bytes
    }
}

impl Drop for Pieces {
    fn drop(&mut self) {
        crate::deep(|| self.fillers.clear());
    }
}

impl Spelling {
    /// Whether the two are the same text, given that the nodes among their pieces have the same texts.
    pub fn has_form_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Written(_), Self::Written(_)) => true,
            (Self::Made(own, range), Self::Made(others, its_range)) => {
                range == its_range
                    && (Arc::ptr_eq(&own.outline, &others.outline) || own.outline == others.outline)
            }
            _ => false,
        }
    }

    fn most_bytes(&self) -> u64 {
        match self {
            Self::Written(range) => range.len() as u64,
            Self::Made(pieces, _) => pieces.most_bytes,
        }
    }

    fn spell(&self, input: &str, text: &mut String) {
        let bytes = |range: Range<u32>| range.start as usize..range.end as usize;
        let (pieces, range) = match self {
            Self::Written(range) => return text.push_str(&input[bytes(range.clone())]),
            Self::Made(pieces, range) => (pieces, range),
        };
        let Outline { text: outline, holes } = &*pieces.outline;
        let first = holes.partition_point(|hole| hole.start < range.start);
        let within = holes[first..]
            .iter()
            .zip(&pieces.fillers[first..])
            .take_while(|(hole, _)| hole.end <= range.end);
        let mut done = range.start;
        for (hole, filler) in within {
            text.push_str(&outline[bytes(done..hole.start)]);
            crate::deep(|| filler.spell(input, text));
            done = hole.end;
        }
        text.push_str(&outline[bytes(done..range.end)]);
    }
}

impl Tree {
    pub fn spelling(&self, node: NodeId) -> Spelling {
        let [start, end] = self.ranges[node.index()];
        self.made.get(&node).map_or(Spelling::Written(start..end), |(spelling, _)| spelling.clone())
    }

    /// A written text is always that of the node's place.
    #[inline]
    pub fn set_spelling(&mut self, node: NodeId, spelling: Spelling) {
        match spelling {
            Spelling::Written(_) if self.made.is_empty() => {}
            Spelling::Written(_) => drop(self.made.remove(&node)),
            Spelling::Made(..) => drop(self.made.insert(node, (spelling, OnceLock::new()))),
        }
    }

    /// `None` for a node that the user wrote, and for a copy of one.
    pub fn maker(&self, node: NodeId) -> Option<Maker> {
        if let (Spelling::Made(pieces, _), _) = self.made.get(&node)? {
            Some(pieces.maker)
        } else {
            None
        }
    }

    /// The text of a node that was made from pieces.
    #[inline]
    pub fn made_text(&self, node: NodeId) -> Option<&str> {
        if self.made.is_empty() { None } else { self.spell(node) }
    }

    #[inline(never)]
    fn spell(&self, node: NodeId) -> Option<&str> {
        let (spelling, spelt) = self.made.get(&node)?;
        Some(spelt.get_or_init(|| {
            let mut text = String::new();
            spelling.spell(&self.text, &mut text);
            text.into()
        }))
    }
}
