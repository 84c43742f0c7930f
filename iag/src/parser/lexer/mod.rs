//! Reads the next token, among those that the grammar allows there.

mod lexicon;
mod pattern;
mod predefined;

use std::ops::Range;

use crate::grammar::cfg::Predefined;
use crate::parser::rules::{SetId, SetPool, Terminal};
use lexicon::Caches;
pub use lexicon::{Lexicon, Matcher};
use predefined::{continues_word, digits_end, word_rest_end};
pub use predefined::{is_word, word_end};

/// The longest encoding of a character.
pub const CHARACTER_BYTES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub terminal: Terminal,
    /// The named token that a soft keyword may also be, and otherwise `terminal` again.
    pub other: Terminal,
    pub start: u32,
    pub end: u32,
}

/// A place where nothing that is allowed matches.
#[derive(Clone, Copy, Debug)]
pub struct NoToken {
    pub at: u32,
}

/// One thread's lexer. Its tables fill as inputs need them.
#[derive(Debug, Default)]
pub struct Lexer {
    /// For each set of allowed terminals, a plan for each first byte.
    plans: Vec<Plan>,
    /// The candidates of each [`Plan::Compare`].
    contests: Vec<Range<u32>>,
    contestants: Vec<u32>,
    pub caches: Caches,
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

enum Winner {
    Token(Token),
    Skip { end: usize },
    Nothing,
}

impl Token {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    fn new(terminal: Terminal, start: usize, end: usize) -> Self {
        Self { terminal, other: terminal, start: start as u32, end: end as u32 }
    }
}

impl Lexer {
    pub fn begin_text(&mut self) {
        self.reach = 0;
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
        mut at: usize,
    ) -> Result<Token, NoToken> {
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
                    Winner::Nothing => return Err(NoToken { at: at as u32 }),
                },
                Plan::Unknown | Plan::Pass => self.plan(lexicon, sets, allowed, byte),
            }
        }
        if !sets.get(allowed).contains(Terminal::END) {
            return Err(NoToken { at: at as u32 });
        }
        Ok(Token::new(Terminal::END, at, at))
    }

    #[inline(never)]
    fn compare(&mut self, lexicon: &Lexicon, contest: u32, text: &str, start: usize) -> Winner {
        let Range { start: first, end: last } = self.contests[contest as usize];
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
                    (winner, longest) = (Winner::Nothing, start + open.len() - 1);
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
                winner = candidate.terminal.map_or(Winner::Skip { end: scan.end }, |terminal| {
                    Winner::Token(Token::new(terminal, start, scan.end))
                });
            } else if let (true, Winner::Token(token), Some(other)) =
                (awaits_other, &mut winner, candidate.terminal)
            {
                (token.other, awaits_other) = (other, false);
            }
        }
        winner
    }

    #[cold]
    fn plan(&mut self, lexicon: &Lexicon, sets: &SetPool, allowed: SetId, byte: u8) {
        let first = self.contestants.len();
        for (index, candidate) in (0..).zip(&lexicon.candidates) {
            let is_allowed = candidate.terminal.is_none_or(|id| sets.get(allowed).contains(id));
            if is_allowed && candidate.matcher.can_start_with(byte) {
                self.contestants.push(index);
            }
        }
        let shortcut = match self.contestants[first..] {
            [only] if byte.is_ascii() => shortcut(lexicon, only as usize, byte),
            _ => None,
        };
        let plan = shortcut.unwrap_or_else(|| {
            self.contests.push(first as u32..self.contestants.len() as u32);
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
