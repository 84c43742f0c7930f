//! Where a value is demanded.

use ifadl::evaluator::{self, Place};
use ifadl::tree::Tree;

/// A node, a time and an identifier. The default is the root, time 0 and `""`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context {
    node: Vec<u64>,
    time: Vec<u64>,
    identifier: String,
}

impl Context {
    /// Takes child numbers, innermost first: `[2, 1]` is child 2 of child 1 of the root.
    #[must_use]
    pub fn at_node(self, node: impl IntoIterator<Item = u64>) -> Self {
        Self { node: node.into_iter().collect(), ..self }
    }

    /// Takes a time point for each loop, innermost first. The rest are 0.
    #[must_use]
    pub fn at_time(self, time: impl IntoIterator<Item = u64>) -> Self {
        let mut time: Vec<u64> = time.into_iter().collect();
        while time.pop_if(|last| *last == 0).is_some() {}
        Self { time, ..self }
    }

    /// Takes the identifier.
    #[must_use]
    pub fn at_identifier(self, identifier: impl Into<String>) -> Self {
        Self { identifier: identifier.into(), ..self }
    }

    /// The child numbers, innermost first.
    pub fn node(&self) -> &[u64] {
        &self.node
    }

    /// The time points, innermost first, without the zeros at the end.
    pub fn time(&self) -> &[u64] {
        &self.time
    }

    /// The identifier.
    pub fn identifier(&self) -> &str {
        &self.identifier
    }

    /// The same context as the evaluators take it, anchored as far down the tree as it goes.
    pub(crate) fn within(&self, tree: Option<&Tree>) -> evaluator::Context {
        let mut steps = self.node.iter().rev().copied().peekable();
        let anchor = tree.map(|tree| {
            let mut node = tree.root();
            while let Some(child) =
                steps.peek().and_then(|k| tree.children(node).get(usize::try_from(*k).ok()?))
            {
                node = *child;
                steps.next();
            }
            node
        });
        let node = Place { anchor, below: steps.collect() };
        evaluator::Context {
            node,
            time: self.time.clone(),
            identifier: self.identifier.as_str().into(),
        }
    }
}

/// The child numbers of a place, innermost first.
pub(crate) fn path(place: &Place, tree: Option<&Tree>) -> Vec<u64> {
    let mut path: Vec<u64> = place.below.iter().rev().copied().collect();
    if let Some((tree, mut node)) = tree.zip(place.anchor) {
        while let Some(parent) = tree.parent(node) {
            path.push(tree.number(node).into());
            node = parent;
        }
    }
    path
}
