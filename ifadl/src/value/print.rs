//! Values as text: as literals, or as JSON.

use std::fmt::{self, Write};

use rustc_hash::FxHashSet;

use super::{Map, Value, View};
use crate::limits::{Limit, Meter};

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
        let mut text = String::new();
        let mut collision = None;
        let mut limit = None;
        let mut sink = |piece: &str| {
            // Twice, since the text moves as it grows.
            limit = meter.reserve(2 * piece.len() as u64).err();
            text.push_str(piece);
            limit.map_or(Ok(()), |_| Err(fmt::Error))
        };
        let written = Printer { sink: &mut sink, style, collision: &mut collision }.whole(self);
        match (written, limit) {
            (Ok(()), _) => Ok(text),
            (_, Some(limit)) => Err(PrintError::Limit(limit)),
            _ => Err(PrintError::KeysCollide(collision.unwrap_or_default())),
        }
    }

    /// The literal, cut short with `…` after `width` characters. The cost follows the width.
    pub fn preview(&self, width: usize) -> String {
        let mut text = String::new();
        let mut room = width;
        let mut sink = |piece: &str| {
            for character in piece.chars() {
                room = room.checked_sub(1).ok_or(fmt::Error)?;
                text.push(character);
            }
            Ok(())
        };
        match (Printer { sink: &mut sink, style: Style::Literal, collision: &mut None }).whole(self)
        {
            Ok(()) => text,
            Err(_) => text + "…",
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sink = &mut |piece: &str| formatter.write_str(piece);
        Printer { sink, style: Style::Literal, collision: &mut None }.whole(self)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

struct Printer<'a> {
    sink: &'a mut dyn FnMut(&str) -> fmt::Result,
    style: Style,
    collision: &'a mut Option<String>,
}

impl Write for Printer<'_> {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        (self.sink)(piece)
    }
}

impl Printer<'_> {
    fn whole(&mut self, value: &Value) -> fmt::Result {
        match value {
            _ if self.style != Style::Bare || !value.is_text() => self.value(value),
            Value::LongText(rope) => rope.iter().try_for_each(|next| self.write_char(*next)),
            _ => self.write_str(&value.as_text().unwrap_or_default()),
        }
    }

    fn value(&mut self, value: &Value) -> fmt::Result {
        if let Value::LongText(rope) = value {
            return self.quoted(rope.iter().copied());
        }
        let json = self.style == Style::Json;
        crate::deep(|| match value.view() {
            View::Eod => self.write_str(if json { "null" } else { "eod" }),
            View::Error(_) => self.write_str("error"),
            View::Bool(truth) => write!(self, "{truth}"),
            View::Int(int) => write!(self, "{int}"),
            View::Big(big) => write!(self, "{big}"),
            View::Float(float) => write!(self, "{float:?}"),
            View::Text(text) => self.quoted(text.chars()),
            View::List(list) => self.sequence("[", list.iter(), Self::value, "]"),
            View::Set(set) if json => self.sequence("[", set.keys(), Self::value, "]"),
            View::Set(set) if set.is_empty() => self.write_str("toset([])"),
            View::Set(set) => self.sequence("{", set.keys(), Self::value, "}"),
            View::Map(map) if json => self.object(map),
            View::Map(map) => self.sequence("{", map.iter(), Self::entry, "}"),
        })
    }

    fn entry(&mut self, (key, value): (&Value, &Value)) -> fmt::Result {
        self.value(key)?;
        self.write_str(": ")?;
        self.value(value)
    }

    fn object(&mut self, map: &Map) -> fmt::Result {
        let mut seen = FxHashSet::default();
        let member = |printer: &mut Self, (key, value): (&Value, &Value)| {
            let mut name = String::new();
            printer.write_char('"')?;
            let sink = &mut |piece: &str| {
                name.push_str(piece);
                piece.chars().try_for_each(|character| printer.escaped(character))
            };
            Printer { sink, style: Style::Bare, collision: &mut None }.whole(key)?;
            printer.write_str("\":")?;
            if let Some(name) = seen.replace(name) {
                *printer.collision = Some(name);
                return Err(fmt::Error);
            }
            printer.value(value)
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
        self.write_str(open)?;
        for (position, item) in items.enumerate() {
            if position > 0 {
                self.write_str(if self.style == Style::Json { "," } else { ", " })?;
            }
            print(self, item)?;
        }
        self.write_str(close)
    }

    fn quoted(&mut self, mut text: impl Iterator<Item = char>) -> fmt::Result {
        self.write_char('"')?;
        text.try_for_each(|character| self.escaped(character))?;
        self.write_char('"')
    }

    fn escaped(&mut self, character: char) -> fmt::Result {
        match character {
            '"' | '\\' => write!(self, "\\{character}"),
            '\n' => self.write_str("\\n"),
            '\t' => self.write_str("\\t"),
            '\r' => self.write_str("\\r"),
            '\u{8}' => self.write_str("\\b"),
            '\u{c}' => self.write_str("\\f"),
            _ if character.is_control() => write!(self, "\\u{:04x}", u32::from(character)),
            _ => self.write_char(character),
        }
    }
}
