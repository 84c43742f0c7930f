//! Hints for what yacc, ANTLR, Lark, EBNF and the textbooks write differently.

use ifadl::diagnostic::Span;
use ifadl::syntax::{Failure, Token, Tokens};

use super::{Advice, REACH, before, kind_before, line_start, stretch, token_rules};
use crate::grammar::syntax::{At, is_declaration_word, starts_piece};

pub fn advice(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let at = failure.at;
    let anywhere =
        arrow(tokens, at).or_else(|| action(failure, tokens)).or_else(|| header(tokens, at));
    if failure.expects(Token::AnOperator) || failure.expects(Token::AnExpression) {
        let in_equation =
            || token_rules::advice(tokens, at).filter(|_| is_in_first_piece(tokens, at));
        return anywhere.or_else(in_equation).or_else(|| symbols_as_expression(tokens, at));
    }
    let anywhere =
        anywhere.or_else(|| comment(tokens, at)).or_else(|| token_rules::advice(tokens, at));
    let anywhere = anywhere.or_else(|| braces(tokens, at));
    if failure.expects(Token::ASymbol) {
        return anywhere.or_else(|| among_symbols(tokens, at));
    }
    anywhere.or_else(|| missing_bar(tokens, at))
}

/// Whether this token stands in the definition that starts its line.
fn is_in_first_piece(tokens: &Tokens, at: At) -> bool {
    let first = line_start(tokens, at);
    tokens.kind(first + 1) == Token::Define
        && (first..at).all(|at| tokens.kind(at) != Token::Semicolon)
}

/// `::=`, `<-`, `:=` and typeset arrows, and names in angle brackets.
fn arrow(tokens: &Tokens, at: At) -> Option<Advice> {
    let plain =
        |hint: &str, last| Some(Advice::new(hint).replacing(stretch(tokens, at, last), "->"));
    let follows_left_side = kind_before(tokens, at, 1) == Token::Name && tokens.starts_line(at - 1);
    match [0, 1, 2].map(|ahead| tokens.kind(at + ahead)) {
        _ if matches!(tokens.text(at), "→" | "⟶" | "⇒" | "⟹" | "←") => {
            plain("write the arrow as `->`", at)
        }
        [Token::Cons, Token::Define, _] => {
            plain("a production is written `Name -> symbols`", at + 1)
        }
        [Token::Less, Token::Minus, _] if follows_left_side => {
            plain("a production is written `Name -> symbols`", at + 1)
        }
        [Token::Less, Token::Name, Token::Greater] if tokens.text(at + 1) == "EOF" => {
            Some(Advice::new(super::names::WHOLE_INPUT).replacing(stretch(tokens, at, at + 2), ""))
        }
        [Token::Less, Token::Name, Token::Greater] if tokens.gap_before(at + 1).is_empty() => {
            let name = tokens.text(at + 1);
            let hint = format!("a symbol has no angle brackets: write `{name}`");
            Some(Advice::new(hint).replacing(stretch(tokens, at, at + 2), name))
        }
        _ => None,
    }
}

/// `{ $$ = $1; }` and `v = $0;`
fn action(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let at = failure.at;
    let is_defined =
        |at: &At| tokens.kind(*at) == Token::Name && tokens.kind(at + 1) == Token::Define;
    let opens_code =
        kind_before(tokens, at, 1) == Token::OpenBrace && failure.expects(Token::ASymbol);
    let opens_code = opens_code
        && (tokens.kind(at) == Token::Dollar || is_defined(&at) || tokens.text(at) == "return");
    let closes_code = tokens.kind(at) == Token::CloseBrace
        && failure.expects(Token::AProduction)
        && kind_before(tokens, at, 1) == Token::Semicolon;
    if opens_code || closes_code || [at, at + 1].map(|at| tokens.kind(at)) == [Token::Dollar; 2] {
        let hint = "in place of an action, define an attribute, without braces: `v = a.v + b.v;`";
        return Some(Advice::new(hint));
    }
    if tokens.kind(at) != Token::Dollar || !failure.expects(Token::AnExpression) {
        return None;
    }
    let (name, after) =
        (before(at).find(is_defined).map_or("v", |at| tokens.text(at)), tokens.text(at + 1));
    Some(Advice::new(match tokens.kind(at + 1) {
        Token::Name => format!(
            "a child's name needs no `$`: write `{after}.{name}`, or `{after}.lex` for its text"
        ),
        kind => {
            let child = if kind == Token::Number { after } else { "0" };
            format!(
                "name the child, as in `a::Expr`, and write `a.{name}`; or write `{name}${child}`, where children \
                 count from 0 and a lone literal is not a child"
            )
        }
    }))
}

/// `grammar Name;`, `options { … }`, and the marks before the name of a rule.
fn header(tokens: &Tokens, at: At) -> Option<Advice> {
    let first = line_start(tokens, at);
    let hint = match (tokens.text(first), tokens.kind(first + 1), tokens.kind(first + 2)) {
        ("grammar", Token::Name, Token::Semicolon)
        | ("lexer" | "parser", Token::Name, Token::Name)
            if at <= first + 2 =>
        {
            "a grammar has no header: its file starts with the result, such as an attribute's name"
        }
        ("options" | "tokens", Token::OpenBrace, _) if at <= first + 3 => {
            "there is no such block: each declaration stands alone, as in `ignore case;` or token Name = `…`;"
        }
        ("?" | "!", Token::Name, Token::Colon | Token::Arrow) if at <= first + 2 => {
            let hint = "no mark stands before a production; to put a child in its parent's place, write `=> Child;`";
            return Some(Advice::new(hint).replacing(tokens.span(first), ""));
        }
        _ => return None,
    };
    Some(Advice::new(hint))
}

/// `l=Int "+" r=Int` and `Sum = Sum "+" Int | Int`, which are read as definitions up to this token.
fn symbols_as_expression(tokens: &Tokens, at: At) -> Option<Advice> {
    let define =
        before(at).find(|at| !is_plain(tokens.kind(*at)) && !is_bracket(tokens.kind(*at)))?;
    let name = define.checked_sub(1).filter(|name| tokens.kind(*name) == Token::Name)?;
    let value = define + 1;
    let goes_on = matches!(
        tokens.kind(at),
        Token::Text | Token::Name | Token::Bar | Token::EndOfText | Token::Rewrite
    );
    if tokens.kind(define) != Token::Define || value == at || !goes_on {
        return None;
    }
    let is_symbol = |at: At| tokens.kind(at) == Token::Text || is_symbol_name(tokens, at);
    let is_joined = tokens.gap_before(define).is_empty() && tokens.gap_before(value).is_empty();
    let is_label = match tokens.kind(value) {
        Token::Text => is_joined && !tokens.starts_line(at),
        Token::OpenParen => {
            is_symbol(value + 1) && (value..at + 1).any(|at| tokens.kind(at) == Token::Bar)
        }
        _ => is_symbol(value) && (is_joined || tokens.kind(value + 1) != Token::OpenParen),
    };
    if is_label && follows_symbols(tokens, name) && !tokens.starts_line(name) {
        return Some(label(tokens, name, value));
    }
    let is_left_side = tokens.starts_line(name)
        && !tokens.starts_line(at)
        && (value..at)
            .all(|at| tokens.kind(at) != Token::Name || tokens.kind(at + 1) != Token::OpenParen);
    let has_symbols = matches!(tokens.kind(at), Token::Text | Token::Bar) || is_symbol(at);
    (is_left_side && has_symbols && is_capital(tokens.text(name))).then(|| {
        Advice::new("`=` defines an attribute; a production is written `Name -> symbols`")
            .replacing(tokens.span(define), "->")
    })
}

pub fn label(tokens: &Tokens, name: At, symbol: At) -> Advice {
    let written =
        if tokens.kind(symbol) == Token::OpenParen { "(…)" } else { tokens.text(symbol) };
    let between =
        Span { start: tokens.span(name).end, end: tokens.span(symbol).start, ..tokens.span(name) };
    Advice::new(format!("to name a child, write `{}::{written}`", tokens.text(name)))
        .replacing(between, "::")
}

/// Whether only symbols stand between an arrow or a bar and this token.
pub fn follows_symbols(tokens: &Tokens, at: At) -> bool {
    let is_symbol = |kind: Token| is_plain(kind) || is_bracket(kind) || kind == Token::Cons;
    let start =
        before(at).map(|at| tokens.kind(at)).find(|kind| *kind == Token::Bar || !is_symbol(*kind));
    matches!(start, Some(Token::Arrow | Token::Colon | Token::Bar))
}

/// `// …`, `/* … */`, `-- …` and `(* … *)`.
fn comment(tokens: &Tokens, at: At) -> Option<Advice> {
    let is_joined = tokens.kind(at) == Token::Slash && tokens.gap_before(at + 1).is_empty();
    let advice = Advice::new("a comment starts with `%`");
    if [tokens.text(at), tokens.gap_before(at + 1), tokens.text(at + 1)] == ["-", "", "-"] {
        return Some(advice.replacing(stretch(tokens, at, at + 1), "%"));
    }
    let follows_bracket =
        kind_before(tokens, at, 1) == Token::OpenParen && tokens.gap_before(at).is_empty();
    if follows_bracket && matches!(tokens.kind(at), Token::Star | Token::Power) {
        return Some(advice);
    }
    match tokens.kind(at + 1) {
        Token::Slash if is_joined => Some(advice.replacing(stretch(tokens, at, at + 1), "%")),
        Token::Star | Token::Power if is_joined => Some(advice),
        _ => (tokens.text(at) == "#" && tokens.starts_line(at))
            .then(|| advice.replacing(tokens.span(at), "%")),
    }
}

fn among_symbols(tokens: &Tokens, at: At) -> Option<Advice> {
    let is_joined = tokens.gap_before(at).is_empty();
    let span = tokens.span(at);
    let advice = match [0, 1, 2].map(|ahead| tokens.kind(at + ahead)) {
        [Token::OpenBracket, Token::Name, Token::CloseBracket]
            if is_joined && kind_before(tokens, at, 1) == Token::Name =>
        {
            let named = format!("{}::{}", tokens.text(at + 1), tokens.text(at - 1));
            Advice::new(format!("to name a child, write `{named}`"))
                .replacing(stretch(tokens, at - 1, at + 2), named)
        }
        [Token::OpenBracket, ..] => {
            let (inner, close) = enclosed(tokens, at, Token::CloseBracket)?;
            let optional =
                if close == at + 2 { format!("{inner}?") } else { format!("({inner})?") };
            Advice::new(format!(
                "for an optional part, write `{optional}`; for the terminal, quote it: \"[\""
            ))
            .replacing(stretch(tokens, at, close), optional)
        }
        [Token::Define, ..] if kind_before(tokens, at, 1) == Token::Plus && is_joined => {
            let (name, symbol) = (tokens.text(at - 2), tokens.text(at + 1));
            Advice::new(format!(
                "to name a list, write `{name}::{symbol}+`, or `{name}::{{{symbol} \",\"}}+`"
            ))
        }
        [Token::Stray, Token::Name, _] if tokens.text(at) == "#" => Advice::new(
            "an alternative needs no label: its definitions follow it. A comment starts with `%`",
        )
        .replacing(span, "%"),
        [Token::Less, Token::Name, Token::Define] if tokens.text(at + 1) == "assoc" => Advice::new(
            "declare how an operator groups before the productions, as in `right \"^\";`",
        ),
        [Token::Number, Token::Comma | Token::CloseBrace, _] | [Token::Stray, Token::Number, _]
            if tokens.text(at) == "~" || kind_before(tokens, at, 1) == Token::OpenBrace =>
        {
            Advice::new(
                "a symbol can't be counted: write it that often, or test the list's `arity` in a report",
            )
        }
        [Token::TextStart, ..] => {
            Advice::new("a literal takes in no value, and a parenthesis in it needs no backslash")
        }
        [Token::ErrorWord, ..] => Advice::new(
            "the parser recovers from syntax errors by itself; for the terminal, quote it: \"error\"",
        ),
        [Token::Dot, Token::Dot, _] => {
            Advice::new("a range of characters is a token: token Letter = `[a-z]`;")
        }
        [Token::Slash, ..] if tokens.starts_line(at) => {
            Advice::new("`|` parts alternatives, and their order does not matter")
                .replacing(span, "|")
        }
        [Token::Comma, ..] if is_joined => Advice::new(
            "symbols follow each other without commas; for the terminal, quote it: \",\"",
        )
        .replacing(span, ""),
        [Token::Dollar, ..] | [Token::Stray, ..]
            if matches!((tokens.text(at), tokens.text(at + 1)), ("$", "end")) =>
        {
            Advice::new(super::names::WHOLE_INPUT).replacing(stretch(tokens, at, at + 1), "")
        }
        _ => return None,
    };
    Some(advice)
}

/// `{"," Id}` and `{Id}`, which repeat in EBNF.
fn braces(tokens: &Tokens, at: At) -> Option<Advice> {
    let is_after = kind_before(tokens, at, 1) == Token::CloseBrace;
    let open = before(at - usize::from(is_after)).find(|at| !is_in_symbols(tokens.kind(*at)))?;
    if tokens.kind(open) != Token::OpenBrace {
        return None;
    }
    let (inner, close) = enclosed(tokens, open, Token::CloseBrace)?;
    let has_sign = matches!(tokens.kind(close + 1), Token::Star | Token::Plus | Token::Question);
    let (sign, last) = if has_sign { (tokens.text(close + 1), close + 1) } else { ("*", close) };
    let is_item = |at: At, item: At| tokens.text(at) == tokens.text(item);
    let list = |item: At, separator: At, first: At, last: At| {
        let list = format!("{{{} {}}}+", tokens.text(item), tokens.text(separator));
        Advice::new(format!("write the whole list, with its separator, as `{list}`"))
            .replacing(stretch(tokens, first, last), list)
    };
    let repeated = match Vec::from_iter((open + 1..close).map(|at| tokens.kind(at)))[..] {
        [Token::Text, Token::Name] if is_item(open.saturating_sub(1), open + 2) => {
            return Some(list(open + 2, open + 1, open - 1, last));
        }
        [Token::Name, Token::Text] if is_item(last + 1, open + 1) => {
            return Some(list(open + 1, open + 2, open, last + 1));
        }
        [Token::Name, Token::Text | Token::Name]
        | [Token::Name, Token::OpenParen, .., Token::CloseParen] => return None,
        [_] => format!("{inner}{sign}"),
        _ => format!("({inner}){sign}"),
    };
    let hint = format!("to repeat, write `{repeated}`; for the terminal, quote it: \"{{\"");
    Some(Advice::new(hint).replacing(stretch(tokens, open, last), repeated))
}

/// Symbols directly after the definitions of an alternative.
fn missing_bar(tokens: &Tokens, at: At) -> Option<Advice> {
    let is_symbol = |at: At| {
        is_plain(tokens.kind(at)) || is_bracket(tokens.kind(at)) || tokens.kind(at) == Token::Cons
    };
    let first = before(at + 1).find(|at| {
        kind_before(tokens, *at, 1) == Token::Semicolon || !is_symbol(at.saturating_sub(1))
    })?;
    let starts_symbols = match tokens.kind(first) {
        Token::Name => is_symbol_name(tokens, first) || tokens.kind(first + 1) == Token::Cons,
        kind => matches!(kind, Token::Text | Token::OpenParen | Token::OpenBrace),
    };
    let is_in_production =
        (0..first).rev().any(|at| tokens.kind(at) == Token::Arrow || is_left_side(tokens, at));
    let is_declaration =
        is_declaration_word(tokens.text(first)) && tokens.kind(first + 1) != Token::Cons;
    (kind_before(tokens, first, 1) == Token::Semicolon
        && starts_symbols
        && is_in_production
        && !is_declaration)
        .then(|| {
            let start = Span { end: tokens.span(first).start, ..tokens.span(first) };
            Advice::new(
                "each further alternative starts with `|`, and a new production with `Name ->`",
            )
            .replacing(start, "| ")
        })
}

fn is_left_side(tokens: &Tokens, at: At) -> bool {
    tokens.kind(at) == Token::Name
        && (tokens.kind(at + 1) == Token::Arrow
            || tokens.kind(at + 1) == Token::Colon && tokens.starts_line(at))
}

/// Whether this is a name with a capital, or one that has a production, and does not start a definition.
fn is_symbol_name(tokens: &Tokens, at: At) -> bool {
    let mut all = (0..).take_while(|at| tokens.kind(*at) != Token::EndOfText);
    let name = tokens.text(at);
    tokens.kind(at) == Token::Name
        && !starts_piece(tokens, at)
        && (is_capital(name)
            || all.any(|other| tokens.text(other) == name && is_left_side(tokens, other)))
}

fn is_capital(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// The symbols from an opening bracket to its closer, and where that is.
fn enclosed(tokens: &Tokens, open: At, closer: Token) -> Option<(String, At)> {
    let close = (open + 1..open + REACH).find(|at| !is_in_symbols(tokens.kind(*at)))?;
    if tokens.kind(close) != closer || close == open + 1 {
        return None;
    }
    let written = tokens.slice(stretch(tokens, open + 1, close - 1));
    Some((Vec::from_iter(written.lines().map(str::trim)).join(" "), close))
}

fn is_plain(kind: Token) -> bool {
    matches!(
        kind,
        Token::Name | Token::Text | Token::Bar | Token::Star | Token::Plus | Token::Question
    )
}

fn is_in_symbols(kind: Token) -> bool {
    is_plain(kind) || matches!(kind, Token::OpenParen | Token::CloseParen)
}

fn is_bracket(kind: Token) -> bool {
    matches!(kind, Token::OpenParen | Token::CloseParen | Token::OpenBrace | Token::CloseBrace)
}
