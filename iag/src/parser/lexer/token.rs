//! What the lexer gives, and where it goes on from.

use std::ops::Range;

use super::Layout;
use crate::parser::rules::Terminal;

/// A token with no text, such as one of the layout, stands where the next one starts. Only a `Newline`
/// stands where the one before ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub terminal: Terminal,
    /// The named token that a soft keyword may also be, and otherwise `terminal` again.
    pub other: Terminal,
    pub start: u32,
    pub end: u32,
    /// As this token leaves it.
    pub layout: Layout,
}

/// A place between two tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cursor {
    /// The end of the last token that has a text.
    pub at: u32,
    pub layout: Layout,
}

/// A place where nothing that is allowed can be read.
#[derive(Clone, Copy, Debug)]
pub struct NoToken {
    pub at: u32,
    pub why: Refusal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoMatch,
    /// This candidate, a nested comment or one with `until`, opens here and never closes.
    Unclosed(u32),
    /// The layout gives this token, which is not allowed.
    Layout(Terminal),
    /// The line goes back, but not to an open level.
    UnmatchedIndentation,
    /// Neither of the line's blanks and the block's begins with the other.
    MixedBlanks,
    /// The white space has passed over a line break. Only the lexer itself meets this.
    LineBreak,
}

impl Token {
    #[inline(always)]
    pub fn new(terminal: Terminal, start: usize, end: usize) -> Self {
        Self {
            terminal,
            other: terminal,
            start: start as u32,
            end: end as u32,
            layout: Layout::START,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

impl Cursor {
    pub const START: Self = Self { at: 0, layout: Layout::START };

    #[inline(always)]
    pub fn after(self, token: Token) -> Self {
        Self { at: if token.is_empty() { self.at } else { token.end }, layout: token.layout }
    }
}
