//! Reads quoted text. A string with `\(e)` in it becomes several tokens, with those of each e between them.

use logos::Lexer;

use super::Token;

/// The strings within whose `\(…)` the lexer stands, the innermost last.
#[derive(Default)]
pub struct OpenStrings(Vec<OpenString>);

struct OpenString {
    quote: u8,
    /// The parentheses that are open within the `\(…)`.
    depth: usize,
}

/// What ends a stretch of a string's own text.
enum Ending {
    Quote,
    Interpolation,
    Line,
}

/// Reads from an opening quote.
pub(super) fn quoted(lexer: &mut Lexer<Token>) -> Token {
    let (quote, rest) = (lexer.slice().as_bytes()[0], lexer.remainder().as_bytes());
    let (mut length, mut ending) = stretch(rest, quote);
    // A `\(` that starts no expression, as in a literal written like a pattern, is left to be an unknown escape.
    if matches!(ending, Ending::Interpolation)
        && lexer.extras.0.is_empty()
        && !is_closed(&rest[length..], quote)
    {
        while matches!(ending, Ending::Interpolation) {
            let (more, next) = stretch(&rest[length..], quote);
            (length, ending) = (length + more, next);
        }
    }
    lexer.bump(length);
    match ending {
        Ending::Quote => Token::Text,
        Ending::Interpolation => open(lexer, quote, Token::TextStart),
        Ending::Line => Token::Broken,
    }
}

/// Counts a parenthesis. One that ends a `\(…)` takes the text after it along.
pub(super) fn parenthesis(lexer: &mut Lexer<Token>, token: Token) -> Token {
    let Some(innermost) = lexer.extras.0.last_mut() else { return token };
    if token == Token::OpenParen || innermost.depth > 0 {
        innermost.depth =
            if token == Token::OpenParen { innermost.depth + 1 } else { innermost.depth - 1 };
        return token;
    }
    let quote = innermost.quote;
    lexer.extras.0.pop();
    let (length, ending) = stretch(lexer.remainder().as_bytes(), quote);
    lexer.bump(length);
    match ending {
        Ending::Quote => Token::TextEnd,
        Ending::Interpolation => open(lexer, quote, Token::TextMiddle),
        Ending::Line => Token::Broken,
    }
}

fn open(lexer: &mut Lexer<Token>, quote: u8, token: Token) -> Token {
    lexer.extras.0.push(OpenString { quote, depth: 0 });
    token
}

/// The length of a string's own text, with the quote or the `\(` that ends it.
fn stretch(text: &[u8], quote: u8) -> (usize, Ending) {
    let (mut length, mut escaped) = (0, false);
    while let Some(&byte) = text.get(length).filter(|byte| **byte != b'\n') {
        length += 1;
        match byte {
            b'(' if escaped => return (length, Ending::Interpolation),
            _ if byte == quote && !escaped => return (length, Ending::Quote),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    (length, Ending::Line)
}

/// Whether a string ends on this line, where `text` follows its first `\(`.
fn is_closed(mut text: &[u8], quote: u8) -> bool {
    let mut open = vec![OpenString { quote, depth: 0 }];
    while let (Some(innermost), [byte, rest @ ..]) = (open.last_mut(), text) {
        text = rest;
        let resumed = match byte {
            b'\n' | b'\\' | b'%' => return false,
            b'"' | b'\'' => Some(*byte),
            b')' if innermost.depth == 0 => open.pop().map(|string| string.quote),
            b'(' | b')' => {
                innermost.depth =
                    if *byte == b'(' { innermost.depth + 1 } else { innermost.depth - 1 };
                None
            }
            b'`' => {
                let Some(close) = memchr::memchr(b'`', text) else { return false };
                text = &text[close + 1..];
                None
            }
            _ => None,
        };
        let Some(quote) = resumed else { continue };
        let (length, ending) = stretch(text, quote);
        text = &text[length..];
        match ending {
            Ending::Quote => {}
            Ending::Interpolation => open.push(OpenString { quote, depth: 0 }),
            Ending::Line => return false,
        }
    }
    open.is_empty()
}
