//! Finds out whether an input would have gone on, but for a precedence or a tie between two tokens.
//!
//! The last stretch before the error is parsed again, with the moves that those took away.

use ifadl::diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use super::trial::Trial;
use super::{FailedParse, excerpt};
use crate::parser::lexer::{Cursor, Token};
use crate::parser::rules::{RuleId, Symbol, Terminal};

/// How many entries of the stack each try goes back, if they lie within so many bytes of the error.
const ENTRIES_BACK: [usize; 2] = [4, 16];
const BYTES_BACK: usize = 400;
const STEPS: usize = 1000;
/// The most readings that are followed at once.
const READINGS: usize = 24;
/// The tokens, from the error on, that a reading must take.
const TOKENS_AHEAD: u8 = 2;

/// Why the parser did not make a move.
#[derive(Clone, Copy)]
enum Excuse {
    /// It reduced the rule and did not shift the token, or the other way round.
    Precedence {
        rule: RuleId,
        token: Token,
        has_reduced: bool,
    },
    Tie {
        taken: Token,
        other: Terminal,
    },
}

#[derive(Clone, Copy)]
struct Reading {
    stack: Trial,
    cursor: Cursor,
    /// The first that it needed.
    excuse: Option<Excuse>,
    tokens_ahead: u8,
}

impl FailedParse<'_> {
    /// Adds a note, if the error at this offset has an excuse.
    pub(super) fn excuse(&mut self, fault: Diagnostic, at: usize) -> Diagnostic {
        let grammar = self.grammar;
        let entries = &self.stack.entries;
        let first = |back: usize| {
            (entries.len().saturating_sub(back + 1)..entries.len())
                .find(|entry| entries[*entry].end as usize + BYTES_BACK >= at)
        };
        let mut firsts = Vec::from_iter(ENTRIES_BACK.into_iter().filter_map(first));
        firsts.dedup();
        match firsts.into_iter().find_map(|first| self.retry(first, at)) {
            Some(Excuse::Precedence { rule, token, has_reduced }) => {
                let (shown, next) =
                    (grammar.show_rule(rule), grammar.show_terminal(token.terminal));
                let what = if has_reduced {
                    format!("ended `{shown}` before this {next}")
                } else {
                    format!("kept `{shown}` from ending before this {next}")
                };
                fault
                    .label(self.span(token.range()), "precedence chose here")
                    .note(format!("precedence ruled out the only reading that goes on: it {what}"))
                    .hint("without that precedence both readings are tried, and `prefer` or `longest` can choose")
            }
            Some(Excuse::Tie { taken, other }) => {
                let [name, other] =
                    [taken.terminal, other].map(|terminal| grammar.show_terminal(terminal));
                let text = excerpt(&self.text[taken.range()]);
                fault
                    .label(self.span(taken.range()), format!("read as {name}"))
                    .note(format!("{name} and {other} tied for `{text}`, and {name} won; as {other} it would fit"))
                    .hint(format!("on a tie a literal wins, then the token that is declared first: let only {other} match this text"))
            }
            None => fault,
        }
    }

    /// Parses on from an entry of the stack.
    fn retry(&mut self, first: usize, error: usize) -> Option<Excuse> {
        let entries = &self.stack.entries;
        let cursor = Cursor { at: entries[first].end, layout: entries[first].layout };
        let mut readings =
            vec![Reading { stack: Trial::new(first), cursor, excuse: None, tokens_ahead: 0 }];
        self.steps_left = STEPS;
        while !readings.is_empty() && self.steps_left > 0 {
            let mut next = Vec::new();
            for reading in readings {
                let Ok(token) = self.read(self.allowed(reading.stack), reading.cursor) else {
                    continue;
                };
                self.take_freely(reading, token, error, &mut next);
                for other in self.tied_with(reading, token) {
                    let excuse = reading
                        .excuse
                        .or((other != token.other).then_some(Excuse::Tie { taken: token, other }));
                    self.take_freely(
                        Reading { excuse, ..reading },
                        Token { terminal: other, ..token },
                        error,
                        &mut next,
                    );
                }
            }
            if let Some(winner) = next.iter().find(|reading| reading.tokens_ahead >= TOKENS_AHEAD) {
                return winner.excuse;
            }
            let mut seen = FxHashSet::default();
            next.sort_by_key(|reading| reading.excuse.is_some());
            next.retain(|reading| {
                seen.len() < READINGS && seen.insert((reading.stack, reading.cursor))
            });
            readings = next;
        }
        None
    }

    /// The other allowed terminals that match just the text of a token.
    fn tied_with(&mut self, reading: Reading, token: Token) -> Vec<Terminal> {
        let (text, lexicon) = (&self.text[token.range()], self.lexicon);
        let allowed = self.automaton.allowed_sets.get(self.allowed(reading.stack));
        let Some(first) = text.bytes().next().filter(|_| !lexicon.is_reserved(text)) else {
            return Vec::new();
        };
        let rivals = lexicon.candidates.iter().enumerate().filter_map(|(index, candidate)| {
            let rival = candidate.terminal.filter(|it| {
                *it != token.terminal
                    && allowed.contains(*it)
                    && candidate.matcher.can_start_with(first)
            })?;
            let scan = lexicon.scan(&mut self.lexer.caches, index, self.text, token.start as usize);
            (scan.end == token.end as usize).then_some(rival)
        });
        rivals.collect()
    }

    /// Lists the readings that a token leads to, with no regard to precedence.
    fn take_freely(
        &mut self,
        reading: Reading,
        token: Token,
        error: usize,
        readings: &mut Vec<Reading>,
    ) {
        let (grammar, terminal) = (self.grammar, token.terminal);
        let ahead = if terminal == Terminal::END {
            TOKENS_AHEAD
        } else {
            u8::from(token.start as usize >= error)
        };
        let mut pending = vec![reading];
        while let Some(reading) = pending.pop().filter(|_| self.step()) {
            let state = self.state(reading.stack);
            let settled = self.automaton.choices(grammar, state, terminal);
            let (can_shift, reductions) = self.automaton.unsettled(grammar, state, terminal);
            let excuse = |rule, has_reduced| Some(Excuse::Precedence { rule, token, has_reduced });
            if can_shift {
                let next = settled.shift.unwrap_or_else(|| {
                    self.automaton.successor(grammar, state, Symbol::Terminal(terminal))
                });
                let beaten_by = reductions.first().filter(|_| settled.shift.is_none());
                readings.push(Reading {
                    stack: self.push(reading.stack, next),
                    cursor: reading.cursor.after(token),
                    excuse: reading.excuse.or(beaten_by.and_then(|(rule, _)| excuse(*rule, true))),
                    tokens_ahead: reading.tokens_ahead + ahead,
                });
            }
            for (rule, yields) in reductions {
                let is_taken = settled.reductions.contains(&rule);
                if is_taken || !yields {
                    let excuse = reading.excuse.or(excuse(rule, false).filter(|_| !is_taken));
                    pending.push(Reading {
                        stack: self.reduce(reading.stack, rule),
                        excuse,
                        ..reading
                    });
                }
            }
        }
    }
}
