//! Why there is no grammar, no tree or no value.

pub(crate) mod limit;

use std::fmt;

use crate::diagnostic::Diagnostic;

/// A failure, with the messages that explain it. It displays as one line for each.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The grammar, the program or an expression is at fault.
    Definition,
    /// The input has no tree, or more than one.
    Input,
    /// The value is an `error` that `fail` or the word `error` made.
    Deliberate,
    /// The value is any other `error`, such as a division by zero.
    Accident,
    /// A value was demanded while it was being computed.
    Cycle,
    /// The limit on a search, on depth or on memory was reached.
    Limit,
    /// The deadline passed.
    Timeout,
    /// [`Monitor::interrupt`](crate::Monitor::interrupt) was called.
    Interrupted,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The messages. At least one is an error, and there may be warnings among them.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn new(kind: ErrorKind, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        Self { kind, diagnostics: diagnostics.into_iter().collect() }
    }
}

impl ErrorKind {
    /// The exit status of the `iag` command: 1 for the input, 2 for the grammar, 3 for the evaluation.
    pub fn status(self) -> u8 {
        match self {
            Self::Input | Self::Deliberate => 1,
            Self::Definition => 2,
            Self::Accident | Self::Cycle | Self::Limit | Self::Timeout | Self::Interrupted => 3,
        }
    }

    /// Whether the evaluation came to an end, with the value `error`.
    pub fn is_value(self) -> bool {
        matches!(self, Self::Deliberate | Self::Accident)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        formatter.write_str(&lines.join("\n"))
    }
}

/// As it displays, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}
