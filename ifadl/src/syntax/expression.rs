//! The parsers of expressions. One token always decides between alternatives.

use chumsky::prelude::*;

use super::collections::{list, set_or_map};
use super::equation::{child_number, clause, name};
use super::operator::{group, infix, prefix};
use super::{ArmForm, Form, Items, Name, Rule, Term, Token, Tokens, looking_ahead};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Op;
use crate::value::Value;

pub fn expression<'t>(tokens: &'t Tokens<'t>) -> Rule<'t, Term<'t>> {
    recursive(|expression| {
        let expression = expression.boxed();
        let operand = operand(tokens, expression.clone());
        let operator = any().filter(|token| infix(*token).is_some()).labelled(Token::AnOperator);
        let rest = operator.ignore_then(operand.clone()).repeated().collect();
        let chain = operand.then(rest).map(|(first, rest)| group(tokens, first, rest));

        chain.foldl(clause(tokens, expression).repeated(), |subject: Term, (clause, place)| {
            let span = Span { start: subject.outer.start, ..place };
            Term::new(Form::Where(Box::new(clause)), vec![subject], span)
        })
    })
    .boxed()
}

fn operand<'t>(
    tokens: &'t Tokens<'t>,
    expression: Rule<'t, Term<'t>>,
) -> Rule<'t, super::operator::Operand<'t>> {
    let prefixes = any().filter(|token| prefix(*token).is_some()).labelled(Token::AnExpression);
    let once =
        any().to_span().filter(|run: &SimpleSpan| !follows_dollar(tokens, run.start)).rewind();
    let dollar = (once.ignore_then(just(Token::Dollar)).labelled(Token::AnOperator))
        .ignore_then(child_number(tokens))
        .map(|child| (Form::Dollar(child), Vec::new()));
    let dot = (looking_ahead(move |at| dot_at(tokens, at)).labelled(Token::AnOperator))
        .then(arguments(expression.clone()).or_not())
        .map(|((items, name), arguments)| {
            (Form::Dot { items, name, is_call: arguments.is_some() }, arguments.unwrap_or_default())
        });
    let postfix = dollar.or(dot).map_with(|postfix, extra| (postfix, tokens.cover(extra.span())));
    let chain = atom(tokens, expression).foldl(
        postfix.repeated(),
        |subject, ((form, mut operands), place)| {
            let span = Span { start: subject.outer.start, ..place };
            operands.insert(0, subject);
            Term::new(form, operands, span)
        },
    );
    prefixes.repeated().to_span().map(|run: SimpleSpan| run.into_range()).then(chain).boxed()
}

fn follows_dollar(tokens: &Tokens, at: usize) -> bool {
    at.checked_sub(2).is_some_and(|sign| tokens.kind(sign) == Token::Dollar)
}

/// The `.a`, `*.a` or `?.a` at this token, and the number of its tokens.
fn dot_at<'t>(tokens: &Tokens<'t>, at: usize) -> Option<((Items<'t>, Name<'t>), usize)> {
    let (items, dot) = match tokens.kind(at) {
        Token::Star => (Items::All, at + 1),
        Token::Question => (Items::Optional, at + 1),
        _ => (Items::No, at),
    };
    tokens.is_dot(dot).then(|| ((items, tokens.name(dot + 1)), dot + 2 - at))
}

fn arguments<'t>(expression: Rule<'t, Term<'t>>) -> Rule<'t, Vec<Term<'t>>> {
    (expression.separated_by(just(Token::Comma)).collect())
        .delimited_by(just(Token::OpenParen).labelled(Token::AnOperator), just(Token::CloseParen))
        .boxed()
}

fn atom<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let arguments = arguments(expression.clone());
    let wildcard = (just(Token::Question)
        .ignore_then(name(tokens).labelled(Token::AnOperator).or_not()))
    .map_with(|name, extra| {
        Term::new(Form::Wildcard(name), Vec::new(), tokens.cover(extra.span()))
    });
    let named = name(tokens).then(arguments.or_not()).map_with(|(name, arguments), extra| {
        let form = if arguments.is_some() { Form::Call } else { Form::Name };
        Term::new(form(name.text), arguments.unwrap_or_default(), tokens.cover(extra.span()))
    });
    let constant = any().to_span().filter_map(|run: SimpleSpan| constant(tokens, run.start));
    let parenthesized = expression
        .clone()
        .delimited_by(just(Token::OpenParen), just(Token::CloseParen))
        .map_with(|mut inner, extra| {
            inner.outer = tokens.cover(extra.span());
            inner
        });
    let alternatives = [
        named.boxed(),
        constant.boxed(),
        parenthesized.boxed(),
        list(tokens, expression.clone()),
        set_or_map(tokens, expression.clone()),
        conditional(tokens, expression.clone()),
        case(tokens, expression.clone()),
        interpolation(tokens, expression),
        wildcard.boxed(),
    ];
    choice(alternatives).labelled(Token::AnExpression).boxed()
}

fn constant<'t>(tokens: &Tokens<'t>, at: usize) -> Option<Term<'t>> {
    let span = tokens.span(at);
    let refuse = |mistake| Some(Term::mistake(mistake, Vec::new(), span));
    let op = match tokens.kind(at) {
        Token::Number => match Value::parse_number(tokens.text(at)) {
            Some(number) => Op::Constant(number),
            None => return refuse(Diagnostic::error(span, "this number is too large for a float")),
        },
        Token::Text => return Some(text(tokens, at)),
        Token::Pattern => {
            let quoted = tokens.text(at);
            return Some(Term::new(Form::Regex(&quoted[1..quoted.len() - 1]), Vec::new(), span));
        }
        Token::True => Op::Constant(Value::from(true)),
        Token::False => Op::Constant(Value::from(false)),
        Token::Nil => Op::Constant(Value::list(Vec::new())),
        Token::Eod => Op::Constant(Value::Eod),
        Token::ErrorWord => Op::Error,
        Token::Index => Op::Index,
        Token::IdIndex => Op::IdIndex,
        _ => return None,
    };
    Some(Term::op(op, Vec::new(), span))
}

fn text<'t>(tokens: &Tokens, at: usize) -> Term<'t> {
    match tokens.unquote(at) {
        Ok(text) => Term::constant(Value::from(text.as_str()), tokens.span(at)),
        Err(mistake) => Term::mistake(*mistake, Vec::new(), tokens.span(at)),
    }
}

/// `"a\(e)b"` is `"a" ++ string(e) ++ "b"`, whatever the name `string` means.
fn interpolation<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let part = |token| just(token).to_span().map(|run: SimpleSpan| text(tokens, run.start));
    let printed = expression.map(|term| {
        let span = term.outer;
        Term::op(Op::Strict(Builtin::String), vec![term], span)
    });
    let more = part(Token::TextMiddle).then(printed.clone()).repeated().collect::<Vec<_>>();
    (part(Token::TextStart).then(printed).then(more).then(part(Token::TextEnd)))
        .map_with(|((first, more), last), extra| {
            let span = tokens.cover(extra.span());
            let is_empty = |part: &Term| matches!(&part.form, Form::Op(Op::Constant(text)) if *text == Value::from(""));
            let parts = [first].into_iter().chain(more).flat_map(|(text, value)| [text, value]).chain([last]);
            let joined = |left, right| Term::op(Op::Strict(Builtin::Concat), vec![left, right], span);
            let mut whole = parts.filter(|part| !is_empty(part)).reduce(joined).unwrap_or_else(|| nothing(span));
            (whole.span, whole.outer) = (span, span);
            whole
        })
        .boxed()
}

/// What stands for a missing `else` or `default`.
fn nothing<'t>(whole: Span) -> Term<'t> {
    Term::constant(Value::Eod, whole)
}

fn conditional<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let branch = expression.clone().then_ignore(just(Token::Then)).then(expression.clone());
    (branch.separated_by(just(Token::ElseIf)).at_least(1).collect::<Vec<_>>())
        .then(just(Token::Else).ignore_then(expression).or_not())
        .delimited_by(just(Token::If), just(Token::Fi))
        .map_with(|(branches, otherwise), extra| {
            let whole = tokens.cover(extra.span());
            let last = otherwise.unwrap_or_else(|| nothing(whole));
            branches.into_iter().enumerate().rfold(
                last,
                |otherwise, (number, (condition, then))| {
                    let span = if number == 0 {
                        whole
                    } else {
                        Span { start: condition.outer.start, ..whole }
                    };
                    Term::op(Op::If, vec![condition, then, otherwise], span)
                },
            )
        })
        .boxed()
}

fn case<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let end = just(Token::Semicolon).or(just(Token::End).rewind());
    let body = expression.clone().delimited_by(just(Token::Colon), end).boxed();
    let labels =
        expression.clone().separated_by(just(Token::Comma)).at_least(1).collect::<Vec<_>>();
    let guard = just(Token::If).labelled(Token::Colon).ignore_then(expression.clone());
    (expression.then_ignore(just(Token::Of)))
        .then(labels.then(guard.or_not()).then(body.clone()).repeated().collect::<Vec<_>>())
        .then(just(Token::Default).ignore_then(body).or_not())
        .delimited_by(just(Token::Case), just(Token::End))
        .map_with(|((subject, arms), default), extra| {
            let span = tokens.cover(extra.span());
            let (mut forms, mut operands) = (Vec::new(), vec![subject]);
            for ((labels, guard), body) in arms {
                forms.push(ArmForm { labels: labels.len() as u32, has_guard: guard.is_some() });
                operands.extend(labels.into_iter().chain(guard).chain([body]));
            }
            operands.push(default.unwrap_or_else(|| nothing(span)));
            Term::new(Form::Case(forms), operands, span)
        })
        .boxed()
}
