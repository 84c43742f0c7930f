//! One pass over an input: the plain LR loop, which forks only where it must.

use ifadl::limits::{Limit, Meter};
use ifadl::tree::NodeId;

use super::Parser;
use super::ambiguity::Ambiguity;
use super::automaton::{Action, Automaton, State};
use super::fork::Fork;
use super::grammar::RuleId;
use super::lexer::{Lexer, NoToken, Token};
use super::precedents::Precedents;
use super::stack::{Builder, Stack};
use super::terminals::{SetId, Terminal};

/// Steps between two looks at the limits.
pub const POLL_INTERVAL: u32 = 4096;
/// After this many bytes, the size of the whole tree is estimated.
const SAMPLE_BYTES: u32 = 32 << 10;
/// Leaves room below the bound on node ids.
const MAX_NODES: usize = (1 << 31) - (1 << 24);

/// The tables that one thread builds as it parses, and keeps for its next input.
#[derive(Debug)]
pub struct Tables {
    pub automaton: Automaton,
    pub lexer: Lexer,
    pub precedents: Precedents,
}

pub struct Run<'a, B> {
    pub parser: &'a Parser,
    pub tables: &'a mut Tables,
    pub meter: &'a mut Meter,
    pub text: &'a str,
    pub builder: B,
    pub stack: Stack,
    /// The first one met. The parse goes on, since the input may have no tree at all.
    pub ambiguity: Option<Box<Ambiguity>>,
    pub pruning: Pruning,
}

/// Following every reading of an ambiguous input takes cubic time. So a first pass keeps only those
/// that hold an ambiguity, and is believed if it reaches the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pruning {
    Allowed,
    Done,
    Forbidden,
}

#[derive(Debug)]
pub enum Failure {
    Unexpected(Unexpected),
    /// Precedence left no action for a token that the grammar allows; `nonassoc` did, if with a rule.
    RuledOut(Token, Option<RuleId>),
    Ambiguous(Box<Ambiguity>),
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
        parser: &'a Parser,
        tables: &'a mut Tables,
        meter: &'a mut Meter,
        text: &'a str,
        builder: B,
    ) -> Self {
        tables.lexer.begin_text();
        let (stack, pruning) = (Stack::new(), Pruning::Allowed);
        Self { parser, tables, meter, text, builder, stack, ambiguity: None, pruning }
    }

    /// Returns the root.
    pub fn parse(&mut self) -> Result<NodeId, Failure> {
        let mut fork = Fork::default();
        let mut clock = (POLL_INTERVAL, Progress::default());
        while let Some(token) = self.parse_plainly(&mut clock)? {
            if fork.follow(self, token)? == Terminal::END {
                break;
            }
        }
        match self.ambiguity.take() {
            Some(ambiguity) => Err(Failure::Ambiguous(ambiguity)),
            None => Ok(self.stack.nodes[0]),
        }
    }

    #[inline(always)]
    pub fn next_token(&mut self, allowed: SetId, at: u32) -> Result<Token, NoToken> {
        let Tables { automaton, lexer, .. } = &mut *self.tables;
        lexer.next(&self.parser.lexicon, &automaton.allowed_sets, allowed, self.text, at as usize)
    }

    pub fn poll(&mut self) -> Result<(), Failure> {
        if self.builder.count() > MAX_NODES || self.tables.automaton.is_full() {
            return Err(Failure::Limit(Limit::Memory));
        }
        self.meter.poll().map_err(Failure::Limit)
    }

    /// Goes on to the end of the input, or to a token that has no single action.
    fn parse_plainly(&mut self, clock: &mut (u32, Progress)) -> Result<Option<Token>, Failure> {
        let grammar = &self.parser.grammar;
        let mut state = self.stack.top().state;
        let mut countdown = clock.0;
        let unclear = 'tokens: loop {
            let allowed = self.tables.automaton.allowed(state);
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
                    if !self.is_advancing(&mut clock.1)? {
                        break 'tokens token;
                    }
                }
                if B::TRACKS
                    && let Some(next) = self.reuse(state, token)
                {
                    state = next;
                    continue 'tokens;
                }
                let automaton = &mut self.tables.automaton;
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
                            let reach = self.tables.lexer.reach(token);
                            builder.reduced(&self.stack, grammar.rule(rule), reach);
                        }
                    }
                    Action::Unclear => break 'tokens token,
                }
            }
        };
        clock.0 = countdown;
        Ok(Some(unclear))
    }

    #[inline]
    fn reuse(&mut self, state: State, token: Token) -> Option<State> {
        let reused = self.builder.reuse(state, token)?;
        let Tables { automaton, lexer, .. } = &mut *self.tables;
        let next = automaton.goto(&self.parser.grammar, state, reused.nonterminal);
        self.stack.push(next, Some(reused.node), token.start..reused.end);
        lexer.reach = lexer.reach.max(reused.reach);
        Some(next)
    }

    /// Precedence can make an empty rule win for ever. A fork sees through that.
    #[cold]
    fn is_advancing(&mut self, earlier: &mut Progress) -> Result<bool, Failure> {
        self.poll()?;
        let now = Progress { end: self.stack.end, height: self.stack.entries.len() };
        let before = std::mem::replace(earlier, now);
        let growth = self.text.len() as f64 / f64::from(now.end);
        if before.end >= SAMPLE_BYTES {
            self.builder.look_ahead(growth);
        } else if now.end >= SAMPLE_BYTES {
            self.builder.expect_growth(1.25 * growth);
        }
        Ok(now.end > before.end || now.height <= before.height)
    }
}
