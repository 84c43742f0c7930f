//! Hints for what EBNF, yacc and the textbooks write differently.

use ifadl::syntax::{Failure, Token, Tokens};

use super::syntax::{At, starts_piece};

/// How many tokens are looked at on either side of a mistake.
const REACH: usize = 200;

pub fn hint(failure: &Failure, tokens: &Tokens) -> Option<String> {
    let at = failure.at;
    if matches!(tokens.text(at), "→" | "⟶" | "⇒" | "⟹") {
        return Some("write the arrow as `->`".to_owned());
    }
    let is_in_expression =
        failure.expects(Token::AnOperator) || failure.expects(Token::AnExpression);
    match tokens.kind(at) {
        Token::Dollar if tokens.kind(at + 1) == Token::Dollar => Some(
            "in place of an action, define an attribute after the symbols, as in `v = v$0 + v$1;`"
                .to_owned(),
        ),
        Token::Dollar if failure.expects(Token::AnExpression) => Some(bare_dollar(tokens, at)),
        Token::Dot => dotted(tokens, at),
        _ if is_in_expression => None,
        Token::OpenBracket if failure.expects(Token::ASymbol) => optional(tokens, at),
        _ => group(tokens, at),
    }
}

/// `v = $0;`
fn bare_dollar(tokens: &Tokens, at: At) -> String {
    let is_defined =
        |at: &At| tokens.kind(*at) == Token::Name && tokens.kind(at + 1) == Token::Define;
    let name = before(at).find(is_defined).map_or("v", |at| tokens.text(at));
    let child = if tokens.kind(at + 1) == Token::Number { tokens.text(at + 1) } else { "0" };
    format!(
        "name the attribute too: `{name}${child}`; children count from 0, and a lone literal is not a child"
    )
}

/// `E.v`, on either side of a definition.
fn dotted(tokens: &Tokens, at: At) -> Option<String> {
    let symbol = at.checked_sub(1)?;
    let is_joined = [symbol, at + 1].iter().all(|at| tokens.kind(*at) == Token::Name)
        && [at, at + 1].iter().all(|at| tokens.gap_before(*at).is_empty());
    if !is_joined {
        return None;
    }
    let name = tokens.text(at + 1);
    let child = child_named(tokens, symbol).unwrap_or(0);
    Some(if tokens.kind(at + 2) == Token::Define {
        format!("write `{name} = …;` for this node, and `{name}${child} = …;` for child {child}")
    } else {
        format!(
            "write `{name}${child}` for child {child}'s `{name}`, and `{name}` for this node's own"
        )
    })
}

/// The first child of the alternative around this name that is spelled as it is.
fn child_named(tokens: &Tokens, name: At) -> Option<usize> {
    let is_in_choice = |bar: At| {
        let mut outside = before(bar).map(|at| tokens.kind(at));
        outside.find(|kind| !matches!(kind, Token::Text | Token::Bar)) == Some(Token::OpenParen)
    };
    let start = before(name).find(|at| match tokens.kind(*at) {
        Token::Bar => !is_in_choice(*at),
        kind => kind == Token::Arrow,
    })?;
    let symbols = (start + 1..name).take_while(|at| {
        tokens.kind(*at) != Token::Name
            || !(starts_piece(tokens, *at) || tokens.kind(at + 1) == Token::Dot)
    });
    let is_child = |at: &At| match tokens.kind(*at) {
        Token::Name | Token::OpenParen => true,
        Token::Text => matches!(tokens.kind(at + 1), Token::Star | Token::Plus | Token::Question),
        _ => false,
    };
    symbols.filter(is_child).position(|at| tokens.text(at) == tokens.text(name))
}

/// `["=" Int]`, which may also be meant as two terminals.
fn optional(tokens: &Tokens, open: At) -> Option<String> {
    let (inner, close) = enclosed(tokens, open, Token::CloseBracket)?;
    let advice = if close == open + 2 { format!("write `{inner}?`") } else { part(&inner, "?") };
    Some(format!("for an optional part, {advice}; for the terminal, quote it: \"[\""))
}

/// `("," Id)*`, `{"," Id}` and `("=" Int)?`.
fn group(tokens: &Tokens, at: At) -> Option<String> {
    let open = before(at).find(|at| !is_plain(tokens.kind(*at)))?;
    let closer = match tokens.kind(open) {
        Token::OpenParen => Token::CloseParen,
        Token::OpenBrace => Token::CloseBrace,
        _ => return None,
    };
    let (inner, close) = enclosed(tokens, open, closer)?;
    let sign = match (tokens.kind(close + 1), closer) {
        (Token::Star | Token::Plus | Token::Question, Token::CloseParen) => tokens.text(close + 1),
        // With a sign after them, braces are meant as this language has them.
        (Token::Star | Token::Plus, _) if tokens.kind(open + 1) != Token::Text => return None,
        (_, Token::CloseBrace) if tokens.kind(open + 1) == Token::Text || close == open + 2 => "*",
        _ => return None,
    };
    let is_item = |at: At, item: At| tokens.text(at) == tokens.text(item);
    let list = |item: At, separator: At| {
        let (item, separator) = (tokens.text(item), tokens.text(separator));
        format!("write the whole list, with its separator, as `{{{item} {separator}}}+`")
    };
    let kinds: Vec<Token> = (open + 1..close).map(|at| tokens.kind(at)).collect();
    Some(match kinds[..] {
        [Token::Text, Token::Name] if sign != "?" && is_item(open.saturating_sub(1), open + 2) => {
            list(open + 2, open + 1)
        }
        [Token::Name, Token::Text] if sign != "?" && is_item(close + 2, open + 1) => {
            list(open + 1, open + 2)
        }
        [_] => format!("write `{inner}{sign}`"),
        _ => format!("for a group, {}", part(&inner, sign)),
    })
}

fn part(symbols: &str, sign: &str) -> String {
    format!("add a nonterminal, `Part -> {symbols}`, and write `Part{sign}`")
}

/// The symbols from an opening bracket to its closer, and where that is.
fn enclosed(tokens: &Tokens, open: At, closer: Token) -> Option<(String, At)> {
    let close = (open + 1..open + REACH).find(|at| !is_plain(tokens.kind(*at)))?;
    if tokens.kind(close) != closer || close == open + 1 {
        return None;
    }
    let written = tokens.slice(tokens.cover((open + 1..close).into()));
    Some((Vec::from_iter(written.lines().map(str::trim)).join(" "), close))
}

fn is_plain(kind: Token) -> bool {
    matches!(
        kind,
        Token::Name | Token::Text | Token::Bar | Token::Star | Token::Plus | Token::Question
    )
}

fn before(at: At) -> impl Iterator<Item = At> {
    (at.saturating_sub(REACH)..at).rev()
}
