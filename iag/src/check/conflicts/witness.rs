//! Looks for an input that both sides of a conflict can parse.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::completion::completion;
use crate::parser::glr::{Ambiguity, Cause};
use crate::parser::lr::State;
use crate::parser::rules::{RuleId, Shortest, Terminal};
use crate::parser::{Parser, Speller, Spelt, Tables};

/// The continuations tried for one state of one conflict.
const CONTINUATIONS: usize = 150;
/// The stacks followed for one side, and the reductions made for one terminal.
const STACKS: usize = 4;
const REDUCTIONS: usize = 500;

/// An input that the real parser found to have two trees.
pub struct Witness {
    pub text: String,
    pub ambiguity: Box<Ambiguity>,
}

pub struct Search<'a> {
    pub parser: &'a Parser,
    pub tables: &'a mut Tables,
    pub shortest: &'a Shortest,
    pub speller: Speller,
    /// Counts down, by the terminals of the inputs that are tried.
    pub budget: usize,
    /// Whether an input that was tried had several trees, of which one won.
    pub has_chosen: bool,
}

type Stacks = Vec<Vec<State>>;

impl Search<'_> {
    /// Feeds both sides the same terminals, the fewest first, and tries the shortest end of each.
    /// `prefix` is an input that leads to `stack`.
    pub fn find(
        &mut self,
        cause: Cause,
        next: Terminal,
        prefix: &[Terminal],
        stack: &[State],
    ) -> Option<Witness> {
        let sides = match cause {
            Cause::ShiftOrReduce(rule, _) => {
                let state = stack[stack.len() - 1];
                let shift =
                    self.tables.automaton.choices(&self.parser.grammar, state, next).shift?;
                [self.reduce_and_feed(stack, rule, next), vec![[stack, &[shift]].concat()]]
            }
            Cause::TwoReductions(one, other) => {
                [one, other].map(|rule| self.reduce_and_feed(stack, rule, next))
            }
            Cause::SoftKeyword { keyword, token } => {
                [keyword, token].map(|terminal| self.feed(vec![stack.to_vec()], terminal))
            }
        };
        let mut input = prefix.to_vec();
        input.extend(Some(next).filter(|next| *next != Terminal::END));
        let mut pending = VecDeque::from([(input, sides)]);
        let mut seen = FxHashSet::default();
        while let Some((input, sides)) = pending.pop_front().filter(|_| self.budget > 0) {
            if let Some(witness) =
                sides.iter().flatten().find_map(|stack| self.try_ending(cause, &input, stack))
            {
                return Some(witness);
            }
            for terminal in self.allowed_by_both(&sides) {
                if seen.len() >= CONTINUATIONS {
                    break;
                }
                let fed = sides.clone().map(|side| self.feed(side, terminal));
                if fed.iter().all(|side| !side.is_empty()) && seen.insert(fed.clone()) {
                    pending.push_back(([&input[..], &[terminal]].concat(), fed));
                }
            }
        }
        None
    }

    fn try_ending(&mut self, cause: Cause, input: &[Terminal], stack: &[State]) -> Option<Witness> {
        let ending =
            completion(self.shortest, &self.parser.grammar, &mut self.tables.automaton, stack)?;
        self.budget = self.budget.saturating_sub(1 + input.len() + ending.len());
        let Spelt { text, ambiguity, has_chosen } =
            self.speller.spell(self.parser, self.tables, &[input, &ending].concat())?;
        self.has_chosen |= has_chosen;
        Some(Witness { text, ambiguity: ambiguity.filter(|found| found.cause == cause)? })
    }

    fn allowed_by_both(&self, [one, other]: &[Stacks; 2]) -> Vec<Terminal> {
        let automaton = &self.tables.automaton;
        let allows = |side: &Stacks, terminal| {
            let mut tops = side.iter().filter_map(|stack| stack.last());
            tops.any(|top| automaton.allowed_sets.get(automaton.allowed(*top)).contains(terminal))
        };
        let terminals =
            self.parser.grammar.all_terminals().filter(|terminal| *terminal != Terminal::END);
        terminals.filter(|terminal| allows(one, *terminal) && allows(other, *terminal)).collect()
    }

    fn reduce_and_feed(&mut self, stack: &[State], rule: RuleId, terminal: Terminal) -> Stacks {
        let reduced = self.reduce(stack, rule);
        self.feed(vec![reduced], terminal)
    }

    /// Some of the stacks that shifting a terminal leads to.
    fn feed(&mut self, stacks: Stacks, terminal: Terminal) -> Stacks {
        let (mut pending, mut fed) = (VecDeque::from(stacks), Vec::new());
        for _ in 0..REDUCTIONS {
            let Some(stack) = pending.pop_front().filter(|_| fed.len() < STACKS) else { break };
            let choices = self.tables.automaton.choices(
                &self.parser.grammar,
                stack[stack.len() - 1],
                terminal,
            );
            self.budget = self.budget.saturating_sub(1);
            pending.extend(choices.reductions.iter().map(|rule| self.reduce(&stack, *rule)));
            fed.extend(choices.shift.map(|next| [&stack[..], &[next]].concat()));
        }
        fed
    }

    fn reduce(&mut self, stack: &[State], rule: RuleId) -> Vec<State> {
        let grammar = &self.parser.grammar;
        let rule = grammar.rule(rule);
        let below = &stack[..stack.len() - rule.slots.len()];
        [below, &[self.tables.automaton.goto(grammar, below[below.len() - 1], rule.left)]].concat()
    }
}
