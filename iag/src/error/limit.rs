//! The messages for a limit that was reached. They have no place yet.

use ifadl::diagnostic::{Diagnostic, Severity};
use ifadl::limits::{BARREN_SEARCH, Limit, Limits};

use super::ErrorKind;
use crate::diagnostic::setting::{DEADLINE, MAX_DEPTH, MAX_MEMORY, MAX_SEARCH};

/// `doing` follows the first words, as in " in `value`".
pub fn in_evaluation(limit: Limit, limits: &Limits, doing: &str) -> (ErrorKind, Diagnostic) {
    message(limit, limits, doing, "a recursion may never end, or a value may be huge")
}

pub fn in_parse(limit: Limit, limits: &Limits) -> (ErrorKind, Diagnostic) {
    message(
        limit,
        limits,
        " while parsing",
        "the input's tree is too large, or it has too many readings at once",
    )
}

pub fn in_printing(limit: Limit, limits: &Limits) -> (ErrorKind, Diagnostic) {
    message(
        limit,
        limits,
        " while printing a value",
        "it is huge as text, where each shared part is written out",
    )
}

/// `memory_cause` is what may have used the memory up.
fn message(
    limit: Limit,
    limits: &Limits,
    doing: &str,
    memory_cause: &str,
) -> (ErrorKind, Diagnostic) {
    let (what, hint) = match limit {
        Limit::Search => (
            format!("a search reached the limit of {} time points", limits.search),
            format!("its condition may never come true; {MAX_SEARCH} raises the limit"),
        ),
        Limit::BarrenSearch => (
            format!("a search reached the limit of {BARREN_SEARCH} time points with only `eod`"),
            format!(
                "its condition has no value, which {MAX_SEARCH} can't mend; `same(a, b)` compares with `eod`"
            ),
        ),
        Limit::Depth => (
            format!("reached the depth limit of {} nested demands", limits.depth),
            format!("a recursion may never end; {MAX_DEPTH} raises the limit"),
        ),
        Limit::Memory => (
            format!("reached the memory limit of {}", size(limits.memory)),
            format!("{memory_cause}; {MAX_MEMORY} raises the limit"),
        ),
        Limit::Timeout => {
            ("reached the time limit".to_owned(), format!("{DEADLINE} raises the limit"))
        }
        Limit::Interrupted => {
            return (
                ErrorKind::Interrupted,
                Diagnostic::new(Severity::Error, format!("interrupted{doing}")),
            );
        }
    };
    let kind = if limit == Limit::Timeout { ErrorKind::Timeout } else { ErrorKind::Limit };
    (kind, Diagnostic::new(Severity::Error, what + doing).hint(hint))
}

/// A number of bytes as people write it.
pub fn size(bytes: u64) -> String {
    match bytes {
        _ if bytes >= 1 << 30 && bytes.is_multiple_of(1 << 30) => format!("{}G", bytes >> 30),
        _ if bytes >= 1 << 20 => format!("{}M", bytes >> 20),
        _ => format!("{bytes} bytes"),
    }
}
