//! Marks the cells that an edit may have changed.
//!
//! The cells that saw something which has changed become stale, and all cells above them doubtful.

use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::aspects::Aspects;
use super::comparison::Comparison;
use super::graph::{Cell, CellId, Graph, Key, NodeLists, State};
use super::warehouse::Recorder;
use crate::machine::World;
use crate::plan::{Fact, Role};

impl Recorder {
    pub(super) fn invalidate(&mut self, touched: &[NodeId], world: &mut World) {
        self.comparison = Comparison::for_revision(self.graph.cells.len());
        self.calls.next_revision();
        self.roots.next_revision();
        let tree = world.nodes.tree().clone();
        self.graph.nodes.resize(tree.id_bound(), NodeLists::EMPTY);
        let changes = self.positions.update(touched, &tree, &world.plan.program);
        let mut marking = Marking { graph: &mut self.graph, world, pending: Vec::new() };
        for id in self.unfinished.drain(..) {
            let state = &mut marking.graph.cell_mut(id).state;
            if *state == State::Unfinished {
                *state = State::Stale;
            }
        }
        for edge in std::mem::take(&mut marking.graph.on_any_edit) {
            // The edge may stay in use when its reader is computed again, and then has to stay in the list.
            let reader = marking.graph.edges[edge as usize].reader;
            if let Some(cell) = marking.graph.cells.get_mut(reader.index()) {
                mark_stale(reader, cell, &mut marking.pending);
                marking.graph.on_any_edit.push(edge);
            }
        }
        let has_moved =
            |node: &NodeId| changes.get(node).is_some_and(|it| it.contains(Aspects::INDEX));
        let mut moved = Vec::new();
        for (node, aspects) in &changes {
            marking.node(*node, *aspects);
            moved.extend((self.has_seen_index && has_moved(node)).then_some(*node));
            while let Some(above) = moved.pop() {
                marking.world.nodes.forget_index(above);
                for child in tree.children(above).iter().filter(|child| !has_moved(child)) {
                    marking.node(*child, Aspects::INDEX);
                    moved.push(*child);
                }
            }
        }
        for node in touched {
            let mut id = marking.graph.nodes[node.index()].cells;
            while let Some(next) = marking.graph.cells.get(id.index()).map(|cell| cell.next) {
                marking.property(std::mem::replace(&mut id, next));
            }
        }
        (0..marking.graph.places.len())
            .for_each(|place| marking.property(marking.graph.places[place]));
        marking.spread_doubt();
    }
}

struct Marking<'a> {
    graph: &'a mut Graph,
    world: &'a mut World,
    /// The cells that were current, and whose readers are yet to hear of it.
    pending: Vec<CellId>,
}

impl Marking<'_> {
    fn node(&mut self, node: NodeId, changed: Aspects) {
        let lists = self.graph.nodes[node.index()];
        for mut id in [lists.cells, lists.context_cells] {
            while let Some(cell) = self.graph.cells.get_mut(id.index()) {
                if cell.seen.intersects(changed) {
                    mark_stale(id, cell, &mut self.pending);
                }
                let next = cell.next;
                if changed.contains(Aspects::DEFINITIONS) && !self.still_applies(id, node) {
                    self.readers_of(id);
                }
                id = next;
            }
        }
        self.graph.for_each_reader(lists.first_reader, |edge, reader| {
            if edge.need.aspects.intersects(changed) {
                mark_stale(edge.reader, reader, &mut self.pending);
            }
        });
    }

    /// False for the cell of a definition that the node no longer has. An edge to such a cell stands for that fact too.
    fn still_applies(&self, id: CellId, node: NodeId) -> bool {
        let (plan, rule) = (&self.world.plan, self.graph.cell(id).rule);
        let Some(Role::Definition(definition)) = plan.rules.get(rule.index()).map(|rule| rule.role)
        else {
            return true;
        };
        let attribute = plan.program.definitions[definition.index()].attribute;
        plan.rule_at(attribute, self.world.nodes.tree(), node) == Some(rule)
    }

    /// Reads a property again, if that is what the cell holds.
    fn property(&mut self, id: CellId) {
        let cell = self.graph.cell_mut(id);
        let Key::Property(property) = cell.key else { return };
        let node = NodeId(cell.place);
        let is_live = self.world.nodes.tree().is_live(node);
        let value =
            if is_live { self.world.fact(Fact::Property(property), node) } else { Value::Eod };
        if value != cell.value {
            cell.value = value;
            self.readers_of(id);
        }
    }

    fn readers_of(&mut self, id: CellId) {
        let first = self.graph.cell(id).first_reader;
        self.graph.for_each_reader(first, |edge, reader| {
            mark_stale(edge.reader, reader, &mut self.pending)
        });
    }

    fn spread_doubt(&mut self) {
        while let Some(id) = self.pending.pop() {
            self.graph.for_each_reader(self.graph.cell(id).first_reader, |edge, reader| {
                if reader.state == State::Current {
                    reader.state = State::Doubtful;
                    self.pending.push(edge.reader);
                }
            });
        }
    }
}

fn mark_stale(id: CellId, cell: &mut Cell, pending: &mut Vec<CellId>) {
    if std::mem::replace(&mut cell.state, State::Stale) == State::Current {
        pending.push(id);
    }
}
