//! Finds tokens that are written as rules: `INT : [0-9]+ ;`, `INT: /[0-9]+/` and `ID = 'a'..'z'+ ;`.

use ifadl::syntax::{Advice, Token, Tokens};

use super::{REACH, line_start, stretch};
use crate::grammar::syntax::At;

/// The declaration to write, if the line of the token `at` is such a rule.
pub fn advice(tokens: &Tokens, at: At) -> Option<Advice> {
    let first = line_start(tokens, at);
    let name = first + usize::from(tokens.text(first) == "fragment");
    let (body, text) = (name + 2, tokens.text(name));
    let is_in_capitals = !text.contains(char::is_lowercase) && text.len() > 1;
    let is_rule = match tokens.kind(name + 1) {
        Token::Colon | Token::Arrow => true,
        Token::Define => text.starts_with(char::is_uppercase),
        _ => false,
    };
    let in_line = (body..body + REACH).take_while(|at| *at == body || !tokens.starts_line(*at));
    let is_end = |at: &At| matches!(tokens.kind(*at), Token::EndOfText | Token::Semicolon);
    let last = in_line
        .take_while(|at| !is_end(at))
        .last()
        .filter(|_| is_rule && tokens.kind(name) == Token::Name)?;
    let written = tokens.slice(stretch(tokens, body, last));
    let is_lexical = |at: At| match [0, 1, 2].map(|ahead| tokens.kind(at + ahead)) {
        [Token::OpenBracket, Token::Number, Token::Minus]
        | [Token::OpenBracket, Token::Stray, _] => true,
        [Token::OpenBracket, Token::Name, _] => tokens.text(at + 1).get(1..2) == Some("-"),
        [Token::Dot, Token::Dot | Token::Star, _] => true,
        [Token::Slash, ..] => at == body && written.len() > 2 && written[1..].contains('/'),
        [Token::Pattern, ..] => at == body,
        [Token::Arrow, ..] => matches!(tokens.text(at + 1), "skip" | "channel"),
        _ => is_in_capitals && tokens.text(at) == "~",
    };
    // After `=`, a list of differences is a sound expression, so the mistake must be at its end.
    let is_expression = tokens.kind(name + 1) == Token::Define
        && !is_in_capitals
        && (body + 1..=last).contains(&at);
    if name == first && (is_expression || !(body..=last).any(is_lexical)) {
        return None;
    }
    let (written, start) = match written.rsplit_once("->") {
        Some((pattern, _)) => (pattern.trim_end(), "skip".to_owned()),
        None => (written, format!("token {text} =")),
    };
    let between = |sign: char| written.strip_prefix(sign).and_then(|rest| rest.strip_suffix(sign));
    let pattern = match between('/').or_else(|| between('`')) {
        Some(pattern) => pattern.to_owned(),
        None if written.contains(['\'', '"', '~', '/']) || has_name_outside_classes(written) => {
            "…".to_owned()
        }
        None => without_spaces_outside_classes(written),
    };
    Some(Advice::new(format!(
        "declare a token with a pattern, before the productions: {start} `{pattern}`;"
    )))
}

fn has_name_outside_classes(pattern: &str) -> bool {
    outside_classes(pattern).any(|(character, is_outside)| is_outside && character.is_alphabetic())
}

fn without_spaces_outside_classes(pattern: &str) -> String {
    let kept = outside_classes(pattern)
        .filter(|(character, is_outside)| !(*is_outside && character.is_whitespace()));
    kept.map(|(character, _)| character).collect()
}

/// Each character, with whether it stands outside of `[…]`.
fn outside_classes(pattern: &str) -> impl Iterator<Item = (char, bool)> {
    pattern.chars().scan(true, |is_outside, character| {
        *is_outside = (*is_outside && character != '[') || character == ']';
        Some((character, *is_outside))
    })
}
