//! A value, or an instance, in 32 bits.

use std::mem::Discriminant;
use std::sync::Arc;

use ifadl::tree::NodeId;
use ifadl::value::{List, SharedInput, Value};

use crate::plan::InstanceId;

/// The number of values that the pool can recognise at a time.
const RECENT: usize = 512;

/// The values that do not fit a word. Any thread may add to them and read them.
pub(super) type Pool = Arc<boxcar::Vec<Value>>;

/// One thread's way to the pool.
pub(crate) struct Boxed {
    pool: Pool,
    /// By hash, where some values stand. Types, names and scopes recur at many nodes, and are then pooled once.
    recent: Box<[Option<(Identity, u32)>; RECENT]>,
    /// What this thread's indexes point into.
    input: Option<SharedInput>,
}

type Identity = (Discriminant<Value>, u64);

impl Boxed {
    pub(super) fn new(pool: Pool, input: Option<SharedInput>) -> Self {
        Self { pool, recent: Box::new([None; _]), input }
    }

    #[inline(never)]
    fn add(&mut self, value: &Value) -> Word {
        if let (Value::List(list), Some(own)) = (value, &self.input)
            && let Some((input, node)) = list.as_index()
            && input.is_same(own)
            && node.0 < (1 << 30) - Word::FIRST_NODE
        {
            return Word((node.0 + Word::FIRST_NODE) << 2 | Word::SPECIAL);
        }
        let identity = value.identity();
        let recent = &mut self.recent
            [(identity.1.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize % RECENT];
        let position = match *recent {
            Some((known, position)) if known == identity => position,
            _ => recent.insert((identity, self.pool.push(value.clone()) as u32)).1,
        };
        Word(position << 2 | Word::BOXED)
    }

    #[inline(never)]
    fn index_of(&self, node: NodeId) -> Value {
        self.input.as_ref().map_or(Value::Eod, |input| Value::List(List::index_of(input, node)))
    }
}

/// What a column holds for a node. `eod`, booleans, small integers and nodes need no more room.
#[derive(Clone, Copy)]
pub(super) struct Word(pub u32);

pub(crate) enum Content {
    Nothing,
    Value(Value),
    Instance(InstanceId),
}

impl Word {
    const TAG: u32 = 3;
    /// Above this tag stands 0 for nothing, then `eod`, `false` and `true`, and then each node.
    const SPECIAL: u32 = 0;
    const INT: u32 = 1;
    const BOXED: u32 = 2;
    const INSTANCE: u32 = 3;
    const FIRST_NODE: u32 = 4;

    #[inline(always)]
    pub fn of_value(value: &Value, boxed: &mut Boxed) -> Self {
        let (payload, tag) = match value {
            Value::Eod => (1, Self::SPECIAL),
            Value::False => (2, Self::SPECIAL),
            Value::True => (3, Self::SPECIAL),
            Value::Int(int) if (-(1 << 29)..1 << 29).contains(int) => (*int as u32, Self::INT),
            _ => return boxed.add(value),
        };
        Self(payload << 2 | tag)
    }

    pub fn of_instance(instance: InstanceId) -> Self {
        Self(instance.0 << 2 | Self::INSTANCE)
    }

    #[inline(always)]
    pub fn content(self, boxed: &Boxed) -> Content {
        match self.0 & Self::TAG {
            _ if self.0 == 0 => Content::Nothing,
            Self::INSTANCE => Content::Instance(InstanceId(self.0 >> 2)),
            _ => Content::Value(self.value(boxed)),
        }
    }

    /// The word must come from [`Self::of_value`].
    #[inline(always)]
    pub fn value(self, boxed: &Boxed) -> Value {
        match (self.0 & Self::TAG, self.0 >> 2) {
            (Self::BOXED, position) => boxed.pool[position as usize].clone(),
            (Self::INT, _) => Value::Int((self.0 as i32 >> 2).into()),
            (_, 1) => Value::Eod,
            (_, truth @ ..Self::FIRST_NODE) => (truth == 3).into(),
            (_, node) => boxed.index_of(NodeId(node - Self::FIRST_NODE)),
        }
    }
}
