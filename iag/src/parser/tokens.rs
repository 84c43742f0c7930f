//! The tokens of a text, for an editor and for `skipped`.
//!
//! Which token stands at a place depends on what the grammar allows there, so these parse the text again.

use std::ops::Range;

use ifadl::diagnostic::SourceId;
use ifadl::limits::{Limits, Meter};
use ifadl::tree::{KindId, NodeId};

use super::errors::Repairer;
use super::lexer::Token;
use super::lr::Builder;
use super::rules::{Terminal, is_word};
use super::{Outcome, Parser, Recovery, check_size};
use crate::grammar::cfg::TokenId;

/// No grammar is likely to have a token for this character.
const PROBE: char = '\u{10ffff}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    /// A literal that is a word.
    Keyword,
    /// Any other literal.
    Sign,
    Token(TokenId),
    /// What a `skip` passes over.
    Comment,
}

/// Keeps the tokens that have a text, and makes no nodes.
#[derive(Default)]
struct TokenList(Vec<Token>);

impl Parser {
    /// Where each token ends, in order. Those that a repair deletes are left out.
    pub fn token_ends(&self, text: &str) -> Vec<u32> {
        self.token_list(text, &Limits::default()).iter().map(|token| token.end).collect()
    }

    /// The tokens and comments of a text, in order. Text that a repair deletes is read with no regard to the grammar,
    /// and so is all of it if the parse meets a limit.
    pub fn tokens(&self, text: &str, limits: &Limits) -> Vec<(Range<u32>, TokenClass)> {
        let class = |token: Token| match self.grammar.literal(token.terminal) {
            Some(literal) if is_word(literal) => TokenClass::Keyword,
            Some(_) => TokenClass::Sign,
            None => TokenClass::Token(TokenId(token.terminal.0 - 1)),
        };
        let tokens = self.token_list(text, limits);
        self.with_tables(|tables| {
            let loose =
                tables.automaton.allowed_sets.intern(&self.lexicon.loose_terminals(&self.grammar));
            let (mut found, mut at) = (Vec::new(), 0);
            tables.lexer.begin_text();
            for token in tokens.into_iter().map(Some).chain([None]) {
                let gap_end = token.map_or(text.len(), |token| token.start as usize);
                while at < gap_end {
                    let skip = tables.lexer.skip_at(&self.lexicon, text, at);
                    let stray = || {
                        tables
                            .lexer
                            .next_without_layout(
                                &self.lexicon,
                                &tables.automaton.allowed_sets,
                                loose,
                                text,
                                at,
                            )
                            .ok()
                    };
                    let (end, class) = match skip {
                        Some((end, is_whitespace)) => {
                            (end, Some(TokenClass::Comment).filter(|_| !is_whitespace))
                        }
                        None => match { stray }().filter(|it| it.start as usize == at) {
                            Some(stray) => (stray.end as usize, Some(class(stray))),
                            None => (text.ceil_char_boundary(at + 1), None),
                        },
                    };
                    found.extend(class.map(|class| (at as u32..end.min(gap_end) as u32, class)));
                    at = end;
                }
                found.extend(token.map(|token| (token.start..token.end, class(token))));
                at = token.map_or(at, |token| token.end as usize);
            }
            found
        })
    }

    /// The literals that may start at an offset, and whether a declared token may. Errors before it are repaired,
    /// and the text after it has no say.
    pub fn expected_at(&self, text: &str, offset: usize, limits: &Limits) -> (Vec<&str>, bool) {
        let head = &text[..text.floor_char_boundary(offset)];
        let outcome =
            self.parse_for_tokens(&format!("{head}{PROBE}"), Some(head.len() as u32), limits);
        let expected = outcome.map(|outcome| outcome.mistakes.expected).unwrap_or_default();
        let literal = |terminal: &Terminal| self.grammar.literal(*terminal);
        let is_token = |it: &Terminal| {
            *it != Terminal::END && literal(it).is_none() && !self.grammar.is_layout(*it)
        };
        (expected.iter().filter_map(literal).collect(), expected.iter().any(is_token))
    }

    fn token_list(&self, text: &str, limits: &Limits) -> Vec<Token> {
        let built = self.parse_for_tokens(text, None, limits).and_then(|outcome| outcome.built);
        built.map(|(list, _)| list.0).unwrap_or_default()
    }

    fn parse_for_tokens(
        &self,
        text: &str,
        probe: Option<u32>,
        limits: &Limits,
    ) -> Option<Outcome<TokenList>> {
        let (source, recovery) = (SourceId(0), Recovery { most: 0, keeps_tree: true, probe });
        check_size(text, source).and(self.check_start()).ok()?;
        let (meter, repairer) =
            (&mut Meter::new(limits.clone()), || Some(Repairer::new(recovery, source, text)));
        self.with_tables(|tables| self.attempt(tables, text, meter, TokenList::default, repairer))
            .ok()
    }
}

impl Builder for TokenList {
    fn push(&mut self, _kind: KindId, _children: &[NodeId], _range: Range<u32>) -> NodeId {
        NodeId(0)
    }

    fn discard(&mut self, _top: NodeId) {}

    fn shifted(&mut self, token: Token) {
        self.0.extend((!token.is_empty()).then_some(token));
    }

    fn count(&self) -> usize {
        0
    }
}
