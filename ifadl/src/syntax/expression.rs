//! The parsers of expressions and equations. One token always decides between alternatives.

use chumsky::prelude::*;

use super::operator::{group, infix, prefix};
use super::{Equation, Extra, Form, Name, Rule, Term, Token, Tokens, Within, skip_mistake};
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

        let end = just(Token::Semicolon).or(just(Token::End).rewind().labelled(Token::Semicolon));
        let local = equation(tokens, expression).then_ignore(end).map(Some);
        let local =
            local.recover_with(via_parser(skip_mistake(tokens, Within::Where).map(|_| None)));
        let clause = just(Token::Where)
            .labelled(Token::AnOperator)
            .ignore_then(local.repeated().collect::<Vec<_>>())
            .then_ignore(just(Token::End))
            .map_with(|locals, extra| (locals, tokens.cover(extra.span())))
            .boxed();
        chain.foldl(clause.repeated(), |subject: Term, (locals, clause)| {
            let span = Span { start: subject.outer.start, ..clause };
            Term::new(Form::Where(locals.into_iter().flatten().collect()), vec![subject], span)
        })
    })
    .boxed()
}

/// An equation of any of the three forms, without its `;`.
pub fn equation<'t>(tokens: &'t Tokens<'t>, body: Rule<'t, Term<'t>>) -> Rule<'t, Equation<'t>> {
    let parameters = name(tokens)
        .separated_by(just(Token::Comma))
        .collect::<Vec<_>>()
        .delimited_by(just(Token::OpenParen).labelled(Token::Define), just(Token::CloseParen));
    let child = just(Token::Dollar).labelled(Token::Define).ignore_then(child_number(tokens));
    name(tokens)
        .labelled(Token::ADefinition)
        .then(child.or_not())
        .then(parameters.or_not())
        .map_with(|head, extra| (head, tokens.cover(extra.span())))
        .then_ignore(just(Token::Define))
        .boxed()
        .then(body)
        .map(|((((name, child), parameters), head), body)| {
            let span = Span { start: head.start, ..body.outer };
            Equation { name, child, parameters, head, body, span }
        })
        .boxed()
}

pub fn name<'t>(tokens: &'t Tokens<'t>) -> impl Parser<'t, &'t [Token], Name<'t>, Extra> + Copy {
    just(Token::Name).to_span().map(|run: SimpleSpan| tokens.name(run.start))
}

/// A number too large for any production saturates, and is refused as beyond the children.
fn child_number<'t>(tokens: &'t Tokens<'t>) -> impl Parser<'t, &'t [Token], u32, Extra> + Clone {
    just(Token::Number)
        .to_span()
        .map(|run: SimpleSpan| tokens.text(run.start))
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
        .map(|digits| digits.parse().unwrap_or(u32::MAX))
        .labelled(Token::AChildNumber)
}

fn operand<'t>(
    tokens: &'t Tokens<'t>,
    expression: Rule<'t, Term<'t>>,
) -> Rule<'t, super::operator::Operand<'t>> {
    let prefixes = any().filter(|token| prefix(*token).is_some()).labelled(Token::AnExpression);
    let dollar = just(Token::Dollar).labelled(Token::AnOperator).ignore_then(child_number(tokens));
    prefixes
        .repeated()
        .to_span()
        .then(atom(tokens, expression))
        .then(dollar.or_not())
        .map_with(|((prefixes, atom), child): ((SimpleSpan, Term), _), extra| {
            let Some(child) = child else { return (prefixes.into_range(), atom) };
            let span = Span { start: atom.outer.start, ..tokens.cover(extra.span()) };
            (prefixes.into_range(), Term::new(Form::Dollar(child), vec![atom], span))
        })
        .boxed()
}

fn atom<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let arguments = expression
        .clone()
        .separated_by(just(Token::Comma))
        .collect::<Vec<_>>()
        .delimited_by(just(Token::OpenParen).labelled(Token::AnOperator), just(Token::CloseParen));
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
        case(tokens, expression),
    ];
    choice(alternatives).labelled(Token::AnExpression).boxed()
}

fn constant<'t>(tokens: &Tokens, at: usize) -> Option<Term<'t>> {
    let span = tokens.span(at);
    let refuse = |mistake| Some(Term::mistake(mistake, Vec::new(), span));
    let op = match tokens.kind(at) {
        Token::Number => match Value::parse_number(tokens.text(at)) {
            Some(number) => Op::Constant(number),
            None => return refuse(Diagnostic::error(span, "this number is too large for a float")),
        },
        Token::Text => match tokens.unquote(at) {
            Ok(text) => Op::Constant(Value::from(text.as_str())),
            Err(mistake) => return refuse(*mistake),
        },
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

fn list<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let comma = just(Token::Comma).or_not().map(|comma| comma.is_some());
    let rest = comma.then(expression.clone()).labelled(Token::Comma).repeated().collect::<Vec<_>>();
    (expression.then(rest).or_not())
        .delimited_by(just(Token::OpenBracket), just(Token::CloseBracket))
        .map_with(|items, extra| {
            let mut mistake = None;
            let mut elements = Vec::<Term>::new();
            let all =
                items.into_iter().flat_map(|(first, rest)| [(true, first)].into_iter().chain(rest));
            for (has_comma, element) in all {
                let before = elements.last().filter(|_| !has_comma);
                mistake = mistake.or_else(|| missing_comma(tokens, before, &element));
                elements.push(element);
            }
            let span = tokens.cover(extra.span());
            match mistake {
                Some(mistake) => Term::mistake(mistake, elements, span),
                None => Term::op(Op::Strict(Builtin::MakeList), elements, span),
            }
        })
        .boxed()
}

/// `before` is the element before this one, if only space parts them.
fn missing_comma(tokens: &Tokens, before: Option<&Term>, element: &Term) -> Option<Diagnostic> {
    let mut term = element;
    while let (Form::Op(op), [left, right]) = (&term.form, &term.operands[..])
        && term.span == term.outer
        && left.outer.start == term.span.start
    {
        let between =
            tokens.slice(Span { start: left.outer.end, end: right.outer.start, ..term.span });
        let looks_negative = matches!(op, Op::Strict(Builtin::Subtract))
            && between.strip_suffix('-').is_some_and(|space| !space.is_empty())
            && tokens.slice(right.outer).starts_with(|first: char| first.is_ascii_digit());
        if left.is_constant && looks_negative {
            let span = Span { start: right.outer.start - 1, ..right.outer };
            let unclear =
                Diagnostic::error(span, "a negative number in a list needs a comma before it");
            return Some(unclear.hint("write `[0, -1]` for two elements, or `[0 - 1]` for one"));
        }
        term = left;
    }
    before.filter(|before| !(before.is_constant && element.is_constant)).map(|_| {
        Diagnostic::error(element.outer, "expected a comma before this element")
            .hint("only constants may be set off by spaces alone")
    })
}

fn set_or_map<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Term<'t>> {
    let entry = expression.clone().then(just(Token::Colon).ignore_then(expression).or_not());
    (entry.separated_by(just(Token::Comma)).collect::<Vec<_>>())
        .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace))
        .map_with(|entries, extra| {
            let is_map = entries.first().is_none_or(|(_, value)| value.is_some());
            let odd = entries.iter().find(|(_, value)| value.is_some() != is_map);
            let mistake = odd.map(|(key, _)| {
                Diagnostic::error(key.outer, "these braces mix a set and a map")
                    .hint("write `{a, b}` for a set, or `{k: v, l: w}` for a map")
            });
            let parts = entries.into_iter().flat_map(|(key, value)| [key].into_iter().chain(value));
            let span = tokens.cover(extra.span());
            let maker = if is_map { Builtin::MakeMap } else { Builtin::MakeSet };
            match mistake {
                Some(mistake) => Term::mistake(mistake, parts.collect(), span),
                None => Term::op(Op::Strict(maker), parts.collect(), span),
            }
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
    (expression.then_ignore(just(Token::Of)))
        .then(labels.then(body.clone()).repeated().collect::<Vec<_>>())
        .then(just(Token::Default).ignore_then(body).or_not())
        .delimited_by(just(Token::Case), just(Token::End))
        .map_with(|((subject, arms), default), extra| {
            let span = tokens.cover(extra.span());
            let counts = arms.iter().map(|(labels, _)| labels.len() as u32).collect();
            let mut operands = vec![subject];
            for (labels, body) in arms {
                operands.extend(labels);
                operands.push(body);
            }
            operands.push(default.unwrap_or_else(|| nothing(span)));
            Term::op(Op::Case(counts), operands, span)
        })
        .boxed()
}
