//! The commands, run as a user runs them. One module for each topic.

#[cfg(unix)]
mod build;
mod commands;
mod depth;
mod eod_notes;
mod files;
mod inspector;
#[cfg(target_os = "linux")]
mod limits;
mod lsp;
#[cfg(target_os = "linux")]
mod memory;
mod messages;
mod reports;
mod test;
mod watch;
