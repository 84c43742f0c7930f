//! Terminals, and sets of them.

use ifadl::id_type;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

id_type! {
    /// The end of the input, then the named tokens, then the literals.
    pub Terminal
}
id_type! {
    /// A set in a [`SetPool`].
    pub SetId
}

impl Terminal {
    pub const END: Self = Self(0);
}

impl SetId {
    /// The empty set, in every pool.
    pub const EMPTY: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TerminalSet(SmallVec<[u64; 4]>);

/// Gives equal sets one id.
#[derive(Debug)]
pub struct SetPool {
    sets: Vec<TerminalSet>,
    ids: FxHashMap<TerminalSet, SetId>,
}

impl TerminalSet {
    /// An empty set, in a grammar with this many terminals.
    pub fn new(terminals: usize) -> Self {
        Self(smallvec![0; terminals.div_ceil(64)])
    }

    pub fn contains(&self, terminal: Terminal) -> bool {
        self.0[terminal.index() / 64] >> (terminal.0 % 64) & 1 == 1
    }

    pub fn insert(&mut self, terminal: Terminal) {
        self.0[terminal.index() / 64] |= 1 << (terminal.0 % 64);
    }

    pub fn remove(&mut self, terminal: Terminal) {
        self.0[terminal.index() / 64] &= !(1 << (terminal.0 % 64));
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(one, other)| one & other != 0)
    }

    /// Returns whether this set grew. Members for which it has no room are left out.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let mut added = 0;
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            added |= other & !*word;
            *word |= other;
        }
        added != 0
    }

    pub fn iter(&self) -> impl Iterator<Item = Terminal> {
        self.0.iter().enumerate().flat_map(|(index, word)| {
            let rests =
                std::iter::successors(Some(*word), |rest| Some(rest & rest.wrapping_sub(1)));
            let bits = rests.take_while(|rest| *rest != 0).map(u64::trailing_zeros);
            bits.map(move |bit| Terminal(index as u32 * 64 + bit))
        })
    }
}

impl SetPool {
    pub fn new(empty: &TerminalSet) -> Self {
        let mut pool = Self { sets: Vec::new(), ids: FxHashMap::default() };
        pool.intern(empty);
        pool
    }

    pub fn intern(&mut self, set: &TerminalSet) -> SetId {
        if let Some(id) = self.ids.get(set) {
            return *id;
        }
        let id = SetId::new(self.sets.len());
        self.sets.push(set.clone());
        self.ids.insert(set.clone(), id);
        id
    }

    pub fn get(&self, id: SetId) -> &TerminalSet {
        &self.sets[id.index()]
    }
}
