//! Lowers held names, dots, comprehensions and patterns to the few operators that stand for them all.

mod arms;
mod comprehensions;
mod dots;
pub(super) mod held;
mod patterns;
