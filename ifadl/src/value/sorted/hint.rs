//! Finds a name in a small map at once, where it stood in the last map that the same reader saw.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::Sorted;
use super::btree::scan;
use crate::value::Value;

/// The position of an entry. It only ever saves time.
#[derive(Default)]
pub struct Hint(AtomicU8);

impl Sorted<Value> {
    /// The same as [`Self::get`].
    #[inline(always)]
    pub fn get_hinted(&self, key: &Value, hint: &Hint) -> Option<&Value> {
        match self.hinted(key, hint) {
            Some(at) => self.0.values().get(2 * at + 1),
            None => self.get_and_hint(key, hint),
        }
    }

    /// The same as [`Self::insert`].
    #[inline(always)]
    pub fn insert_hinted(&mut self, key: Value, value: Value, hint: &Hint) {
        if let Some(at) = self.hinted(&key, hint) {
            key.release();
            return self.0.set_value(at, value);
        }
        if let Some(Some(at)) = self.position(&key, hint) {
            return self.0.set_value(at, value);
        }
        self.insert(key, value);
    }

    #[inline(always)]
    fn hinted(&self, key: &Value, hint: &Hint) -> Option<usize> {
        let at = usize::from(hint.0.load(Relaxed));
        let is_there = matches!((self.0.values().get(2 * at)?, key),
            (Value::ShortText(there), Value::ShortText(key)) if there == key);
        (is_there && self.0.height() == 0).then_some(at)
    }

    #[inline(never)]
    fn get_and_hint(&self, key: &Value, hint: &Hint) -> Option<&Value> {
        self.position(key, hint)
            .map_or_else(|| self.get(key), |at| self.0.values().get(2 * at? + 1))
    }

    /// `None` unless the key is a short name and the map is one leaf.
    #[inline]
    fn position(&self, key: &Value, hint: &Hint) -> Option<Option<usize>> {
        let (Value::ShortText(name), 0) = (key, self.0.height()) else { return None };
        let found = scan(self.0.values().as_chunks::<2>().0, *name);
        Some(found.inspect(|at| hint.0.store(*at as u8, Relaxed)))
    }
}
