//! Plain LR parsing: the automaton, the stack that builds the tree, and the loop that drives both.

mod automaton;
mod run;
mod stack;
mod tree;

pub use automaton::{Action, Automaton, Item, State};
pub use run::{Failure, POLL_INTERVAL, Run, Unexpected};
pub use stack::{Builder, Entry, Reused, Stack};
pub use tree::{GrowingTree, remove_subtree, set_page_hook};
