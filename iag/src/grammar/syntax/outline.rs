//! Sorts the pieces of one file into its sections, and refuses those that are out of place.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::syntax::{self, Equation, Failure, Name, Term, Tokens};

use super::{Declaration, Item, Piece, Reader, Rewrite, RightSide};
use crate::grammar::cfg::Text;

/// How a file is read. An imported file is always read as a grammar, which every program also is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Grammar,
    Program,
}

/// What one file says, in the order of its text.
#[derive(Default)]
pub struct Outline<'t> {
    pub result: Option<Term<'t>>,
    pub globals: Vec<Equation<'t>>,
    pub declarations: Vec<(Declaration<'t>, Span)>,
    pub alternatives: Vec<Alternative<'t>>,
    /// Whether some of the text could not be read. Checks that need all of it are then left out.
    pub has_gaps: bool,
}

pub struct Alternative<'t> {
    /// The name before the latest `->`.
    pub left: Name<'t>,
    pub right: RightSide<'t>,
    pub equations: Vec<Equation<'t>>,
    pub rewrite: Option<Rewrite<'t>>,
    /// Whether text that could not be read follows its symbols.
    pub has_gaps: bool,
}

impl<'t> Outline<'t> {
    /// `explain` words the failures of a grammar's parser.
    pub fn read(
        tokens: &'t Tokens<'t>,
        kind: FileKind,
        mistakes: &mut Vec<Diagnostic>,
        explain: impl Fn(&Failure) -> Diagnostic,
    ) -> Self {
        let (reader, known) = (Reader::new(tokens), mistakes.len());
        let read = match kind {
            FileKind::Grammar => syntax::read(tokens, &reader.grammar(), mistakes, explain),
            FileKind::Program => {
                syntax::read(tokens, &reader.program(), mistakes, |it| it.explain(tokens))
            }
        };
        let (result, pieces) = read.unwrap_or_default();
        let has_gaps = mistakes[known..].iter().any(|mistake| mistake.severity == Severity::Error);
        let mut outline = Outline { result, has_gaps, ..Outline::default() };
        let mut refusals = reader.refusals.take();
        refusals.sort_by_key(|refusal| refusal.labels[0].0);
        refusals.dedup();
        mistakes.extend(refusals);
        pieces.into_iter().for_each(|piece| outline.add(piece, mistakes));
        outline
    }

    pub fn imports(&self) -> impl Iterator<Item = &Text> {
        self.declarations.iter().filter_map(|(declaration, _)| match declaration {
            Declaration::Import(path) => Some(path),
            _ => None,
        })
    }

    /// Whether it has a token or a production of this name.
    pub fn defines_symbol(&self, name: &str) -> bool {
        let declares = |(declaration, _): &(Declaration, Span)| match declaration {
            Declaration::Token(token, _) => token.text == name,
            Declaration::Layout(layout) => layout.names().any(|token| token.text == name),
            _ => false,
        };
        self.declarations.iter().any(declares)
            || self.alternatives.iter().any(|it| it.left.text == name)
    }

    /// Reads each `prefer` that ends an alternative as the mark. It is for a grammar with no symbol of that name.
    pub fn mark_preferred(&mut self) {
        self.alternatives.iter_mut().for_each(|alternative| mark_preferred(&mut alternative.right));
    }

    fn add(&mut self, piece: Piece<'t>, mistakes: &mut Vec<Diagnostic>) {
        match (piece, self.alternatives.last_mut()) {
            (Piece::Alternative(left, right), last) => match left.or(last.map(|last| last.left)) {
                Some(left) => self.alternatives.push(Alternative {
                    left,
                    right,
                    equations: Vec::new(),
                    rewrite: None,
                    has_gaps: false,
                }),
                None if self.has_gaps => {}
                None => mistakes
                    .push(Diagnostic::error(right.span, "this alternative follows no `Name ->`")),
            },
            (Piece::Equation(equation), Some(alternative)) => alternative.equations.push(*equation),
            (Piece::Equation(equation), None) => self.globals.push(*equation),
            (Piece::Rewrite(rewrite), Some(alternative)) => match &alternative.rewrite {
                None => alternative.rewrite = Some(rewrite),
                Some(_) if alternative.has_gaps => {}
                Some(first) => mistakes.push(
                    Diagnostic::error(rewrite.span, "this alternative is rewritten twice")
                        .label(first.span, "first here"),
                ),
            },
            (Piece::Rewrite(_), None) if self.has_gaps => {}
            (Piece::Rewrite(rewrite), None) => {
                let refusal = Diagnostic::error(rewrite.span, "this `=>` follows no alternative");
                mistakes.push(refusal.hint("a production is written `Name -> symbols`"));
            }
            (Piece::Declaration(declaration, span), last) => {
                mistakes.extend(last.map(|_| Diagnostic::error(span, Self::DECLARATION_ORDER)));
                self.declarations.push((declaration, span));
            }
            (Piece::Unreadable, Some(alternative)) => alternative.has_gaps = true,
            (Piece::Unreadable, None) => {}
        }
    }

    pub const DECLARATION_ORDER: &'static str = "declarations come before the first production";
}

fn mark_preferred(right: &mut RightSide) {
    let mark = right
        .symbols
        .pop_if(|last| matches!(last.bare_item(), Some(Item::Name(name)) if name.text == "prefer"));
    right.is_preferred |= mark.is_some();
    for symbol in &mut right.symbols {
        for item in [&mut symbol.item].into_iter().chain(&mut symbol.separator) {
            if let Item::Group(group) = item {
                group.alternatives.iter_mut().for_each(mark_preferred);
            }
        }
    }
}
