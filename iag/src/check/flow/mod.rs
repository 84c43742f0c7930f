//! What each term can be worth, and where each demand leads, over all the trees of a grammar.

pub mod graph;
pub mod guards;
mod indexes;
pub mod need;
pub mod selectors;
pub mod successors;
mod value_set;
pub mod values;
