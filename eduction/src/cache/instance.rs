//! A rule at one node, with its cells by time, identifier and call.

use std::cell::Cell;

use ifadl::limits::Limit;
use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::column::{Boxed, Content, Word};
use super::routes::Chain;
use super::series::{Displaced, Series};
use super::{Cache, INSTANCE_TICKET, InstanceId, Tuning};
use crate::code::{Address, Stub};
use crate::context::{At, CallId, Identifier};
use crate::machine::{Caller, Halt, Machine, Resumed};
use crate::plan::{Dimensions, Form, Plan, RECURRENCE_REACH, RuleId, Storage};

pub(super) struct Instance {
    pub rule: RuleId,
    pub node: NodeId,
    /// What the value can depend on.
    pub dimensions: Dimensions,
    /// Code bound to this node, or 0.
    pub code: Address,
    /// The same as closures, among the attempts.
    pub native: Option<u32>,
    /// How often it was computed, until it gets its code.
    pub computed: u16,
    pub was_reused: Cell<bool>,
    pub chain: Chain,
    is_recurrent: bool,
    pub is_written: bool,
    /// The cells at the empty identifier, outside any call.
    series: Series,
    keyed: Option<Box<Keyed>>,
}

enum Keyed {
    /// For a rule that varies with neither time nor call.
    Words(FxHashMap<Identifier, Word>),
    Series(FxHashMap<(Identifier, CallId), Series>),
}

/// A smaller table grows fourfold, since moving it costs more than its empty places do.
const SMALL_TABLE: usize = 32;
/// A shorter way back in a recurrence is cheaper to take by demands.
const FAR: u64 = 4;

/// The registers of a catch-up.
const GOAL: usize = 0;
const VALUE: usize = 1;

impl Instance {
    /// `at` must be narrowed already.
    #[inline(always)]
    pub fn get(&self, at: &At, boxed: &Boxed) -> Option<Value> {
        let in_series =
            || self.series(at)?.get(at.now, at.outer).inspect(|_| self.was_reused.set(true));
        self.peek_word(at.identifier, boxed).or_else(|| in_series().cloned())
    }

    /// Needs no narrowing: a cell that is found under the whole context is the right one.
    #[inline(always)]
    pub fn peek(&self, at: &At) -> Option<&Value> {
        let found = at.is_unkeyed().then(|| self.series.get(at.now, at.outer))?;
        found.inspect(|_| self.was_reused.set(true))
    }

    /// As [`Self::peek`], for a rule that varies with the identifier and not with time.
    #[inline(always)]
    pub fn peek_word(&self, identifier: Identifier, boxed: &Boxed) -> Option<Value> {
        let Keyed::Words(words) = self.keyed.as_deref()? else { return None };
        let value = words.get(&identifier)?.value(boxed);
        self.was_reused.set(true);
        Some(value)
    }

    /// Whether a missing cell may stand in the archive, or lie far ahead in a recurrence.
    #[inline(always)]
    pub fn needs_more_than_its_rule(&self, at: &At) -> bool {
        let is_late = self.is_recurrent && at.now > RECURRENCE_REACH as u64 + FAR;
        self.series(at).map_or(is_late, |series| {
            series.has_archived || is_late && series.get(at.now - 1, at.outer).is_none()
        })
    }

    #[inline(always)]
    fn series(&self, at: &At) -> Option<&Series> {
        match self.keyed.as_deref() {
            _ if at.is_unkeyed() => Some(&self.series),
            Some(Keyed::Series(all)) => all.get(&(at.identifier, at.call)),
            _ => None,
        }
    }
}

impl Machine<Cache> {
    /// Finds the instance for a rule at a node. A chain of copy rules shares the one at its end.
    #[inline(never)]
    pub(super) fn bind(&mut self, mut rule: RuleId, mut node: NodeId) -> InstanceId {
        // Each link names the instance that would be made next, and that also shows up a cycle.
        let fresh = InstanceId::new(self.warehouse.instances.len());
        let mut links = Vec::new();
        let mut dimensions = self.world.plan.rule(rule).varies.most;
        loop {
            self.link(rule, node, fresh);
            let Some((source, there)) = self.copied_from(rule, node) else { break };
            let (column, storage) =
                (self.world.plan.rule(source).column, self.world.plan.rule(source).storage);
            if storage != Storage::Instances {
                dimensions = Dimensions::NODE;
                break;
            }
            match self.warehouse.content(column as usize, there) {
                Content::Instance(known) if known == fresh => break,
                Content::Instance(known) => {
                    for (rule, node) in links.into_iter().chain([(rule, node)]) {
                        self.link(rule, node, known);
                    }
                    return known;
                }
                _ => links.push((rule, node)),
            }
            (rule, node, dimensions) = (source, there, self.world.plan.rule(source).varies.most);
        }
        let described = self.world.plan.rule(rule);
        let is_chained = self.warehouse.is_chained[rule.index()] && Chain::may_start(described);
        self.warehouse.instances.push(Instance {
            rule,
            node,
            dimensions,
            code: 0,
            native: None,
            computed: 0,
            was_reused: Cell::new(false),
            chain: if is_chained { Chain::Suspected } else { Chain::Unknown },
            is_recurrent: described.recurrent && self.warehouse.tuning != Tuning::Literal,
            is_written: described.role.is_written(),
            series: Series::default(),
            keyed: None,
        });
        fresh
    }

    #[inline(always)]
    pub(super) fn demand_instance(&mut self, id: InstanceId, caller: Caller) -> Option<Address> {
        let instance = &self.warehouse.instances[id.index()];
        let at = At { node: instance.node, ..self.world.narrow(self.at, instance.dimensions) };
        self.demand_cell(id, at, caller)
    }

    /// Demands a rule that reads the parameters of a stream function.
    #[inline(never)]
    pub(super) fn demand_in_call(
        &mut self,
        rule: RuleId,
        at: At,
        caller: Caller,
    ) -> Option<Address> {
        let at = self.world.cell_context(rule, at);
        let id = self.instance_at(rule, at.node);
        self.demand_cell(id, at, caller)
    }

    pub(super) fn instance_at(&mut self, rule: RuleId, node: NodeId) -> InstanceId {
        match self.warehouse.content(self.world.plan.rule(rule).column as usize, node) {
            Content::Instance(id) => id,
            _ => self.bind(rule, node),
        }
    }

    #[inline(always)]
    fn demand_cell(&mut self, id: InstanceId, at: At, caller: Caller) -> Option<Address> {
        let instance = &self.warehouse.instances[id.index()];
        if let Some(value) = instance.get(&at, &self.warehouse.boxed) {
            return self.reuse(value, caller);
        }
        if instance.chain.may_leap() || instance.needs_more_than_its_rule(&at) {
            return self.demand_missing_cell(id, at.call, caller);
        }
        Some(self.compute_cell(id, at, caller))
    }

    #[inline(never)]
    fn demand_missing_cell(
        &mut self,
        id: InstanceId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address> {
        if let Some(stop) = self.leap(id) {
            return self.demand_instance(stop, caller);
        }
        let instance = &self.warehouse.instances[id.index()];
        // Worked out again: handing it over would put it in memory on the quick path too.
        let at = match call {
            CallId(0) => self.world.narrow(self.at, instance.dimensions),
            _ => self.world.cell_context(instance.rule, At { call, ..self.at }),
        };
        let at = At { node: instance.node, ..at };
        let may_be_far = instance.is_recurrent && at.now > RECURRENCE_REACH as u64 + FAR;
        let series = instance.series(&at);
        if series.is_some_and(|series| series.has_archived)
            && let Some(value) =
                self.warehouse.archive.get(&(id, At { node: Nodes::NOWHERE, ..at }))
        {
            return self.reuse(value.clone(), caller);
        }
        if may_be_far {
            let latest = series.and_then(|series| series.latest_before(&at));
            let now = latest.unwrap_or(0).max(RECURRENCE_REACH as u64);
            if at.now - now > FAR {
                self.enter(id.0 | INSTANCE_TICKET, At { now, ..at }, caller);
                self.put_word(caller.to + GOAL, at.now);
                return Some(Stub::Resume as Address);
            }
        }
        Some(self.compute_cell(id, at, caller))
    }

    #[inline(always)]
    fn compute_cell(&mut self, id: InstanceId, at: At, caller: Caller) -> Address {
        self.enter(id.0 | INSTANCE_TICKET, at, caller);
        let instance = &self.warehouse.instances[id.index()];
        self.counts.computed += u64::from(instance.is_written);
        if instance.code != 0 { instance.code } else { self.warm_up(id) }
    }

    /// Takes one step towards a far time point of a recurrence.
    ///
    /// That point is sure to demand all those before it. Computing them in order needs no stack,
    /// and lets the early ones retire.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, plan: &Plan, base: usize) -> Result<Resumed, Halt> {
        let goal = self.word(base + GOAL);
        if self.at.now == goal {
            return Ok(Resumed::Answer(self.take(base + VALUE)));
        }
        // The limit is the one that the demands would have met.
        if goal - self.at.now > self.meter.limits.depth {
            return Err(Limit::Depth.into());
        }
        let id = InstanceId(self.demands.last().map_or(0, |it| it.ticket ^ INSTANCE_TICKET));
        self.attempt_up_to(plan, id, goal);
        self.at.now += 1;
        let resume = Stub::Resume as Address;
        let caller = Caller { resume, base: base as u32, to: base + VALUE };
        let at = self.at;
        Ok(Resumed::At(self.compute_cell(id, at, caller), caller.to))
    }

    #[inline(always)]
    pub(super) fn store_in_instance(&mut self, id: InstanceId, value: &Value) {
        let series = &mut self.warehouse.instances[id.index()].series;
        if !(self.at.is_unkeyed() && series.slide(self.at.now, self.at.outer, value)) {
            self.store_with_care(id, value);
        }
    }

    #[inline(never)]
    fn store_with_care(&mut self, id: InstanceId, value: &Value) {
        let (at, cache) = (At { node: Nodes::NOWHERE, ..self.at }, &mut self.warehouse);
        let instance = &mut cache.instances[id.index()];
        let series = if at.is_unkeyed() {
            &mut instance.series
        } else {
            let empty =
                || match at.call == CallId(0) && !instance.dimensions.meets(Dimensions::TIME) {
                    true => Keyed::Words(FxHashMap::default()),
                    false => Keyed::Series(FxHashMap::default()),
                };
            match &mut **instance.keyed.get_or_insert_with(|| Box::new(empty())) {
                Keyed::Series(all) => all.entry((at.identifier, at.call)).or_default(),
                Keyed::Words(words) => {
                    if words.len() == words.capacity() && words.len() < SMALL_TABLE {
                        words.reserve(3 * words.len());
                    }
                    words.insert(at.identifier, Word::of_value(value, &mut cache.boxed));
                    self.counts.stored += 1;
                    return;
                }
            }
        };
        let widenings = &mut cache.widenings[instance.rule.index()];
        let first_window = if cache.tuning == Tuning::Eager { 1 } else { Series::FIRST_WINDOW };
        let window = first_window << (4 * series.widenings.max(shared_widenings(*widenings)));
        match series.put(at.now, at.outer, value.clone(), window) {
            Some(Displaced::Retired) => {
                if cache.recomputations.note((id, at)) {
                    series.widen();
                    *widenings = widenings.saturating_add(1);
                }
            }
            Some(Displaced::ToArchive(cell)) => {
                cache
                    .archive
                    .insert((id, At { now: cell.now, outer: cell.outer, ..at }), cell.value);
                self.counts.stored += 1;
            }
            None => self.counts.stored += 1,
        }
    }

    fn link(&mut self, rule: RuleId, node: NodeId, instance: InstanceId) {
        let column = &mut self.warehouse.columns[self.world.plan.rule(rule).column as usize];
        column.set(node, Word::of_instance(instance), &self.world.nodes);
    }

    /// The rule and node whose value this rule only copies.
    fn copied_from(&mut self, id: RuleId, node: NodeId) -> Option<(RuleId, NodeId)> {
        let rule = self.world.plan.rule(id);
        if !rule.is_copy || self.warehouse.tuning == Tuning::Literal {
            return None;
        }
        let body = rule.body.clone();
        let (mut steps, read) = body.path();
        let node = steps.try_fold(node, |node, step| self.world.step(step, node))?;
        let plan = &self.world.plan;
        match read.form {
            Form::Attribute(read) => {
                Some((plan.rule_at(read, self.world.nodes.tree(), node)?, node))
            }
            Form::Rule(read) if plan.rule(read).varies.most.meets(Dimensions::NODE) => {
                Some((read, node))
            }
            Form::Rule(read) if !self.world.nodes.has_tree() => Some((read, Nodes::NOWHERE)),
            _ => None,
        }
    }
}

/// Once many series of a rule have needed wider windows, the rest need not each find that out.
#[inline(always)]
fn shared_widenings(count: u8) -> u8 {
    u8::from(count >= 16) + u8::from(count == u8::MAX)
}
