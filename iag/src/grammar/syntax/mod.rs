//! From the text of one file to its [`Outline`].
//!
//! The file is read as a flat run of pieces, so that a mistake costs only the piece that holds it.

mod children;
mod declarations;
mod lookahead;
mod outline;
mod productions;

use std::cell::RefCell;
use std::rc::Rc;

use chumsky::prelude::*;
use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::syntax::{
    Equation, Extra, Name, Rule, Term, Token, Tokens, Within, equation, expression, skip_mistake,
};

use super::cfg::Text;
pub use children::{Child, IsLayout, children_named};
pub use declarations::{DECLARATIONS, Declaration, Layout, is_declaration_word};
pub use lookahead::starts_piece;
pub use outline::{Alternative, FileKind, Outline};
pub use productions::{Group, Item, Rewrite, RightSide, Symbol};

/// The number of a token.
pub type At = usize;

/// A literal or a name, where either may stand.
#[derive(Clone)]
pub enum Word<'t> {
    Literal(Text),
    Name(Name<'t>),
}

enum Piece<'t> {
    /// With the left side, unless it follows a `|`.
    Alternative(Option<Name<'t>>, RightSide<'t>),
    Equation(Box<Equation<'t>>),
    Rewrite(Rewrite<'t>),
    Declaration(Declaration<'t>, Span),
    Unreadable,
}

/// The result, if there is one that can be read, and the other pieces.
type Pieces<'t> = (Option<Term<'t>>, Vec<Piece<'t>>);

/// Makes the parsers for one file.
#[derive(Clone)]
struct Reader<'t> {
    tokens: &'t Tokens<'t>,
    /// The mistakes that reading can go on from. One that is read twice stands here twice.
    refusals: Rc<RefCell<Vec<Diagnostic>>>,
}

impl Word<'_> {
    pub fn span(&self) -> Span {
        match self {
            Self::Literal(literal) => literal.span,
            Self::Name(name) => name.span,
        }
    }

    /// A name, or a literal in quotes. Two words mean the same if they are spelt the same here.
    pub fn spelling(&self) -> String {
        match self {
            Self::Literal(literal) => format!("{:?}", literal.text),
            Self::Name(name) => name.text.to_owned(),
        }
    }
}

impl<'t> Reader<'t> {
    fn new(tokens: &'t Tokens<'t>) -> Self {
        Self { tokens, refusals: Rc::default() }
    }

    fn grammar(&self) -> Rule<'t, Pieces<'t>> {
        let tokens = self.tokens;
        let expression = expression(tokens);
        let skip = skip_mistake(tokens, Within::Grammar);
        let equation = equation(tokens, expression.clone()).then_ignore(just(Token::Semicolon));
        let pieces = choice([
            self.alternative(),
            equation.map(|equation| Piece::Equation(Box::new(equation))).boxed(),
            self.rewrite(),
            self.declaration(expression.clone()),
        ])
        .recover_with(via_parser(skip.clone().map(|()| Piece::Unreadable)))
        .repeated()
        .collect();
        // A program may be imported too, and may end in a full stop.
        let stop = just(Token::Dot).then_ignore(end()).labelled(Token::Semicolon);
        let result = (expression.then_ignore(just(Token::Semicolon).or(stop).or_not()).map(Some))
            .recover_with(via_parser(skip.map(|()| None)));
        let has_result = lookahead::has_result(tokens);
        let result = if has_result { result.boxed() } else { empty().map(|()| None).boxed() };
        result.then(pieces).then_ignore(end().labelled(Token::ADefinition)).boxed()
    }

    /// Imports, and then an expression, which may be left to the imported files.
    fn program(&self) -> Rule<'t, Pieces<'t>> {
        let tokens = self.tokens;
        let import = (self.import().then_ignore(just(Token::Semicolon)))
            .map_with(|import, extra| Piece::Declaration(import, tokens.cover(extra.span())));
        let stop = one_of([Token::Dot, Token::Semicolon]).or_not().labelled(Token::EndOfText);
        let result = expression(tokens).then_ignore(stop).map(Some);
        let imports = import.repeated().at_least(1).collect::<Vec<_>>();
        let importing = imports.then(result.clone().or(end().map(|()| None)));
        let importing = importing.map(|(imports, result)| (result, imports));
        if tokens.text(0) == "import" && tokens.kind(1) == Token::Text {
            importing.boxed()
        } else {
            result.map(|result| (result, Vec::new())).boxed()
        }
    }

    fn refuse(&self, refusal: Diagnostic) {
        self.refusals.borrow_mut().push(refusal);
    }

    /// A name that has a meaning of its own at this place.
    fn keyword(&self, word: &'static str) -> Rule<'t, At> {
        let tokens = self.tokens;
        let at = any().to_span().map(|run: SimpleSpan| run.start);
        at.filter(move |at| tokens.text(*at) == word).boxed()
    }

    /// A name that does not start the next piece.
    fn free_name(&self) -> Rule<'t, Name<'t>> {
        let tokens = self.tokens;
        at(Token::Name).filter(|at| !starts_piece(tokens, *at)).map(|at| tokens.name(at)).boxed()
    }

    fn literal(&self) -> Rule<'t, Text> {
        let reader = self.clone();
        let unquote = move |at| {
            let text = reader.tokens.unquote(at).unwrap_or_else(|mistake| {
                reader.refuse(*mistake);
                reader.tokens.text(at).to_owned()
            });
            Text { text, span: reader.tokens.span(at) }
        };
        at(Token::Text).map(unquote).boxed()
    }

    fn pattern(&self) -> Rule<'t, Text> {
        let tokens = self.tokens;
        let text = |at| tokens.text(at).trim_matches('`').to_owned();
        at(Token::Pattern).map(move |at| Text { text: text(at), span: tokens.span(at) }).boxed()
    }

    fn word(&self) -> Rule<'t, Word<'t>> {
        self.literal().map(Word::Literal).or(self.free_name().map(Word::Name)).boxed()
    }
}

fn at<'t>(token: Token) -> impl Parser<'t, &'t [Token], At, Extra> + Copy {
    just(token).to_span().map(|run: SimpleSpan| run.start)
}
