//! A rule at one node, with its cells by time, identifier and call.

use std::cell::Cell;

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::Store;
use super::series::{Displaced, Series};
use super::word::{Boxed, Word};
use crate::bytecode::Address;
use crate::context::{At, CallId, Dimensions, Identifier};
use crate::plan::{InstanceId, RECURRENCE_REACH, Rule, RuleId};
use crate::session::tuning::Tuning;

pub(crate) struct Instance {
    pub rule: RuleId,
    pub node: NodeId,
    /// What the value can depend on.
    pub dimensions: Dimensions,
    /// Code bound to this node, or 0.
    pub code: Address,
    /// The same as closures, by its index among the attempts.
    pub native: Option<u32>,
    /// How often it was computed, until it gets its code.
    pub computed: u16,
    pub was_reused: Cell<bool>,
    pub chain: Chain,
    pub is_recurrent: bool,
    pub is_written: bool,
    /// The cells at the empty identifier, outside any call.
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
    /// For a rule that varies with neither time nor call.
    Words(FxHashMap<Identifier, Word>),
    Series(FxHashMap<(Identifier, CallId), Series>),
}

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
            code: 0,
            native: None,
            computed: 0,
            was_reused: Cell::new(false),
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

impl Store {
    /// A cell that its series had no place for.
    pub(crate) fn archived(&self, id: InstanceId, at: &At) -> Option<Value> {
        self.instances[id.index()].series(at).filter(|series| series.has_archived)?;
        self.archive.get(&(id, At { node: Nodes::NOWHERE, ..*at })).cloned()
    }

    /// Forgets the cells of all but so many transient calls.
    pub(crate) fn drop_transient_cells(&mut self, count: usize) {
        let mut has_archived = false;
        for (position, made) in
            (count..).zip(self.transient.drain(count.min(self.transient.len())..))
        {
            for (id, identifier) in made {
                if let Some(Keyed::Series(all)) = self.instances[id.index()].keyed.as_deref_mut() {
                    let series = all.remove(&(identifier, CallId::of_transient(position)));
                    has_archived |= series.is_some_and(|series| series.has_archived);
                }
            }
        }
        if has_archived {
            self.archive
                .retain(|(_, at), _| at.call.transient().is_none_or(|position| position < count));
        }
    }

    /// Says whether the cell takes new room, and does not just push out an old one.
    #[inline(always)]
    pub(crate) fn put_in_instance(&mut self, id: InstanceId, at: &At, value: &Value) -> bool {
        let series = &mut self.instances[id.index()].series;
        !(at.is_unkeyed() && series.slide(at.now, at.outer, value))
            && self.put_with_care(id, at, value)
    }

    #[inline(never)]
    fn put_with_care(&mut self, id: InstanceId, at: &At, value: &Value) -> bool {
        let at = At { node: Nodes::NOWHERE, ..*at };
        let instance = &mut self.instances[id.index()];
        let series = if at.is_unkeyed() {
            &mut instance.series
        } else {
            let empty =
                || match at.call == CallId(0) && !instance.dimensions.meets(Dimensions::TIME) {
                    true => Keyed::Words(FxHashMap::default()),
                    false => Keyed::Series(FxHashMap::default()),
                };
            match &mut **instance.keyed.get_or_insert_with(|| Box::new(empty())) {
                Keyed::Series(all) => all.entry((at.identifier, at.call)).or_insert_with(|| {
                    if let Some(position) = at.call.transient() {
                        self.transient
                            .resize_with(self.transient.len().max(position + 1), Vec::new);
                        self.transient[position].push((id, at.identifier));
                    }
                    Series::default()
                }),
                Keyed::Words(words) => {
                    if words.len() == words.capacity() && words.len() < SMALL_TABLE {
                        words.reserve(3 * words.len());
                    }
                    words.insert(at.identifier, Word::of_value(value, &mut self.boxed));
                    return true;
                }
            }
        };
        let widenings = &mut self.widenings[instance.rule.index()];
        let first_window = if self.tuning == Tuning::Eager { 1 } else { Series::FIRST_WINDOW };
        let window = first_window << (4 * series.widenings.max(shared_widenings(*widenings)));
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

/// Once many series of a rule have needed wider windows, the rest need not each find that out.
#[inline(always)]
fn shared_widenings(count: u8) -> u8 {
    u8::from(count >= 16) + u8::from(count == u8::MAX)
}
