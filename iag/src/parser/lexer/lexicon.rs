//! All that an input can be cut into: literals, keywords, named tokens and skips.

use std::cmp::Reverse;

use ifadl::diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::CHARACTER_BYTES;
use super::pattern::{Regex, RegexCache, Scan};
use super::predefined::{is_word, scan_nested};
use crate::grammar::cfg::{self, Cfg, Pattern, Predefined, Skip, Text, TokenId, Whitespace};
use crate::parser::rules::{Grammar, Terminal, TerminalSet, refuse_empty, token_terminal};

#[derive(Debug)]
pub struct Lexicon {
    /// In the order in which they win a tie.
    pub candidates: Vec<Candidate>,
    /// Whether each keyword is soft.
    keywords: FxHashMap<String, bool>,
    /// For each first byte, a bit for the length of each keyword that is not soft, modulo 64.
    reserved_lengths: [u64; 256],
}

#[derive(Debug)]
pub struct Candidate {
    pub matcher: Matcher,
    /// `None` for a skip.
    pub terminal: Option<Terminal>,
}

#[derive(Debug)]
pub enum Matcher {
    Literal {
        text: String,
        is_keyword: bool,
        is_soft: bool,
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

/// One thread's caches for the patterns, by candidate.
#[derive(Debug, Default)]
pub struct Caches(Vec<Option<Box<RegexCache>>>);

impl Lexicon {
    pub fn new(
        cfg: &Cfg,
        grammar: &Grammar,
        reachable: &TerminalSet,
        faults: &mut Vec<Diagnostic>,
    ) -> Self {
        let candidates = named_tokens(cfg, faults);
        let mut lexicon =
            Self { candidates, keywords: FxHashMap::default(), reserved_lengths: [0; _] };
        lexicon.candidates.retain(|token| token.terminal.is_some_and(|id| reachable.contains(id)));

        cfg.soft_keywords.iter().for_each(|keyword| refuse_empty(keyword, faults));
        let soft: FxHashSet<_> = cfg.soft_keywords.iter().map(|word| word.text.as_str()).collect();
        let mut literals: Vec<_> =
            grammar.all_terminals().filter_map(|id| Some((grammar.literal(id)?, id))).collect();
        literals.sort_by_key(|(text, _)| Reverse(text.len()));
        let mut caches = Caches::default();
        let mut candidates = Vec::new();
        for (text, terminal) in literals {
            let is_soft = soft.contains(text);
            let is_keyword = is_word(text)
                && (0..lexicon.candidates.len())
                    .any(|token| lexicon.matches_in_full(&mut caches, token, text));
            if is_keyword {
                lexicon.keywords.insert(text.to_owned(), is_soft);
                let lengths = &mut lexicon.reserved_lengths[usize::from(text.as_bytes()[0])];
                *lengths |= u64::from(!is_soft) << (text.len() % 64);
            }
            let matcher = Matcher::Literal { text: text.to_owned(), is_keyword, is_soft };
            candidates.push(Candidate { matcher, terminal: Some(terminal) });
        }
        candidates.append(&mut lexicon.candidates);
        let skips = skips(cfg, faults).into_iter();
        candidates.extend(skips.map(|matcher| Candidate { matcher, terminal: None }));
        Self { candidates, ..lexicon }
    }

    /// The bytes before a token that may have a say in it.
    pub fn lookbehind(&self) -> usize {
        let looks_around = |candidate: &Candidate| match &candidate.matcher {
            Matcher::Regex(regex) => !regex.syntax.properties().look_set().is_empty(),
            _ => false,
        };
        if self.candidates.iter().any(looks_around) { CHARACTER_BYTES } else { 0 }
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.keywords.contains_key(word)
    }

    /// Whether no named token may yield this text, which is not empty.
    #[inline]
    pub fn is_reserved(&self, text: &str) -> bool {
        self.reserved_lengths[usize::from(text.as_bytes()[0])] >> (text.len() % 64) & 1 == 1
            && self.keywords.get(text) == Some(&false)
    }

    pub fn reserves_any_starting_with(&self, byte: u8) -> bool {
        self.reserved_lengths[usize::from(byte)] != 0
    }

    pub fn matches_in_full(&self, caches: &mut Caches, candidate: usize, text: &str) -> bool {
        let matcher = &self.candidates[candidate].matcher;
        if !text.bytes().next().is_some_and(|first| matcher.can_start_with(first)) {
            return false;
        }
        caches.forget_text();
        let matches = self.scan(caches, candidate, text, 0).end == text.len();
        caches.forget_text();
        matches
    }

    /// Tries one candidate, whatever the rules on keywords say. It can start with the byte at `start`.
    #[inline]
    pub fn scan(&self, caches: &mut Caches, candidate: usize, text: &str, start: usize) -> Scan {
        match &self.candidates[candidate].matcher {
            Matcher::Literal { text: literal, .. } => {
                let end = start + literal.len();
                // Most literals are too short to be worth a call that compares them.
                let found = text.as_bytes().get(start..end);
                let matches = found.is_some_and(|found| literal.bytes().eq(found.iter().copied()));
                Scan { end: if matches { end } else { start }, last_read: end }
            }
            Matcher::Predefined(token) => token.scan(text, start),
            Matcher::Regex(regex) => regex.scan(caches.of(candidate, regex), text, start),
            Matcher::Space => {
                let space = text[start..].chars().next().filter(|first| first.is_whitespace());
                Scan { end: start + space.map_or(0, char::len_utf8), last_read: start }
            }
            Matcher::Nested { open, close } => scan_nested(text, start, open, close),
        }
    }
}

impl Matcher {
    pub fn can_start_with(&self, byte: u8) -> bool {
        match self {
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
        self.0.iter_mut().flatten().for_each(|cache| cache.forget_text());
    }

    #[inline]
    fn of(&mut self, candidate: usize, regex: &Regex) -> &mut RegexCache {
        if self.0.len() <= candidate {
            self.0.resize_with(candidate + 1, || None);
        }
        self.0[candidate].get_or_insert_with(|| Box::new(regex.new_cache()))
    }
}

fn named_tokens(cfg: &Cfg, faults: &mut Vec<Diagnostic>) -> Vec<Candidate> {
    let candidate = |(index, token): (usize, &cfg::Token)| {
        let matcher = match &token.pattern {
            Pattern::Regex(pattern) => compile(pattern, faults)?,
            Pattern::Predefined(token) => Matcher::Predefined(*token),
            Pattern::Bounded(..) | Pattern::Layout => return None,
        };
        Some(Candidate { matcher, terminal: Some(token_terminal(TokenId::new(index))) })
    };
    let mut tokens: Vec<_> = cfg.tokens.iter().enumerate().filter_map(candidate).collect();
    tokens.sort_by_key(|token| match token.matcher {
        Matcher::Predefined(token) => Some(token),
        _ => None,
    });
    tokens
}

fn skips(cfg: &Cfg, faults: &mut Vec<Diagnostic>) -> Vec<Matcher> {
    let mut skips = Vec::from_iter(match &cfg.whitespace {
        Whitespace::Default => Some(Matcher::Space),
        Whitespace::None => None,
        Whitespace::Regex(pattern) => compile(pattern, faults),
    });
    for skip in &cfg.skips {
        match skip {
            Skip::Regex(pattern) => skips.extend(compile(pattern, faults)),
            Skip::Bounded(..) => {}
            Skip::Nested { open, close } => {
                refuse_empty(open, faults);
                refuse_empty(close, faults);
                skips.push(Matcher::Nested { open: open.text.clone(), close: close.text.clone() });
            }
        }
    }
    skips
}

fn compile(pattern: &Text, faults: &mut Vec<Diagnostic>) -> Option<Matcher> {
    let regex = Regex::new(pattern).map_err(|fault| faults.push(*fault)).ok()?;
    Some(Matcher::Regex(Box::new(regex)))
}
