//! Advice on the mistakes that only a grammar can have.

mod explain;
mod habits;
mod names;
mod quoting;
mod token_rules;

use ifadl::diagnostic::Span;
use ifadl::syntax::{Advice, Token, Tokens};

use super::syntax::At;
pub use explain::explain;
pub use names::{advise_on_names, unknown_symbol};
pub use quoting::{unquoted_parentheses, unquoted_signs};

/// How many tokens are looked at on either side of a mistake.
const REACH: usize = 200;

/// The tokens before this one, nearest first.
fn before(at: At) -> impl Iterator<Item = At> {
    (at.saturating_sub(REACH)..at).rev()
}

/// The kind of the token that stands `distance` before this one.
fn kind_before(tokens: &Tokens, at: At, distance: usize) -> Token {
    at.checked_sub(distance).map_or(Token::EndOfText, |at| tokens.kind(at))
}

fn line_start(tokens: &Tokens, at: At) -> At {
    before(at + 1).find(|at| tokens.starts_line(*at)).unwrap_or(at)
}

/// From one token to another, with both.
fn stretch(tokens: &Tokens, first: At, last: At) -> Span {
    tokens.cover((first..last + 1).into())
}
