//! Messages about grammars and inputs.

mod draw;
pub(crate) mod escape;
#[doc(hidden)]
pub mod setting;

use std::fmt;
use std::ops::Range;

use ifadl::diagnostic as inner;
use serde_json::json;

use crate::source::{Position, Source};

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Nothing is known to be wrong.
    Note,
    /// Something is likely wrong.
    Warning,
    /// Something is wrong.
    Error,
}

/// A message with its places and its ways to mend. It displays as one line.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    is_report: bool,
    message: Box<str>,
    labels: Vec<Label>,
    notes: Vec<String>,
    hints: Vec<String>,
    fixes: Box<[Fix]>,
}

/// A change of the text that an editor can offer to make.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    /// The text of each takes the place of its range.
    pub edits: Vec<Label>,
}

/// A place that a [`Diagnostic`] points at.
#[derive(Clone, Debug)]
pub struct Label {
    source: Source,
    range: Range<usize>,
    text: String,
}

impl Diagnostic {
    /// A message without a place.
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self {
            severity,
            is_report: false,
            message: message.into().into(),
            labels: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
            fixes: Box::default(),
        }
    }

    /// Adds a way to mend the mistake.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong. It may hold any character of an input; the drawn and one-line forms do not.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Its places. The first is that of the message itself.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// More about what happened.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Ways to mend it.
    pub fn hints(&self) -> &[String] {
        &self.hints
    }

    /// Whether a grammar's `report` gave it. Its labels after the first are then the report's `also` places.
    #[doc(hidden)]
    pub fn is_report(&self) -> bool {
        self.is_report
    }

    /// Changes that would mend it, each on its own.
    #[doc(hidden)]
    pub fn fixes(&self) -> &[Fix] {
        &self.fixes
    }

    /// Lets a front end put its own names for the [`setting`]s into the hints.
    #[doc(hidden)]
    #[must_use]
    pub fn map_hints(mut self, reword: impl FnMut(String) -> String) -> Self {
        self.hints = self.hints.into_iter().map(reword).collect();
        self
    }

    /// The message with the lines that it is about, for a terminal.
    pub fn draw(&self, color: bool) -> String {
        draw::draw(self, color)
    }

    /// One JSON object, on one line.
    pub fn to_json(&self) -> String {
        let place = |label: Option<&Label>| {
            json!({
                "file": label.map(|it| it.source.name()),
                "line": label.map(|it| it.start().line()),
                "column": label.map(|it| it.start().column()),
                "end_line": label.map(|it| it.end().line()),
                "end_column": label.map(|it| it.end().column()),
            })
        };
        let labels = self.labels.iter().map(|label| {
            let mut object = place(Some(label));
            object["text"] = json!(label.text);
            object
        });
        let mut object = place(self.labels.first());
        object["severity"] = json!(self.severity.to_string());
        object["message"] = json!(self.message);
        object["labels"] = labels.collect();
        object["notes"] = json!(self.notes);
        object["hints"] = json!(self.hints);
        escape::json(&object.to_string())
    }

    pub(crate) fn into_report(self) -> Self {
        Self { is_report: true, ..self }
    }

    pub(crate) fn with_label(
        mut self,
        source: &Source,
        range: Range<usize>,
        text: impl Into<String>,
    ) -> Self {
        self.labels.push(Label::new(source, range, text.into()));
        self
    }

    /// Gives a diagnostic of the inner crates the texts that its spans refer to.
    pub(crate) fn locate<'s>(
        found: inner::Diagnostic,
        source: impl Fn(inner::SourceId) -> Option<&'s Source>,
    ) -> Self {
        let severity = match found.severity {
            inner::Severity::Note => Severity::Note,
            inner::Severity::Warning => Severity::Warning,
            inner::Severity::Error => Severity::Error,
        };
        let label = |(span, text): (inner::Span, String)| {
            Some(Label::new(source(span.source)?, span.start as usize..span.end as usize, text))
        };
        let fix = |fix: inner::Fix| {
            Some(Fix {
                title: fix.title,
                edits: fix.edits.into_iter().map(label).collect::<Option<_>>()?,
            })
        };
        Self {
            labels: found.labels.into_iter().filter_map(label).collect(),
            notes: found.notes,
            hints: found.hints,
            fixes: found.fixes.into_iter().filter_map(fix).collect(),
            ..Self::new(severity, found.message)
        }
    }
}

impl Label {
    /// The text that it points into.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Its bytes in [`Source::text`].
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Where it starts.
    pub fn start(&self) -> Position {
        self.source.position(self.range.start)
    }

    /// Just after its last character.
    pub fn end(&self) -> Position {
        self.source.position(self.range.end)
    }

    /// What it says about the place. This may be empty.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn new(source: &Source, range: Range<usize>, text: String) -> Self {
        let start = source.text().floor_char_boundary(range.start);
        Self {
            source: source.clone(),
            range: start..source.text().ceil_char_boundary(range.end).max(start),
            text,
        }
    }

    fn place(&self) -> String {
        format!("{}:{}", escape::line(self.source.name()), self.start())
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// `file:line:column: error: message`, then more places, the notes and the hints.
///
/// The places are all those of a grammar's report, and of any other message the first in another text.
impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(first) = self.labels.first() {
            write!(formatter, "{}: ", first.place())?;
        }
        write!(formatter, "{}: {}", self.severity, escape::line(&self.message))?;
        if self.is_report {
            for also in self.labels.iter().skip(1) {
                let colon = if also.text.is_empty() { "" } else { ": " };
                write!(formatter, " (see {}{colon}{})", also.place(), escape::line(&also.text))?;
            }
        } else if let Some(other) =
            self.labels.iter().find(|it| it.source.name() != self.labels[0].source.name())
        {
            write!(formatter, " (see {})", other.place())?;
        }
        self.notes
            .iter()
            .chain(&self.hints)
            .map(|more| Vec::from_iter(more.lines().map(str::trim)).join(", "))
            .try_for_each(|more| write!(formatter, "; {}", escape::line(&more)))
    }
}

impl std::error::Error for Diagnostic {}
