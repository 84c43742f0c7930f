//! Rewrites that rest on the tree and on the values in store. They demand nothing.

mod links;
mod routes;
mod specialise;

pub(super) use self::routes::leap;
pub(super) use self::specialise::specialised;
