//! The instructions that walk a subtree.

use ifadl::builtin::operand;
use ifadl::limits::Limit;
use ifadl::tree::NodeId;
use ifadl::value::{List, Value};

use super::world::handle;
use super::{Crew, Machine, Warehouse, Work, aggregates};
use crate::bytecode::Address;
use crate::bytecode::registers::walk;
use crate::plan::{RuleId, Step, Walk};

/// In `found`, this comes before a subtree's list or index, which is to be taken without a copy.
const SPLICED: Value = Value::Private(0);
/// A shorter list is cheaper to copy than to share.
const SHARED_LIST: usize = 16;

impl<W: Warehouse> Machine<W> {
    pub(super) fn begin_walk(&mut self, walk: Walk, to: usize, rule: Option<RuleId>) {
        self.put_word(to, self.at.node.0.into());
        self.put_word(to + walk::FIRST_FOUND, self.found.len() as u64);
        let keeps_subtrees = W::RECORDS || rule.is_some_and(|rule| self.is_repeated(walk, rule));
        self.put_word(to + walk::KEEPS_SUBTREES, keeps_subtrees.into());
        if let (Some(rule), Some(crew), false) = (rule, &mut self.crew, keeps_subtrees) {
            let work = if walk == Walk::Children { Work::Children } else { Work::Subtree };
            crew.offer(to, rule, work, self.at, &self.world, &self.meter);
        }
    }

    #[inline]
    pub(super) fn shape_admits(&self, to: usize) -> bool {
        self.registers[to + walk::VALUE].is_proper()
    }

    /// Takes what was read at one node, and says whether there is another.
    #[inline(always)]
    pub(super) fn visit(&mut self, walk: Walk, to: usize, here: Address) -> bool {
        if !self.registers[to + walk::VALUE].is_eod() {
            return self.visit_value(walk, to, here);
        }
        if !self.world.nodes.has_tree() && self.at.node != self.top(to) {
            // In a program there is no such node, so its parent has no more children.
            self.at.node = self.world.nodes.parent(self.at.node).unwrap_or(self.at.node);
            return self.advance(to, false);
        }
        self.advance(to, matches!(walk, Walk::Collect | Walk::Survey))
    }

    #[inline(never)]
    fn visit_value(&mut self, walk: Walk, to: usize, here: Address) -> bool {
        let value = self.take(to + walk::VALUE);
        let enters = match walk {
            Walk::Children | Walk::Collect => {
                self.found.push(value);
                walk == Walk::Collect
            }
            Walk::Survey => {
                let value = super::anchored(value, || Some(self.at.node));
                self.found.extend([handle(self.at.node), value]);
                true
            }
            Walk::Globally => {
                let verdict = operand::condition(&value, || self.origin(here));
                return self.keep_verdict(to, verdict.map_or_else(|error| error, Value::from))
                    && self.advance(to, true);
            }
            Walk::Names if value.is_error() => {
                self.found.push(value);
                false
            }
            Walk::Names => self.visit_name(to),
        };
        self.advance(to, enters)
    }

    /// Says whether `globally` has to look further.
    fn keep_verdict(&mut self, to: usize, verdict: Value) -> bool {
        let holds = verdict == Value::True;
        self.found.truncate(self.word(to + walk::FIRST_FOUND) as usize);
        self.found.push(verdict);
        holds
    }

    /// Says whether to enter the node.
    fn visit_name(&mut self, to: usize) -> bool {
        let (scope, name) = (self.take(to + walk::VALUE + 1), self.take(to + walk::VALUE + 2));
        let enters = scope.is_eod();
        self.found.extend(scope.is_error().then_some(scope));
        if !name.is_eod() {
            match operand::identifier(&name) {
                Ok(_) => self.found.extend([name, handle(self.at.node)]),
                Err(error) => self.found.push(error),
            }
        }
        enters
    }

    /// Takes the value of a whole subtree, and says whether there is another node.
    #[inline(never)]
    pub(super) fn splice(&mut self, walk: Walk, to: usize) -> bool {
        match self.take(to + walk::VALUE) {
            Value::Eod => {}
            verdict if walk == Walk::Globally => {
                return self.keep_verdict(to, verdict) && self.advance(to, false);
            }
            Value::Map(index) if walk == Walk::Names && index.is_empty() => {}
            index @ Value::Map(_) if walk == Walk::Names => self.found.extend([SPLICED, index]),
            Value::List(list) if walk != Walk::Children && list.len() < SHARED_LIST => {
                self.found.extend(list.iter().cloned());
            }
            list @ Value::List(_) if walk != Walk::Children => self.found.extend([SPLICED, list]),
            value => self.found.push(value),
        }
        self.advance(to, false)
    }

    /// Moves on in document order, and says whether there was a node to move to.
    #[inline(always)]
    pub(super) fn advance(&mut self, to: usize, enters: bool) -> bool {
        let (down, across) = match self.world.nodes.has_tree() {
            true => (Step::FirstChildInTree, Step::NextInTree),
            false => (Step::Child(0), Step::Next),
        };
        let (top, mut node) = (self.top(to), self.at.node);
        let mut next = if enters { self.step_from(down, node) } else { None };
        while next.is_none() && node != top {
            next = self.step_from(across, node);
            node = self.world.nodes.parent(node).unwrap_or(top);
        }
        self.at.node = next.unwrap_or(top);
        next.is_some()
    }

    pub(super) fn end_walk(&mut self, walk: Walk, to: usize) -> Result<(), Limit> {
        self.at.node = self.top(to);
        let first = self.word(to + walk::FIRST_FOUND) as usize;
        self.meter.reserve(size_of_val(&self.found[first..]) as u64)?;
        let value = match walk {
            Walk::Globally => self.found.drain(first..).next().unwrap_or_default(),
            Walk::Survey => joined(self.found.split_off(first)),
            Walk::Names => self.gathered(first, aggregates::index),
            _ => self.gathered(first, joined),
        };
        self.end_loop(to, value);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn top(&self, to: usize) -> NodeId {
        NodeId(self.word(to) as u32)
    }

    /// The first `error` that was found, or else what `build` makes of it all.
    pub(super) fn gathered(
        &mut self,
        first: usize,
        build: impl FnOnce(Vec<Value>) -> Value,
    ) -> Value {
        let found: Vec<_> = self.found.drain(first..).collect();
        found.iter().find(|value| value.is_error()).cloned().unwrap_or_else(|| build(found))
    }

    pub(super) fn end_loop(&mut self, to: usize, value: Value) {
        self.put(to, value);
        if let Some(crew) = &mut self.crew {
            crew.finish(to);
        }
    }
}

fn joined(found: Vec<Value>) -> Value {
    let is_mark = |value: &Value| matches!(value, Value::Private(_));
    if !found.iter().any(is_mark) {
        return Value::list(found);
    }
    let mut runs = found.split(is_mark);
    let mut whole = List::from(runs.next().unwrap_or_default().to_vec());
    for run in runs {
        if let [Value::List(shared), plain @ ..] = run {
            whole = whole.concat(shared).concat(&plain.to_vec().into());
        }
    }
    Value::List(whole)
}
