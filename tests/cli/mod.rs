//! The commands, run as a user runs them. One module for each topic.

mod commands;
mod depth;
mod files;
mod inspector;
#[cfg(target_os = "linux")]
mod limits;
mod messages;
mod watch;
