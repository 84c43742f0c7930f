//! What each nonterminal can derive.

use std::collections::VecDeque;

use ifadl::diagnostic::Diagnostic;

use super::{Dangling, Grammar, Rule, RuleId, Slot, TerminalSet};
use crate::grammar::cfg::NonterminalId;

/// Fills in `nullable` and `first`, refuses cycles, and drops the rules that derive no input.
pub fn analyse(grammar: &mut Grammar, faults: &mut Vec<Diagnostic>) {
    let has_no_terminal = |rule: &Rule| rule.slots.iter().all(|slot| slot.nonterminal().is_some());
    let nullable = derivable(grammar, has_no_terminal);
    refuse_cycles(grammar, &nullable, faults);
    let productive = derivable(grammar, |_| true);
    let empty = grammar.empty_set();
    for (nonterminal, nullable) in grammar.nonterminals.iter_mut().zip(nullable) {
        (nonterminal.nullable, nonterminal.first) = (nullable, empty.clone());
        let is_productive = |used: NonterminalId| productive[used.index()];
        nonterminal.rules.retain(|rule| uses(&grammar.rules[rule.index()]).all(is_productive));
    }
    find_first_sets(grammar);
    find_layout_starts(grammar);
    grammar.dangling = Dangling::new(grammar);
}

fn find_layout_starts(grammar: &mut Grammar) {
    let layout: Vec<_> = grammar.all_terminals().filter(|id| grammar.is_layout(*id)).collect();
    if layout.is_empty() {
        return;
    }
    for index in 0..grammar.rules.len() {
        let mut first = grammar.empty_set();
        grammar.add_first(&grammar.rules[index].slots, &mut first);
        if layout.iter().any(|terminal| first.contains(*terminal)) {
            let rule = &mut grammar.rules[index];
            (rule.can_start_with_layout, rule.first_late_slot) = (true, Some(0));
        }
    }
}

/// The terminals that the start symbol leads to. To be asked before [`analyse`] drops any rule.
pub fn reachable_terminals(grammar: &Grammar) -> TerminalSet {
    let mut terminals = grammar.empty_set();
    let mut seen = vec![false; grammar.nonterminals.len()];
    let mut pending = vec![grammar.start];
    while let Some(nonterminal) = pending.pop() {
        if std::mem::replace(&mut seen[nonterminal.index()], true) {
            continue;
        }
        for rule in grammar.nonterminal(nonterminal).rules.iter().map(|rule| grammar.rule(*rule)) {
            rule.slots.iter().flat_map(Slot::terminals).for_each(|found| terminals.insert(found));
            pending.extend(uses(rule));
        }
    }
    terminals
}

/// The nonterminals on the right of a rule.
pub fn uses(rule: &Rule) -> impl Iterator<Item = NonterminalId> {
    rule.slots.iter().filter_map(Slot::nonterminal)
}

/// Which nonterminals have a finite tree made of the admitted rules.
fn derivable(grammar: &Grammar, admits: impl Fn(&Rule) -> bool) -> Vec<bool> {
    let mut users = vec![Vec::new(); grammar.nonterminals.len()];
    let mut missing = vec![0; grammar.rules.len()];
    let mut pending = Vec::new();
    for (index, rule) in grammar.rules.iter().enumerate().filter(|(_, rule)| admits(rule)) {
        for used in uses(rule) {
            users[used.index()].push(index);
            missing[index] += 1;
        }
        pending.extend((missing[index] == 0).then_some(rule.left));
    }
    let mut derivable = vec![false; grammar.nonterminals.len()];
    while let Some(nonterminal) = pending.pop() {
        derivable[nonterminal.index()] = true;
        for user in std::mem::take(&mut users[nonterminal.index()]) {
            missing[user] -= 1;
            pending.extend((missing[user] == 0).then_some(grammar.rules[user].left));
        }
    }
    derivable
}

fn find_first_sets(grammar: &mut Grammar) {
    let count = grammar.nonterminals.len();
    let mut heirs = vec![Vec::new(); count];
    for index in 0..count {
        let mut first = grammar.empty_set();
        for rule in &grammar.nonterminals[index].rules {
            for slot in &grammar.rule(*rule).slots {
                slot.terminals().for_each(|terminal| first.insert(terminal));
                let Some(used) = slot.nonterminal() else { break };
                heirs[used.index()].push(index);
                if !grammar.nonterminal(used).nullable {
                    break;
                }
            }
        }
        grammar.nonterminals[index].first = first;
    }
    // Grammars are written from the top down, so most sets are complete in one pass from the end.
    let mut pending: VecDeque<_> = (0..count).rev().collect();
    let mut is_pending = vec![true; count];
    while let Some(index) = pending.pop_front() {
        is_pending[index] = false;
        let first = grammar.nonterminals[index].first.clone();
        for &heir in &heirs[index] {
            let grew = grammar.nonterminals[heir].first.absorb(&first);
            if grew && !std::mem::replace(&mut is_pending[heir], true) {
                pending.push_back(heir);
            }
        }
    }
}

fn refuse_cycles(grammar: &Grammar, nullable: &[bool], faults: &mut Vec<Diagnostic>) {
    // A step leads to a nonterminal that can be all that a rule derives.
    let mut steps = vec![Vec::new(); nullable.len()];
    for (index, rule) in grammar.rules.iter().enumerate() {
        let can_vanish = |slot: &&Slot| slot.nonterminal().is_some_and(|id| nullable[id.index()]);
        let solid: Vec<_> = rule.slots.iter().filter(|slot| !can_vanish(slot)).take(2).collect();
        let step = |to| (RuleId::new(index), to);
        match solid[..] {
            [] => steps[rule.left.index()].extend(uses(rule).map(step)),
            [only] => steps[rule.left.index()].extend(only.nonterminal().map(step)),
            _ => {}
        }
    }
    // Each nonterminal is on the path once, and is named in at most one fault.
    let mut place_on_path = vec![None; nullable.len()];
    for root in (0..nullable.len()).map(NonterminalId::new) {
        let mut path = vec![(RuleId::WHOLE_INPUT, root)];
        place_on_path[root.index()] = Some(0);
        let mut unreported = 0;
        while let Some(&(_, from)) = path.last() {
            let Some((rule, to)) = steps[from.index()].pop() else {
                place_on_path[from.index()] = None;
                path.pop();
                unreported = unreported.min(path.len());
                continue;
            };
            match place_on_path[to.index()] {
                Some(place) if place >= unreported => {
                    let rules = path[place + 1..].iter().map(|(rule, _)| *rule).chain([rule]);
                    faults.push(cycle_fault(grammar, &rules.collect::<Vec<_>>()));
                    unreported = path.len();
                }
                Some(_) => {}
                None => {
                    place_on_path[to.index()] = Some(path.len());
                    path.push((rule, to));
                }
            }
        }
    }
}

fn cycle_fault(grammar: &Grammar, cycle: &[RuleId]) -> Diagnostic {
    const SHOWN_RULES: usize = 8;
    let written = cycle.iter().map(|rule| grammar.rule(*rule)).find(|rule| rule.is_written);
    let Some(rule) = written else {
        let list = grammar.rule(cycle[0]);
        let item = list.slots.last().map(|item| grammar.show_slot(item)).unwrap_or_default();
        let message = format!("`{item}` can be empty, so a list of it can derive just itself");
        return Diagnostic::error(list.span, message)
            .note("any number of empty items would fit, so an input would have endless trees")
            .hint(format!("make `{item}` take at least one token"));
    };
    let name = &grammar.nonterminal(rule.left).name;
    let shown =
        cycle.iter().take(SHOWN_RULES).map(|rule| format!("`{}`", grammar.show_rule(*rule)));
    let more = if cycle.len() > SHOWN_RULES { ", …" } else { "" };
    Diagnostic::error(rule.span, format!("`{name}` can derive just itself"))
        .note(format!("by {}{more}", shown.collect::<Vec<_>>().join(", then ")))
        .hint("an input would have endless trees: remove one step, or make it take a token")
}
