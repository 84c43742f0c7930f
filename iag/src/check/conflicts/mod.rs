//! Finds the conflicts that precedence leaves, and an ambiguous input for each that it can.

mod completion;
mod survey;
#[cfg(test)]
mod tests;
mod witness;

use std::collections::BTreeMap;

use ifadl::diagnostic::{Diagnostic, Severity, Span};

use crate::parser::glr::Cause;
use crate::parser::lr::{Automaton, State};
use crate::parser::rules::{Grammar, Shortest, TOO_LONG, Terminal, printable};
use crate::parser::{Parser, Speller};
use survey::SITES;
pub use survey::Survey;
use witness::{Search, Witness};

/// The steps that the search may take for one conflict, and for all.
const SEARCH_BUDGET: usize = 20_000;
const TOTAL_SEARCH_BUDGET: usize = 3_000_000;
/// The most terminals that a message lists.
const SHOWN_TERMINALS: usize = 8;

/// The conflicts of one place in the grammar.
#[derive(Default)]
struct Finding {
    witness: Option<Witness>,
    ambiguous: Vec<Cause>,
    others: Vec<(Cause, Terminal)>,
}

/// A warning for each alternative with a conflict that an input shows to be an ambiguity, and a
/// note for each with only other conflicts. The work is bounded, and a note says if that cut it.
pub fn findings(parser: &Parser) -> (Vec<Diagnostic>, Survey) {
    let mut tables = parser.new_tables();
    let shortest = Shortest::new(&parser.grammar);
    let survey = Survey::new(parser, &mut tables, &shortest);
    let speller = Speller::new(parser, &mut tables);
    let mut search = Search {
        parser,
        tables: &mut tables,
        shortest: &shortest,
        speller,
        budget: 0,
        has_chosen: false,
    };
    let share = (TOTAL_SEARCH_BUDGET / survey.sites.len().max(1)).min(SEARCH_BUDGET);
    let mut findings = BTreeMap::<Span, Finding>::new();
    for (&cause, sites) in &survey.sites {
        search.has_chosen = false;
        let witness = sites.iter().find_map(|&(state, next)| {
            let stack = survey.stack(state);
            search.budget = share / SITES;
            let prefix = prefix(&search.tables.automaton, &shortest, &stack)?;
            search.find(cause, next, &prefix, &stack)
        });
        // Where a soft keyword fits twice, trying both is what was asked for. So is a choice.
        if witness.is_none() && (search.has_chosen || matches!(cause, Cause::SoftKeyword { .. })) {
            continue;
        }
        let finding = findings.entry(place_of(parser, cause)).or_default();
        match witness {
            Some(witness) => {
                finding.ambiguous.push(cause);
                finding.witness.get_or_insert(witness);
            }
            None => finding.others.push((cause, sites[0].1)),
        }
    }
    let explain = |(span, finding): (Span, Finding)| finding.explain(&parser.grammar, span);
    let mut found: Vec<_> = findings.into_iter().map(explain).collect();
    if !survey.is_complete {
        let message = "the grammar is too large to look for all of its conflicts";
        let note = Diagnostic::new(Severity::Note, message).label(start_span(parser), "");
        found.push(note.hint("an input with two trees is still refused when it is parsed"));
    }
    (found, survey)
}

fn place_of(parser: &Parser, cause: Cause) -> Span {
    match cause {
        Cause::ShiftOrReduce(rule, _) | Cause::TwoReductions(_, rule) => {
            parser.grammar.rule(rule).span
        }
        Cause::SoftKeyword { keyword, .. } => {
            let mut declared = parser.cfg().soft_keywords.iter();
            let soft = declared.find(|soft| parser.grammar.literal(keyword) == Some(&soft.text));
            soft.map_or(start_span(parser), |soft| soft.span)
        }
    }
}

fn start_span(parser: &Parser) -> Span {
    parser.cfg().nonterminals[parser.cfg().start.index()].name.span
}

fn prefix(automaton: &Automaton, shortest: &Shortest, stack: &[State]) -> Option<Vec<Terminal>> {
    let mut input = Vec::new();
    for state in &stack[1..] {
        input.extend(shortest.of_symbol(&automaton.symbol(*state))?);
    }
    (input.len() < TOO_LONG && stack.len() < TOO_LONG).then_some(input)
}

impl Finding {
    fn explain(self, grammar: &Grammar, span: Span) -> Diagnostic {
        let Some(Witness { text, ambiguity }) = &self.witness else {
            return self.note(grammar, span);
        };
        let input = match &text[..] {
            "" => "the empty input".to_owned(),
            text => format!("`{}`", printable(text)),
        };
        let warning =
            Diagnostic::warning(span, format!("the grammar is ambiguous: {input} has two trees"));
        let warning =
            ambiguity.explain(label_rival(warning, grammar, self.ambiguous[0]), grammar, text);
        match terminals_of(grammar, &self.ambiguous[1..]) {
            Some(terminals) => warning.note(format!("it is also ambiguous before {terminals}")),
            None => warning,
        }
    }

    fn note(&self, grammar: &Grammar, span: Span) -> Diagnostic {
        let (cause, next) = self.others[0];
        let message = match cause {
            Cause::TwoReductions(one, other) => format!(
                "before {}, one token does not tell `{}` from `{}`",
                grammar.show_terminal(next),
                grammar.show_rule(one),
                grammar.show_rule(other)
            ),
            Cause::ShiftOrReduce(rule, _) => {
                let causes: Vec<_> = self.others.iter().map(|(cause, _)| *cause).collect();
                let terminals = terminals_of(grammar, &causes).unwrap_or_default();
                format!(
                    "before {terminals}, one token does not tell whether `{}` ends",
                    grammar.show_rule(rule)
                )
            }
            Cause::SoftKeyword { .. } => {
                unreachable!("a soft keyword is a finding only with a witness")
            }
        };
        label_rival(Diagnostic::new(Severity::Note, message).label(span, ""), grammar, cause)
            .note("no input with two trees was found")
            .hint("nothing need change: the parser follows both ways until one fails, which takes a little longer")
    }
}

fn label_rival(diagnostic: Diagnostic, grammar: &Grammar, cause: Cause) -> Diagnostic {
    match cause {
        Cause::TwoReductions(rival, _) => {
            diagnostic.label(grammar.rule(rival).span, "this fits too")
        }
        _ => diagnostic,
    }
}

/// The terminals that these conflicts might shift.
fn terminals_of(grammar: &Grammar, causes: &[Cause]) -> Option<String> {
    let terminals = causes.iter().filter_map(|cause| match cause {
        Cause::ShiftOrReduce(_, terminal) => Some(*terminal),
        _ => None,
    });
    grammar.show_terminals(terminals, SHOWN_TERMINALS)
}
