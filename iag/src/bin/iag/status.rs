//! The exit statuses, as the manual gives them.

pub const BAD_INPUT: u8 = 1;
pub const BAD_COMMAND: u8 = 2;
pub const EVALUATION_FAILED: u8 = 3;
