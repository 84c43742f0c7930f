//! A persistent sequence, for lists and long strings.
//!
//! The warehouse keeps every version of a list that is built piece by piece, so a version must
//! cost a few words. The vectors of the persistent-collection crates copy a kilobyte or more.
//!
//! It is an AVL tree of slices in which only the top two levels may lean. That leaves a short piece
//! at each end within two steps: adding an element there is O(1), except that it is O(log n) once
//! for each piece.

use std::ops::Range;

use smallvec::SmallVec;

use super::Arc;
use super::dropping::drop_contents;

/// Neighbouring pieces merge while they have at most this many elements together.
const PIECE: usize = 8;

pub struct Rope<T: 'static>(Arc<Node<T>>);

enum Node<T: 'static> {
    Flat(Items<T>),
    /// Part of a flat node.
    Window {
        of: Rope<T>,
        range: Range<usize>,
    },
    Pair {
        left: Rope<T>,
        right: Rope<T>,
        len: usize,
        height: u8,
        /// Whether this node or one below it is out of balance.
        leans: bool,
    },
}

struct Items<T: 'static>(Box<[T]>);

impl<T> Drop for Items<T> {
    fn drop(&mut self) {
        drop_contents(std::mem::take(&mut self.0));
    }
}

enum Shape<'a, T: 'static> {
    Piece(&'a [T]),
    Pair(&'a Rope<T>, &'a Rope<T>),
}

impl<T: Clone> Rope<T> {
    pub fn len(&self) -> usize {
        match &*self.0 {
            Node::Flat(items) => items.0.len(),
            Node::Window { range, .. } => range.len(),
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

    pub fn get(&self, mut index: usize) -> Option<&T> {
        let mut rope = self;
        loop {
            match rope.shape() {
                Shape::Piece(items) => return items.get(index),
                Shape::Pair(left, _) if index < left.len() => rope = left,
                Shape::Pair(left, right) => (rope, index) = (right, index - left.len()),
            }
        }
    }

    /// The elements, if they stand in one piece, as they do in a rope made from a vector.
    pub fn as_slice(&self) -> Option<&[T]> {
        if let Shape::Piece(items) = self.shape() { Some(items) } else { None }
    }

    /// The two ropes that this one joins, if it stands in more than one piece.
    pub fn halves(&self) -> Option<(&Self, &Self)> {
        if let Shape::Pair(left, right) = self.shape() { Some((left, right)) } else { None }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        let mut pending = SmallVec::<[&Self; 8]>::from_slice(&[self]);
        let pieces = std::iter::from_fn(move || {
            loop {
                match pending.pop()?.shape() {
                    Shape::Piece(items) => return Some(items),
                    Shape::Pair(left, right) => pending.extend([right, left]),
                }
            }
        });
        pieces.flatten()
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
            return Vec::new().into();
        }
        let window = |of: &Self, from: usize| {
            let range = from + range.start..from + range.end;
            Self(Arc::new(Node::Window { of: of.clone(), range }))
        };
        match &*self.0 {
            Node::Flat(_) => window(self, 0),
            Node::Window { of, range } => window(of, range.start),
            Node::Pair { left, right, .. } => match left.len() {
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
        self.height() == 0 && self.len() <= PIECE
    }

    fn leans(&self) -> bool {
        matches!(*self.0, Node::Pair { leans: true, .. })
    }

    fn shape(&self) -> Shape<'_, T> {
        match &*self.0 {
            Node::Flat(items) => Shape::Piece(&items.0),
            Node::Pair { left, right, .. } => Shape::Pair(left, right),
            Node::Window { of, range } => match &*of.0 {
                Node::Flat(items) => Shape::Piece(&items.0[range.clone()]),
                _ => unreachable!("a window looks onto a flat node"),
            },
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
        match (self.shape(), other.shape()) {
            (Shape::Piece(a), Shape::Piece(b)) if a.len() + b.len() <= PIECE => {
                Some([a, b].concat().into())
            }
            _ => None,
        }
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

impl<T> Clone for Rope<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> From<Vec<T>> for Rope<T> {
    fn from(items: Vec<T>) -> Self {
        Self(Arc::new(Node::Flat(Items(items.into()))))
    }
}

impl<T> FromIterator<T> for Rope<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn is_balanced(rope: &Rope<usize>) -> bool {
        let Shape::Pair(left, right) = rope.shape() else { return true };
        left.height().abs_diff(right.height()) <= 1 && is_balanced(left) && is_balanced(right)
    }

    #[test]
    fn growing_at_both_ends_keeps_it_shallow() {
        let mut rope = Rope::from(vec![0]);
        for item in 1..10_000 {
            let one = Rope::from(vec![item]);
            rope = if item % 3 == 0 { one.concat(&rope) } else { rope.concat(&one) };
            assert!(rope.height() < 20);
        }
        let (front, back): (Vec<_>, Vec<_>) = (1..10_000).partition(|item| item % 3 == 0);
        assert!(rope.iter().eq(front.iter().rev().chain(&[0]).chain(&back)));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn acts_as_a_vector_and_stays_balanced(steps: Vec<(u8, u16, u16)>) {
            let mut versions = vec![(Rope::from_iter(0..20), Vec::from_iter(0..20))];
            for (fresh, (step, a, b)) in (100..).zip(steps) {
                let (rope, items) = versions.last().unwrap();
                let (a, b) = (usize::from(a), usize::from(b));
                let (other, others) = &versions[a % versions.len()];
                let one = Rope::from(vec![fresh]);
                let (from, to) = ((a % 12).min(items.len()), items.len().saturating_sub(b % 12));
                let (rope, items) = match step % 5 {
                    0 => (one.concat(rope), [&[fresh], &items[..]].concat()),
                    1 => (rope.concat(&one), [&items[..], &[fresh]].concat()),
                    2 if items.len() < 2000 => (rope.concat(other), [&items[..], others].concat()),
                    3 if items.len() < 2000 => (other.concat(rope), [others, &items[..]].concat()),
                    _ => (rope.slice(from..to.max(from)), items[from..to.max(from)].to_vec()),
                };
                prop_assert!(rope.iter().eq(&items));
                prop_assert_eq!(rope.get(b % 50), items.get(b % 50));
                prop_assert!(is_balanced(&rope.balanced()));
                prop_assert!(rope.height() <= rope.balanced().height() + 3);
                versions.push((rope, items));
            }
        }
    }
}
