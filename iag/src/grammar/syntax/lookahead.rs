//! Tells where a piece starts. No sign ends a result or a production, and no word is reserved.

use chumsky::prelude::*;
use ifadl::diagnostic::Diagnostic;
use ifadl::syntax::{self, Token, Tokens, expression, starts_equation};

use super::{At, Reader, is_declaration_word};

/// Whether the name at this token starts a definition or a production, and so is no symbol.
pub fn starts_piece(tokens: &Tokens, at: At) -> bool {
    match tokens.kind(at + 1) {
        Token::Hold | Token::Arrow | Token::Colon => true,
        Token::Cons => tokens.kind(at + 2) == Token::Define,
        _ => starts_equation(tokens, at),
    }
}

/// Whether a grammar file starts with a result. It does wherever it can be read so: `left left "+";` is the result
/// `left` and a declaration.
pub fn has_result<'t>(tokens: &'t Tokens<'t>) -> bool {
    if tokens.kind(0) != Token::Name {
        return tokens.kind(0) != Token::EndOfText;
    }
    match (tokens.kind(1), tokens.kind(2)) {
        (Token::Dollar, _) => true,
        _ if starts_piece(tokens, 0) && !is_result_with_dollar(tokens) => false,
        _ if !is_declaration_word(tokens.text(0)) => true,
        (Token::Text | Token::Pattern | Token::ErrorWord | Token::Case, _) => false,
        (Token::Name, Token::Define) => tokens.kind(3) != Token::Pattern,
        (Token::Name, _) => starts_piece(tokens, 1) || declaration_follows(tokens),
        _ => true,
    }
}

/// `m.a$0` starts as a definition for a child does.
fn is_result_with_dollar(tokens: &Tokens) -> bool {
    (2..5).any(|at| tokens.kind(at) == Token::Dollar && tokens.kind(at - 2) == Token::Dot)
}

/// Whether a whole declaration starts at the second token.
fn declaration_follows<'t>(tokens: &'t Tokens<'t>) -> bool {
    if !is_declaration_word(tokens.text(1)) {
        return false;
    }
    // On a line of its own, it is meant as one even if it has a mistake.
    if tokens.starts_line(1) && tokens.kind(2) != Token::Semicolon {
        return true;
    }
    let declaration = Reader::new(tokens).declaration(expression(tokens));
    let trial = any().ignore_then(declaration).lazy().boxed();
    let unexplained = |failure: &syntax::Failure| -> Diagnostic { failure.state(tokens) };
    syntax::read(tokens, &trial, &mut Vec::new(), unexplained).is_some()
}
