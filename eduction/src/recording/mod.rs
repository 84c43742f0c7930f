//! Evaluation that remembers who read what, so that it can be explained and redone after an edit.

mod aspects;
mod calls;
mod comparison;
mod edit;
mod graph;
mod reads;
mod sweep;
pub mod trace;
mod warehouse;

use std::sync::Arc;

use ifadl::evaluator::{Context, Counts, Evaluator, Place, Stop};
use ifadl::limits::Limits;
use ifadl::nodes::Nodes;
use ifadl::program::{Program, VariableId};
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;

use self::warehouse::Recorder;
use crate::bytecode::Code;
use crate::machine::{Machine, World, surveyed};
use crate::plan::{Plan, Purpose, RuleId};

/// Answers demands on one thread, and retires nothing that the latest answers rest on.
pub struct Recording {
    machine: Machine<Recorder>,
}

impl Recording {
    pub fn new(program: Arc<Program>, tree: Option<Arc<Tree>>, limits: Limits) -> Self {
        let world = world(Arc::new(Plan::new(program, Purpose::Record)), tree);
        let recorder = Recorder::new(world.nodes.tree(), false);
        Self { machine: Machine::new(world, recorder, (), limits) }
    }

    /// From now on keeps all that [`trace`] shows, which takes more time and memory. The values so far are forgotten.
    pub fn start_tracing(&mut self) {
        if !std::mem::replace(&mut self.machine.warehouse.is_traced, true) {
            self.machine.code = Code::with_remarks();
            self.forget();
        }
    }

    /// Takes in the queries that were appended to the program, and keeps every value.
    pub fn extend(&mut self, program: Arc<Program>) {
        Arc::make_mut(&mut self.machine.world.plan).extend(program);
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.machine.set_limits(limits);
    }

    pub fn tree(&self) -> Option<Arc<Tree>> {
        self.machine.world.tree()
    }

    /// With the trees that were grafted on it so far. The places of a [`trace`] are in this one.
    pub fn tree_with_grafts(&self) -> Option<&Arc<Tree>> {
        let nodes = &self.machine.world.nodes;
        nodes.has_tree().then(|| nodes.tree())
    }

    /// The node that a value names, as on the left of a dot.
    pub fn place_named(&mut self, value: &Value) -> Option<Place> {
        let nodes = &mut self.machine.world.nodes;
        nodes.find(value).map(|node| nodes.place_among_grafts(node))
    }

    /// The node of a graft whose `index` gave this value.
    pub fn grafted_node(&self, value: &Value) -> Option<NodeId> {
        let nodes = &self.machine.world.nodes;
        let node = nodes.node_of(value).filter(|node| Nodes::is_on_tree(*node))?;
        (node.index() >= nodes.tree().first_grafted()).then_some(node)
    }

    /// Lets `edit` change the tree. It gives every node whose kind, parent, number, neighbours,
    /// children or text changed, or whose parent's kind did. If it fails it must change nothing.
    ///
    /// The tree is changed in place if nobody else holds it, and copied otherwise.
    pub fn edit_tree<E>(
        &mut self,
        edit: impl FnOnce(&mut Tree) -> Result<Vec<NodeId>, E>,
    ) -> Result<(), E> {
        if self.machine.world.nodes.has_grafts() {
            // A graft copies nodes wholesale, and what it copied is not recorded.
            self.forget();
        }
        let Machine { world, warehouse: recorder, .. } = &mut self.machine;
        recorder.sweep_if_due(world);
        let old_root = world.nodes.root();
        let touched = world.nodes.edit_tree(edit)?;
        if world.nodes.root() == old_root {
            recorder.invalidate(&touched, world);
        } else {
            self.forget();
        }
        Ok(())
    }

    /// Gives back the memory of every value.
    pub fn forget(&mut self) {
        let machine = &mut self.machine;
        machine.world = world(machine.world.plan.clone(), machine.world.tree());
        machine.warehouse = Recorder::new(machine.world.nodes.tree(), machine.warehouse.is_traced);
    }

    /// The same, but the nodes of grafts stay, so that a place in one is still good.
    pub fn forget_values(&mut self) {
        let nodes = std::mem::replace(&mut self.machine.world.nodes, Nodes::new(None));
        self.forget();
        self.machine.warehouse = Recorder::new(nodes.tree(), self.machine.warehouse.is_traced);
        self.machine.world.nodes = nodes;
    }

    /// How many cells, edges and names are held. Their memory is in proportion.
    pub fn footprint(&self) -> usize {
        let graph = &self.machine.warehouse.graph;
        graph.cells.len()
            + graph.edges.len()
            + self.machine.world.identifiers.len()
            + self.machine.world.calls.len()
    }

    fn evaluate(&mut self, rule: RuleId, context: &Context) -> Result<Value, Stop> {
        let at = self.machine.world.locate(context);
        let outcome = self.machine.evaluate(rule, at);
        self.machine.counts.stored = self.machine.counts.stored.max(self.size() as u64);
        outcome
    }
}

impl Evaluator for Recording {
    fn demand(&mut self, query: VariableId, context: &Context) -> Result<Value, Stop> {
        self.evaluate(self.machine.world.plan.variable(query), context)
    }

    fn survey(
        &mut self,
        query: VariableId,
        context: &Context,
    ) -> Result<Vec<(NodeId, Value)>, Stop> {
        if !Nodes::is_on_tree(self.machine.world.nodes.at(&context.node)) {
            return Ok(Vec::new());
        }
        let rule = Plan::survey(&mut self.machine.world.plan, query);
        self.evaluate(rule, context).map(|found| surveyed(&found))
    }

    fn counts(&self) -> Counts {
        self.machine.counts
    }
}

/// Its values outlive edits of the tree, so none may point into it.
fn world(plan: Arc<Plan>, tree: Option<Arc<Tree>>) -> World {
    let mut world = World::new(plan, None);
    world.nodes = Nodes::for_edits(tree);
    world
}
