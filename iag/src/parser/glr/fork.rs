//! Follows every reading at once, on a graph of stacks.
//!
//! A fork builds no node. It finds out which steps were right, and replays them on the plain stack.
//! A reduction pops one symbol at a time, and reductions that meet go on as one, so the time is at
//! most cubic. One that has passed a vertex waits there for edges yet to come, which is all that
//! empty rules and hidden left recursion need.

use std::collections::hash_map::Entry;

use ifadl::limits::Limit;
use rustc_hash::FxHashMap;

use super::ambiguity::Ambiguity;
use super::forest::{Forest, PartId, Shape, Step};
use super::graph::{Edge, Graph, VertexId};
use super::memo::{ForkMemo, MAX_TOKENS, Move, Round};
use crate::grammar::cfg::NonterminalId;
use crate::parser::lexer::{NoToken, Token};
use crate::parser::lr::{Action, Builder, Failure, POLL_INTERVAL, Run, State, Unexpected};
use crate::parser::rules::{RuleId, SetId, Terminal};

/// Leaves room below the bound on the ids of parts, which outnumber vertices and edges.
const MAX_PARTS: usize = 1 << 31;

/// Following every reading of an ambiguous input takes cubic time. So a first pass keeps only those
/// that hold an ambiguity, and is believed if it reaches the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pruning {
    #[default]
    Allowed,
    Done,
    Forbidden,
}

/// Serves all the forks of one pass.
#[derive(Default)]
pub struct Fork {
    /// The first one met. The parse goes on, since the input may have no tree at all.
    pub ambiguity: Option<Box<Ambiguity>>,
    pub pruning: Pruning,
    graph: Graph,
    forest: Forest,
    /// The vertices that the last token led to.
    heads: Vec<VertexId>,
    unvisited: Vec<VertexId>,
    pops: Vec<Pop>,
    shifts: Vec<(VertexId, State, Token)>,
    /// What has been made under the current lookahead.
    made: FxHashMap<Key, u32>,
    /// The first vertex that can still gain edges.
    first_open: VertexId,
    /// For each open vertex, the pops that have passed it. Only a part of it is in use.
    waiting: Vec<Vec<Pop>>,
    nonassociative: Option<RuleId>,
    steps: u32,
    replay: Vec<(PartId, bool)>,
    /// The first few, for the memo.
    rounds: Vec<Round>,
}

/// A reduction under way, which has come down to `vertex`.
#[derive(Clone, Copy)]
struct Pop {
    rule: RuleId,
    remaining: u32,
    vertex: VertexId,
    children: PartId,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Vertex(State),
    Symbol(NonterminalId, VertexId),
    Children(RuleId, u32, VertexId),
}

impl Fork {
    /// Parses to the end of the input, and forks wherever the plain loop stops.
    pub fn parse<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        memo: &mut ForkMemo,
    ) -> Result<(), Failure> {
        while let Some(token) = run.parse_plainly()? {
            if self.follow(run, memo, token)? == Terminal::END {
                break;
            }
        }
        Ok(())
    }

    /// Parses from `token` on, and returns the last terminal that it shifted.
    #[inline(never)]
    fn follow<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        memo: &mut ForkMemo,
        mut token: Token,
    ) -> Result<Terminal, Failure> {
        self.tick(run)?;
        // Once the input is known to be ambiguous, a fork prunes, and so may not do as it did.
        if self.ambiguity.is_none()
            && let Some(last) = memo.repeat(run, token)
        {
            return Ok(last);
        }
        let mut allowed = None;
        self.rounds.clear();
        self.forest.clear();
        self.heads.clear();
        self.heads.push(self.graph.reset(&run.stack));
        loop {
            self.nonassociative = None;
            self.reduce_all(run, Token { other: token.terminal, ..token })?;
            if token.other != token.terminal {
                self.reduce_all(run, Token { terminal: token.other, ..token })?;
            }
            if self.rounds.len() <= MAX_TOKENS {
                let depth = run.stack.entries.len() - self.graph.lowest_entry();
                self.rounds.push(Round { token, allowed, depth });
            }
            self.shift_all();
            self.forest.seal();
            let prunes = self.pruning != Pruning::Forbidden;
            if self.graph.seal(&self.forest, prunes, self.ambiguity.is_some()) {
                self.pruning = Pruning::Done;
            }
            match self.heads[..] {
                [] => return Err(Failure::RuledOut(token, self.nonassociative)),
                [head] if self.graph.is_linear(head) => {
                    self.replay(run, memo, head);
                    return Ok(token.terminal);
                }
                _ => {}
            }
            let next = *allowed.insert(self.allowed(run));
            token = run.next_token(next, token.end).map_err(|NoToken { at }| {
                Failure::Unexpected(Unexpected { at, allowed: next, forked_after: Some(token) })
            })?;
        }
    }

    #[inline]
    fn tick<B: Builder>(&mut self, run: &mut Run<B>) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps < POLL_INTERVAL {
            return Ok(());
        }
        self.steps = 0;
        if self.forest.size() > MAX_PARTS {
            return Err(Failure::Limit(Limit::Memory));
        }
        run.poll()
    }

    fn allowed<B>(&self, run: &mut Run<B>) -> SetId {
        let automaton = &mut *run.automaton;
        let mut sets = self.heads.iter().map(|head| automaton.allowed(self.graph.state(*head)));
        let first = automaton.allowed(self.graph.state(self.heads[0]));
        if sets.clone().all(|set| set == first) {
            return first;
        }
        let mut union = run.grammar.empty_set();
        for set in &mut sets {
            union.absorb(automaton.allowed_sets.get(set));
        }
        automaton.allowed_sets.intern(&union)
    }

    /// Makes every reduction that one reading of the token allows, and notes the shifts.
    fn reduce_all<B: Builder>(&mut self, run: &mut Run<B>, token: Token) -> Result<(), Failure> {
        self.forget_made();
        self.first_open = self.graph.bound();
        self.unvisited.extend(&self.heads);
        loop {
            if let Some(pop) = self.pops.pop() {
                self.pop(run, pop, token);
            } else if let Some(vertex) = self.unvisited.pop() {
                self.visit(run, vertex, token);
            } else {
                return Ok(());
            }
            self.tick(run)?;
        }
    }

    fn visit<B>(&mut self, run: &mut Run<B>, vertex: VertexId, token: Token) {
        let grammar = run.grammar;
        let choices = run.automaton.choices(grammar, self.graph.state(vertex), token.terminal);
        self.nonassociative = self.nonassociative.or(choices.nonassociative);
        self.shifts.extend(choices.shift.map(|next| (vertex, next, token)));
        for rule in choices.reductions {
            let remaining = grammar.rule(rule).slots.len() as u32;
            self.pops.push(Pop { rule, remaining, vertex, children: PartId::NOTHING });
        }
    }

    fn pop<B>(&mut self, run: &mut Run<B>, pop: Pop, token: Token) {
        if pop.remaining == 0 {
            return self.finish(run, pop, token);
        }
        let mut edges = self.graph.edges(pop.vertex, &run.stack, &mut self.forest);
        if let Some(open) = pop.vertex.index().checked_sub(self.first_open.index()) {
            self.waiting_at(open).push(pop);
        }
        while let Some(edge) = self.graph.next_edge(&mut edges) {
            self.cross(pop, edge);
        }
    }

    fn cross(&mut self, pop: Pop, edge: Edge) {
        self.steps += 1;
        let (remaining, vertex) = (pop.remaining - 1, edge.below);
        let key = Key::Children(pop.rule, remaining, vertex);
        if let Some(children) = self.make(key, Shape::Sequence(edge.symbol, pop.children)) {
            self.pops.push(Pop { rule: pop.rule, remaining, vertex, children });
        }
    }

    fn finish<B>(&mut self, run: &mut Run<B>, pop: Pop, token: Token) {
        let grammar = run.grammar;
        let left = grammar.rule(pop.rule).left;
        let shape = Shape::Symbol(Step::Reduce(pop.rule, token.start), pop.children);
        let Some(symbol) = self.make(Key::Symbol(left, pop.vertex), shape) else { return };
        let state = run.automaton.goto(grammar, self.graph.state(pop.vertex), left);
        let vertex = VertexId(*self.made.entry(Key::Vertex(state)).or_insert_with(|| {
            let vertex = self.graph.add_vertex(state);
            self.unvisited.push(vertex);
            vertex.0
        }));
        let edge = self.graph.add_edge(vertex, pop.vertex, symbol);
        let open = vertex.index() - self.first_open.index();
        for index in 0..self.waiting_at(open).len() {
            self.cross(self.waiting[open][index], edge);
        }
    }

    /// Adds a part to the forest, unless there is one for the key, which then gains a rival.
    fn make(&mut self, key: Key, shape: Shape) -> Option<PartId> {
        match self.made.entry(key) {
            Entry::Vacant(entry) => Some(PartId(*entry.insert(self.forest.add(shape).0))),
            Entry::Occupied(entry) => {
                self.forest.add_rival(PartId(*entry.get()), shape);
                None
            }
        }
    }

    fn waiting_at(&mut self, open: usize) -> &mut Vec<Pop> {
        if self.waiting.len() <= open {
            self.waiting.resize_with(open + 1, Vec::new);
        }
        &mut self.waiting[open]
    }

    /// Takes time in proportion to what was made, even just after a far busier token.
    fn forget_made(&mut self) {
        let used = self.made.len();
        self.made.clear();
        if self.made.capacity() > 8 * used + 64 {
            self.made.shrink_to(used);
        }
        if self.waiting.len() > 8 * used + 64 {
            self.waiting.truncate(used);
        }
        self.waiting.iter_mut().for_each(Vec::clear);
    }

    /// The order of the heads must not depend on the ids of states, which earlier inputs decide.
    fn shift_all(&mut self) {
        self.heads.clear();
        for (below, state, token) in self.shifts.drain(..) {
            let head = VertexId(*self.made.entry(Key::Vertex(state)).or_insert_with(|| {
                let head = self.graph.add_vertex(state);
                self.heads.push(head);
                head.0
            }));
            let symbol = self.forest.add(Shape::Symbol(Step::Shift(token), PartId::NOTHING));
            self.graph.add_edge(head, below, symbol);
        }
    }

    fn replay<B: Builder>(&mut self, run: &mut Run<B>, memo: &mut ForkMemo, head: VertexId) {
        let (grammar, automaton) = (run.grammar, &mut *run.automaton);
        self.replay.extend(self.graph.symbols_below(head).map(|symbol| (symbol, false)));
        if self.ambiguity.is_none()
            && let Some((symbol, _)) =
                self.replay.iter().rfind(|(symbol, _)| self.forest.holds_ambiguity(*symbol))
        {
            let readings = self.forest.two_readings(*symbol);
            self.ambiguity =
                Some(Box::new(Ambiguity::new(grammar, automaton, &run.stack, &readings)));
        }
        let is_memorable = self.ambiguity.is_none()
            && !self.forest.has_rivals()
            && memo.has_room_for(&self.rounds);
        let seen = &run.stack.entries[self.graph.lowest_entry()..];
        let states: Vec<_> =
            seen.iter().rev().take_while(|_| is_memorable).map(|entry| entry.state).collect();
        let mut moves = Vec::new();
        let number = |start| self.rounds.partition_point(|round| round.token.start < start) as u32;
        for step in self.forest.steps(&mut self.replay, PartId::NOTHING) {
            match step {
                Step::Settled(_) => {}
                Step::Shift(token) => {
                    let state = run.stack.top().state;
                    let next = match automaton.action(grammar, state, token.terminal) {
                        Action::Shift(next) => Some(next),
                        _ => automaton.choices(grammar, state, token.terminal).shift,
                    };
                    let next = next.expect("the fork made this shift");
                    run.stack.shift(grammar, &mut run.builder, next, token);
                    moves.extend(
                        is_memorable
                            .then(|| Move::Shift(number(token.start), token.terminal, next)),
                    );
                }
                Step::Reduce(rule, next_start) => {
                    run.stack.reduce(grammar, automaton, &mut run.builder, rule, next_start);
                    moves.extend(is_memorable.then(|| Move::Reduce(number(next_start), rule)));
                }
            }
        }
        if is_memorable {
            memo.learn(&self.rounds, &states, &moves);
        }
        run.builder.forked(&run.stack, self.graph.lowest_entry());
    }
}
