//! The values that an evaluation gives.

use std::borrow::Cow;
use std::fmt;

use ifadl::value::{self as inner, View};

/// A boolean, number, string, list, set or map, or `eod`. It displays as a literal.
///
/// Cloning is cheap. Values compare in the order that `sort` uses.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value(pub(crate) inner::Value);

/// How [`Evaluation::print`](crate::Evaluation::print) writes a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// As it would be written in a program.
    Literal,
    /// As a literal, except that a string that is the whole value has no quotes.
    Bare,
    /// As compact JSON: `eod` is `null`, a set is an array, and every key is a string.
    Json,
}

impl Value {
    /// `"eod"`, `"bool"`, `"int"`, `"float"`, `"string"`, `"list"`, `"set"` or `"map"`.
    pub fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// Whether there is no value here.
    pub fn is_eod(&self) -> bool {
        self.0.is_eod()
    }

    /// A boolean.
    pub fn as_bool(&self) -> Option<bool> {
        self.0.as_bool()
    }

    /// An integer, if it fits. A larger one displays in full.
    pub fn as_i64(&self) -> Option<i64> {
        match self.0.view() {
            View::Int(integer) => Some(integer),
            _ => None,
        }
    }

    /// A float, or the float nearest to an integer.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.as_float()
    }

    /// A string.
    pub fn as_str(&self) -> Option<Cow<'_, str>> {
        self.0.as_text()
    }

    /// The elements of a list or a set, in order.
    pub fn elements(&self) -> Option<Vec<Value>> {
        match self.0.view() {
            View::List(list) => Some(list.iter().cloned().map(Self).collect()),
            View::Set(set) => Some(set.keys().cloned().map(Self).collect()),
            _ => None,
        }
    }

    /// The keys and values of a map, in order.
    pub fn entries(&self) -> Option<Vec<(Value, Value)>> {
        let View::Map(map) = self.0.view() else { return None };
        Some(map.iter().map(|(key, value)| (Self(key.clone()), Self(value.clone()))).collect())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, formatter)
    }
}
