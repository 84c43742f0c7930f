//! What the user sees and types: results, messages, progress, Ctrl-C and the prompt.

pub mod console;
pub mod guard;
pub mod output;
pub mod prompt;
pub mod stats;
pub mod wording;
