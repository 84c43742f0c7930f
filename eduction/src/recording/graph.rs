//! The recording warehouse: cells, and the edges between them.
//!
//! An edit makes stale the cells that saw something which has changed, and doubtful all cells above
//! them. A doubtful cell is checked when it is next demanded: it brings what it read up to date, in
//! order, and is computed again only if one of those has changed.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use ifadl::id_type;
use ifadl::nodes::Nodes;
use ifadl::program::{AttributeId, Property};
use ifadl::tree::{KindId, NodeId};
use ifadl::value::Value;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::bytecode::{Address, Stub};
use crate::context::{At, CallId};
use crate::machine::{Caller, Halt, Machine, Observation, Pending, Resumed, Shared, Warehouse};
use crate::plan::{Fact, RuleId, Step};

id_type!(pub(super) CellId);

/// The elements that one revision may compare, for each cell that there is, to find values
/// unchanged. Without a bound, a long list that changes all the way up a deep tree is quadratic.
const EFFORT_PER_CELL: usize = 8;
/// The cells that a stop leaves stale keep the first of what they read, to explain the stop.
const NEEDS_KEPT_AT_A_STOP: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct Graph {
    pub(super) cells: Vec<Cell>,
    pub(super) index: HashTable<CellId>,
    pub(super) free: Vec<CellId>,
    /// By node, the cells that have looked at it.
    pub(super) observers: Vec<Readers>,
    /// The cells that saw something which an edit can change without touching the node.
    pub(super) restless: Readers,
    /// The cells demanded from outside, in the latest revision that had any.
    pub(super) roots: Readers,
    pub(super) roots_revision: u32,
    pub(super) cells_after_sweep: usize,
    pub(super) revision: u32,
    /// What the cells under computation have read so far, and where each one's part starts.
    needs: Vec<Need>,
    first_needs: Vec<(CellId, usize)>,
    effort: usize,
}

pub(super) struct Cell {
    pub rule: RuleId,
    pub at: At,
    pub state: State,
    /// `None` until it has been computed once.
    pub value: Option<Value>,
    pub changed: u32,
    pub checked: u32,
    /// In the order in which they were read.
    pub needs: Box<[Need]>,
    pub readers: Readers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Current,
    Doubtful,
    Stale,
    UnderWay,
    Free,
}

pub(super) enum Need {
    Cell(CellId),
    /// The step from the first node led to the second, or to the same node if it led nowhere.
    Step(Step, NodeId, NodeId),
    Rule(AttributeId, NodeId, RuleOrNone),
    Kind(NodeId, KindId),
    Other(NodeId, Box<Observation>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct RuleOrNone(u32);

impl From<Option<RuleId>> for RuleOrNone {
    fn from(rule: Option<RuleId>) -> Self {
        Self(rule.map_or(u32::MAX, |rule| rule.0))
    }
}

/// A set of cells. It may still hold some that no longer belong, which only costs a check.
#[derive(Default)]
pub(super) struct Readers(pub SmallVec<[CellId; 4]>);

impl Readers {
    pub fn add(&mut self, cell: CellId) {
        if self.0.last() == Some(&cell) {
            return;
        }
        if self.0.len() == self.0.capacity() {
            self.0.sort_unstable();
            self.0.dedup();
            self.0.reserve(self.0.len() / 2);
        }
        self.0.push(cell);
    }
}

impl Need {
    /// The node whose touch can change this, or `None` where any edit can.
    fn watched_node(&self) -> Option<NodeId> {
        let node = match self {
            Self::Step(_, node, _) | Self::Rule(_, node, _) | Self::Kind(node, _) => *node,
            Self::Other(node, observation) => match **observation {
                Observation::Fact(Fact::Property(property), _)
                    if property.depends_on_surroundings() =>
                {
                    return None;
                }
                Observation::Fact(Fact::Index, _) | Observation::NamedBy(_) => return None,
                _ => *node,
            },
            Self::Cell(_) => return None,
        };
        Nodes::is_on_tree(node).then_some(node)
    }
}

impl Graph {
    pub(super) fn hash(rule: RuleId, at: &At) -> u64 {
        FxBuildHasher.hash_one((rule, at))
    }

    pub(super) fn next_revision(&mut self) {
        self.revision += 1;
        self.effort = EFFORT_PER_CELL * self.cells.len() + (1 << 16);
    }

    pub(super) fn footprint(&self) -> usize {
        let edges = self.cells.iter().map(|cell| cell.needs.len() + cell.readers.0.len());
        let observers = self.observers.iter().chain([&self.restless, &self.roots]);
        self.cells.len() + edges.chain(observers.map(|it| it.0.len())).sum::<usize>()
    }

    /// Enters a cell with all that it read.
    pub(super) fn connect(&mut self, id: CellId) {
        let needs = std::mem::take(&mut self.cells[id.index()].needs);
        for need in &needs {
            match (need, need.watched_node()) {
                (Need::Cell(read), _) => self.cells[read.index()].readers.add(id),
                (_, None) => self.restless.add(id),
                (_, Some(node)) => {
                    if self.observers.len() <= node.index() {
                        self.observers.resize_with(node.index() + 1, Readers::default);
                    }
                    self.observers[node.index()].add(id);
                }
            }
        }
        self.cells[id.index()].needs = needs;
    }

    fn cell(&mut self, rule: RuleId, at: At) -> CellId {
        let (hash, cells) = (Self::hash(rule, &at), &mut self.cells);
        let is_it = |id: &CellId| (cells[id.index()].rule, cells[id.index()].at) == (rule, at);
        if let Some(id) = self.index.find(hash, is_it) {
            return *id;
        }
        let (needs, readers) = Default::default();
        let cell = Cell {
            rule,
            at,
            state: State::Stale,
            value: None,
            changed: 0,
            checked: 0,
            needs,
            readers,
        };
        let id = self.free.pop().unwrap_or(CellId::new(cells.len()));
        match cells.get_mut(id.index()) {
            Some(place) => *place = cell,
            None => cells.push(cell),
        }
        let rehash = |id: &CellId| Self::hash(cells[id.index()].rule, &cells[id.index()].at);
        self.index.insert_unique(hash, id, rehash);
        id
    }
}

impl Machine<Graph> {
    /// Opens a frame for a cell that is not current.
    fn refresh(&mut self, id: CellId, caller: Caller) -> Address {
        let cell = &mut self.warehouse.cells[id.index()];
        let (state, at) = (std::mem::replace(&mut cell.state, State::UnderWay), cell.at);
        self.enter(id.0, at, caller);
        match state {
            State::UnderWay => Stub::Cycle as Address,
            State::Doubtful => {
                self.put_word(caller.to, 0);
                Stub::Resume as Address
            }
            _ => self.recompute(id),
        }
    }

    fn recompute(&mut self, id: CellId) -> Address {
        self.warehouse.first_needs.push((id, self.warehouse.needs.len()));
        self.start(self.warehouse.cells[id.index()].rule)
    }
}

impl Warehouse for Graph {
    const RECORDS: bool = true;
    type Attempts = ();
    type Crew = ();

    fn attribute(
        machine: &mut Machine<Self>,
        attribute: AttributeId,
        node: NodeId,
        caller: Caller,
    ) -> Option<Address> {
        let rule = machine.world.plan.rule_at(attribute, machine.world.nodes.tree(), node);
        machine.warehouse.observe(node, || Observation::Rule(attribute, rule));
        match rule {
            Some(rule) => Self::rule(machine, rule, node, CallId(0), caller),
            None => machine.answer(Value::Eod, caller),
        }
    }

    fn rule(
        machine: &mut Machine<Self>,
        rule: RuleId,
        node: NodeId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address> {
        let at = machine.world.cell_context(rule, At { node, call, ..machine.at });
        let graph = &mut machine.warehouse;
        let id = graph.cell(rule, at);
        machine.counts.stored = graph.cells.len() as u64;
        if !machine.demands.is_empty() {
            graph.needs.push(Need::Cell(id));
        } else {
            if std::mem::replace(&mut graph.roots_revision, graph.revision) != graph.revision {
                graph.roots.0.clear();
            }
            graph.roots.add(id);
        }
        match &graph.cells[id.index()] {
            Cell { state: State::Current, value: Some(value), .. } => {
                let value = value.clone();
                machine.reuse(value, caller)
            }
            _ => Some(machine.refresh(id, caller)),
        }
    }

    fn store(machine: &mut Machine<Self>, ticket: u32, value: &Value) {
        let graph = &mut machine.warehouse;
        let cell = &mut graph.cells[ticket as usize];
        if !cell.value.as_ref().is_some_and(|old| old.is_identical(value, &mut graph.effort)) {
            (cell.value, cell.changed) = (Some(value.clone()), graph.revision);
        }
        (cell.state, cell.checked) = (State::Current, graph.revision);
        cell.needs = graph.needs.drain(graph.first_needs.pop().map_or(0, |it| it.1)..).collect();
        graph.connect(CellId(ticket));
    }

    /// Checks a doubtful cell. Its first register holds the position of the next need to check.
    fn resume(machine: &mut Machine<Self>, _: Shared<Self>, base: usize) -> Result<Resumed, Halt> {
        let id = CellId(machine.demands.last().map_or(0, |demand| demand.ticket));
        let from = machine.word(base) as usize;
        let graph = &mut machine.warehouse;
        let cell = &graph.cells[id.index()];
        for (position, need) in cell.needs.iter().enumerate().skip(from) {
            let Need::Cell(read) = *need else { continue };
            if graph.cells[read.index()].state != State::Current {
                machine.put_word(base, position as u64);
                let caller =
                    Caller { resume: Stub::Resume as Address, base: base as u32, to: base + 1 };
                return Ok(Resumed::At(machine.refresh(read, caller), caller.to));
            }
            if graph.cells[read.index()].changed > cell.checked {
                return Ok(Resumed::At(machine.recompute(id), base));
            }
        }
        let cell = &mut graph.cells[id.index()];
        (cell.state, cell.checked) = (State::Current, graph.revision);
        machine.counts.reused += 1;
        Ok(Resumed::Answer(cell.value.clone().unwrap_or_default()))
    }

    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At) {
        let cell = &machine.warehouse.cells[demand.ticket as usize];
        (cell.rule, cell.at)
    }

    fn abandon(machine: &mut Machine<Self>) {
        let graph = &mut machine.warehouse;
        for demand in &machine.demands {
            graph.cells[demand.ticket as usize].state = State::Stale;
        }
        graph.needs.truncate(NEEDS_KEPT_AT_A_STOP);
        for &(id, first) in graph.first_needs.iter().take(NEEDS_KEPT_AT_A_STOP).rev() {
            let cell = &mut graph.cells[id.index()];
            cell.needs = graph.needs.drain(first.min(graph.needs.len())..).collect();
            cell.checked = graph.revision;
        }
        (graph.needs, graph.first_needs) = Default::default();
    }

    #[inline]
    fn observe(&mut self, node: NodeId, observation: impl FnOnce() -> Observation) {
        self.needs.push(match observation() {
            Observation::Step(Step::Root, _) | Observation::Fact(Fact::Handle, _) => return,
            Observation::Fact(Fact::Property(Property::ParseTree), _) => return,
            Observation::Step(step, target) => Need::Step(step, node, target.unwrap_or(node)),
            Observation::Rule(attribute, rule) => Need::Rule(attribute, node, rule.into()),
            Observation::Kind(kind) => Need::Kind(node, kind),
            other => Need::Other(node, Box::new(other)),
        });
    }
}
