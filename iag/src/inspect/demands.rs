//! Demands, made with the user's limits or with little patience.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eduction::Recording;
use eduction::trace::{Cell, Named};
use ifadl::evaluator::{Context, Evaluator, Stop};
use ifadl::limits::{Limit, Limits, Meter};
use ifadl::program::{Op, VariableId};
use ifadl::value::Value;

use super::inspector::Inspector;
use crate::error::Error;
use crate::evaluation::explain::Subject;
use crate::source::Source;

/// With little patience, a search ends after so many time points.
const BRIEF_SEARCH: u64 = 100_000;
const LONG_WAIT: Duration = Duration::from_secs(5);
/// What each value still gets once a command has used up its time.
const LAST_CHANCE: Duration = Duration::from_millis(20);
const LAST_CHANCES: usize = 100;
const KEEPS_ALL: &str = "the inspector keeps every value, so a long loop may fit only in `iag run`";

/// The time that a command spends on values that may never settle.
#[derive(Clone)]
pub struct Patience {
    each: Duration,
    /// Only values that stay unfinished use this up.
    left: Duration,
    search: u64,
    last_chances: usize,
}

/// A value, or why a brief look gave none.
pub enum Glimpse {
    Value(Value),
    Cycle,
    Unfinished,
}

impl Patience {
    /// For a command that shows many values.
    pub fn brief() -> Self {
        Self {
            each: Duration::from_secs(1),
            left: Duration::from_secs(2),
            search: BRIEF_SEARCH,
            last_chances: 0,
        }
    }

    /// For a whole run. It takes over the limits on time and on searches, where the user gave them.
    pub fn long(limits: &mut Limits) -> Self {
        let given = limits.deadline.take().map(|it| it.saturating_duration_since(Instant::now()));
        let time = given.unwrap_or(LONG_WAIT);
        if limits.search == Limits::default().search {
            limits.search = BRIEF_SEARCH;
        }
        Self { each: time, left: time, search: limits.search, last_chances: 0 }
    }

    /// Whether so many values have had their last chance in vain that the rest are not worth one.
    pub fn is_spent(&self) -> bool {
        self.last_chances >= LAST_CHANCES
    }

    /// Does some work within narrower limits. Fails only with what the user asked to end a command.
    pub fn spend<T>(
        &mut self,
        limits: &Limits,
        work: impl FnOnce(Limits) -> Result<T, Stop>,
    ) -> Result<Result<T, Stop>, Stop> {
        Meter::new(limits.clone()).poll().map_err(|limit| Stop::Limit(limit, None))?;
        let started = Instant::now();
        let own = started + self.each.min(self.left).max(LAST_CHANCE);
        let deadline = limits.deadline.map_or(own, |deadline| deadline.min(own));
        let search = limits.search.min(self.search);
        match work(Limits { search, deadline: Some(deadline), ..limits.clone() }) {
            Err(stop @ Stop::Limit(Limit::Interrupted, _)) => Err(stop),
            Err(stop @ Stop::Limit(Limit::Timeout, _)) if deadline != own => Err(stop),
            Err(stop) => {
                self.last_chances += usize::from(self.left.is_zero());
                self.left = self.left.saturating_sub(started.elapsed());
                Ok(Err(stop))
            }
            Ok(done) => Ok(Ok(done)),
        }
    }
}

impl Glimpse {
    pub fn is_eod(&self) -> bool {
        matches!(self, Self::Value(Value::Eod))
    }
}

pub fn empty(subject: &Subject) -> Recording {
    let mut recording = Recording::new(
        subject.definitions.program.clone(),
        subject.shared_tree(),
        subject.limits.clone(),
    );
    recording.start_tracing();
    recording
}

impl Inspector {
    pub(super) fn query(&mut self, expression: &str) -> Result<VariableId, Error> {
        if let Some(known) = self.queries.get(expression) {
            return Ok(*known);
        }
        let known = &self.subject.definitions;
        let mut extended = known.with_query(Source::new("<expression>", expression))?;
        let query = std::mem::replace(&mut extended.result, known.result);
        extended.reports.clone_from(&known.reports);
        self.reply.messages.append(&mut extended.warnings);
        self.recording.extend(extended.program.clone());
        self.subject.definitions = Arc::new(extended);
        self.queries.insert(expression.to_owned(), query);
        Ok(query)
    }

    /// The attribute or the variable that a query only names; else the query itself.
    pub(super) fn named(&self, query: VariableId) -> Named {
        match self.subject.definitions.program.variables[query.index()].body.op {
            Op::Attribute(attribute) => Named::Attribute(attribute),
            Op::Variable(variable) => Named::Variable(variable),
            _ => Named::Variable(query),
        }
    }

    pub(super) fn demand(&mut self, query: VariableId, context: &Context) -> Result<Value, Error> {
        let limits = self.subject.limits.clone();
        // The engine looks only now and then, and so never in a long run of short demands.
        let in_time = Meter::new(limits.clone()).poll().map_err(|limit| Stop::Limit(limit, None));
        let value = in_time.and_then(|()| self.demand_within(query, context, limits));
        value.map_err(|stop| {
            let is_memory = matches!(stop, Stop::Limit(Limit::Memory, _));
            let error = self.subject.stop(stop, query);
            let hinted = error.diagnostics().iter().map(|it| it.clone().with_hint(KEEPS_ALL));
            if is_memory { Error::new(error.kind(), hinted) } else { error }
        })
    }

    /// Refuses an `error` that was the value here.
    pub(super) fn unless_error(&self, value: Value) -> Result<Value, Error> {
        let here = Context { node: self.ungrafted(&self.here.node), ..self.here.clone() };
        Ok(self.subject.value(value, &here)?.0)
    }

    pub(super) fn glimpse(
        &mut self,
        query: VariableId,
        context: &Context,
        patience: &mut Patience,
    ) -> Result<Glimpse, Error> {
        let limits = self.subject.limits.clone();
        match patience.spend(&limits, |limits| self.demand_within(query, context, limits)) {
            Ok(Ok(value)) => Ok(Glimpse::Value(value)),
            Ok(Err(Stop::Cycle(_))) => Ok(Glimpse::Cycle),
            Ok(Err(Stop::Limit(..))) => Ok(Glimpse::Unfinished),
            Err(stop) => Err(self.subject.stop(stop, query)),
        }
    }

    /// Where the result is demanded. One that varies with the identifier is demanded at the current
    /// one, or at each name of the input if there is none, as `--ids` does.
    pub(super) fn result_contexts(&self) -> Vec<Context> {
        let start = self.start.within(self.subject.tree());
        let varies = self.recording.varies(self.subject.definitions.result).identifier();
        let names = match &self.subject.input {
            Some(input) if varies && !self.here.has_identifier() => input.identifiers(),
            _ => Vec::new(),
        };
        let names = names.into_iter().map(Value::from);
        let own = (names.len() == 0).then(|| self.here.identifier.clone());
        names.chain(own).map(|identifier| Context { identifier, ..start.clone() }).collect()
    }

    /// Demands the result. Gives its cells, and whether it is finished.
    pub(super) fn run_result(
        &mut self,
        patience: &mut Patience,
    ) -> Result<(Vec<Cell>, bool), Error> {
        let (result, contexts) = (self.subject.definitions.result, self.result_contexts());
        let mut is_finished = true;
        for context in &contexts {
            is_finished &= matches!(self.glimpse(result, context, patience)?, Glimpse::Value(_));
            if patience.is_spent() {
                break;
            }
        }
        let tops =
            contexts.iter().filter_map(|at| self.recording.find(Named::Variable(result), at));
        Ok((tops.collect(), is_finished))
    }

    /// Starts afresh, which also gives the memory limit a new point to count from.
    pub(super) fn forget(&mut self) {
        self.recording.forget_values();
        self.leads.clear();
    }

    fn demand_within(
        &mut self,
        query: VariableId,
        context: &Context,
        limits: Limits,
    ) -> Result<Value, Stop> {
        let held = self.recording.size();
        self.recording.set_limits(limits.clone());
        let outcome = self.recording.demand(query, context);
        if !matches!(outcome, Err(Stop::Limit(Limit::Memory, _))) {
            return outcome;
        }
        let was_crowded_out = held > self.recording.size() / 2;
        self.forget();
        if was_crowded_out { self.demand_within(query, context, limits) } else { outcome }
    }
}
