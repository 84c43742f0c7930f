//! Long strings: pieces of UTF-8, counted in characters.

use std::borrow::Cow;
use std::ops::Range;

use arcstr::ArcStr;

use super::{Piece, Readable, Rope};
use crate::value::SharedInput;

/// Neighbouring pieces merge while they have at most this many bytes together.
const SHORT: usize = 96;
/// The most bytes in a piece that is not all ASCII, and so the most that finding a character reads.
const MIXED: usize = 512;
/// The most bytes in one buffer, whose offsets have 32 bits.
const BUFFER: usize = 1 << 31;

pub type Text = Rope<Utf8>;

/// Part of a buffer.
pub enum Utf8 {
    Own(ArcStr, Extent),
    Input(SharedInput, Extent),
}

#[derive(Clone, Copy, Default)]
pub struct Extent {
    start: u32,
    end: u32,
    characters: u32,
}

impl Text {
    /// Some bytes of the input, with no copy.
    pub fn of_input(input: &SharedInput, bytes: Range<usize>) -> Self {
        Self::cut(input.text(), bytes, |extent| Utf8::Input(input.clone(), extent))
    }

    pub(in crate::value) fn of_buffer(buffer: &ArcStr) -> Self {
        Self::cut(buffer, 0..buffer.len(), |extent| Utf8::Own(buffer.clone(), extent))
    }

    pub fn get(&self, index: usize) -> Option<char> {
        let (piece, index) = self.locate(index);
        piece.as_str()[piece.offset(index)..].chars().next()
    }

    /// The text, piece by piece.
    pub fn parts(&self) -> impl Iterator<Item = &str> {
        self.pieces().map(Utf8::as_str)
    }

    /// The text in one piece. It is copied only if it does not lie so in one buffer.
    pub fn to_str(&self) -> Cow<'_, str> {
        let (first, _) = self.locate(0);
        let (buffer, Extent { start, .. }) = first.place();
        let end = self.pieces().map(Utf8::place).try_fold(start, |end, (next, extent)| {
            (std::ptr::eq(buffer, next) && extent.start == end).then_some(extent.end)
        });
        match end {
            Some(end) => buffer[start as usize..end as usize].into(),
            None => {
                let mut text = String::with_capacity(self.len());
                text.extend(self.parts());
                text.into()
            }
        }
    }

    fn cut(buffer: &str, bytes: Range<usize>, piece: impl Fn(Extent) -> Utf8) -> Self {
        let mut rest = bytes;
        let mut next = || {
            let text = &buffer[rest.clone()];
            let blocks = text.as_bytes().chunks(MIXED).take_while(|block| block.is_ascii());
            let (len, characters) = match blocks.map(<[u8]>::len).sum() {
                0 => {
                    let mixed = &text[..text.floor_char_boundary(MIXED)];
                    (mixed.len(), mixed.chars().count())
                }
                ascii => (ascii, ascii),
            };
            let start = rest.start as u32;
            rest.start += len;
            let extent = Extent { start, end: rest.start as u32, characters: characters as u32 };
            (Self::of(piece(extent)), rest.is_empty())
        };
        let mut leaves = Vec::new();
        loop {
            match next() {
                (only, true) if leaves.is_empty() => return only,
                (leaf, is_last) => {
                    leaves.push(leaf);
                    if is_last {
                        return Self::of_leaves(&leaves);
                    }
                }
            }
        }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        let (first, rest) = text.split_at(text.floor_char_boundary(BUFFER));
        let first = Self::of_buffer(&first.into());
        if rest.is_empty() { first } else { first.concat(&rest.into()) }
    }
}

impl Utf8 {
    fn place(&self) -> (&str, Extent) {
        match self {
            Self::Own(buffer, extent) => (buffer, *extent),
            Self::Input(input, extent) => (input.text(), *extent),
        }
    }

    fn extent(&self) -> Extent {
        let (Self::Own(_, extent) | Self::Input(_, extent)) = self;
        *extent
    }

    fn bytes(&self) -> usize {
        (self.extent().end - self.extent().start) as usize
    }

    fn as_str(&self) -> &str {
        let (buffer, extent) = self.place();
        &buffer[extent.start as usize..extent.end as usize]
    }

    /// The bytes before a character, or all of them.
    fn offset(&self, character: usize) -> usize {
        if self.bytes() == self.count() {
            return character.min(self.bytes());
        }
        self.as_str().char_indices().nth(character).map_or(self.bytes(), |(offset, _)| offset)
    }
}

impl Piece for Utf8 {
    fn empty() -> Self {
        Self::Own(ArcStr::new(), Extent::default())
    }

    fn count(&self) -> usize {
        self.extent().characters as usize
    }

    fn is_short(&self) -> bool {
        self.bytes() <= SHORT
    }

    fn merged(&self, next: &Self) -> Option<Self> {
        let bytes = Some(self.bytes() + next.bytes()).filter(|bytes| *bytes <= SHORT)?;
        let buffer = ArcStr::init_with(bytes, |buffer| {
            let (left, right) = buffer.split_at_mut(self.bytes());
            left.copy_from_slice(self.as_str().as_bytes());
            right.copy_from_slice(next.as_str().as_bytes());
        });
        let characters = (self.count() + next.count()) as u32;
        Some(Self::Own(buffer.ok()?, Extent { start: 0, end: bytes as u32, characters }))
    }

    fn part(&self, _: &Text, range: Range<usize>) -> Text {
        let [start, end] =
            [range.start, range.end].map(|at| self.extent().start + self.offset(at) as u32);
        let extent = Extent { start, end, characters: range.len() as u32 };
        Text::of(match self {
            Self::Own(buffer, _) => Self::Own(buffer.clone(), extent),
            Self::Input(input, _) => Self::Input(input.clone(), extent),
        })
    }
}

impl Readable for Utf8 {
    type Unit = u8;

    fn as_run(&self) -> Option<&[u8]> {
        Some(self.as_str().as_bytes())
    }
}
