//! Writes a sequence of terminals as text that the lexer reads back.

use std::cell::LazyCell;

use ifadl::limits::{Limits, Meter};
use regex_syntax::hir::{Class, Hir, HirKind};

use super::glr::Ambiguity;
use super::lexer::{Closer, Ending, Matcher};
use super::lr::GrowingTree;
use super::rules::{Shortest, Symbol, Terminal, token_terminal};
use super::{Parser, Tables};
use crate::grammar::cfg::{Item, NonterminalId, Predefined, TokenId};

/// The samples tried for one pattern.
const VARIANTS: usize = 24;
/// The characters that a sample takes from a class, if it has them.
const PLAIN_CHARACTERS: &str = "x1X azA0Z9_+-*/.\n";

/// A part of an input.
#[derive(Clone, Copy, Debug)]
pub enum Lexeme<'a> {
    Literal(&'a str),
    Token(TokenId),
    /// Any short text that it derives.
    Nonterminal(NonterminalId),
}

impl<'a> Lexeme<'a> {
    /// An example of an item.
    pub fn of(item: &'a Item) -> Self {
        match item {
            Item::Token(token) => Self::Token(*token),
            Item::Nonterminal(nonterminal) => Self::Nonterminal(*nonterminal),
            Item::Choice(literals) => Self::Literal(&literals[0].0.text),
        }
    }
}

/// A sample text for each terminal, and texts that may stand between two.
pub struct Speller {
    /// By terminal.
    samples: Vec<Option<String>>,
    /// The best first.
    separators: Vec<String>,
}

/// An input with a tree or more.
pub struct Spelt {
    pub text: String,
    pub ambiguity: Option<Box<Ambiguity>>,
    /// Whether it has several trees, of which one wins.
    pub has_chosen: bool,
}

impl Parser {
    /// An input made of these tokens, if one is found that has a tree or more.
    pub fn spell(&self, lexemes: &[Lexeme]) -> Option<String> {
        let grammar = &self.grammar;
        let shortest = LazyCell::new(|| Shortest::new(grammar));
        let mut terminals = Vec::new();
        for lexeme in lexemes {
            match *lexeme {
                Lexeme::Token(token) => terminals.push(token_terminal(token)),
                Lexeme::Literal(text) => terminals.push(grammar.find_literal(text)?),
                Lexeme::Nonterminal(id) => {
                    terminals.extend(shortest.of_symbol(&Symbol::Nonterminal(id))?)
                }
            }
        }
        self.with_tables(|tables| {
            Some(Speller::new(self, tables).spell(self, tables, &terminals)?.text)
        })
    }
}

impl Speller {
    pub fn new(parser: &Parser, tables: &mut Tables) -> Self {
        let Parser { grammar, lexicon, .. } = parser;
        let Tables { automaton, lexer, .. } = tables;
        let all = automaton.allowed_sets.intern(&lexicon.loose_terminals(grammar));
        let mut samples = vec![None; grammar.terminals.len()];
        let mut separators = Vec::new();
        for (index, candidate) in lexicon.candidates.iter().enumerate() {
            let mut texts = samples_of(&candidate.matcher);
            if let Some(Ending::Until(closer)) = candidate.ending.as_deref() {
                texts = texts.iter().flat_map(|opening| closed_samples(closer, opening)).collect();
            }
            if candidate.terminal.is_none() {
                texts.insert(0, " ".to_owned());
            }
            texts.retain(|text| lexicon.matches_in_full(&mut lexer.caches, index, text));
            let Some(terminal) = candidate.terminal else {
                separators.extend(texts.into_iter().next());
                continue;
            };
            texts.retain(|text| grammar.literal(terminal).is_some() || !lexicon.is_reserved(text));
            // Best is a text that no other token takes, whatever is allowed.
            let unrivalled = texts.iter().find(|text| {
                lexer.begin_text();
                let token =
                    lexer.next_without_layout(lexicon, &automaton.allowed_sets, all, text, 0);
                token.is_ok_and(|token| token.terminal == terminal)
            });
            samples[terminal.index()] = unrivalled.or(texts.first()).cloned();
        }
        separators.push(String::new());
        let tokens = lexicon.candidates.iter().filter(|candidate| candidate.terminal.is_some());
        separators.sort_by_key(|separator| {
            let first = separator.bytes().next();
            first.is_some_and(|first| {
                tokens.clone().any(|token| token.matcher.can_start_with(first))
            })
        });
        Self { samples, separators }
    }

    /// A text that is no syntax error.
    pub fn spell(
        &self,
        parser: &Parser,
        tables: &mut Tables,
        terminals: &[Terminal],
    ) -> Option<Spelt> {
        let mut meter = Meter::new(Limits::default());
        self.separators.iter().find_map(|separator| {
            let text = self.join(parser, terminals, separator)?;
            let outcome =
                parser.attempt(tables, &text, &mut meter, GrowingTree::default, || None).ok()?;
            outcome.built.map(|_| Spelt {
                text,
                ambiguity: outcome.ambiguity,
                has_chosen: outcome.has_chosen,
            })
        })
    }

    /// The tokens of the layout become line breaks and indentation.
    fn join(&self, parser: &Parser, terminals: &[Terminal], separator: &str) -> Option<String> {
        let (offside, tight) = (parser.lexicon.offside.as_ref(), parser.lexicon.tight.as_ref());
        let (mut text, mut depth, mut gap) = (String::new(), 0_usize, Some(""));
        for &terminal in terminals {
            match offside.map(|offside| (offside.newline, offside.blocks)) {
                Some((newline, _)) if terminal == newline => gap = None,
                Some((_, Some([indent, _]))) if terminal == indent => depth += 1,
                Some((_, Some([_, dedent]))) if terminal == dedent => {
                    depth = depth.checked_sub(1)?
                }
                _ => {
                    let is_tight = tight.is_some_and(|tight| tight.contains(terminal));
                    match gap {
                        Some(_) if is_tight => {}
                        Some(gap) => text.push_str(gap),
                        None => text.push_str(&format!("\n{}", "  ".repeat(depth))),
                    }
                    text.push_str(self.samples[terminal.index()].as_deref()?);
                    gap = Some(if is_tight { "" } else { separator });
                }
            }
        }
        Some(text)
    }
}

/// Some texts that may be whole tokens with this opening.
fn closed_samples(closer: &Closer, opening: &str) -> Vec<String> {
    let mut end = Vec::new();
    closer.after(opening).inspect(|syntax| add_sample(syntax, 0, &mut end));
    ["", "x", "\n"].map(|body| format!("{opening}{body}{}", String::from_utf8_lossy(&end))).into()
}

/// Texts that it may match, from a few fixed choices.
pub fn samples_of(matcher: &Matcher) -> Vec<String> {
    let fixed: &[&str] = match matcher {
        Matcher::Literal { text, .. } => &[text],
        Matcher::Predefined(Predefined::Id) => &["x", "y", "name", "Name", "x1", "_x"],
        Matcher::Predefined(Predefined::Int) => &["1", "2", "42", "1234567"],
        Matcher::Predefined(Predefined::Num) => &["1", "1.5", "42.25"],
        Matcher::Predefined(Predefined::String) => &["\"s\"", "\"some text\""],
        Matcher::Predefined(Predefined::Char) => &["'c'", "'\\n'"],
        Matcher::Space => &[" "],
        Matcher::Nested { open, close } => return vec![format!("{open} {close}")],
        Matcher::Regex(regex) => {
            let sample = |variant| {
                let mut bytes = Vec::new();
                add_sample(&regex.syntax, variant, &mut bytes);
                String::from_utf8(bytes).ok()
            };
            return (0..VARIANTS).filter_map(sample).collect();
        }
    };
    fixed.iter().map(|text| (*text).to_owned()).collect()
}

/// Later variants take later characters and alternatives, and then repeat more.
fn add_sample(syntax: &Hir, variant: usize, sample: &mut Vec<u8>) {
    const LONGEST: usize = 1 << 16;
    match syntax.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => sample.extend_from_slice(&literal.0),
        HirKind::Class(class) => {
            let class = match class {
                Class::Unicode(class) => Some(class.clone()),
                Class::Bytes(class) => class.to_unicode_class(),
            };
            let ranges =
                class.iter().flat_map(|class| class.ranges()).map(|one| one.start()..=one.end());
            let plain =
                PLAIN_CHARACTERS.chars().filter(|c| ranges.clone().any(|range| range.contains(c)));
            let members: Vec<_> = plain.chain(ranges.clone().flatten()).take(VARIANTS).collect();
            if !members.is_empty() {
                let member = members[variant / 2 % members.len()];
                sample.extend_from_slice(member.encode_utf8(&mut [0; 4]).as_bytes());
            }
        }
        HirKind::Repetition(repeated) => {
            let extra = if variant % 2 == 1 { 1 + variant as u32 / 8 } else { 0 };
            for _ in 0..repeated.min.saturating_add(extra).min(repeated.max.unwrap_or(u32::MAX)) {
                if sample.len() < LONGEST {
                    add_sample(&repeated.sub, variant, sample);
                }
            }
        }
        HirKind::Capture(group) => add_sample(&group.sub, variant, sample),
        HirKind::Concat(parts) => parts.iter().for_each(|part| add_sample(part, variant, sample)),
        HirKind::Alternation(parts) => {
            add_sample(&parts[variant / 2 % parts.len()], variant, sample)
        }
    }
}
