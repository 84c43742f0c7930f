//! Tries tokens on the stacks of a failed parse, without building anything.

use ifadl::diagnostic::{SourceId, Span};
use ifadl::id_type;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::parser::glr::DeadEnd;
use crate::parser::lexer::{Cursor, Lexer, Lexicon, NoToken, Token};
use crate::parser::lr::{Automaton, Run, Stack, State};
use crate::parser::rules::{Grammar, RuleId, SetId, Terminal};

/// The most stacks that one token leads to.
const MAX_READINGS: usize = 4;
/// How far empty rules may raise a stack before one token. Only hidden left recursion goes further.
const MAX_GROWTH: i32 = 32;

id_type! {
    /// A stack: an index of the plain stack, which stands for all up to there, or a frame above those.
    /// Equal stacks have one id.
    pub Trial
}

/// A parse as it was when it failed.
pub struct FailedParse<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) lexicon: &'a Lexicon,
    pub(super) automaton: &'a mut Automaton,
    pub(super) lexer: &'a mut Lexer,
    pub(super) stack: &'a Stack,
    pub(super) text: &'a str,
    source: SourceId,
    /// Each stack that failed, and where it stands in the text.
    pub(super) dead_ends: Vec<Trial>,
    pub(super) cursor: Cursor,
    /// All that a text may be taken for, wherever it stands.
    pub(super) loose: SetId,
    /// Counts down by the tokens read and the moves made. At 0, no stack takes a token.
    pub(super) steps_left: usize,
    frames: Vec<(Trial, State)>,
    frame_ids: FxHashMap<(Trial, State), Trial>,
    /// The stacks that the latest token was tried on.
    pub(super) reached: Vec<Reached>,
}

#[derive(Clone, Copy)]
pub struct Reached {
    pub stack: Trial,
    /// The place in `reached` that it was reduced from, and the rule.
    by: Option<(usize, RuleId)>,
    growth: i32,
    shifted: Option<Trial>,
}

impl<'a> FailedParse<'a> {
    pub fn new<B>(run: &'a mut Run<B>, dead_ends: &[DeadEnd], source: SourceId) -> Self {
        let Run { grammar, lexicon, text, .. } = *run;
        let mut failed = Self {
            loose: run.automaton.allowed_sets.intern(&lexicon.loose_terminals(grammar)),
            automaton: run.automaton,
            lexer: run.lexer,
            stack: &run.stack,
            grammar,
            lexicon,
            text,
            source,
            dead_ends: Vec::new(),
            cursor: dead_ends[0].cursor,
            steps_left: 0,
            frames: Vec::new(),
            frame_ids: FxHashMap::default(),
            reached: Vec::new(),
        };
        for DeadEnd { height, states, .. } in dead_ends {
            let top = states
                .iter()
                .fold(Trial::new(height - 1), |below, state| failed.push(below, *state));
            failed.dead_ends.push(top);
        }
        failed
    }

    pub(super) fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span { source: self.source, start: range.start as u32, end: range.end as u32 }
    }

    pub(super) fn state(&self, stack: Trial) -> State {
        let entries = &self.stack.entries;
        entries
            .get(stack.index())
            .map_or_else(|| self.frames[stack.index() - entries.len()].1, |entry| entry.state)
    }

    pub(super) fn allowed(&self, stack: Trial) -> SetId {
        self.automaton.allowed(self.state(stack))
    }

    pub(super) fn terminals(&self, set: SetId) -> Vec<Terminal> {
        self.automaton.allowed_sets.get(set).iter().collect()
    }

    pub(super) fn push(&mut self, below: Trial, state: State) -> Trial {
        let entries = &self.stack.entries;
        if entries.get(below.index() + 1).is_some_and(|entry| entry.state == state) {
            return Trial(below.0 + 1);
        }
        *self.frame_ids.entry((below, state)).or_insert_with(|| {
            self.frames.push((below, state));
            Trial::new(entries.len() + self.frames.len() - 1)
        })
    }

    pub(super) fn pop(&self, stack: Trial) -> Trial {
        let frame = stack.index().checked_sub(self.stack.entries.len());
        frame.map_or_else(|| Trial(stack.0 - 1), |frame| self.frames[frame].0)
    }

    pub(super) fn reduce(&mut self, stack: Trial, rule: RuleId) -> Trial {
        let rule = self.grammar.rule(rule);
        let below = rule.slots.iter().fold(stack, |stack, _| self.pop(stack));
        let next = self.automaton.goto(self.grammar, self.state(below), rule.left);
        self.push(below, next)
    }

    /// Takes one step from the budget, if there is any left.
    pub(super) fn step(&mut self) -> bool {
        let had_any = self.steps_left > 0;
        self.steps_left -= usize::from(had_any);
        had_any
    }

    pub(super) fn read(&mut self, allowed: SetId, from: Cursor) -> Result<Token, NoToken> {
        self.step();
        self.lexer.next(self.lexicon, &self.automaton.allowed_sets, allowed, self.text, from)
    }

    /// The stacks that a terminal leads to.
    pub(super) fn feed(
        &mut self,
        stack: Trial,
        terminal: Terminal,
    ) -> SmallVec<[Trial; MAX_READINGS]> {
        let (mut fed, mut seen) = (SmallVec::new(), FxHashSet::default());
        self.reached.clear();
        self.reached.push(Reached { stack, by: None, growth: 0, shifted: None });
        let (mut next, mut has_branched) = (0, false);
        while let Some(&Reached { stack, growth, .. }) = self.reached.get(next)
            && fed.len() < MAX_READINGS
            && self.step()
        {
            let choices = self.automaton.choices(self.grammar, self.state(stack), terminal);
            self.reached[next].shifted = choices.shift.map(|state| self.push(stack, state));
            fed.extend(self.reached[next].shifted);
            has_branched |= choices.reductions.len() > 1;
            for rule in choices.reductions {
                let growth = growth.max(0) + 1 - self.grammar.rule(rule).slots.len() as i32;
                let stack = self.reduce(stack, rule);
                if growth <= MAX_GROWTH && (!has_branched || seen.insert(stack)) {
                    self.reached.push(Reached {
                        stack,
                        by: Some((next, rule)),
                        growth,
                        shifted: None,
                    });
                }
            }
            next += 1;
        }
        fed
    }

    /// The reductions on the way from one stack to another that a terminal is known to lead to.
    pub(super) fn reductions(&mut self, from: Trial, terminal: Terminal, to: Trial) -> Vec<RuleId> {
        let steps_left = std::mem::replace(&mut self.steps_left, usize::MAX);
        self.feed(from, terminal);
        self.steps_left = steps_left;
        let last = self
            .reached
            .iter()
            .find(|reached| reached.shifted == Some(to))
            .expect("it was fed before");
        let way = std::iter::successors(last.by, |(earlier, _)| self.reached[*earlier].by);
        let mut rules: Vec<_> = way.map(|(_, rule)| rule).collect();
        rules.reverse();
        rules
    }

    /// Reads the next token for a stack. Gives each reading of it, with the stack that that leads to.
    pub(super) fn advance(&mut self, stack: Trial, from: Cursor) -> SmallVec<[(Token, Trial); 2]> {
        let mut readings = SmallVec::new();
        let Ok(token) = self.read(self.allowed(stack), from) else { return readings };
        for terminal in
            [token.terminal].into_iter().chain(Some(token.other).filter(|it| *it != token.terminal))
        {
            readings.extend(
                self.feed(stack, terminal)
                    .into_iter()
                    .map(|next| (Token { terminal, ..token }, next)),
            );
        }
        readings
    }
}
