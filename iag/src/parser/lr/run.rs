//! One pass over an input, and the loop that runs while just one action applies.

use ifadl::limits::{Limit, Meter};

use super::{Action, Automaton, Builder, Stack, State};
use crate::parser::lexer::{Cursor, Lexer, Lexicon, NoToken, Token};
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
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    Unexpected(Unexpected),
    /// Precedence left no action for a token that the grammar allows; `nonassoc` did, if with a rule.
    RuledOut(Token, Option<RuleId>),
    Limit(Limit),
}

#[derive(Clone, Copy, Debug)]
pub struct Unexpected {
    pub found: NoToken,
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

impl Failure {
    /// Where a syntax error is.
    pub fn at(&self) -> Option<u32> {
        match self {
            Self::Unexpected(unexpected) => Some(unexpected.found.at),
            Self::RuledOut(token, _) => Some(token.start),
            Self::Limit(_) => None,
        }
    }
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
    pub fn next_token(&mut self, allowed: SetId, from: Cursor) -> Result<Token, NoToken> {
        self.lexer.next(self.lexicon, &self.automaton.allowed_sets, allowed, self.text, from)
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
            let token = self.next_token(allowed, self.stack.cursor).map_err(|found| {
                Failure::Unexpected(Unexpected { found, allowed, forked_after: None })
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
                    && let Some(next) = self.reuse(token)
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
                        state = self.stack.reduce(
                            grammar,
                            automaton,
                            &mut self.builder,
                            rule,
                            token.start,
                        );
                        if B::TRACKS {
                            self.note_reduction(rule, allowed, token);
                        }
                    }
                    Action::Unclear => break 'tokens token,
                }
            }
        };
        self.countdown = countdown;
        Ok(Some(unclear))
    }

    /// `next` was read from the set `allowed`.
    #[inline]
    fn note_reduction(&mut self, rule: RuleId, allowed: SetId, next: Token) {
        let rule = self.grammar.rule(rule);
        let is_tight = |set| self.lexicon.is_tight(self.automaton.allowed_sets.get(set));
        // After a reused node, the next token is read in the state that the node leads to.
        let reads_alike = self.lexicon.tight.is_none()
            || is_tight(allowed) == is_tight(self.automaton.allowed(self.stack.top().state));
        let is_reusable = rule.kind.is_some() && !rule.can_start_with_layout && reads_alike;
        self.builder.reduced(&self.stack, rule, is_reusable.then(|| self.lexer.reach(next)));
    }

    #[inline]
    fn reuse(&mut self, token: Token) -> Option<State> {
        let top = Some(self.stack.top()).filter(|_| !token.is_empty())?;
        let reused = self.builder.reuse(top, token)?;
        let next = self.automaton.goto(self.grammar, top.state, reused.nonterminal);
        self.stack.cursor = reused.after;
        self.stack.push(next, Some(reused.node), token.start..reused.after.at);
        self.lexer.reach = self.lexer.reach.max(reused.reach);
        Some(next)
    }

    /// Precedence can make an empty rule win for ever. A fork sees through that.
    #[cold]
    fn is_advancing(&mut self) -> Result<bool, Failure> {
        self.poll()?;
        let now = Progress { end: self.stack.cursor.at, height: self.stack.entries.len() };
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
