//! The parsers of a grammar file.
//!
//! The file is read as a flat run of pieces, so that a mistake costs only the piece that holds it.

use chumsky::prelude::*;
use ifadl::diagnostic::{Severity, Span};
use ifadl::syntax::{
    Equation, Extra, Name, Rule, Term, Token, Tokens, Within, equation, expression, name,
    skip_mistake,
};

use super::cfg::{Associativity, Repetition};

pub const DECLARATION_WORDS: [&str; 8] =
    ["token", "skip", "whitespace", "left", "right", "nonassoc", "soft", "report"];

/// The number of a token: a literal, a pattern or a name.
pub type At = usize;

pub enum Piece<'t> {
    /// With the left side, unless it follows a `|`.
    Alternative(Option<Name<'t>>, RightSide),
    Equation(Box<Equation<'t>>),
    Declaration(Declaration<'t>, Span),
    Unreadable,
}

#[derive(Default)]
pub struct RightSide {
    pub symbols: Vec<Symbol>,
    pub precedence: Option<At>,
    pub span: Span,
}

pub struct Symbol {
    pub item: Item,
    pub separator: Option<At>,
    pub repetition: Option<Repetition>,
    pub span: Span,
    /// The token after it.
    pub end: At,
}

pub enum Item {
    Literal(At),
    Name(At),
    Choice(Vec<At>),
}

pub enum Declaration<'t> {
    Token(Name<'t>, At),
    Skip(At),
    SkipNested(At, At),
    Whitespace(Option<At>),
    Precedence(Associativity, Vec<At>),
    Soft(Vec<At>),
    Report(Severity, Vec<Term<'t>>),
}

/// The result, if it can be read, and all that follows it.
pub fn file<'t>(
    tokens: &'t Tokens<'t>,
    has_result: bool,
) -> Rule<'t, (Option<Term<'t>>, Vec<Piece<'t>>)> {
    let expression = expression(tokens);
    let skip = skip_mistake(tokens, Within::Grammar);
    let equation = equation(tokens, expression.clone()).then_ignore(just(Token::Semicolon));
    let pieces = choice([
        alternative(tokens),
        equation.map(|equation| Piece::Equation(Box::new(equation))).boxed(),
        declaration(tokens, expression.clone()),
    ])
    .recover_with(via_parser(skip.clone().map(|()| Piece::Unreadable)))
    .repeated()
    .collect();
    let result = (expression.then_ignore(just(Token::Semicolon).or_not()).map(Some))
        .recover_with(via_parser(skip.map(|()| None)));
    let result = if has_result { result.boxed() } else { empty().map(|()| None).boxed() };
    result.then(pieces).then_ignore(end().labelled(Token::ADefinition)).boxed()
}

fn at<'t>(token: Token) -> impl Parser<'t, &'t [Token], At, Extra> + Copy {
    just(token).to_span().map(|run: SimpleSpan| run.start)
}

/// A name that has a meaning of its own at this place.
fn word<'t>(
    tokens: &'t Tokens<'t>,
    word: &'static str,
) -> impl Parser<'t, &'t [Token], At, Extra> + Copy {
    any().to_span().map(|run: SimpleSpan| run.start).filter(move |at| tokens.text(*at) == word)
}

fn alternative<'t>(tokens: &'t Tokens<'t>) -> Rule<'t, Piece<'t>> {
    let arrow = one_of([Token::Arrow, Token::Colon]).labelled(Token::Arrow);
    let left = name(tokens).labelled(Token::AProduction).then_ignore(arrow).map(Some);
    let symbols = just(Token::Dot).labelled(Token::ASymbol).map(|_| Vec::new());
    let symbols = symbols.or(symbol(tokens).repeated().collect());
    let precedence = word(tokens, "prec").ignore_then(at(Token::Text).or(at(Token::Name)));
    let right = symbols.then(precedence.or_not()).map_with(|(symbols, precedence), extra| {
        RightSide { symbols, precedence, span: tokens.cover(extra.span()) }
    });
    (left.or(just(Token::Bar).to(None)).then(right))
        .map(|(left, right)| Piece::Alternative(left, right))
        .boxed()
}

/// Whether the name at this token starts a definition or a production, and so is no symbol.
pub fn starts_piece(tokens: &Tokens, at: At) -> bool {
    match tokens.kind(at + 1) {
        Token::Define | Token::Dollar | Token::Arrow | Token::Colon => true,
        Token::OpenParen => {
            let is_parameter = |at: &At| matches!(tokens.kind(*at), Token::Name | Token::Comma);
            let close = at + 2 + (at + 2..).take_while(is_parameter).count();
            tokens.kind(close) == Token::CloseParen && tokens.kind(close + 1) == Token::Define
        }
        _ => false,
    }
}

fn symbol<'t>(tokens: &'t Tokens<'t>) -> Rule<'t, Symbol> {
    let named =
        at(Token::Name).filter(|at| tokens.text(*at) != "prec" && !starts_piece(tokens, *at));
    let literals = at(Token::Text).separated_by(just(Token::Bar)).at_least(1).collect();
    let item = choice((
        at(Token::Text).map(Item::Literal),
        named.map(Item::Name),
        literals.delimited_by(just(Token::OpenParen), just(Token::CloseParen)).map(Item::Choice),
    ))
    .labelled(Token::ASymbol)
    .boxed();
    let many =
        just(Token::Star).to(Repetition::Any).or(just(Token::Plus).to(Repetition::AtLeastOne));
    let sign = many.or(just(Token::Question).to(Repetition::Optional)).labelled(Token::ASymbol);
    let plain = item.clone().then(sign.or_not()).map(|(item, sign)| (item, None, sign));
    let separated = (item.then(at(Token::Text)))
        .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace))
        .then(many)
        .map(|((item, separator), sign)| (item, Some(separator), Some(sign)));
    (plain.or(separated).labelled(Token::ASymbol))
        .map_with(|(item, separator, repetition), extra| {
            let run: SimpleSpan = extra.span();
            Symbol { item, separator, repetition, span: tokens.cover(run), end: run.end }
        })
        .boxed()
}

fn declaration<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Piece<'t>> {
    let word = |text| word(tokens, text).boxed();
    let (literal, pattern) = (at(Token::Text), at(Token::Pattern));
    let member = literal.or(at(Token::Name).filter(|at| !starts_piece(tokens, *at)));
    let level = |text, associativity| {
        let members = word(text).ignore_then(member.repeated().at_least(1).collect());
        members.map(move |members| Declaration::Precedence(associativity, members)).boxed()
    };
    let token =
        word("token").ignore_then(name(tokens)).then_ignore(just(Token::Define)).then(pattern);
    let nested = word("nested").ignore_then(literal).then(literal);
    let nested = nested.map(|(open, close)| Declaration::SkipNested(open, close));
    let severity =
        just(Token::ErrorWord).to(Severity::Error).or(word("warning").to(Severity::Warning));
    let report = severity.then(expression.separated_by(just(Token::Comma)).at_least(1).collect());
    let whitespace = pattern.map(Some).or(word("none").to(None));
    choice([
        token.map(|(name, pattern)| Declaration::Token(name, pattern)).boxed(),
        word("skip").ignore_then(pattern.map(Declaration::Skip).or(nested)).boxed(),
        word("whitespace").ignore_then(whitespace).map(Declaration::Whitespace).boxed(),
        level("left", Associativity::Left),
        level("right", Associativity::Right),
        level("nonassoc", Associativity::Nonassoc),
        word("soft")
            .ignore_then(literal.repeated().at_least(1).collect())
            .map(Declaration::Soft)
            .boxed(),
        word("report")
            .ignore_then(report)
            .map(|(severity, terms)| Declaration::Report(severity, terms))
            .boxed(),
    ])
    .then_ignore(just(Token::Semicolon))
    .map_with(|declaration, extra| Piece::Declaration(declaration, tokens.cover(extra.span())))
    .boxed()
}
