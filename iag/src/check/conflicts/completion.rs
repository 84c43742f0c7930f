//! The shortest input that finishes a stack.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::parser::lr::{Automaton, Item, State};
use crate::parser::rules::{Grammar, RuleId, Shortest, TOO_LONG, Terminal};

const FINISHED: State = State(u32::MAX);

/// The fewest terminals that finish an input after this stack, if precedence allows them.
pub fn completion(
    shortest: &Shortest,
    grammar: &Grammar,
    automaton: &mut Automaton,
    stack: &[State],
) -> Option<Vec<Terminal>> {
    // Finishing a rule leaves a part of the stack, and one state on top of it.
    let (top, below) = stack.split_last()?;
    let mut pending = BinaryHeap::from([Reverse((0, below.len(), *top, Vec::new()))]);
    let mut seen = FxHashSet::default();
    while let Some(Reverse((_, height, top, input))) = pending.pop() {
        if top == FINISHED {
            return Some(input.into_iter().filter(|terminal| *terminal != Terminal::END).collect());
        }
        if !seen.insert((height, top)) {
            continue;
        }
        let begun = |item: &Item| item.dot > 0 || item.rule == RuleId::WHOLE_INPUT;
        let items: Vec<_> =
            automaton.items(grammar, top).map(|(item, _)| item).take_while(begun).collect();
        for item in items {
            let Some(rest) = shortest.of_slots(item.rest(grammar)) else { continue };
            let height = height + 1 - item.dot as usize;
            let next = match item.rule {
                RuleId::WHOLE_INPUT => FINISHED,
                rule => automaton.goto(grammar, below[height - 1], grammar.rule(rule).left),
            };
            let input = [&input[..], &rest].concat();
            pending.extend((input.len() < TOO_LONG).then_some(Reverse((
                input.len(),
                height,
                next,
                input,
            ))));
        }
    }
    None
}
