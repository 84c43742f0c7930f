//! The library, as another crate sees it. One module for each topic.

mod edits;
mod engine;
mod interface;
mod store;
