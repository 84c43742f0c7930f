//! Keeps to the limits, finds cycles, and says where an evaluation stopped.
//!
//! A cell under computation carries no mark, which would cost every demand a write and pin the cell
//! against retirement. A cycle instead shows as a demand that stands on the stack twice, and the
//! stack is searched seldom enough that the search costs a constant per step.

use std::sync::atomic::Ordering::Relaxed;

use ifadl::evaluator::{Demand, Stop};
use ifadl::limits::Limit;
use ifadl::nodes::Nodes;
use rustc_hash::FxHashMap;

use super::{Crew, Halt, Machine, Pending, Warehouse};
use crate::bytecode::{Address, Op};
use crate::context::{At, CallId};
use crate::plan::{Role, RuleId};

/// The most steps between two looks at the limits.
const POLL_INTERVAL: u64 = 2048;

#[derive(Default)]
pub(super) struct CycleWatch {
    depth_at_last_search: usize,
    steps_since: u64,
}

impl Pending {
    /// One instruction at one context always demands the same thing.
    fn identity(&self) -> (Address, u32, At) {
        (self.resume, self.ticket, self.from())
    }
}

impl<W: Warehouse> Machine<W> {
    /// A step opens at most one frame, so the depth can't pass its limit before the next look.
    #[cold]
    #[inline(never)]
    pub(super) fn refuel(&mut self) -> Result<(), Halt> {
        let room = self.meter.limits.depth.saturating_add(1).checked_sub(self.depth());
        self.watch_for_cycle(room.is_none())?;
        let room = room.ok_or(Limit::Depth)?;
        let unannounced = self.counts.computed - self.announced;
        self.meter.limits.monitor.computed.fetch_add(unannounced, Relaxed);
        self.announced = self.counts.computed;
        self.meter.poll()?;
        self.fuel = room.min(POLL_INTERVAL) as i64;
        Ok(())
    }

    /// The cycle that the innermost demand closes, where tickets name whole cells.
    pub(super) fn repeated_ticket(&self) -> Halt {
        let last = self.demands.len() - 1;
        let first = self.demands.iter().position(|it| it.ticket == self.demands[last].ticket);
        Halt::Cycle(first.unwrap_or(0), last)
    }

    pub fn stop(&mut self, halt: Halt, address: Address) -> Stop {
        let stop = match halt {
            Halt::Limit(limit) => Stop::Limit(limit, self.running(address).map(Box::new)),
            Halt::Stopped => self.stopped.take().unwrap_or(Stop::Limit(Limit::Interrupted, None)),
            Halt::Cycle(from, to) => {
                let demands = (from..to).map(|at| W::subject(self, self.demands[at])).collect();
                self.cycle(demands)
            }
            Halt::SlotCycle(call) => {
                let addresses = self.calls[call + 1..].iter().map(|call| call.resume - 1);
                let rules = addresses.chain([address]).map(|it| self.code.sites[it as usize].rule);
                self.cycle(rules.map(|rule| (rule, At { call: CallId(0), ..self.at })).collect())
            }
        };
        W::abandon(self);
        // Dropped and not cleared, since they may hold most of the memory that there is.
        (self.demands, self.calls, self.found, self.registers) = Default::default();
        (self.invoked, self.remembered, self.cycle_watch, self.fuel) = Default::default();
        self.keep_transient(0);
        if let Some(crew) = &mut self.crew {
            crew.dismiss();
        }
        stop
    }

    fn watch_for_cycle(&mut self, is_last_chance: bool) -> Result<(), Halt> {
        const STEPS_PER_FRAME: u64 = 8;
        let (depth, watch) = (self.demands.len(), &mut self.cycle_watch);
        watch.steps_since += POLL_INTERVAL;
        let is_due = depth > 2 * watch.depth_at_last_search
            || watch.steps_since > STEPS_PER_FRAME * depth as u64;
        if W::RECORDS || !(is_due || is_last_chance) {
            return Ok(());
        }
        *watch = CycleWatch { depth_at_last_search: depth, steps_since: 0 };
        // Once a cycle fills half the stack, the middle demand is part of it.
        let [middle, later @ ..] = &self.demands[depth / 2..] else { return Ok(()) };
        let repeats = later.iter().any(|it| it.identity() == middle.identity());
        if !(repeats || is_last_chance && depth as u64 <= POLL_INTERVAL * POLL_INTERVAL) {
            return Ok(());
        }
        self.first_cycle().map_or(Ok(()), Err)
    }

    fn first_cycle(&mut self) -> Option<Halt> {
        let mut seen = FxHashMap::default();
        let mut demands = self.demands.iter().enumerate();
        let (from, to) =
            demands.find_map(|(at, it)| Some((seen.insert(it.identity(), at)?, at)))?;
        // The way into the cycle is another instruction, but may have demanded the same cell.
        let mut subject = |at: usize| W::subject(self, self.demands[at]);
        let earlier = usize::from(from > 0 && subject(from - 1) == subject(to - 1));
        Some(Halt::Cycle(from - earlier, to - earlier))
    }

    fn cycle(&self, mut demands: Vec<(RuleId, At)>) -> Stop {
        let is_named = |(rule, _): &(RuleId, At)| {
            !matches!(self.world.plan.rule(*rule).role, Role::Part | Role::ParallelPart)
        };
        if demands.iter().any(is_named) {
            demands.retain(is_named);
        }
        Stop::Cycle(demands.into_iter().map(|(rule, at)| self.world.describe(rule, at)).collect())
    }

    fn running(&mut self, address: Address) -> Option<Demand> {
        let site = self.code.sites[address as usize];
        let (rule, at) = match self.code.ops[address as usize] {
            // The limit was met on opening a frame, or inside the warehouse.
            Op::Stub(_) | Op::Attribute { .. } | Op::Rule { .. } => {
                W::subject(self, *self.demands.last()?)
            }
            _ => (site.rule, At { call: CallId(0), ..self.at }),
        };
        Some(self.describe_running(rule, at))
    }

    /// A rule that is the same at every node is shown at the node that demanded it.
    pub fn describe_running(&self, rule: RuleId, mut at: At) -> Demand {
        if at.node == Nodes::NOWHERE {
            let mut callers = self.demands.iter().rev().map(|demand| demand.from_node);
            at.node = callers.find(|node| *node != Nodes::NOWHERE).unwrap_or(at.node);
        }
        self.world.describe(rule, at)
    }
}
