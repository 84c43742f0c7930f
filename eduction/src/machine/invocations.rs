//! Calls of attributes with parameters: remembered ones, tail calls, and the rest.

use ifadl::limits::Limit;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::{Caller, Machine, Observation, Warehouse, node_of};
use crate::bytecode::{Address, Stub};
use crate::plan::{Invocation, RuleId};

/// Of the calls in a row that each go to the parent, one in this many is remembered whatever its arguments are. So a
/// question that many nodes hand up the tree soon meets an answer, and a short way up keeps nothing.
pub(crate) const LONGEST_CLIMB: u8 = 32;

/// A call under way, with the tail calls that have taken its place.
#[derive(Clone, Copy)]
pub(super) struct Invoked {
    resume: Address,
    base: u32,
    /// How many transient calls there were when it began.
    transient: u32,
    node: NodeId,
    tail_calls: u64,
    /// How many calls in a row, up to this one, have each gone to the parent.
    climbs: u8,
    is_remembered: bool,
}

impl<W: Warehouse> Machine<W> {
    /// Runs [`Op::Invoke`](crate::bytecode::Op::Invoke), whose arguments start at the caller's register. Gives the
    /// address and the frame to go on with, unless the result is in place.
    #[inline(never)]
    pub(super) fn invoke(
        &mut self,
        call: Invocation,
        caller: Caller,
    ) -> Result<Option<(Address, usize)>, Limit> {
        let count = self.world.plan.program.attributes[call.attribute.index()]
            .parameters
            .unwrap_or(0) as usize;
        let first = caller.to;
        let (rule, node) =
            match self.callee(call, first - 1, count, caller.resume.saturating_sub(1)) {
                Ok(callee) => callee,
                Err(result) => {
                    self.keep_node_and_call(first - 1);
                    self.clear(first, count);
                    self.put(first, result);
                    return Ok(None);
                }
            };
        let around = self
            .invoked
            .last()
            .filter(|it| call.climbs || self.world.nodes.parent(it.node) == Some(node));
        let climbs = around.map_or(0, |around| around.climbs + 1);
        let has_keys =
            || self.registers[first..first + count].iter().all(|it| self.world.nodes.is_key(it));
        if climbs == LONGEST_CLIMB || !call.is_tail && has_keys() {
            self.enclose(first, count, true);
            self.at.node = node;
            return Ok(W::rule(self, rule, node, self.at.call, caller).map(|start| (start, first)));
        }
        if let Some(id) = W::extra_call(self, rule, node, first..first + count, call.is_tail) {
            self.keep_node_and_call(first - 1);
            self.clear(first, count);
            (self.at.node, self.at.call) = (node, id);
            return Ok(W::rule(self, rule, node, id, caller).map(|start| (start, first)));
        }
        // A call that an attempt hands back has no frame whose place it could take.
        let has_frame = caller.resume != Stub::Halt as Address;
        let frame = match self.invoked.last_mut().filter(|_| call.is_tail && has_frame) {
            Some(invoked) => {
                *invoked = Invoked { node, climbs, tail_calls: invoked.tail_calls + 1, ..*invoked };
                let (base, transient) = (caller.base as usize, invoked.transient);
                if invoked.tail_calls > self.meter.limits.search {
                    return Err(Limit::Search);
                }
                self.clear(base, first - base);
                (0..count)
                    .for_each(|position| self.registers.swap(base + position, first + position));
                self.keep_transient(transient);
                base
            }
            None => {
                self.keep_node_and_call(first - 1);
                self.push_invoked(caller, node, climbs, false);
                first
            }
        };
        self.at.node = node;
        self.counts.computed += 1;
        Ok(Some((self.code.start_of_call(&self.world.plan, &*self.attempts, rule), frame)))
    }

    /// The rule and the node that the operands from `target` on lead to, or else the result of the call.
    fn callee(
        &mut self,
        call: Invocation,
        target: usize,
        count: usize,
        here: Address,
    ) -> Result<(RuleId, NodeId), Value> {
        if let Some(result) = improper(&self.registers[target..=target + count]) {
            return Err(result);
        }
        let target = self.take(target);
        let node = match node_of(&target).filter(|_| call.has_handle) {
            Some(node) => node,
            None => self.named_by(target, None, here)?,
        };
        let rule = self.world.plan.rule_at(call.attribute, self.world.nodes.tree(), node);
        self.warehouse.observe(node, || Observation::Rule(call.attribute, rule));
        Ok((rule.ok_or(Value::Eod)?, node))
    }

    /// Starts the code of a remembered call, whose demand is the innermost.
    pub(super) fn begin_remembered(&mut self, caller: Caller) {
        self.unpack(caller.to);
        self.remembered += 1;
        self.push_invoked(caller, self.at.node, 0, true);
    }

    fn push_invoked(
        &mut self,
        Caller { resume, base, .. }: Caller,
        node: NodeId,
        climbs: u8,
        is_remembered: bool,
    ) {
        let transient = self.world.calls.transient_count();
        self.invoked.push(Invoked {
            resume,
            base,
            transient,
            node,
            tail_calls: 0,
            climbs,
            is_remembered,
        });
    }

    /// Ends the innermost call, and gives the address and the frame to return to. `None` if it was remembered: its
    /// demand is then still to be finished.
    #[inline]
    pub(super) fn leave(&mut self) -> Option<(Address, usize)> {
        let invoked = self.invoked.pop()?;
        self.keep_transient(invoked.transient);
        if invoked.is_remembered {
            self.remembered -= 1;
            self.at.node = self.demands.last()?.node;
            return None;
        }
        Some((invoked.resume, invoked.base as usize))
    }
}

/// What a strict operator gives if not all these operands are proper: the leftmost `error`, or else `eod`.
#[inline(always)]
pub(crate) fn improper(operands: &[Value]) -> Option<Value> {
    let first_error = || operands.iter().find(|it| it.is_error()).cloned().unwrap_or_default();
    (!operands.iter().all(Value::is_proper)).then(first_error)
}
