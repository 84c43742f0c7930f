//! Runs the machine from within an attempt, for a part that the attempt can't do itself.

use ifadl::value::Value;

use super::{Caller, Halt, Machine, Shared, Warehouse, handle};
use crate::bytecode::{Address, Stub};
use crate::plan::{Invocation, RuleId};

/// What an attempt hands back. It is wanted at the machine's context.
pub(crate) enum Wanted<'a, W: Warehouse> {
    /// Makes a demand of the warehouse.
    Demand(&'a dyn Fn(&mut Machine<W>, Caller) -> Option<Address>),
    /// A function, with the values of all its parameters.
    Call(RuleId, &'a mut [Value]),
    Invocation(Invocation, &'a mut [Value]),
}

impl<W: Warehouse> Machine<W> {
    /// Works in the registers from `first` on, as if `depth` more demands were under way. `None` if it had to stop,
    /// and then [`Machine::stopped`] says why.
    #[inline(never)]
    pub fn run_nested(
        &mut self,
        shared: Shared<W>,
        wanted: Wanted<W>,
        first: usize,
        depth: u64,
    ) -> Option<Value> {
        let (at, caller) =
            (self.at, Caller { resume: Stub::Halt as Address, base: first as u32, to: first + 1 });
        self.outer_depth += depth;
        let room = self.meter.limits.depth.saturating_sub(self.depth());
        self.fuel = self.fuel.min(room.min(i64::MAX as u64) as i64);
        let outcome = match self.begin_nested(wanted, caller) {
            Ok(None) => Ok(()),
            Ok(Some(start)) => ifadl::deep(|| self.run(shared, (start, caller.to))),
            Err(halt) => Err((halt, caller.resume)),
        };
        self.outer_depth -= depth;
        if let Err((halt, address)) = outcome {
            self.stopped = Some(self.stop(halt, address));
            return None;
        }
        self.at = at;
        Some(self.take(caller.to))
    }

    fn begin_nested(
        &mut self,
        mut wanted: Wanted<W>,
        caller: Caller,
    ) -> Result<Option<Address>, Halt> {
        self.make_room(caller.to);
        if let Wanted::Call(_, values) | Wanted::Invocation(_, values) = &mut wanted {
            self.make_room(caller.to + values.len());
            (caller.to..)
                .zip(values.iter_mut())
                .for_each(|(to, value)| self.put(to, std::mem::take(value)));
        }
        let start = match wanted {
            Wanted::Demand(demand) => demand(self, caller),
            Wanted::Call(body, _) => {
                self.push_call(caller);
                self.counts.computed += 1;
                Some(self.code.start(&self.world.plan, &*self.attempts, body))
            }
            Wanted::Invocation(call, _) => {
                self.put(caller.to - 1, handle(self.at.node));
                self.invoke(Invocation { has_handle: true, ..call }, caller)?
                    .map(|(start, _)| start)
            }
        };
        self.burn()?;
        Ok(start)
    }
}
