//! A compiled regular expression: the second operand of `matches` and its kin, and nothing else.

use std::ops::Range;

use regex_automata::meta::Regex;

pub struct Pattern {
    /// As it was written, with its backquotes.
    pub(super) literal: String,
    pub(crate) regex: Regex,
}

impl Pattern {
    /// A fault comes with its bytes in `source`.
    pub(crate) fn new(source: &str) -> Result<Self, (Range<usize>, String)> {
        let syntax = regex_syntax::parse(source).map_err(|error| {
            let (span, fault) = match &error {
                regex_syntax::Error::Parse(error) => (error.span(), error.kind().to_string()),
                regex_syntax::Error::Translate(error) => (error.span(), error.kind().to_string()),
                _ => return (0..source.len(), "this pattern is malformed".to_owned()),
            };
            (span.start.offset..span.end.offset, format!("this pattern is malformed: {fault}"))
        })?;
        let too_large = |_| {
            (
                0..source.len(),
                "this pattern is too large: use `+` or `*` for a large count".to_owned(),
            )
        };
        let regex = Regex::builder().build_from_hir(&syntax).map_err(too_large)?;
        Ok(Self { literal: format!("`{source}`"), regex })
    }
}
