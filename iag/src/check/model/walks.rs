//! The remote operators, each as a recursion of single steps.

use super::term::{Meaning, Move, Op, TermId, Terms};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Walk {
    /// At this node, or else at the first above it where it is not `eod`.
    Upwards(TermId),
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

impl Terms {
    pub fn walk(&mut self, walk: Walk) -> TermId {
        if let Some(known) = self.walks.get(&walk) {
            return *known;
        }
        let (named, again) = self.new_named(Meaning::Walk);
        let (eod, error) = (self.leaf(Op::Eod), self.leaf(Op::Error));
        let (up, down) = (self.moved(Move::Up, again), self.moved(Move::Each, again));
        self.named[named.index()].body = match walk {
            Walk::Upwards(x) => self.with_default(x, up),
            Walk::Ancestry(x) => self.make(Op::Either, &[x, up]),
            Walk::Subtree(x) => self.make(Op::Either, &[x, down]),
            Walk::Globally(p) => self.make(Op::If, &[p, down, eod]),
            Walk::Beneath(x) => {
                let off = if self.traits(x).can_stray { self.moved(Move::Off, again) } else { eod };
                self.make(Op::Either, &[x, down, off])
            }
            Walk::Aggregate { x, id, tree, scope } => {
                let [no_id, no_tree, no_scope] =
                    [id, tree, scope].map(|it| self.make(Op::IsEod, &[it]));
                let parts = [
                    self.make(Op::If, &[no_id, eod, x]),
                    self.make(Op::If, &[no_scope, down, eod]),
                ];
                let visit = self.make(Op::Either, &parts);
                let visit = self.make(Op::If, &[no_tree, eod, visit]);
                self.make(Op::Either, &[visit, eod, error])
            }
        };
        self.walks.insert(walk, again);
        again
    }

    pub fn anywhere(&mut self, x: TermId) -> TermId {
        let beneath = self.walk(Walk::Beneath(x));
        self.at_each_root(beneath)
    }

    /// At the root of the parse tree, and at that of each graft.
    pub fn at_each_root(&mut self, x: TermId) -> TermId {
        let x = if self.has_grafts { self.moved(Move::Roots, x) } else { x };
        self.moved(Move::Root, x)
    }

    /// x at a node whose index is taken a few plain moves from here.
    pub fn at_known_node(&mut self, x: TermId, mut node: TermId) -> Option<TermId> {
        const MAX_PATH: usize = 16;
        let mut moves = Vec::new();
        for _ in 0..MAX_PATH {
            let term = self.get(node);
            node = match term.op {
                Op::Index => {
                    return Some(moves.into_iter().rev().fold(x, |x, step| self.moved(step, x)));
                }
                Op::Move(Move::Each | Move::Off | Move::Roots) => return None,
                Op::Move(step) => {
                    moves.push(step);
                    term.operands[0]
                }
                Op::Value => term.operands[0],
                Op::Named(id) if matches!(self.named[id.index()].meaning, Meaning::Held(_)) => {
                    self.named[id.index()].body
                }
                _ => return None,
            };
        }
        None
    }

    pub fn with_default(&mut self, x: TermId, default: TermId) -> TermId {
        let is_absent = self.make(Op::IsEod, &[x]);
        self.make(Op::Default, &[x, default, is_absent])
    }

    /// The list of the values that a search finds.
    pub fn gathered(&mut self, items: TermId) -> TermId {
        let searched = self.make(Op::Searched, &[items]);
        self.make(Op::Gathered, &[searched])
    }
}
