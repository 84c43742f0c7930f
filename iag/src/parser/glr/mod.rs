//! Generalised LR parsing, from a conflict until one stack is left.

mod ambiguity;
mod forest;
mod fork;
mod graph;
mod memo;

pub use ambiguity::{Ambiguity, Cause, Reading, Subtree};
pub use fork::{Fork, Pruning};
pub use memo::ForkMemo;
