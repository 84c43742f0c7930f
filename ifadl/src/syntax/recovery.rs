//! Finds where reading can go on after a mistake.

use chumsky::prelude::*;

use super::{Failure, Rule, Token, Tokens};

/// Each recovery may pass over the whole text, so their number is bounded.
const MAX_RECOVERIES: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Within {
    Where,
    Grammar,
}

/// Passes over a definition, declaration or alternative that can't be read.
pub fn skip_mistake<'t>(tokens: &'t Tokens<'t>, within: Within) -> Rule<'t, ()> {
    custom(move |input| {
        let from = *input.cursor().inner();
        let exhausted = tokens.recoveries.get() == MAX_RECOVERIES;
        let to = if exhausted { from } else { resumption(tokens, from, within) };
        tokens.recoveries.update(|count| count + usize::from(to > from));
        // A `where` that can't go on fails as a whole, and would then forget this mistake.
        let goes_on = tokens.kind(to + 1) != Token::Arrow
            && !matches!(tokens.kind(to), Token::EndOfText | Token::Bar);
        if to == from || (within == Within::Where && !goes_on) {
            return Err(Failure::new(from));
        }
        let names = (from..to).filter(|at| tokens.kind(*at) == Token::Name);
        tokens.doubtful.borrow_mut().extend(names.map(|at| tokens.text(at).to_owned()));
        (from..to).for_each(|_| input.skip());
        Ok(())
    })
    .boxed()
}

fn resumption(tokens: &Tokens, from: usize, within: Within) -> usize {
    let mut open_ends = 0_usize;
    let mut at = from;
    loop {
        let may_stop = at > from || within == Within::Where;
        match (tokens.kind(at), tokens.kind(at + 1)) {
            (Token::EndOfText, _) => return at,
            (Token::Name, Token::Arrow) if may_stop => return at,
            (Token::Bar, _) if may_stop && tokens.starts_line(at) => return at,
            (Token::Semicolon, _) if open_ends == 0 && (at > from || within == Within::Grammar) => {
                return at + 1;
            }
            (Token::Semicolon, _) if at == from => return at,
            (Token::End, next)
                if open_ends == 0 && within == Within::Where && next != Token::Define =>
            {
                return at;
            }
            (Token::Name, Token::Define | Token::Hold)
                if open_ends == 0 && at > from && tokens.starts_line(at) =>
            {
                return at;
            }
            (Token::Where | Token::Case, next) if next != Token::Define => open_ends += 1,
            (Token::End, _) => open_ends = open_ends.saturating_sub(1),
            _ => {}
        }
        at += 1;
    }
}
