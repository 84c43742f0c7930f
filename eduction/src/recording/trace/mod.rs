//! A read-only view of a recording, in the user's terms: the engine's own rules never show.

mod origin;
mod reads;

use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::evaluator::{Context, Place};
use ifadl::program::{AttributeId, Property, VariableId};
use ifadl::value::Value;

use super::Recording;
use super::graph::{self, CellId, Graph, Need, State};
use crate::context::Dimensions;
use crate::plan::{Role, RuleId};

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
    Property(Property, Place, Value),
    /// The operator, such as `prevsib`, found no node to go to from there.
    Nowhere(&'static str, Place),
    /// An operator of the `agg` family looked for an identifier, and took so many nodes.
    Lookup(String, usize),
}

#[derive(Clone, Debug, Default)]
pub struct Reads {
    /// In the order in which they were first made.
    pub reads: Vec<Read>,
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
        let graph = &self.machine.warehouse;
        let is_it = |id: &CellId| (self.held(*id).rule, self.held(*id).at) == (rule, at);
        graph.index.find(Graph::hash(rule, &at), is_it).copied().map(Cell)
    }

    pub fn record(&self, cell: Cell) -> Record {
        let (world, held) = (&self.machine.world, self.held(cell.0));
        let rule = world.plan.rule(held.rule);
        Record {
            named: self.named(cell.0),
            name: match rule.role {
                Role::Body(_) => format!("{}(…)", rule.name).into(),
                _ => rule.name.clone(),
            },
            definition: rule.span,
            context: world.describe(held.rule, held.at).context,
            varies: Varies(world.dimensions(held.rule, held.at.call)),
            call: held.at.call.0,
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

    /// Every cell. Until an edit, they stand in the order in which they were first demanded.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        let ids = (0..self.machine.warehouse.cells.len()).map(CellId::new);
        ids.filter(|id| self.held(*id).state != State::Free && !self.is_part(*id)).map(Cell)
    }

    /// How many cells there are, the engine's own included.
    pub fn size(&self) -> usize {
        self.machine.warehouse.index.len()
    }

    /// These cells, and all that they rest on.
    pub fn cells_under(&self, tops: &[Cell]) -> Vec<Cell> {
        let mut is_seen = vec![false; self.machine.warehouse.cells.len()];
        let mut pending: Vec<_> = tops.iter().map(|top| top.0).collect();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_seen[id.index()], true) {
                found.extend((!self.is_part(id)).then_some(Cell(id)));
                pending.extend(self.needs(id).iter().filter_map(|need| match need {
                    Need::Cell(id) => Some(*id),
                    _ => None,
                }));
            }
        }
        found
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

    fn held(&self, id: CellId) -> &graph::Cell {
        &self.machine.warehouse.cells[id.index()]
    }

    fn value(&self, id: CellId) -> Option<&Value> {
        self.held(id).value.as_ref().filter(|_| self.held(id).state == State::Current)
    }

    /// Leaves out what an unfinished cell read before an edit.
    fn needs(&self, id: CellId) -> &[Need] {
        let held = self.held(id);
        let is_fresh =
            held.state == State::Current || held.checked == self.machine.warehouse.revision;
        if is_fresh { &held.needs } else { &[] }
    }

    fn is_part(&self, id: CellId) -> bool {
        matches!(
            self.machine.world.plan.rule(self.held(id).rule).role,
            Role::Part | Role::ParallelPart
        )
    }

    fn named(&self, id: CellId) -> Option<Named> {
        let plan = &self.machine.world.plan;
        match plan.rule(self.held(id).rule).role {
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
