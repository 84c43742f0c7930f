//! Follows every reading at once, from a conflict until one stack is left.
//!
//! A fork builds no node. It finds out which steps were right, and replays them on the plain stack.

use super::ambiguity::Ambiguity;
use super::choose::Chooser;
use super::forest::{PartId, Step};
use super::graph::VertexId;
use super::memo::{ForkMemo, Move};
use super::readings::{Readings, Round};
use super::stacks::{Lookahead, Stacks};
use crate::parser::lexer::{Cursor, Token};
use crate::parser::lr::{Action, Builder, Failure, Run, State, Unexpected};
use crate::parser::rules::Terminal;

/// The most stacks of a failed fork that are offered for repair.
const DEAD_ENDS: usize = 8;

/// Following every reading of an ambiguous input takes cubic time. So a first pass keeps only those
/// that hold an ambiguity, and is believed if it reaches the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pruning {
    #[default]
    Allowed,
    Done,
    /// A reading was dropped that might have won by a longer token, so nothing is to be believed.
    Doubtful,
    Forbidden,
}

/// Serves all the forks of one pass.
#[derive(Default)]
pub struct Fork {
    /// The first one met. The parse goes on, since the input may have no tree at all.
    pub ambiguity: Option<Box<Ambiguity>>,
    pub pruning: Pruning,
    /// Whether one tree has won against another.
    pub has_chosen: bool,
    stacks: Stacks,
    /// The vertices that the last token led to.
    heads: Vec<VertexId>,
    readings: Readings,
    rounds: Vec<Round>,
    /// Of the readings that have failed in this fork, those that came furthest.
    furthest: Option<Failed>,
    replay: Vec<(PartId, bool)>,
}

struct Failed {
    failure: Failure,
    cursor: Cursor,
    heads: Vec<VertexId>,
}

/// One stack as it was when a parse failed.
pub struct DeadEnd {
    /// The entries of the plain stack that it stands on.
    pub height: usize,
    /// The states above those, the top last.
    pub states: Vec<State>,
    pub cursor: Cursor,
    /// From the top down.
    symbols: Vec<PartId>,
}

impl Fork {
    pub fn new(pruning: Pruning) -> Self {
        Self { pruning, ..Self::default() }
    }

    /// Parses to the end of the input, and forks wherever the plain loop stops.
    pub fn parse<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        memo: &mut ForkMemo,
    ) -> Result<(), Failure> {
        self.furthest = None;
        while let Some(token) = run.parse_plainly()? {
            let last = self.follow(run, memo, token)?;
            self.furthest = None;
            if last == Terminal::END {
                break;
            }
        }
        Ok(())
    }

    /// After [`parse`](Self::parse) has met a syntax error: some of the stacks that met it.
    pub fn dead_ends<B>(&self, run: &Run<B>) -> Vec<DeadEnd> {
        let Some(Failed { cursor, heads, .. }) = &self.furthest else {
            let (height, cursor) = (run.stack.entries.len(), run.stack.cursor);
            return vec![DeadEnd { height, states: Vec::new(), cursor, symbols: Vec::new() }];
        };
        let share = DEAD_ENDS.div_ceil(heads.len());
        let stacks =
            heads.iter().take(DEAD_ENDS).flat_map(|head| self.stacks.graph.stacks(*head, share));
        let dead_end = |(entry, above): (usize, Vec<(State, PartId)>)| {
            let (mut states, symbols): (Vec<_>, _) = above.into_iter().unzip();
            states.reverse();
            DeadEnd { height: entry + 1, states, cursor: *cursor, symbols }
        };
        stacks.map(dead_end).collect()
    }

    /// Makes a dead end the plain stack.
    pub fn resume<B: Builder>(&mut self, run: &mut Run<B>, dead_end: &DeadEnd) {
        self.replay.extend(dead_end.symbols.iter().map(|symbol| (*symbol, false)));
        if !self.replay.is_empty() {
            self.choose(run);
            self.replay(run, |_| {});
        }
    }

    /// Parses from `first` on, and returns the last terminal that it shifted.
    #[inline(never)]
    fn follow<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        memo: &mut ForkMemo,
        first: Token,
    ) -> Result<Terminal, Failure> {
        self.stacks.tick(run)?;
        // Once the input is known to be ambiguous, a fork prunes, and so may not do as it did.
        if self.ambiguity.is_none()
            && let Some(last) = memo.repeat(run, first)
        {
            return Ok(last);
        }
        self.begin(run, first);
        let (mut cursor, mut has_pruned) = (run.stack.cursor, false);
        loop {
            self.take_tokens(run, cursor)?;
            let Some(next) = self.shift_nearest(run) else {
                return Err(self.furthest.as_ref().expect("a stack ends only by failing").failure);
            };
            let Stacks { graph, forest, shifts, .. } = &mut self.stacks;
            let is_ambiguous = self.ambiguity.is_some();
            let prunes =
                self.pruning != Pruning::Forbidden && (is_ambiguous || !forest.keeps_all_rivals);
            forest.seal();
            has_pruned |= graph.seal(forest, prunes, is_ambiguous);
            if has_pruned && self.pruning != Pruning::Doubtful {
                let is_doubtful = forest.keeps_all_rivals && !is_ambiguous;
                self.pruning = if is_doubtful { Pruning::Doubtful } else { Pruning::Done };
            }
            if let [head] = self.heads[..]
                && graph.is_linear(head)
                && shifts.is_empty()
            {
                self.end(run, memo, head);
                return Ok(next.terminal);
            }
            cursor = next.after;
            if let Err((found, allowed)) = self.readings.read(run, graph, &self.heads, cursor) {
                let forked_after = Some(self.rounds[next.round as usize].token);
                self.fail(Failure::Unexpected(Unexpected { found, allowed, forked_after }), cursor);
            }
        }
    }

    fn begin<B>(&mut self, run: &Run<B>, first: Token) {
        self.rounds.clear();
        self.stacks.forest.clear();
        self.stacks.forest.keeps_all_rivals = run.grammar.has_choices;
        self.heads.clear();
        self.heads.push(self.stacks.graph.reset(&run.stack));
        self.readings.give(first, self.heads[0]);
    }

    /// Makes the reductions before each token that was read at `cursor`.
    fn take_tokens<B: Builder>(&mut self, run: &mut Run<B>, cursor: Cursor) -> Result<(), Failure> {
        let (Readings { tokens, takers, .. }, stacks) = (&self.readings, &mut self.stacks);
        let (is_contested, waiting) = (tokens.len() > 1, stacks.shifts.len());
        stacks.forest.keeps_all_rivals |= is_contested;
        stacks.nonassociative = None;
        for &token in tokens {
            let (round, after) = (self.rounds.len() as u32, cursor.after(token));
            for terminal in [token.terminal]
                .into_iter()
                .chain(Some(token.other).filter(|it| *it != token.terminal))
            {
                let heads =
                    takers.iter().filter(|(taken, _)| *taken == token).map(|(_, head)| *head);
                stacks.reduce_all(run, heads, Lookahead { round, terminal, after })?;
            }
            let depth = run.stack.entries.len() - stacks.graph.lowest_entry();
            self.rounds.push(Round { token, read: self.readings.as_read(), is_contested, depth });
        }
        if let Some(&token) = tokens.first().filter(|_| stacks.shifts.len() == waiting) {
            let failure = Failure::RuledOut(token, stacks.nonassociative);
            self.fail(failure, cursor);
        }
        Ok(())
    }

    /// Makes the shifts that lead least far, so that all stacks which reach one place go on as one.
    fn shift_nearest<B>(&mut self, run: &Run<B>) -> Option<Lookahead> {
        let is_end = |token: Lookahead| token.terminal == Terminal::END;
        let place = |token: &Lookahead| {
            (is_end(*token), token.after.at, run.lexer.levels.progress(token.after.layout))
        };
        let next = self.stacks.shifts.iter().map(|shift| shift.token).min_by_key(place)?;
        if is_end(next) {
            self.stacks.join_at_the_end();
        }
        let is_due = |token: Lookahead| is_end(next) || !is_end(token) && token.after == next.after;
        self.stacks.shift_all(&mut self.heads, is_due);
        Some(next)
    }

    fn fail(&mut self, failure: Failure, cursor: Cursor) {
        if self.furthest.as_ref().is_none_or(|earlier| failure.at() > earlier.failure.at()) {
            self.furthest = Some(Failed { failure, cursor, heads: self.heads.clone() });
        }
    }

    fn end<B: Builder>(&mut self, run: &mut Run<B>, memo: &mut ForkMemo, head: VertexId) {
        self.replay.extend(self.stacks.graph.symbols_below(head).map(|symbol| (symbol, false)));
        self.choose(run);
        let (forest, lowest) = (&self.stacks.forest, self.stacks.graph.lowest_entry());
        if self.ambiguity.is_none()
            && let Some((symbol, _)) =
                self.replay.iter().rfind(|(symbol, _)| forest.holds_ambiguity(*symbol))
        {
            let readings = forest.two_readings(*symbol);
            self.ambiguity = Some(
                Ambiguity::new(run.grammar, run.automaton, &run.stack, &self.rounds, &readings)
                    .into(),
            );
        }
        if self.ambiguity.is_none() && !forest.has_rivals() && memo.has_room_for(&self.rounds) {
            let states: Vec<_> =
                run.stack.entries[lowest..].iter().rev().map(|entry| entry.state).collect();
            let mut moves = Vec::new();
            self.replay(run, |step| moves.push(step));
            memo.learn(&self.rounds, &states, &moves);
        } else {
            self.replay(run, |_| {});
        }
        run.builder.forked(&run.stack, lowest);
        if self.ambiguity.is_some() {
            run.builder.spoiled(&run.stack);
        }
    }

    fn choose<B>(&mut self, run: &Run<B>) {
        let forest = &mut self.stacks.forest;
        if forest.keeps_all_rivals && forest.has_rivals() {
            let (grammar, automaton, stack) = (run.grammar, &*run.automaton, &run.stack);
            let mut chooser = Chooser {
                grammar,
                automaton,
                stack,
                rounds: &self.rounds,
                forest,
                facts: Vec::new(),
            };
            self.has_chosen |= chooser.decide(self.replay.iter().map(|(symbol, _)| *symbol));
        }
    }

    /// Builds the symbols in `self.replay`.
    fn replay<B: Builder>(&mut self, run: &mut Run<B>, mut note: impl FnMut(Move)) {
        let (grammar, automaton) = (run.grammar, &mut *run.automaton);
        for step in self.stacks.forest.steps(&mut self.replay, PartId::NOTHING) {
            match step {
                Step::Settled(_) => {}
                Step::Shift(round, terminal) => {
                    let state = run.stack.top().state;
                    let next = match automaton.action(grammar, state, terminal) {
                        Action::Shift(next) => Some(next),
                        _ => automaton.choices(grammar, state, terminal).shift,
                    };
                    let next = next.expect("the fork made this shift");
                    let token = Token { terminal, ..self.rounds[round as usize].token };
                    run.stack.shift(grammar, &mut run.builder, next, token);
                    note(Move::Shift(round, terminal, next));
                }
                Step::Reduce(rule, round) => {
                    let next_start = self.rounds[round as usize].token.start;
                    run.stack.reduce(grammar, automaton, &mut run.builder, rule, next_start);
                    note(Move::Reduce(round, rule));
                }
            }
        }
    }
}
