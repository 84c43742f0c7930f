//! From text to terms. The grammar reader builds on the same tokens and parsers.
//!
//! A parser reads bare [`Token`]s and counts in tokens; [`Tokens`] turns a count into a place.

mod collections;
mod comments;
mod equation;
mod explain;
mod expression;
mod habits;
mod lexer;
mod operator;
mod recovery;
mod strings;
mod term;
mod token;

use chumsky::prelude::*;

use crate::diagnostic::Diagnostic;
pub use equation::{equation, name, starts_equation};
pub use explain::{Failure, describe_character};
pub use expression::expression;
pub use habits::Advice;
pub use lexer::{Tokens, is_name, starts_name};
pub use recovery::{Within, skip_mistake};
pub use term::{ArmForm, Clause, Equation, Form, Hold, Items, Name, Step, Target, Term};
pub use token::Token;

pub type Extra = extra::Err<Failure>;

/// Boxing keeps the parsers' types, and so the compile times, small.
pub type Rule<'t, Output> = Boxed<'t, 't, &'t [Token], Output, Extra>;

/// Reads one expression and an optional `.` or `;`. There may be a term despite mistakes.
pub fn program<'t>(tokens: &'t Tokens<'t>, mistakes: &mut Vec<Diagnostic>) -> Option<Term<'t>> {
    let stop = one_of([Token::Dot, Token::Semicolon]).or_not().labelled(Token::EndOfText);
    let rule = expression(tokens).then_ignore(stop).boxed();
    read(tokens, &rule, mistakes, |failure| failure.explain(tokens))
}

/// Applies a rule to all the tokens, and adds what is wrong with them to `mistakes`.
pub fn read<'t, Output>(
    tokens: &'t Tokens<'t>,
    rule: &Rule<'t, Output>,
    mistakes: &mut Vec<Diagnostic>,
    explain: impl Fn(&Failure) -> Diagnostic,
) -> Option<Output> {
    mistakes.extend(tokens.mistakes.iter().cloned());
    if let Some(refusal) = tokens.excessive_nesting() {
        mistakes.push(refusal);
        return None;
    }
    let (output, mut failures) = rule.parse(&tokens.kinds).into_output_errors();
    failures.dedup_by_key(|failure| failure.at);
    let unexplained = failures.iter().filter(|failure| tokens.kind(failure.at) != Token::Broken);
    mistakes.extend(unexplained.map(explain));
    mistakes.extend(comments::warnings(tokens, failures.is_empty()));
    output
}

/// A rule that `read` decides by itself. Given the number of a token, it gives what starts there and how many tokens
/// that takes. A failure is at the first of them, however far it has looked.
fn looking_ahead<'t, Output: 't>(
    read: impl Fn(usize) -> Option<(Output, usize)> + 't,
) -> Rule<'t, Output> {
    custom(move |input| {
        let at = *input.cursor().inner();
        let (output, length) = read(at).ok_or(Failure::new(at))?;
        (0..length).for_each(|_| input.skip());
        Ok(output)
    })
    .boxed()
}
