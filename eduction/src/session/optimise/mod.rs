//! Rewrites that rest on the tree and on the values in store. They demand nothing.

mod fallbacks;
mod fold;
mod inline;
mod last_uses;
mod lazy;
mod links;
mod routes;
mod shared;
mod specialise;

pub(super) use self::routes::leap;
pub(super) use self::specialise::{Optimised, procedure, simplified, specialised};
