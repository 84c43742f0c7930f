//! The findings other than cycles and conflicts.

pub mod dead;
pub mod futile;
pub mod kinds;
pub mod labels;
pub mod missing;
pub mod tokens;
mod written;

use ifadl::diagnostic::Span;

use crate::source::Source;

/// The texts that spans point into.
#[derive(Clone, Copy)]
pub struct Texts<'a>(pub &'a [Source]);

impl<'a> Texts<'a> {
    pub fn of(self, span: Span) -> &'a str {
        self.slice(span, span.start..span.end)
    }

    /// All of the span's file that comes before it.
    pub fn before(self, span: Span) -> &'a str {
        self.slice(span, 0..span.start)
    }

    fn slice(self, span: Span, bytes: std::ops::Range<u32>) -> &'a str {
        let text = self.0.get(span.source.index()).map_or("", Source::text);
        text.get(bytes.start as usize..bytes.end as usize).unwrap_or_default()
    }
}
