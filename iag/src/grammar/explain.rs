//! Messages for the syntax mistakes that only a grammar can have.

use ifadl::diagnostic::Diagnostic;
use ifadl::syntax::{Failure, Token, Tokens};

use super::habits;
use super::syntax::{At, DECLARATION_WORDS};

pub const DECLARATION_ORDER: &str = "declarations come before the first production";

pub fn explain(failure: &Failure, tokens: &Tokens) -> Diagnostic {
    match habits::hint(failure, tokens).or_else(|| hint(failure, tokens)) {
        Some(hint) => failure.state(tokens).hint(hint),
        None => failure.explain(tokens),
    }
}

/// Whether the file starts with something that can only follow the result.
pub fn lacks_result(tokens: &Tokens) -> bool {
    let follows = matches!(tokens.kind(1), Token::Arrow | Token::Colon | Token::Define);
    let has_arguments = !tokens.starts_line(1)
        && matches!(tokens.kind(1), Token::Name | Token::Text | Token::Pattern | Token::ErrorWord)
        && !matches!(tokens.kind(2), Token::Arrow | Token::Colon);
    let starts_piece = follows || (is_declaration_word(tokens, 0) && has_arguments);
    tokens.kind(0) == Token::EndOfText || (tokens.kind(0) == Token::Name && starts_piece)
}

fn hint(failure: &Failure, tokens: &Tokens) -> Option<String> {
    let at = failure.at;
    let (found, text) = (tokens.kind(at), tokens.text(at));
    let before = at.checked_sub(1).map_or(Token::EndOfText, |at| tokens.kind(at));
    let line_start = (0..=at).rfind(|at| tokens.starts_line(*at)).unwrap_or(0);
    let among_symbols = failure.expects(Token::ASymbol);
    if failure.expects(Token::AnOperator) || failure.expects(Token::AnExpression) {
        return None;
    }
    let hint = match found {
        Token::Cons if tokens.kind(at + 1) == Token::Define => {
            "a production is written `Name -> symbols`"
        }
        _ if is_declaration_word(tokens, line_start) && among_symbols => DECLARATION_ORDER,
        Token::Semicolon if among_symbols => {
            "a production does not end with `;`; for the terminal, quote it: \";\""
        }
        Token::Semicolon if before == Token::Semicolon => "one `;` is enough",
        Token::Text | Token::Stray | Token::Slash if failure.expects(Token::Pattern) => {
            "a pattern stands between backquotes, as in `[a-z]+`"
        }
        Token::Pattern if among_symbols => {
            "declare a token for the pattern, before the productions: token Name = `…`;"
        }
        _ if at == line_start + 1 && tokens.text(line_start) == "report" => {
            "write `report error …;` or `report warning …;`"
        }
        _ if among_symbols && found.is_reserved_word() => {
            return Some(format!(
                "`{text}` is a reserved word: quote it for a terminal, \"{text}\", or choose another name"
            ));
        }
        Token::Stray if among_symbols && text.len() > 1 => return None,
        _ if among_symbols
            && (found.is_sign() || matches!(found, Token::Stray | Token::Number)) =>
        {
            return Some(format!("to make it a terminal, quote it: \"{}\"", text.escape_default()));
        }
        _ if failure.expects(Token::Text) && matches!(before, Token::OpenParen | Token::Bar) => {
            "parentheses hold a choice of literals; for the terminal, quote it: \"(\"; for a group, add a nonterminal"
        }
        _ if failure.expects(Token::Text) && is_in_braces(tokens, line_start, at) => {
            "braces hold an item and a literal separator, as in {Item \",\"}*; for the terminal, quote it: \"{\""
        }
        _ if failure.expects(Token::Semicolon) && tokens.kind(at + 1) == Token::Arrow => {
            "the line before may lack its `;`"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

fn is_declaration_word(tokens: &Tokens, at: At) -> bool {
    DECLARATION_WORDS.contains(&tokens.text(at))
}

fn is_in_braces(tokens: &Tokens, line_start: At, at: At) -> bool {
    let mut before = (line_start..at).rev().map(|at| tokens.kind(at));
    before.find(|kind| matches!(kind, Token::OpenBrace | Token::CloseBrace))
        == Some(Token::OpenBrace)
}
