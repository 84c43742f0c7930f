//! An interpreter for Indexical Attribute Grammars.
//!
//! Load a [`Grammar`], parse an [`Input`] with it, and demand values from an [`Evaluation`]:
//!
//! ```
//! use iag::{Context, Grammar, Options, Source};
//!
//! let text = r#"total
//!     Sum -> Sum "+" Int   total = total$0 + number(lex$1);
//!       | Int              total = number(lex);"#;
//! let grammar = Grammar::load(Source::new("sum.iag", text))?;
//! let input = grammar.parse(Source::new("input", "1 + 2 + 39"))?;
//! let mut evaluation = input.evaluate(&Options::default());
//! assert_eq!(evaluation.result()?.as_i64(), Some(42));
//!
//! // Any expression can be demanded at any node, time and identifier.
//! let query = evaluation.query(Source::new("query", "[lex, total]"))?;
//! let left = evaluation.demand(&query, &Context::default().at_node([0]))?;
//! assert_eq!(left.to_string(), r#"["1 + 2", 3]"#);
//! # Ok::<(), iag::Error>(())
//! ```
//!
//! A [`Program`] is an expression without a grammar. The library reads no file and prints nothing:
//! texts come in as a [`Source`], and mistakes come out as an [`Error`] that holds [`Diagnostic`]s.

#![warn(missing_docs)]

mod check;
mod context;
mod coverage;
mod decode;
mod definitions;
mod diagnostic;
mod document;
#[doc(hidden)]
pub mod editor;
mod error;
mod evaluation;
mod grammar;
mod input;
#[doc(hidden)]
pub mod inspect;
mod load;
mod options;
mod parser;
mod source;
mod value;

pub use check::{Check, Class, Selector};
pub use context::Context;
#[doc(hidden)]
pub use coverage::Coverage;
pub use decode::Encoding;
pub use diagnostic::{Diagnostic, Label, Severity};
#[doc(hidden)]
pub use diagnostic::{Fix, setting};
pub use document::Document;
#[doc(hidden)]
pub use error::limit::size as memory_size;
pub use error::{Error, ErrorKind};
pub use evaluation::{Evaluation, Query, Reports, Statistics};
pub use grammar::Import;
pub use input::Input;
pub use load::{Grammar, Loader, Program};
pub use options::{Monitor, Options};
#[doc(hidden)]
pub use parser::set_page_hook;
pub use source::{Position, Source};
pub use value::{Style, Value};

/// The manual's examples are tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;

#[cfg(test)]
#[path = "../../tests/properties/agreement/mod.rs"]
mod agreement;
