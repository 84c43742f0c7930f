//! An identifier in one word.

use ifadl::value::{Exact, ShortText, Value};
use rustc_hash::FxHashMap;

use super::IN_TABLE;

/// A short string is its own bytes; any other value is in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Identifier(pub u64);

/// The identifiers that do not fit a word.
#[derive(Default)]
pub(crate) struct Identifiers {
    long: Vec<Value>,
    known: FxHashMap<Exact, Identifier>,
    free: Vec<usize>,
}

impl Identifiers {
    #[inline]
    pub fn of(&mut self, value: &Value) -> Identifier {
        match value {
            Value::ShortText(short) => Identifier(short.to_bits()),
            _ => self.of_long(value),
        }
    }

    #[inline]
    pub fn text(&self, identifier: Identifier) -> Value {
        if identifier.0 & IN_TABLE == 0 {
            return Value::ShortText(ShortText::from_bits(identifier.0));
        }
        self.long[(identifier.0 ^ IN_TABLE) as usize].clone()
    }

    pub fn retain(&mut self, is_used: impl Fn(Identifier) -> bool) {
        for (_, unused) in self.known.extract_if(|_, identifier| !is_used(*identifier)) {
            self.free.push((unused.0 ^ IN_TABLE) as usize);
        }
    }

    pub fn len(&self) -> usize {
        self.known.len()
    }

    fn of_long(&mut self, value: &Value) -> Identifier {
        let key = Exact(value.clone());
        if let Some(known) = self.known.get(&key) {
            return *known;
        }
        let index = self.free.pop().unwrap_or_else(|| {
            self.long.push(Value::Eod);
            self.long.len() - 1
        });
        self.long[index] = value.clone();
        *self.known.entry(key).or_insert(Identifier(IN_TABLE | index as u64))
    }
}
