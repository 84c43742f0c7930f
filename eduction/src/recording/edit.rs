//! Marks the cells that an edit may have changed.

use ifadl::diagnostic::Span;
use ifadl::tree::NodeId;

use super::graph::{Graph, Need, State};
use crate::machine::{Observation, World};

impl Graph {
    pub(super) fn invalidate(&mut self, touched: &[NodeId], world: &mut World) {
        self.next_revision();
        let observers = touched.iter().filter_map(|node| self.observers.get(node.index()));
        let mut pending: Vec<_> =
            observers.chain([&self.restless]).flat_map(|it| &it.0).copied().collect();
        pending.sort_unstable();
        pending.dedup();
        pending.retain(|id| {
            let cell = &mut self.cells[id.index()];
            let is_valid = matches!(cell.state, State::Current | State::Doubtful);
            let has_changed = is_valid && !cell.needs.iter().all(|need| still_holds(need, world));
            if has_changed {
                cell.state = State::Stale;
            }
            has_changed
        });
        while let Some(id) = pending.pop() {
            for position in 0..self.cells[id.index()].readers.0.len() {
                let reader = self.cells[id.index()].readers.0[position];
                if self.cells[reader.index()].state == State::Current {
                    self.cells[reader.index()].state = State::Doubtful;
                    pending.push(reader);
                }
            }
        }
    }
}

/// Whether what a cell saw of the tree is still so.
fn still_holds(need: &Need, world: &mut World) -> bool {
    match *need {
        Need::Cell(_) => true,
        Need::Kind(node, kind) => world.nodes.tree().kind(node) == kind,
        Need::Step(step, node, target) => world.step(step, node).unwrap_or(node) == target,
        Need::Rule(attribute, node, rule) => {
            rule == world.plan.rule_at(attribute, world.nodes.tree(), node).into()
        }
        Need::Other(node, ref observation) => match &**observation {
            Observation::Child(number, child) => world.nodes.child(node, *number) == *child,
            Observation::Fact(fact, value) => world.fact(*fact, node) == *value,
            Observation::NamedBy(index) => {
                world.nodes.named_by(index, Span::default(), node) == Ok(node)
            }
            Observation::Step(..) | Observation::Rule(..) | Observation::Kind(_) => false,
        },
    }
}
