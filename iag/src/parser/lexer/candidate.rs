//! One thing that the text at a place may be, and how it is tried.

use std::ops::Range;

use super::pattern::{Regex, RegexCache, Scan};
use super::predefined::scan_nested;
use super::until::{Closer, CloserCache};
use crate::grammar::cfg::Predefined;
use crate::parser::rules::{Terminal, fold};

#[derive(Debug)]
pub struct Candidate {
    pub matcher: Matcher,
    /// For a [`Matcher::Regex`].
    pub ending: Option<Box<Ending>>,
    /// `None` for a skip.
    pub terminal: Option<Terminal>,
    /// Whether it is the white space, whose line breaks count for the layout.
    pub is_whitespace: bool,
}

#[derive(Debug)]
pub enum Matcher {
    Literal {
        text: String,
        is_keyword: bool,
        is_soft: bool,
        ignores_case: bool,
    },
    Predefined(Predefined),
    Regex(Box<Regex>),
    /// The default whitespace: one character.
    Space,
    Nested {
        open: String,
        close: String,
    },
}

#[derive(Debug)]
pub enum Ending {
    NotBefore(Box<Regex>),
    Until(Box<Closer>),
}

/// One thread's caches for the patterns, by candidate.
#[derive(Debug, Default)]
pub struct Caches(Vec<Option<Box<Cache>>>);

#[derive(Debug)]
struct Cache {
    pattern: RegexCache,
    not_before: Option<RegexCache>,
    until: CloserCache,
}

impl Candidate {
    pub fn new(matcher: Matcher, terminal: Option<Terminal>) -> Self {
        Self { matcher, ending: None, terminal, is_whitespace: false }
    }

    pub fn has_until(&self) -> bool {
        matches!(self.ending.as_deref(), Some(Ending::Until(_)))
    }

    /// Tries it, whatever the rules on keywords say. It can start with the byte at `start`, and is
    /// candidate number `index`.
    #[inline]
    pub fn scan(&self, caches: &mut Caches, index: usize, text: &str, start: usize) -> Scan {
        let scan = self.scan_opening(caches, index, text, start);
        if self.ending.is_none() || scan.end == start {
            return scan;
        }
        let (end, last_read) = self.finish(caches, index, text, start..scan.end);
        Scan { end: end.unwrap_or(start), last_read: last_read.max(scan.last_read) }
    }

    /// As [`scan`](Self::scan), without `not before` and `until`.
    #[inline(always)]
    pub fn scan_opening(
        &self,
        caches: &mut Caches,
        index: usize,
        text: &str,
        start: usize,
    ) -> Scan {
        match &self.matcher {
            Matcher::Literal { text: word, ignores_case: true, .. } => {
                scan_any_case(word, text, start)
            }
            Matcher::Literal { text: literal, .. } => {
                let end = start + literal.len();
                // Most literals are too short to be worth a call that compares them.
                let found = text.as_bytes().get(start..end);
                let matches = found.is_some_and(|found| literal.bytes().eq(found.iter().copied()));
                Scan { end: if matches { end } else { start }, last_read: end }
            }
            Matcher::Predefined(token) => token.scan(text, start),
            Matcher::Regex(regex) => regex.scan(&mut caches.of(index, regex).pattern, text, start),
            Matcher::Space => {
                let space = text[start..].chars().next().filter(|first| first.is_whitespace());
                Scan { end: start + space.map_or(0, char::len_utf8), last_read: start }
            }
            Matcher::Nested { open, close } => scan_nested(text, start, open, close),
        }
    }

    /// Where it ends, given the bytes that its first pattern matches, and the last byte that was read.
    #[inline(never)]
    pub fn finish(
        &self,
        caches: &mut Caches,
        index: usize,
        text: &str,
        opening: Range<usize>,
    ) -> (Option<usize>, usize) {
        let (Matcher::Regex(regex), Some(ending)) = (&self.matcher, &self.ending) else {
            return (Some(opening.end), opening.end);
        };
        let cache = caches.of(index, regex);
        match &**ending {
            Ending::Until(closer) => closer.find(&mut cache.until, text, opening),
            Ending::NotBefore(next)
                if text
                    .as_bytes()
                    .get(opening.end)
                    .is_some_and(|byte| !next.can_start_with(*byte)) =>
            {
                (Some(opening.end), opening.end)
            }
            Ending::NotBefore(next) => {
                let next_cache = cache.not_before.get_or_insert_with(|| next.new_cache());
                let (found, last_read) = next.find(next_cache, text, opening.end);
                if let Some(end) = found {
                    next_cache.remember_match(end);
                    cache.pattern.remember_match(opening.end);
                }
                (found.is_none().then_some(opening.end), last_read)
            }
        }
    }
}

impl Matcher {
    pub fn can_start_with(&self, byte: u8) -> bool {
        match self {
            Self::Literal { text, ignores_case: true, .. } => {
                let first = text.as_bytes()[0];
                if first.is_ascii() { first.eq_ignore_ascii_case(&byte) } else { !byte.is_ascii() }
            }
            Self::Literal { text, .. } | Self::Nested { open: text, .. } => {
                text.as_bytes().first() == Some(&byte)
            }
            Self::Predefined(token) => token.can_start_with(byte),
            Self::Regex(regex) => regex.can_start_with(byte),
            Self::Space => !byte.is_ascii() || char::from(byte).is_whitespace(),
        }
    }
}

impl Caches {
    /// To be called before the patterns are tried on another text.
    pub fn forget_text(&mut self) {
        for cache in self.0.iter_mut().flatten() {
            cache.pattern.forget_text();
            cache.not_before.iter_mut().for_each(RegexCache::forget_text);
            cache.until.forget_text();
        }
    }

    #[inline]
    fn of(&mut self, candidate: usize, regex: &Regex) -> &mut Cache {
        if self.0.len() <= candidate {
            self.0.resize_with(candidate + 1, || None);
        }
        self.0[candidate].get_or_insert_with(|| Cache::new(regex))
    }
}

impl Cache {
    #[cold]
    fn new(regex: &Regex) -> Box<Self> {
        Box::new(Self {
            pattern: regex.new_cache(),
            not_before: None,
            until: CloserCache::default(),
        })
    }
}

fn scan_any_case(word: &str, text: &str, start: usize) -> Scan {
    let (mut found, mut at) = (text[start..].chars(), start);
    for wanted in word.chars() {
        match found.next() {
            Some(letter) if fold(letter) == fold(wanted) => at += letter.len_utf8(),
            _ => return Scan { end: start, last_read: at },
        }
    }
    Scan { end: at, last_read: at }
}
