//! The LR stack, whose shifts and reductions build the tree.

use std::ops::Range;

use ifadl::tree::{KindId, NodeId};

use super::{Automaton, State};
use crate::grammar::cfg::NonterminalId;
use crate::parser::lexer::{Cursor, Layout, Token};
use crate::parser::rules::{Grammar, Rule, RuleId, Slot, Symbol};

/// Takes the nodes of a parse. A method that is left as it is costs nothing.
pub trait Builder {
    /// Whether to call `reduced` and `reuse`.
    const TRACKS: bool = false;

    fn push(&mut self, kind: KindId, children: &[NodeId], range: Range<u32>) -> NodeId;

    #[inline(always)]
    fn push_token(&mut self, kind: KindId, range: Range<u32>) -> NodeId {
        self.push(kind, &[], range)
    }

    /// The subtree of a separator, which gets no parent.
    fn discard(&mut self, top: NodeId);

    /// Called for each token of the tree, in order, but for those within a reused node.
    #[inline(always)]
    fn shifted(&mut self, _token: Token) {}

    /// The number of nodes pushed.
    fn count(&self) -> usize;

    /// The nodes are likely to grow to `factor` times their number.
    fn expect_growth(&mut self, _factor: f64) {}

    /// Called now and then, with the factor by which the nodes will grow at their rate so far.
    fn look_ahead(&mut self, _factor: f64) {}

    /// The plain loop has made the top of the stack. If that is a node which could be reused, nothing
    /// from `reach` on has been read.
    fn reduced(&mut self, _stack: &Stack, _rule: &Rule, _reach: Option<usize>) {}

    /// A fork has ended, which looked at the entries from `lowest` up.
    fn forked(&mut self, _stack: &Stack, _lowest: usize) {}

    /// The stack holds a repair or an ambiguity, so no node that takes in its top may be reused.
    fn spoiled(&mut self, _stack: &Stack) {}

    /// A finished node that the parser would build again from this entry and token on.
    fn reuse(&mut self, _top: Entry, _token: Token) -> Option<Reused> {
        None
    }
}

pub struct Reused {
    pub node: NodeId,
    pub nonterminal: NonterminalId,
    pub after: Cursor,
    pub reach: usize,
}

#[derive(Debug)]
pub struct Stack {
    /// Never empty.
    pub entries: Vec<Entry>,
    /// The nodes that have no parent yet. An entry has none, one, or all the items of an `X+`.
    pub nodes: Vec<NodeId>,
    /// Just after the last token shifted.
    pub cursor: Cursor,
    spare: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub state: State,
    pub start: u32,
    pub end: u32,
    /// As its last token left it.
    pub layout: Layout,
    first_node: u32,
}

impl Stack {
    pub fn new() -> Self {
        let bottom =
            Entry { state: State::START, start: 0, end: 0, layout: Layout::START, first_node: 0 };
        Self { entries: vec![bottom], nodes: Vec::new(), cursor: Cursor::START, spare: Vec::new() }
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
        builder.shifted(token);
        self.cursor = self.cursor.after(token);
        self.push(state, leaf.map(|kind| builder.push_token(kind, range.clone())), range);
    }

    /// The cursor has been moved past the entry already.
    #[inline(always)]
    pub fn push(&mut self, state: State, node: Option<NodeId>, Range { start, end }: Range<u32>) {
        let (layout, first_node) = (self.cursor.layout, self.nodes.len() as u32);
        self.entries.push(Entry { state, start, end, layout, first_node });
        if let Some(node) = node {
            self.nodes.push(node);
        }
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
            self.make_late_nodes(automaton, builder, rule, slot as usize);
        }
        let [below, first] = &mut self.entries[base - 1..=base] else { unreachable!() };
        let state = automaton.goto(grammar, below.state, rule.left);
        (first.state, first.end, first.layout) =
            (state, self.cursor.at.max(first.start), self.cursor.layout);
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

    /// Only the rule shows that a literal is a leaf, that a list has ended, or that a node is a separator.
    #[inline(never)]
    fn make_late_nodes(
        &mut self,
        automaton: &Automaton,
        builder: &mut impl Builder,
        rule: &Rule,
        from: usize,
    ) {
        let base = self.entries.len() - rule.slots.len();
        // A `Newline` stands at the end of its line, but the node starts where its text does.
        let text = self.entries[base..].iter().find(|entry| entry.start < entry.end);
        let start = text.filter(|_| rule.can_start_with_layout).map(|entry| entry.start);
        // The items of a list stay where they are: to copy them each time would be quadratic.
        let from = from.max(usize::from(rule.gathers_items() && rule.slots.len() > 1));
        let slots = &rule.slots[from..];
        let entries = &self.entries[self.entries.len() - slots.len()..];
        self.spare.clear();
        for (index, (slot, entry)) in slots.iter().zip(entries).enumerate() {
            let next = entries.get(index + 1).map_or(self.nodes.len(), |next| next.first_node as _);
            let nodes = &self.nodes[entry.first_node as usize..next];
            if rule.has_separator && from + index == 1 {
                nodes.iter().for_each(|node| builder.discard(*node));
                continue;
            }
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
        if let Some(start) = start {
            self.entries[base].start = start;
        }
    }
}
