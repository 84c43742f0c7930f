//! Cells, and the edges from each to what it read.
//!
//! Both lie in flat arrays. The edges of one reader stand side by side, in the order of its reads, and the edges to one
//! source are linked in a list. So a read costs one edge and no allocation.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::program::Property;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxBuildHasher;

use super::aspects::Aspects;
use crate::context::At;
use crate::machine::Observation;
use crate::plan::RuleId;

id_type!(pub(super) CellId);

/// Ends a list of cells, and is the reader of an edge that is no longer in use.
pub(super) const NO_CELL: CellId = CellId(u32::MAX);
pub(super) const NO_EDGE: u32 = u32::MAX;
/// The rule of a cell that holds a property.
const NO_RULE: RuleId = RuleId(u32::MAX);

#[derive(Default)]
pub(super) struct Graph {
    pub cells: Vec<Cell>,
    pub edges: Vec<Edge>,
    /// By edge, in a recording that can be traced.
    pub details: Vec<Detail>,
    /// By node of the tree.
    pub nodes: Vec<NodeLists>,
    /// The contexts of the cells whose [`Key`] is `Context`, and the way from a context to its cell.
    pub contexts: Vec<At>,
    pub by_context: HashTable<CellId>,
    /// The cells of properties that can change when their node does not, such as `line`.
    pub places: Vec<CellId>,
    /// The edges to [`Aspects::ANY_EDIT`].
    pub on_any_edit: Vec<u32>,
}

/// A rule at one context, or a property of one node.
pub(super) struct Cell {
    pub value: Value,
    pub rule: RuleId,
    /// A node's id, or an index into [`Graph::contexts`]: `key` says which.
    pub place: u32,
    /// The next in its node's list.
    pub next: CellId,
    pub first_need: u32,
    pub first_reader: u32,
    /// What it saw of its own node, which takes no edge.
    pub seen: Aspects,
    pub key: Key,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    /// It varies with the node alone, and is found in that node's list.
    Node,
    Context,
    Property(Property),
}

/// A cell that is current reads only cells that are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Current,
    /// Something that it rests on may have changed.
    Doubtful,
    /// Something that it read has changed, or it is new.
    Stale,
    /// A stop cut it short since the latest edit. Its edges are its first reads.
    Unfinished,
    /// It was doubtful, and what it read is being brought up to date.
    Checking,
    /// It was being checked, and has to be computed again.
    Refuted,
    Running,
}

/// What was read: a cell, or some aspects of a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Need {
    source: u32,
    /// Empty for a cell.
    pub aspects: Aspects,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub need: Need,
    pub reader: CellId,
    /// The next edge to the same source.
    pub next: u32,
}

/// What only an explanation needs to know of a read.
#[derive(Default)]
pub(super) struct Detail {
    /// The term that made it, where that is known.
    pub span: Option<Span>,
    /// How many edges its reader has.
    pub needs: u32,
    pub observation: Option<Box<Observation>>,
}

/// The first items of three linked lists.
#[derive(Clone, Copy)]
pub(super) struct NodeLists {
    /// The cells that are found by this node.
    pub cells: CellId,
    /// A bit for each of their rules, which spares most searches that would fail.
    rules: u32,
    /// The cells at this node that are found by their context.
    pub context_cells: CellId,
    /// The edges from the cells of other nodes.
    pub first_reader: u32,
}

impl NodeLists {
    pub const EMPTY: Self =
        Self { cells: NO_CELL, rules: 0, context_cells: NO_CELL, first_reader: NO_EDGE };
}

impl Need {
    pub fn on_cell(cell: CellId) -> Self {
        Self { source: cell.0, aspects: Aspects::empty() }
    }

    pub fn on_node(node: NodeId, aspects: Aspects) -> Self {
        Self { source: node.0, aspects }
    }

    #[inline(always)]
    pub fn cell(self) -> Option<CellId> {
        self.aspects.is_empty().then_some(CellId(self.source))
    }

    #[inline(always)]
    pub fn node(self) -> Option<NodeId> {
        (!self.aspects.is_empty()).then_some(NodeId(self.source))
    }
}

impl Graph {
    #[inline(always)]
    pub fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id.index()]
    }

    #[inline(always)]
    pub fn cell_mut(&mut self, id: CellId) -> &mut Cell {
        &mut self.cells[id.index()]
    }

    #[inline(always)]
    pub fn context(&self, id: CellId) -> At {
        let cell = self.cell(id);
        match cell.key {
            Key::Context => self.contexts[cell.place as usize],
            Key::Node | Key::Property(_) => At { node: NodeId(cell.place), ..At::START },
        }
    }

    /// Whether the node is of the input's tree, and so has lists.
    #[inline(always)]
    pub fn has_lists(&self, node: NodeId) -> bool {
        node.index() < self.nodes.len()
    }

    pub fn find(&self, rule: RuleId, at: At) -> Option<CellId> {
        if self.is_node_alone(at) {
            return self.find_at_node(rule, Key::Node, at.node);
        }
        let is_it = |id: &CellId| self.cell(*id).rule == rule && self.context(*id) == at;
        self.by_context.find(hash(rule, at), is_it).copied()
    }

    /// The cell of a rule at a context. A new one is stale.
    pub fn enter(&mut self, rule: RuleId, at: At) -> CellId {
        if self.is_node_alone(at) {
            return self.enter_at_node(rule, at.node);
        }
        self.find(rule, at).unwrap_or_else(|| {
            self.contexts.push(at);
            self.push(rule, Key::Context, self.contexts.len() as u32 - 1)
        })
    }

    #[inline(always)]
    pub fn enter_at_node(&mut self, rule: RuleId, node: NodeId) -> CellId {
        self.find_at_node(rule, Key::Node, node)
            .unwrap_or_else(|| self.push(rule, Key::Node, node.0))
    }

    pub fn enter_property(&mut self, property: Property, node: NodeId, value: &Value) -> CellId {
        self.find_at_node(NO_RULE, Key::Property(property), node).unwrap_or_else(|| {
            let id = self.push(NO_RULE, Key::Property(property), node.0);
            let cell = self.cell_mut(id);
            (cell.value, cell.state) = (value.clone(), State::Current);
            id
        })
    }

    /// Puts a cell where it will be found.
    #[inline(always)]
    pub fn file(&mut self, id: CellId) {
        let cell = &mut self.cells[id.index()];
        if cell.key == Key::Context {
            return self.file_by_context(id);
        }
        let lists = &mut self.nodes[cell.place as usize];
        cell.next = std::mem::replace(&mut lists.cells, id);
        lists.rules |= bit(cell.rule);
        if matches!(cell.key, Key::Property(property) if property.depends_on_surroundings()) {
            self.places.push(id);
        }
    }

    /// What a cell read, in order.
    #[inline(always)]
    pub fn needs(&self, id: CellId) -> impl Iterator<Item = Need> {
        let edges = self.edges.get(self.cell(id).first_need as usize..).unwrap_or_default();
        edges.iter().take_while(move |edge| edge.reader == id).map(|edge| edge.need)
    }

    /// Gives a cell new edges in place of those that it had, which stay behind as garbage.
    #[inline(always)]
    pub fn replace_needs(&mut self, id: CellId, needs: &[Need]) {
        let first = if needs.is_empty() { NO_EDGE } else { self.edges.len() as u32 };
        let old = std::mem::replace(&mut self.cell_mut(id).first_need, first);
        let old = self.edges.get_mut(old as usize..).unwrap_or_default();
        old.iter_mut().take_while(|edge| edge.reader == id).for_each(|edge| edge.reader = NO_CELL);
        for need in needs {
            let next = self.link(*need, self.edges.len() as u32);
            self.edges.push(Edge { need: *need, reader: id, next });
        }
    }

    /// Makes an edge the first to its source, and gives the one that was.
    #[inline(always)]
    pub fn link(&mut self, need: Need, edge: u32) -> u32 {
        let first = match need.cell() {
            Some(cell) => &mut self.cell_mut(cell).first_reader,
            None if need.aspects.intersects(Aspects::ANY_EDIT | Aspects::REMARK) => {
                self.on_any_edit.extend(need.aspects.contains(Aspects::ANY_EDIT).then_some(edge));
                return NO_EDGE;
            }
            None => &mut self.nodes[need.source as usize].first_reader,
        };
        std::mem::replace(first, edge)
    }

    /// Calls `visit` with each edge of a list that is still in use, and with that edge's reader.
    #[inline(always)]
    pub fn for_each_reader(&mut self, mut next: u32, mut visit: impl FnMut(Edge, &mut Cell)) {
        while let Some(&edge) = self.edges.get(next as usize) {
            if let Some(reader) = self.cells.get_mut(edge.reader.index()) {
                visit(edge, reader);
            }
            next = edge.next;
        }
    }

    #[inline(always)]
    fn is_node_alone(&self, at: At) -> bool {
        self.has_lists(at.node) && at == At { node: at.node, ..At::START }
    }

    #[inline(always)]
    fn find_at_node(&self, rule: RuleId, key: Key, node: NodeId) -> Option<CellId> {
        let lists = &self.nodes[node.index()];
        let mut id = if lists.rules & bit(rule) == 0 { NO_CELL } else { lists.cells };
        loop {
            let cell = self.cells.get(id.index())?;
            if cell.rule == rule && cell.key == key {
                return Some(id);
            }
            id = cell.next;
        }
    }

    #[inline(always)]
    fn push(&mut self, rule: RuleId, key: Key, place: u32) -> CellId {
        let id = CellId::new(self.cells.len());
        self.cells.push(Cell {
            value: Value::Eod,
            rule,
            place,
            next: NO_CELL,
            first_need: NO_EDGE,
            first_reader: NO_EDGE,
            seen: Aspects::empty(),
            key,
            state: State::Stale,
        });
        self.file(id);
        id
    }

    fn file_by_context(&mut self, id: CellId) {
        if let at = self.context(id)
            && let Some(lists) = self.nodes.get_mut(at.node.index())
        {
            self.cells[id.index()].next = std::mem::replace(&mut lists.context_cells, id);
        }
        let (cells, contexts) = (&self.cells, &self.contexts);
        let hash_of =
            |id: &CellId| hash(cells[id.index()].rule, contexts[cells[id.index()].place as usize]);
        self.by_context.insert_unique(hash_of(&id), id, hash_of);
    }
}

fn hash(rule: RuleId, at: At) -> u64 {
    FxBuildHasher.hash_one((rule, at))
}

#[inline(always)]
fn bit(rule: RuleId) -> u32 {
    1 << (rule.0 % u32::BITS)
}
