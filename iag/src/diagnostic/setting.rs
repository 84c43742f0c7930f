//! What hints call the settings that a caller can change.
//!
//! These are the library's names for them. A front end, such as the binary, replaces them with its own.

pub const MAX_SEARCH: &str = "`Options::with_max_search`";
pub const MAX_DEPTH: &str = "`Options::with_max_depth`";
pub const MAX_MEMORY: &str = "`Options::with_max_memory`";
pub const DEADLINE: &str = "`Options::with_deadline`";
pub const VARIABLE: &str = ifadl::diagnostic::VARIABLE_SETTING;
pub const ENCODING: &str = "`Encoding`";

/// The setting of one encoding.
pub fn encoding(name: &str) -> String {
    format!("`Encoding::named({name:?})`")
}

/// The encodings that hints suggest.
pub const WINDOWS_1252: &str = "windows-1252";
pub const UTF_16LE: &str = "utf-16le";
pub const UTF_16BE: &str = "utf-16be";
