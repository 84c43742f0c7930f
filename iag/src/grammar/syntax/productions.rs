//! The alternatives of a grammar file and what follows them, and their parsers.

use chumsky::prelude::*;
use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::syntax::{Name, Rule, Token, name};

use super::{Piece, Reader, Word, at};
use crate::grammar::cfg::{Repetition, Text};

/// The passes over groups recurse, so their depth is bounded.
const MAX_GROUP_DEPTH: usize = 100;

#[derive(Default)]
pub struct RightSide<'t> {
    /// The last may be the word `prefer`, which is a symbol only if the grammar defines it.
    pub symbols: Vec<Symbol<'t>>,
    /// The X of `prec X`.
    pub precedence: Option<Word<'t>>,
    pub is_preferred: bool,
    pub span: Span,
}

pub struct Symbol<'t> {
    /// The name before `::`.
    pub name: Option<Name<'t>>,
    pub item: Item<'t>,
    pub separator: Option<Item<'t>>,
    pub repetition: Option<Repetition>,
    /// Without its name.
    pub span: Span,
}

pub enum Item<'t> {
    Literal(Text),
    Name(Name<'t>),
    Group(Group<'t>),
}

pub struct Group<'t> {
    /// There are none if the group was refused.
    pub alternatives: Vec<RightSide<'t>>,
    /// As written, with its parentheses.
    pub text: &'t str,
    pub span: Span,
    /// How deep groups nest in it, itself included.
    depth: usize,
}

/// `=> pieces;`
pub struct Rewrite<'t> {
    pub pieces: Vec<Word<'t>>,
    pub span: Span,
}

impl<'t> RightSide<'t> {
    /// Its symbols, and those in its groups.
    pub fn all_symbols(&self) -> Vec<&Symbol<'t>> {
        let mut all = Vec::new();
        for symbol in &self.symbols {
            all.push(symbol);
            for item in symbol.items() {
                let Item::Group(group) = item else { continue };
                all.extend(group.alternatives.iter().flat_map(Self::all_symbols));
            }
        }
        all
    }
}

impl<'t> Symbol<'t> {
    /// The item, and the separator if there is one.
    pub fn items(&self) -> impl Iterator<Item = &Item<'t>> {
        [&self.item].into_iter().chain(&self.separator)
    }

    /// The item, if it has no name and no sign.
    pub fn bare_item(&self) -> Option<&Item<'t>> {
        (self.name.is_none() && self.repetition.is_none()).then_some(&self.item)
    }
}

impl Group<'_> {
    /// The literals, if each alternative is just one.
    pub fn choice(&self) -> Option<Vec<&Text>> {
        let literals = self.alternatives.iter().map(|right| match &right.symbols[..] {
            [only] if right.precedence.is_none() && !right.is_preferred => {
                match only.bare_item()? {
                    Item::Literal(literal) => Some(literal),
                    _ => None,
                }
            }
            _ => None,
        });
        literals.collect()
    }
}

impl<'t> Reader<'t> {
    pub(super) fn alternative(&self) -> Rule<'t, Piece<'t>> {
        let arrow = one_of([Token::Arrow, Token::Colon]).labelled(Token::Arrow);
        let left = name(self.tokens).labelled(Token::AProduction).then_ignore(arrow).map(Some);
        (left.or(just(Token::Bar).to(None)).then(self.right_side()))
            .map(|(left, right)| Piece::Alternative(left, right))
            .boxed()
    }

    pub(super) fn rewrite(&self) -> Rule<'t, Piece<'t>> {
        let tokens = self.tokens;
        (self.word().repeated().collect())
            .delimited_by(just(Token::Rewrite).labelled(Token::ADefinition), just(Token::Semicolon))
            .map_with(|pieces, extra| {
                Piece::Rewrite(Rewrite { pieces, span: tokens.cover(extra.span()) })
            })
            .boxed()
    }

    fn right_side(&self) -> Rule<'t, RightSide<'t>> {
        let tokens = self.tokens;
        recursive(|right_side| {
            let nothing = just(Token::Dot).labelled(Token::ASymbol).map(|_| Vec::new());
            let symbols = nothing.or(self.symbol(right_side.boxed()).repeated().collect());
            let rank = self.literal().map(Word::Literal).or(name(tokens).map(Word::Name));
            let prefer = self.keyword("prefer").filter(|at| !super::starts_piece(tokens, *at));
            let precedence = self.keyword("prec").ignore_then(rank);
            symbols.then(precedence.or_not()).then(prefer.or_not()).map_with(
                |((symbols, precedence), prefer), extra| RightSide {
                    symbols,
                    precedence,
                    is_preferred: prefer.is_some(),
                    span: tokens.cover(extra.span()),
                },
            )
        })
        .boxed()
    }

    fn symbol(&self, right_side: Rule<'t, RightSide<'t>>) -> Rule<'t, Symbol<'t>> {
        let (tokens, reader) = (self.tokens, self.clone());
        let group = (right_side.separated_by(just(Token::Bar)).at_least(1).collect())
            .delimited_by(just(Token::OpenParen), just(Token::CloseParen))
            .map_with(move |alternatives, extra| {
                reader.group(alternatives, tokens.cover(extra.span()))
            });
        let named = self.free_name().filter(|name| name.text != "prec");
        let item = choice((
            self.literal().map(Item::Literal),
            named.map(Item::Name),
            group.map(Item::Group),
        ))
        .labelled(Token::ASymbol)
        .boxed();
        let many =
            just(Token::Star).to(Repetition::Any).or(just(Token::Plus).to(Repetition::AtLeastOne));
        let sign = many.or(just(Token::Question).to(Repetition::Optional)).labelled(Token::ASymbol);
        let plain = item.clone().then(sign.or_not()).map(|(item, sign)| (item, None, sign));
        let separated = (item.clone().then(item))
            .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace))
            .then(many)
            .map(|((item, separator), sign)| (item, Some(separator), Some(sign)));
        let unnamed = plain.or(separated).labelled(Token::ASymbol).map_with(|parts, extra| {
            let (item, separator, repetition) = parts;
            Symbol { name: None, item, separator, repetition, span: tokens.cover(extra.span()) }
        });
        let is_label =
            |at: &usize| tokens.kind(at + 1) == Token::Cons && tokens.kind(at + 2) != Token::Define;
        let label = at(Token::Name).filter(is_label).then_ignore(any()).map(|at| tokens.name(at));
        (label.labelled(Token::ASymbol).or_not().then(unnamed))
            .map(|(name, symbol)| Symbol { name, ..symbol })
            .boxed()
    }

    fn group(&self, mut alternatives: Vec<RightSide<'t>>, span: Span) -> Group<'t> {
        let mut depth = 1;
        for symbol in alternatives.iter_mut().flat_map(|right| &mut right.symbols) {
            if let Some(name) = symbol.name.take() {
                let refusal = Diagnostic::error(name.span, "a symbol in a group can't have a name");
                let hint = format!(
                    "name the whole group, as in `{}::(…)`, or give it a production",
                    name.text
                );
                self.refuse(refusal.hint(hint));
            }
            for item in symbol.items() {
                if let Item::Group(inner) = item {
                    depth = depth.max(inner.depth + 1);
                }
            }
        }
        if alternatives.iter().all(|right| right.symbols.is_empty()) {
            let refusal = Diagnostic::error(span, "this group holds no symbol");
            self.refuse(refusal.hint("for the terminals, quote them: \"(\" \")\""));
            alternatives.clear();
        }
        if depth == MAX_GROUP_DEPTH + 1 {
            let refusal = Diagnostic::error(
                span,
                format!("groups nest more than {MAX_GROUP_DEPTH} deep here"),
            );
            self.refuse(refusal.hint("give the inner groups productions of their own"));
        }
        if depth > MAX_GROUP_DEPTH {
            alternatives.clear();
        }
        Group { alternatives, text: self.tokens.slice(span), span, depth }
    }
}
