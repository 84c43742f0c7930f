//! Calls of functions, their lazy slots, and the rules that read names from a frame.

use ifadl::value::Value;

use super::world::Stream;
use super::{Caller, Halt, Machine, Warehouse};
use crate::bytecode::{Address, Register};
use crate::plan::RuleId;

/// A function, or delayed code, under way.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub resume: Address,
    base: u32,
    /// How many transient calls there were when it began.
    transient: u32,
}

/// A slot that has no value yet. The language is first-order, so none outlives the frames it names.
#[derive(Clone, Copy)]
pub(crate) enum Lazy {
    /// Its code, and the frame that the code links to.
    Delayed(Address, u32),
    /// The same as the slot in this register.
    Forwarded(usize),
    /// Under computation by the call at this position.
    Running(usize),
}

impl Lazy {
    const FORWARDED: u64 = 1 << 63;
    const RUNNING: u64 = 3 << 62;

    pub fn of(value: &Value) -> Option<Self> {
        let Value::Private(word) = *value else { return None };
        Some(match word & Self::RUNNING {
            Self::RUNNING => Self::Running((word ^ Self::RUNNING) as usize),
            Self::FORWARDED => Self::Forwarded((word ^ Self::FORWARDED) as usize),
            _ => Self::Delayed((word >> 32) as Address, word as u32),
        })
    }

    pub fn word(self) -> u64 {
        match self {
            Self::Delayed(address, base) => u64::from(address) << 32 | u64::from(base),
            Self::Forwarded(register) => Self::FORWARDED | register as u64,
            Self::Running(call) => Self::RUNNING | call as u64,
        }
    }
}

impl<W: Warehouse> Machine<W> {
    #[inline(always)]
    pub(super) fn push_call(&mut self, Caller { resume, base, .. }: Caller) {
        self.calls.push(Call { resume, base, transient: self.world.calls.transient_count() });
    }

    /// Gives the address and the frame to return to.
    #[inline(always)]
    pub(super) fn pop_call(&mut self) -> (Address, usize) {
        let Some(call) = self.calls.pop() else { return (0, 0) };
        self.keep_transient(call.transient);
        (call.resume, call.base as usize)
    }

    /// Lets go of the collections that rules have read from a frame which is ending, and of the cells made for them.
    #[inline(always)]
    pub fn keep_transient(&mut self, count: u32) {
        if self.world.calls.transient_count() > count {
            self.drop_transient(count as usize);
        }
    }

    #[cold]
    fn drop_transient(&mut self, count: usize) {
        self.warehouse.keep_transient(count);
        self.world.calls.keep_transient(count);
    }

    /// Makes the values in these registers the machine's call, and keeps the node and the old call in the one below.
    #[inline(never)]
    pub(super) fn enclose(&mut self, first: usize, count: usize, is_kept: bool) {
        self.keep_node_and_call(first - 1);
        self.at.call =
            self.world.call(&self.registers[first..first + count], is_kept || W::RECORDS);
        self.clear(first, count);
    }

    #[inline(always)]
    pub(super) fn keep_node_and_call(&mut self, to: usize) {
        self.put_word(to, u64::from(self.at.call.0) << 32 | u64::from(self.at.node.0));
    }

    #[inline]
    pub(super) fn unpack(&mut self, base: usize) {
        for (register, value) in
            self.registers[base..].iter_mut().zip(self.world.calls.values(self.at.call))
        {
            std::mem::replace(register, value.clone()).release();
        }
    }

    /// Demands the stream in the register below the caller's.
    #[inline(never)]
    pub(super) fn stream(&mut self, caller: Caller) -> Option<Address> {
        let Stream { rule, call } = Stream::of(&self.registers[caller.to - 1])?;
        self.keep_node_and_call(caller.to - 1);
        self.at.call = call;
        W::rule(self, rule, self.at.node, call, caller)
    }

    pub(super) fn suspend(&mut self, rule: RuleId, to: usize) {
        let count = self.world.plan.rule(rule).parameters.len();
        let call = self.world.call(&self.registers[to..to + count], W::RECORDS);
        self.clear(to, count);
        self.put(to, Stream { rule, call }.value());
    }

    /// The frame so many links out from the one at `base`.
    #[inline]
    pub(super) fn frame(&self, base: usize, hops: u32) -> usize {
        (0..hops).fold(base, |base, _| self.word(base) as usize)
    }

    #[inline]
    pub(super) fn delay(&mut self, to: usize, code: Address, base: usize) {
        self.put_word(to, Lazy::Delayed(code, base as u32).word());
    }

    #[inline]
    pub(super) fn forward(&mut self, to: usize, slot: usize) {
        let slot = self.resolved(slot);
        match &self.registers[slot] {
            Value::Private(_) => self.put_word(to, Lazy::Forwarded(slot).word()),
            value => self.put(to, value.clone()),
        }
    }

    #[inline]
    pub(super) fn force(
        &mut self,
        hops: u32,
        slot: Register,
        caller: Caller,
    ) -> Result<Option<Address>, Halt> {
        let slot = self.resolved(self.frame(caller.base as usize, hops) + slot as usize);
        match Lazy::of(&self.registers[slot]) {
            Some(Lazy::Delayed(code, link)) => {
                self.put_word(slot, Lazy::Running(self.calls.len()).word());
                self.push_call(caller);
                self.put_word(caller.to, link.into());
                self.put_word(caller.to + 1, slot as u64);
                Ok(Some(code))
            }
            Some(Lazy::Running(call)) => Err(Halt::SlotCycle(call)),
            _ => Ok(self.answer(self.registers[slot].clone(), caller)),
        }
    }

    /// Ends delayed code.
    #[inline]
    pub(super) fn settle(&mut self, base: usize, from: usize, size: u32) -> (Address, usize) {
        let slot = self.word(base + 1) as usize;
        let value = self.result(base, from, size);
        self.put(slot, value.clone());
        self.put(base, value);
        self.pop_call()
    }

    /// A forwarded slot never names another forwarded one.
    #[inline]
    fn resolved(&self, slot: usize) -> usize {
        if let Some(Lazy::Forwarded(original)) = Lazy::of(&self.registers[slot]) {
            original
        } else {
            slot
        }
    }
}
