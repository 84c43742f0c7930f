//! The parsers of equations, of `where` clauses, and of the shapes that take a value apart.

use chumsky::prelude::*;

use super::{
    Clause, Equation, Extra, Form, Hold, Items, Name, Rule, Target, Term, Token, Tokens, Within,
    skip_mistake,
};
use crate::builtin::Builtin;
use crate::diagnostic::Span;
use crate::program::Op;

enum Local<'t> {
    Equation(Box<Equation<'t>>),
    Hold(Box<Hold<'t>>),
    Unreadable,
}

/// An equation of any form, without its `;`.
pub fn equation<'t>(tokens: &'t Tokens<'t>, body: Rule<'t, Term<'t>>) -> Rule<'t, Equation<'t>> {
    let parameters = name(tokens)
        .separated_by(just(Token::Comma))
        .collect::<Vec<_>>()
        .delimited_by(just(Token::OpenParen).labelled(Token::Define), just(Token::CloseParen));
    let child = just(Token::Dollar).labelled(Token::Define).ignore_then(child_number(tokens));
    target(tokens)
        .labelled(Token::ADefinition)
        .or_not()
        .then(name(tokens).labelled(Token::ADefinition))
        .then(child.or_not())
        .then(parameters.or_not())
        .map_with(|head, extra| (head, tokens.cover(extra.span())))
        .then_ignore(just(Token::Define))
        .boxed()
        .then(body)
        .map(|(((((target, name), child), parameters), head), body)| {
            let span = Span { start: head.start, ..body.outer };
            Equation { target, name, child, parameters, head, body, span }
        })
        .boxed()
}

/// Whether the head of an equation and its `=` start at this token. A head with `$` need not be whole.
pub fn starts_equation(tokens: &Tokens, at: usize) -> bool {
    let name = at + target_at(tokens, at).map_or(0, |(_, length)| length);
    tokens.kind(name) == Token::Name
        && match tokens.kind(name + 1) {
            Token::Define | Token::Dollar => true,
            Token::OpenParen => {
                let is_parameter =
                    |at: &usize| matches!(tokens.kind(*at), Token::Name | Token::Comma);
                let close = name + 2 + (name + 2..).take_while(is_parameter).count();
                tokens.kind(close) == Token::CloseParen && tokens.kind(close + 1) == Token::Define
            }
            _ => false,
        }
}

/// The `c.`, `c*.`, `c?.` or `c[i].` at this token, and the number of its tokens.
fn target_at<'t>(tokens: &Tokens<'t>, at: usize) -> Option<(Target<'t>, usize)> {
    let (items, length) = match [0, 1, 2, 3].map(|ahead| tokens.kind(at + ahead)) {
        [Token::Name, Token::Dot, ..] => (Items::No, 2),
        [Token::Name, Token::Star, ..] => (Items::All, 3),
        [Token::Name, Token::Question, ..] => (Items::Optional, 3),
        [Token::Name, Token::OpenBracket, Token::Name, Token::CloseBracket] => {
            (Items::Numbered(tokens.name(at + 2)), 5)
        }
        _ => return None,
    };
    tokens.is_dot(at + length - 1).then(|| (Target { child: tokens.name(at), items }, length))
}

fn target<'t>(tokens: &'t Tokens<'t>) -> Rule<'t, Target<'t>> {
    super::looking_ahead(move |at| target_at(tokens, at))
}

pub fn name<'t>(tokens: &'t Tokens<'t>) -> impl Parser<'t, &'t [Token], Name<'t>, Extra> + Copy {
    just(Token::Name).to_span().map(|run: SimpleSpan| tokens.name(run.start))
}

/// A number too large for any production saturates, and is refused as beyond the children.
pub(super) fn child_number<'t>(
    tokens: &'t Tokens<'t>,
) -> impl Parser<'t, &'t [Token], u32, Extra> + Clone {
    just(Token::Number)
        .to_span()
        .map(|run: SimpleSpan| tokens.text(run.start))
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
        .map(|digits| digits.parse().unwrap_or(u32::MAX))
        .labelled(Token::AChildNumber)
}

/// A name, or a list of shapes. It is read as the term that it looks like.
pub(super) fn shape<'t>(tokens: &'t Tokens<'t>) -> Rule<'t, Term<'t>> {
    recursive(|shape| {
        let parts = shape.separated_by(just(Token::Comma)).collect::<Vec<_>>();
        let list = parts
            .delimited_by(just(Token::OpenBracket), just(Token::CloseBracket))
            .map_with(|parts, extra| {
                Term::op(Op::Strict(Builtin::MakeList), parts, tokens.cover(extra.span()))
            });
        name(tokens).map(|name| Term::new(Form::Name(name.text), Vec::new(), name.span)).or(list)
    })
    .boxed()
}

/// From `where` to `end`.
pub(super) fn clause<'t>(
    tokens: &'t Tokens<'t>,
    expression: Rule<'t, Term<'t>>,
) -> Rule<'t, (Clause<'t>, Span)> {
    let hold = (shape(tokens).labelled(Token::ADefinition))
        .then_ignore(just(Token::Hold))
        .then(expression.clone())
        .map(|(shape, value)| Local::Hold(Box::new(Hold { shape, value })));
    let equation = equation(tokens, expression).map(|equation| Local::Equation(Box::new(equation)));
    let end = just(Token::Semicolon).or(just(Token::End).rewind().labelled(Token::Semicolon));
    let local = (equation.or(hold).then_ignore(end))
        .recover_with(via_parser(skip_mistake(tokens, Within::Where).map(|()| Local::Unreadable)));
    just(Token::Where)
        .labelled(Token::AnOperator)
        .ignore_then(local.repeated().collect::<Vec<_>>())
        .then_ignore(just(Token::End))
        .map_with(|locals, extra| {
            let mut clause = Clause::default();
            for local in locals {
                match local {
                    Local::Equation(equation) => clause.equations.push(*equation),
                    Local::Hold(hold) => clause.holds.push(*hold),
                    Local::Unreadable => {}
                }
            }
            (clause, tokens.cover(extra.span()))
        })
        .boxed()
}
