//! Calls of stream functions, and the lazy slots of plain ones.

use ifadl::program::FunctionId;
use ifadl::value::Value;

use super::{Call, Caller, Halt, Machine, Warehouse};
use crate::bytecode::{Address, Register};

use crate::plan::SiteId;

/// A slot that has no value yet. The language is first-order, so none outlives the frames it names.
#[derive(Clone, Copy)]
enum Lazy {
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

    fn of(value: &Value) -> Option<Self> {
        let Value::Private(word) = *value else { return None };
        Some(match word & Self::RUNNING {
            Self::RUNNING => Self::Running((word ^ Self::RUNNING) as usize),
            Self::FORWARDED => Self::Forwarded((word ^ Self::FORWARDED) as usize),
            _ => Self::Delayed((word >> 32) as Address, word as u32),
        })
    }

    fn word(self) -> u64 {
        match self {
            Self::Delayed(address, base) => u64::from(address) << 32 | u64::from(base),
            Self::Forwarded(register) => Self::FORWARDED | register as u64,
            Self::Running(call) => Self::RUNNING | call as u64,
        }
    }
}

impl<W: Warehouse> Machine<W> {
    #[inline(never)]
    pub(super) fn call_stream(&mut self, site: SiteId, caller: Caller) -> Option<Address> {
        let call = self.world.call(site, self.at.call);
        let body = self.world.plan.function(self.world.plan.sites[site.index()].function).body;
        W::rule(self, body, self.at.node, call, caller)
    }

    #[inline(never)]
    pub(super) fn parameter(
        &mut self,
        function: FunctionId,
        position: u32,
        caller: Caller,
    ) -> Option<Address> {
        let argument = self.world.argument(function, position, self.at.call);
        W::rule(self, argument.rule, self.at.node, argument.call, caller)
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
                self.calls.push(Call { resume: caller.resume, base: caller.base });
                self.put_word(caller.to, link.into());
                self.put_word(caller.to + 1, slot as u64);
                Ok(Some(code))
            }
            Some(Lazy::Running(call)) => Err(Halt::SlotCycle(call)),
            _ => Ok(self.answer(self.registers[slot].clone(), caller)),
        }
    }

    /// Gives the address and the frame to return to.
    #[inline]
    pub(super) fn settle(&mut self, base: usize, from: usize) -> (Address, usize) {
        let value = self.take(from);
        self.put(self.word(base + 1) as usize, value.clone());
        self.put(base, value);
        self.calls.pop().map_or((0, 0), |call| (call.resume, call.base as usize))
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
