//! The entries of the long lists, sets and maps that a page can open.

use ifadl::value::{Value, View};
use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

/// A value with a shorter text can be read as it is.
const LONG_TEXT: usize = 40;
const MAX_ENTRIES: usize = 1_000;
const ENTRY_TEXT: usize = 400;
/// For the entries of all values together.
const MAX_BYTES: usize = 4 << 20;
/// Once those are used up, a value still gets so many entries.
const FEW_ENTRIES: usize = 10;
const COMPARED_ELEMENTS: usize = 4 * MAX_ENTRIES;

#[derive(Default)]
pub struct Collections {
    pub rows: Vec<Json>,
    /// The latest value with each text, and its row: a table that is handed down the tree takes only one.
    latest: FxHashMap<String, (Value, usize)>,
    bytes: usize,
}

impl Collections {
    /// The row of a value whose start is `text`, if it needs one.
    pub fn enter(&mut self, value: &Value, text: &str) -> Option<usize> {
        if text.len() <= LONG_TEXT {
            return None;
        }
        let known = self
            .latest
            .get(text)
            .filter(|(it, _)| it.is_identical(value, &mut { COMPARED_ELEMENTS }));
        if let Some((_, row)) = known {
            return Some(*row);
        }
        let most = if self.bytes < MAX_BYTES { MAX_ENTRIES } else { FEW_ENTRIES };
        let show = |value: &Value| value.preview(ENTRY_TEXT);
        let (count, entries): (_, Vec<_>) = match value.view() {
            View::List(list) => (list.len(), list.iter().take(most).map(show).collect()),
            View::Set(set) => (set.len(), set.keys().take(most).map(show).collect()),
            View::Map(map) => (
                map.len(),
                map.iter()
                    .take(most)
                    .map(|(key, it)| format!("{}: {}", show(key), show(it)))
                    .collect(),
            ),
            _ => return None,
        };
        self.bytes += entries.iter().map(|entry| entry.len() + size_of::<u32>()).sum::<usize>();
        self.latest.insert(text.to_owned(), (value.clone(), self.rows.len()));
        self.rows.push(json!({ "entries": entries, "count": count }));
        Some(self.rows.len() - 1)
    }
}
