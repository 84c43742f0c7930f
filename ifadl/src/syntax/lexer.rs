//! Splits a text into tokens.

use std::cell::{Cell, RefCell};

use chumsky::span::SimpleSpan;
use logos::{Lexer, Logos};
use rustc_hash::FxHashSet;
use unicode_ident::{is_xid_continue, is_xid_start};

use super::strings::parenthesis;
use super::{Name, Token, describe_character};
use crate::diagnostic::{Diagnostic, SourceId, Span};
use crate::value::unescape;

/// Each open bracket, `if`, `case` or `where` costs the parser some stack.
const MAX_NESTING: usize = 250_000;
const MAX_MISTAKES: usize = 100;

/// The tokens of one text.
pub struct Tokens<'t> {
    pub(super) text: &'t str,
    source: SourceId,
    pub(super) kinds: Vec<Token>,
    spans: Vec<Span>,
    comments: Vec<Span>,
    pub(super) mistakes: Vec<Diagnostic>,
    pub(super) recoveries: Cell<usize>,
    /// The names in text that was passed over after a mistake. It may have defined them.
    pub(super) doubtful: RefCell<FxHashSet<String>>,
}

/// Whether all of `text` is one name, and not a reserved word.
pub fn is_name(text: &str) -> bool {
    starts_name(text) && name_length(text) == text.len() && Token::of_word(text) == Token::Name
}

pub fn starts_name(text: &str) -> bool {
    text.starts_with(|first| first == '_' || is_xid_start(first))
}

impl<'t> Tokens<'t> {
    pub fn new(source: SourceId, text: &'t str) -> Self {
        let mut tokens = Self {
            text,
            source,
            kinds: Vec::new(),
            spans: Vec::new(),
            comments: Vec::new(),
            mistakes: Vec::new(),
            recoveries: Cell::new(0),
            doubtful: RefCell::default(),
        };
        let mut lexer = Token::lexer(text);
        while let Some(kind) = lexer.next() {
            let kind = match kind.unwrap_or(Token::Stray) {
                Token::Comment if lexer.slice().trim_end().contains('\r') => Token::Broken,
                kind @ (Token::OpenParen | Token::CloseParen) => parenthesis(&mut lexer, kind),
                kind if kind.is_reserved_word() && tokens.ends_in_dot(lexer.span().start) => {
                    Token::Name
                }
                kind => kind,
            };
            let range = lexer.span();
            let span = Span { source, start: range.start as u32, end: range.end as u32 };
            if kind == Token::Broken && tokens.mistakes.len() < MAX_MISTAKES {
                tokens.mistakes.push(complaint(&text[range.clone()], span));
            }
            let is_odd_space = kind == Token::Broken && text[range].starts_with(is_invisible);
            if kind == Token::Comment {
                tokens.comments.push(span);
            } else if !is_odd_space {
                tokens.kinds.push(kind);
                tokens.spans.push(span);
            }
        }
        tokens
    }

    /// Whether the last token so far is a dot that ends at this byte.
    fn ends_in_dot(&self, end: usize) -> bool {
        self.kinds.last() == Some(&Token::Dot)
            && self.spans.last().is_some_and(|dot| dot.end as usize == end)
    }

    /// Whether this token is a dot with a name directly after it. Any other dot ends a program or an alternative.
    pub fn is_dot(&self, at: usize) -> bool {
        self.kind(at) == Token::Dot
            && self.kind(at + 1) == Token::Name
            && self.gap_before(at + 1).is_empty()
    }

    /// The place of each token.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Each comment, from its `%` to the end of its line.
    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    pub fn kind(&self, at: usize) -> Token {
        self.kinds.get(at).copied().unwrap_or(Token::EndOfText)
    }

    /// The end of the text stands just after the last token.
    pub fn span(&self, at: usize) -> Span {
        self.spans.get(at).copied().unwrap_or_else(|| {
            let end = self.spans.last().map_or(0, |last| last.end);
            Span { source: self.source, start: end, end }
        })
    }

    /// The place of a run of tokens. An empty run stands just after the token before it.
    pub fn cover(&self, run: SimpleSpan) -> Span {
        let end = run.end.checked_sub(1).map_or(0, |last| self.span(last).end);
        Span { source: self.source, start: self.span(run.start).start.min(end), end }
    }

    pub fn text(&self, at: usize) -> &'t str {
        self.slice(self.span(at))
    }

    pub fn slice(&self, span: Span) -> &'t str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn name(&self, at: usize) -> Name<'t> {
        Name { text: self.text(at), span: self.span(at) }
    }

    /// What a quoted literal stands for, or a part of a string next to a `\(…)`.
    pub fn unquote(&self, at: usize) -> Result<String, Box<Diagnostic>> {
        let (text, span) = (self.text(at), self.span(at));
        let closing =
            if matches!(self.kind(at), Token::TextStart | Token::TextMiddle) { 2 } else { 1 };
        let inner = &text[1..text.len() - closing];
        unescape(inner).map_err(|bad| {
            let offset = |within: usize| span.start + 1 + within as u32;
            let place = Span { start: offset(bad.range.start), end: offset(bad.range.end), ..span };
            let escape = inner.get(bad.range).unwrap_or_default();
            let hint = if escape.starts_with("\\u") {
                "`\\u` takes four hexadecimal digits, and a surrogate needs its other half"
            } else if escape == "\\(" {
                "`\\(e)` must close on its line, with no `%` in e; a parenthesis itself needs no backslash"
            } else {
                r#"the escapes are \n \t \r \b \f \\ \" \' \/ and \uXXXX"#
            };
            Box::new(Diagnostic::error(place, format!("unknown escape `{escape}`")).hint(hint))
        })
    }

    /// The text between a token and the one before it.
    pub fn gap_before(&self, at: usize) -> &'t str {
        let from = at.checked_sub(1).map_or(0, |before| self.span(before).end);
        &self.text[from as usize..self.span(at).start as usize]
    }

    pub fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.gap_before(at).contains('\n')
    }

    /// Whether a mistake in the syntax may hide this name's definition.
    pub fn is_doubtful(&self, name: &str) -> bool {
        self.doubtful.borrow().contains(name)
    }

    pub(super) fn excessive_nesting(&self) -> Option<Diagnostic> {
        let mut depth = 0_usize;
        let at = self.kinds.iter().position(|kind| {
            depth += usize::from(kind.closer().is_some());
            depth = depth.saturating_sub(usize::from(kind.is_closer()));
            depth > MAX_NESTING
        })?;
        let message = format!("this is nested more than {MAX_NESTING} deep");
        Some(
            Diagnostic::error(self.span(at), message)
                .hint("give the inner parts names with `where`"),
        )
    }
}

pub(super) fn word(lexer: &mut Lexer<Token>) -> Token {
    let rest = &lexer.source()[lexer.span().start..];
    if starts_name(rest) {
        lexer.bump(name_length(rest) - lexer.slice().len());
        return Token::of_word(lexer.slice());
    }
    if rest.starts_with(is_curly_quote) {
        let rest = lexer.remainder();
        let close = rest
            .char_indices()
            .take_while(|(_, character)| *character != '\n')
            .find(|(_, character)| is_curly_quote(*character) || matches!(character, '"' | '\''));
        lexer.bump(close.map_or(0, |(at, quote)| at + quote.len_utf8()));
        return Token::Broken;
    }
    if rest.starts_with(is_invisible) { Token::Broken } else { Token::Stray }
}

pub(super) fn pattern(lexer: &mut Lexer<Token>) -> Token {
    let rest = lexer.remainder();
    let Some(close) = rest.find('`') else {
        comment(lexer);
        return Token::Broken;
    };
    lexer.bump(close + 1);
    Token::Pattern
}

pub(super) fn comment(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn name_length(text: &str) -> usize {
    let continues = |(at, character): &(usize, char)| {
        is_xid_continue(*character)
            || (*character == '-' && text[at + 1..].starts_with(is_xid_start))
    };
    text.char_indices().find(|next| !continues(next)).map_or(text.len(), |(at, _)| at)
}

fn is_curly_quote(character: char) -> bool {
    matches!(character, '‘' | '’' | '‚' | '“' | '”' | '„')
}

fn is_invisible(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// What is wrong with a [`Token::Broken`].
fn complaint(text: &str, span: Span) -> Diagnostic {
    let first = text.chars().next().unwrap_or_default();
    let found = || Diagnostic::error(span, format!("found {}", describe_character(first)));
    if is_invisible(first) {
        return found().hint("replace it with a plain space");
    }
    if is_curly_quote(first) {
        return found().hint("use straight quotes: \"…\" or '…'");
    }
    if first == '%' {
        return Diagnostic::error(span, "a carriage return alone does not end this comment");
    }
    if first == '`' {
        return Diagnostic::error(span, "this pattern has no closing backquote");
    }
    let unclosed = Diagnostic::error(span, "this string has no closing quote");
    match text.chars().find(|character| is_curly_quote(*character)) {
        Some(curly) => unclosed.hint(format!("{} does not close it", describe_character(curly))),
        None => {
            unclosed.hint(format!("end it with {first} on the same line; `\\n` is a line break"))
        }
    }
}
