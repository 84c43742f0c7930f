//! Warns of a `%` that starts a comment, though it reads as a directive of yacc or Lark, or as a remainder.
//!
//! Each test wants all of the comment to read as code, with names that the file has, so prose never passes.

use rustc_hash::FxHashSet;

use super::{Token, Tokens};
use crate::diagnostic::{Diagnostic, Span};

pub(super) const WRITE_MOD: &str = "`%` starts a comment: for the remainder, write `mod`";

/// Longer comments are not looked into.
const LONGEST: usize = 400;

/// `is_sound` says that the text has no syntax mistake. A lost remainder often causes one, whose hint then names it.
pub(super) fn warnings(tokens: &Tokens, is_sound: bool) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    if tokens.comments().is_empty() {
        return warnings;
    }
    let all = 0..tokens.kinds.len();
    let names: FxHashSet<&str> =
        all.filter(|at| tokens.kind(*at) == Token::Name).map(|at| tokens.text(at)).collect();
    let (mut next, mut depth, mut is_in_expression) = (0, 0_usize, true);
    for &comment in
        tokens.comments().iter().filter(|comment| tokens.slice(**comment).len() <= LONGEST)
    {
        while next < tokens.kinds.len() && tokens.span(next).start < comment.start {
            let kind = tokens.kind(next);
            depth = (depth + usize::from(kind.closer().is_some()))
                .saturating_sub(usize::from(kind.is_closer()));
            match kind {
                Token::Arrow | Token::Colon | Token::Bar | Token::Rewrite if depth == 0 => {
                    is_in_expression = false
                }
                Token::Define => is_in_expression = true,
                _ => {}
            }
            next += 1;
        }
        let inside = Tokens::new(comment.source, &tokens.slice(comment)[1..]);
        let sign = Span { end: comment.start + 1, ..comment };
        if let Some((hint, replacement)) = directive(&inside, &names) {
            let message = format!(
                "`%{}` starts a comment, so the rest of this line has no effect",
                inside.text(0)
            );
            let warning = Diagnostic::warning(comment, message).hint(hint);
            warnings.push(
                replacement.into_iter().fold(warning, |warning, text| warning.fix(comment, text)),
            );
        } else if is_sound
            && is_in_expression
            && next > 0
            && is_remainder(tokens, next - 1, sign, &inside, &names)
        {
            let warning =
                Diagnostic::warning(comment, "this is a comment, and no part of the expression");
            warnings.push(
                warning
                    .hint(WRITE_MOD)
                    .fix(sign, if inside.gap_before(0).is_empty() { " mod " } else { "mod" }),
            );
        }
    }
    warnings
}

/// The hint for a directive, and the text that should stand in place of the comment.
fn directive(inside: &Tokens, names: &FxHashSet<&str>) -> Option<(String, Option<String>)> {
    if inside.kind(0) != Token::Name || !inside.gap_before(0).is_empty() {
        return None;
    }
    let word = inside.text(0);
    let is_typed =
        [1, 2, 3].map(|at| inside.kind(at)) == [Token::Less, Token::Name, Token::Greater];
    let first = if is_typed { 4 } else { 1 };
    let is_operand = |at: &usize| match (inside.kind(*at), inside.text(*at)) {
        (Token::Name, name) => is_typed || is_symbol(name, names),
        (kind, _) => kind == Token::Text,
    };
    let end = first + (first..).take_while(is_operand).count();
    let ends_at = |at: usize| {
        matches!(
            [at, at + 1].map(|at| inside.kind(at)),
            [Token::EndOfText, _]
                | [Token::Semicolon, Token::EndOfText]
                | [Token::Slash, Token::Slash | Token::Star]
        )
    };
    let goes_on_as_code = |at: usize| {
        matches!(inside.kind(at), Token::OpenBrace | Token::Bar | Token::Rewrite)
            || super::starts_equation(inside, at)
    };
    let operands = inside.slice(inside.cover((first..end).into()));
    let is_whole = end > first && ends_at(end);
    let rewritten =
        |text: String, place: &str| Some((format!("write `{text}`{place}"), Some(text)));
    match word {
        "left" | "right" | "nonassoc" if is_whole => {
            rewritten(format!("{word} {operands};"), ", without the `%`")
        }
        "precedence" if is_whole => rewritten(format!("nonassoc {operands};"), ""),
        "start" if is_whole && end == 2 => {
            rewritten(format!("start {operands};"), ", without the `%`")
        }
        "prec"
            if (end > 1 || names.contains(inside.text(1)))
                && (ends_at(2) || goes_on_as_code(2)) =>
        {
            Some((
                format!("write `prec {}`, without the `%`", inside.text(1)),
                Some(inside.text.to_owned()),
            ))
        }
        "empty" if goes_on_as_code(1) => Some((
            "an empty alternative is nothing, or `.`".to_owned(),
            Some(inside.text.replacen(word, ".", 1)),
        )),
        "token" | "declare" if is_whole => Some((
            format!("declare each token with its pattern: token {} = `…`;", inside.text(first)),
            None,
        )),
        "type" if is_whole && is_typed => {
            Some(("attributes need no declaration, so leave this out".to_owned(), None))
        }
        "ignore"
            if is_whole
                || inside.kind(1) == Token::Slash && inside.text.trim_end().ends_with('/') =>
        {
            Some((
                "white space is skipped by default; for more, declare skip `pattern`;".to_owned(),
                None,
            ))
        }
        "import"
            if inside.text(1) == "common"
                && (inside.is_dot(2) || inside.kind(2) == Token::OpenParen) =>
        {
            Some((
                "the predefined tokens are `Id`, `Int`, `Num`, `String` and `Char`".to_owned(),
                None,
            ))
        }
        _ => None,
    }
}

/// Whether a name is in capitals, or starts with one and stands in the file.
fn is_symbol(name: &str, names: &FxHashSet<&str>) -> bool {
    let is_in_capitals = name.len() > 1 && !name.contains(char::is_lowercase);
    name.starts_with(char::is_uppercase) && (is_in_capitals || names.contains(name))
}

/// Whether the `sign` stands between the token `left` and the text `inside` as an operator would.
fn is_remainder(
    tokens: &Tokens,
    left: usize,
    sign: Span,
    inside: &Tokens,
    names: &FxHashSet<&str>,
) -> bool {
    let is_operand = |kind| matches!(kind, Token::Name | Token::Number | Token::CloseParen);
    let gap = tokens.slice(Span { start: tokens.span(left).end, end: sign.start, ..sign });
    let starts_operand = match inside.kind(0) {
        Token::Number => !matches!(inside.text(0), "0" | "1"),
        kind => matches!(kind, Token::Name | Token::OpenParen),
    };
    let is_code = |at: usize| match inside.kind(at) {
        kind if at > 0
            && is_operand(inside.kind(at - 1))
            && matches!(kind, Token::Name | Token::Number) =>
        {
            false
        }
        Token::Name => {
            names.contains(inside.text(at))
                || inside.kind(at + 1) == Token::OpenParen && at > 0
                || matches!(inside.text(at), "length" | "number" | "arity" | "now")
        }
        Token::Dot => inside.is_dot(at),
        Token::Stray
        | Token::Broken
        | Token::Define
        | Token::Colon
        | Token::Question
        | Token::Of
        | Token::If => false,
        _ => true,
    };
    let count = inside.kinds.len();
    // A lone name after the result, or after an element of a list, is likelier to say what that is.
    let is_label = count == 1 && inside.kind(0) == Token::Name && {
        let after = tokens.kind(left + 1);
        inside.text(0) == tokens.text(left)
            || matches!(after, Token::Name | Token::CloseBracket | Token::CloseBrace)
    };
    // A comment is often set off by more than one space, and an operator seldom is.
    is_operand(tokens.kind(left))
        && matches!(gap, "" | " ")
        && starts_operand
        && !is_label
        && !matches!(inside.kind(1), Token::Or | Token::And | Token::Not)
        && (0..count).all(is_code)
}
