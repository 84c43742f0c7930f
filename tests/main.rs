//! End-to-end tests that need more than a case in `tests/cases` can say. They share one target, to be linked once.

mod support;

mod cli;
mod library;
/// `properties/agreement` needs the engine's insides, so it is among the library's unit tests.
mod properties {
    mod mutations;
}
