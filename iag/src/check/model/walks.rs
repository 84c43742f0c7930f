//! The remote operators, each as a recursion of single steps.

use rustc_hash::FxHashMap;

use super::term::{Move, Op, TermId, Terms};

#[derive(Default)]
pub struct Walks(FxHashMap<Walk, TermId>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Walk {
    Nearest(TermId),
    /// At this node and all above it.
    Ancestry(TermId),
    Subtree(TermId),
    Globally(TermId),
    /// At the nodes of the tree and those off it, from here down.
    Beneath(TermId),
    Aggregate {
        x: TermId,
        id: TermId,
        tree: TermId,
        scope: TermId,
    },
}

impl Walks {
    pub fn walk(&mut self, walk: Walk, terms: &mut Terms) -> TermId {
        if let Some(known) = self.0.get(&walk) {
            return *known;
        }
        let (named, again) = terms.new_named(None);
        let (eod, error) = (terms.leaf(Op::Eod), terms.leaf(Op::Error));
        let (up, down) = (terms.moved(Move::Up, again), terms.moved(Move::Each, again));
        terms.named[named.index()].body = match walk {
            Walk::Nearest(x) => {
                let is_absent = terms.make(Op::IsEod, &[x]);
                terms.make(Op::OrElse, &[x, up, is_absent])
            }
            Walk::Ancestry(x) => terms.make(Op::Either, &[x, up]),
            Walk::Subtree(x) => terms.make(Op::Either, &[x, down]),
            Walk::Globally(p) => terms.make(Op::If, &[p, down, eod]),
            Walk::Beneath(x) => {
                let off = terms.moved(Move::Off, again);
                let off = if terms.traits(x).can_stray { off } else { eod };
                terms.make(Op::Either, &[x, down, off])
            }
            Walk::Aggregate { x, id, tree, scope } => {
                let [no_id, no_tree, no_scope] =
                    [id, tree, scope].map(|it| terms.make(Op::IsEod, &[it]));
                let matched = terms.make(Op::If, &[no_id, eod, x]);
                let entered = terms.make(Op::If, &[no_scope, down, eod]);
                let visit = terms.make(Op::Either, &[matched, entered]);
                let visit = terms.make(Op::If, &[no_tree, eod, visit]);
                terms.make(Op::Either, &[visit, eod, error])
            }
        };
        self.0.insert(walk, again);
        again
    }

    pub fn anywhere(&mut self, x: TermId, terms: &mut Terms) -> TermId {
        let beneath = self.walk(Walk::Beneath(x), terms);
        terms.moved(Move::Root, beneath)
    }
}
