//! The demand-driven engine behind `iag`.
//!
//! A program is analysed into a plan of rules, and a rule is compiled for a small machine when it
//! is first demanded. The machine keeps values in one of two warehouses: a [`Session`]'s is built
//! for speed, and a [`Recording`]'s also remembers who read what.
//!
//! This crate is an inner part of `iag`. Depend on `iag`: only its interface is stable.

mod bytecode;
mod context;
mod machine;
mod plan;
mod recording;
mod session;

pub use self::recording::{Recording, trace};
pub use self::session::{Engine, Session, Tuning, has_pool};
