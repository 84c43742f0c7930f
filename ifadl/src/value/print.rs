//! Values as text: as literals, or as JSON.

use std::fmt::{self, Write};

use rustc_hash::FxHashSet;

use super::{Map, Value, View};
use crate::limits::{Limit, Meter};

/// The bytes that are printed between two looks at the limits.
const STRETCH: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Literal,
    /// As a literal, except that a string that is the whole value has no quotes.
    Bare,
    Json,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PrintError {
    Limit(Limit),
    /// Two keys of a map became this one JSON key.
    KeysCollide(String),
}

impl Value {
    /// A value that shares its parts can be far larger as text, so this answers to the meter.
    pub fn print(&self, style: Style, meter: &mut Meter) -> Result<String, PrintError> {
        let mut limit = None;
        let mut pause = |_: &mut String| {
            // Twice, since the text moves as it grows.
            limit = meter.reserve(2 * STRETCH as u64).err();
            limit.map_or(Ok(()), |_| Err(fmt::Error))
        };
        let mut printer = Printer::new(style, STRETCH, &mut pause);
        let written = printer.whole(self);
        let Printer { text, collision, .. } = printer;
        match (written, limit) {
            (Ok(()), _) => Ok(text),
            (_, Some(limit)) => Err(PrintError::Limit(limit)),
            _ => Err(PrintError::KeysCollide(collision.unwrap_or_default())),
        }
    }

    /// The literal, cut short with `…` after `width` characters. The cost follows the width.
    pub fn preview(&self, width: usize) -> String {
        let mut stop = |_: &mut String| Err(fmt::Error);
        let mut printer =
            Printer::new(Style::Literal, width.saturating_add(1).saturating_mul(4), &mut stop);
        // If it is stopped, it has printed more than is wanted.
        let _ = printer.whole(self);
        let mut text = printer.text;
        if let Some((end, _)) = text.char_indices().nth(width) {
            text.replace_range(end.., "…");
        }
        text
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut flush = |text: &mut String| formatter.write_str(text.drain(..).as_str());
        let mut printer = Printer::new(Style::Literal, STRETCH, &mut flush);
        printer.whole(self)?;
        printer.pause()
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

struct Printer<'a> {
    text: String,
    style: Style,
    /// Called after each `stretch` of bytes. It may empty the text, or stop the printing.
    on_pause: &'a mut dyn FnMut(&mut String) -> fmt::Result,
    stretch: usize,
    /// The length of the text at which the next pause is due.
    due: usize,
    collision: Option<String>,
}

impl<'a> Printer<'a> {
    fn new(
        style: Style,
        stretch: usize,
        on_pause: &'a mut dyn FnMut(&mut String) -> fmt::Result,
    ) -> Self {
        Self { text: String::new(), style, on_pause, stretch, due: stretch, collision: None }
    }

    fn pause(&mut self) -> fmt::Result {
        (self.on_pause)(&mut self.text)?;
        self.due = self.text.len().saturating_add(self.stretch);
        Ok(())
    }

    #[inline]
    fn write(&mut self, piece: &str) -> fmt::Result {
        self.text.push_str(piece);
        if self.text.len() >= self.due { self.pause() } else { Ok(()) }
    }

    fn whole(&mut self, value: &Value) -> fmt::Result {
        if self.style == Style::Bare && value.is_text() {
            self.string(value, Self::write)
        } else {
            self.value(value)
        }
    }

    fn value(&mut self, value: &Value) -> fmt::Result {
        if value.is_text() {
            self.text.push('"');
            self.string(value, Self::escaped)?;
            return self.write("\"");
        }
        let json = self.style == Style::Json;
        match value.view() {
            View::Eod => self.write(if json { "null" } else { "eod" }),
            View::Error(_) => self.write("error"),
            View::Bool(truth) => self.write(if truth { "true" } else { "false" }),
            View::Int(int) => self.write(itoa::Buffer::new().format(int)),
            View::Big(big) => self.write(&big.to_string()),
            View::Float(float) => write!(self.text, "{float:?}"),
            View::Text(pattern) => self.write(&pattern),
            View::List(list) => self.sequence("[", list.iter(), Self::value, "]"),
            View::Set(set) if json => self.sequence("[", set.keys(), Self::value, "]"),
            View::Set(set) if set.is_empty() => self.write("toset([])"),
            View::Set(set) => self.sequence("{", set.keys(), Self::value, "}"),
            View::Map(map) if json && !map.keys().all(Value::is_text) => {
                self.object_with_other_keys(map)
            }
            View::Map(map) => self.sequence("{", map.iter(), Self::entry, "}"),
        }
    }

    fn entry(&mut self, (key, value): (&Value, &Value)) -> fmt::Result {
        self.value(key)?;
        self.write(if self.style == Style::Json { ":" } else { ": " })?;
        self.value(value)
    }

    /// Each key becomes the string that it prints as.
    fn object_with_other_keys(&mut self, map: &Map) -> fmt::Result {
        let mut seen = FxHashSet::default();
        let member = |printer: &mut Self, (key, value): (&Value, &Value)| {
            let mut bare = Printer::new(Style::Bare, printer.stretch, printer.on_pause);
            bare.whole(key)?;
            let name = bare.text;
            printer.text.push('"');
            printer.escaped(&name)?;
            printer.write("\":")?;
            printer.collision = seen.replace(name);
            if printer.collision.is_some() { Err(fmt::Error) } else { printer.value(value) }
        };
        self.sequence("{", map.iter(), member, "}")
    }

    fn sequence<T>(
        &mut self,
        open: &str,
        items: impl Iterator<Item = T>,
        mut print: impl FnMut(&mut Self, T) -> fmt::Result,
        close: &str,
    ) -> fmt::Result {
        self.write(open)?;
        crate::deep(|| {
            for (position, item) in items.enumerate() {
                if position > 0 {
                    if self.style == Style::Json { self.write(",") } else { self.write(", ") }?;
                }
                print(self, item)?;
            }
            self.write(close)
        })
    }

    /// Hands a string to `print`, at most a stretch at a time.
    fn string(
        &mut self,
        value: &Value,
        print: impl Fn(&mut Self, &str) -> fmt::Result,
    ) -> fmt::Result {
        let Value::LongText(text) = value else {
            return print(self, &value.as_text().unwrap_or_default());
        };
        for mut rest in text.parts() {
            while !rest.is_empty() {
                let part;
                (part, rest) = rest.split_at(rest.floor_char_boundary(self.stretch));
                print(self, part)?;
            }
        }
        Ok(())
    }

    fn escaped(&mut self, mut text: &str) -> fmt::Result {
        // The controls from U+0080 on start with the byte 0xc2.
        while let Some(at) =
            text.bytes().position(|byte| matches!(byte, ..0x20 | b'"' | b'\\' | 0x7f | 0xc2))
        {
            self.text.push_str(&text[..at]);
            let mut rest = text[at..].chars();
            match rest.next().unwrap_or_default() {
                '"' => self.text.push_str("\\\""),
                '\\' => self.text.push_str("\\\\"),
                '\n' => self.text.push_str("\\n"),
                '\t' => self.text.push_str("\\t"),
                '\r' => self.text.push_str("\\r"),
                '\u{8}' => self.text.push_str("\\b"),
                '\u{c}' => self.text.push_str("\\f"),
                control if control.is_control() => {
                    write!(self.text, "\\u{:04x}", u32::from(control))?
                }
                plain => self.text.push(plain),
            }
            text = rest.as_str();
        }
        self.write(text)
    }
}
