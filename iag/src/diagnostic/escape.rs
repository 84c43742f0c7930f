//! Keeps the characters that would steer a terminal out of messages.

use std::fmt::Write;

/// The text on one line, with such characters spelled as escapes.
pub fn line(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// JSON itself escapes only some of them.
pub fn json(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) {
            let _ = write!(escaped, "\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// One visible character in place of one of a source line, so that columns stay as they are.
pub fn picture(character: char) -> char {
    match character {
        '\t' => character,
        '\0'..' ' => {
            char::from_u32(0x2400 + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => char::REPLACEMENT_CHARACTER,
        _ if steers(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// Controls, line separators, and the marks that turn the direction of writing.
fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
