//! A rule at one node, with its cells by time, identifier and call.

use std::cell::Cell;
use std::ops::RangeInclusive;

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::Store;
use super::series::{Displaced, Series};
use super::word::{Boxed, Word};
use crate::context::{At, CallId, Dimensions, Identifier};
use crate::machine::World;
use crate::plan::{InstanceId, RECURRENCE_REACH, Rule, RuleId};
use crate::session::tuning::Tuning;

pub(crate) struct Instance {
    pub rule: RuleId,
    pub node: NodeId,
    /// A rule with parameters has an instance for each call, unless the call has only one cell. Those stand together
    /// in the instance whose call is 0.
    pub call: CallId,
    /// What the value can depend on.
    pub dimensions: Dimensions,
    /// Closures bound to this node and call, by their index.
    pub native: Option<u32>,
    /// How often it was computed, until it is hot.
    pub computed: u16,
    /// How often a cell was found here. It is exact until the instance is hot.
    pub reused: Cell<u16>,
    pub chain: Chain,
    pub is_recurrent: bool,
    pub is_written: bool,
    /// A value that was taken has been wanted again, so no more are given away.
    keeps_values: bool,
    /// The cells at the empty identifier.
    series: Series,
    keyed: Option<Box<Keyed>>,
}

/// What an instance knows of the chain that it starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Chain {
    Unknown,
    /// Others leap here, so it never does.
    End,
    /// To be found out at its next demand.
    Suspected,
    /// The place of its route.
    Known(u32),
}

impl Chain {
    #[inline(always)]
    pub fn may_leap(self) -> bool {
        !matches!(self, Self::Unknown | Self::End)
    }

    pub fn may_start(rule: &Rule) -> bool {
        rule.varies.most.meets(Dimensions::IDENTIFIER) && rule.parameters.is_empty()
    }
}

enum Keyed {
    /// For a rule that does not vary with time, by identifier or by call.
    Words(FxHashMap<u64, Word>),
    Series(FxHashMap<Identifier, Series>),
}

/// Among many instances, a series keeps few cells until it has had as many as there are instances, within these bounds.
/// So a large tree with short streams takes little memory, and a long stream has its full window before a miss can
/// cost much.
const YOUTH: RangeInclusive<usize> = 256..=4096;
/// One time point in this many keeps its value from the last reader, so that a later one has little to redo.
const CHECKPOINT: u64 = 8;
/// A smaller table grows fourfold, since moving it costs more than its empty places do.
const SMALL_TABLE: usize = 32;
/// A shorter way back in a recurrence is cheaper to take by demands.
pub(crate) const FAR: u64 = 4;

impl Instance {
    pub(super) fn new(
        id: RuleId,
        rule: &Rule,
        node: NodeId,
        dimensions: Dimensions,
        store: &Store,
    ) -> Self {
        let is_chained = store.is_chained[id.index()] && Chain::may_start(rule);
        Self {
            rule: id,
            node,
            dimensions,
            call: CallId(0),
            keeps_values: false,
            native: None,
            computed: 0,
            reused: Cell::new(0),
            chain: if is_chained { Chain::Suspected } else { Chain::Unknown },
            is_recurrent: rule.recurrent && store.tuning != Tuning::Literal,
            is_written: rule.role.is_written(),
            series: Series::default(),
            keyed: None,
        }
    }

    /// The latest time point before `at`, in the same loop, whose value is here.
    pub fn latest_before(&self, at: &At) -> Option<u64> {
        self.series(at)?.latest_before(at)
    }

    /// `at` must be narrowed already.
    #[inline(always)]
    pub fn get(&self, at: &At, boxed: &Boxed) -> Option<Value> {
        match self.series(at) {
            Some(series) => {
                let value = series.get(at.now, at.outer)?;
                self.count_reuse();
                Some(value.clone())
            }
            None => self.word(self.key(at), boxed),
        }
    }

    /// Needs no narrowing: a cell that is found under the outer time and the identifier is the right one.
    #[inline(always)]
    pub fn peek(&self, at: &At) -> Option<&Value> {
        let now = if self.dimensions.meets(Dimensions::NOW) { at.now } else { 0 };
        let found = (at.identifier == Identifier(0)).then(|| self.series.get(now, at.outer))?;
        found.inspect(|_| self.count_reuse())
    }

    /// As [`Self::peek`], for a reader that expects to be the last. Only a set or a map is worth taking.
    ///
    /// A recurrence can be computed again from its start in one pass. Anything else leaves checkpoints.
    #[inline(always)]
    pub fn take(&mut self, at: &At) -> Option<Value> {
        let has_checkpoint =
            self.series.len() >= Series::FIRST_WINDOW && !at.now.is_multiple_of(CHECKPOINT);
        let may_go = !self.keeps_values
            && at.identifier == Identifier(0)
            && (self.is_recurrent || has_checkpoint);
        may_go.then(|| self.series.take(at.now, at.outer))?
    }

    /// Hears that the cells from `from` up to `at` are about to be computed.
    pub fn note_wanted(&mut self, from: u64, at: &At) {
        self.keeps_values |= self.series.has_taken(from..=at.now, at.outer);
    }

    /// As [`Self::peek`], for a rule that varies with the identifier and not with time.
    #[inline(always)]
    pub fn peek_word(&self, identifier: Identifier, boxed: &Boxed) -> Option<Value> {
        self.word(identifier.0, boxed)
    }

    #[inline(always)]
    fn word(&self, key: u64, boxed: &Boxed) -> Option<Value> {
        let Keyed::Words(words) = self.keyed.as_deref()? else { return None };
        let value = words.get(&key)?.value(boxed);
        self.count_reuse();
        Some(value)
    }

    #[inline(always)]
    fn count_reuse(&self) {
        self.reused.set(self.reused.get().saturating_add(1));
    }

    /// What tells a cell from the others at its time. It is 0 for those in `series`.
    #[inline(always)]
    fn key(&self, at: &At) -> u64 {
        if at.call == self.call { at.identifier.0 } else { at.call.0.into() }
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
            _ if self.key(at) == 0 => Some(&self.series),
            Some(Keyed::Series(all)) => all.get(&at.identifier),
            _ => None,
        }
    }
}

impl Store {
    /// A cell that its series had no place for.
    pub(crate) fn archived(&self, id: InstanceId, at: &At) -> Option<Value> {
        self.instances[id.index()].series(at).filter(|series| series.has_archived)?;
        self.archive.get(&(id, At { node: Nodes::NOWHERE, ..*at })).cloned()
    }

    /// The instance that has a cell of a rule with parameters. `at` must be narrowed to `dimensions`.
    #[inline]
    pub(crate) fn instance_in_call(
        &mut self,
        world: &mut World,
        rule: RuleId,
        at: &At,
        dimensions: Dimensions,
    ) -> InstanceId {
        if Dimensions::NODE.covers(dimensions) && at.call.transient().is_none() {
            let id = self.instance_at(world, rule, at.node);
            self.instances[id.index()].dimensions = Dimensions::NODE;
            return id;
        }
        match self.by_call.get(&(rule, at.node, at.call)) {
            Some(id) => *id,
            None => self.bind_call(world, rule, at, dimensions),
        }
    }

    #[inline(never)]
    fn bind_call(
        &mut self,
        world: &World,
        rule: RuleId,
        at: &At,
        dimensions: Dimensions,
    ) -> InstanceId {
        let instance = Instance {
            call: at.call,
            ..Instance::new(rule, world.plan.rule(rule), at.node, dimensions, self)
        };
        let id = self.vacant.pop().unwrap_or(InstanceId::new(self.instances.len()));
        match self.instances.get_mut(id.index()) {
            Some(place) => *place = instance,
            None => self.instances.push(instance),
        }
        if let Some(position) = at.call.transient() {
            self.transient.resize_with(self.transient.len().max(position + 1), Vec::new);
            self.transient[position].push(id);
        }
        self.by_call.insert((rule, at.node, at.call), id);
        id
    }

    /// Forgets the instances of all but so many transient calls.
    pub(crate) fn drop_transient(&mut self, count: usize) {
        for id in self.transient.drain(count.min(self.transient.len())..).flatten() {
            let instance = &mut self.instances[id.index()];
            self.by_call.remove(&(instance.rule, instance.node, instance.call));
            (instance.series, instance.keyed) = Default::default();
            self.vacant.push(id);
        }
        if !self.archive.is_empty() {
            self.archive
                .retain(|(_, at), _| at.call.transient().is_none_or(|position| position < count));
        }
    }

    /// Says whether the cell takes new room, and does not just push out an old one.
    #[inline(always)]
    pub(crate) fn put_in_instance(&mut self, id: InstanceId, at: &At, value: &Value) -> bool {
        let instance = &mut self.instances[id.index()];
        !(instance.key(at) == 0 && instance.series.slide(at.now, at.outer, value))
            && self.put_with_care(id, at, value)
    }

    #[inline(never)]
    fn put_with_care(&mut self, id: InstanceId, at: &At, value: &Value) -> bool {
        let at = At { node: Nodes::NOWHERE, ..*at };
        let youth = if self.instances.len() < *YOUTH.start() {
            0
        } else {
            self.instances.len().min(*YOUTH.end())
        };
        let instance = &mut self.instances[id.index()];
        let series = match instance.key(&at) {
            0 => {
                instance.note_wanted(at.now, &at);
                &mut instance.series
            }
            key => {
                // A word may stand for a value that is kept for good.
                let has_words =
                    !instance.dimensions.meets(Dimensions::TIME) && at.call.transient().is_none();
                let empty = || {
                    if has_words {
                        Keyed::Words(FxHashMap::default())
                    } else {
                        Keyed::Series(FxHashMap::default())
                    }
                };
                match &mut **instance.keyed.get_or_insert_with(|| Box::new(empty())) {
                    Keyed::Series(all) => all.entry(at.identifier).or_default(),
                    Keyed::Words(words) => {
                        if words.len() == words.capacity() && words.len() < SMALL_TABLE {
                            words.reserve(3 * words.len());
                        }
                        words.insert(key, Word::of_value(value, &mut self.boxed));
                        return true;
                    }
                }
            }
        };
        let Windows { young, widenings } = &mut self.windows[instance.rule.index()];
        *young = (*young).max(series.window_to_keep(at.now, at.outer).unwrap_or(1) as u8);
        let window = match series.widenings.max(shared_widenings(*widenings)) {
            0 if self.tuning == Tuning::Eager => {
                if instance.rule.0.is_multiple_of(2) {
                    1
                } else {
                    Series::FIRST_WINDOW
                }
            }
            0 if series.age() < youth => usize::from(*young),
            widenings => Series::FIRST_WINDOW << (4 * widenings),
        };
        match series.put(at.now, at.outer, value.clone(), window) {
            Some(Displaced::Retired) => {
                if self.recomputations.note((id, at)) {
                    series.widen();
                    *widenings = widenings.saturating_add(1);
                }
                false
            }
            Some(Displaced::ToArchive(cell)) => {
                self.archive
                    .insert((id, At { now: cell.now, outer: cell.outer, ..at }), cell.value);
                true
            }
            None => true,
        }
    }
}

/// What the series of one rule have found out about the windows that they need.
#[derive(Clone, Copy, Default)]
pub(super) struct Windows {
    /// The window of a young series.
    young: u8,
    /// How often one has had to widen its full window.
    widenings: u8,
}

/// Once many series of a rule have needed wider windows, the rest need not each find that out.
#[inline(always)]
fn shared_widenings(count: u8) -> u8 {
    u8::from(count >= 16) + u8::from(count == u8::MAX)
}
