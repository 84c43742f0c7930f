//! Finds the conflicts that precedence leaves, and an ambiguous input for each that it can.

mod completion;
#[cfg(test)]
mod tests;
mod witness;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::parser::glr::Cause;
use crate::parser::lexer::Matcher;
use crate::parser::lr::{Automaton, State};
use crate::parser::rules::{Grammar, RuleId, Shortest, TOO_LONG, Terminal, printable};
use crate::parser::{Parser, Speller, Tables};
use witness::{Search, Witness};

/// The items and table entries that building the automaton may go through.
const AUTOMATON_BUDGET: usize = 300_000_000;
const MAX_STATES: usize = 100_000;
/// The steps that the search may take for one conflict, and for all.
const SEARCH_BUDGET: usize = 20_000;
const TOTAL_SEARCH_BUDGET: usize = 3_000_000;
/// The states in which one conflict is tried.
const SITES: usize = 4;
/// The most terminals that a message lists.
const SHOWN_TERMINALS: usize = 8;

/// The states that have been reached, and the conflicts in them.
#[derive(Default)]
struct Survey {
    /// The state before each, on a shortest way from the start.
    predecessors: FxHashMap<State, State>,
    /// Where each conflict arises, the nearest first, and on which terminal.
    sites: BTreeMap<Cause, Vec<(State, Terminal)>>,
    is_complete: bool,
}

/// The conflicts of one place in the grammar.
#[derive(Default)]
struct Finding {
    witness: Option<Witness>,
    ambiguous: Vec<Cause>,
    others: Vec<(Cause, Terminal)>,
}

impl Parser {
    /// A warning for each alternative with a conflict that an input shows to be an ambiguity, and a
    /// note for each with only other conflicts. The work is bounded, and a note says if that cut it.
    pub fn conflicts(&self) -> Vec<Diagnostic> {
        let mut tables = self.new_tables();
        let shortest = Shortest::new(&self.grammar);
        let survey = Survey::new(self, &mut tables, &shortest);
        let speller = Speller::new(self, &mut tables);
        let mut search = Search {
            parser: self,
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
            if witness.is_none()
                && (search.has_chosen || matches!(cause, Cause::SoftKeyword { .. }))
            {
                continue;
            }
            let finding = findings.entry(self.place_of(cause)).or_default();
            match witness {
                Some(witness) => {
                    finding.ambiguous.push(cause);
                    finding.witness.get_or_insert(witness);
                }
                None => finding.others.push((cause, sites[0].1)),
            }
        }
        let explain = |(span, finding): (Span, Finding)| finding.explain(&self.grammar, span);
        let mut found: Vec<_> = findings.into_iter().map(explain).collect();
        if !survey.is_complete {
            let message = "the grammar is too large to look for all of its conflicts";
            let note = Diagnostic::new(Severity::Note, message)
                .label(self.cfg().nonterminals[self.cfg().start.index()].name.span, "");
            found.push(note.hint("an input with two trees is still refused when it is parsed"));
        }
        found
    }

    fn place_of(&self, cause: Cause) -> Span {
        match cause {
            Cause::ShiftOrReduce(rule, _) | Cause::TwoReductions(_, rule) => {
                self.grammar.rule(rule).span
            }
            Cause::SoftKeyword { keyword, .. } => {
                let mut declared = self.cfg().soft_keywords.iter();
                let soft = declared.find(|soft| self.grammar.literal(keyword) == Some(&soft.text));
                soft.map_or(self.cfg().nonterminals[self.cfg().start.index()].name.span, |soft| {
                    soft.span
                })
            }
        }
    }

    /// Each soft keyword, with each named token that matches it.
    fn soft_pairs(&self, tables: &mut Tables) -> Vec<(Terminal, Terminal)> {
        let candidates = &self.lexicon.candidates;
        let mut pairs = Vec::new();
        for keyword in candidates {
            let Matcher::Literal { text, is_soft: true, .. } = &keyword.matcher else { continue };
            for (index, token) in candidates.iter().enumerate() {
                if !matches!(token.matcher, Matcher::Literal { .. })
                    && self.lexicon.matches_in_full(&mut tables.lexer.caches, index, text)
                {
                    pairs.extend(keyword.terminal.zip(token.terminal));
                }
            }
        }
        pairs
    }
}

impl Survey {
    fn new(parser: &Parser, tables: &mut Tables, shortest: &Shortest) -> Self {
        let soft_pairs = parser.soft_pairs(tables);
        let (grammar, automaton) = (&parser.grammar, &mut tables.automaton);
        let row = grammar.terminals.len() + grammar.nonterminals.len();
        let mut survey = Self::default();
        let mut pending = BinaryHeap::from([Reverse((0, State::START, State::START))]);
        let mut work = 0;
        while let Some(Reverse((length, state, before))) = pending.pop() {
            if survey.predecessors.contains_key(&state) {
                continue;
            }
            if work > AUTOMATON_BUDGET || automaton.state_count() > MAX_STATES {
                return survey;
            }
            survey.predecessors.insert(state, before);
            let allowed = automaton.allowed_sets.get(automaton.allowed(state)).clone();
            for &(keyword, token) in &soft_pairs {
                if allowed.contains(keyword) && allowed.contains(token) {
                    survey.add(Cause::SoftKeyword { keyword, token }, state, keyword);
                }
            }
            let (states_before, item_count) =
                (automaton.state_count(), automaton.items(grammar, state).count());
            let slots =
                automaton.items(grammar, state).filter_map(|(item, _)| item.rest(grammar).first());
            let lefts: FxHashSet<_> = slots.filter_map(|slot| slot.nonterminal()).collect();
            work += item_count * (lefts.len() + allowed.iter().count());
            let mut successors: Vec<_> =
                lefts.into_iter().map(|left| automaton.goto(grammar, state, left)).collect();
            for terminal in allowed.iter() {
                let choices = automaton.choices(grammar, state, terminal);
                successors.extend(choices.shift);
                survey.add_conflicts(state, terminal, choices.shift.is_some(), &choices.reductions);
            }
            work += (automaton.state_count() - states_before) * row * 4;
            for next in successors {
                let added =
                    shortest.of_symbol(&automaton.symbol(next)).map_or(TOO_LONG, <[_]>::len);
                pending.push(Reverse((length + added, next, state)));
            }
        }
        Self { is_complete: true, ..survey }
    }

    fn add_conflicts(
        &mut self,
        state: State,
        terminal: Terminal,
        can_shift: bool,
        rules: &[RuleId],
    ) {
        for (index, &rule) in rules.iter().enumerate() {
            if can_shift {
                self.add(Cause::ShiftOrReduce(rule, terminal), state, terminal);
            }
            for &other in rules[index + 1..].iter().take(SITES) {
                self.add(Cause::TwoReductions(rule.min(other), rule.max(other)), state, terminal);
            }
        }
    }

    fn add(&mut self, cause: Cause, state: State, terminal: Terminal) {
        let sites = self.sites.entry(cause).or_default();
        if sites.len() < SITES {
            sites.push((state, terminal));
        }
    }

    fn stack(&self, top: State) -> Vec<State> {
        let before = |state: &State| (*state != State::START).then(|| self.predecessors[state]);
        let mut stack: Vec<_> = std::iter::successors(Some(top), before).collect();
        stack.reverse();
        stack
    }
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
