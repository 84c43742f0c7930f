//! The language server: the Language Server Protocol 3.17 on standard input and output.
//!
//! `iag::editor` answers the questions. This folder only keeps the client's files, decides what to do next, and
//! converts. One thread does all the work; two more read messages and look out for reasons to interrupt it.

mod client;
mod diagnostics;
mod files;
mod importers;
mod inbox;
mod language;
mod lookout;
mod positions;
mod replies;
mod requests;
mod server;
mod transport;
mod uri;

pub use language::{Language, Loaded};
pub use server::Server;
