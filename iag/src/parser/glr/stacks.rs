//! The moves of all the stacks of a fork.
//!
//! A reduction pops one symbol at a time, and reductions that meet go on as one, so the time is at
//! most cubic. One that has passed a vertex waits there for edges yet to come, which is all that
//! empty rules and hidden left recursion need.

use std::collections::hash_map::Entry;

use ifadl::limits::Limit;
use rustc_hash::FxHashMap;

use super::forest::{Forest, PartId, Shape, Step};
use super::graph::{Edge, Graph, VertexId};
use crate::grammar::cfg::NonterminalId;
use crate::parser::lexer::Cursor;
use crate::parser::lr::{Builder, Failure, POLL_INTERVAL, Run, State};
use crate::parser::rules::{RuleId, Terminal};

/// Leaves room below the bound on the ids of parts, which outnumber vertices and edges.
const MAX_PARTS: usize = 1 << 31;

/// Kept from one fork to the next for its buffers.
#[derive(Default)]
pub struct Stacks {
    pub graph: Graph,
    pub forest: Forest,
    /// Those that are yet to be made. One of a long token waits for the stacks that read shorter ones.
    pub shifts: Vec<Shift>,
    /// A rule that `nonassoc` has kept a token from following.
    pub nonassociative: Option<RuleId>,
    unvisited: Vec<VertexId>,
    pops: Vec<Pop>,
    /// What has been made under the current lookahead.
    made: FxHashMap<Key, u32>,
    /// The first vertex that can still gain edges.
    first_open: VertexId,
    /// For each open vertex, the pops that have passed it. Only a part of it is in use.
    waiting: Vec<Vec<Pop>>,
    steps: u32,
}

/// One reading of a token.
#[derive(Clone, Copy)]
pub struct Lookahead {
    /// The token's number among those that the fork read.
    pub round: u32,
    pub terminal: Terminal,
    pub after: Cursor,
}

#[derive(Clone, Copy)]
pub struct Shift {
    below: VertexId,
    state: State,
    pub token: Lookahead,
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

impl Stacks {
    #[inline]
    pub fn tick<B: Builder>(&mut self, run: &mut Run<B>) -> Result<(), Failure> {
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

    /// Makes every reduction that a token allows on these stacks, and notes the shifts.
    pub fn reduce_all<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        heads: impl Iterator<Item = VertexId>,
        token: Lookahead,
    ) -> Result<(), Failure> {
        self.forget_made();
        self.first_open = self.graph.bound();
        self.unvisited.extend(heads);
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

    fn visit<B>(&mut self, run: &mut Run<B>, vertex: VertexId, token: Lookahead) {
        let grammar = run.grammar;
        let choices = run.automaton.choices(grammar, self.graph.state(vertex), token.terminal);
        self.nonassociative = self.nonassociative.or(choices.nonassociative);
        self.shifts.extend(choices.shift.map(|state| Shift { below: vertex, state, token }));
        for rule in choices.reductions {
            let remaining = grammar.rule(rule).slots.len() as u32;
            self.pops.push(Pop { rule, remaining, vertex, children: PartId::NOTHING });
        }
    }

    fn pop<B>(&mut self, run: &mut Run<B>, pop: Pop, token: Lookahead) {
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

    fn finish<B>(&mut self, run: &mut Run<B>, pop: Pop, token: Lookahead) {
        let grammar = run.grammar;
        let left = grammar.rule(pop.rule).left;
        let shape = Shape::Symbol(Step::Reduce(pop.rule, token.round), pop.children);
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

    /// Makes the shifts that `is_due` picks, and lists the vertices that they lead to.
    ///
    /// The order of the heads must not depend on the ids of states, which earlier inputs decide.
    pub fn shift_all(&mut self, heads: &mut Vec<VertexId>, is_due: impl Fn(Lookahead) -> bool) {
        heads.clear();
        self.forget_made();
        for Shift { below, state, token } in self.shifts.extract_if(.., |shift| is_due(shift.token))
        {
            let head = VertexId(*self.made.entry(Key::Vertex(state)).or_insert_with(|| {
                let head = self.graph.add_vertex(state);
                heads.push(head);
                head.0
            }));
            let shape = Shape::Symbol(Step::Shift(token.round, token.terminal), PartId::NOTHING);
            self.graph.add_edge(head, below, self.forest.add(shape));
        }
    }

    /// Readings whose last tokens differ reach the end apart. This makes them rivals.
    pub fn join_at_the_end(&mut self) {
        let root = |stacks: &Self, shift: Shift| stacks.graph.symbols_below(shift.below).next();
        while let [first, .., last] = self.shifts[..] {
            self.shifts.pop();
            let Some((kept, other)) = root(self, first).zip(root(self, last)) else { continue };
            for shape in Vec::from_iter(self.forest.shapes(other)) {
                self.forest.add_rival(kept, shape);
            }
        }
    }
}
