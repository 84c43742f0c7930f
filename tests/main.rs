//! End-to-end tests that need more than a case in `tests/cases` can say. One module for each topic.

mod support;

mod commands;
mod depth;
mod edits;
mod engine;
mod files;
mod inspector;
mod library;
#[cfg(target_os = "linux")]
mod limits;
mod messages;
mod mutations;
mod watch;
