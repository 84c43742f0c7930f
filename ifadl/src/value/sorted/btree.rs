//! The B-tree of a set or map. A node that nobody else holds is changed in place, and any other is copied first.
//!
//! A node is one allocation of just its size, and a flat run of values. A set's leaf holds keys, and a map's leaf
//! keys and values in turn. A branch is laid out as a map from the least key of each subtree to that subtree.
//! Branches are narrow, since a grammar may keep every version of a table, and each version has its own path.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::mem::take;

use triomphe::{Arc, ThinArc};

use super::Sorted;
use crate::value::cursor::{Branching, Contents, Cursor};
use crate::value::dropping::drop_contents;
use crate::value::{ShortText, Value};

/// The most values in a leaf: a map's entry takes two.
const LEAF: usize = 32;
/// The most values in a branch: a subtree takes two.
const BRANCH: usize = 16;
/// Up to so many entries, a scan for a short name beats a binary search.
const SCANNED: usize = 16;

/// It is `None` only while it is dropped.
#[derive(Clone)]
pub struct Node(Option<ThinArc<Header, Value>>);

/// The number of entries below the node, above 6 bits of height and 2 of width.
#[derive(Clone, Copy)]
struct Header(u64);

impl Header {
    fn new(len: usize, height: usize, width: usize) -> Self {
        Self((len as u64) << 8 | (height as u64) << 2 | width as u64)
    }

    fn grown(self, entries: isize) -> Self {
        Self(self.0.wrapping_add_signed((entries as i64) << 8))
    }
}

impl Node {
    /// `values` are whole entries of this width, in order and with no key twice.
    pub fn from_sorted(values: &mut [Value], width: usize) -> Self {
        Self::from_level(values, 0, width)
    }

    #[inline]
    pub fn len(&self) -> usize {
        (self.header().0 >> 8) as usize
    }

    #[inline]
    pub fn height(&self) -> usize {
        (self.header().0 >> 2 & 63) as usize
    }

    /// The values that one entry of this node takes.
    #[inline]
    pub fn width(&self) -> usize {
        (self.header().0 & 3) as usize
    }

    #[inline]
    pub fn values(&self) -> &[Value] {
        self.0.as_ref().map_or(&[], |shared| &shared.slice)
    }

    pub fn is_shared(&self) -> bool {
        self.0.as_ref().is_some_and(|shared| ThinArc::strong_count(shared) > 1)
    }

    /// The entry with this key. `WIDTH` is that of the leaves.
    #[inline(always)]
    pub fn find<const WIDTH: usize>(&self, key: &Value) -> Option<&[Value; WIDTH]> {
        let leaf = if self.height() == 0 { self } else { self.leaf_for(key) };
        let (entries, _) = leaf.values().as_chunks::<WIDTH>();
        match key {
            Value::ShortText(name) if entries.len() <= SCANNED => {
                entries.get(scan(entries, *name)?)
            }
            _ => entries.get(bisect(entries, key).ok()?),
        }
    }

    /// The entries from this position on, as a flat run of values.
    pub(in crate::value) fn cursor_at(&self, mut position: usize) -> Cursor<'_, Self> {
        let mut cursor = Cursor::new(self);
        let mut width = self.width();
        while let ([], Some(next)) = (cursor.run, cursor.pending.last()) {
            if position < next.len() {
                width = next.width();
                cursor.open();
            } else {
                position -= next.len();
                cursor.pending.pop();
            }
        }
        cursor.run = cursor.run.get(position * width..).unwrap_or_default();
        cursor
    }

    /// The entry at a position, which must be below the length.
    pub fn entry_at(&self, mut position: usize) -> &[Value] {
        let mut node = self;
        while node.height() > 0 {
            let mut at = 0;
            while position >= node.subtree(at).len() {
                position -= node.subtree(at).len();
                at += 1;
            }
            node = node.subtree(at);
        }
        &node.values()[position * node.width()..][..node.width()]
    }

    /// Adds an entry, or gives its value to the one that has its key.
    #[inline]
    pub fn insert<const WIDTH: usize>(&mut self, entry: [Value; WIDTH]) {
        if let Some(place) = self.insert_below(entry)
            && self.is_overfull()
        {
            *self = Self::from_level(&mut self.split(place), self.height() + 1, 2);
        }
    }

    /// Gives another value to the entry at a position of a map's leaf.
    #[inline]
    pub fn set_value(&mut self, at: usize, value: Value) {
        self.change(0, |values| std::mem::replace(&mut values[2 * at + 1], value)).release();
    }

    /// Removes the entry with this key, which must be there.
    pub fn remove(&mut self, key: &Value) {
        self.remove_below(key);
        if self.height() > 0 && self.values().len() == 2 {
            *self = self.subtree(0).clone();
        }
    }

    /// If the key is new, gives the position here of the entry that holds it. The node may then be overfull.
    #[inline]
    fn insert_below<const WIDTH: usize>(&mut self, mut entry: [Value; WIDTH]) -> Option<usize> {
        if self.height() > 0 {
            return self.insert_in_branch(entry);
        }
        match search(self.values().as_chunks::<WIDTH>().0, &entry[0]) {
            Ok(at) => {
                if let [_, value] = &mut entry[..] {
                    self.change(0, |values| std::mem::swap(&mut values[2 * at + 1], value));
                }
                entry.into_iter().for_each(Value::release);
                None
            }
            Err(at) => {
                self.splice(WIDTH * at, 0, &mut entry, 1);
                Some(at)
            }
        }
    }

    #[inline(never)]
    fn insert_in_branch<const WIDTH: usize>(&mut self, entry: [Value; WIDTH]) -> Option<usize> {
        let at = self.route(&entry[0]);
        let place =
            self.change(0, |values| subtree_mut(&mut values[2 * at + 1]).insert_below(entry))?;
        let parts = self.change(1, |values| {
            let subtree = subtree_mut(&mut values[2 * at + 1]);
            if subtree.is_overfull() {
                return Some(subtree.split(place));
            }
            if at == 0 {
                values[0] = subtree.values()[0].clone();
            }
            None
        });
        let Some(mut parts) = parts else { return Some(at) };
        self.splice(2 * at, 2, &mut parts, 0);
        Some(at + 1)
    }

    fn remove_below(&mut self, key: &Value) {
        let width = self.width();
        if self.height() == 0 {
            let at = if width == 1 {
                search(self.values().as_chunks::<1>().0, key)
            } else {
                Ok(self.route(key))
            };
            return self.splice(width * at.unwrap_or_default(), width, &mut [], -1);
        }
        let at = self.route(key);
        self.change(-1, |values| {
            let subtree = subtree_mut(&mut values[2 * at + 1]);
            subtree.remove_below(key);
            values[2 * at] = subtree.values()[0].clone();
        });
        let subtree = self.subtree(at);
        if subtree.values().len() <= subtree.capacity() / 4 {
            self.merge(at.saturating_sub(1));
        }
    }

    /// Makes one subtree, or two even ones, of the subtree at a position and the next.
    fn merge(&mut self, at: usize) {
        let (left, right) = (self.subtree(at), self.subtree(at + 1));
        let mut both =
            Self::of(&mut [left.values(), right.values()].concat(), left.height(), left.width());
        if both.is_overfull() {
            self.splice(2 * at, 4, &mut both.split(0), 0);
        } else {
            self.splice(2 * at, 4, &mut both.into_entry(), 0);
        }
    }

    /// Empties the node into two, as entries of a branch. The cut is in the middle, or later if the entry at `newest`
    /// is. So keys that come in rising order leave full nodes behind, and the tree stays low.
    fn split(&mut self, newest: usize) -> [Value; 4] {
        let (height, width) = (self.height(), self.width());
        let (entries, fewest) = (self.values().len() / width, self.capacity() / 4 / width + 1);
        let cut = newest.clamp(entries / 2, entries - fewest);
        self.change(0, |values| {
            let (left, right) = values.split_at_mut(cut * width);
            let [[a, b], [c, d]] =
                [left, right].map(|half| Self::of(half, height, width).into_entry());
            [a, b, c, d]
        })
    }

    /// Lends out the values, of a copy if the node is shared, and counts `grown` more entries.
    #[inline]
    fn change<T>(&mut self, grown: isize, change: impl FnOnce(&mut [Value]) -> T) -> T {
        let Some(shared) = &mut self.0 else { unreachable!("the node is being dropped") };
        if ThinArc::strong_count(shared) > 1 {
            *shared =
                ThinArc::from_header_and_iter(shared.header.header, shared.slice.iter().cloned());
        }
        shared.with_arc_mut(|arc| {
            let Some(own) = Arc::get_mut(arc) else { unreachable!("nobody else holds the node") };
            *own.header_mut() = own.header().grown(grown);
            change(own.slice_mut())
        })
    }

    /// Puts `added` in the place of `removed` values from `at` on, and counts `grown` more entries.
    fn splice(&mut self, at: usize, removed: usize, added: &mut [Value], grown: isize) {
        fn build(
            (header, len, at, removed): (Header, usize, usize, usize),
            added: &mut [Value],
            mut old: impl FnMut(usize) -> Value,
        ) -> Node {
            let values =
                (0..len - removed + added.len()).map(|position| match position.checked_sub(at) {
                    None => old(position),
                    Some(within) if within < added.len() => take(&mut added[within]),
                    Some(_) => old(position - added.len() + removed),
                });
            Node(Some(ThinArc::from_header_and_iter(header, values)))
        }
        let shape = (self.header().grown(grown), self.values().len(), at, removed);
        *self = if self.is_shared() {
            build(shape, added, |position| self.values()[position].clone())
        } else {
            self.change(0, |values| build(shape, added, |position| take(&mut values[position])))
        };
    }

    /// The tree above the values of one level, spread evenly over as few nodes as hold them.
    fn from_level(values: &mut [Value], height: usize, width: usize) -> Self {
        let capacity = if height == 0 { LEAF } else { BRANCH };
        if values.len() <= capacity {
            return Self::of(values, height, width);
        }
        let (entries, nodes) = (values.len() / width, values.len().div_ceil(capacity));
        let start = |node: usize| (node * (entries / nodes) + node.min(entries % nodes)) * width;
        let level = (0..nodes)
            .map(|node| Self::of(&mut values[start(node)..start(node + 1)], height, width));
        Self::from_level(&mut Vec::from_iter(level.flat_map(Self::into_entry)), height + 1, 2)
    }

    /// Takes the values.
    fn of(values: &mut [Value], height: usize, width: usize) -> Self {
        let len = match height {
            0 => values.len() / width,
            _ => values.iter().skip(1).step_by(2).map(|value| subtree(value).len()).sum(),
        };
        Self(Some(ThinArc::from_header_and_iter(
            Header::new(len, height, width),
            values.iter_mut().map(take),
        )))
    }

    fn into_entry(self) -> [Value; 2] {
        [self.values()[0].clone(), Value::Map(Sorted(self, PhantomData))]
    }

    #[inline(never)]
    fn leaf_for(&self, key: &Value) -> &Self {
        let mut node = self;
        while node.height() > 0 {
            node = node.subtree(node.route(key));
        }
        node
    }

    /// Of entries that are two wide, the last whose key is not greater, or else the first.
    #[inline]
    fn route(&self, key: &Value) -> usize {
        bisect(self.values().as_chunks::<2>().0, key)
            .unwrap_or_else(|after| after.saturating_sub(1))
    }

    #[inline]
    fn subtree(&self, at: usize) -> &Self {
        subtree(&self.values()[2 * at + 1])
    }

    fn capacity(&self) -> usize {
        if self.height() == 0 { LEAF } else { BRANCH }
    }

    fn is_overfull(&self) -> bool {
        self.values().len() > self.capacity()
    }

    #[inline]
    fn header(&self) -> Header {
        self.0.as_ref().map_or(Header(0), |shared| shared.header.header)
    }
}

impl Branching for Node {
    type Unit = Value;

    fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.heap_ptr() as usize)
    }

    fn size(&self) -> usize {
        self.len()
    }

    #[inline]
    fn contents(&self) -> Contents<'_, Self> {
        if self.height() == 0 { Contents::Run(self.values()) } else { Contents::Branches }
    }

    #[inline]
    fn as_run(&self) -> Option<&[Value]> {
        (self.height() == 0).then(|| self.values())
    }

    fn branches(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.values().as_chunks::<2>().0.iter().map(|[_, value]| subtree(value))
    }
}

impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        // Only a leaf holds other collections, which may nest without bound.
        if !self.is_shared() && self.height() == 0 {
            drop_contents(self.0.take());
        }
    }
}

#[inline(always)]
fn subtree(value: &Value) -> &Node {
    let Value::Map(Sorted(node, _)) = value else { unreachable!("a branch holds subtrees") };
    node
}

#[inline(always)]
fn subtree_mut(value: &mut Value) -> &mut Node {
    let Value::Map(Sorted(node, _)) = value else { unreachable!("a branch holds subtrees") };
    node
}

#[inline(always)]
fn search<const WIDTH: usize>(entries: &[[Value; WIDTH]], key: &Value) -> Result<usize, usize> {
    if let Value::ShortText(name) = key
        && entries.len() <= SCANNED
        && let Some(at) = scan(entries, *name)
    {
        return Ok(at);
    }
    bisect(entries, key)
}

#[inline(always)]
pub(super) fn scan<const WIDTH: usize>(
    entries: &[[Value; WIDTH]],
    name: ShortText,
) -> Option<usize> {
    entries.iter().position(|it| matches!(it[0], Value::ShortText(other) if other == name))
}

#[inline(never)]
fn bisect<const WIDTH: usize>(entries: &[[Value; WIDTH]], key: &Value) -> Result<usize, usize> {
    let found = match *key {
        Value::Int(int) => bisect_words(entries, |other| match other {
            Value::Int(other) => Some(other.cmp(&int)),
            Value::ShortText(_) => Some(Ordering::Greater),
            _ => None,
        }),
        Value::ShortText(name) => bisect_words(entries, |other| match other {
            Value::ShortText(other) => Some(other.rank().cmp(&name.rank())),
            Value::Int(_) => Some(Ordering::Less),
            _ => None,
        }),
        _ => None,
    };
    found.unwrap_or_else(|| bisect_any(entries, key))
}

/// A search with no call in its loop. It gives up at a key that `order` can't compare at once.
#[inline(always)]
fn bisect_words<const WIDTH: usize>(
    entries: &[[Value; WIDTH]],
    order: impl Fn(&Value) -> Option<Ordering>,
) -> Option<Result<usize, usize>> {
    let (mut low, mut count) = (0, entries.len());
    while count > 1 {
        let middle = low + count / 2;
        low = select_unpredictable(order(&entries[middle][0])?.is_gt(), low, middle);
        count -= count / 2;
    }
    let order = order(&entries.get(low)?[0])?;
    Some(if order.is_eq() { Ok(low) } else { Err(low + usize::from(order.is_lt())) })
}

/// Other keys are dear to compare, so this search ends as soon as it can.
#[inline(never)]
fn bisect_any<const WIDTH: usize>(entries: &[[Value; WIDTH]], key: &Value) -> Result<usize, usize> {
    let (mut low, mut high) = (0, entries.len());
    while low < high {
        let middle = low.midpoint(high);
        match entries[middle][0].cmp(key) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return Ok(middle),
            Ordering::Greater => high = middle,
        }
    }
    Err(low)
}
