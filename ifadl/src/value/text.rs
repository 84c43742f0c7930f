//! Strings in their three sizes, and the escapes of string literals.

use std::borrow::Cow;
use std::ops::Range;

use super::{Text, Value};

/// The most bytes that a string keeps in one piece.
pub(crate) const FLAT_BYTES: usize = 256;

/// Up to seven bytes and their count in one word, so most names need no allocation and compare
/// as integers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ShortText(u64);

impl ShortText {
    #[inline]
    pub fn new(text: &str) -> Option<Self> {
        if text.len() > 7 {
            return None;
        }
        // Two reads that may overlap cover the text with no loop.
        let bytes = text.as_bytes();
        let bytes = match (bytes.first_chunk(), bytes.last_chunk(), bytes) {
            (Some(first), Some(last), _) => {
                u64::from(u32::from_le_bytes(*first))
                    | u64::from(u32::from_le_bytes(*last)) << (8 * (bytes.len() - 4))
            }
            (.., []) => 0,
            _ => [0, bytes.len() / 2, bytes.len() - 1]
                .into_iter()
                .fold(0, |word, at| word | u64::from(bytes[at]) << (8 * at)),
        };
        Some(Self((bytes | (text.len() as u64) << 56).to_le()))
    }

    /// A part of a text, read with no branch on its length. `None` also near the text's end.
    #[inline(always)]
    pub(crate) fn within(text: &str, part: Range<usize>) -> Option<Self> {
        let length = Some(part.end.wrapping_sub(part.start) as u64).filter(|length| *length < 8)?;
        let word = u64::from_le_bytes(*text.as_bytes().get(part.start..)?.first_chunk()?);
        Some(Self::from_bits(word & !(u64::MAX << (8 * length)) | length << 56))
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(self.as_bytes()).unwrap_or_default()
    }

    #[inline]
    fn as_bytes(&self) -> &[u8] {
        let bytes = bytemuck::bytes_of(&self.0);
        &bytes[..usize::from(bytes[7])]
    }

    /// Both as one, if that is still short.
    #[inline]
    pub fn followed_by(self, next: Self) -> Option<Self> {
        const BYTES: u64 = u64::MAX >> 8;
        let (first, next) = (self.to_bits(), next.to_bits());
        let length = Some((first >> 56) + (next >> 56)).filter(|length| *length < 8)?;
        Some(Self::from_bits(first & BYTES | (next & BYTES) << (8 * (first >> 56)) | length << 56))
    }

    /// The number, if the text is nothing but digits.
    #[inline]
    pub fn as_digits(self) -> Option<i64> {
        let digits = Some(self.as_bytes()).filter(|digits| !digits.is_empty())?;
        digits
            .iter()
            .try_fold(0, |sum, byte| Some(sum * 10 + i64::from(char::from(*byte).to_digit(10)?)))
    }

    /// A word whose top bit is clear, and that is 0 for the empty string.
    #[inline]
    pub fn to_bits(self) -> u64 {
        u64::from_le(self.0)
    }

    /// Takes back what [`Self::to_bits`] gave.
    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits.to_le())
    }

    /// Orders as the strings do.
    #[inline]
    pub(super) fn rank(self) -> u64 {
        u64::from_be(self.0)
    }
}

impl Value {
    pub fn is_text(&self) -> bool {
        matches!(self, Self::ShortText(_) | Self::Text(_) | Self::LongText(_))
    }

    pub fn as_text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::ShortText(short) => Some(short.as_str().into()),
            Self::Text(text) => Some(Cow::Borrowed(text)),
            Self::LongText(rope) => Some(rope.to_str()),
            _ => None,
        }
    }

    /// The bytes of a string that is not long.
    #[inline]
    pub(super) fn as_flat_bytes(&self) -> Option<&[u8]> {
        match self {
            Self::ShortText(short) => Some(short.as_bytes()),
            Self::Text(text) => Some(text.as_bytes()),
            _ => None,
        }
    }

    /// The parts as one string, unless that is long or one of them is no string.
    #[inline]
    pub(crate) fn flat_concat<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let (mut buffer, mut length) = ([0; FLAT_BYTES], 0);
        for part in parts {
            let bytes = part.as_flat_bytes()?;
            buffer.get_mut(length..length + bytes.len())?.copy_from_slice(bytes);
            length += bytes.len();
        }
        str::from_utf8(&buffer[..length]).ok().map(Self::from)
    }

    /// A string as a rope, which shares its bytes.
    pub fn to_rope(&self) -> Option<Text> {
        match self {
            Self::ShortText(short) => Some(short.as_str().into()),
            Self::Text(text) => Some(Text::of_buffer(text)),
            Self::LongText(rope) => Some(rope.clone()),
            _ => None,
        }
    }
}

impl From<&str> for Value {
    #[inline]
    fn from(text: &str) -> Self {
        match ShortText::new(text) {
            Some(short) => Self::ShortText(short),
            None if text.len() <= FLAT_BYTES => Self::Text(text.into()),
            None => Self::LongText(text.into()),
        }
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<Text> for Value {
    fn from(rope: Text) -> Self {
        if rope.len() > FLAT_BYTES {
            return Self::LongText(rope);
        }
        Self::from(&*rope.to_str())
    }
}

/// An escape that means nothing, with its bytes in the text given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadEscape {
    pub range: Range<usize>,
    pub message: String,
}

/// Reads the escapes in what stands between a literal's quotes.
pub fn unescape(text: &str) -> Result<String, BadEscape> {
    let mut read = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once('\\') {
        read.push_str(plain);
        let start = text.len() - escape.len() - 1;
        let (meaning, length) = read_escape(escape);
        let range = start..start + 1 + length;
        read.push(meaning.map_err(|fault| BadEscape {
            message: format!("{fault} `{}`", &text[range.clone()]),
            range,
        })?);
        rest = &escape[length..];
    }
    Ok(read + rest)
}

/// What follows a backslash: its meaning, and how many bytes it takes.
fn read_escape(escape: &str) -> (Result<char, &'static str>, usize) {
    let meaning = match escape.chars().next() {
        Some('n') => '\n',
        Some('t') => '\t',
        Some('r') => '\r',
        Some('b') => '\u{8}',
        Some('f') => '\u{c}',
        Some(same @ ('\\' | '"' | '\'' | '/')) => same,
        Some('u') => return read_unicode_escape(escape),
        other => return (Err("unknown escape"), other.map_or(0, char::len_utf8)),
    };
    (Ok(meaning), 1)
}

fn read_unicode_escape(escape: &str) -> (Result<char, &'static str>, usize) {
    let unit = |text: &str| {
        let digits = text.strip_prefix('u')?.get(..4).filter(|digits| !digits.starts_with('+'))?;
        u16::from_str_radix(digits, 16).ok()
    };
    let Some(first) = unit(escape) else {
        return (Err("four hexadecimal digits must follow the escape"), 1);
    };
    let second = escape[5..].strip_prefix('\\').and_then(unit);
    match char::decode_utf16([first].into_iter().chain(second)).next() {
        Some(Ok(character)) => (Ok(character), if character.len_utf16() == 2 { 11 } else { 5 }),
        _ => (Err("half of a surrogate pair in the escape"), 5),
    }
}
