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
    /// The lasting rows that are out of use.
    free: Vec<CallId>,
}

#[derive(Default)]
struct Pool {
    rows: Vec<Row>,
    values: Vec<Value>,
}

struct Row {
    hash: u64,
    /// Where its values stand in the pool.
    start: u32,
    end: u32,
    /// What the streams among its values can depend on.
    dimensions: Dimensions,
}

impl Default for Calls {
    fn default() -> Self {
        let empty = Row { hash: 0, start: 0, end: 0, dimensions: Dimensions::NONE };
        Self {
            pools: [Pool { rows: vec![empty], values: Vec::new() }, Pool::default()],
            by_hash: HashTable::new(),
            free: Vec::new(),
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
        let start = pool.values.len() as u32;
        pool.values.extend_from_slice(values);
        let new = Row { hash, start, end: pool.values.len() as u32, dimensions };
        let id = match self.free.pop_if(|_| !is_transient) {
            Some(id) => {
                pool.rows[id.index()] = new;
                id
            }
            None => {
                pool.rows.push(new);
                if is_transient {
                    CallId::of_transient(pool.rows.len() - 1)
                } else {
                    CallId::new(pool.rows.len() - 1)
                }
            }
        };
        self.by_hash.insert_unique(hash, id, |id| row(&self.pools, *id).hash);
        id
    }

    #[inline]
    pub fn values(&self, id: CallId) -> &[Value] {
        let (pool, position) = place(&self.pools, id);
        let Row { start, end, .. } = pool.rows[position];
        &pool.values[start as usize..end as usize]
    }

    /// How many rows are in use.
    pub fn len(&self) -> usize {
        self.by_hash.len()
    }

    /// The id of each lasting row is below this.
    pub fn id_bound(&self) -> usize {
        self.pools[0].rows.len()
    }

    /// Forgets the lasting rows that are not used, by id. Those ids will be given out again.
    pub fn retain(&mut self, is_used: &[bool]) {
        let is_unused = |id: &mut CallId| is_used.get(id.index()) == Some(&false);
        let Pool { rows, values } = &mut self.pools[0];
        for id in self.by_hash.extract_if(is_unused) {
            rows[id.index()].end = rows[id.index()].start;
            self.free.push(id);
        }
        let mut old = std::mem::take(values);
        for row in rows {
            let start = values.len() as u32;
            values.extend(old[row.start as usize..row.end as usize].iter_mut().map(std::mem::take));
            (row.start, row.end) = (start, values.len() as u32);
        }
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
