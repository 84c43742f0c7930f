//! Finds where the two readings of an ambiguous input differ.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::forest::Step;
use super::readings::Round;
use crate::parser::lr::{Automaton, Stack};
use crate::parser::rules::{Grammar, RuleId, Symbol, Terminal};

#[derive(Debug)]
pub struct Ambiguity {
    pub range: Range<u32>,
    /// For [`Cause::ShiftOrReduce`], the one that reduces is first.
    pub readings: [Reading; 2],
    pub cause: Cause,
}

/// The first step in which two readings differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    ShiftOrReduce(RuleId, Terminal),
    /// The lower is first.
    TwoReductions(RuleId, RuleId),
    SoftKeyword {
        keyword: Terminal,
        token: Terminal,
    },
}

#[derive(Debug)]
pub struct Reading {
    pub rule: RuleId,
    pub children: Vec<Subtree>,
}

/// Equal subtrees of the two readings are one of these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subtree {
    pub symbol: Symbol,
    rule: Option<RuleId>,
    pub range: Range<u32>,
    /// Whether it is known to hold several tokens.
    pub is_compound: bool,
    children: Vec<usize>,
}

impl Ambiguity {
    pub fn new(
        grammar: &Grammar,
        automaton: &Automaton,
        stack: &Stack,
        rounds: &[Round],
        steps: &[Vec<Step>; 2],
    ) -> Self {
        let (cause, is_swapped) = first_difference(steps);
        let mut subtrees = Subtrees::default();
        let mut pair =
            steps.each_ref().map(|steps| subtrees.build(grammar, automaton, stack, rounds, steps));
        if is_swapped {
            pair.reverse();
        }
        while let Some(children) = subtrees.differing_children(pair) {
            pair = children;
        }
        let subtrees = subtrees.all;
        let readings = pair.map(|top| Reading {
            rule: subtrees[top].rule.expect("only what a fork reduced can differ"),
            children: subtrees[top].children.iter().map(|child| subtrees[*child].clone()).collect(),
        });
        Self { range: subtrees[pair[0]].range.clone(), readings, cause }
    }
}

/// Also says whether the second reading should be shown first.
fn first_difference([one, other]: &[Vec<Step>; 2]) -> (Cause, bool) {
    let place = one.iter().zip(other).take_while(|(one, other)| one == other).count();
    let next_terminal = |steps: &[Step]| {
        steps[place..].iter().find_map(|step| match step {
            Step::Shift(_, terminal) => Some(*terminal),
            _ => None,
        })
    };
    if let (Some(one), Some(other)) = (next_terminal(one), next_terminal(other))
        && one != other
    {
        // Literals are numbered after the named tokens.
        return (
            Cause::SoftKeyword { keyword: one.max(other), token: one.min(other) },
            one < other,
        );
    }
    match (one[place], other[place]) {
        (Step::Reduce(rule, _), Step::Shift(_, next)) => (Cause::ShiftOrReduce(rule, next), false),
        (Step::Shift(_, next), Step::Reduce(rule, _)) => (Cause::ShiftOrReduce(rule, next), true),
        (Step::Reduce(one, _), Step::Reduce(other, _)) => {
            (Cause::TwoReductions(one.min(other), one.max(other)), one > other)
        }
        _ => unreachable!("two readings of one text start from the same stack"),
    }
}

#[derive(Default)]
struct Subtrees {
    all: Vec<Subtree>,
    ids: FxHashMap<Subtree, usize>,
}

impl Subtrees {
    fn build(
        &mut self,
        grammar: &Grammar,
        automaton: &Automaton,
        stack: &Stack,
        rounds: &[Round],
        steps: &[Step],
    ) -> usize {
        let mut built: Vec<usize> = Vec::new();
        let leaf = |symbol, range| Subtree {
            symbol,
            rule: None,
            range,
            is_compound: false,
            children: Vec::new(),
        };
        for step in steps {
            let subtree = match *step {
                Step::Settled(index) => {
                    let entry = stack.entries[index as usize];
                    leaf(automaton.symbol(entry.state), entry.start..entry.end)
                }
                Step::Shift(round, terminal) => {
                    let token = rounds[round as usize].token;
                    leaf(Symbol::Terminal(terminal), token.start..token.end)
                }
                Step::Reduce(id, round) => {
                    let next_start = rounds[round as usize].token.start;
                    let rule = grammar.rule(id);
                    let children = built.split_off(built.len() - rule.slots.len());
                    let ranges = children.iter().map(|child| &self.all[*child].range);
                    let start = ranges
                        .clone()
                        .find(|range| !range.is_empty())
                        .map_or(next_start, |first| first.start);
                    let end =
                        ranges.rev().find(|range| !range.is_empty()).map_or(start, |last| last.end);
                    let solid = children
                        .iter()
                        .map(|child| &self.all[*child])
                        .filter(|child| !child.range.is_empty());
                    let is_compound =
                        solid.enumerate().any(|(place, child)| place > 0 || child.is_compound);
                    let symbol = Symbol::Nonterminal(rule.left);
                    Subtree { symbol, rule: Some(id), range: start..end, is_compound, children }
                }
            };
            built.push(*self.ids.entry(subtree).or_insert_with_key(|subtree| {
                self.all.push(subtree.clone());
                self.all.len() - 1
            }));
        }
        built[0]
    }

    /// The first children that differ, if the two look alike at the top.
    fn differing_children(&self, pair: [usize; 2]) -> Option<[usize; 2]> {
        let [one, other] = pair.map(|top| &self.all[top]);
        let mut children =
            one.children.iter().zip(&other.children).map(|(one, other)| [*one, *other]);
        let is_split_alike = children.clone().all(|[a, b]| self.all[a].range == self.all[b].range);
        children.find(|[a, b]| a != b).filter(|_| one.rule == other.rule && is_split_alike)
    }
}
