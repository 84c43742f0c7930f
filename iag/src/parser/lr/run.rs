//! One pass over an input, and the loop that runs while just one action applies.

use ifadl::limits::{Limit, Meter};

use super::{Action, Automaton, Builder, Stack, State};
use crate::parser::lexer::{Lexer, Lexicon, NoToken, Token};
use crate::parser::rules::{Grammar, RuleId, SetId, Terminal};

/// Steps between two looks at the limits.
pub const POLL_INTERVAL: u32 = 4096;
/// After this many bytes, the size of the whole tree is estimated.
const SAMPLE_BYTES: u32 = 32 << 10;
/// Leaves room below the bound on node ids.
const MAX_NODES: usize = (1 << 31) - (1 << 24);

pub struct Run<'a, B> {
    pub grammar: &'a Grammar,
    pub lexicon: &'a Lexicon,
    pub automaton: &'a mut Automaton,
    pub lexer: &'a mut Lexer,
    pub meter: &'a mut Meter,
    pub text: &'a str,
    pub builder: B,
    pub stack: Stack,
    /// The steps left until the next look at the limits.
    countdown: u32,
    progress: Progress,
}

/// Why a pass cannot go on.
#[derive(Debug)]
pub enum Failure {
    Unexpected(Unexpected),
    /// Precedence left no action for a token that the grammar allows; `nonassoc` did, if with a rule.
    RuledOut(Token, Option<RuleId>),
    Limit(Limit),
}

#[derive(Debug)]
pub struct Unexpected {
    pub at: u32,
    pub allowed: SetId,
    /// The token before, if it was shifted by a fork and so is not on the stack.
    pub forked_after: Option<Token>,
}

/// Where the loop was at its last look at the limits.
#[derive(Clone, Copy, Default)]
struct Progress {
    end: u32,
    height: usize,
}

impl<'a, B: Builder> Run<'a, B> {
    pub fn new(
        (grammar, automaton): (&'a Grammar, &'a mut Automaton),
        (lexicon, lexer): (&'a Lexicon, &'a mut Lexer),
        meter: &'a mut Meter,
        text: &'a str,
        builder: B,
    ) -> Self {
        lexer.begin_text();
        let (stack, countdown, progress) = (Stack::new(), POLL_INTERVAL, Progress::default());
        Self {
            grammar,
            lexicon,
            automaton,
            lexer,
            meter,
            text,
            builder,
            stack,
            countdown,
            progress,
        }
    }

    #[inline(always)]
    pub fn next_token(&mut self, allowed: SetId, at: u32) -> Result<Token, NoToken> {
        self.lexer.next(self.lexicon, &self.automaton.allowed_sets, allowed, self.text, at as usize)
    }

    pub fn poll(&mut self) -> Result<(), Failure> {
        if self.builder.count() > MAX_NODES || self.automaton.is_full() {
            return Err(Failure::Limit(Limit::Memory));
        }
        self.meter.poll().map_err(Failure::Limit)
    }

    /// Goes on to the end of the input, or to a token that has no single action.
    pub fn parse_plainly(&mut self) -> Result<Option<Token>, Failure> {
        let grammar = self.grammar;
        let mut state = self.stack.top().state;
        let mut countdown = self.countdown;
        let unclear = 'tokens: loop {
            let allowed = self.automaton.allowed(state);
            let token = self.next_token(allowed, self.stack.end).map_err(|NoToken { at }| {
                Failure::Unexpected(Unexpected { at, allowed, forked_after: None })
            })?;
            if token.other != token.terminal {
                break token;
            }
            loop {
                countdown -= 1;
                if countdown == 0 {
                    countdown = POLL_INTERVAL;
                    if !self.is_advancing()? {
                        break 'tokens token;
                    }
                }
                if B::TRACKS
                    && let Some(next) = self.reuse(state, token)
                {
                    state = next;
                    continue 'tokens;
                }
                let automaton = &mut *self.automaton;
                match automaton.action(grammar, state, token.terminal) {
                    Action::Shift(_) if token.terminal == Terminal::END => return Ok(None),
                    Action::Shift(next) => {
                        self.stack.shift(grammar, &mut self.builder, next, token);
                        state = next;
                        continue 'tokens;
                    }
                    Action::Reduce(rule) => {
                        let builder = &mut self.builder;
                        state = self.stack.reduce(grammar, automaton, builder, rule, token.start);
                        if B::TRACKS {
                            let reach = self.lexer.reach(token);
                            builder.reduced(&self.stack, grammar.rule(rule), reach);
                        }
                    }
                    Action::Unclear => break 'tokens token,
                }
            }
        };
        self.countdown = countdown;
        Ok(Some(unclear))
    }

    #[inline]
    fn reuse(&mut self, state: State, token: Token) -> Option<State> {
        let reused = self.builder.reuse(state, token)?;
        let next = self.automaton.goto(self.grammar, state, reused.nonterminal);
        self.stack.push(next, Some(reused.node), token.start..reused.end);
        self.lexer.reach = self.lexer.reach.max(reused.reach);
        Some(next)
    }

    /// Precedence can make an empty rule win for ever. A fork sees through that.
    #[cold]
    fn is_advancing(&mut self) -> Result<bool, Failure> {
        self.poll()?;
        let now = Progress { end: self.stack.end, height: self.stack.entries.len() };
        let before = std::mem::replace(&mut self.progress, now);
        let growth = self.text.len() as f64 / f64::from(now.end);
        if before.end >= SAMPLE_BYTES {
            self.builder.look_ahead(growth);
        } else if now.end >= SAMPLE_BYTES {
            self.builder.expect_growth(1.25 * growth);
        }
        Ok(now.end > before.end || now.height <= before.height)
    }
}
