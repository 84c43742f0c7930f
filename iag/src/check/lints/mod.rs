//! The findings other than cycles and conflicts.

pub mod dead;
pub mod futile;
pub mod labels;
pub mod missing;
