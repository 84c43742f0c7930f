//! Finds out whether a value is as it was before an edit, at a bounded cost.

use ifadl::value::Value;

/// The elements that one revision may compare, for each cell that there is. Without a bound, a long list that changes
/// all the way up a deep tree is quadratic.
const EFFORT_PER_CELL: usize = 8;
const LEAST_EFFORT: usize = 1 << 16;
/// A verdict is remembered if it took more than so many comparisons.
const COSTLY: usize = 16;
/// With so little effort, only clones and values without parts are found identical.
const GLANCE: usize = 1;

#[derive(Default)]
pub(super) struct Comparison {
    effort: usize,
    /// The latest costly pair, and whether they were identical. An inherited table makes the same pair at each node.
    latest: Option<([Value; 2], bool)>,
}

impl Comparison {
    pub fn for_revision(cells: usize) -> Self {
        Self { effort: EFFORT_PER_CELL * cells + LEAST_EFFORT, latest: None }
    }

    /// It may say no to identical values, but never yes to others.
    pub fn is_unchanged(&mut self, old: &Value, new: &Value) -> bool {
        let is_clone = |one: &Value, other| one.is_identical(other, &mut { GLANCE });
        if let Some(([before, after], verdict)) = &self.latest
            && is_clone(before, old)
            && is_clone(after, new)
        {
            return *verdict;
        }
        let effort = self.effort;
        let verdict = old.is_identical(new, &mut self.effort);
        if effort - self.effort > COSTLY {
            self.latest = Some(([old.clone(), new.clone()], verdict));
        }
        verdict
    }
}
