//! The format of expected files, which docs/testing.md defines. Users keep these files, so version 1 never changes.
//!
//! A file is compared with a run as lines: those that are read from it, and those that the run would write.

use iag::{Diagnostic, Label, Severity, Source};

use crate::terminal::output::Transcript;

const VERSION_KEY: &str = "iag test format:";
const VERSION: &str = "1";

/// The contents of an expected file.
#[derive(Default)]
pub struct Expected {
    /// Without comments, blank lines, and blanks at their ends.
    pub lines: Vec<String>,
    comments: Vec<String>,
    has_crlf: bool,
}

/// Why a file is neither compared nor overwritten.
pub enum Unusable {
    /// Nothing says that `iag test` wrote it, so it may be an input.
    Foreign,
    Version(String),
}

impl Expected {
    /// An empty file expects nothing, which no run gives.
    pub fn read(bytes: Vec<u8>) -> Result<Self, Unusable> {
        let has_crlf = bytes.windows(2).any(|pair| pair == b"\r\n");
        let source = Source::decode("", bytes, None).map_err(|_| Unusable::Foreign)?;
        let lines =
            source.text().split(['\n', '\r']).map(str::trim_end).filter(|line| !line.is_empty());
        let (comments, lines): (Vec<_>, Vec<_>) =
            lines.map(String::from).partition(|line| line.starts_with('#'));
        // Not only in the first line, where a merge may have put its marker.
        match lines.iter().find_map(|line| line.strip_prefix(VERSION_KEY)).map(str::trim) {
            Some(VERSION) => Ok(Self { lines, comments, has_crlf }),
            Some(version) => Err(Unusable::Version(version.to_owned())),
            None if source.text().trim().is_empty() => Ok(Self::default()),
            None => Err(Unusable::Foreign),
        }
    }

    /// The text of this file with other lines. It keeps its comments, at the top, and its kind of line end.
    pub fn rewritten(&self, lines: &[String]) -> String {
        let end = if self.has_crlf { "\r\n" } else { "\n" };
        self.comments.iter().chain(lines).flat_map(|line| [line, end]).collect()
    }
}

/// The lines that stand for one run of the input with this name.
///
/// They leave out what would change with a mere edit of the grammar, or a better explanation by iag: places in the
/// grammar, notes, and the hints and further places of a message that no report gave.
pub fn lines(input: &str, status: u8, transcript: &Transcript) -> Vec<String> {
    let mut lines = vec![format!("{VERSION_KEY} {VERSION}"), format!("status: {status}")];
    lines.extend(
        transcript
            .results
            .iter()
            .flat_map(|result| result.split('\n'))
            .map(|text| line("result", text)),
    );
    for message in transcript.messages.iter().filter(|message| message.severity() != Severity::Note)
    {
        lines.extend(message_lines(input, message));
    }
    lines
}

fn message_lines(input: &str, message: &Diagnostic) -> Vec<String> {
    let mut places = message.labels().iter().filter(|label| label.source().name() == input);
    let mut lines =
        vec![line(&format!("{}{}", message.severity(), place(places.next())), message.message())];
    if message.is_report() {
        lines.extend(places.map(|also| line(&format!("  also{}", place(Some(also))), also.text())));
        lines.extend(message.hints().iter().map(|hint| line("  hint", hint)));
    }
    lines
}

fn place(label: Option<&Label>) -> String {
    label.map_or(String::new(), |label| format!(" {}-{}", label.start(), label.end()))
}

/// `key: text`, or `key = "text"` with escapes where an editor or a terminal would not keep the text as it is.
fn line(key: &str, text: &str) -> String {
    if text.is_empty() {
        return format!("{key}:");
    }
    if !text.contains(is_fragile) && !text.ends_with(char::is_whitespace) {
        return format!("{key}: {text}");
    }
    format!(
        "{key} = \"{}\"",
        escaped(&text.replace('\\', "\\\\").replace('"', "\\\"").replace('\t', "\\t"))
    )
}

/// The text with an escape for each character that is not safe to show.
pub fn escaped(text: &str) -> String {
    let escape = |character| match character {
        '\n' => "\\n".to_owned(),
        '\r' => "\\r".to_owned(),
        _ if is_fragile(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}

/// Controls other than the tab, line separators, and the marks that turn the direction of writing.
fn is_fragile(character: char) -> bool {
    let is_control = character.is_control() && character != '\t';
    is_control
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}
