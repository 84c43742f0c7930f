//! The LR stack, whose shifts and reductions build the tree.

use std::ops::Range;

use ifadl::tree::{KindId, NodeId};

use super::{Automaton, State};
use crate::grammar::cfg::NonterminalId;
use crate::parser::lexer::Token;
use crate::parser::rules::{Grammar, Rule, RuleId, Slot, Symbol};

/// Takes the nodes of a parse. All but `push` serve reparsing, and cost a plain parse nothing.
pub trait Builder {
    /// Whether to call `reduced` and `reuse`.
    const TRACKS: bool = false;

    fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId;

    #[inline(always)]
    fn push_token(&mut self, kind: KindId, range: Range<u32>) -> NodeId {
        self.push(kind, &[], range)
    }

    /// The number of nodes pushed.
    fn count(&self) -> usize;

    /// The nodes are likely to grow to `factor` times their number.
    fn expect_growth(&mut self, _factor: f64) {}

    /// Called now and then, with the factor by which the nodes will grow at their rate so far.
    fn look_ahead(&mut self, _factor: f64) {}

    /// The plain loop has made the top of the stack, having read nothing from `reach` on.
    fn reduced(&mut self, _stack: &Stack, _rule: &Rule, _reach: usize) {}

    /// A fork has ended, which looked at the entries from `lowest` up.
    fn forked(&mut self, _stack: &Stack, _lowest: usize) {}

    /// A finished node that the parser would build again from this state and token on.
    fn reuse(&mut self, _state: State, _token: Token) -> Option<Reused> {
        None
    }
}

pub struct Reused {
    pub node: NodeId,
    pub nonterminal: NonterminalId,
    pub end: u32,
    pub reach: usize,
}

#[derive(Debug)]
pub struct Stack {
    /// Never empty.
    pub entries: Vec<Entry>,
    /// The nodes that have no parent yet. An entry has none, one, or all the items of an `X+`.
    pub nodes: Vec<NodeId>,
    /// The end of the last token shifted.
    pub end: u32,
    spare: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub state: State,
    pub start: u32,
    pub end: u32,
    first_node: u32,
}

impl Stack {
    pub fn new() -> Self {
        let bottom = Entry { state: State::START, start: 0, end: 0, first_node: 0 };
        Self { entries: vec![bottom], nodes: Vec::new(), end: 0, spare: Vec::new() }
    }

    #[inline(always)]
    pub fn top(&self) -> Entry {
        self.entries[self.entries.len() - 1]
    }

    #[inline(always)]
    pub fn shift(
        &mut self,
        grammar: &Grammar,
        builder: &mut impl Builder,
        state: State,
        token: Token,
    ) {
        let range = token.start..token.end;
        let leaf = grammar.terminal(token.terminal).leaf;
        self.push(state, leaf.map(|kind| builder.push_token(kind, range.clone())), range);
    }

    #[inline(always)]
    pub fn push(&mut self, state: State, node: Option<NodeId>, Range { start, end }: Range<u32>) {
        self.entries.push(Entry { state, start, end, first_node: self.nodes.len() as u32 });
        if let Some(node) = node {
            self.nodes.push(node);
        }
        self.end = end;
    }

    /// `next_start` is where the next token starts. Returns the new state.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        grammar: &Grammar,
        automaton: &mut Automaton,
        builder: &mut impl Builder,
        rule: RuleId,
        next_start: u32,
    ) -> State {
        let rule = grammar.rule(rule);
        let base = self.entries.len() - rule.slots.len();
        if rule.slots.is_empty() {
            self.push_empty(next_start);
        }
        if let Some(slot) = rule.first_late_slot {
            self.make_late_nodes(automaton, builder, &rule.slots[slot as usize..]);
        }
        let [below, first] = &mut self.entries[base - 1..=base] else { unreachable!() };
        let state = automaton.goto(grammar, below.state, rule.left);
        (first.state, first.end) = (state, self.end.max(first.start));
        if let Some(kind) = rule.kind {
            let place = first.first_node as usize;
            let node = builder.push(kind, &self.nodes[place..], first.start..first.end);
            match self.nodes.get_mut(place) {
                Some(first_child) => *first_child = node,
                None => self.nodes.push(node),
            }
            self.nodes.truncate(place + 1);
        }
        self.entries.truncate(base + 1);
        state
    }

    /// Gives an empty rule an entry to turn into its own.
    #[inline(never)]
    fn push_empty(&mut self, start: u32) {
        self.entries.push(Entry { start, first_node: self.nodes.len() as u32, ..self.top() });
    }

    /// Only the rule shows that a literal is a leaf, or that a list has ended.
    #[inline(never)]
    fn make_late_nodes(
        &mut self,
        automaton: &Automaton,
        builder: &mut impl Builder,
        slots: &[Slot],
    ) {
        let entries = &self.entries[self.entries.len() - slots.len()..];
        self.spare.clear();
        for (index, (slot, entry)) in slots.iter().zip(entries).enumerate() {
            let next = entries.get(index + 1).map_or(self.nodes.len(), |next| next.first_node as _);
            let nodes = &self.nodes[entry.first_node as usize..next];
            let kind = match (slot, automaton.symbol(entry.state)) {
                (Slot::Items(_, kind), _) => Some(*kind),
                (Slot::Choice(choice), Symbol::Terminal(taken)) => {
                    choice.iter().find(|(terminal, _)| *terminal == taken).map(|(_, kind)| *kind)
                }
                _ => None,
            };
            match kind {
                Some(kind) => self.spare.push(builder.push(kind, nodes, entry.start..entry.end)),
                None => self.spare.extend_from_slice(nodes),
            }
        }
        self.nodes.truncate(entries[0].first_node as usize);
        self.nodes.extend_from_slice(&self.spare);
    }
}
