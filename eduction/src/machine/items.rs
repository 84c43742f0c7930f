//! The instructions that go through a list of identifiers, nodes or values.

use ifadl::builtin::operand;
use ifadl::limits::Limit;
use ifadl::tree::NodeId;
use ifadl::value::{Map, Value};

use super::world::node_of;
use super::{Crew, Halt, Machine, Warehouse, Work};
use crate::bytecode::Address;
use crate::bytecode::registers::each;
use crate::context::Identifier;
use crate::plan::{Each, RuleId};

impl<W: Warehouse> Machine<W> {
    /// Says whether there is a list to go through. If not, the result is in place.
    pub(super) fn begin_each(
        &mut self,
        each: Each,
        to: usize,
        rule: Option<RuleId>,
        here: Address,
    ) -> bool {
        if each == Each::Identifier {
            let names = operand::names(&self.registers[to], || self.origin(here));
            self.put(to, names.map_or_else(|other| other, Value::List));
        }
        let Value::List(items) = &self.registers[to] else { return false };
        if let (Some(rule), Some(crew)) = (rule, &mut self.crew) {
            crew.offer(to, rule, Work::Names(items), self.at, &self.world, &self.meter);
        }
        let old = if each == Each::Handle { self.at.node.0.into() } else { self.at.identifier.0 };
        self.put_word(to + each::OLD_COORDINATE, old);
        self.put_word(to + each::FIRST_FOUND, self.found.len() as u64);
        self.put_word(to + each::POSITION, 0);
        true
    }

    /// Goes to the next item that is left to compute. If there is none, the result is in place.
    pub(super) fn next_item(&mut self, each: Each, to: usize) -> bool {
        while let Some(item) = self.item(to) {
            let position = self.word(to + each::POSITION) as usize;
            if let Some(value) = self.crew.as_mut().and_then(|crew| crew.reach(to, position)) {
                self.put(to + each::VALUE, value);
                self.keep_item(each, to);
                continue;
            }
            match node_of(&item).filter(|_| each == Each::Handle) {
                Some(node) => self.at.node = node,
                None => self.at.identifier = self.world.identifiers.of(&item),
            }
            return true;
        }
        let old = self.word(to + each::OLD_COORDINATE);
        let first = self.word(to + each::FIRST_FOUND) as usize;
        let value = if each == Each::Handle {
            self.at.node = NodeId(old as u32);
            self.gathered(first, Value::list)
        } else {
            self.at.identifier = Identifier(old);
            self.gathered(first, |found| Value::Map(Map::new(pairs(found))))
        };
        self.end_loop(to, value);
        false
    }

    pub(super) fn keep_item(&mut self, each: Each, to: usize) {
        let value = self.take(to + each::VALUE);
        if !value.is_eod() {
            self.found.extend(self.item(to).filter(|_| each == Each::Identifier));
            self.found.push(value);
        }
        self.put_word(to + each::POSITION, self.word(to + each::POSITION) + 1);
    }

    /// Says whether a comprehension has a list to go through. If not, the result is in place.
    pub(super) fn begin_for(&mut self, to: usize) -> bool {
        self.put_word(to + each::FIRST_FOUND, self.found.len() as u64);
        self.put_word(to + each::POSITION, 0);
        matches!(self.registers[to], Value::List(_))
    }

    /// Says whether there was another item. If not, the result is in place.
    pub(super) fn next_element(&mut self, to: usize) -> Result<bool, Halt> {
        self.burn()?;
        let Some(item) = self.item(to) else {
            let found = self.found.drain(self.word(to + each::FIRST_FOUND) as usize..).collect();
            self.clear(to + each::ITEM, 1);
            self.put(to, Value::List(found));
            return Ok(false);
        };
        self.put(to + each::ITEM, item);
        self.put_word(to + each::POSITION, self.word(to + each::POSITION) + 1);
        Ok(true)
    }

    /// Says whether the comprehension goes on. If not, the result is in place.
    pub(super) fn keep_element(&mut self, splices: bool, to: usize) -> Result<bool, Limit> {
        match self.take(to + each::VALUE) {
            Value::List(inner) if splices => {
                self.meter
                    .reserve((inner.len() as u64).saturating_mul(size_of::<Value>() as u64))?;
                self.found.extend(inner.iter().cloned());
            }
            value if splices || value.is_error() => {
                self.found.truncate(self.word(to + each::FIRST_FOUND) as usize);
                self.put(to, value);
                return Ok(false);
            }
            value => self.found.extend((!value.is_eod()).then_some(value)),
        }
        Ok(true)
    }

    fn item(&self, to: usize) -> Option<Value> {
        let Value::List(items) = &self.registers[to] else { return None };
        items.get(self.word(to + each::POSITION) as usize).cloned()
    }
}

fn pairs(values: impl IntoIterator<Item = Value>) -> impl Iterator<Item = (Value, Value)> {
    let mut values = values.into_iter();
    std::iter::from_fn(move || values.next().zip(values.next()))
}
