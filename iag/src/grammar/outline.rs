//! Sorts the pieces of a grammar file into its sections, and refuses those that are out of place.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::syntax::{self, Equation, Name, Term, Tokens};
use rustc_hash::FxHashMap;

use super::explain::{DECLARATION_ORDER, explain, lacks_result};
use super::syntax::{Declaration, Piece, RightSide, file};

#[derive(Default)]
pub struct Outline<'t> {
    pub result: Option<Term<'t>>,
    pub globals: Vec<Equation<'t>>,
    pub declarations: Vec<(Declaration<'t>, Span)>,
    /// One for each nonterminal, the start symbol first.
    pub productions: Vec<Production<'t>>,
    /// Whether some of the text could not be read. Checks that need all of it are then left out.
    pub has_gaps: bool,
}

pub struct Production<'t> {
    pub name: Name<'t>,
    pub alternatives: Vec<Alternative<'t>>,
}

pub struct Alternative<'t> {
    pub right: RightSide,
    pub equations: Vec<Equation<'t>>,
    /// Whether text that could not be read follows its symbols.
    pub has_gaps: bool,
}

impl<'t> Outline<'t> {
    /// `None` if there is no production to go on with.
    pub fn read(tokens: &'t Tokens<'t>, mistakes: &mut Vec<Diagnostic>) -> Option<Self> {
        let has_result = !lacks_result(tokens);
        let read =
            syntax::read(tokens, &file(tokens, has_result), mistakes, |it| explain(it, tokens));
        let mut outline = Outline { has_gaps: !mistakes.is_empty(), ..Outline::default() };
        if !has_result {
            let missing = Diagnostic::error(tokens.span(0), "a grammar starts with its result");
            mistakes.push(
                missing.hint("write the expression to print first: an attribute's name, or `lex`"),
            );
        }
        let (result, pieces) = read?;
        outline.result = result;
        outline.sort(pieces, mistakes);
        if outline.productions.is_empty() && !outline.has_gaps {
            let missing =
                Diagnostic::error(tokens.span(usize::MAX), "this grammar has no production");
            mistakes.push(
                missing.hint(
                    "add one, as in `Top -> Int`; an expression alone is run with `iag eval`",
                ),
            );
        }
        (!outline.productions.is_empty()).then_some(outline)
    }

    pub fn alternatives(&self) -> impl Iterator<Item = &Alternative<'t>> {
        self.productions.iter().flat_map(|production| &production.alternatives)
    }

    fn sort(&mut self, pieces: Vec<Piece<'t>>, mistakes: &mut Vec<Diagnostic>) {
        let mut numbers = FxHashMap::default();
        let mut current = None;
        for piece in pieces {
            let last =
                current.and_then(|number: usize| self.productions[number].alternatives.last_mut());
            match (piece, last) {
                (Piece::Alternative(None, right), None) if !self.has_gaps => {
                    mistakes.push(Diagnostic::error(
                        right.span,
                        "this alternative follows no `Name ->`",
                    ));
                }
                (Piece::Alternative(left, right), _) => {
                    if let Some(name) = left {
                        current = Some(*numbers.entry(name.text).or_insert_with(|| {
                            self.productions.push(Production { name, alternatives: Vec::new() });
                            self.productions.len() - 1
                        }));
                    }
                    let Some(number) = current else { continue };
                    let alternative = Alternative { right, equations: Vec::new(), has_gaps: false };
                    self.productions[number].alternatives.push(alternative);
                }
                (Piece::Equation(equation), Some(_)) if equation.parameters.is_some() => {
                    let misplaced = Diagnostic::error(
                        equation.head,
                        "a function can't be defined in a production",
                    );
                    mistakes.push(
                        misplaced.hint("move it before the first production, or into a `where`"),
                    );
                    self.globals.push(*equation);
                }
                (Piece::Equation(equation), Some(alternative)) => {
                    alternative.equations.push(*equation)
                }
                (Piece::Equation(equation), None) => self.globals.push(*equation),
                (Piece::Declaration(declaration, span), last) => {
                    mistakes.extend(last.map(|_| Diagnostic::error(span, DECLARATION_ORDER)));
                    self.declarations.push((declaration, span));
                }
                (Piece::Unreadable, Some(alternative)) => alternative.has_gaps = true,
                (Piece::Unreadable, None) => {}
            }
        }
    }
}
