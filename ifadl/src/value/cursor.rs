//! Reads the trees that hold lists, long strings, sets and maps, alone or two in step.

use smallvec::SmallVec;

/// A tree whose leaves hold a sequence of units.
pub(super) trait Branching: Sized {
    type Unit;

    /// Equal for two live trees only if one is a clone of the other.
    fn address(&self) -> usize;

    /// At least as great for a tree as for any tree within it.
    fn size(&self) -> usize;

    fn contents(&self) -> Contents<'_, Self>;

    /// The units, if they all lie side by side.
    fn as_run(&self) -> Option<&[Self::Unit]>;

    /// The subtrees of a branch, in order.
    fn branches(&self) -> impl DoubleEndedIterator<Item = &Self>;
}

pub(super) enum Contents<'a, T: Branching> {
    Branches,
    Run(&'a [T::Unit]),
    /// Units that don't lie side by side.
    Scattered(Box<dyn Iterator<Item = &'a T::Unit> + 'a>),
    /// Another tree has them.
    Instead(&'a T),
}

/// What is left of a tree: `run`, then `scattered`, then `pending` from its end.
pub(super) struct Cursor<'a, T: Branching> {
    pub run: &'a [T::Unit],
    scattered: Option<Box<dyn Iterator<Item = &'a T::Unit> + 'a>>,
    pub pending: SmallVec<[&'a T; 8]>,
}

impl<'a, T: Branching> Cursor<'a, T> {
    #[inline]
    pub fn new(tree: &'a T) -> Self {
        let mut cursor = Self { run: &[], scattered: None, pending: SmallVec::new() };
        cursor.enter(tree);
        cursor
    }

    /// Goes one level into the next subtree. Nothing may be left of the leaf before it.
    pub fn open(&mut self) {
        if let Some(tree) = self.pending.pop() {
            self.enter(tree);
        }
    }

    #[inline]
    fn enter(&mut self, tree: &'a T) {
        match tree.contents() {
            Contents::Branches => self.pending.extend(tree.branches().rev()),
            Contents::Run(run) => self.run = run,
            Contents::Instead(other) => self.pending.push(other),
            Contents::Scattered(units) => self.scattered = Some(units),
        }
    }

    /// Whether the current leaf has more, which is then in `run`.
    fn is_in_leaf(&mut self) -> bool {
        if self.run.is_empty() {
            match self.scattered.as_mut().and_then(Iterator::next) {
                Some(unit) => self.run = std::slice::from_ref(unit),
                None => self.scattered = None,
            }
        }
        !self.run.is_empty()
    }

    /// Whether there is more, which is then in `run`.
    fn fill(&mut self) -> bool {
        while !self.is_in_leaf() && !self.pending.is_empty() {
            self.open();
        }
        !self.run.is_empty()
    }
}

impl<'a, T: Branching> Iterator for Cursor<'a, T> {
    type Item = &'a T::Unit;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.run.is_empty() && !self.fill() {
            return None;
        }
        self.run.split_off_first()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.run.len(), None)
    }
}

/// Pairs of equally long runs from the same positions in both trees, as far as the shorter goes.
///
/// What the trees share is passed over, so for two versions of one value the cost follows their difference.
pub(super) fn unshared<'a, T: Branching>(
    a: &'a T,
    b: &'a T,
) -> impl Iterator<Item = (&'a [T::Unit], &'a [T::Unit])> {
    let (mut a, mut b) = (Cursor::new(a), Cursor::new(b));
    std::iter::from_fn(move || {
        loop {
            if !a.is_in_leaf() && !b.is_in_leaf() {
                let (left, right) = (*a.pending.last()?, *b.pending.last()?);
                if left.address() == right.address() {
                    a.pending.pop();
                    b.pending.pop();
                } else if left.size() >= right.size() {
                    a.open();
                } else {
                    b.open();
                }
                continue;
            }
            if !a.fill() || !b.fill() {
                return None;
            }
            let both = ..a.run.len().min(b.run.len());
            let runs = (a.run.split_off(both)?, b.run.split_off(both)?);
            if !std::ptr::eq(runs.0, runs.1) {
                return Some(runs);
            }
        }
    })
}
