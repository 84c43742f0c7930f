//! Builds the whole automaton, and notes its conflicts and what its states allow.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::parser::glr::Cause;
use crate::parser::lexer::Matcher;
use crate::parser::lr::State;
use crate::parser::rules::{RuleId, Shortest, Symbol, TOO_LONG, Terminal, TerminalSet};
use crate::parser::{Parser, Tables};

/// The items and table entries that building the automaton may go through.
const AUTOMATON_BUDGET: usize = 300_000_000;
const MAX_STATES: usize = 100_000;
/// The states in which one conflict is tried.
pub const SITES: usize = 4;
#[derive(Default)]
pub struct Survey {
    /// The state before each, on a shortest way from the start.
    predecessors: FxHashMap<State, State>,
    /// Where each conflict arises, the nearest first, and on which terminal.
    pub(super) sites: BTreeMap<Cause, Vec<(State, Terminal)>>,
    /// Each set of terminals that some state allows.
    pub allowed: Vec<TerminalSet>,
    /// By terminal, those that can come next.
    pub following: Vec<TerminalSet>,
    pub is_complete: bool,
}

impl Survey {
    pub fn new(parser: &Parser, tables: &mut Tables, shortest: &Shortest) -> Self {
        let soft_pairs = soft_pairs(parser, tables);
        let (grammar, automaton) = (&parser.grammar, &mut tables.automaton);
        let row = grammar.terminals.len() + grammar.nonterminals.len();
        let mut survey = Self {
            following: vec![grammar.empty_set(); grammar.terminals.len()],
            ..Self::default()
        };
        let mut sets = FxHashSet::default();
        let mut pending = BinaryHeap::from([Reverse((0, State::START, State::START))]);
        let mut work = 0;
        while let Some(Reverse((length, state, before))) = pending.pop() {
            if survey.predecessors.contains_key(&state) {
                continue;
            }
            if work > AUTOMATON_BUDGET || automaton.state_count() > MAX_STATES {
                return survey;
            }
            survey.predecessors.insert(state, before);
            let allowed = automaton.allowed_sets.get(automaton.allowed(state)).clone();
            survey.allowed.extend(sets.insert(automaton.allowed(state)).then(|| allowed.clone()));
            if let Symbol::Terminal(before) = automaton.symbol(state)
                && state != State::START
            {
                survey.following[before.index()].absorb(&allowed);
            }
            for &(keyword, token) in &soft_pairs {
                if allowed.contains(keyword) && allowed.contains(token) {
                    survey.add(Cause::SoftKeyword { keyword, token }, state, keyword);
                }
            }
            let (states_before, item_count) =
                (automaton.state_count(), automaton.items(grammar, state).count());
            let slots =
                automaton.items(grammar, state).filter_map(|(item, _)| item.rest(grammar).first());
            let lefts: FxHashSet<_> = slots.filter_map(|slot| slot.nonterminal()).collect();
            work += item_count * (lefts.len() + allowed.iter().count());
            let mut successors: Vec<_> =
                lefts.into_iter().map(|left| automaton.goto(grammar, state, left)).collect();
            for terminal in allowed.iter() {
                let choices = automaton.choices(grammar, state, terminal);
                successors.extend(choices.shift);
                survey.add_conflicts(state, terminal, choices.shift.is_some(), &choices.reductions);
            }
            work += (automaton.state_count() - states_before) * row * 4;
            for next in successors {
                let added =
                    shortest.of_symbol(&automaton.symbol(next)).map_or(TOO_LONG, <[_]>::len);
                pending.push(Reverse((length + added, next, state)));
            }
        }
        Self { is_complete: true, ..survey }
    }

    fn add_conflicts(
        &mut self,
        state: State,
        terminal: Terminal,
        can_shift: bool,
        rules: &[RuleId],
    ) {
        for (index, &rule) in rules.iter().enumerate() {
            if can_shift {
                self.add(Cause::ShiftOrReduce(rule, terminal), state, terminal);
            }
            for &other in rules[index + 1..].iter().take(SITES) {
                self.add(Cause::TwoReductions(rule.min(other), rule.max(other)), state, terminal);
            }
        }
    }

    fn add(&mut self, cause: Cause, state: State, terminal: Terminal) {
        let sites = self.sites.entry(cause).or_default();
        if sites.len() < SITES {
            sites.push((state, terminal));
        }
    }

    pub(super) fn stack(&self, top: State) -> Vec<State> {
        let before = |state: &State| (*state != State::START).then(|| self.predecessors[state]);
        let mut stack: Vec<_> = std::iter::successors(Some(top), before).collect();
        stack.reverse();
        stack
    }
}

/// Each soft keyword, with each named token that matches it.
fn soft_pairs(parser: &Parser, tables: &mut Tables) -> Vec<(Terminal, Terminal)> {
    let candidates = &parser.lexicon.candidates;
    let mut pairs = Vec::new();
    for keyword in candidates {
        let Matcher::Literal { text, is_soft: true, .. } = &keyword.matcher else { continue };
        for (index, token) in candidates.iter().enumerate() {
            if !matches!(token.matcher, Matcher::Literal { .. })
                && parser.lexicon.matches_in_full(&mut tables.lexer.caches, index, text)
            {
                pairs.extend(keyword.terminal.zip(token.terminal));
            }
        }
    }
    pairs
}
