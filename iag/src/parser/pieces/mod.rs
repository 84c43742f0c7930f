//! New trees from pieces: the rewriting that `=>` asks for, and the trees of `graft`.
//!
//! Pieces are parsed by a second parser, whose grammar has a token for each symbol, to stand where a node of that
//! symbol does. What it gives is a [`Template`], which serves all pieces of the same shape. New nodes are first
//! [`Drafts`] that share the nodes among their pieces, and are copied out once the whole tree and its size are known.

mod drafts;
mod edits;
mod holes;
mod refusals;
mod symbols;
mod templates;

use std::sync::Arc;

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::limits::Meter;
use ifadl::tree::{GraftFailure, Grafter, NewNode, NodeId, Piece, Tree};

use self::drafts::{Drafts, Failure, Fault};
pub use self::edits::{Rewritten, Shown};
use self::symbols::Symbols;
use self::templates::Templates;
use crate::grammar::cfg::Cfg;
use crate::parser;

#[derive(Debug)]
pub struct PieceParser {
    symbols: Symbols,
    templates: Templates,
}

impl PieceParser {
    /// Nothing is compiled until pieces are first parsed.
    pub fn new(cfg: Arc<Cfg>) -> Self {
        Self { symbols: Symbols::new(&cfg), templates: Templates::new(cfg) }
    }

    /// Whether a parsed tree may have nodes that are still to be rewritten.
    pub fn rewrites(&self) -> bool {
        self.symbols.has_rewrites
    }

    /// Carries out each `=>` in a tree that is not yet finished, and gives the new tree and its root.
    pub fn rewrite(
        &self,
        tree: Tree,
        root: NodeId,
        source: SourceId,
        meter: &mut Meter,
    ) -> Result<(Tree, NodeId), parser::Fault> {
        let is_rewritten = |node| self.symbols.rewrite(tree.kind(NodeId::new(node))).is_some();
        if !self.rewrites() || !(0..tree.id_bound()).any(is_rewritten) {
            return Ok((tree, root));
        }
        let (mut new, mut finished) = (Tree::default(), Vec::new());
        self.each_rewritten(&tree, root, source, meter, |node| {
            let range = tree.range(node.place);
            new.push_new(node, range, &mut finished);
        })?;
        Ok((new, finished[0]))
    }

    /// Gives the nodes of the rewritten tree, each after those below it.
    fn each_rewritten(
        &self,
        tree: &Tree,
        root: NodeId,
        source: SourceId,
        meter: &mut Meter,
        take: impl FnMut(NewNode),
    ) -> Result<(), parser::Fault> {
        let mut drafts = Drafts::new(self, tree, meter);
        let done = drafts.rewrite_all(root).and_then(|root| drafts.copy_out(root, take));
        done.map_err(|Failure { place, rewrite, fault }| {
            let range = tree.range(place);
            let place = Span { source, start: range.start as u32, end: range.end as u32 };
            let refusal = match fault {
                Fault::Limit(limit) => return parser::Fault::Limit(limit, range.start),
                Fault::Unreadable(why) => {
                    Diagnostic::error(place, "this can't be rewritten").note(why)
                }
                Fault::Endless => Diagnostic::error(place, "rewriting this would never end"),
            };
            let rewrite = rewrite.and_then(|kind| self.symbols.rewrite(kind));
            parser::Fault::Input(vec![
                rewrite.into_iter().fold(refusal, |it, by| it.label(by.span, "by this rule")),
            ])
        })
    }
}

impl Grafter for PieceParser {
    fn graft(
        &self,
        tree: &Tree,
        host: NodeId,
        symbol: &str,
        pieces: &[Piece],
        meter: &mut Meter,
    ) -> Result<Vec<NewNode>, GraftFailure> {
        let Some(goal) = self.symbols.named(symbol) else {
            let near = ifadl::resolve::nearest(symbol, self.symbols.names());
            let hint = near.map(|near| format!("; did you mean {near:?}?")).unwrap_or_default();
            let shown = ifadl::value::Value::from(symbol).preview(holes::SHOWN);
            return Err(GraftFailure::Accident(format!("the grammar has no symbol {shown}{hint}")));
        };
        let (mut drafts, mut nodes) = (Drafts::new(self, tree, meter), Vec::new());
        let done = drafts
            .graft(host, goal, pieces)
            .and_then(|root| drafts.copy_out(root, |node| nodes.push(node)));
        done.map(|()| nodes).map_err(|failure| match failure.fault {
            Fault::Limit(limit) => GraftFailure::Limit(limit),
            Fault::Unreadable(why) => GraftFailure::Unreadable(why),
            Fault::Endless => {
                GraftFailure::Unreadable("rewriting these pieces would never end".to_owned())
            }
        })
    }
}
