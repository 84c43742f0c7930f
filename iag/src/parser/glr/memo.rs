//! Remembers how short forks ended, so that a grammar which needs a few tokens of lookahead parses
//! nearly as fast as one that needs one.
//!
//! What a fork does depends only on the states that it finds on the stack and the terminals that it
//! reads. The memo is a decision tree that asks for those in the order in which it did.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::readings::{Read, Round};
use crate::parser::lexer::{NoToken, Refusal, Token};
use crate::parser::lr::{Builder, Run, State};
use crate::parser::rules::{RuleId, Terminal};

/// A longer or deeper fork is not worth remembering.
const MAX_TOKENS: usize = 8;
const MAX_DEPTH: usize = 32;
const MAX_QUESTIONS: usize = 1 << 16;

#[derive(Debug, Default)]
pub struct ForkMemo {
    /// From a question and its answer to the next. The first question, 0, is for the first token.
    tree: FxHashMap<(u32, u64), (u32, Question)>,
    moves: Vec<Move>,
}

#[derive(Clone, Debug)]
enum Question {
    /// The next state down the stack.
    State,
    Token(Read),
    Settled(Range<u32>),
}

/// A step, with the number of its token among those that the fork read.
#[derive(Clone, Copy, Debug)]
pub enum Move {
    Shift(u32, Terminal, State),
    Reduce(u32, RuleId),
}

impl ForkMemo {
    /// Whether [`learn`](Self::learn) would take a fork.
    pub fn has_room_for(&self, rounds: &[Round]) -> bool {
        self.tree.len() < MAX_QUESTIONS
            && rounds.len() <= MAX_TOKENS
            && rounds.iter().all(|round| round.depth <= MAX_DEPTH)
            && rounds[1..].iter().all(|round| round.read.is_some())
    }

    /// `states` are those of the stack before the fork, from the top down.
    pub fn learn(&mut self, rounds: &[Round], states: &[State], moves: &[Move]) {
        let mut asked = Vec::new();
        let mut depth = 0;
        for round in rounds {
            asked.push((round.read.map(Question::Token), answer(round.token)));
            let states = states[depth..round.depth].iter();
            asked.extend(states.map(|state| (Some(Question::State), state.0.into())));
            depth = round.depth;
        }
        let first = self.moves.len() as u32;
        self.moves.extend(moves);
        let settled = Question::Settled(first..self.moves.len() as u32);
        let next_questions =
            asked.iter().filter_map(|(question, _)| question.clone()).chain([settled]);
        let mut place = 0;
        for ((_, answer), next) in asked.iter().zip(next_questions) {
            let new = self.tree.len() as u32 + 1;
            place = self.tree.entry((place, *answer)).or_insert((new, next)).0;
        }
    }

    /// Does what a fork from here did before, if one did. Returns the last terminal that it shifted.
    #[inline]
    pub fn repeat<B: Builder>(&self, run: &mut Run<B>, first: Token) -> Option<Terminal> {
        let (mut tokens, mut latest) = ([first; MAX_TOKENS], 0);
        let mut lowest = run.stack.entries.len();
        let mut cursor = run.stack.cursor;
        let mut key = (0, answer(first));
        let moves = loop {
            let (place, question) = self.tree.get(&key)?.clone();
            key = match question {
                Question::State => {
                    lowest -= 1;
                    (place, run.stack.entries[lowest].state.0.into())
                }
                Question::Token(Read { allowed, in_vain }) => {
                    cursor = cursor.after(tokens[latest]);
                    tokens[latest + 1] = run.next_token(allowed, cursor).ok()?;
                    if in_vain.is_some_and(|rest| {
                        !matches!(
                            run.next_token(rest, cursor),
                            Err(NoToken { why: Refusal::NoMatch | Refusal::Layout(_), .. })
                        )
                    }) {
                        return None;
                    }
                    latest += 1;
                    (place, answer(tokens[latest]))
                }
                Question::Settled(moves) => break moves.start as usize..moves.end as usize,
            };
        };
        for step in &self.moves[moves] {
            match *step {
                Move::Shift(token, terminal, next) => {
                    let token = Token { terminal, ..tokens[token as usize] };
                    run.stack.shift(run.grammar, &mut run.builder, next, token);
                }
                Move::Reduce(token, rule) => {
                    let next_start = tokens[token as usize].start;
                    run.stack.reduce(
                        run.grammar,
                        run.automaton,
                        &mut run.builder,
                        rule,
                        next_start,
                    );
                }
            }
        }
        run.builder.forked(&run.stack, lowest);
        Some(tokens[latest].terminal)
    }
}

fn answer(token: Token) -> u64 {
    u64::from(token.terminal.0) << 32 | u64::from(token.other.0)
}
