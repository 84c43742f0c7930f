//! A persistent sequence, for lists and long strings.
//!
//! The warehouse keeps every version of a list that is built piece by piece, so a version must
//! cost a few words. The vectors of the persistent-collection crates copy a kilobyte or more.
//!
//! It is an AVL tree of slices in which only the top two levels may lean. That leaves a short piece
//! at each end within two steps: adding an element there is O(1), except that it is O(log n) once
//! for each piece.

mod list;
#[cfg(test)]
mod tests;
mod text;

use std::ops::Range;

use smallvec::SmallVec;

pub use self::list::List;
pub use self::text::Text;
use super::Arc;
use super::cursor::{Branching, Contents};

pub struct Rope<P>(Arc<Node<P>>);

/// A leaf of a rope.
pub trait Piece: Sized {
    fn empty() -> Self;

    fn count(&self) -> usize;

    /// Whether a neighbour might still merge with it.
    fn is_short(&self) -> bool;

    /// Both as one piece, if that is short.
    fn merged(&self, next: &Self) -> Option<Self>;

    /// A part that is not empty. `whole` is the rope that has just this piece.
    fn part(&self, whole: &Rope<Self>, range: Range<usize>) -> Rope<Self>;
}

enum Node<P> {
    Piece(P),
    Pair {
        left: Rope<P>,
        right: Rope<P>,
        len: usize,
        height: u8,
        /// Whether this node or one below it is out of balance.
        leans: bool,
    },
}

enum Shape<'a, P> {
    Piece(&'a P),
    Pair(&'a Rope<P>, &'a Rope<P>),
}

impl<P: Piece> Rope<P> {
    #[inline]
    pub fn len(&self) -> usize {
        match &*self.0 {
            Node::Piece(piece) => piece.count(),
            Node::Pair { len, .. } => *len,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Equal for two ropes that are alive only if one is a clone of the other.
    pub fn address(&self) -> usize {
        self.0.as_ptr() as usize
    }

    /// The two ropes that this one joins, if it stands in more than one piece.
    pub fn halves(&self) -> Option<(&Self, &Self)> {
        if let Shape::Pair(left, right) = self.shape() { Some((left, right)) } else { None }
    }

    pub fn concat(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other.clone() } else { self.clone() };
        }
        match (self.shape(), other.shape()) {
            // A short piece at the far end stays where it is, so that both ends can grow in turn.
            (Shape::Pair(front, rest), _)
                if other.is_short() && front.is_short() && rest.height() > 0 =>
            {
                Self::pair(front.clone(), rest.followed_by(other))
            }
            (_, Shape::Pair(rest, back))
                if self.is_short() && back.is_short() && rest.height() > 0 =>
            {
                Self::pair(self.followed_by(rest), back.clone())
            }
            _ => self.followed_by(other),
        }
    }

    /// The range must lie within the rope.
    pub fn slice(&self, range: Range<usize>) -> Self {
        if range.len() == self.len() {
            return self.clone();
        }
        if range.is_empty() {
            return Self::default();
        }
        match self.shape() {
            Shape::Piece(piece) => piece.part(self, range),
            Shape::Pair(left, right) => match left.len() {
                middle if range.end <= middle => left.slice(range),
                middle if range.start >= middle => {
                    right.slice(range.start - middle..range.end - middle)
                }
                middle => Self::pair(
                    left.slice(range.start..middle).balanced(),
                    right.slice(0..range.end - middle).balanced(),
                ),
            },
        }
    }

    #[inline]
    fn of(piece: P) -> Self {
        Self(Arc::new(Node::Piece(piece)))
    }

    /// Joins ropes of one piece each.
    fn of_leaves(leaves: &[Self]) -> Self {
        match leaves {
            [] => Self::default(),
            [only] => only.clone(),
            _ => {
                let (left, right) = leaves.split_at(leaves.len() / 2);
                Self::pair(Self::of_leaves(left), Self::of_leaves(right))
            }
        }
    }

    #[inline]
    fn as_piece(&self) -> Option<&P> {
        if let Node::Piece(piece) = &*self.0 { Some(piece) } else { None }
    }

    /// The piece that holds a position, and the position within it. Past the end, that is the last piece.
    #[inline]
    fn locate(&self, mut index: usize) -> (&P, usize) {
        let mut rope = self;
        loop {
            match rope.shape() {
                Shape::Piece(piece) => return (piece, index),
                Shape::Pair(left, _) if index < left.len() => rope = left,
                Shape::Pair(left, right) => (rope, index) = (right, index - left.len()),
            }
        }
    }

    fn pieces(&self) -> impl Iterator<Item = &P> {
        let mut pending = SmallVec::<[&Self; 8]>::from_slice(&[self]);
        std::iter::from_fn(move || {
            loop {
                match pending.pop()?.shape() {
                    Shape::Piece(piece) => return Some(piece),
                    Shape::Pair(left, right) => pending.extend([right, left]),
                }
            }
        })
    }

    fn followed_by(&self, other: &Self) -> Self {
        if let Some(merged) = self.merged(other) {
            return merged;
        }
        if let Shape::Pair(first, rest) = other.shape()
            && let Some(merged) = self.merged(first)
        {
            return Self::pair(merged, rest.clone());
        }
        if let Shape::Pair(rest, last) = self.shape()
            && let Some(merged) = last.merged(other)
        {
            return Self::pair(rest.clone(), merged);
        }
        Self::pair(self.balanced(), other.balanced())
    }

    fn is_short(&self) -> bool {
        self.as_piece().is_some_and(P::is_short)
    }

    fn leans(&self) -> bool {
        matches!(*self.0, Node::Pair { leans: true, .. })
    }

    #[inline]
    fn shape(&self) -> Shape<'_, P> {
        match &*self.0 {
            Node::Piece(piece) => Shape::Piece(piece),
            Node::Pair { left, right, .. } => Shape::Pair(left, right),
        }
    }

    fn height(&self) -> u8 {
        if let Node::Pair { height, .. } = &*self.0 { *height } else { 0 }
    }

    fn pair(left: Self, right: Self) -> Self {
        let (len, height) = (left.len() + right.len(), left.height().max(right.height()) + 1);
        let leans = left.height().abs_diff(right.height()) > 1 || left.leans() || right.leans();
        Self(Arc::new(Node::Pair { left, right, len, height, leans }))
    }

    fn merged(&self, other: &Self) -> Option<Self> {
        self.as_piece()?.merged(other.as_piece()?).map(Self::of)
    }

    fn balanced(&self) -> Self {
        match self.shape() {
            Shape::Pair(left, right) if self.leans() => {
                Self::join(&left.balanced(), &right.balanced())
            }
            _ => self.clone(),
        }
    }

    /// Joins two balanced ropes into a balanced one.
    fn join(left: &Self, right: &Self) -> Self {
        match (left.shape(), right.shape()) {
            (Shape::Pair(outer, inner), _) if left.height() > right.height() + 1 => {
                Self::rotated(outer.clone(), Self::join(inner, right))
            }
            (_, Shape::Pair(inner, outer)) if right.height() > left.height() + 1 => {
                Self::rotated(Self::join(left, inner), outer.clone())
            }
            _ => Self::pair(left.clone(), right.clone()),
        }
    }

    /// Joins two balanced ropes whose heights differ by at most 2.
    fn rotated(left: Self, right: Self) -> Self {
        let pair = |a: &Self, b: &Self| Self::pair(a.clone(), b.clone());
        match (left.shape(), right.shape()) {
            (Shape::Pair(a, b), _) if left.height() > right.height() + 1 => match b.shape() {
                Shape::Pair(c, d) if b.height() > a.height() => {
                    Self::pair(pair(a, c), pair(d, &right))
                }
                _ => Self::pair(a.clone(), pair(b, &right)),
            },
            (_, Shape::Pair(b, a)) if right.height() > left.height() + 1 => match b.shape() {
                Shape::Pair(c, d) if b.height() > a.height() => {
                    Self::pair(pair(&left, c), pair(d, a))
                }
                _ => Self::pair(pair(&left, b), a.clone()),
            },
            _ => Self::pair(left, right),
        }
    }
}

impl<P> Clone for Rope<P> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<P: Piece> Default for Rope<P> {
    fn default() -> Self {
        Self::of(P::empty())
    }
}

/// A piece that a cursor can read.
pub(super) trait Readable: Piece {
    type Unit;

    fn as_run(&self) -> Option<&[Self::Unit]>;

    fn contents(&self) -> Contents<'_, Rope<Self>> {
        Contents::Run(self.as_run().unwrap_or_default())
    }
}

impl<P: Readable> Branching for Rope<P> {
    type Unit = P::Unit;

    fn address(&self) -> usize {
        Rope::address(self)
    }

    fn size(&self) -> usize {
        self.len()
    }

    #[inline]
    fn contents(&self) -> Contents<'_, Self> {
        self.as_piece().map_or(Contents::Branches, P::contents)
    }

    #[inline]
    fn as_run(&self) -> Option<&[P::Unit]> {
        self.as_piece()?.as_run()
    }

    fn branches(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.halves().into_iter().flat_map(<[_; 2]>::from)
    }
}
