//! What the repeating instructions keep in the registers above their `to`.

/// Above `to`, which keeps the old t0.
pub(crate) mod search {
    pub const FROM: usize = 1;
    pub const SAW_ONLY_EOD: usize = 2;
    pub const TEST: usize = 3;
}

/// Above `to`, which keeps the top node.
pub(crate) mod walk {
    pub const FIRST_FOUND: usize = 1;
    /// Whether the walk demands the values of subtrees, so that they get cells.
    pub const KEEPS_SUBTREES: usize = 2;
    pub const VALUE: usize = 3;
}

/// Above `to`, which keeps the list.
pub(crate) mod each {
    pub const FIRST_FOUND: usize = 1;
    pub const OLD_COORDINATE: usize = 2;
    /// A comprehension switches no coordinate.
    pub const ITEM: usize = OLD_COORDINATE;
    pub const POSITION: usize = 3;
    pub const VALUE: usize = 4;
}
