//! Frees the cells that the latest answers no longer rest on, and the edges that are out of use.

use ifadl::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{CellId, Graph, Key, NO_CELL, NO_EDGE, Need, NodeLists};
use super::warehouse::Recorder;
use crate::context::{CallId, Calls};
use crate::machine::{Stream, World};

/// A sweep is due when the cells and edges have grown by half and by this many, so it costs a constant for each.
const LEAST_GROWTH: usize = 1024;
/// A key may be a large table, so new keys make a sweep due after this many edits however small the growth is.
const KEYED_EDITS: usize = 256;
/// An editor does not ask for everything after each edit, so an answer is kept for this many that led to a demand.
const KEPT_REVISIONS: u64 = 16;

/// The cells that were demanded from outside.
#[derive(Default)]
pub(super) struct Roots {
    /// Each with the revision of its latest demand.
    demanded: FxHashMap<CellId, u64>,
    revision: u64,
    has_demand: bool,
}

impl Roots {
    pub fn add(&mut self, cell: CellId) {
        self.demanded.insert(cell, self.revision);
        self.has_demand = true;
    }

    pub fn next_revision(&mut self) {
        self.revision += u64::from(std::mem::take(&mut self.has_demand));
    }
}

#[derive(Default)]
pub(super) struct Growth {
    /// The size after the latest sweep, or else at the first edit.
    since: Option<Size>,
    edits: usize,
}

#[derive(Clone, Copy)]
struct Size {
    of_graph: usize,
    /// The identifiers and the arguments that cells are found by.
    of_keys: usize,
}

impl Growth {
    /// Counts an edit.
    fn is_due(&mut self, now: Size) -> bool {
        let since = *self.since.get_or_insert(now);
        self.edits += 1;
        now.of_graph > since.of_graph + since.of_graph / 2 + LEAST_GROWTH
            || self.edits >= KEYED_EDITS && now.of_keys >= since.of_keys + KEYED_EDITS
    }
}

impl Recorder {
    pub(super) fn sweep_if_due(&mut self, world: &mut World) {
        let size = |graph: &Graph, world: &World| Size {
            of_graph: graph.cells.len() + graph.edges.len(),
            of_keys: world.calls.len() + world.identifiers.len(),
        };
        if !self.growth.is_due(size(&self.graph, world)) {
            return;
        }
        let Roots { demanded, revision, .. } = &mut self.roots;
        demanded.retain(|_, latest| *latest + KEPT_REVISIONS > *revision);
        let new_ids = renumbering(&self.graph.reached_from(demanded.keys().copied()));
        *demanded = demanded.iter().map(|(id, latest)| (new_ids[id.index()], *latest)).collect();
        self.unfinished.iter_mut().for_each(|id| *id = new_ids[id.index()]);
        self.unfinished.retain(|id| *id != NO_CELL);
        self.graph.keep_cells(&new_ids);
        self.graph.keep_edges(&new_ids);
        let identifiers: FxHashSet<_> =
            self.graph.contexts.iter().map(|at| at.identifier).collect();
        world.identifiers.retain(|identifier| identifiers.contains(&identifier));
        let is_used = used_calls(&self.graph, &world.calls);
        world.calls.retain(&is_used);
        self.calls.retain(|call| is_used[call.index()]);
        self.growth = Growth { since: Some(size(&self.graph, world)), edits: 0 };
    }
}

impl Graph {
    /// By cell, whether it is one of these, or they rest on it.
    pub(super) fn reached_from(&self, tops: impl IntoIterator<Item = CellId>) -> Vec<bool> {
        let mut is_reached = vec![false; self.cells.len()];
        let mut pending = Vec::from_iter(tops);
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id.index()], true) {
                pending.extend(self.needs(id).filter_map(Need::cell));
            }
        }
        is_reached
    }

    /// Leaves every cell without edges.
    fn keep_cells(&mut self, new_ids: &[CellId]) {
        let mut ids = new_ids.iter();
        self.cells.retain(|_| ids.next() != Some(&NO_CELL));
        self.nodes.fill(NodeLists::EMPTY);
        let contexts = std::mem::take(&mut self.contexts);
        (self.by_context, self.places) = Default::default();
        for id in (0..self.cells.len()).map(CellId::new) {
            let cell = &mut self.cells[id.index()];
            (cell.next, cell.first_need, cell.first_reader) = (NO_CELL, NO_EDGE, NO_EDGE);
            if cell.key == Key::Context {
                let old = std::mem::replace(&mut cell.place, self.contexts.len() as u32);
                self.contexts.push(contexts[old as usize]);
            }
            self.file(id);
        }
    }

    fn keep_edges(&mut self, new_ids: &[CellId]) {
        self.on_any_edit.clear();
        let mut kept = 0;
        for old in 0..self.edges.len() {
            let mut edge = self.edges[old];
            edge.reader = new_ids.get(edge.reader.index()).copied().unwrap_or(NO_CELL);
            let Some(reader) = self.cells.get_mut(edge.reader.index()) else { continue };
            reader.first_need = reader.first_need.min(kept as u32);
            edge.need =
                edge.need.cell().map_or(edge.need, |cell| Need::on_cell(new_ids[cell.index()]));
            edge.next = self.link(edge.need, kept as u32);
            self.edges[kept] = edge;
            if !self.details.is_empty() {
                self.details.swap(kept, old);
            }
            kept += 1;
        }
        self.edges.truncate(kept);
        self.details.truncate(kept);
    }
}

/// By call, whether a cell has it, itself or by way of another.
fn used_calls(graph: &Graph, calls: &Calls) -> Vec<bool> {
    let mut is_used = vec![false; calls.id_bound()];
    let mut pending: Vec<_> = graph.contexts.iter().map(|at| at.call).chain([CallId(0)]).collect();
    while let Some(call) = pending.pop() {
        if is_used.get_mut(call.index()).is_some_and(|it| !std::mem::replace(it, true)) {
            // A snapshot of a context is the number of a call. Any other integer only keeps one for nothing.
            pending.extend(calls.values(call).iter().filter_map(|value| match value {
                Value::Int(number) => u32::try_from(*number).ok().map(CallId),
                _ => Stream::of(value).map(|stream| stream.call),
            }));
        }
    }
    is_used
}

/// The new id of each cell, which keeps their order. [`NO_CELL`] for those that go.
fn renumbering(is_kept: &[bool]) -> Vec<CellId> {
    let mut ids = (0..).map(CellId);
    is_kept.iter().map(|is_kept| is_kept.then(|| ids.next()).flatten().unwrap_or(NO_CELL)).collect()
}
