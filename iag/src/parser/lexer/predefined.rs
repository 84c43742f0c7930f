//! Matches the predefined tokens and nested comments, with nothing to compile at start-up.

use super::pattern::Scan;
use crate::grammar::cfg::Predefined;

const ASCII_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

impl Predefined {
    /// The pattern that it stands for.
    pub fn pattern(self) -> &'static str {
        match self {
            Self::Id => r"[\p{XID_Start}_]\p{XID_Continue}*",
            Self::Int => "[0-9]+",
            Self::Num => r"[0-9]+(\.[0-9]+)?",
            Self::String => r#""(?:[^"\\\n]|\\.)*""#,
            Self::Char => r"'(?:[^'\\\n]|\\.)'",
        }
    }

    pub(super) fn can_start_with(self, byte: u8) -> bool {
        match self {
            Self::Id => byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii(),
            Self::Int | Self::Num => byte.is_ascii_digit(),
            Self::String => byte == b'"',
            Self::Char => byte == b'\'',
        }
    }

    /// The byte at `start` is one that the token can start with.
    #[inline]
    pub(super) fn scan(self, text: &str, start: usize) -> Scan {
        let bytes = text.as_bytes();
        let until = |end| Scan { end, last_read: end };
        match self {
            Self::Id => until(word_end(text, start)),
            Self::Int => until(digits_end(bytes, start)),
            Self::Num => {
                let point = digits_end(bytes, start);
                match bytes[point..] {
                    [b'.', b'0'..=b'9', ..] => until(digits_end(bytes, point + 1)),
                    _ => Scan { end: point, last_read: point + 1 },
                }
            }
            Self::String => scan_string(bytes, start),
            Self::Char => scan_character(text, start),
        }
    }
}

/// The end of the word at `start`, which is `start` if there is none.
pub fn word_end(text: &str, start: usize) -> usize {
    match text[start..].chars().next() {
        Some(first) if first == '_' || unicode_ident::is_xid_start(first) => {
            word_rest_end(text, start + first.len_utf8())
        }
        _ => start,
    }
}

#[inline(always)]
pub fn word_rest_end(text: &str, mut at: usize) -> usize {
    while let Some(&byte) = text.as_bytes().get(at) {
        if !ASCII_WORD[usize::from(byte)] {
            return if byte.is_ascii() { at } else { unicode_word_rest_end(text, at) };
        }
        at += 1;
    }
    at
}

pub fn continues_word(text: &str, at: usize) -> bool {
    text[at..].chars().next().is_some_and(unicode_ident::is_xid_continue)
}

#[inline(always)]
pub fn digits_end(text: &[u8], mut at: usize) -> usize {
    while text.get(at).is_some_and(u8::is_ascii_digit) {
        at += 1;
    }
    at
}

/// Reads to the end of the text if the comment is not closed.
pub fn scan_nested(text: &str, start: usize, open: &str, close: &str) -> Scan {
    let (text, open, close) = (text.as_bytes(), open.as_bytes(), close.as_bytes());
    if !text[start..].starts_with(open) {
        return Scan { end: start, last_read: start + open.len() };
    }
    let (mut at, mut depth) = (start + open.len(), 1);
    while let Some(distance) = memchr::memchr2(open[0], close[0], &text[at..]) {
        at += distance;
        let (opens, closes) = (text[at..].starts_with(open), text[at..].starts_with(close));
        if closes && !(opens && open.len() > close.len()) {
            (at, depth) = (at + close.len(), depth - 1);
        } else if opens {
            (at, depth) = (at + open.len(), depth + 1);
        } else {
            at += 1;
        }
        if depth == 0 {
            return Scan { end: at, last_read: at + open.len() };
        }
    }
    Scan { end: start, last_read: text.len() }
}

fn unicode_word_rest_end(text: &str, at: usize) -> usize {
    let length = text[at..].find(|character| !unicode_ident::is_xid_continue(character));
    length.map_or(text.len(), |length| at + length)
}

fn scan_string(text: &[u8], start: usize) -> Scan {
    let mut at = start + 1;
    loop {
        match text[at..] {
            [b'"', ..] => return Scan { end: at + 1, last_read: at },
            [] | [b'\n', ..] => return Scan { end: start, last_read: at },
            [b'\\', next, ..] if next != b'\n' => at += 2,
            _ => at += 1,
        }
    }
}

fn scan_character(text: &str, start: usize) -> Scan {
    let is_escaped = text[start + 1..].starts_with('\\');
    let at = start + 1 + usize::from(is_escaped);
    let fits = |character: &char| *character != '\n' && (is_escaped || *character != '\'');
    let Some(character) = text[at..].chars().next().filter(fits) else {
        return Scan { end: start, last_read: at };
    };
    let last_read = at + character.len_utf8();
    Scan { end: if text[last_read..].starts_with('\'') { last_read + 1 } else { start }, last_read }
}
