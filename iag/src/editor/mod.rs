//! What an editor asks about a file, answered with no protocol and no terminal.
//!
//! This is the inside of `iag lsp`, and no part of the stable interface.

mod answers;
mod grammars;
mod inputs;

pub use answers::{
    Answers, Block, Class, Completion, Completions, Fold, Highlight, Hover, Occurrence, Place,
    Symbol,
};
pub use grammars::GrammarFile;
pub use inputs::InputFile;
