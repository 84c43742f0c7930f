//! Reads a text that is made of pieces. No token spans two, and a piece that is a node is a token by itself.
//!
//! With layout, a line break counts only within a string. The end of the last piece closes the line and the open
//! blocks, as far as the grammar asks for that.

use std::ops::Range;

use super::{Cursor, Lexer, Lexicon, NoToken, Refusal, Token};
use crate::parser::rules::{SetId, SetPool, Terminal};

/// The bytes of one piece.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub range: Range<u32>,
    /// The token that it is, if it is no string.
    pub given: Option<Terminal>,
}

impl Lexer {
    #[inline(never)]
    pub(super) fn next_in_pieces(
        &mut self,
        lexicon: &Lexicon,
        sets: &SetPool,
        allowed: SetId,
        text: &str,
        from: Cursor,
    ) -> Result<Token, NoToken> {
        let first = self.stretches.partition_point(|stretch| stretch.range.end <= from.at);
        let (found, line) = self.next_with_text(lexicon, sets, allowed, text, (first, from.at));
        let Some(offside) = &lexicon.offside else { return found };
        let at = found.map_or_else(|refused| refused.at, |token| token.start) as usize;
        let is_allowed = |terminal| sets.get(allowed).contains(terminal);
        let mut layout = from.layout;
        if (line.is_some() || at == text.len()) && !self.levels.is_in_brackets(layout) {
            // A node may end in its own line break.
            let follows_node = (first.checked_sub(1).map(|last| &self.stretches[last]))
                .is_some_and(|last| last.given.is_some() && last.range.end == from.at);
            if layout.owes_newline() && from.at > self.stretches[0].range.end {
                if is_allowed(offside.newline) {
                    let newline = Token::new(offside.newline, from.at as usize, from.at as usize);
                    return Ok(Token { layout: layout.at_line_start(), ..newline });
                }
                if at < text.len() && !follows_node {
                    return Err(NoToken { at: from.at, why: Refusal::Layout(offside.newline) });
                }
            }
            let blanks = line.filter(|_| at < text.len()).unwrap_or_default();
            let refuse = |why| NoToken { at: at as u32, why };
            let terminal;
            (terminal, layout) = self.levels.enter_line(offside, layout, blanks).map_err(refuse)?;
            if let Some(terminal) = terminal {
                let token = Token { layout, ..Token::new(terminal, at, at) };
                return if is_allowed(terminal) {
                    Ok(token)
                } else {
                    Err(refuse(Refusal::Layout(terminal)))
                };
            }
        }
        found.map(|token| Token {
            layout: self.levels.after(offside, layout, token.terminal),
            ..token
        })
    }

    /// The next token from the piece with this number on. If a line break comes before it, also the blanks after that.
    fn next_with_text<'t>(
        &mut self,
        lexicon: &Lexicon,
        sets: &SetPool,
        allowed: SetId,
        text: &'t str,
        (first, from): (usize, u32),
    ) -> (Result<Token, NoToken>, Option<&'t str>) {
        let given = |terminal, start: usize, end| match sets.get(allowed).contains(terminal) {
            true => Ok(Token::new(terminal, start, end)),
            false => Err(NoToken { at: start as u32, why: Refusal::NoMatch }),
        };
        let mut line = None;
        for number in first..self.stretches.len() {
            let Stretch { range, given: terminal } = self.stretches[number].clone();
            let (mut at, end) = (range.start.max(from) as usize, range.end as usize);
            if let Some(terminal) = terminal {
                return (given(terminal, at, end), line);
            }
            self.caches.forget_text();
            loop {
                match self.scan(lexicon, sets, allowed, &text[..end], at) {
                    Err(NoToken { at: after, why: Refusal::LineBreak }) => {
                        at = after as usize;
                        let rest = &text
                            [text[..at].rfind('\n').map_or(at, |line_break| line_break + 1)..end];
                        line =
                            Some(&rest[..rest.len() - rest.trim_start_matches([' ', '\t']).len()]);
                    }
                    Ok(Token { start, .. }) | Err(NoToken { at: start, .. })
                        if start as usize == end =>
                    {
                        break;
                    }
                    found => return (found, line),
                }
            }
        }
        (given(Terminal::END, text.len(), text.len()), line)
    }
}
