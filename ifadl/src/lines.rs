//! Converts between the ways to name a place in a text: bytes, characters, lines and UTF-16 units.

use std::iter::once;

/// The most bytes that one conversion reads, so that a long line costs no more than a short one.
const BLOCK: usize = 128;

/// The line index of one text. Each method takes that text again, so that its owner can hold both.
///
/// An offset counts bytes, and lies on a character's boundary. Only `\n` ends a line.
#[derive(Clone, Debug)]
pub struct LineIndex {
    /// The offset at which each line starts.
    starts: Vec<u32>,
    /// The length of the text before each block. Empty for ASCII, where all units are the same.
    lengths: Vec<Length>,
}

/// What columns and distances are counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Character,
    /// As editors count: a character above U+FFFF is two.
    Utf16,
}

/// Indexed by [`Unit`].
type Length = [u32; 2];

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        let totals = text.as_bytes().chunks(BLOCK).scan([0; 2], |total: &mut Length, block| {
            *total =
                [Unit::Character, Unit::Utf16].map(|unit| total[unit as usize] + unit.count(block));
            Some(*total)
        });
        let lengths =
            if text.is_ascii() { Vec::new() } else { once([0; 2]).chain(totals).collect() };
        Self { starts: once(0).chain(breaks).collect(), lengths }
    }

    /// The line and the column of an offset, from 1 and in characters.
    pub fn line_and_column(&self, text: &str, offset: usize) -> (usize, usize) {
        let (line, column) = self.position(text, offset, Unit::Character);
        (line + 1, column + 1)
    }

    /// The line and the column of an offset, from 0.
    pub fn position(&self, text: &str, offset: usize, unit: Unit) -> (usize, usize) {
        let line = self.starts.partition_point(|start| *start as usize <= offset) - 1;
        (
            line,
            self.units_before(text, offset, unit)
                - self.units_before(text, self.starts[line] as usize, unit),
        )
    }

    /// The offset of a line and a column, both from 0. Too large a column is the end of its line, and too large a
    /// line is the end of the text.
    pub fn offset(&self, text: &str, line: usize, column: usize, unit: Unit) -> usize {
        let Some(start) = self.starts.get(line) else { return text.len() };
        let end = self.starts.get(line + 1).map_or(text.len(), |next| *next as usize - 1);
        self.advance(text, *start as usize, column, unit).min(end)
    }

    /// The number of characters before an offset.
    pub fn characters_before(&self, text: &str, offset: usize) -> usize {
        self.units_before(text, offset, Unit::Character)
    }

    /// The offset so many units after another, or the end of the text. Half a character counts as none.
    pub fn advance(&self, text: &str, from: usize, distance: usize, unit: Unit) -> usize {
        let wanted = self.units_before(text, from, unit).saturating_add(distance);
        if self.lengths.is_empty() {
            return wanted.min(text.len());
        }
        let block =
            self.lengths.partition_point(|length| length[unit as usize] as usize <= wanted) - 1;
        let mut passed = self.lengths[block][unit as usize] as usize;
        let is_beyond = |offset: &usize| {
            passed += unit.count(&text.as_bytes()[*offset..][..1]) as usize;
            passed > wanted
        };
        (block * BLOCK..text.len()).find(is_beyond).unwrap_or(text.len())
    }

    fn units_before(&self, text: &str, offset: usize, unit: Unit) -> usize {
        let Some(before) = self.lengths.get(offset / BLOCK) else { return offset };
        (before[unit as usize] + unit.count(&text.as_bytes()[offset - offset % BLOCK..offset]))
            as usize
    }
}

impl Unit {
    /// The length of the characters that start among these bytes, of which there are at most one block.
    fn count(self, bytes: &[u8]) -> u32 {
        let count = |test: fn(u8) -> bool| {
            u32::from(bytes.iter().map(|byte| u8::from(test(*byte))).sum::<u8>())
        };
        let characters = count(|byte| byte as i8 >= -0x40);
        match self {
            Self::Character => characters,
            Self::Utf16 => characters + count(|byte| byte >= 0xf0),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn agrees_with_counting_from_the_start(text in "[a\n]{0,300}|[aé日😀]{0,200}|[aé日😀\n]{0,200}") {
            let index = LineIndex::new(&text);
            for offset in (0..=text.len()).filter(|offset| text.is_char_boundary(*offset)) {
                let line = text[..offset].matches('\n').count();
                let before = text[..offset].rsplit('\n').next().unwrap();
                let columns = [(Unit::Character, before.chars().count()), (Unit::Utf16, before.encode_utf16().count())];
                for (unit, column) in columns {
                    prop_assert_eq!(index.position(&text, offset, unit), (line, column));
                    prop_assert_eq!(index.offset(&text, line, column, unit), offset);
                }
                prop_assert_eq!(index.characters_before(&text, offset), text[..offset].chars().count());
            }
        }
    }

    #[test]
    fn a_place_that_does_not_exist_gives_the_nearest_before_it() {
        let text = "a😀\nb";
        let offset = |line, column| LineIndex::new(text).offset(text, line, column, Unit::Utf16);
        assert_eq!([offset(0, 2), offset(0, usize::MAX), offset(1, 9), offset(2, 0)], [1, 5, 7, 7]);
    }
}
