//! Explains an input with two trees: both readings, and what would settle them.

use std::ops::Range;

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::forest::Step;
use super::grammar::{Grammar, RuleId, Symbol, printable};
use super::operators;
use super::stack::Stack;
use super::terminals::Terminal;

/// The most characters shown of one child's text.
const EXCERPT_CHARACTERS: usize = 40;

#[derive(Debug)]
pub struct Ambiguity {
    pub range: Range<u32>,
    /// For [`Cause::ShiftOrReduce`], the one that reduces is first.
    readings: [Reading; 2],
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
struct Reading {
    rule: RuleId,
    children: Vec<Subtree>,
}

/// Equal subtrees of the two readings are one of these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Subtree {
    symbol: Symbol,
    rule: Option<RuleId>,
    range: Range<u32>,
    /// Whether it is known to hold several tokens.
    is_compound: bool,
    children: Vec<usize>,
}

impl Ambiguity {
    pub fn new(
        grammar: &Grammar,
        automaton: &Automaton,
        stack: &Stack,
        steps: &[Vec<Step>; 2],
    ) -> Self {
        let (cause, is_swapped) = first_difference(steps);
        let mut subtrees = Subtrees::default();
        let mut pair =
            steps.each_ref().map(|steps| subtrees.build(grammar, automaton, stack, steps));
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

    pub fn diagnostic(&self, grammar: &Grammar, text: &str, source: SourceId) -> Diagnostic {
        let span = Span { source, start: self.range.start, end: self.range.end };
        let name = &grammar.nonterminal(grammar.rule(self.readings[0].rule).left).name;
        let message = format!("the input is ambiguous: this `{name}` can be read in two ways");
        let mut fault = Diagnostic::error(span, message);
        if let Cause::TwoReductions(one, other) = self.cause
            && grammar.rule(one).span != grammar.rule(other).span
        {
            fault = fault.label(grammar.rule(one).span, "the first reading takes this");
            fault = fault.label(grammar.rule(other).span, "the second reading takes this");
        }
        self.explain(fault, grammar, text)
    }

    /// Adds the readings and the remedy.
    pub fn explain(&self, diagnostic: Diagnostic, grammar: &Grammar, text: &str) -> Diagnostic {
        let covered = &text[self.range.start as usize..self.range.end as usize];
        let brackets = [['(', ')'], ['[', ']'], ['{', '}']].into_iter();
        let brackets =
            brackets.into_iter().find(|pair| !covered.contains(*pair)).unwrap_or(['‹', '›']);
        let [first, second] = self.readings.each_ref().map(|reading| {
            format!("{}   by `{}`", reading.show(text, brackets), grammar.show_rule(reading.rule))
        });
        diagnostic
            .note(format!("first reading:  {first}"))
            .note(format!("second reading: {second}"))
            .hint(self.cause.remedy(grammar))
    }
}

impl Cause {
    pub fn remedy(self, grammar: &Grammar) -> String {
        match self {
            Self::ShiftOrReduce(rule, terminal) => precedence_remedy(grammar, rule, terminal),
            Self::TwoReductions(one, other)
                if grammar.show_rule(one) == grammar.show_rule(other) =>
            {
                format!("`{}` is given twice: take one out", grammar.show_rule(one))
            }
            Self::TwoReductions(one, other) => format!(
                "no precedence chooses between `{}` and `{}`: rewrite them so that only one fits",
                grammar.show_rule(one),
                grammar.show_rule(other)
            ),
            Self::SoftKeyword { keyword, token } => format!(
                "{} fits both as a keyword and as {}: take it out of `soft`, or let only one fit here",
                grammar.show_terminal(keyword),
                grammar.show_terminal(token)
            ),
        }
    }
}

fn precedence_remedy(grammar: &Grammar, id: RuleId, terminal: Terminal) -> String {
    let rule = grammar.rule(id);
    let (left, next) = (&grammar.nonterminal(rule.left).name, grammar.show_terminal(terminal));
    let is_ranked = grammar.terminal(terminal).precedence.is_some();
    let place = |new: &str, old: &str, first: &str, second: &str| {
        format!(
            "declare `left {new};` {first} the precedence of {old} for the first reading, \
             or {second} it for the second"
        )
    };
    let order = |rank: &str| {
        format!(
            "declare `left {next}; left {rank};` for the first reading, \
             or `left {rank}; left {next};` for the second"
        )
    };
    let declare = |rank: &str| match (rule.precedence.is_some(), is_ranked) {
        (true, _) => place(&next, rank, "before", "after"),
        (false, true) => place(rank, &next, "after", "before"),
        (false, false) => order(rank),
    };
    match rule.rank.as_ref().map(|rank| rank.show()) {
        _ if terminal == Terminal::END => {
            format!("rewrite `{}` so that it does not fit at the end", grammar.show_rule(id))
        }
        Some(rank) if rank == next => {
            format!(
                "declare `left {next};` for the first reading, or `right {next};` for the second"
            )
        }
        Some(rank) => declare(&rank),
        None if let Some(remedy) = operators::remedy(grammar, rule, terminal) => remedy,
        None if rule.is_written => {
            let name = format!("EndOf{left}");
            format!("end `{}` with `prec {name}`, and {}", grammar.show_rule(id), declare(&name))
        }
        None => format!(
            "precedence cannot say whether `{left}` ends before {next}: write it out as alternatives, \
             and give the one that ends there a `prec`"
        ),
    }
}

/// Also says whether the second reading should be shown first.
fn first_difference([one, other]: &[Vec<Step>; 2]) -> (Cause, bool) {
    let place = one.iter().zip(other).take_while(|(one, other)| one == other).count();
    let next_terminal = |steps: &[Step]| {
        steps[place..].iter().find_map(|step| match step {
            Step::Shift(token) => Some(token.terminal),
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
        (Step::Reduce(rule, _), Step::Shift(next)) => {
            (Cause::ShiftOrReduce(rule, next.terminal), false)
        }
        (Step::Shift(next), Step::Reduce(rule, _)) => {
            (Cause::ShiftOrReduce(rule, next.terminal), true)
        }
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
                Step::Shift(token) => {
                    leaf(Symbol::Terminal(token.terminal), token.start..token.end)
                }
                Step::Reduce(id, next_start) => {
                    let rule = grammar.rule(id);
                    let children = built.split_off(built.len() - rule.slots.len());
                    let ranges = children.iter().map(|child| &self.all[*child].range);
                    let start = ranges.clone().next().map_or(next_start, |first| first.start);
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

impl Reading {
    fn show(&self, text: &str, [open, close]: [char; 2]) -> String {
        let show_child = |Subtree { symbol, range, is_compound, .. }: &Subtree| {
            let child = &text[range.start as usize..range.end as usize];
            let is_word = !child.is_empty() && child.chars().all(char::is_alphanumeric);
            let is_plain = matches!(symbol, Symbol::Terminal(_)) || is_word && !is_compound;
            let child = excerpt(child);
            if is_plain { child } else { format!("{open}{child}{close}") }
        };
        let shown: Vec<_> = self.children.iter().map(show_child).collect();
        if shown.is_empty() { "nothing".to_owned() } else { shown.join(" ") }
    }
}

/// Text on one line, without its middle if it is long.
pub fn excerpt(text: &str) -> String {
    if text.trim().is_empty() {
        return printable(&text.chars().take(EXCERPT_CHARACTERS).collect::<String>());
    }
    let characters: Vec<_> =
        text.split_whitespace().collect::<Vec<_>>().join(" ").chars().collect();
    if characters.len() <= EXCERPT_CHARACTERS {
        return printable(&String::from_iter(characters));
    }
    let half = EXCERPT_CHARACTERS / 2;
    let (head, tail) = (&characters[..half], &characters[characters.len() - half..]);
    printable(&format!(
        "{} … {}",
        String::from_iter(head).trim_end(),
        String::from_iter(tail).trim_start()
    ))
}
