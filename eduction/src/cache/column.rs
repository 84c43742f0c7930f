//! One word for each node.

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::InstanceId;

#[derive(Default)]
pub(super) struct Column {
    /// Zeroed by the system, so only the pages that are written take memory.
    on_tree: Vec<u32>,
    off_tree: Vec<u32>,
}

/// What a column holds for a node. `eod`, booleans and small integers need no more room.
#[derive(Clone, Copy)]
pub(super) struct Word(u32);

pub(super) enum Content {
    Nothing,
    Value(Value),
    Instance(InstanceId),
}

impl Word {
    const TAG: u32 = 3;
    const SPECIAL: u32 = 0;
    const INT: u32 = 1;
    const BOXED: u32 = 2;
    const INSTANCE: u32 = 3;

    #[inline(always)]
    pub fn of_value(value: &Value, boxed: &mut Vec<Value>) -> Self {
        let (payload, tag) = match value {
            Value::Eod => (1, Self::SPECIAL),
            Value::False => (2, Self::SPECIAL),
            Value::True => (3, Self::SPECIAL),
            Value::Int(int) if (-(1 << 29)..1 << 29).contains(int) => (*int as u32, Self::INT),
            _ => {
                boxed.push(value.clone());
                (boxed.len() as u32 - 1, Self::BOXED)
            }
        };
        Self(payload << 2 | tag)
    }

    pub fn of_instance(instance: InstanceId) -> Self {
        Self(instance.0 << 2 | Self::INSTANCE)
    }

    #[inline(always)]
    pub fn content(self, boxed: &[Value]) -> Content {
        match (self.0 & Self::TAG, self.0 >> 2) {
            _ if self.0 == 0 => Content::Nothing,
            (Self::INSTANCE, instance) => Content::Instance(InstanceId(instance)),
            (Self::BOXED, index) => Content::Value(boxed[index as usize].clone()),
            (Self::INT, _) => Content::Value(Value::Int((self.0 as i32 >> 2).into())),
            (_, 1) => Content::Value(Value::Eod),
            (_, truth) => Content::Value((truth == 3).into()),
        }
    }
}

impl Column {
    #[inline(always)]
    pub fn get(&self, node: NodeId) -> Word {
        let off_tree = || self.off_tree.get(node.0.wrapping_sub(Nodes::NOWHERE.0) as usize);
        Word(self.on_tree.get(node.index()).or_else(off_tree).copied().unwrap_or(0))
    }

    #[inline(always)]
    pub fn set(&mut self, node: NodeId, word: Word, nodes: &Nodes) {
        match self.on_tree.get_mut(node.index()) {
            Some(place) => *place = word.0,
            None => self.grow_and_set(node, word, nodes),
        }
    }

    #[inline(never)]
    fn grow_and_set(&mut self, node: NodeId, word: Word, nodes: &Nodes) {
        if Nodes::is_on_tree(node) {
            self.on_tree = vec![0; nodes.tree().id_bound()];
            self.on_tree[node.index()] = word.0;
            return;
        }
        let index = (node.0 - Nodes::NOWHERE.0) as usize;
        self.off_tree.resize(self.off_tree.len().max(index + 1), 0);
        self.off_tree[index] = word.0;
    }
}
