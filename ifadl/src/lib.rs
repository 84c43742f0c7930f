//! IFADL, the language in which attributes are written: its syntax, values and meaning.
//!
//! This crate is an inner part of `iag`. Depend on `iag`: only its interface is stable.

pub mod builtin;
pub mod diagnostic;
pub mod evaluator;
pub mod limits;
pub mod lines;
pub mod program;
pub mod reference;
pub mod resolve;
pub mod syntax;
pub mod tree;
pub mod value;

/// Another path to [`tree::Nodes`].
pub mod nodes {
    pub use crate::tree::Nodes;
}

/// Runs one level of a recursion whose depth the user controls, on a new stack segment if need be.
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 128 << 10;
    const SEGMENT: usize = 4 << 20;
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// Declares a compact index type, so that an index into one table can't be used on another.
#[macro_export]
macro_rules! id_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(pub u32);

        impl $name {
            #[inline]
            $visibility fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            $visibility fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
