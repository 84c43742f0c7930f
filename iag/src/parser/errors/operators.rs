//! Advice for an operator that stands behind a nonterminal, where precedence can't see it.

use rustc_hash::FxHashSet;

use crate::grammar::cfg::NonterminalId;
use crate::parser::rules::{Grammar, Rule, Slot, Terminal};

/// A `prec` would settle such a conflict too, but would give all the operators one precedence.
pub fn remedy(grammar: &Grammar, rule: &Rule, next: Terminal) -> Option<String> {
    let [before @ .., Slot::Nonterminal(hiding), last] = &rule.slots[..] else { return None };
    let operators = single_terminals(grammar, *hiding)?;
    if last.nonterminal()? != rule.left && !operators.contains(&next) {
        return None;
    }
    let shown: Vec<_> = operators.iter().map(|it| grammar.show_terminal(*it)).collect();
    let with = |operator: String| {
        let before = before.iter().map(|slot| grammar.show_slot(slot));
        Vec::from_iter(before.chain([operator, grammar.show_slot(last)])).join(" ")
    };
    let rewrite = if operators.iter().all(|it| grammar.literal(*it).is_some()) {
        format!("write `{}`", with(format!("({})", shown.join(" | "))))
    } else {
        format!("write one alternative for each operator, as in `{}`", with(shown[0].clone()))
    };
    let unranked = operators.iter().find(|it| grammar.terminal(**it).precedence.is_none());
    let declare = unranked.map_or(String::new(), |it| {
        format!(", and declare each precedence, as in `left {};`", grammar.show_terminal(*it))
    });
    let name = &grammar.nonterminal(*hiding).name;
    Some(format!("precedence does not reach through `{name}`: {rewrite}{declare}"))
}

/// The terminals of a nonterminal that always derives exactly one.
fn single_terminals(grammar: &Grammar, nonterminal: NonterminalId) -> Option<Vec<Terminal>> {
    let (mut terminals, mut pending) = (Vec::new(), vec![nonterminal]);
    let mut seen = FxHashSet::default();
    while let Some(nonterminal) = pending.pop() {
        for rule in &grammar.nonterminal(nonterminal).rules {
            match &grammar.rule(*rule).slots[..] {
                [Slot::Nonterminal(inner)] => pending.extend(seen.insert(*inner).then_some(*inner)),
                [slot @ (Slot::Terminal(_) | Slot::Choice(_))] => {
                    terminals.extend(slot.terminals())
                }
                _ => return None,
            }
        }
    }
    terminals.sort_unstable();
    terminals.dedup();
    (!terminals.is_empty()).then_some(terminals)
}
