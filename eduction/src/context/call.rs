//! The values of the names that a rule reads, in half a word.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use ifadl::id_type;
use ifadl::value::Value;
use rustc_hash::FxHasher;

use super::Dimensions;

id_type! {
    /// Stands for a row of values: the arguments of a remembered call, or what a rule reads from the frame around it.
    /// The default is the empty row.
    pub(crate) CallId
}

/// A collection with up to so many items is known by them, and any other by its address.
const FEW_ITEMS: usize = 8;

impl CallId {
    const TRANSIENT: u32 = 1 << 31;

    /// The row's position among those that last only as long as the call that made them.
    #[inline]
    pub fn transient(self) -> Option<usize> {
        Some(self.0.checked_sub(Self::TRANSIENT)? as usize)
    }

    pub fn of_transient(position: usize) -> Self {
        Self(Self::TRANSIENT | position as u32)
    }
}

/// Interns rows. The same id always means the same values, but equal collections may get different ids.
pub(crate) struct Calls {
    /// The lasting rows, and the transient ones.
    pools: [Pool; 2],
    by_hash: HashTable<CallId>,
}

#[derive(Default)]
struct Pool {
    rows: Vec<Row>,
    values: Vec<Value>,
}

struct Row {
    hash: u64,
    /// Where its values start in the pool. They end where those of the next row start.
    start: u32,
    /// What the streams among its values can depend on.
    dimensions: Dimensions,
}

impl Default for Calls {
    fn default() -> Self {
        let empty = Row { hash: 0, start: 0, dimensions: Dimensions::NONE };
        Self {
            pools: [Pool { rows: vec![empty], values: Vec::new() }, Pool::default()],
            by_hash: HashTable::new(),
        }
    }
}

impl Calls {
    /// `describe` is asked about a new row: what its streams depend on, and whether it is transient.
    pub fn intern(
        &mut self,
        values: &[Value],
        describe: impl FnOnce(&Self) -> (Dimensions, bool),
    ) -> CallId {
        if values.is_empty() {
            return CallId(0);
        }
        let mut hasher = FxHasher::default();
        values.iter().for_each(|value| fingerprint(value, 2, &mut hasher));
        let hash = hasher.finish();
        let is_it = |id: &CallId| {
            let known = self.values(*id);
            row(&self.pools, *id).hash == hash
                && known.len() == values.len()
                && known.iter().zip(values).all(is_identical)
        };
        if let Some(id) = self.by_hash.find(hash, is_it) {
            return *id;
        }
        let (dimensions, is_transient) = describe(self);
        let pool = &mut self.pools[usize::from(is_transient)];
        let id = if is_transient {
            CallId::of_transient(pool.rows.len())
        } else {
            CallId::new(pool.rows.len())
        };
        pool.rows.push(Row { hash, start: pool.values.len() as u32, dimensions });
        pool.values.extend_from_slice(values);
        self.by_hash.insert_unique(hash, id, |id| row(&self.pools, *id).hash);
        id
    }

    #[inline]
    pub fn values(&self, id: CallId) -> &[Value] {
        let (pool, position) = place(&self.pools, id);
        let end = pool.rows.get(position + 1).map_or(pool.values.len(), |next| next.start as usize);
        &pool.values[pool.rows[position].start as usize..end]
    }

    #[inline]
    pub fn dimensions(&self, id: CallId) -> Dimensions {
        row(&self.pools, id).dimensions
    }

    #[inline(always)]
    pub fn transient_count(&self) -> u32 {
        self.pools[1].rows.len() as u32
    }

    /// Forgets all but so many of the transient rows. Their ids will be given out again.
    pub fn keep_transient(&mut self, count: usize) {
        let pool = &mut self.pools[1];
        for (position, row) in (count..).zip(pool.rows.drain(count..)) {
            pool.values.truncate(row.start as usize);
            if let Ok(entry) =
                self.by_hash.find_entry(row.hash, |id| *id == CallId::of_transient(position))
            {
                entry.remove();
            }
        }
    }
}

#[inline]
fn place(pools: &[Pool; 2], id: CallId) -> (&Pool, usize) {
    id.transient().map_or((&pools[0], id.index()), |position| (&pools[1], position))
}

#[inline]
fn row(pools: &[Pool; 2], id: CallId) -> &Row {
    let (pool, position) = place(pools, id);
    &pool.rows[position]
}

/// Takes a constant time for a collection, however large.
fn fingerprint(value: &Value, depth: u32, hasher: &mut FxHasher) {
    match value {
        Value::Private(word) => word.hash(hasher),
        Value::List(list) if list.as_index().is_some() => value.hash(hasher),
        Value::List(list) if list.len() <= FEW_ITEMS && depth > 0 => {
            list.len().hash(hasher);
            list.iter().for_each(|item| fingerprint(item, depth - 1, hasher));
        }
        Value::Map(map) if map.len() <= FEW_ITEMS && depth > 0 => {
            map.iter()
                .flat_map(|(key, value)| [key, value])
                .for_each(|item| fingerprint(item, depth - 1, hasher));
        }
        Value::Set(set) if set.len() <= FEW_ITEMS && depth > 0 => {
            set.keys().for_each(|item| fingerprint(item, depth - 1, hasher));
        }
        Value::List(list) => list.address().hash(hasher),
        Value::Set(set) => set.address().hash(hasher),
        Value::Map(map) => map.address().hash(hasher),
        _ => value.hash(hasher),
    }
}

fn is_identical((a, b): (&Value, &Value)) -> bool {
    match (a, b) {
        (Value::Private(a), Value::Private(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a == b,
        _ => a.is_identical(b, &mut { usize::MAX }),
    }
}
