//! Lists. Besides its own elements, a piece can show those of another value, or a node's index, with no copy.

use std::ops::Range;

use super::{Piece, Readable, Rope};
use crate::value::cursor::{Contents, Cursor};
use crate::value::dropping::drop_contents;
use crate::value::sorted::{Column, Entries};
use crate::value::{NodeId, SharedInput, Value};

/// Neighbouring pieces merge while they have at most this many elements together.
const SHORT: usize = 8;

pub type List = Rope<Items>;

pub enum Items {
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
}

pub struct Owned(Box<[Value]>);

impl Drop for Owned {
    fn drop(&mut self) {
        drop_contents(std::mem::take(&mut self.0));
    }
}

impl List {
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

impl Items {
    #[inline]
    fn as_slice(&self) -> Option<&[Value]> {
        match self {
            Self::Own(own) => Some(&own.0),
            Self::Window { of, start, len } => match of.as_piece() {
                Some(Self::Own(own)) => Some(&own.0[*start..][..*len]),
                _ => unreachable!("a window looks onto a list's own elements"),
            },
            Self::Index { .. } | Self::Column { .. } => None,
        }
    }

    fn get(&self, index: usize) -> Option<&Value> {
        match self {
            Self::Index { len: Some(len), .. } if index >= *len as usize => None,
            Self::Index { input, node, .. } => Some(input.step_up(input.ancestor(*node, index))?.0),
            Self::Column { of, column, start, len } => {
                (index < *len).then(|| of.get(*column, start + index))
            }
            Self::Own(_) | Self::Window { .. } => self.as_slice()?.get(index),
        }
    }
}

impl Piece for Items {
    fn empty() -> Self {
        Self::Own(Owned(Box::default()))
    }

    #[inline]
    fn count(&self) -> usize {
        match self {
            Self::Own(own) => own.0.len(),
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
        (a.len() + b.len() <= SHORT).then(|| Self::Own(Owned([a, b].concat().into())))
    }

    fn part(&self, whole: &List, range: Range<usize>) -> Self {
        let len = range.len();
        match self {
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
        }
    }
}

impl Readable for Items {
    type Unit = Value;

    #[inline]
    fn as_run(&self) -> Option<&[Value]> {
        self.as_slice()
    }

    #[inline]
    fn contents(&self) -> Contents<'_, Value> {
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
            Self::Own(_) | Self::Window { .. } => {
                Contents::Run(self.as_slice().unwrap_or_default())
            }
        }
    }
}

impl From<Vec<Value>> for List {
    #[inline]
    fn from(items: Vec<Value>) -> Self {
        Self::of(Items::Own(Owned(items.into())))
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}
