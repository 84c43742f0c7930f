//! All that an input can be cut into: literals, keywords, named tokens and skips.

use std::cmp::Reverse;

use ifadl::diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::CHARACTER_BYTES;
use super::candidate::{Caches, Candidate, Ending, Matcher};
use super::expand::Expander;
use super::layout::Offside;
use super::pattern::{Regex, Scan};
use super::until::Closer;
use crate::grammar::cfg::{Bound, Cfg, Pattern, Skip, Text, TokenId, Whitespace};
use crate::parser::rules::{
    Grammar, Symbol, TerminalSet, fold_word, is_word, refuse_empty, token_terminal,
};

#[derive(Debug)]
pub struct Lexicon {
    /// In the order in which they win a tie.
    pub candidates: Vec<Candidate>,
    pub offside: Option<Offside>,
    /// Nothing is skipped where one of these is allowed.
    pub tight: Option<TerminalSet>,
    ignores_case: bool,
    /// Whether each keyword is soft. The keys are folded where case is ignored.
    keywords: FxHashMap<String, bool>,
    /// For each first byte, a bit for the length of each keyword that is not soft, modulo 64.
    reserved_lengths: [u64; 256],
}

/// Compiles the patterns of one grammar, and lists what is wrong with them.
struct Compiler<'a> {
    expander: Expander<'a>,
    faults: &'a mut Vec<Diagnostic>,
}

impl Lexicon {
    pub fn new(
        cfg: &Cfg,
        grammar: &Grammar,
        reachable: &TerminalSet,
        faults: &mut Vec<Diagnostic>,
    ) -> Self {
        cfg.soft_keywords.iter().for_each(|keyword| refuse_empty(keyword, faults));
        let offside = cfg.layout.as_ref().map(|layout| Offside::new(layout, grammar, faults));
        let mut compiler = Compiler { expander: Expander::new(cfg), faults };
        let mut lexicon = Self {
            candidates: compiler.named_tokens(cfg),
            offside,
            tight: tight_terminals(cfg, grammar),
            ignores_case: cfg.ignores_case,
            keywords: FxHashMap::default(),
            reserved_lengths: [0; _],
        };
        lexicon.candidates.retain(|token| token.terminal.is_some_and(|id| reachable.contains(id)));
        let mut candidates = lexicon.literals(cfg, grammar);
        candidates.append(&mut lexicon.candidates);
        candidates.extend(compiler.skips(cfg));
        Self { candidates, ..lexicon }
    }

    /// Also notes which are keywords, while the candidates are just the named tokens.
    fn literals(&mut self, cfg: &Cfg, grammar: &Grammar) -> Vec<Candidate> {
        let soft: FxHashSet<_> =
            cfg.soft_keywords.iter().filter_map(|word| grammar.find_literal(&word.text)).collect();
        let mut literals: Vec<_> =
            grammar.all_terminals().filter_map(|id| Some((grammar.literal(id)?, id))).collect();
        literals.sort_by_key(|(text, _)| Reverse(text.len()));
        let mut caches = Caches::default();
        let mut candidates = Vec::new();
        for (text, terminal) in literals {
            let (is_soft, ignores_case) =
                (soft.contains(&terminal), self.ignores_case && is_word(text));
            let mut is_token = |text: &str| {
                (0..self.candidates.len())
                    .any(|token| self.matches_in_full(&mut caches, token, text))
            };
            let is_keyword = is_word(text)
                && (is_token(text)
                    || ignores_case
                        && (is_token(&text.to_lowercase()) || is_token(&text.to_uppercase())));
            let matcher =
                Matcher::Literal { text: text.to_owned(), is_keyword, is_soft, ignores_case };
            if is_keyword {
                self.keywords.insert(fold_word(text, ignores_case).into_owned(), is_soft);
            }
            if is_keyword && !is_soft {
                // Beyond ASCII, the cases of a letter can differ in length.
                let lengths = if ignores_case && !text.is_ascii() {
                    u64::MAX
                } else {
                    1 << (text.len() % 64)
                };
                for byte in (0..=u8::MAX).filter(|byte| matcher.can_start_with(*byte)) {
                    self.reserved_lengths[usize::from(byte)] |= lengths;
                }
            }
            candidates.push(Candidate::new(matcher, Some(terminal)));
        }
        candidates
    }

    /// The bytes before a token that may have a say in it.
    pub fn lookbehind(&self) -> usize {
        let looks_around = |candidate: &Candidate| match &candidate.matcher {
            Matcher::Regex(regex) => !regex.syntax.properties().look_set().is_empty(),
            _ => false,
        };
        if self.candidates.iter().any(looks_around) { CHARACTER_BYTES } else { 0 }
    }

    /// Whether nothing is skipped where these terminals are allowed.
    pub fn is_tight(&self, allowed: &TerminalSet) -> bool {
        self.tight.as_ref().is_some_and(|tight| tight.meets(allowed))
    }

    /// All terminals but the tight ones: those that a text may be taken for, wherever it stands.
    pub fn loose_terminals(&self, grammar: &Grammar) -> TerminalSet {
        let mut loose = grammar.full_set();
        self.tight.iter().flat_map(TerminalSet::iter).for_each(|terminal| loose.remove(terminal));
        loose
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.keywords.contains_key(&*fold_word(word, self.ignores_case))
    }

    /// Whether no named token may yield this text, which is not empty.
    #[inline]
    pub fn is_reserved(&self, text: &str) -> bool {
        self.reserved_lengths[usize::from(text.as_bytes()[0])] >> (text.len() % 64) & 1 == 1
            && self.keywords.get(&*fold_word(text, self.ignores_case)) == Some(&false)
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
        self.candidates[candidate].scan(caches, candidate, text, start)
    }
}

impl Compiler<'_> {
    fn named_tokens(&mut self, cfg: &Cfg) -> Vec<Candidate> {
        let mut tokens = Vec::new();
        for (index, token) in cfg.tokens.iter().enumerate() {
            let candidate = match &token.pattern {
                Pattern::Regex(pattern) => self.pattern(pattern, None),
                Pattern::Bounded(pattern, bound) => self.pattern(pattern, Some(bound)),
                Pattern::Predefined(token) => {
                    Some(Candidate::new(Matcher::Predefined(*token), None))
                }
                Pattern::Layout => None,
            };
            let terminal = Some(token_terminal(TokenId::new(index)));
            tokens.extend(candidate.map(|candidate| Candidate { terminal, ..candidate }));
        }
        tokens.sort_by_key(|token| match token.matcher {
            Matcher::Predefined(token) => Some(token),
            _ => None,
        });
        tokens
    }

    fn skips(&mut self, cfg: &Cfg) -> Vec<Candidate> {
        let whitespace = match &cfg.whitespace {
            Whitespace::Default => Some(Candidate::new(Matcher::Space, None)),
            Whitespace::None => None,
            Whitespace::Regex(pattern) => self.pattern(pattern, None),
        };
        let mut skips =
            Vec::from_iter(whitespace.map(|it| Candidate { is_whitespace: true, ..it }));
        for skip in &cfg.skips {
            match skip {
                Skip::Regex(pattern) => skips.extend(self.pattern(pattern, None)),
                Skip::Bounded(pattern, bound) => skips.extend(self.pattern(pattern, Some(bound))),
                Skip::Nested { open, close } => {
                    refuse_empty(open, self.faults);
                    refuse_empty(close, self.faults);
                    let (open, close) = (open.text.clone(), close.text.clone());
                    skips.push(Candidate::new(Matcher::Nested { open, close }, None));
                }
            }
        }
        skips
    }

    fn pattern(&mut self, pattern: &Text, bound: Option<&Bound>) -> Option<Candidate> {
        let mut compile = || -> Result<_, Box<Diagnostic>> {
            let regex = Regex::new(&self.expander.expand(pattern)?)?;
            let ending = match bound {
                Some(Bound::NotBefore(next)) => {
                    Some(Ending::NotBefore(Regex::lookahead(&self.expander.expand(next)?)?.into()))
                }
                Some(Bound::Until(close)) => {
                    Some(Ending::Until(Closer::new(&regex, &self.expander.expand(close)?)?.into()))
                }
                None => None,
            };
            Ok(Candidate {
                ending: ending.map(Box::new),
                ..Candidate::new(Matcher::Regex(regex.into()), None)
            })
        };
        // A fault in a named pattern is met again in each pattern that uses it.
        compile()
            .map_err(|fault| self.faults.extend((!self.faults.contains(&fault)).then_some(*fault)))
            .ok()
    }
}

fn tight_terminals(cfg: &Cfg, grammar: &Grammar) -> Option<TerminalSet> {
    let mut tight = grammar.empty_set();
    for symbol in cfg.tight.iter().filter_map(|(named, _)| grammar.find(named)) {
        match symbol {
            Symbol::Terminal(terminal) => tight.insert(terminal),
            Symbol::Nonterminal(id) => _ = tight.absorb(&grammar.nonterminal(id).first),
        }
    }
    (!cfg.tight.is_empty()).then_some(tight)
}
