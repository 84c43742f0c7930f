//! Matches one token or skip at one place.

use ifadl::diagnostic::Diagnostic;
use regex_automata::hybrid::{LazyStateID, dfa};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashMap;

use super::expand::place;
use super::simulate::Simulation;
use crate::grammar::cfg::Text;

/// The most memory that one compiled pattern may take.
const PATTERN_BYTES: usize = 10 << 20;
/// A long search notes its state once in this many bytes.
pub const CHECKPOINT_BYTES: usize = 64;

#[derive(Debug)]
pub struct Regex {
    pub syntax: Hir,
    first_bytes: [bool; 256],
    automaton: dfa::DFA,
}

/// What one thread keeps between searches for one pattern.
#[derive(Debug)]
pub struct RegexCache {
    states: dfa::Cache,
    fallback: Simulation,
    /// What lies ahead of some states at some offsets. Without that, a pattern that reads far and is
    /// then of no use would take quadratic time.
    known: FxHashMap<(LazyStateID, usize), Ahead>,
    /// The states that the latest search passed, with their offsets.
    checkpoints: Vec<(LazyStateID, usize)>,
    /// `states` forgets its ids when it is full. This counts the times, as of `known`.
    generation: usize,
}

#[derive(Clone, Copy, Debug)]
enum Ahead {
    NoMatch,
    MatchEndingAt(usize),
    /// A byte at which the DFA gives up.
    Refusal,
}

/// The outcome of one attempt to match.
#[derive(Clone, Copy, Debug)]
pub struct Scan {
    /// Where the match ends; where it would have started, if there is none.
    pub end: usize,
    /// The offset of the last byte that was read, or the text's length if the text ran out.
    pub last_read: usize,
}

impl Regex {
    /// For a token or a skip, which must take some text.
    pub fn new(pattern: &Text) -> Result<Self, Box<Diagnostic>> {
        let syntax = parse(pattern)?;
        if add_first_bytes(&syntax, &mut [false; 256]) {
            let fault = Diagnostic::error(pattern.span, "this pattern can match the empty text");
            return Err(fault
                .hint("make it take at least one character: `+` in place of `*`")
                .into());
        }
        Self::compile(syntax).ok_or_else(|| too_large(pattern))
    }

    /// For the pattern after `not before`, which may be just an assertion such as `$`.
    pub fn lookahead(pattern: &Text) -> Result<Self, Box<Diagnostic>> {
        let syntax = parse(pattern)?;
        if syntax.properties().minimum_len() == Some(0) && syntax.properties().look_set().is_empty()
        {
            let fault = Diagnostic::error(
                pattern.span,
                "this pattern can match the empty text, so it matches everywhere",
            );
            return Err(fault
                .hint("make it take at least one character: `+` in place of `*`")
                .into());
        }
        Self::compile(syntax).ok_or_else(|| too_large(pattern))
    }

    /// `None` if it is too large.
    pub fn compile(syntax: Hir) -> Option<Self> {
        let mut first_bytes = [false; 256];
        if add_first_bytes(&syntax, &mut first_bytes) {
            first_bytes = [true; 256];
        }
        let config = thompson::Config::new()
            .nfa_size_limit(Some(PATTERN_BYTES))
            .which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(&syntax).ok()?;
        let config = dfa::Config::new().unicode_word_boundary(true).skip_cache_capacity_check(true);
        let automaton = dfa::Builder::new().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { syntax, first_bytes, automaton })
    }

    pub fn can_start_with(&self, byte: u8) -> bool {
        self.first_bytes[usize::from(byte)]
    }

    pub fn is_one_character(&self) -> bool {
        match self.syntax.kind() {
            HirKind::Class(_) => true,
            HirKind::Literal(literal) => literal.0.len() == 1,
            _ => false,
        }
    }

    pub fn new_cache(&self) -> RegexCache {
        let states = self.automaton.create_cache();
        let (fallback, known, checkpoints) = Default::default();
        RegexCache { states, fallback, known, checkpoints, generation: 0 }
    }

    #[inline]
    pub fn scan(&self, cache: &mut RegexCache, text: &str, start: usize) -> Scan {
        let (end, last_read) = self.find(cache, text, start);
        Scan { end: end.unwrap_or(start), last_read }
    }

    /// Where the match from `start` ends, and the last byte that was read.
    #[inline]
    pub fn find(&self, cache: &mut RegexCache, text: &str, start: usize) -> (Option<usize>, usize) {
        cache.checkpoints.clear();
        let Some((end, last_read)) = self.find_by_automaton(cache, text.as_bytes(), start) else {
            cache.remember(|_| Some(Ahead::Refusal));
            return cache.fallback.find(self.automaton.get_nfa(), text.as_bytes(), start);
        };
        if !cache.checkpoints.is_empty() {
            cache.remember(|at| (Some(at) > end).then_some(Ahead::NoMatch));
        }
        (end, last_read)
    }

    #[inline(always)]
    fn find_by_automaton(
        &self,
        cache: &mut RegexCache,
        text: &[u8],
        start: usize,
    ) -> Option<(Option<usize>, usize)> {
        let input = Input::new(text).range(start..).anchored(Anchored::Yes);
        let mut state = self.automaton.start_state_forward(&mut cache.states, &input).ok()?;
        let (mut at, mut end) = (start, None);
        let mut checkpoint = (start + CHECKPOINT_BYTES).next_multiple_of(CHECKPOINT_BYTES);
        loop {
            for byte in &text[at..checkpoint.min(text.len())] {
                state = self.automaton.next_state(&mut cache.states, state, *byte).ok()?;
                if state.is_tagged() {
                    // A match shows one byte late.
                    if state.is_match() {
                        end = Some(at);
                    } else if state.is_dead() {
                        return Some((end, at));
                    } else if state.is_quit() {
                        return None;
                    }
                }
                at += 1;
            }
            if at < checkpoint {
                state = self.automaton.next_eoi_state(&mut cache.states, state).ok()?;
                return Some((if state.is_match() { Some(at) } else { end }, at));
            }
            match cache.pass_checkpoint(state, at) {
                Some(Ahead::NoMatch) => return Some((end, at)),
                Some(Ahead::MatchEndingAt(end)) => return Some((Some(end), end)),
                Some(Ahead::Refusal) => return None,
                None => checkpoint += CHECKPOINT_BYTES,
            }
        }
    }
}

impl RegexCache {
    pub fn forget_text(&mut self) {
        self.known = FxHashMap::default();
        self.fallback.forget_text();
    }

    /// The latest match was of no use, so a later search may come the same way.
    pub fn remember_match(&mut self, end: usize) {
        self.remember(|at| (at <= end).then_some(Ahead::MatchEndingAt(end)));
    }

    /// Notes what lies ahead of the checkpoints of the latest search, by their offsets.
    #[inline(never)]
    fn remember(&mut self, ahead: impl Fn(usize) -> Option<Ahead>) {
        self.drop_stale_states();
        for &(state, at) in &self.checkpoints {
            if let Some(ahead) = ahead(at) {
                self.known.entry((state, at)).or_insert(ahead);
            }
        }
    }

    fn pass_checkpoint(&mut self, state: LazyStateID, at: usize) -> Option<Ahead> {
        self.drop_stale_states();
        self.checkpoints.push((state, at));
        self.known.get(&(state, at)).copied()
    }

    fn drop_stale_states(&mut self) {
        if self.generation != self.states.clear_count() {
            self.generation = self.states.clear_count();
            self.known.clear();
            self.checkpoints.clear();
        }
    }
}

pub fn parse(pattern: &Text) -> Result<Hir, Box<Diagnostic>> {
    regex_syntax::parse(&pattern.text).map_err(|error| malformed(pattern, &error).into())
}

pub fn too_large(pattern: &Text) -> Box<Diagnostic> {
    Diagnostic::error(pattern.span, "this pattern is too large")
        .hint("use `+` or `*` in place of a large count")
        .into()
}

/// Marks every byte that a match may start with, and returns whether a match may be empty.
/// The depth of `syntax` is bounded by its parser.
fn add_first_bytes(syntax: &Hir, bytes: &mut [bool; 256]) -> bool {
    let mut add = |low: u8, high: u8| bytes[usize::from(low)..=usize::from(high)].fill(true);
    let lead = |character: char| character.encode_utf8(&mut [0; 4]).as_bytes()[0];
    match syntax.kind() {
        HirKind::Empty | HirKind::Look(_) => return true,
        HirKind::Literal(literal) => add(literal.0[0], literal.0[0]),
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().for_each(|range| add(range.start(), range.end()));
        }
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().for_each(|range| add(lead(range.start()), lead(range.end())));
        }
        HirKind::Repetition(repeated) => {
            return add_first_bytes(&repeated.sub, bytes) || repeated.min == 0;
        }
        HirKind::Capture(group) => return add_first_bytes(&group.sub, bytes),
        HirKind::Concat(parts) => return parts.iter().all(|part| add_first_bytes(part, bytes)),
        HirKind::Alternation(parts) => {
            return parts.iter().filter(|part| add_first_bytes(part, bytes)).count() > 0;
        }
    }
    false
}

fn malformed(pattern: &Text, error: &regex_syntax::Error) -> Diagnostic {
    let (reason, bytes) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), Some(error.span())),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), Some(error.span())),
        other => (other.to_string(), None),
    };
    let span =
        bytes.map_or(pattern.span, |bytes| place(pattern, &(bytes.start.offset..bytes.end.offset)));
    Diagnostic::error(span, format!("bad pattern: {reason}"))
}
