//! Searches all texts, the shortest first, by running several patterns' automata side by side.

use std::collections::VecDeque;

use regex_automata::hybrid::{LazyStateID, dfa};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, HirKind, Repetition};
use rustc_hash::FxHashSet;

use crate::check::model::budget::Budget;

/// The states of the automata, taken together, that one search may reach.
const MAX_STATES: usize = 5_000;
const MAX_PATTERN_BYTES: usize = 2 << 20;
/// An example is made of these where it can be.
const PLAIN_BYTES: &[u8] = b"x1X a0";

/// A pattern that matches at the start of a text, as the lexer's do.
pub struct Automaton {
    dfa: dfa::DFA,
    cache: dfa::Cache,
}

pub enum Found {
    Text,
    Nothing,
    /// The search was cut short.
    Unknown,
}

impl Automaton {
    pub fn new(syntax: &Hir, budget: &mut Budget) -> Option<Self> {
        Self::build(syntax, MatchKind::LeftmostFirst, budget)
    }

    /// Matches at least all that the pattern does, whatever stands around the text.
    pub fn generous(syntax: &Hir, budget: &mut Budget) -> Option<Self> {
        match syntax.properties().look_set().is_empty() {
            true => Self::new(syntax, budget),
            false => Self::build(&without_assertions(syntax), MatchKind::All, budget),
        }
    }

    fn build(syntax: &Hir, kind: MatchKind, budget: &mut Budget) -> Option<Self> {
        budget.spend(1).then_some(())?;
        let config = thompson::Config::new()
            .nfa_size_limit(Some(MAX_PATTERN_BYTES))
            .which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(syntax).ok()?;
        budget.spend(nfa.memory_usage() / 8);
        let config = dfa::Config::new()
            .match_kind(kind)
            .unicode_word_boundary(true)
            .skip_cache_capacity_check(true);
        let dfa = dfa::Builder::new().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { cache: dfa.create_cache(), dfa })
    }

    /// The start of the text that it matches.
    pub fn matched<'t>(&mut self, text: &'t str) -> Option<&'t str> {
        let found = self
            .dfa
            .try_search_fwd(&mut self.cache, &Input::new(text).anchored(Anchored::Yes))
            .ok()??;
        text.get(..found.offset())
    }

    /// `None` where the automaton gives up, or has had to forget its states.
    fn next(&mut self, state: LazyStateID, byte: Option<u8>) -> Option<LazyStateID> {
        (self.cache.clear_count() == 0).then_some(())?;
        let next = match byte {
            Some(byte) => self.dfa.next_state(&mut self.cache, state, byte),
            None => self.dfa.next_eoi_state(&mut self.cache, state),
        };
        next.ok().filter(|next| !next.is_quit() && self.cache.clear_count() == 0)
    }
}

/// Looks for a text that the first pattern matches in full, and that is wanted, given which of the others do so too.
/// No text has CRLF, since no input has.
pub fn search(
    all: &mut [&mut Automaton],
    budget: &mut Budget,
    mut is_wanted: impl FnMut(&str, &[bool]) -> bool,
) -> Found {
    let mut classes = FxHashSet::default();
    let class = |byte| {
        (
            b"\r\n".iter().position(|it| *it == byte),
            Vec::from_iter(all.iter().map(|it| it.dfa.byte_classes().get(byte))),
        )
    };
    let bytes = PLAIN_BYTES.iter().copied().chain(b'!'..=u8::MAX).chain(0..b'!');
    let bytes: Vec<u8> = bytes.filter(|byte| classes.insert(class(*byte))).collect();
    let input = Input::new("").anchored(Anchored::Yes);
    let mut explore = || {
        let start = all.iter_mut().map(|it| it.dfa.start_state_forward(&mut it.cache, &input).ok());
        let mut pending = VecDeque::from([(Vec::new(), start.collect::<Option<Vec<_>>>()?)]);
        let mut seen = FxHashSet::default();
        while let Some((text, states)) = pending.pop_front() {
            (seen.len() < MAX_STATES && budget.spend(bytes.len())).then_some(())?;
            let ends = all
                .iter_mut()
                .zip(&states)
                .map(|(it, state)| Some(it.next(*state, None)?.is_match()));
            let ends: Vec<bool> = ends.collect::<Option<_>>()?;
            if ends[0] && str::from_utf8(&text).is_ok_and(|text| is_wanted(text, &ends[1..])) {
                return Some(Found::Text);
            }
            for &byte in bytes.iter().filter(|byte| **byte != b'\n' || text.last() != Some(&b'\r'))
            {
                if all[0].next(states[0], Some(byte))?.is_dead() {
                    continue;
                }
                let next =
                    all.iter_mut().zip(&states).map(|(it, state)| it.next(*state, Some(byte)));
                let next: Vec<_> = next.collect::<Option<_>>()?;
                if seen.insert((next.clone(), byte == b'\r')) {
                    pending.push_back(([&text[..], &[byte]].concat(), next));
                }
            }
        }
        Some(Found::Nothing)
    };
    explore().unwrap_or(Found::Unknown)
}

fn without_assertions(syntax: &Hir) -> Hir {
    let each = |parts: &[Hir]| parts.iter().map(without_assertions).collect();
    match syntax.kind() {
        HirKind::Look(_) => Hir::empty(),
        HirKind::Empty | HirKind::Literal(_) | HirKind::Class(_) => syntax.clone(),
        HirKind::Repetition(it) => {
            Hir::repetition(Repetition { sub: without_assertions(&it.sub).into(), ..*it })
        }
        HirKind::Capture(group) => without_assertions(&group.sub),
        HirKind::Concat(parts) => Hir::concat(each(parts)),
        HirKind::Alternation(parts) => Hir::alternation(each(parts)),
    }
}
