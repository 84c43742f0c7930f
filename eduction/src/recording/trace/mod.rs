//! A read-only view of a recording, in the user's terms: the engine's own rules never show.
//!
//! It shows reads only after [`Recording::start_tracing`].

mod origin;
mod reads;

use std::ops::Range;
use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::evaluator::{Context, Place};
use ifadl::nodes::Nodes;
use ifadl::program::{AttributeId, HeldId, Property, VariableId};
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::Recording;
use super::graph::{CellId, Graph, Key, State};
use crate::context::{CallId, Dimensions};
use crate::machine::Observation;
use crate::plan::{Entry, Role, Rule, RuleId};

/// One definition at one context. It means nothing after an edit, or once the recording forgets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(CellId);

/// What has a name that an expression can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Attribute(AttributeId),
    Variable(VariableId),
}

/// What a [`Cell`] holds.
#[derive(Clone, Debug)]
pub struct Record {
    /// `None` for the call of a stream function, and for its arguments.
    pub named: Option<Named>,
    pub name: Arc<str>,
    /// For an attribute with parameters, each of those with its value.
    pub arguments: Option<Vec<(String, Value)>>,
    pub definition: Span,
    /// Each coordinate that the value can't depend on is at its start.
    pub context: Context,
    pub varies: Varies,
    /// Tells the calls of one stream function apart.
    pub call: u32,
    /// `None` if a stop left it unfinished.
    pub value: Option<Value>,
}

/// The coordinates that a value can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Varies(Dimensions);

/// Something that a definition asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Read {
    Cell(Cell),
    /// An attribute that has no definition there.
    Undefined(AttributeId, Place),
    /// It has none there, nor at any node above. This is only ever given as a cause.
    UndefinedAbove(AttributeId, Place),
    Property(Property, Place, Value),
    /// The operator, such as `prevsib`, found no node to go to from there.
    Nowhere(&'static str, Place),
    /// An operator of the `agg` family looked for an identifier, and took so many nodes.
    Lookup(Value, usize),
    /// A held name has got its value, from what was read just before.
    Held(HeldId, Value),
    /// A map lacks a key, or a list or a string a position. This is only ever given as a cause.
    Absent {
        collection: Value,
        key: Value,
    },
}

/// A read, with the term that made it where that is known.
pub type Reading = (Read, Option<Span>);

/// What the graph has of a read.
#[derive(Clone, Copy)]
enum Source<'a> {
    Cell(CellId),
    Node(NodeId, &'a Observation),
}

#[derive(Clone, Debug, Default)]
pub struct Reads {
    /// In the order in which they were first made.
    pub reads: Vec<Reading>,
    /// Whether the effort ran out, so that some before the last few are missing.
    pub is_cut: bool,
}

impl Recording {
    /// The cell that answered a demand, or that began to.
    pub fn find(&mut self, named: Named, context: &Context) -> Option<Cell> {
        let rule = self.rule_at(named, &context.node)?;
        let world = &mut self.machine.world;
        let at = world.locate(context);
        let at = world.cell_context(rule, at);
        self.graph().find(rule, at).map(Cell)
    }

    pub fn record(&self, cell: Cell) -> Record {
        let (world, id, at) =
            (&self.machine.world, self.graph().cell(cell.0).rule, self.graph().context(cell.0));
        let rule = world.plan.rule(id);
        Record {
            named: self.named(cell.0),
            name: match rule.role {
                Role::Body(_) => format!("{}(…)", rule.name).into(),
                _ => rule.name.clone(),
            },
            arguments: self.arguments(id, at.call),
            definition: rule.span,
            context: Context {
                node: world.nodes.place_among_grafts(at.node),
                ..world.describe(id, at).context
            },
            varies: Varies(world.dimensions(id, at.call)),
            call: at.call.0,
            value: self.value(cell.0).cloned(),
        }
    }

    pub fn varies(&self, variable: VariableId) -> Varies {
        let plan = &self.machine.world.plan;
        Varies(plan.rule(plan.variable(variable)).varies.most)
    }

    /// `None` if no definition applies there.
    pub fn varies_at(&mut self, named: Named, place: &Place) -> Option<Varies> {
        let rule = self.rule_at(named, place)?;
        Some(Varies(self.machine.world.plan.rule(rule).varies.most))
    }

    /// The node of a cell that can vary with it.
    pub fn node(&self, cell: Cell) -> Option<NodeId> {
        Some(self.graph().context(cell.0).node).filter(|node| Nodes::is_on_tree(*node))
    }

    /// Every cell. Until an edit, they stand in the order in which they were first demanded.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..self.size()).map(CellId::new).filter(|id| self.is_written(*id)).map(Cell)
    }

    /// Whether there were so many calls since the latest edit that some have no cell of their own.
    pub fn has_cut_calls(&self) -> bool {
        self.machine.warehouse.calls.are_cut()
    }

    /// How many cells there are, the engine's own included.
    pub fn size(&self) -> usize {
        self.graph().cells.len()
    }

    /// These cells, and all that they rest on, in the order of [`Self::cells`].
    pub fn cells_under(&self, tops: &[Cell]) -> Vec<Cell> {
        let mut is_seen = vec![false; self.size()];
        let mut pending: Vec<_> = tops.iter().map(|top| top.0).collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_seen[id.index()], true) {
                pending
                    .extend(self.edges(id).filter_map(|edge| self.graph().edges[edge].need.cell()));
            }
        }
        self.cells().filter(|cell| is_seen[cell.0.index()]).collect()
    }

    /// Whether the cell holds a value of that attribute or variable.
    pub fn is(&self, cell: Cell, named: Named) -> bool {
        self.named(cell.0) == Some(named)
    }

    fn rule_at(&mut self, named: Named, place: &Place) -> Option<RuleId> {
        let world = &mut self.machine.world;
        let node = world.nodes.at(place);
        match named {
            Named::Attribute(id) => world.plan.rule_at(id, world.nodes.tree(), node),
            Named::Variable(id) => Some(world.plan.variable(id)),
        }
    }

    fn arguments(&self, rule: RuleId, call: CallId) -> Option<Vec<(String, Value)>> {
        let world = &self.machine.world;
        let (Role::Definition(id), Entry::Invocation) =
            (world.plan.rule(rule).role, world.plan.entry(rule))
        else {
            return None;
        };
        let program = &world.plan.program;
        let names = program.definitions[id.index()]
            .parameters
            .iter()
            .map(|it| program.held[it.index()].name.clone());
        Some(names.zip(world.calls.values(call).iter().cloned()).collect())
    }

    fn graph(&self) -> &Graph {
        &self.machine.warehouse.graph
    }

    fn rule(&self, id: CellId) -> &Rule {
        self.machine.world.plan.rule(self.graph().cell(id).rule)
    }

    fn value(&self, id: CellId) -> Option<&Value> {
        let cell = self.graph().cell(id);
        (cell.state == State::Current).then_some(&cell.value)
    }

    /// The edges to what a cell read. It leaves out what an unfinished cell read before an edit.
    fn edges(&self, id: CellId) -> Range<usize> {
        let cell = self.graph().cell(id);
        let first = cell.first_need as usize;
        let detail = self
            .graph()
            .details
            .get(first)
            .filter(|_| matches!(cell.state, State::Current | State::Unfinished));
        detail.map_or(0..0, |detail| first..first + detail.needs as usize)
    }

    /// What an edge leads to, unless it is only there for the sake of edits.
    fn source(&self, edge: usize) -> Option<Source<'_>> {
        let need = self.graph().edges[edge].need;
        match need.cell() {
            Some(id) => {
                (!matches!(self.graph().cell(id).key, Key::Property(_))).then_some(Source::Cell(id))
            }
            None => {
                Some(Source::Node(need.node()?, self.graph().details[edge].observation.as_deref()?))
            }
        }
    }

    /// False for the parts that the engine makes of a definition, and for properties.
    fn is_written(&self, id: CellId) -> bool {
        !matches!(self.graph().cell(id).key, Key::Property(_))
            && !matches!(self.rule(id).role, Role::Part | Role::ParallelPart)
    }

    fn named(&self, id: CellId) -> Option<Named> {
        let plan = &self.machine.world.plan;
        match self.rule(id).role {
            Role::Definition(id) => {
                Some(Named::Attribute(plan.program.definitions[id.index()].attribute))
            }
            Role::Variable(id) => Some(Named::Variable(id)),
            _ => None,
        }
    }
}

impl Varies {
    /// The last of these levels stands for all further out.
    pub const LEVELS: usize = Dimensions::LEVELS as usize;

    pub fn node(self) -> bool {
        self.0.meets(Dimensions::NODE)
    }

    pub fn identifier(self) -> bool {
        self.0.meets(Dimensions::IDENTIFIER)
    }

    pub fn time(self) -> bool {
        self.0.meets(Dimensions::TIME)
    }

    pub fn level(self, level: usize) -> bool {
        self.0.has_level(level.min(Self::LEVELS) as u32)
    }
}
