//! Messages for the syntax mistakes in productions and declarations.

use ifadl::diagnostic::Diagnostic;
use ifadl::resolve::nearest;
use ifadl::syntax::{Failure, Token, Tokens};

use super::{Advice, before, habits, kind_before, line_start, stretch};
use crate::grammar::syntax::{At, DECLARATIONS, Outline, is_declaration_word};

pub fn explain(failure: &Failure, tokens: &Tokens) -> Diagnostic {
    let is_in_expression =
        failure.expects(Token::AnOperator) || failure.expects(Token::AnExpression);
    let own = || match () {
        () if is_in_expression => None,
        () if failure.expects(Token::ASymbol) || is_in_braces(tokens, failure.at) => {
            among_symbols(failure, tokens)
        }
        () => in_rewrite(tokens, failure.at).or_else(|| between_pieces(failure, tokens)),
    };
    match habits::advice(failure, tokens).or_else(own) {
        Some(advice) => advice.add_to(failure.state(tokens)),
        None => failure.explain(tokens),
    }
}

fn among_symbols(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let at = failure.at;
    let (found, text, span) = (tokens.kind(at), tokens.text(at), tokens.span(at));
    let quoted = format!("\"{}\"", text.replace('\\', "\\\\"));
    let is_in_group = failure.expects(Token::CloseParen);
    let hint = match found {
        _ if is_declaration_word(tokens.text(line_start(tokens, at))) => Outline::DECLARATION_ORDER.to_owned(),
        Token::Semicolon if !is_in_group && !is_in_braces(tokens, at) => {
            let hint = "a production does not end with `;`; for the terminal, quote it: \";\"";
            return Some(Advice::new(hint).replacing(span, ""));
        }
        Token::Pattern => "declare a token for the pattern, before the productions: token Name = `…`;".to_owned(),
        _ if found.is_reserved_word() && tokens.kind(at + 1) == Token::Cons => {
            format!("`{text}` is a reserved word, so it can't name a child")
        }
        _ if found.is_reserved_word() => {
            format!("`{text}` is a reserved word: quote it for a terminal, {quoted}, or choose another name")
        }
        Token::Cons => "one name stands before a symbol and its sign, as in `items::Item*`".to_owned(),
        _ if kind_before(tokens, at, 1) == Token::Cons => "a symbol follows `::`, as in `value::Expr`".to_owned(),
        _ if is_in_braces(tokens, at) => {
            "braces hold an item and a separator, and a sign follows: {Item \",\"}*; for the terminal, quote it: \"{\""
                .to_owned()
        }
        Token::Name | Token::Rewrite | Token::EndOfText if is_in_group => {
            "close the group with `)`: it holds no definitions; for the terminal, quote it: \"(\"".to_owned()
        }
        Token::Star | Token::Plus | Token::Question | Token::Power | Token::Concat
            if matches!(kind_before(tokens, at, 1), Token::Star | Token::Plus | Token::Question) =>
        {
            format!("a symbol takes one sign: for a list of lists write `(X+)*`; for the terminal, quote it: {quoted}")
        }
        Token::Stray if text.len() > 1 || text.contains(char::is_control) => return None,
        _ if found.is_sign() || matches!(found, Token::Stray | Token::Number) => {
            return Some(Advice::new(format!("to make it a terminal, quote it: {quoted}")).replacing(span, quoted));
        }
        _ => return None,
    };
    Some(Advice::new(hint))
}

fn in_rewrite(tokens: &Tokens, at: At) -> Option<Advice> {
    let arrow = before(at).find(|at| !matches!(tokens.kind(*at), Token::Name | Token::Text))?;
    (tokens.kind(arrow) == Token::Rewrite).then(|| {
        if tokens.starts_line(at) || matches!(tokens.kind(at), Token::Bar | Token::EndOfText) {
            let end = stretch(tokens, at, at - 1);
            Advice::new("the pieces of `=>` end with `;`").replacing(end, ";")
        } else {
            Advice::new("the pieces of `=>` are texts in quotes and children's names; a list's name needs no sign")
        }
    })
}

fn between_pieces(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let at = failure.at;
    let is_part = |at: &At| !matches!(tokens.kind(*at), Token::Semicolon);
    let in_line =
        before(at).take_while(is_part).filter(|first| *first >= line_start(tokens, at - 1));
    let words: Vec<At> = in_line.collect();
    let declaration = words
        .iter()
        .rev()
        .find_map(|at| DECLARATIONS.iter().find(|(word, ..)| *word == tokens.text(*at)));
    let hint = match (tokens.kind(at), declaration) {
        (Token::Semicolon, _) if kind_before(tokens, at, 1) == Token::Semicolon => {
            return Some(Advice::new("one `;` is enough").replacing(tokens.span(at), ""));
        }
        (Token::Hold, _) => return None,
        (Token::Text | Token::Stray | Token::Slash | Token::OpenBracket, _)
            if failure.expects(Token::Pattern) =>
        {
            "a pattern stands between backquotes, as in `[a-z]+`".to_owned()
        }
        (found, _)
            if failure.expects(Token::Semicolon)
                && (tokens.starts_line(at) || found == Token::EndOfText) =>
        {
            return Some(
                Advice::new("the line before may lack its `;`")
                    .replacing(stretch(tokens, at, at - 1), ";"),
            );
        }
        _ if failure.expects(Token::Semicolon) && tokens.kind(at + 1) == Token::Arrow => {
            "the line before may lack its `;`".to_owned()
        }
        (_, Some(("report", ..))) => {
            "write `report error …;`, `report warning …;` or `report fatal …;`".to_owned()
        }
        (_, Some(("token" | "skip", ..)))
            if before(at).take(3).any(|at| tokens.kind(at) == Token::Pattern) =>
        {
            "a pattern is followed by `;`, by not before `…`, or by until `…`".to_owned()
        }
        (_, Some(("layout", usage, _))) => {
            format!("write one name or three, and brackets in pairs, as in: {usage}")
        }
        (_, Some((_, usage, _))) => format!("this declaration is written as in: {usage}"),
        (Token::Name | Token::Text | Token::Pattern | Token::Case | Token::ErrorWord, None) => {
            let first = *words.last()?;
            let near = nearest(tokens.text(first), DECLARATIONS.iter().map(|(word, ..)| *word))?;
            return Some(
                Advice::new(format!("did you mean `{near}`?")).replacing(tokens.span(first), near),
            );
        }
        _ => return None,
    };
    Some(Advice::new(hint))
}

/// Whether this token stands in the braces of a list with a separator, or directly after them.
fn is_in_braces(tokens: &Tokens, at: At) -> bool {
    let is_symbol = |at: &At| matches!(tokens.kind(*at), Token::Name | Token::Text);
    let is_after = kind_before(tokens, at, 1) == Token::CloseBrace;
    let opener = before(at - usize::from(is_after)).find(|at| !is_symbol(at));
    opener.is_some_and(|opener| tokens.kind(opener) == Token::OpenBrace)
}
