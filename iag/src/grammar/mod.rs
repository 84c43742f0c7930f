//! Reads `.iag` files, and lowers them to resolved definitions and a context-free grammar.
//!
//! [`Files`] follows the imports, [`syntax`] gives an outline of each file, the outlines are merged, and [`lower`]
//! resolves the names. A program goes the same way, as a file that has only imports and a result.

pub mod cfg;
pub mod syntax;

mod hints;
mod imports;
mod lower;

pub use imports::{Files, Import, ReadImport};
pub use lower::{
    EDITOR_FEATURES, EditorQueries, Lowered, NO_PRODUCTION, Report, Semantics, Settings, TREE,
    lower, outlines,
};
