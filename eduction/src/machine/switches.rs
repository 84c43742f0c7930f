//! The instructions that change the context, and searches in time.

use ifadl::builtin::operand::{self, Decision};
use ifadl::limits::{BARREN_SEARCH, Limit};
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::world::node_of;
use super::{Machine, Observation, Warehouse};
use crate::bytecode::registers::search;
use crate::bytecode::{Address, Coordinate};
use crate::context::{CallId, Identifier, Outer};
use crate::plan::{Search, Selector};

impl<W: Warehouse> Machine<W> {
    #[inline(always)]
    pub(super) fn go_to(&mut self, node: NodeId, keep: usize) {
        self.put_word(keep, self.at.node.0.into());
        self.at.node = node;
    }

    #[inline]
    pub(super) fn switch(&mut self, selector: Selector, to: usize, here: Address) -> Decision<()> {
        let value = &self.registers[to];
        match selector {
            Selector::Handle => self.go_to(node_of(value).ok_or_else(|| value.clone())?, to),
            Selector::Identifier => {
                let text = operand::identifier(value)?;
                let identifier = self.world.identifiers.of(text);
                let old = std::mem::replace(&mut self.at.identifier, identifier);
                self.put_word(to, old.0);
            }
            Selector::Time => {
                let point = operand::time_point(value, || self.origin(here))?;
                let old = std::mem::replace(&mut self.at.now, point);
                self.put_word(to, old);
            }
            Selector::Child | Selector::Index => return self.select_node(selector, to, here),
        }
        Ok(())
    }

    #[inline(never)]
    fn select_node(&mut self, selector: Selector, to: usize, here: Address) -> Decision<()> {
        let (value, from) = (self.take(to), self.at.node);
        let node = if selector == Selector::Child {
            let number = operand::child_number(&value, || self.origin(here))?;
            let node = self.world.nodes.child(from, number);
            self.warehouse.observe(from, || Observation::Child(node));
            node
        } else {
            self.named_by(value, None, here)?
        };
        self.go_to(node, to);
        Ok(())
    }

    /// The node that an index names. With a key, it is the subject of a dot, which may be a map.
    pub(super) fn named_by(
        &mut self,
        value: Value,
        key: Option<&Value>,
        here: Address,
    ) -> Decision<NodeId> {
        let (site, from) = (self.code.sites[here as usize], self.at.node);
        let node = self.world.named_by(&value, key, site.span, self.at);
        if let (Some(key), Err(Value::Eod), true) = (key, &node, value.is_proper()) {
            let absent = || Observation::Absent { collection: value.clone(), key: key.clone() };
            self.warehouse.remark(from, || Some((site.span, absent())));
        }
        let node = node?;
        self.warehouse.observe(node, || Observation::NamedBy);
        Ok(node)
    }

    pub(super) fn revisit(&mut self, to: usize) {
        let there = self.world.revisit(&self.registers[to], self.at.call);
        self.keep_time(to);
        self.put_word(to + 2, self.at.identifier.0);
        self.put_word(to + 3, self.at.node.0.into());
        self.at = there;
    }

    #[inline(always)]
    pub(super) fn restore(&mut self, coordinate: Coordinate, to: usize) {
        let old = self.word(to);
        let mut result = to + 1;
        match coordinate {
            Coordinate::Node => self.at.node = NodeId(old as u32),
            Coordinate::NodeAndCall => {
                (self.at.node, self.at.call) = (NodeId(old as u32), CallId((old >> 32) as u32))
            }
            Coordinate::All => {
                (self.at.now, self.at.outer) = (old, Outer(self.word(to + 1)));
                (self.at.identifier, self.at.node) =
                    (Identifier(self.word(to + 2)), NodeId(self.word(to + 3) as u32));
                result += 3;
            }
            Coordinate::Now => self.at.now = old,
            Coordinate::Identifier => self.at.identifier = Identifier(old),
            Coordinate::Time => {
                (self.at.now, self.at.outer) = (old, Outer(self.word(to + 1)));
                result += 1;
            }
        }
        let value = self.take(result);
        self.put(to, value);
    }

    #[inline(never)]
    pub(super) fn branch(&mut self, to: usize) {
        self.keep_time(to);
        (self.at.now, self.at.outer) = self.world.times.pop(self.at.outer);
    }

    #[inline(never)]
    pub(super) fn contemp(&mut self, to: usize) {
        self.keep_time(to);
        self.at.outer = self.world.times.push(self.at.now, self.at.outer);
    }

    /// Says whether there is a time point to start from. If not, what stands there is the result.
    pub(super) fn begin_search(&mut self, to: usize) -> Result<bool, Limit> {
        let Value::Int(from) = self.registers[to] else { return Ok(false) };
        self.put_word(to, self.at.now);
        self.put_word(to + search::FROM, from as u64);
        self.put_word(to + search::SAW_ONLY_EOD, 1);
        self.at.now = from as u64;
        if self.meter.limits.search == 0 { Err(Limit::Search) } else { Ok(true) }
    }

    /// Takes the test at one time point, and says whether the search goes on.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        search: Search,
        to: usize,
        here: Address,
    ) -> Result<bool, Limit> {
        let searched = self.at.now - self.word(to + search::FROM) + 1;
        match self.registers[to + search::TEST] {
            Value::False => self.put_word(to + search::SAW_ONLY_EOD, 0),
            Value::Eod if search == Search::PassesOverEod => {
                if searched == BARREN_SEARCH && self.word(to + search::SAW_ONLY_EOD) == 1 {
                    return Err(Limit::BarrenSearch);
                }
            }
            _ => {
                self.end_search(to, here);
                return Ok(false);
            }
        }
        if searched >= self.meter.limits.search {
            return Err(Limit::Search);
        }
        self.at.now += 1;
        Ok(true)
    }

    #[inline(never)]
    fn end_search(&mut self, to: usize, here: Address) {
        let found = operand::condition(&self.registers[to + search::TEST], || self.origin(here));
        let result = found.map_or_else(|other| other, |_| Value::natural(self.at.now));
        self.at.now = self.word(to);
        self.put(to, result);
    }

    fn keep_time(&mut self, to: usize) {
        self.put_word(to, self.at.now);
        self.put_word(to + 1, self.at.outer.0);
    }
}
