//! The built-in attributes.

use std::sync::Arc;

use super::KindId;

/// A built-in attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    ParseTree,
    Lex,
    Label,
    Arity,
    Line,
    Column,
}

/// Knows the `label` of each kind of node.
pub trait Labels {
    fn label(&self, kind: KindId) -> &str;
}

impl<T: Labels> Labels for Arc<T> {
    fn label(&self, kind: KindId) -> &str {
        T::label(self, kind)
    }
}
