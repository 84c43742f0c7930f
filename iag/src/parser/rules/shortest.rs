//! The shortest input that each symbol derives.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::analysis::uses;
use super::{Grammar, RuleId, Slot, Symbol, Terminal};
use crate::grammar::cfg::NonterminalId;

/// A longer example would help nobody. All lengths are cut off here.
pub const TOO_LONG: usize = 300;

/// For each nonterminal, unless it derives nothing short: the input, and the rule that starts it.
pub struct Shortest(Vec<Option<(Vec<Terminal>, RuleId)>>);

impl Shortest {
    pub fn new(grammar: &Grammar) -> Self {
        let mut shortest = Self(vec![None; grammar.nonterminals.len()]);
        let mut users = vec![Vec::new(); grammar.nonterminals.len()];
        let mut missing = vec![0; grammar.rules.len()];
        let mut ready = BinaryHeap::new();
        for (index, rule) in grammar.rules.iter().enumerate() {
            uses(rule).for_each(|used| users[used.index()].push(index));
            missing[index] = uses(rule).count();
            ready.extend((missing[index] == 0).then_some(Reverse((rule.slots.len(), index))));
        }
        while let Some(Reverse((_, index))) = ready.pop() {
            let rule = &grammar.rules[index];
            if shortest.0[rule.left.index()].is_some() {
                continue;
            }
            shortest.0[rule.left.index()] =
                shortest.of_slots(&rule.slots).map(|input| (input, RuleId::new(index)));
            for user in std::mem::take(&mut users[rule.left.index()]) {
                missing[user] -= 1;
                let input =
                    (missing[user] == 0).then(|| shortest.of_slots(&grammar.rules[user].slots));
                ready.extend(input.flatten().map(|input| Reverse((input.len(), user))));
            }
        }
        shortest
    }

    pub fn of_symbol<'a>(&'a self, symbol: &'a Symbol) -> Option<&'a [Terminal]> {
        match symbol {
            Symbol::Terminal(terminal) => Some(std::slice::from_ref(terminal)),
            Symbol::Nonterminal(nonterminal) => Some(&self.0[nonterminal.index()].as_ref()?.0),
        }
    }

    pub fn rule(&self, nonterminal: NonterminalId) -> Option<RuleId> {
        Some(self.0[nonterminal.index()].as_ref()?.1)
    }

    pub fn of_slots(&self, slots: &[Slot]) -> Option<Vec<Terminal>> {
        let mut input = Vec::new();
        for slot in slots {
            match slot.nonterminal() {
                Some(nonterminal) => input.extend(&self.0[nonterminal.index()].as_ref()?.0),
                None => input.extend(slot.terminals().next()),
            }
            if input.len() >= TOO_LONG {
                return None;
            }
        }
        Some(input)
    }
}
