//! Matches one token or skip at one place.

use ifadl::diagnostic::{Diagnostic, Span};
use regex_automata::hybrid::{LazyStateID, dfa};
use regex_automata::nfa::thompson::{self, WhichCaptures, pikevm::PikeVM};
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashSet;

use crate::grammar::cfg::Text;

/// The most memory that one compiled pattern may take.
const PATTERN_BYTES: usize = 10 << 20;
/// A long search notes its state once in this many bytes.
const CHECKPOINT_BYTES: usize = 64;

#[derive(Debug)]
pub struct Regex {
    pub syntax: Hir,
    first_bytes: [bool; 256],
    automaton: dfa::DFA,
    /// For a Unicode word boundary beside a character that is not ASCII, where the DFA gives up.
    fallback: PikeVM,
}

/// What one thread keeps between searches for one pattern.
#[derive(Debug)]
pub struct RegexCache {
    states: dfa::Cache,
    fallback: Option<thompson::pikevm::Cache>,
    /// States and offsets from which no match follows. Without them, a pattern that reads far and
    /// then fails would take quadratic time.
    dead_ends: FxHashSet<(LazyStateID, usize)>,
    /// `states` forgets its ids when it is full. This counts the times, as of `dead_ends`.
    generation: usize,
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
    pub fn new(pattern: &Text) -> Result<Self, Box<Diagnostic>> {
        let syntax = regex_syntax::parse(&pattern.text).map_err(|e| malformed(pattern, &e))?;
        let mut first_bytes = [false; 256];
        if add_first_bytes(&syntax, &mut first_bytes) {
            let fault = Diagnostic::error(pattern.span, "this pattern can match the empty text");
            return Err(fault
                .hint("make it take at least one character: `+` in place of `*`")
                .into());
        }
        let (automaton, fallback) = compile(&syntax).ok_or_else(|| {
            Diagnostic::error(pattern.span, "this pattern is too large")
                .hint("use `+` or `*` in place of a large count")
        })?;
        Ok(Self { syntax, first_bytes, automaton, fallback })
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
        RegexCache { states, fallback: None, dead_ends: FxHashSet::default(), generation: 0 }
    }

    #[inline]
    pub fn scan(&self, cache: &mut RegexCache, text: &str, start: usize) -> Scan {
        let input = Input::new(text).range(start..).anchored(Anchored::Yes);
        self.scan_by_automaton(cache, &input).unwrap_or_else(|| {
            let cache = cache.fallback.get_or_insert_with(|| self.fallback.create_cache());
            let end = self.fallback.find(cache, input).map_or(start, |found| found.end());
            Scan { end, last_read: text.len() }
        })
    }

    #[inline]
    fn scan_by_automaton(&self, cache: &mut RegexCache, input: &Input) -> Option<Scan> {
        let (text, start) = (input.haystack(), input.start());
        let generation = cache.states.clear_count();
        let mut state = self.automaton.start_state_forward(&mut cache.states, input).ok()?;
        let mut checkpoints = Vec::new();
        let (mut at, mut end) = (start, start);
        let mut checkpoint = (start + CHECKPOINT_BYTES).next_multiple_of(CHECKPOINT_BYTES);
        loop {
            let Some(byte) = text.get(at) else {
                state = self.automaton.next_eoi_state(&mut cache.states, state).ok()?;
                end = if state.is_match() { at } else { end };
                break;
            };
            state = self.automaton.next_state(&mut cache.states, state, *byte).ok()?;
            // A match shows one byte late.
            if state.is_match() {
                end = at;
            } else if state.is_dead() {
                break;
            } else if state.is_quit() {
                return None;
            }
            at += 1;
            if at == checkpoint {
                if cache.is_dead_end(state, at) {
                    break;
                }
                checkpoints.push((state, at));
                checkpoint += CHECKPOINT_BYTES;
            }
        }
        if !checkpoints.is_empty() && generation == cache.states.clear_count() {
            cache.dead_ends.extend(checkpoints.into_iter().filter(|(_, at)| *at > end));
        }
        Some(Scan { end, last_read: at })
    }
}

impl RegexCache {
    pub fn forget_text(&mut self) {
        self.dead_ends = FxHashSet::default();
    }

    fn is_dead_end(&mut self, state: LazyStateID, at: usize) -> bool {
        if self.generation != self.states.clear_count() {
            self.generation = self.states.clear_count();
            self.forget_text();
        }
        self.dead_ends.contains(&(state, at))
    }
}

fn compile(syntax: &Hir) -> Option<(dfa::DFA, PikeVM)> {
    let config = thompson::Config::new()
        .nfa_size_limit(Some(PATTERN_BYTES))
        .which_captures(WhichCaptures::Implicit);
    let nfa = thompson::Compiler::new().configure(config).build_from_hir(syntax).ok()?;
    let config = dfa::Config::new().unicode_word_boundary(true).skip_cache_capacity_check(true);
    let automaton = dfa::Builder::new().configure(config).build_from_nfa(nfa.clone()).ok()?;
    Some((automaton, PikeVM::new_from_nfa(nfa).ok()?))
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
    let (reason, place) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), Some(error.span())),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), Some(error.span())),
        other => (other.to_string(), None),
    };
    let Span { source, start, end } = pattern.span;
    let is_verbatim = (end - start) as usize == pattern.text.len() + 2;
    let span = place.filter(|_| is_verbatim).map_or(pattern.span, |place| {
        let inside = |offset: usize| start + 1 + offset as u32;
        Span { source, start: inside(place.start.offset), end: inside(place.end.offset) }
    });
    Diagnostic::error(span, format!("bad pattern: {reason}"))
}
