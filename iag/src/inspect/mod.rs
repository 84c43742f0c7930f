//! The inspector behind `iag inspect`. It is public only for the binary, and is no promise.
//!
//! An [`Inspector`] demands values from a recording and puts them into words. `commands` answers
//! the lines that are typed, and `page` writes a page that shows a whole run.

mod commands;
mod demands;
mod describe;
mod inspector;
mod layout;
mod loops;
mod made;
mod page;
mod written;

pub use self::inspector::{Inspector, Reply, Request, Target};
pub use self::page::Page;
