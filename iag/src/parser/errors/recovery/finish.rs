//! Makes up a short end for a stack, one token at a time.
//!
//! It follows rules and not the actions of the automaton, so no precedence can stand in its way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::parser::errors::FailedParse;
use crate::parser::errors::trial::Trial;
use crate::parser::lr::Item;
use crate::parser::rules::{RuleId, Shortest, Slot, Symbol, Terminal};

pub struct Finisher<'g> {
    shortest: &'g Shortest,
    stack: Trial,
    /// The next is last.
    pending: Vec<Task<'g>>,
}

enum Task<'g> {
    Derive(&'g Slot),
    Reduce(RuleId),
}

/// A token that is made up. The last is the end of the input.
pub struct Made {
    /// Those before it.
    pub reductions: Vec<RuleId>,
    pub terminal: Terminal,
    /// The stack after it.
    pub stack: Trial,
}

impl<'g> Finisher<'g> {
    pub fn new(shortest: &'g Shortest, stack: Trial) -> Self {
        Self { shortest, stack, pending: Vec::new() }
    }

    /// `None` only if a symbol derives nothing short.
    pub fn next<'a: 'g>(&mut self, failed: &mut FailedParse<'a>) -> Option<Made> {
        let (grammar, mut reductions) = (failed.grammar, Vec::new());
        loop {
            let items = match self.pending.pop() {
                Some(Task::Reduce(rule)) => {
                    reductions.push(rule);
                    self.stack = failed.reduce(self.stack, rule);
                    continue;
                }
                Some(Task::Derive(slot)) if let Some(nonterminal) = slot.nonterminal() => {
                    vec![Item { rule: self.shortest.rule(nonterminal)?, dot: 0 }]
                }
                Some(Task::Derive(slot)) => {
                    let (state, terminal) = (failed.state(self.stack), slot.terminals().next()?);
                    let known = failed.automaton.choices(grammar, state, terminal).shift;
                    let next = known.unwrap_or_else(|| {
                        failed.automaton.successor(grammar, state, Symbol::Terminal(terminal))
                    });
                    self.stack = failed.push(self.stack, next);
                    return Some(Made { reductions, terminal, stack: self.stack });
                }
                None => self.way_down(failed)?,
            };
            for item in items.into_iter().rev() {
                self.pending.push(Task::Reduce(item.rule));
                self.pending.extend(item.rest(grammar).iter().rev().map(Task::Derive));
            }
        }
    }

    /// The items to finish, with the fewest tokens, until the stack is lower than it is.
    fn way_down(&self, failed: &mut FailedParse) -> Option<Vec<Item>> {
        let grammar = failed.grammar;
        let mut pending = BinaryHeap::from([Reverse((0, Vec::<Item>::new()))]);
        let mut seen = FxHashSet::default();
        while let Some(Reverse((length, way))) = pending.pop() {
            let state = match way.last() {
                Some(item) if item.dot > 1 || item.rule == RuleId::WHOLE_INPUT => return Some(way),
                Some(item) => {
                    let below = failed.state(failed.pop(self.stack));
                    failed.automaton.goto(grammar, below, grammar.rule(item.rule).left)
                }
                None => failed.state(self.stack),
            };
            for item in failed.automaton.kernel(state).filter(|_| !seen.contains(&state)) {
                let rest = self.shortest.of_slots(item.rest(grammar));
                pending.extend(
                    rest.map(|rest| Reverse((length + rest.len(), [&way[..], &[item]].concat()))),
                );
            }
            seen.insert(state);
        }
        None
    }
}
