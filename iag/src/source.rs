//! Named texts, and places in them.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ifadl::lines::LineIndex;
use ifadl::tree::Tree;

/// A grammar, program, expression or input, with the name that messages call it by.
///
/// Cloning is cheap.
#[derive(Clone)]
pub struct Source(Arc<Inner>);

/// A place in a text. Both numbers count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    line: usize,
    column: usize,
}

struct Inner {
    name: String,
    text: Text,
}

enum Text {
    Own(String, OnceLock<LineIndex>),
    /// A parsed input's text and line index live in its tree.
    Parsed(Arc<Tree>),
}

impl Source {
    /// A byte-order mark is dropped, and CRLF reads as LF.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.as_bytes().contains(&b'\r') {
            text = text.replace("\r\n", "\n");
        }
        Self::verbatim(name.into(), text)
    }

    /// What messages call this text.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text that all byte offsets refer to.
    pub fn text(&self) -> &str {
        match &self.0.text {
            Text::Own(text, _) => text,
            Text::Parsed(tree) => tree.text(),
        }
    }

    /// The line and column of a byte offset. One past the end counts as the end.
    pub fn position(&self, offset: usize) -> Position {
        let text = self.text();
        let (line, column) = self.lines().line_and_column(text, text.floor_char_boundary(offset));
        Position { line, column }
    }

    /// It is made when it is first needed.
    pub(crate) fn lines(&self) -> &LineIndex {
        match &self.0.text {
            Text::Own(text, lines) => lines.get_or_init(|| LineIndex::new(text)),
            Text::Parsed(tree) => tree.lines(),
        }
    }

    pub(crate) fn verbatim(name: String, text: String) -> Self {
        Self::holding(name, Text::Own(text, OnceLock::new()))
    }

    pub(crate) fn of_tree(name: String, tree: Arc<Tree>) -> Self {
        Self::holding(name, Text::Parsed(tree))
    }

    /// The name and the text, which is copied only if it is shared.
    pub(crate) fn into_parts(self) -> (String, String) {
        match Arc::try_unwrap(self.0) {
            Ok(Inner { name, text: Text::Own(text, _) }) => (name, text),
            Ok(Inner { name, text: Text::Parsed(tree) }) => (name, tree.text().to_owned()),
            Err(shared) => (shared.name.clone(), Self(shared).text().to_owned()),
        }
    }

    fn holding(name: String, text: Text) -> Self {
        Self(Arc::new(Inner { name, text }))
    }
}

impl Position {
    /// The line, from 1.
    pub fn line(self) -> usize {
        self.line
    }

    /// The column, from 1 and in characters.
    pub fn column(self) -> usize {
        self.column
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.line, self.column)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Source").field("name", &self.name()).finish_non_exhaustive()
    }
}
