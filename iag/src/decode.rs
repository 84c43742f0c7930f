//! From the bytes of a file to its text.

use encoding_rs::{DecoderResult, UTF_8};

use crate::diagnostic::setting::{self, ENCODING};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Source;

/// Offsets are 32 bits wide.
const MAX_BYTES: usize = 1 << 31;
/// How much of a file is looked at to tell what it holds.
const SAMPLE: usize = 4096;
/// Browsers take these for windows-1252, which would let any byte pass.
const ASCII_NAMES: [&str; 3] = ["ascii", "us-ascii", "ansi_x3.4-1968"];
const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];

/// A character encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    table: &'static encoding_rs::Encoding,
    is_ascii: bool,
}

impl Encoding {
    /// Takes the names that browsers know, such as `utf-16le`, `latin1`, `windows-1251` or `shift_jis`.
    pub fn named(name: &str) -> Option<Self> {
        let spellings = [
            name.to_owned(),
            name.replace('_', "-"),
            name.replace(['-', '_'], ""),
            name.to_lowercase().replace("-le", "le").replace("-be", "be").replace("-sig", ""),
        ];
        let known =
            |label: &String| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let is_ascii = |label: &String| ASCII_NAMES.contains(&label.trim().to_lowercase().as_str());
        let table = spellings.iter().find_map(known)?;
        Some(Self { table, is_ascii: spellings.iter().any(is_ascii) })
    }
}

impl Source {
    /// Reads bytes in the encoding that their byte-order mark shows, or else `encoding`, or else UTF-8.
    ///
    /// # Errors
    ///
    /// The place of the first bytes that are not in that encoding, and the likely cause.
    pub fn decode(
        name: impl Into<String>,
        bytes: Vec<u8>,
        encoding: Option<Encoding>,
    ) -> Result<Self, Diagnostic> {
        let name = name.into();
        if UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
            let refusal =
                Diagnostic::new(Severity::Error, "this file is UTF-32, which can't be read");
            let refusal =
                refusal.with_hint(format!("save it as UTF-8; {ENCODING} has no name for UTF-32"));
            return Err(refusal.with_label(&Self::new(name, ""), 0..0, ""));
        }
        let marked = encoding_rs::Encoding::for_bom(&bytes).map(|(marked, _)| marked);
        if marked.is_none()
            && encoding.is_some_and(|given| given.is_ascii)
            && let Some(at) = bytes.iter().position(|byte| !byte.is_ascii())
        {
            let message = format!("this is not ASCII text: found 0x{:02X}", bytes[at]);
            let text = String::from_utf8_lossy(&bytes[..at]);
            let rest = String::from_utf8_lossy(&bytes[at..bytes.len().min(at + SAMPLE)]);
            let start = Self::new("", &*text).text().len();
            let shown = Self::new(name, format!("{text}{rest}"));
            let refusal =
                Diagnostic::new(Severity::Error, message).with_label(&shown, start..start + 1, "");
            return Err(refusal.with_hint(format!("name another {ENCODING}, or none for UTF-8")));
        }
        let chosen = marked.or(encoding.map(|given| given.table)).unwrap_or(UTF_8);
        let bytes = match chosen == UTF_8 {
            true => match String::from_utf8(bytes) {
                Ok(text) => return Ok(Self::new(name, text)),
                Err(invalid) => invalid.into_bytes(),
            },
            false => bytes,
        };
        let mut decoder = chosen.new_decoder_without_bom_handling();
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut text = String::with_capacity(room.unwrap_or_default());
        let (outcome, read) = decoder.decode_to_string_without_replacement(&bytes, &mut text, true);
        let DecoderResult::Malformed(length, after) = outcome else {
            return Ok(Self::new(name, text));
        };

        let end = read - usize::from(after);
        let bad: Vec<String> = bytes[end.saturating_sub(length.into())..end]
            .iter()
            .map(|byte| format!("0x{byte:02X}"))
            .collect();
        let start = Self::new("", text.as_str()).text().len();
        let rest = chosen.decode_without_bom_handling(&bytes[end..bytes.len().min(end + SAMPLE)]).0;
        let shown = Self::new(name, format!("{text}\u{fffd}{rest}"));
        let message = format!("this is not {} text: found {}", chosen.name(), bad.join(" "));
        let refusal =
            Diagnostic::new(Severity::Error, message).with_label(&shown, start..start + 3, "");
        Err(refusal.with_hint(match zero_bytes(&bytes) {
            _ if marked.is_some() => {
                format!("its byte-order mark says that it is, and {ENCODING} can't overrule that")
            }
            Some(cause) if chosen == UTF_8 => cause,
            _ if chosen == UTF_8 => {
                format!(
                    "save it as UTF-8, or name its code page: {}",
                    setting::encoding(setting::WINDOWS_1252)
                )
            }
            _ => format!("name another {ENCODING}"),
        }))
    }

    /// Why a text that could not be read may not be what it seems.
    pub(crate) fn suspicion(&self) -> Option<String> {
        let text = self.text();
        let has_bare_returns = text.trim_end().contains('\r') && !text.contains('\n');
        let returns = "its lines end in a carriage return alone: save it with LF or CRLF";
        // One stray zero byte, as a C string ends with, is named where it stands.
        let is_stray =
            text.len() > 2 && text.bytes().take(SAMPLE).filter(|it| *it == 0).count() < 2;
        zero_bytes(text.as_bytes())
            .filter(|_| !is_stray)
            .or_else(|| has_bare_returns.then(|| returns.to_owned()))
    }

    /// The warning about a carriage return at this offset that no line feed follows.
    pub(crate) fn lone_return(&self, offset: usize) -> Diagnostic {
        Diagnostic::new(Severity::Warning, "a lone carriage return does not end a line")
            .with_label(self, offset..offset + 1, "")
            .with_hint("save the file with LF or CRLF; as it is, a comment runs on, and line numbers are off")
    }

    /// In a grammar or a program, the first lone carriage return that seems to end a comment before more text.
    pub(crate) fn return_in_comment(&self) -> Option<usize> {
        let (text, mut start) = (self.text(), 0);
        text.split_inclusive('\n').find_map(|line| {
            start += line.len();
            let comment = line.find('%')?;
            Some(start - line.len() + comment + line[comment..].trim_end().find('\r')?)
        })
    }

    pub(crate) fn check_size(&self) -> Result<(), Diagnostic> {
        if self.text().len() < MAX_BYTES {
            return Ok(());
        }
        let message = format!("{} is too large: a text must be under 2 GB", self.name());
        Err(Diagnostic::new(Severity::Error, message))
    }
}

/// What the zero bytes near the start of a file say about it.
fn zero_bytes(bytes: &[u8]) -> Option<String> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros =
        |first: usize| sample.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let is_common = |count: usize| count * 4 >= sample.len() && (count > 1 || sample.len() == 2);
    let unmarked = |name| {
        format!("it looks like UTF-16 without a byte-order mark: try {}", setting::encoding(name))
    };
    Some(match (zeros(0), zeros(1)) {
        (0, 0) => return None,
        (even, odd) if is_common(odd) && even * 8 < odd => unmarked(setting::UTF_16LE),
        (even, odd) if is_common(even) && odd * 8 < even => unmarked(setting::UTF_16BE),
        _ => format!(
            "it holds zero bytes, so it looks like a binary file; if it is text, name its {ENCODING}"
        ),
    })
}
