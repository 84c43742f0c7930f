//! Settles a dangling `else` in the automaton, so that `longest` needs no fork for it.
//!
//! A *tail* is an end that an alternative can do without, directly after a symbol in `longest`: the
//! `"else" S` of `"if" E S "else" S`, or a slot that can be empty. Take a tree in which an outer node
//! has the tail, and an inner node that ends just before it could have had it. Moving the tail inwards
//! gives another tree, which wins, since the outer node's child has grown.
//!
//! So a rule that leaves its tail out need not be reduced before a terminal that can only start that
//! same tail further out. To know this, lookahead sets hold a *stand-in* in place of such a terminal.

use rustc_hash::FxHashMap;

use super::{Grammar, Rule, RuleId, Slot, Terminal, TerminalSet};

#[derive(Debug, Default)]
pub struct Dangling {
    /// Numbered from `first_number` on, beyond the words that a set of terminals has.
    stand_ins: Vec<StandIn>,
    first_number: usize,
    /// By rule and slot: the terminals and stand-ins that the rest of the rule can start with.
    follows: FxHashMap<(RuleId, u32), Vec<Terminal>>,
}

#[derive(Debug)]
struct StandIn {
    terminal: Terminal,
    /// The rules that end where the tail could still come.
    yielding: Vec<RuleId>,
}

impl Dangling {
    pub fn new(grammar: &Grammar) -> Self {
        let mut dangling =
            Self { first_number: grammar.terminals.len().next_multiple_of(64), ..Self::default() };
        let mut numbers = FxHashMap::default();
        let nodes = grammar
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.is_written && rule.kind.is_some());
        for (index, rule) in nodes {
            for (place, slot) in rule.slots.iter().enumerate() {
                if !slot.nonterminal().is_some_and(|id| grammar.nonterminal(id).is_longest) {
                    continue;
                }
                let mut follow = Vec::new();
                for (slots, is_tail) in what_follows(grammar, rule, place + 1) {
                    let mut first = grammar.empty_set();
                    grammar.add_first(slots, &mut first);
                    for terminal in first.iter() {
                        let add = || dangling.add(terminal, yielding_rules(grammar, slots));
                        follow.push(if is_tail {
                            *numbers.entry((slots, terminal)).or_insert_with(add)
                        } else {
                            terminal
                        });
                    }
                }
                dangling.follows.insert((RuleId::new(index), place as u32), follow);
            }
        }
        dangling
    }

    fn add(&mut self, terminal: Terminal, yielding: Vec<RuleId>) -> Terminal {
        self.stand_ins.push(StandIn { terminal, yielding });
        Terminal::new(self.first_number + self.stand_ins.len() - 1)
    }

    /// An empty set with room for the stand-ins.
    pub fn empty_lookahead(&self) -> TerminalSet {
        TerminalSet::new(self.first_number + self.stand_ins.len())
    }

    /// Adds what can follow a slot within its rule, and returns whether the rule can end there.
    pub fn add_follow(
        &self,
        grammar: &Grammar,
        rule: RuleId,
        slot: u32,
        set: &mut TerminalSet,
    ) -> bool {
        let rest = &grammar.rule(rule).slots[slot as usize + 1..];
        let Some(follow) = self.follows.get(&(rule, slot)) else {
            return grammar.add_first(rest, set);
        };
        follow.iter().for_each(|terminal| set.insert(*terminal));
        rest.iter().all(|slot| can_be_empty(grammar, slot))
    }

    /// Adds the terminals of a lookahead to a plain set.
    pub fn add_terminals(&self, lookahead: &TerminalSet, set: &mut TerminalSet) {
        set.absorb(lookahead);
        self.within(lookahead).for_each(|stand_in| set.insert(stand_in.terminal));
    }

    /// `None` if the lookahead lacks the terminal. Else whether a reading that reduces the rule here
    /// is sure to lose against one that shifts.
    pub fn yields(
        &self,
        rule: RuleId,
        lookahead: &TerminalSet,
        terminal: Terminal,
    ) -> Option<bool> {
        if lookahead.contains(terminal) {
            return Some(false);
        }
        let stand_ins = self.within(lookahead).filter(|stand_in| stand_in.terminal == terminal);
        stand_ins.map(|stand_in| stand_in.yielding.contains(&rule)).min()
    }

    fn within(&self, lookahead: &TerminalSet) -> impl Iterator<Item = &StandIn> {
        let numbered = (self.first_number..).zip(&self.stand_ins);
        numbered.filter(|(number, _)| lookahead.contains(Terminal::new(*number))).map(|(_, it)| it)
    }
}

/// The runs of slots that the rest of a rule can start with, and whether each is a tail.
fn what_follows<'g>(grammar: &Grammar, rule: &'g Rule, from: usize) -> Vec<(&'g [Slot], bool)> {
    let (head, rest) = rule.slots.split_at(from);
    let optional = rest.iter().take_while(|slot| can_be_empty(grammar, slot)).count();
    let is_short_form =
        |other: &Rule| other.slots == head && other.is_preferred >= rule.is_preferred;
    let is_tail = optional == 0 && siblings(grammar, rule).any(is_short_form);
    rest[..optional]
        .chunks(1)
        .map(|slot| (slot, true))
        .chain([(&rest[optional..], is_tail)])
        .collect()
}

fn yielding_rules(grammar: &Grammar, tail: &[Slot]) -> Vec<RuleId> {
    let yields = |rule: &Rule| match tail {
        [slot] if can_be_empty(grammar, slot) => {
            slot.nonterminal() == Some(rule.left)
                && (rule.slots.is_empty() || ends_plain_list(grammar, rule))
        }
        _ => siblings(grammar, rule).any(|long| long.slots.strip_suffix(tail) == Some(&rule.slots)),
    };
    (0..grammar.rules.len()).map(RuleId::new).filter(|rule| yields(grammar.rule(*rule))).collect()
}

/// Whether it is `X* -> X+`, with no separator: two such lists join into one.
fn ends_plain_list(grammar: &Grammar, rule: &Rule) -> bool {
    let [Slot::Nonterminal(items)] = rule.slots[..] else { return false };
    let mut rules = grammar.nonterminal(items).rules.iter().map(|rule| grammar.rule(*rule));
    rules.all(|rule| rule.gathers_items() && !rule.has_separator)
}

fn siblings<'g>(grammar: &'g Grammar, rule: &Rule) -> impl Iterator<Item = &'g Rule> + use<'g> {
    grammar.nonterminal(rule.left).rules.iter().map(|rule| grammar.rule(*rule))
}

fn can_be_empty(grammar: &Grammar, slot: &Slot) -> bool {
    slot.nonterminal().is_some_and(|id| grammar.nonterminal(id).nullable)
}
