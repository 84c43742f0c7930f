//! The machine's demands, answered from the graph.
//!
//! A doubtful cell is checked when it is next demanded: it brings what it read up to date, in order, and is computed
//! again only if one of those has changed.

use std::ops::Range;

use ifadl::diagnostic::Span;
use ifadl::program::AttributeId;
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;

use super::aspects::{Aspects, Positions};
use super::calls::KeptCalls;
use super::comparison::Comparison;
use super::graph::{CellId, Detail, Graph, NO_EDGE, Need, NodeLists, State};
use super::reads::Reader;
use super::sweep::{Growth, Roots};
use crate::bytecode::{Address, Code, Stub};
use crate::context::{At, CallId, Dimensions};
use crate::machine::{Caller, Halt, Machine, Observation, Pending, Resumed, Shared, Warehouse};
use crate::plan::RuleId;

/// The cells that a stop leaves unfinished keep the first of what they read, to explain the stop.
const NEEDS_KEPT_AT_A_STOP: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct Recorder {
    pub(super) graph: Graph,
    /// Whether each read is kept with its [`Detail`].
    pub(super) is_traced: bool,
    pub(super) positions: Positions,
    /// Until a cell asks for an index, a move need not be followed down the tree.
    pub(super) has_seen_index: bool,
    pub(super) roots: Roots,
    pub(super) unfinished: Vec<CellId>,
    pub(super) growth: Growth,
    pub(super) comparison: Comparison,
    pub(super) calls: KeptCalls,
    /// The innermost cell under computation, and those that wait for it.
    pub(super) reader: Reader,
    outer_readers: Vec<Reader>,
    /// What they have read so far. There is a detail for each need, or none at all.
    pub(super) needs: Vec<Need>,
    pub(super) details: Vec<Detail>,
}

impl Recorder {
    pub(super) fn new(tree: &Tree, is_traced: bool) -> Self {
        let graph = Graph { nodes: vec![NodeLists::EMPTY; tree.id_bound()], ..Graph::default() };
        Self { graph, is_traced, positions: Positions::new(tree), ..Self::default() }
    }

    /// Gives the innermost reader's cell the edges for what it has read, and goes back to the reader around it.
    #[inline(always)]
    fn finish_reader(&mut self) {
        let outer = self.outer_readers.pop().unwrap_or_default();
        let Reader { cell, first_need, seen, .. } = std::mem::replace(&mut self.reader, outer);
        let needs = &self.needs[first_need..];
        self.graph.cell_mut(cell).seen = seen;
        if self.is_traced {
            let details = self.details.drain(first_need..);
            self.graph
                .details
                .extend(details.map(|detail| Detail { needs: needs.len() as u32, ..detail }));
        }
        if self.is_traced || !self.graph.needs(cell).eq(needs.iter().copied()) {
            self.graph.replace_needs(cell, needs);
        }
        self.needs.truncate(first_need);
    }

    /// Gives a cell that has readers its new value, and tells them if it differs.
    #[inline(never)]
    fn revise(&mut self, id: CellId, new: &Value) {
        let old = &mut self.graph.cells[id.index()].value;
        if self.comparison.is_unchanged(old, new) {
            return;
        }
        *old = new.clone();
        self.graph.for_each_reader(self.graph.cell(id).first_reader, |_, reader| {
            match reader.state {
                State::Doubtful => reader.state = State::Stale,
                State::Checking => reader.state = State::Refuted,
                _ => {}
            }
        });
    }
}

impl Machine<Recorder> {
    /// The term that makes a demand.
    fn span_of(code: &Code, caller: Caller) -> Option<Span> {
        Some(code.sites.get((caller.resume as usize).checked_sub(1)?)?.span)
    }

    #[inline(always)]
    fn cell_of(&mut self, rule: RuleId, node: NodeId, call: CallId) -> CellId {
        let (varies, graph) = (self.world.plan.rule(rule).varies, &mut self.warehouse.graph);
        let has_parameters = !self.world.plan.rule(rule).parameters.is_empty();
        if varies.most == Dimensions::NODE && !has_parameters && graph.has_lists(node) {
            return graph.enter_at_node(rule, node);
        }
        graph.enter(rule, self.world.cell_context(rule, At { node, call, ..self.at }))
    }

    #[inline(always)]
    fn demand_cell(&mut self, id: CellId, caller: Caller) -> Option<Address> {
        let recorder = &mut self.warehouse;
        match self.demands.is_empty() {
            true => recorder.roots.add(id),
            false => recorder.read_cell(id, || Self::span_of(&self.code, caller)),
        }
        let cell = recorder.graph.cell(id);
        if cell.state != State::Current {
            return Some(self.refresh(id, caller));
        }
        let value = cell.value.clone();
        self.reuse(value, caller)
    }

    /// Opens a frame for a cell that is not current.
    #[inline(always)]
    fn refresh(&mut self, id: CellId, caller: Caller) -> Address {
        self.enter(id.0, self.warehouse.graph.context(id), caller);
        let cell = self.warehouse.graph.cell_mut(id);
        match cell.state {
            State::Checking | State::Refuted | State::Running => Stub::Cycle as Address,
            State::Doubtful => {
                cell.state = State::Checking;
                let first = cell.first_need;
                self.put_word(caller.to, first.into());
                Stub::Resume as Address
            }
            State::Current | State::Stale | State::Unfinished => self.compute(id),
        }
    }

    #[inline(always)]
    fn compute(&mut self, id: CellId) -> Address {
        let recorder = &mut self.warehouse;
        let reader = Reader {
            cell: id,
            node: self.at.node,
            first_need: recorder.needs.len(),
            seen: Aspects::empty(),
        };
        recorder.outer_readers.push(std::mem::replace(&mut recorder.reader, reader));
        let cell = recorder.graph.cell_mut(id);
        cell.state = State::Running;
        let rule = cell.rule;
        self.start(rule)
    }
}

impl Warehouse for Recorder {
    const RECORDS: bool = true;
    type Attempts = ();
    type Crew = ();

    #[inline(always)]
    fn attribute(
        machine: &mut Machine<Self>,
        attribute: AttributeId,
        node: NodeId,
        caller: Caller,
    ) -> Option<Address> {
        let Some(rule) = machine.world.plan.rule_at(attribute, machine.world.nodes.tree(), node)
        else {
            let span = || Machine::span_of(&machine.code, caller);
            machine.warehouse.read_node(node, Observation::Rule(attribute, None), span);
            return machine.answer(Value::Eod, caller);
        };
        let definition = machine.world.plan.rule(rule);
        if !definition.varies.most.meets(Dimensions::NODE) {
            // Its cell is not at the node, so an edit of the node would not find the reader by way of it.
            machine.warehouse.read_aspects(node, Aspects::DEFINITIONS);
            if let Some(constant) =
                definition.body.as_constant().filter(|_| !machine.warehouse.is_traced)
            {
                let constant = constant.clone();
                return machine.answer(constant, caller);
            }
        }
        let id = machine.cell_of(rule, node, CallId(0));
        machine.demand_cell(id, caller)
    }

    fn rule(
        machine: &mut Machine<Self>,
        rule: RuleId,
        node: NodeId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address> {
        let id = machine.cell_of(rule, node, call);
        machine.demand_cell(id, caller)
    }

    fn extra_call(
        machine: &mut Machine<Self>,
        rule: RuleId,
        node: NodeId,
        arguments: Range<usize>,
        is_tail: bool,
    ) -> Option<CallId> {
        machine.call_with_cell(rule, node, arguments, is_tail)
    }

    #[inline(always)]
    fn store(machine: &mut Machine<Self>, ticket: u32, value: &Value) {
        let (recorder, id) = (&mut machine.warehouse, CellId(ticket));
        let cell = recorder.graph.cell_mut(id);
        cell.state = State::Current;
        match cell.first_reader {
            NO_EDGE => cell.value = value.clone(),
            _ => recorder.revise(id, value),
        }
        recorder.finish_reader();
    }

    /// Checks a doubtful cell. Its first register holds the next edge to check.
    fn resume(machine: &mut Machine<Self>, _: Shared<Self>, base: usize) -> Result<Resumed, Halt> {
        let id = CellId(machine.demands.last().map_or(0, |demand| demand.ticket));
        let graph = &machine.warehouse.graph;
        if graph.cell(id).state == State::Refuted {
            return Ok(Resumed::At(machine.compute(id), base));
        }
        let first = machine.word(base) as usize;
        let edges = graph
            .edges
            .get(first..)
            .unwrap_or_default()
            .iter()
            .take_while(|edge| edge.reader == id);
        let mut reads =
            (first..).zip(edges).filter_map(|(position, edge)| Some((position, edge.need.cell()?)));
        if let Some((position, read)) =
            reads.find(|(_, read)| graph.cell(*read).state != State::Current)
        {
            machine.put_word(base, position as u64 + 1);
            let caller =
                Caller { resume: Stub::Resume as Address, base: base as u32, to: base + 1 };
            return Ok(Resumed::At(machine.refresh(read, caller), caller.to));
        }
        let cell = machine.warehouse.graph.cell_mut(id);
        cell.state = State::Current;
        machine.counts.reused += 1;
        Ok(Resumed::Answer(cell.value.clone()))
    }

    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At) {
        let (graph, id) = (&machine.warehouse.graph, CellId(demand.ticket));
        (graph.cell(id).rule, graph.context(id))
    }

    fn abandon(machine: &mut Machine<Self>) {
        let recorder = &mut machine.warehouse;
        for demand in &machine.demands {
            let state = &mut recorder.graph.cell_mut(CellId(demand.ticket)).state;
            *state = if matches!(state, State::Checking | State::Doubtful) {
                State::Doubtful
            } else {
                State::Stale
            };
        }
        recorder.needs.truncate(NEEDS_KEPT_AT_A_STOP);
        recorder.details.truncate(NEEDS_KEPT_AT_A_STOP);
        while !recorder.outer_readers.is_empty() {
            let Reader { cell, first_need, .. } = &mut recorder.reader;
            *first_need = recorder.needs.len().min(*first_need);
            let (id, first_need) = (*cell, *first_need);
            // Its old edges keep from the sweep what it is likely to read again.
            let keeps_old_edges =
                !recorder.is_traced && recorder.graph.cell(id).first_need != NO_EDGE;
            if keeps_old_edges || recorder.outer_readers.len() > NEEDS_KEPT_AT_A_STOP {
                recorder.needs.truncate(first_need);
                recorder.details.truncate(first_need);
                recorder.reader = recorder.outer_readers.pop().unwrap_or_default();
                continue;
            }
            recorder.graph.cell_mut(id).state = State::Unfinished;
            recorder.unfinished.push(id);
            recorder.finish_reader();
        }
        (recorder.needs, recorder.details, recorder.outer_readers) = Default::default();
    }

    #[inline(always)]
    fn observe(&mut self, node: NodeId, observation: impl FnOnce() -> Observation) {
        self.read_node(node, observation(), || None);
    }

    #[inline(always)]
    fn locate_observation(&mut self, span: impl FnOnce() -> Span) {
        if let Some(detail) = self
            .details
            .last_mut()
            .filter(|it| matches!(it.observation.as_deref(), Some(Observation::Fact(..))))
        {
            detail.span.get_or_insert_with(span);
        }
    }

    #[inline(always)]
    fn remark(&mut self, node: NodeId, remark: impl FnOnce() -> Option<(Span, Observation)>) {
        if self.is_traced
            && let Some((span, observation)) = remark()
        {
            self.read_in_detail(
                Need::on_node(node, Aspects::REMARK),
                Some(span),
                Some(Box::new(observation)),
            );
        }
    }
}
