//! End-to-end tests that need more than a case in `tests/cases` can say. One module for each topic.

mod support;
