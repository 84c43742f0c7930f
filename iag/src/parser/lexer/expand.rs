//! Replaces each `{Name}` in a pattern, and finds each `\1` in the pattern after `until`.

use std::ops::Range;

use ifadl::diagnostic::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::grammar::cfg::{Bound, Cfg, Pattern, Predefined, Text};

/// The longest that a pattern may grow, and the most names that it may reach through.
const MAX_BYTES: usize = 1 << 20;
const MAX_DEPTH: usize = 100;

/// A part of a pattern that the `regex` crate does not know.
#[derive(Clone, Copy, Debug)]
pub enum Hole {
    Name,
    Group { number: usize, is_in_class: bool },
}

pub struct Expander<'a> {
    cfg: &'a Cfg,
    /// By token.
    known: FxHashMap<usize, String>,
    depth: usize,
}

impl<'a> Expander<'a> {
    pub fn new(cfg: &'a Cfg) -> Self {
        Self { cfg, known: FxHashMap::default(), depth: 0 }
    }

    pub fn expand(&mut self, pattern: &Text) -> Result<Text, Box<Diagnostic>> {
        let (mut text, mut done) = (String::new(), 0);
        for range in names_in(&pattern.text) {
            text.push_str(&pattern.text[done..range.start - 1]);
            let inner =
                self.named(&pattern.text[range.clone()], pattern, place(pattern, &range))?;
            // The line break ends a comment of the `x` flag, and is passed over otherwise.
            text.push_str(&format!("(?-x:{inner}(?x)\n)"));
            done = range.end + 1;
            if text.len() > MAX_BYTES {
                return Err(Diagnostic::error(pattern.span, "this pattern is too large").into());
            }
        }
        Ok(Text { text: text + &pattern.text[done..], span: pattern.span })
    }

    fn named(&mut self, name: &str, user: &Text, span: Span) -> Result<String, Box<Diagnostic>> {
        let refuse =
            |message: String, hint: &str| Err(Diagnostic::error(span, message).hint(hint).into());
        let found = self.cfg.tokens.iter().enumerate().find(|(_, token)| token.name.text == name);
        let (index, pattern) = match found.map(|(index, token)| (index, &token.pattern)) {
            Some((
                index,
                Pattern::Regex(pattern) | Pattern::Bounded(pattern, Bound::NotBefore(_)),
            )) => (index, pattern),
            Some((_, Pattern::Bounded(_, Bound::Until(_)) | Pattern::Layout)) => {
                return refuse(
                    format!("`{name}` has no single pattern"),
                    "a token of `layout` or with `until` cannot stand in a pattern",
                );
            }
            Some((_, Pattern::Predefined(_))) | None => {
                return match Predefined::ALL.into_iter().find(|token| token.name() == name) {
                    Some(token) => Ok(token.pattern().to_owned()),
                    None => refuse(
                        format!("unknown token `{name}` in this pattern"),
                        r"declare it above, or write `\{` for a brace",
                    ),
                };
            }
        };
        if pattern.span == user.span {
            return refuse(
                format!("`{name}` stands in its own pattern"),
                "a pattern cannot nest: use a nonterminal",
            );
        }
        if pattern.span.source == user.span.source && pattern.span.start > user.span.start {
            return refuse(
                format!("`{name}` is not declared above this pattern"),
                "move its declaration up",
            );
        }
        if self.depth > MAX_DEPTH {
            return refuse(
                format!("`{name}` is nested too deeply in other patterns"),
                "a pattern cannot lead back to itself",
            );
        }
        if !self.known.contains_key(&index) {
            self.depth += 1;
            let expanded = self.expand(pattern);
            self.depth -= 1;
            self.known.insert(index, expanded?.text);
        }
        Ok(self.known[&index].clone())
    }
}

/// Where the names of tokens stand in a pattern, without their braces.
pub fn names_in(pattern: &str) -> Vec<Range<usize>> {
    let names = holes(pattern).into_iter().filter(|(_, hole)| matches!(hole, Hole::Name));
    let names: Vec<_> = names.map(|(range, _)| range.start + 1..range.end - 1).collect();
    // A pattern that is sound as it stands has such braces only in comments.
    if names.is_empty() || regex_syntax::ast::parse::Parser::new().parse(pattern).is_ok() {
        Vec::new()
    } else {
        names
    }
}

pub fn holes(pattern: &str) -> Vec<(Range<usize>, Hole)> {
    const BOUNDARIES: [&str; 4] = ["{start}", "{end}", "{start-half}", "{end-half}"];
    let (mut holes, mut at, mut classes) = (Vec::new(), 0, 0);
    let bytes = pattern.as_bytes();
    let closing_brace =
        |from: usize| memchr::memchr(b'}', &bytes[from..]).map_or(bytes.len(), |it| from + it + 1);
    while at < bytes.len() {
        at = match bytes[at..] {
            [b'\\', digit @ b'1'..=b'9', ..] => {
                holes.push((
                    at..at + 2,
                    Hole::Group { number: usize::from(digit - b'0'), is_in_class: classes > 0 },
                ));
                at + 2
            }
            [b'\\', b'p' | b'P' | b'x' | b'u' | b'U', b'{', ..] => closing_brace(at),
            [b'\\', b'b', ..] if BOUNDARIES.iter().any(|it| pattern[at + 2..].starts_with(it)) => {
                closing_brace(at)
            }
            [b'\\', ..] => at + 2,
            [b'[', ref rest @ ..] => {
                classes += 1;
                // A `]` that comes first is a member.
                at + match rest {
                    [b'^', b']', ..] => 3,
                    [b']', ..] => 2,
                    _ => 1,
                }
            }
            [b']', ..] if classes > 0 => {
                classes -= 1;
                at + 1
            }
            [b'{', ..] if classes == 0 => {
                let rest = &pattern[at + 1..];
                let length =
                    rest.find(|it| it != '-' && !unicode_ident::is_xid_continue(it)).unwrap_or(0);
                if rest.starts_with(|it| it == '_' || unicode_ident::is_xid_start(it))
                    && rest[length..].starts_with('}')
                {
                    holes.push((at..at + length + 2, Hole::Name));
                }
                at + 1
            }
            _ => at + 1,
        };
    }
    holes
}

/// Where some bytes of a pattern are written, as nearly as is known.
pub fn place(pattern: &Text, bytes: &Range<usize>) -> Span {
    let Span { source, start, end } = pattern.span;
    if (end - start) as usize != pattern.text.len() + 2 {
        return pattern.span;
    }
    Span { source, start: start + 1 + bytes.start as u32, end: start + 1 + bytes.end as u32 }
}
