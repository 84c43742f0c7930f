//! What the user sees and types: results, messages, progress, Ctrl-C and the prompt.

pub mod arguments;
pub mod console;
mod exhaustion;
pub mod guard;
pub mod output;
pub mod prompt;
pub mod stats;
pub mod turns;
pub mod wording;
