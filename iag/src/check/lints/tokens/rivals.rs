//! Tokens and literals that lose to another token, to a `skip` or to the white space.

use ifadl::diagnostic::Diagnostic;
use regex_syntax::hir::Hir;
use rustc_hash::FxHashSet;

use super::quoted;
use super::search::{Automaton, Found, search};
use crate::check::conflicts::Survey;
use crate::check::model::budget::Budget;
use crate::grammar::cfg::Text;
use crate::parser::lexer::{Caches, Candidate, Matcher};
use crate::parser::rules::{Terminal, TerminalSet};
use crate::parser::{Parser, samples_of};

/// The most texts that are tried for a token, and for what follows it.
const MAX_SAMPLES: usize = 12;

/// The lexer's candidates go by their numbers.
pub struct Rivals<'a> {
    parser: &'a Parser,
    survey: &'a Survey,
    written: &'a [Option<&'a Text>],
    caches: Caches,
    /// Some texts that each candidate matches.
    samples: Vec<Vec<String>>,
}

impl<'a> Rivals<'a> {
    pub fn new(parser: &'a Parser, survey: &'a Survey, written: &'a [Option<&'a Text>]) -> Self {
        let mut rivals =
            Self { parser, survey, written, caches: Caches::default(), samples: Vec::new() };
        for (number, candidate) in parser.lexicon.candidates.iter().enumerate() {
            let mut seen = FxHashSet::default();
            let mut samples = samples_of(&candidate.matcher);
            samples.retain(|text| seen.insert(text.clone()) && rivals.matches(number, text));
            rivals.samples.push(samples);
        }
        rivals
    }

    pub fn findings(mut self, budget: &mut Budget) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for (number, candidate) in self.parser.lexicon.candidates.iter().enumerate() {
            let Some(terminal) = candidate.terminal.filter(|_| !candidate.has_until()) else {
                continue;
            };
            let places: Vec<&TerminalSet> =
                self.survey.allowed.iter().filter(|it| it.contains(terminal)).collect();
            found.extend(
                self.hidden(number, &places, budget)
                    .or_else(|| self.skipped(number, terminal, &places)),
            );
        }
        found
    }

    fn candidates(&self) -> impl Iterator<Item = (usize, &'a Candidate)> + use<'a> {
        self.parser.lexicon.candidates.iter().enumerate()
    }

    fn matches(&mut self, number: usize, text: &str) -> bool {
        self.parser.lexicon.matches_in_full(&mut self.caches, number, text)
    }

    /// How much of the text the candidate takes, if it is closed in the end.
    fn length(&mut self, number: usize, text: &str) -> usize {
        let candidate = &self.parser.lexicon.candidates[number];
        self.caches.forget_text();
        match &candidate.matcher {
            matcher if !matcher.can_start_with(text.as_bytes()[0]) => 0,
            Matcher::Nested { open, .. } if text.starts_with(open) => usize::MAX,
            _ if candidate.has_until()
                && candidate.scan_opening(&mut self.caches, number, text, 0).end > 0 =>
            {
                usize::MAX
            }
            _ => candidate.scan(&mut self.caches, number, text, 0).end,
        }
    }

    fn name(&self, number: usize) -> String {
        let candidate = &self.parser.lexicon.candidates[number];
        match candidate.terminal {
            Some(terminal) if self.parser.grammar.literal(terminal).is_some() => {
                self.parser.grammar.show_terminal(terminal)
            }
            Some(terminal) => format!("`{}`", self.parser.grammar.show_terminal(terminal)),
            None if candidate.is_whitespace => "the white space".to_owned(),
            None => "a `skip`".to_owned(),
        }
    }

    fn warning(&self, number: usize, message: String, rivals: &[usize]) -> Option<Diagnostic> {
        let warning = Diagnostic::warning(self.written[number]?.span, message);
        let rivals = rivals.iter().filter_map(|it| self.written[*it]).take(MAX_SAMPLES);
        Some(rivals.fold(warning, |warning, rival| warning.label(rival.span, "this wins")))
    }

    /// A named token loses a tie to a literal and to an earlier token, and never yields a keyword.
    fn hidden(
        &mut self,
        number: usize,
        places: &[&TerminalSet],
        budget: &mut Budget,
    ) -> Option<Diagnostic> {
        let lexicon = &self.parser.lexicon;
        let own = &lexicon.candidates[number].matcher;
        (!matches!(own, Matcher::Literal { .. })).then_some(())?;
        // Each with whether it wins even where it is not allowed.
        let mut rivals = Vec::new();
        for (other, rival) in self.candidates().take(number).filter(|it| it.1.ending.is_none()) {
            match &rival.matcher {
                Matcher::Literal { is_soft: true, .. } => {}
                Matcher::Literal { text, .. } => rivals
                    .extend(self.matches(number, text).then(|| (other, lexicon.is_reserved(text)))),
                matcher => {
                    let meet = (0..=u8::MAX)
                        .any(|byte| matcher.can_start_with(byte) && own.can_start_with(byte));
                    rivals.extend(meet.then_some((other, false)));
                }
            }
        }
        let at = |place: &&TerminalSet| {
            let is_there = |it: &&(usize, bool)| {
                it.1 || lexicon.candidates[it.0].terminal.is_some_and(|id| place.contains(id))
            };
            rivals.iter().filter(is_there).map(|it| it.0).collect::<Vec<_>>()
        };
        let contests: std::collections::BTreeSet<Vec<usize>> = places.iter().map(at).collect();
        let lost: Vec<_> =
            contests.iter().filter(|rivals| self.always_loses(number, rivals, budget)).collect();
        let mut winners = lost.first()?.to_vec();
        for rival in winners.clone() {
            let others: Vec<usize> = winners.iter().copied().filter(|it| *it != rival).collect();
            if self.always_loses(number, &others, budget) {
                winners = others;
            }
        }
        let names: Vec<String> =
            winners.iter().take(MAX_SAMPLES).map(|it| self.name(*it)).collect();
        let (name, names) = (self.name(number), names.join(" or "));
        let message = match lost.len() == contests.len() {
            true => format!(
                "the token {name} can never be read: all that it matches is taken as {names}"
            ),
            false => format!(
                "the token {name} can never be read where {names} may come too, which takes all that it matches"
            ),
        };
        let is_literal =
            |it: &usize| matches!(lexicon.candidates[*it].matcher, Matcher::Literal { .. });
        let hint = match own {
            _ if winners.iter().all(is_literal) => {
                "a literal wins a tie: write the literals in its place, or declare them `soft`"
            }
            Matcher::Predefined(_) => {
                "a declared token wins a tie with a predefined one: declare this one too, and first"
            }
            _ => {
                "of two tokens that match the same text, the one that is declared first wins: move this one up"
            }
        };
        Some(self.warning(number, message, &winners)?.hint(hint))
    }

    fn always_loses(&mut self, number: usize, rivals: &[usize], budget: &mut Budget) -> bool {
        let samples = self.samples[number].clone();
        if rivals.is_empty()
            || samples.iter().any(|text| rivals.iter().all(|rival| !self.matches(*rival, text)))
        {
            return false;
        }
        let syntax = |number: usize| syntax_of(&self.parser.lexicon.candidates[number].matcher);
        let own = syntax(number).and_then(|it| Automaton::generous(&it, budget));
        let others = rivals.iter().map(|it| Automaton::new(&syntax(*it)?, budget));
        let Some(mut all) = std::iter::once(own).chain(others).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let mut has_text = false;
        let found = search(&mut Vec::from_iter(&mut all), budget, |_, others| {
            has_text = true;
            !others.contains(&true)
        });
        has_text && matches!(found, Found::Nothing)
    }

    /// What may be skipped loses a tie, but wins where it goes on into the text that follows.
    fn skipped(
        &mut self,
        number: usize,
        terminal: Terminal,
        places: &[&TerminalSet],
    ) -> Option<Diagnostic> {
        let lexicon = &self.parser.lexicon;
        let competes = |rival: &Candidate, place: &TerminalSet| match rival.terminal {
            Some(terminal) => rival.has_until() && place.contains(terminal),
            None => !lexicon.is_tight(place),
        };
        let rivals = self
            .candidates()
            .filter(|it| !places.is_empty() && places.iter().all(|place| competes(it.1, place)));
        let rivals: Vec<usize> = rivals.map(|it| it.0).collect();
        let samples = self.samples[number].clone();
        let mut texts = self.continuations(terminal);
        let taken = samples
            .iter()
            .flat_map(|sample| texts.iter().map(move |rest| format!("{sample}{rest}")));
        if let Some((text, rival)) = self.always_taken(number, &rivals, taken) {
            let message = format!(
                "{} can't be read: {} takes it, as in {}",
                self.name(number),
                self.name(rival),
                quoted(&text)
            );
            let hint = "the longest match wins: narrow the other pattern, or keep it off with `not before` or `tight`";
            return Some(self.warning(number, message, &[rival])?.hint(hint));
        }
        texts = samples.iter().map(|sample| format!(" {sample}")).collect();
        let blank = *rivals.iter().find(|it| lexicon.candidates[**it].is_whitespace)?;
        let is_swallowed =
            |text: &String| self.length(blank, text) > self.length(number, text).max(1);
        (!texts.is_empty() && texts.iter().all(is_swallowed)).then_some(())?;
        let message = format!(
            "{} can't be read after a space: the white space takes both",
            self.name(number)
        );
        Some(
            self.warning(number, message, &[blank])?
                .hint("let the white space match one character at a time, with no `+`"),
        )
    }

    /// The first text and who takes it, if the candidate wins none of them.
    fn always_taken(
        &mut self,
        number: usize,
        rivals: &[usize],
        texts: impl Iterator<Item = String>,
    ) -> Option<(String, usize)> {
        let mut first = None;
        for text in texts {
            let own = self.length(number, &text);
            if own > 0 {
                let rival = *rivals.iter().find(|rival| self.length(**rival, &text) > own)?;
                first.get_or_insert((text, rival));
            }
        }
        first
    }

    /// Texts that can come after the terminal. The end of the input counts only if nothing else can come.
    fn continuations(&self, terminal: Terminal) -> Vec<String> {
        let next = &self.survey.following[terminal.index()];
        if self
            .parser
            .lexicon
            .offside
            .as_ref()
            .is_some_and(|offside| next.contains(offside.newline))
        {
            return vec!["\n".to_owned()];
        }
        let following = self
            .candidates()
            .filter(|it| it.1.terminal.is_some_and(|terminal| next.contains(terminal)));
        let mut samples: Vec<&String> =
            following.filter_map(|it| self.samples[it.0].first()).collect();
        samples.sort_by_key(|sample| !sample.starts_with(['\n', '\r']));
        let texts = samples
            .iter()
            .take(MAX_SAMPLES)
            .flat_map(|sample| [format!(" {sample}"), (*sample).clone()]);
        texts.chain(samples.is_empty().then(String::new)).collect()
    }
}

fn syntax_of(matcher: &Matcher) -> Option<Hir> {
    let pattern = match matcher {
        Matcher::Regex(regex) => return Some(regex.syntax.clone()),
        Matcher::Literal { text, ignores_case: true, .. } => {
            format!("(?i){}", regex_syntax::escape(text))
        }
        Matcher::Literal { text, .. } => regex_syntax::escape(text),
        Matcher::Predefined(token) => token.pattern().to_owned(),
        Matcher::Space | Matcher::Nested { .. } => return None,
    };
    regex_syntax::parse(&pattern).ok()
}
