//! Messages about a token or a comment that starts well and does not end.

use ifadl::diagnostic::Diagnostic;

use super::unexpected::QUOTES;
use super::{FailedParse, excerpt, noun};
use crate::parser::lexer::{Ending, Matcher};
use crate::parser::rules::{Terminal, printable, quote};

impl FailedParse<'_> {
    /// For a nested comment, or a candidate with `until`.
    pub(super) fn unclosed(&mut self, at: usize, index: usize) -> Diagnostic {
        let candidate = &self.lexicon.candidates[index];
        let (end, hint) = match (&candidate.matcher, candidate.ending.as_deref()) {
            (Matcher::Nested { open, close }, _) => (
                at + open.len(),
                format!("comments nest: each {} needs its own {}", quote(open), quote(close)),
            ),
            (_, Some(Ending::Until(closer))) => {
                let opening = candidate.scan_opening(&mut self.lexer.caches, index, self.text, at);
                (
                    opening.end,
                    format!(
                        "it ends at the first match of `{}`, and none follows",
                        printable(&closer.pattern)
                    ),
                )
            }
            _ => unreachable!("nothing else is refused for being unclosed"),
        };
        let name = candidate
            .terminal
            .map_or("comment".to_owned(), |terminal| noun(self.grammar, terminal));
        Diagnostic::error(self.span(at..end), format!("this {name} is not closed")).hint(hint)
    }

    /// A skip or one of these named tokens that starts well, but does not end.
    pub(super) fn unfinished(&mut self, at: usize, tokens: &[Terminal]) -> Option<Diagnostic> {
        let Self { grammar, lexicon, .. } = *self;
        let first = *self.text.as_bytes().get(at)?;
        let is_quote = QUOTES.contains(&char::from(first));
        lexicon.candidates.iter().enumerate().find_map(|(index, candidate)| {
            let is_pattern =
                matches!(candidate.matcher, Matcher::Regex(_) | Matcher::Predefined(_));
            let is_wanted = candidate.terminal.is_none_or(|terminal| tokens.contains(&terminal));
            if !is_pattern || !is_wanted || !candidate.matcher.can_start_with(first) {
                return None;
            }
            self.lexer.caches.forget_text();
            let opening = candidate.scan_opening(&mut self.lexer.caches, index, self.text, at);
            let scan = lexicon.scan(&mut self.lexer.caches, index, self.text, at);
            if scan.end > at
                || opening.end == at && (!first.is_ascii() || !is_quote && scan.last_read < at + 2)
            {
                return None;
            }
            if let Some(terminal) = candidate.terminal.filter(|_| opening.end > at) {
                let next =
                    self.describe(opening.end..self.text.ceil_char_boundary(opening.end + 1), None);
                let article = if next.starts_with('`') { "" } else { "the " };
                let message = format!(
                    "this {} cannot stand directly before {article}{next}",
                    noun(grammar, terminal)
                );
                return Some(Diagnostic::error(self.span(at..opening.end), message));
            }
            if opening.end > at {
                return None;
            }
            let stop = self.text.floor_char_boundary(scan.last_read);
            let wrong = stop..self.text.ceil_char_boundary(stop + 1);
            let ran_out = matches!(&self.text[wrong.clone()], "" | "\n");
            let (span, start) = (self.span(at..stop), excerpt(&self.text[at..stop]));
            match (candidate.terminal.map(|terminal| noun(grammar, terminal)), ran_out) {
                (None, true) => {
                    Some(Diagnostic::error(span, format!("the comment `{start}` is not closed")))
                }
                (None, false) => None,
                (Some(name), true) if is_quote => {
                    let fault = Diagnostic::error(span, format!("this {name} is not closed"));
                    Some(fault.hint("its closing quote is missing"))
                }
                (Some(name), false) if let Some(escape) = open_escape(&self.text[at..stop]) => {
                    let is_closing = self.text.as_bytes()[stop] == first && at + escape + 1 < stop;
                    let escape = at + escape..if is_closing { stop } else { wrong.end };
                    let shown = excerpt(&self.text[escape.clone()]);
                    let message = format!("bad escape `{shown}` in this {name}");
                    let hint = format!("the pattern of {name} says which escapes there are");
                    let fault = Diagnostic::error(self.span(at..escape.start), message);
                    Some(fault.label(self.span(escape), "it goes wrong here").hint(hint))
                }
                (Some(name), _) => {
                    let found = self.describe(wrong.clone(), None);
                    let fault = Diagnostic::error(
                        span,
                        format!("unexpected {found} in the {name} that starts `{start}`"),
                    );
                    Some(fault.label(self.span(wrong), "it goes wrong here"))
                }
            }
        })
    }
}

/// Where the escape starts that a token's text may end within: `\`, or such as `\u12`.
fn open_escape(text: &str) -> Option<usize> {
    let start = text.rfind('\\')?;
    let backslashes = text[..=start].bytes().rev().take_while(|byte| *byte == b'\\').count();
    let is_open = match text.as_bytes()[start + 1..] {
        [] => true,
        [b'u', b'{', ref digits @ ..] => digits.iter().all(u8::is_ascii_hexdigit),
        [letter @ (b'x' | b'u' | b'U'), ref digits @ ..] => {
            let wanted = match letter {
                b'x' => 2,
                b'u' => 4,
                _ => 8,
            };
            digits.len() < wanted && digits.iter().all(u8::is_ascii_hexdigit)
        }
        _ => false,
    };
    (is_open && backslashes % 2 == 1).then_some(start)
}
