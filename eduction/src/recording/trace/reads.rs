//! What a definition read, seen through the parts that the engine made of it.

use ifadl::program::{AttributeId, HeldId, Property};
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashSet;

use super::{Cell, Read, Reads, Source};
use crate::machine::Observation;
use crate::plan::{Fact, Form, Step};
use crate::recording::Recording;
use crate::recording::graph::CellId;

/// When the effort runs out, so many needs of each open part are still taken: a search ends with
/// the ones that decide it.
const LAST_NEEDS: usize = 4;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Cell(CellId),
    Undefined(AttributeId, NodeId),
    Property(Property, NodeId),
    Nowhere(&'static str, NodeId),
    Held(HeldId, NodeId),
}

impl Recording {
    /// What a cell read; if it is unfinished, what it read first. The cost is in proportion to `effort` at most.
    pub fn reads(&self, cell: Cell, mut effort: usize) -> Reads {
        let mut found = Reads::default();
        let mut seen = FxHashSet::default();
        let mut open = vec![self.edges(cell.0)];
        while let Some(mut edges) = open.pop() {
            if effort == 0 && edges.len() > LAST_NEEDS {
                (edges.start, found.is_cut) = (edges.end - LAST_NEEDS, true);
            }
            let Some(edge) = edges.next() else { continue };
            open.push(edges);
            effort = effort.saturating_sub(1);
            let Some(source) =
                self.source(edge).filter(|it| key(*it).is_some_and(|key| seen.insert(key)))
            else {
                continue;
            };
            match (self.read(source), source) {
                (Some(read), _) => found.reads.push((read, self.graph().details[edge].span)),
                (None, Source::Cell(part)) if self.finds_definer(part) => {}
                (None, Source::Cell(_)) if effort == 0 => found.is_cut = true,
                (None, Source::Cell(part)) => open.push(self.edges(part)),
                (None, Source::Node(..)) => {}
            }
        }
        found
    }

    /// `None` for a part that is to be seen through, and for what tells the user nothing.
    pub(super) fn read(&self, source: Source) -> Option<Read> {
        let (place, observation) = match source {
            Source::Cell(id) if self.is_written(id) => return Some(Read::Cell(Cell(id))),
            Source::Cell(part) => return self.lookup(part),
            Source::Node(node, observation) => {
                (self.machine.world.nodes.place_among_grafts(node), observation)
            }
        };
        match observation {
            Observation::Rule(attribute, None) => Some(Read::Undefined(*attribute, place)),
            Observation::Step(step, None) => Some(Read::Nowhere(operator(*step)?, place)),
            Observation::Fact(Fact::Property(property), value) => {
                Some(Read::Property(*property, place, value.clone()))
            }
            Observation::Held(name, value) => Some(Read::Held(*name, value.clone())),
            Observation::Absent { collection, key } => {
                Some(Read::Absent { collection: collection.clone(), key: key.clone() })
            }
            _ => None,
        }
    }

    /// Stands for the whole walk that made the index of an aggregate, unless that met an `error`.
    fn lookup(&self, part: CellId) -> Option<Read> {
        let Form::FindName { .. } = *self.rule(part).body.form else { return None };
        let matches = match self.value(part)? {
            Value::Error(_) => return None,
            Value::Eod => 0,
            Value::List(handles) => handles.len(),
            _ => 1,
        };
        let identifier = self.machine.world.identifiers.text(self.graph().context(part).identifier);
        Some(Read::Lookup(identifier, matches))
    }

    /// If the part finds the next node that `upasa` need look at, the test that it makes at each.
    pub(super) fn candidate_test(&self, part: CellId) -> Option<&Form> {
        let body = &self.rule(part).body;
        let Form::If { condition, then, .. } = &*body.operands().next()?.form else { return None };
        matches!(*then.form, Form::Fact(Fact::Handle)).then_some(&condition.form)
    }

    /// Whether the part only asks which nodes define an attribute, which the user did not demand.
    fn finds_definer(&self, part: CellId) -> bool {
        matches!(self.candidate_test(part), Some(Form::Defines(_)))
    }
}

/// What tells a read from those that it repeats. `None` if it is not to be listed.
fn key(source: Source) -> Option<Key> {
    match source {
        Source::Cell(id) => Some(Key::Cell(id)),
        Source::Node(node, Observation::Rule(attribute, _)) => {
            Some(Key::Undefined(*attribute, node))
        }
        Source::Node(node, Observation::Step(step, _)) => {
            Some(Key::Nowhere(operator(*step)?, node))
        }
        Source::Node(node, Observation::Fact(Fact::Property(property), _)) => {
            Some(Key::Property(*property, node))
        }
        Source::Node(node, Observation::Held(name, _)) => Some(Key::Held(*name, node)),
        Source::Node(..) => None,
    }
}

/// The word for a step that a user can write, and that can lead nowhere.
fn operator(step: Step) -> Option<&'static str> {
    match step {
        Step::Next => Some("nextsib"),
        Step::Previous => Some("prevsib"),
        Step::LastChild => Some("lastchild"),
        _ => None,
    }
}
