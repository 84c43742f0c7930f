//! Reads the next token, among those that the grammar allows there.

mod candidate;
mod expand;
mod layout;
mod lexicon;
mod pattern;
mod pieces;
mod predefined;
mod simulate;
mod token;
mod until;

use std::ops::Range;

use crate::grammar::cfg::Predefined;
use crate::parser::rules::{SetId, SetPool, Terminal};
pub use candidate::{Caches, Candidate, Ending, Matcher};
pub use expand::names_in;
use layout::Levels;
pub use layout::{Layout, indentation};
pub use lexicon::Lexicon;
pub use pieces::Stretch;
pub use predefined::word_end;
use predefined::{continues_word, digits_end, word_rest_end};
pub use token::{Cursor, NoToken, Refusal, Token};
pub use until::Closer;

/// The longest encoding of a character.
pub const CHARACTER_BYTES: usize = 4;

/// One thread's lexer. Its tables fill as inputs need them.
#[derive(Debug, Default)]
pub struct Lexer {
    /// For each set of allowed terminals, a plan for each first byte.
    plans: Vec<Plan>,
    /// The candidates of each [`Plan::Compare`].
    contests: Vec<Contest>,
    contestants: Vec<u32>,
    pub caches: Caches,
    pub levels: Levels,
    /// The pieces that the text is made of. Empty for an input.
    pub stretches: Vec<Stretch>,
    /// No byte from here on has been read by a [`Plan::Compare`].
    pub reach: usize,
}

/// All but the last are for an ASCII byte that only one candidate can start with.
#[derive(Clone, Copy, Debug)]
enum Plan {
    Unknown,
    Pass,
    Byte(Terminal),
    Word(Terminal),
    Digits(Terminal),
    Compare(u32),
}

/// The candidates for one set of terminals and one first byte, as places in `contestants`.
#[derive(Debug)]
struct Contest {
    /// Those with `until`, which beat the others.
    openers: Range<u32>,
    others: Range<u32>,
}

enum Winner {
    Token(Token),
    Skip {
        end: usize,
    },
    /// White space with a line break, in a grammar with layout.
    LineBreak {
        end: usize,
    },
    Unclosed {
        candidate: u32,
    },
    Nothing,
}

impl Lexer {
    pub fn begin_text(&mut self) {
        (self.reach, self.levels.gap) = (0, None);
        self.caches.forget_text();
    }

    /// No byte from here on has had a say in `latest` or any token before it.
    pub fn reach(&self, latest: Token) -> usize {
        self.reach.max(latest.end as usize + CHARACTER_BYTES)
    }

    #[inline(always)]
    pub fn next(
        &mut self,
        lexicon: &Lexicon,
        sets: &SetPool,
        allowed: SetId,
        text: &str,
        from: Cursor,
    ) -> Result<Token, NoToken> {
        match &lexicon.offside {
            _ if !self.stretches.is_empty() => {
                self.next_in_pieces(lexicon, sets, allowed, text, from)
            }
            None => self.scan(lexicon, sets, allowed, text, from.at as usize),
            Some(offside) => self.next_in_layout((lexicon, offside), sets, allowed, text, from),
        }
    }

    /// As [`next`](Self::next), but with no layout: not even a line break is reported.
    pub fn next_without_layout(
        &mut self,
        lexicon: &Lexicon,
        sets: &SetPool,
        allowed: SetId,
        text: &str,
        mut at: usize,
    ) -> Result<Token, NoToken> {
        loop {
            match self.scan(lexicon, sets, allowed, text, at) {
                Err(NoToken { at: end, why: Refusal::LineBreak }) => at = end as usize,
                found => return found,
            }
        }
    }

    /// Where the skip at a place ends, and whether it is white space. One that is never closed ends with the text.
    pub fn skip_at(
        &mut self,
        lexicon: &Lexicon,
        text: &str,
        start: usize,
    ) -> Option<(usize, bool)> {
        let skips =
            lexicon.candidates.iter().enumerate().rev().take_while(|(_, it)| it.terminal.is_none());
        let found = skips.filter(|(_, it)| it.matcher.can_start_with(text.as_bytes()[start])).filter_map(|(index, skip)| {
            let opening = if skip.has_until() { skip.scan_opening(&mut self.caches, index, text, start).end } else { start };
            let is_open = opening > start || matches!(&skip.matcher, Matcher::Nested { open, .. } if text[start..].starts_with(open));
            let end = Some(skip.scan(&mut self.caches, index, text, start).end).filter(|end| *end > start);
            Some((opening, end.or(is_open.then_some(text.len()))?, skip.is_whitespace))
        });
        found.max().map(|(_, end, is_whitespace)| (end, is_whitespace))
    }

    #[inline(always)]
    fn scan(
        &mut self,
        lexicon: &Lexicon,
        sets: &SetPool,
        allowed: SetId,
        text: &str,
        mut at: usize,
    ) -> Result<Token, NoToken> {
        let refuse = |at: usize, why| Err(NoToken { at: at as u32, why });
        while let Some(&byte) = text.as_bytes().get(at) {
            let plan = self.plans.get(allowed.index() * 256 + usize::from(byte));
            // Tested apart, since a branch is predicted better than a jump through a table.
            if let Some(Plan::Pass) = plan {
                at += 1;
                continue;
            }
            match *plan.unwrap_or(&Plan::Unknown) {
                Plan::Byte(terminal) => return Ok(Token::new(terminal, at, at + 1)),
                Plan::Digits(terminal) => {
                    return Ok(Token::new(terminal, at, digits_end(text.as_bytes(), at + 1)));
                }
                Plan::Word(terminal) => {
                    return Ok(Token::new(terminal, at, word_rest_end(text, at + 1)));
                }
                Plan::Compare(contest) => match self.compare(lexicon, contest, text, at) {
                    Winner::Token(token) => return Ok(token),
                    Winner::Skip { end } => at = end,
                    Winner::LineBreak { end } => return refuse(end, Refusal::LineBreak),
                    Winner::Unclosed { candidate } => {
                        return refuse(at, Refusal::Unclosed(candidate));
                    }
                    Winner::Nothing => return refuse(at, Refusal::NoMatch),
                },
                Plan::Unknown | Plan::Pass => self.plan(lexicon, sets, allowed, byte),
            }
        }
        if !sets.get(allowed).contains(Terminal::END) {
            return refuse(at, Refusal::NoMatch);
        }
        Ok(Token::new(Terminal::END, at, at))
    }

    #[inline(never)]
    fn compare(&mut self, lexicon: &Lexicon, contest: u32, text: &str, start: usize) -> Winner {
        let Contest { ref openers, others: Range { start: first, end: last } } =
            self.contests[contest as usize];
        if !openers.is_empty()
            && let Some(winner) = self.compare_openers(lexicon, openers.clone(), text, start)
        {
            return winner;
        }
        let (mut winner, mut longest) = (Winner::Nothing, start);
        let mut awaits_other = false;
        for &index in &self.contestants[first as usize..last as usize] {
            let candidate = &lexicon.candidates[index as usize];
            let scan = lexicon.scan(&mut self.caches, index as usize, text, start);
            self.reach = self.reach.max(scan.last_read + CHARACTER_BYTES);
            if scan.end == start {
                // An unclosed comment is not read as the shorter tokens that its opening holds.
                if let Matcher::Nested { open, .. } = &candidate.matcher
                    && longest < start + open.len()
                    && text[start..].starts_with(open)
                {
                    (winner, longest) =
                        (Winner::Unclosed { candidate: index }, start + open.len() - 1);
                }
                continue;
            }
            if scan.end < longest {
                continue;
            }
            let (is_barred, is_soft) = match candidate.matcher {
                Matcher::Literal { is_keyword, is_soft, .. } => {
                    (is_keyword && continues_word(text, scan.end), is_soft)
                }
                _ if candidate.terminal.is_none() => (false, false),
                _ => (lexicon.is_reserved(&text[start..scan.end]), false),
            };
            if is_barred {
                continue;
            }
            if scan.end > longest {
                (longest, awaits_other) = (scan.end, is_soft);
                winner = match candidate.terminal {
                    Some(terminal) => Winner::Token(Token::new(terminal, start, scan.end)),
                    None if lexicon.offside.is_some()
                        && candidate.is_whitespace
                        && text[start..scan.end].contains('\n') =>
                    {
                        Winner::LineBreak { end: scan.end }
                    }
                    None => Winner::Skip { end: scan.end },
                };
            } else if let (true, Winner::Token(token), Some(other)) =
                (awaits_other, &mut winner, candidate.terminal)
            {
                (token.other, awaits_other) = (other, false);
            }
        }
        winner
    }

    #[inline(never)]
    fn compare_openers(
        &mut self,
        lexicon: &Lexicon,
        openers: Range<u32>,
        text: &str,
        start: usize,
    ) -> Option<Winner> {
        let (mut best, mut longest) = (None, start);
        for &index in &self.contestants[openers.start as usize..openers.end as usize] {
            let scan = lexicon.candidates[index as usize].scan_opening(
                &mut self.caches,
                index as usize,
                text,
                start,
            );
            self.reach = self.reach.max(scan.last_read + CHARACTER_BYTES);
            if scan.end > longest {
                (best, longest) = (Some(index as usize), scan.end);
            }
        }
        let (index, candidate) = (best?, &lexicon.candidates[best?]);
        let (end, last_read) = candidate.finish(&mut self.caches, index, text, start..longest);
        self.reach = self.reach.max(last_read + CHARACTER_BYTES);
        Some(match (end, candidate.terminal) {
            (Some(end), Some(terminal)) => Winner::Token(Token::new(terminal, start, end)),
            (Some(end), None) => Winner::Skip { end },
            (None, _) => Winner::Unclosed { candidate: index as u32 },
        })
    }

    #[cold]
    fn plan(&mut self, lexicon: &Lexicon, sets: &SetPool, allowed: SetId, byte: u8) {
        let (set, skips) = (sets.get(allowed), !lexicon.is_tight(sets.get(allowed)));
        let mut add = |has_until: bool| {
            let first = self.contestants.len() as u32;
            for (index, candidate) in (0..).zip(&lexicon.candidates) {
                let is_allowed =
                    candidate.terminal.map_or(skips, |terminal| set.contains(terminal));
                if is_allowed
                    && candidate.has_until() == has_until
                    && candidate.matcher.can_start_with(byte)
                {
                    self.contestants.push(index);
                }
            }
            first..self.contestants.len() as u32
        };
        let contest = Contest { openers: add(true), others: add(false) };
        let shortcut = match self.contestants[contest.openers.start as usize..] {
            [only] if byte.is_ascii() => shortcut(lexicon, only as usize, byte),
            _ => None,
        };
        let plan = shortcut.unwrap_or_else(|| {
            self.contests.push(contest);
            Plan::Compare(self.contests.len() as u32 - 1)
        });
        let row = allowed.index() * 256;
        self.plans.resize(self.plans.len().max(row + 256), Plan::Unknown);
        self.plans[row + usize::from(byte)] = plan;
    }
}

fn shortcut(lexicon: &Lexicon, candidate: usize, byte: u8) -> Option<Plan> {
    let candidate = &lexicon.candidates[candidate];
    match (&candidate.matcher, candidate.terminal) {
        _ if candidate.ending.is_some() || byte == b'\n' && lexicon.offside.is_some() => None,
        (Matcher::Space, _) => Some(Plan::Pass),
        (Matcher::Regex(regex), None) if regex.is_one_character() => Some(Plan::Pass),
        (Matcher::Literal { text, is_keyword: false, .. }, Some(terminal)) if text.len() == 1 => {
            Some(Plan::Byte(terminal))
        }
        (Matcher::Predefined(Predefined::Int), Some(terminal)) => Some(Plan::Digits(terminal)),
        (Matcher::Predefined(Predefined::Id), Some(terminal)) => {
            (!lexicon.reserves_any_starting_with(byte)).then_some(Plan::Word(terminal))
        }
        _ => None,
    }
}
