//! Lists. Besides its own elements, a piece can show those of another value, or a node's index, with no copy.

use std::mem::take;
use std::ops::Range;
use std::sync::OnceLock;

use super::{Piece, Readable, Rope};
use crate::value::cursor::{Contents, Cursor};
use crate::value::dropping::drop_contents;
use crate::value::sorted::{Column, Entries};
use crate::value::{Map, NodeId, SharedInput, Value};

/// Neighbouring pieces merge while they have at most this many elements together.
const SHORT: usize = 8;

pub type List = Rope<Items>;

pub enum Items {
    /// Up to two elements need no allocation of their own.
    Few(Few, u8),
    Own(Owned),
    /// Part of a list that has one piece of its own.
    Window {
        of: List,
        start: usize,
        len: usize,
    },
    /// The index of a node, or just its first `len` numbers.
    Index {
        input: SharedInput,
        node: NodeId,
        len: Option<u32>,
    },
    /// Some of the keys or of the values of a set or map.
    Column {
        of: Entries,
        column: Column,
        start: usize,
        len: usize,
    },
    /// The `[key, value]` pairs of a map, which are made as they are read.
    Pairs(Map, OnceLock<List>),
}

#[derive(Default)]
pub struct Few([Value; 2]);

pub struct Owned(Box<[Value]>);

impl Drop for Few {
    #[inline]
    fn drop(&mut self) {
        if self.0.iter().any(|item| matches!(item, Value::List(_) | Value::Set(_) | Value::Map(_)))
        {
            drop_contents(take(&mut self.0));
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        drop_contents(take(&mut self.0));
    }
}

impl List {
    #[inline]
    pub fn pair_of(first: Value, second: Value) -> Self {
        Self::of(Items::Few(Few([first, second]), 2))
    }

    /// The `[key, value]` pairs of a map, in constant time.
    pub fn pairs_of(map: &Map) -> Self {
        if map.parts().is_none() {
            spell_pairs(map)
        } else {
            Self::of(Items::Pairs(map.clone(), OnceLock::new()))
        }
    }

    /// The value of `index` at a node of the input.
    #[inline]
    pub fn index_of(input: &SharedInput, node: NodeId) -> Self {
        Self::of(Items::Index { input: input.clone(), node, len: None })
    }

    /// Takes back what [`Self::index_of`] was given. The `tail` of an index is one too, unless it is empty.
    #[inline]
    pub fn as_index(&self) -> Option<(&SharedInput, NodeId)> {
        match self.as_piece()? {
            Items::Index { input, node, len: None } => Some((input, *node)),
            _ => None,
        }
    }

    /// Whether the list shows keys of a set or map, and so is in ascending order and not empty.
    pub(crate) fn is_of_keys(&self) -> bool {
        matches!(
            self.as_piece(),
            Some(Items::Column { column: Column::Elements | Column::Keys, .. })
        )
    }

    pub(in crate::value) fn of_column(of: Entries, column: Column, len: usize) -> Self {
        Self::of(Items::Column { of, column, start: 0, len })
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&Value> {
        match self.locate(index) {
            (Items::Own(own), index) => own.0.get(index),
            (Items::Few(few, len), index) => few.0[..usize::from(*len)].get(index),
            (shown, index) => shown.get(index),
        }
    }

    /// The elements, if they lie side by side, as they do in a list made from a vector.
    #[inline]
    pub fn as_slice(&self) -> Option<&[Value]> {
        self.as_piece()?.as_slice()
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        Cursor::new(self)
    }
}

/// The pairs of a leaf, or else the lists that stand for the pairs of each subtree.
fn spell_pairs(map: &Map) -> List {
    match map.parts() {
        Some(parts) => List::of_leaves(&Vec::from_iter(
            parts.map(|part| List::of(Items::Pairs(part.clone(), OnceLock::new()))),
        )),
        None => map
            .iter()
            .map(|(key, value)| Value::List(List::pair_of(key.clone(), value.clone())))
            .collect(),
    }
}

impl Items {
    #[inline]
    fn new(mut items: impl Iterator<Item = Value>) -> Self {
        let Some(first) = items.next() else { return Self::empty() };
        let Some(second) = items.next() else { return Self::Few(Few([first, Value::Eod]), 1) };
        let Some(third) = items.next() else { return Self::Few(Few([first, second]), 2) };
        let mut all = Vec::with_capacity(3 + items.size_hint().0);
        all.extend([first, second, third]);
        all.extend(items);
        Self::Own(Owned(all.into()))
    }

    #[inline]
    fn as_slice(&self) -> Option<&[Value]> {
        match self {
            Self::Few(few, len) => Some(&few.0[..usize::from(*len)]),
            Self::Own(own) => Some(&own.0),
            Self::Window { of, start, len } => match of.as_piece() {
                Some(Self::Own(own)) => Some(&own.0[*start..][..*len]),
                _ => unreachable!("a window looks onto a list's own elements"),
            },
            Self::Index { .. } | Self::Column { .. } | Self::Pairs(..) => None,
        }
    }

    fn get(&self, index: usize) -> Option<&Value> {
        match self {
            Self::Index { len: Some(len), .. } if index >= *len as usize => None,
            Self::Index { input, node, .. } => Some(input.step_up(input.ancestor(*node, index))?.0),
            Self::Column { of, column, start, len } => {
                (index < *len).then(|| of.get(*column, start + index))
            }
            Self::Pairs(map, pairs) => pairs.get_or_init(|| spell_pairs(map)).get(index),
            Self::Few(..) | Self::Own(_) | Self::Window { .. } => self.as_slice()?.get(index),
        }
    }
}

impl Piece for Items {
    fn empty() -> Self {
        Self::Few(Few::default(), 0)
    }

    #[inline]
    fn count(&self) -> usize {
        match self {
            Self::Few(_, len) => usize::from(*len),
            Self::Own(own) => own.0.len(),
            Self::Pairs(map, _) => map.len(),
            Self::Window { len, .. } | Self::Column { len, .. } => *len,
            Self::Index { input, node, len } => {
                len.map_or_else(|| input.depth(*node), |len| len as usize)
            }
        }
    }

    fn is_short(&self) -> bool {
        self.as_slice().is_some_and(|items| items.len() <= SHORT)
    }

    fn merged(&self, next: &Self) -> Option<Self> {
        let (a, b) = (self.as_slice()?, next.as_slice()?);
        (a.len() + b.len() <= SHORT).then(|| Self::new(a.iter().chain(b).cloned()))
    }

    fn part(&self, whole: &List, range: Range<usize>) -> List {
        let len = range.len();
        List::of(match self {
            Self::Pairs(map, pairs) => return pairs.get_or_init(|| spell_pairs(map)).slice(range),
            Self::Few(few, _) => Self::new(few.0[range].iter().cloned()),
            Self::Own(_) => Self::Window { of: whole.clone(), start: range.start, len },
            Self::Window { of, start, .. } => {
                Self::Window { of: of.clone(), start: start + range.start, len }
            }
            Self::Column { of, column, start, .. } => {
                Self::Column { of: of.clone(), column: *column, start: start + range.start, len }
            }
            Self::Index { input, node, .. } => Self::Index {
                input: input.clone(),
                node: input.ancestor(*node, range.start),
                len: (range.end < input.depth(*node)).then_some(len as u32),
            },
        })
    }
}

impl Readable for Items {
    type Unit = Value;

    #[inline]
    fn as_run(&self) -> Option<&[Value]> {
        self.as_slice()
    }

    #[inline]
    fn contents(&self) -> Contents<'_, List> {
        match self {
            Self::Index { input, node, len } => {
                let steps = std::iter::successors(input.step_up(*node), |(_, parent)| {
                    input.step_up(*parent)
                });
                let numbers = steps.map(|(number, _)| number);
                Contents::Scattered(Box::new(numbers.take(len.unwrap_or(u32::MAX) as usize)))
            }
            Self::Column { of, column, start, len } => {
                Contents::Scattered(Box::new(of.iter_from(*column, *start).take(*len)))
            }
            Self::Pairs(map, pairs) => Contents::Instead(pairs.get_or_init(|| spell_pairs(map))),
            Self::Few(..) | Self::Own(_) | Self::Window { .. } => {
                Contents::Run(self.as_slice().unwrap_or_default())
            }
        }
    }
}

impl From<Vec<Value>> for List {
    #[inline]
    fn from(items: Vec<Value>) -> Self {
        Self::of(if items.len() <= 2 {
            Items::new(items.into_iter())
        } else {
            Items::Own(Owned(items.into()))
        })
    }
}

impl FromIterator<Value> for List {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        Self::of(Items::new(items.into_iter()))
    }
}
