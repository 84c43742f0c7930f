//! Places in source texts, and messages about them.

crate::id_type! {
    /// One source text: a grammar, a program, an expression or an input.
    pub SourceId
}

/// What hints call the way to define a free variable. The binary puts its flag in place of this.
pub const VARIABLE_SETTING: &str = "`Loader::with_variable`";

/// A range of bytes in one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

/// A message with its places and its ways to mend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is the place of the message itself.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub hints: Vec<String>,
    /// Each is one way to mend the mistake.
    pub fixes: Vec<Fix>,
}

/// A change of the text that an editor can offer to make.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// What the editor's menu says.
    pub title: String,
    /// Each span, which may be empty, with its new text. They do not overlap.
    pub edits: Vec<(Span, String)>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            severity,
            message,
            labels: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message).label(span, "")
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message).label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hints.push(text.into());
        self
    }

    /// Offers to put `text` in place of `span`, which is what the latest hint says in words.
    pub fn fix(self, span: Span, text: impl Into<String>) -> Self {
        self.fix_all(vec![(span, text.into())])
    }

    /// As [`fix`](Self::fix), with several edits that are made together.
    pub fn fix_all(mut self, edits: Vec<(Span, String)>) -> Self {
        let title = self.hints.last().unwrap_or(&self.message).clone();
        self.fixes.push(Fix { title, edits });
        self
    }
}
