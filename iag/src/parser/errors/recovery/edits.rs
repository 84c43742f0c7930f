//! What inserting and deleting a token do, and the repair that such edits add up to.

use std::ops::Range;

use crate::parser::errors::FailedParse;
use crate::parser::errors::trial::Trial;
use crate::parser::errors::unexpected::QUOTES;
use crate::parser::lexer::{Cursor, Layout, NoToken, Refusal, Token};
use crate::parser::lr::State;
use crate::parser::rules::{RuleId, Symbol, Terminal};

/// The way from a dead end to a stack from which the parse goes on.
pub struct Repair {
    pub dead_end: usize,
    pub edits: Vec<Edit>,
    pub moves: Vec<Move>,
    pub cursor: Cursor,
    /// Whether its last move shifts a token of the input that has a text.
    pub takes_a_token: bool,
    /// Whether it was the cheapest, and not just a way to go on.
    pub is_cheapest: bool,
}

#[derive(Clone, Debug)]
pub enum Edit {
    /// With the offset at which one would write it.
    Insert(Terminal, u32),
    Delete(Range<u32>),
    DeleteLineBreak,
    ForgiveIndentation,
}

#[derive(Clone, Copy)]
pub enum Move {
    /// With the start of the next token.
    Reduce(RuleId, u32),
    Shift(Token, State),
}

/// What comes next in the text, whether or not the grammar allows it.
#[derive(Clone)]
pub enum Next {
    Text(Range<u32>),
    LineBreak,
    /// An `Indent`, or blanks that fit no level, before the token at this offset.
    Indentation(u32),
    Dedent(Token),
    End,
}

impl Repair {
    pub fn new(dead_end: usize, cursor: Cursor, is_cheapest: bool) -> Self {
        Self {
            dead_end,
            edits: Vec::new(),
            moves: Vec::new(),
            cursor,
            takes_a_token: false,
            is_cheapest,
        }
    }

    /// After an inserted quote, the next token may start earlier than it seemed to. What is empty moves up to it.
    pub fn keep_in_order(&mut self) {
        let mut next = u32::MAX;
        for step in self.moves.iter_mut().rev() {
            match step {
                Move::Shift(token, _) if !token.is_empty() => next = token.start,
                Move::Shift(token, _) => {
                    (token.start, token.end) = (token.start.min(next), token.end.min(next))
                }
                Move::Reduce(_, start) => *start = next.min(*start),
            }
        }
    }
}

impl FailedParse<'_> {
    pub(super) fn next(&mut self, stack: Trial, from: Cursor) -> Next {
        // Where nothing is skipped, a token of the wrong kind might not even start in the same place.
        let (at, why) = match self.read(self.allowed(stack), from) {
            Ok(token) if !token.is_empty() => return Next::Text(token.start..token.end),
            Ok(token) if token.terminal != Terminal::END => {
                (token.start, Refusal::Layout(token.terminal))
            }
            Ok(_) => return Next::End,
            Err(NoToken { at, why }) => (at, why),
        };
        let offside = self.lexicon.offside.as_ref();
        match why {
            Refusal::Layout(terminal) if offside.is_some_and(|it| it.newline == terminal) => {
                Next::LineBreak
            }
            Refusal::Layout(terminal)
                if offside
                    .and_then(|it| it.blocks)
                    .is_some_and(|[_, dedent]| dedent == terminal) =>
            {
                let all = self.automaton.allowed_sets.intern(&self.grammar.full_set());
                self.read(all, from).map_or(Next::End, Next::Dedent)
            }
            Refusal::Layout(_) | Refusal::UnmatchedIndentation | Refusal::MixedBlanks => {
                Next::Indentation(at)
            }
            Refusal::Unclosed(_) => Next::Text(at..self.text.len() as u32),
            _ if at as usize == self.text.len() => Next::End,
            _ => Next::Text(at..self.end_of_stray(at as usize) as u32),
        }
    }

    /// A quote that starts no token takes the rest of its line along.
    fn end_of_stray(&mut self, at: usize) -> usize {
        let (found, terminal) = self.found(at);
        let rest = &self.text[found.end..];
        let is_open_string =
            terminal.is_none() && self.text[at..].starts_with(QUOTES) && self.starts_some_token(at);
        found.end + if is_open_string { rest.find('\n').unwrap_or(rest.len()) } else { 0 }
    }

    fn starts_some_token(&self, at: usize) -> bool {
        let mut named = self
            .lexicon
            .candidates
            .iter()
            .filter(|it| it.terminal.is_some_and(|id| self.grammar.literal(id).is_none()));
        named.any(|candidate| candidate.matcher.can_start_with(self.text.as_bytes()[at]))
    }

    /// `None` for what cannot be deleted.
    pub(super) fn delete(&mut self, next: &Next, from: Cursor) -> Option<(Edit, Cursor)> {
        match *next {
            Next::Text(ref range) => {
                Some((Edit::Delete(range.clone()), Cursor { at: range.end, ..from }))
            }
            Next::LineBreak => {
                let at = self
                    .lexer
                    .skip_all(
                        self.lexicon,
                        &self.automaton.allowed_sets,
                        self.text,
                        from.at as usize,
                    )
                    .ok()?;
                (at < self.text.len())
                    .then_some((Edit::DeleteLineBreak, Cursor { at: at as u32, ..from }))
            }
            Next::Indentation(at) => {
                let layout = self.lexer.levels.forgive(from.layout, self.text, at as usize);
                Some((Edit::ForgiveIndentation, Cursor { layout, ..from }))
            }
            Next::Dedent(_) | Next::End => None,
        }
    }

    /// The empty token that stands before `next`, and the cursor after it.
    pub(super) fn insert(
        &mut self,
        terminal: Terminal,
        next: &Next,
        from: Cursor,
    ) -> (Token, Cursor) {
        let offside = self.lexicon.offside.as_ref().filter(|_| !self.grammar.is_layout(terminal));
        let (start, at) = match next {
            // At the start of a line, the line break before it must not count once more.
            Next::Text(range) if offside.is_some() && !from.layout.owes_newline() => {
                (range.start, range.start)
            }
            Next::Text(range) => (range.start, from.at),
            _ => (from.at, from.at),
        };
        let layout = offside
            .map_or(from.layout, |offside| self.lexer.levels.after(offside, from.layout, terminal));
        (
            Token { layout, ..Token::new(terminal, start as usize, start as usize) },
            Cursor { at, layout },
        )
    }

    /// Adds the moves by which a token is known to lead from one stack to another.
    pub(super) fn record(&mut self, repair: &mut Repair, from: Trial, token: Token, to: Trial) {
        let rules = self.reductions(from, token.terminal, to);
        repair.moves.extend(rules.into_iter().map(|rule| Move::Reduce(rule, token.start)));
        if token.terminal == Terminal::END {
            repair.cursor = self.end_of_text();
        } else {
            repair.moves.push(Move::Shift(token, self.state(to)));
        }
        repair.takes_a_token = !token.is_empty();
    }

    pub(super) fn end_of_text(&self) -> Cursor {
        Cursor { at: self.text.len() as u32, layout: Layout::START }
    }

    /// Where the last token with a text starts. If it is not the top of the stack, where it ends.
    pub(super) fn start_of_last_token(&self) -> u32 {
        let top = self.stack.top();
        let is_token =
            top.start < top.end && matches!(self.automaton.symbol(top.state), Symbol::Terminal(_));
        if is_token { top.start } else { self.cursor.at }
    }
}
