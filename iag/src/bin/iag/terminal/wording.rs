//! Names the flags in the library's hints.

use iag::{Diagnostic, setting};

use crate::system::machine;

const FLAGS: [(&str, &str); 6] = [
    (setting::MAX_SEARCH, "`--max-search`"),
    (setting::MAX_DEPTH, "`--max-depth`"),
    (setting::MAX_MEMORY, "`--max-memory`"),
    (setting::DEADLINE, "`--timeout`"),
    (setting::VARIABLE, "`--let`"),
    (setting::ENCODING, "`--encoding`"),
];
pub const RAISE_MEMORY: &str = "`--max-memory` raises the limit";

/// The message as the command line words it.
pub fn with_flags(diagnostic: &Diagnostic) -> Diagnostic {
    diagnostic.clone().map_hints(|hint| {
        let mut hint = FLAGS.iter().fold(hint, |hint, (setting, flag)| hint.replace(setting, flag));
        for name in [setting::WINDOWS_1252, setting::UTF_16LE, setting::UTF_16BE] {
            hint = hint.replace(&setting::encoding(name), &format!("`--encoding {name}`"));
        }
        match (hint.strip_suffix(RAISE_MEMORY), machine::binding_ulimit()) {
            (Some(cause), Some(ulimit)) => {
                format!("{cause}raise `{ulimit}`: `--max-memory` can't exceed a quarter of it")
            }
            _ => hint,
        }
    })
}
