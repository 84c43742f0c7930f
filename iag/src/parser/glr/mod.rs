//! Generalised LR parsing, from a conflict until one stack is left.

mod ambiguity;
mod choose;
mod forest;
mod fork;
mod graph;
mod memo;
mod readings;
mod stacks;

pub use ambiguity::{Ambiguity, Cause, Reading, Subtree};
pub use fork::{DeadEnd, Fork, Pruning};
pub use memo::ForkMemo;
