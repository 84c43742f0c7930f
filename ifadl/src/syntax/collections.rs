//! The parsers of lists, sets and maps: literals and comprehensions.

use chumsky::prelude::*;

use super::equation::shape;
use super::{Extra, Form, Rule, Step, Term, Token, Tokens};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Op;

/// The clauses of a comprehension, and their operands.
type Steps<'t> = Vec<(Step, Vec<Term<'t>>)>;

/// A name that has a meaning of its own here. It is no reserved word, since no name could stand in its place.
fn word<'t>(
    tokens: &'t Tokens<'t>,
    word: &'static str,
) -> impl Parser<'t, &'t [Token], (), Extra> + Copy {
    any().to_span().filter(move |run: &SimpleSpan| tokens.text(run.start) == word).ignored()
}

fn steps<'t>(tokens: &'t Tokens<'t>, expression: Rule<'t, Term<'t>>) -> Rule<'t, Steps<'t>> {
    let each = (word(tokens, "for").labelled(Token::AnOperator).ignore_then(shape(tokens)))
        .then_ignore(word(tokens, "in").labelled(Token::In))
        .then(expression.clone())
        .map(|(shape, collection)| (Step::For, vec![shape, collection]))
        .boxed();
    let filter =
        just(Token::If).ignore_then(expression).map(|condition| (Step::If, vec![condition]));
    let more = each.clone().or(filter).repeated();
    each.map(|first| vec![first])
        .foldl(more, |mut steps, step| {
            steps.push(step);
            steps
        })
        .boxed()
}

fn comprehension<'t>(
    maker: Builtin,
    mut operands: Vec<Term<'t>>,
    steps: Steps<'t>,
    span: Span,
) -> Term<'t> {
    let (steps, theirs): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
    operands.extend(theirs.into_iter().flatten());
    Term::new(Form::Comprehension(maker, steps), operands, span)
}

fn too_many_items<'t>(span: Span) -> Term<'t> {
    let refusal = Diagnostic::error(span, "only one item may stand before `for`")
        .hint("write `[[a, b] for x in c]` for pairs, or join two lists with `++`");
    Term::mistake(refusal, Vec::new(), span)
}

pub(super) fn list<'t>(
    tokens: &'t Tokens<'t>,
    expression: Rule<'t, Term<'t>>,
) -> Rule<'t, Term<'t>> {
    let comma = just(Token::Comma).or_not().map(|comma| comma.is_some());
    let rest = word(tokens, "for")
        .not()
        .ignore_then(comma)
        .then(expression.clone())
        .labelled(Token::Comma);
    let items = expression.clone().then(rest.repeated().collect::<Vec<_>>());
    (items.then(steps(tokens, expression).or_not()).or_not())
        .delimited_by(just(Token::OpenBracket), just(Token::CloseBracket))
        .map_with(|read, extra| {
            let (items, steps) = read.unzip();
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
            match (mistake, steps.flatten()) {
                (_, Some(_)) if elements.len() > 1 => too_many_items(span),
                (_, Some(steps)) => comprehension(Builtin::MakeList, elements, steps, span),
                (Some(mistake), None) => Term::mistake(mistake, elements, span),
                (None, None) => Term::op(Op::Strict(Builtin::MakeList), elements, span),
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
        let between = Span { start: left.outer.end, end: right.outer.start, ..term.span };
        let looks_negative = matches!(op, Op::Strict(Builtin::Subtract))
            && tokens.slice(between).strip_suffix('-').is_some_and(|space| !space.is_empty())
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

pub(super) fn set_or_map<'t>(
    tokens: &'t Tokens<'t>,
    expression: Rule<'t, Term<'t>>,
) -> Rule<'t, Term<'t>> {
    let entry =
        expression.clone().then(just(Token::Colon).ignore_then(expression.clone()).or_not());
    (entry.separated_by(just(Token::Comma)).collect::<Vec<_>>())
        .then(steps(tokens, expression).or_not())
        .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace))
        .map_with(|(entries, steps), extra| {
            let count = entries.len();
            let is_map = entries.first().is_none_or(|(_, value)| value.is_some());
            let odd = entries.iter().find(|(_, value)| value.is_some() != is_map);
            let mistake = odd.map(|(key, _)| {
                Diagnostic::error(key.outer, "these braces mix a set and a map")
                    .hint("write `{a, b}` for a set, or `{k: v, l: w}` for a map")
            });
            let parts = entries.into_iter().flat_map(|(key, value)| [key].into_iter().chain(value));
            let span = tokens.cover(extra.span());
            let maker = if is_map { Builtin::MakeMap } else { Builtin::MakeSet };
            match (mistake, steps) {
                (_, Some(_)) if count != 1 => too_many_items(span),
                (_, Some(steps)) => comprehension(maker, parts.collect(), steps, span),
                (Some(mistake), None) => Term::mistake(mistake, parts.collect(), span),
                (None, None) => Term::op(Op::Strict(maker), parts.collect(), span),
            }
        })
        .boxed()
}
