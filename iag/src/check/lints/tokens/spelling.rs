//! Slips in the writing of a pattern or a literal that leave it valid.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use regex_syntax::ast::{self, Ast, ClassSet, ClassSetItem, LiteralKind};

use super::{CRLF, quoted};
use crate::grammar::cfg::{Cfg, Text, Whitespace};
use crate::parser::lexer::names_in;

pub fn of_literal(literal: &Text, cfg: &Cfg) -> Option<Diagnostic> {
    let Text { text, span } = literal;
    let shown = quoted(text);
    let is_range = |it: &[u8]| matches!(it, [b'[' | b'^', low, b'-', high] if low.is_ascii_alphanumeric() && low < high);
    let has_class = text.contains(']') && text.as_bytes().windows(4).any(is_range);
    let is_words = || {
        text.split(' ').count() > 1
            && text.split(' ').all(|it| !it.is_empty() && it.chars().all(char::is_alphabetic))
    };
    if text.contains("\r\n") {
        Some(
            Diagnostic::warning(*span, format!("the literal {shown} can never be read")).hint(CRLF),
        )
    } else if has_class
        || [r"\d+", r"\w+", r"\s+", r"\d*", r"\w*", r"\s*"].iter().any(|it| text.contains(it))
    {
        let warning =
            Diagnostic::warning(*span, format!("the literal {shown} matches only that very text"));
        Some(warning.hint(format!("a pattern needs a token: token Name = `{text}`;")))
    } else if is_words() && !matches!(cfg.whitespace, Whitespace::None) {
        let words: Vec<String> = text.split(' ').map(|word| format!("{word:?}")).collect();
        let note = Diagnostic::new(
            Severity::Note,
            format!("the literal {shown} matches only with single spaces"),
        );
        Some(
            note.label(*span, "").hint(format!(
                "to allow any white space and comments, write `{}`",
                words.join(" ")
            )),
        )
    } else {
        None
    }
}

pub fn of_pattern(pattern: &Text) -> Vec<Diagnostic> {
    // Each `{Name}` becomes a group of the same length.
    let mut text = pattern.text.clone();
    for name in names_in(&pattern.text) {
        text.replace_range(name.start - 1..name.end + 1, &format!("({})", &pattern.text[name]));
    }
    let Ok(syntax) = ast::parse::Parser::new().parse(&text) else { return Vec::new() };
    let mut slips = Slips { pattern, found: Vec::new() };
    let inner = text.strip_prefix('/').and_then(|it| it.strip_suffix('/')).unwrap_or_default();
    if inner.contains('[') && !inner.contains(['/', '^', '.']) && !inner.starts_with(r"\*") {
        slips.add(
            syntax.span(),
            "the slashes around this pattern must be in the input too",
            "leave them out",
        );
    }
    slips.visit(&syntax);
    slips.found.dedup_by(|a, b| a.message == b.message);
    slips.found
}

struct Slips<'a> {
    pattern: &'a Text,
    found: Vec<Diagnostic>,
}

impl Slips<'_> {
    fn add(&mut self, place: &ast::Span, message: &str, hint: &str) {
        let whole = self.pattern.span;
        let [start, end] = [place.start, place.end].map(|it| whole.start + 1 + it.offset as u32);
        let is_verbatim = (whole.end - whole.start) as usize == self.pattern.text.len() + 2;
        self.found.push(
            Diagnostic::warning(
                if is_verbatim { Span { start, end, ..whole } } else { whole },
                message,
            )
            .hint(hint),
        );
    }

    /// The parser of patterns bounds the depth.
    fn visit(&mut self, syntax: &Ast) {
        const SPACES: &str =
            "take it out, or start the pattern with `(?x)`, which passes over white space";
        match syntax {
            Ast::Repetition(it) => self.visit(&it.ast),
            Ast::Group(it) => self.visit(&it.ast),
            Ast::ClassBracketed(class) => self.class(class),
            Ast::Alternation(it) => {
                for pair in it.asts.windows(2) {
                    if let [Ast::Concat(before), Ast::Concat(after)] = pair
                        && let Some(space) = before.asts.last().filter(|it| is_plain(it, ' '))
                        && is_plain(&after.asts[0], ' ')
                    {
                        self.add(
                            space.span(),
                            "the spaces around this `|` must be in the input too",
                            &SPACES.replace(" it ", " them "),
                        );
                    }
                }
                it.asts.iter().for_each(|part| self.visit(part));
            }
            Ast::Concat(it) => {
                for pair in it.asts.windows(2) {
                    match pair {
                        [end, next]
                            if is_plain(end, '\n')
                                && (is_plain(next, ' ') || is_plain(next, '\t')) =>
                        {
                            self.add(next.span(), "this indentation and the line break before it must be in the input too", SPACES);
                        }
                        [dot @ Ast::Dot(_), digits] | [digits, dot @ Ast::Dot(_)]
                            if self.is_digits(digits) =>
                        {
                            self.add(
                                dot.span(),
                                "this `.` matches any character",
                                r"for a point, write `\.`",
                            );
                        }
                        _ => {}
                    }
                }
                it.asts.iter().for_each(|part| self.visit(part));
            }
            _ => {}
        }
    }

    fn class(&mut self, class: &ast::ClassBracketed) {
        let items = match &class.kind {
            ClassSet::Item(ClassSetItem::Union(union)) => &union.items[..],
            ClassSet::Item(item) => std::slice::from_ref(item),
            ClassSet::BinaryOp(_) => return,
        };
        let inner = self.text(&class.span).trim_matches(['[', ']']).to_owned();
        let is_word = |it: &str| it.len() > 1 && it.chars().all(|it| it.is_ascii_alphabetic());
        if inner
            .strip_prefix(':')
            .and_then(|it| it.strip_suffix(':'))
            .and_then(ast::ClassAsciiKind::from_name)
            .is_some()
        {
            self.add(
                &class.span,
                "this class matches only the characters of its name",
                &format!("write `[[{inner}]]`"),
            );
        } else if inner.contains('|')
            && inner.split('|').all(is_word)
            && inner.split('|').any(|it| it.len() > 2)
        {
            self.add(
                &class.span,
                "a class matches one character, and not one of these words",
                &format!("write `({inner})`"),
            );
        }
        for three in items.windows(3) {
            if let [ClassSetItem::Range(_), ClassSetItem::Literal(sign), ClassSetItem::Range(_)] =
                three
                && sign.kind == LiteralKind::Verbatim
                && "|,".contains(sign.c)
            {
                let hint = "ranges need nothing between them; if it is meant, put it last";
                self.add(&sign.span, &format!("this class also matches `{}`", sign.c), hint);
            }
        }
        for item in items {
            let ClassSetItem::Range(range) = item else { continue };
            let (low, high) = (range.start.c, range.end.c);
            let between = (low..high).skip(1).filter(|it| !it.is_ascii_alphabetic()).take(20);
            let hint = match (low, high) {
                ('A', 'z') => "write `A-Za-z`",
                (
                    '+' | '*' | '%' | '<' | '=' | '.' | ',',
                    '.' | '/' | '=' | '<' | '>' | '^' | '_',
                ) => r"for a hyphen, write `\-`",
                _ => continue,
            };
            let between: String = between.collect();
            if !between.is_empty() {
                self.add(
                    &range.span,
                    &format!("the range `{low}-{high}` also matches `{between}`"),
                    hint,
                );
            }
        }
    }

    fn is_digits(&self, syntax: &Ast) -> bool {
        matches!(syntax, Ast::Repetition(it) if ["[0-9]", r"\d"].contains(&self.text(it.ast.span())))
    }

    fn text(&self, place: &ast::Span) -> &str {
        &self.pattern.text[place.start.offset..place.end.offset]
    }
}

/// Whether it is this character, written as itself.
fn is_plain(syntax: &Ast, character: char) -> bool {
    matches!(syntax, Ast::Literal(it) if it.c == character && it.kind == LiteralKind::Verbatim)
}
