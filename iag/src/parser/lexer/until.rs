//! Finds the end of a token that is declared with `until`.

use std::fmt::Write;
use std::ops::Range;

use ifadl::diagnostic::Diagnostic;
use regex_automata::nfa::thompson::{self, pikevm};
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Dot, Hir, HirKind, Repetition};
use rustc_hash::FxHashMap;

use super::expand::{Hole, holes, place};
use super::pattern::{Regex, RegexCache, parse, too_large};
use crate::grammar::cfg::Text;

/// The most compiled closers that a thread keeps for one token.
const KEPT_CLOSERS: usize = 64;

/// The pattern after `until`.
#[derive(Debug)]
pub struct Closer {
    pub pattern: String,
    /// Where it names groups of the opener.
    groups: Vec<(Range<usize>, Hole)>,
    /// The opener, compiled to find its groups, if any is named.
    opener: Option<pikevm::PikeVM>,
}

/// What one thread keeps between searches.
#[derive(Debug, Default)]
pub struct CloserCache {
    opener: Option<pikevm::Cache>,
    /// By the pattern with its groups filled in.
    searches: FxHashMap<String, Search>,
}

#[derive(Debug)]
enum Search {
    Literal(Box<[u8]>),
    Regex(Box<(Regex, RegexCache)>),
}

impl Closer {
    pub fn new(opener: &Regex, pattern: &Text) -> Result<Self, Box<Diagnostic>> {
        let mut groups = holes(&pattern.text);
        groups.retain(|(_, hole)| matches!(hole, Hole::Group { .. }));
        let count = opener.syntax.properties().explicit_captures_len();
        let mut trial = pattern.clone();
        for (range, hole) in &groups {
            if let Hole::Group { number, .. } = *hole
                && number > count
            {
                let message = format!("the pattern before `until` has no group {number}");
                let hint = "put the text that must come again in parentheses there";
                return Err(Diagnostic::error(place(pattern, range), message).hint(hint).into());
            }
            trial.text.replace_range(range.clone(), r"\t");
        }
        Search::new(parse(&trial)?).ok_or_else(|| too_large(pattern))?;
        let compile = || {
            let nfa = thompson::Compiler::new().build_from_hir(&opener.syntax).ok();
            nfa.and_then(|nfa| pikevm::PikeVM::new_from_nfa(nfa).ok())
                .ok_or_else(|| too_large(pattern))
        };
        let opener = (!groups.is_empty()).then(compile).transpose()?;
        Ok(Self { pattern: pattern.text.clone(), groups, opener })
    }

    /// Where the token ends that opens with these bytes, and the last byte that was read.
    pub fn find(
        &self,
        cache: &mut CloserCache,
        text: &str,
        opening: Range<usize>,
    ) -> (Option<usize>, usize) {
        let pattern = self.filled(cache, text, opening.clone());
        if cache.searches.len() >= KEPT_CLOSERS {
            cache.searches.clear();
        }
        if !cache.searches.contains_key(&pattern) {
            // An empty group can leave an empty class, which nothing matches.
            let search = regex_syntax::parse(&pattern).ok().and_then(Search::new);
            cache.searches.extend(search.map(|search| (pattern.clone(), search)));
        }
        let (end, last_read) = match cache.searches.get_mut(&pattern) {
            Some(Search::Literal(literal)) => {
                let found = memchr::memmem::find(&text.as_bytes()[opening.end..], literal);
                let end = found.map(|at| opening.end + at + literal.len());
                (end, end.unwrap_or(text.len()))
            }
            Some(Search::Regex(search)) => search.0.find(&mut search.1, text, opening.end),
            None => (None, text.len()),
        };
        (end.map(|end| text.ceil_char_boundary(end)), last_read)
    }

    /// The pattern that closes this opening.
    pub fn after(&self, opening: &str) -> Option<Hir> {
        regex_syntax::parse(&self.filled(&mut CloserCache::default(), opening, 0..opening.len()))
            .ok()
    }

    fn filled(&self, cache: &mut CloserCache, text: &str, opening: Range<usize>) -> String {
        let Some(opener) = &self.opener else { return self.pattern.clone() };
        let mut captures = opener.create_captures();
        let input = Input::new(text).range(opening).anchored(Anchored::Yes);
        opener.search(
            cache.opener.get_or_insert_with(|| opener.create_cache()),
            &input,
            &mut captures,
        );
        let (mut filled, mut done) = (String::new(), 0);
        for (range, hole) in &self.groups {
            let Hole::Group { number, is_in_class } = *hole else { continue };
            let [open, close] = if is_in_class { ["", ""] } else { ["(?:", ")"] };
            filled.extend([&self.pattern[done..range.start], open]);
            for character in
                captures.get_group(number).map_or("", |group| &text[group.range()]).chars()
            {
                _ = write!(filled, r"\x{{{:x}}}", u32::from(character));
            }
            filled.push_str(close);
            done = range.end;
        }
        filled + &self.pattern[done..]
    }
}

impl CloserCache {
    pub fn forget_text(&mut self) {
        for search in self.searches.values_mut() {
            if let Search::Regex(search) = search {
                search.1.forget_text();
            }
        }
    }
}

impl Search {
    fn new(closer: Hir) -> Option<Self> {
        if let HirKind::Literal(literal) = closer.kind() {
            return Some(Self::Literal(literal.0.clone()));
        }
        let sub = Box::new(Hir::dot(Dot::AnyByte));
        let body = Hir::repetition(Repetition { min: 0, max: None, greedy: false, sub });
        let regex = Regex::compile(Hir::concat(vec![body, closer]))?;
        let cache = regex.new_cache();
        Some(Self::Regex(Box::new((regex, cache))))
    }
}
