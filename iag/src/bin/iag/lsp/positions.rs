//! Between the protocol's positions and the library's byte offsets.

use std::ops;

use gen_lsp_types::{Position, Range};
use iag::Source;
use ifadl::lines::{LineIndex, Unit};

pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// What the client counts columns in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// The lines of one text as the protocol has them: a lone carriage return ends one too.
pub struct Positions {
    /// With a line feed for each such carriage return, which moves no offset.
    text: String,
    lines: LineIndex,
    /// `None` for bytes.
    unit: Option<Unit>,
    /// The bytes at the start of `text` that offsets don't count.
    hidden: usize,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|encoding| encoding.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }
}

impl Positions {
    /// For offsets into a text as the client has it.
    pub fn of_client_text(text: &str, encoding: Encoding) -> Self {
        let pieces = Vec::from_iter(text.split("\r\n").map(|piece| piece.replace('\r', "\n")));
        Self::new(pieces.join("\r\n"), 0, encoding)
    }

    /// For offsets into a source. It has lost its CRLFs, which moves no position, and perhaps a byte-order mark,
    /// which the client counts.
    pub fn of_source(source: &Source, had_mark: bool, encoding: Encoding) -> Self {
        let mark = if had_mark { BYTE_ORDER_MARK } else { "" };
        Self::new(mark.to_owned() + &source.text().replace('\r', "\n"), mark.len(), encoding)
    }

    /// A position beyond the end of its line, or of the text, counts as that end.
    pub fn offset(&self, position: Position) -> usize {
        let (line, column) = (position.line as usize, position.character as usize);
        let at = |column, unit| self.lines.offset(&self.text, line, column, unit);
        let offset = match self.unit {
            Some(unit) => at(column, unit),
            None => {
                let (start, end) = (at(0, Unit::Character), at(usize::MAX, Unit::Character));
                self.text.floor_char_boundary(end.min(start + column))
            }
        };
        (offset - usize::from(self.text[..offset].ends_with('\r'))).saturating_sub(self.hidden)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset + self.hidden);
        let (line, mut column) =
            self.lines.position(&self.text, offset, self.unit.unwrap_or(Unit::Character));
        if self.unit.is_none() {
            column = offset - self.lines.offset(&self.text, line, 0, Unit::Character);
        }
        Position { line: line as u32, character: column as u32 }
    }

    pub fn range(&self, bytes: &ops::Range<usize>) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    /// The part of `bytes` on each line that it touches.
    pub fn by_lines(&self, bytes: &ops::Range<usize>) -> impl Iterator<Item = Range> {
        let mut next = bytes.start;
        self.text[bytes.start + self.hidden..bytes.end + self.hidden].split('\n').map(move |line| {
            let start = next;
            next += line.len() + 1;
            self.range(&(start..start + line.len()))
        })
    }

    fn new(text: String, hidden: usize, encoding: Encoding) -> Self {
        let unit = match encoding {
            Encoding::Utf8 => None,
            Encoding::Utf16 => Some(Unit::Utf16),
            Encoding::Utf32 => Some(Unit::Character),
        };
        Self { lines: LineIndex::new(&text), text, unit, hidden }
    }
}
