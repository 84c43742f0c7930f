//! What values need from a parse tree, so that an `index` or a long `lex` can point into it.

use std::cmp::Ordering;
use std::ops::Deref;

use super::{Arc, NodeId, Value};

/// A parsed input that no longer changes. A node's *index* is its child numbers, innermost first.
pub trait Input: Send + Sync {
    fn text(&self) -> &str;

    /// The node's child number and its parent, unless it is the root.
    fn step_up(&self, node: NodeId) -> Option<(&Value, NodeId)>;

    /// The length of the node's index.
    fn depth(&self, node: NodeId) -> usize;

    /// The node that is so many levels above this one, or else the root.
    fn ancestor(&self, node: NodeId, levels: usize) -> NodeId;

    /// The order of the two indexes as lists.
    fn compare(&self, a: NodeId, b: NodeId) -> Ordering;

    /// What [`super::hash_step`] gives, folded from 0 over the index, outermost number first.
    fn hash(&self, node: NodeId) -> u64;
}

/// Holds an input in one word. Threads that each make their own don't contend for its count.
#[derive(Clone)]
pub struct SharedInput(Arc<std::sync::Arc<dyn Input>>);

impl SharedInput {
    pub fn new(input: std::sync::Arc<dyn Input>) -> Self {
        Self(Arc::new(input))
    }

    #[inline]
    pub fn is_same(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Deref for SharedInput {
    type Target = dyn Input;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &**self.0
    }
}
