//! What a definition read, seen through the parts that the engine made of it.

use ifadl::program::{AttributeId, Property};
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashSet;

use super::{Cell, Read, Reads};
use crate::machine::Observation;
use crate::plan::{Fact, Form, Step};
use crate::recording::Recording;
use crate::recording::graph::{CellId, Need};

/// When the effort runs out, so many needs of each open part are still taken: a search ends with
/// the ones that decide it.
const LAST_NEEDS: usize = 4;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Cell(CellId),
    Undefined(AttributeId, NodeId),
    Property(Property, NodeId),
    Nowhere(&'static str, NodeId),
}

impl Recording {
    /// What a cell read; if it is unfinished, what it read first. The cost is in proportion to `effort` at most.
    pub fn reads(&self, cell: Cell, mut effort: usize) -> Reads {
        let mut found = Reads::default();
        let mut seen = FxHashSet::default();
        let mut open = vec![self.needs(cell.0)];
        while let Some(mut needs) = open.pop() {
            if effort == 0 && needs.len() > LAST_NEEDS {
                (needs, found.is_cut) = (&needs[needs.len() - LAST_NEEDS..], true);
            }
            let Some((need, rest)) = needs.split_first() else { continue };
            open.push(rest);
            effort = effort.saturating_sub(1);
            if !key(need).is_some_and(|key| seen.insert(key)) {
                continue;
            }
            match (self.read(need), need) {
                (Some(read), _) => found.reads.push(read),
                (None, Need::Cell(part)) if self.finds_definer(*part) => {}
                (None, Need::Cell(_)) if effort == 0 => found.is_cut = true,
                (None, Need::Cell(part)) => open.push(self.needs(*part)),
                (None, _) => {}
            }
        }
        found
    }

    /// `None` for a part that is to be seen through, and for what tells the user nothing.
    pub(super) fn read(&self, need: &Need) -> Option<Read> {
        let place = |node: &NodeId| self.machine.world.nodes.place(*node);
        match need {
            Need::Cell(id) if self.is_part(*id) => self.lookup(*id),
            Need::Cell(id) => Some(Read::Cell(Cell(*id))),
            Need::Kind(..) => None,
            Need::Rule(attribute, node, rule) => {
                (*rule == None.into()).then(|| Read::Undefined(*attribute, place(node)))
            }
            Need::Step(step, node, target) => {
                Some(Read::Nowhere(operator(*step).filter(|_| node == target)?, place(node)))
            }
            Need::Other(node, observation) => match &**observation {
                Observation::Fact(Fact::Property(property), value) => {
                    Some(Read::Property(*property, place(node), value.clone()))
                }
                _ => None,
            },
        }
    }

    /// Stands for the whole walk that made the index of an aggregate, unless that met an `error`.
    fn lookup(&self, part: CellId) -> Option<Read> {
        let (world, held) = (&self.machine.world, self.held(part));
        let Form::FindName { .. } = *world.plan.rule(held.rule).body.form else { return None };
        let matches = match self.value(part)? {
            Value::Error(_) => return None,
            Value::Eod => 0,
            Value::List(handles) => handles.len(),
            _ => 1,
        };
        let identifier = world.identifiers.text(held.at.identifier);
        Some(Read::Lookup(identifier.as_text()?.into_owned(), matches))
    }

    /// If the part finds the next node that `upasa` need look at, the test that it makes at each.
    pub(super) fn candidate_test(&self, part: CellId) -> Option<&Form> {
        let body = &self.machine.world.plan.rule(self.held(part).rule).body;
        let Form::If { condition, then, .. } = &*body.operands().next()?.form else { return None };
        matches!(*then.form, Form::Fact(Fact::Handle)).then_some(&condition.form)
    }

    /// Whether the part only asks which nodes define an attribute, which the user did not demand.
    fn finds_definer(&self, part: CellId) -> bool {
        matches!(self.candidate_test(part), Some(Form::Defines(_)))
    }
}

fn key(need: &Need) -> Option<Key> {
    match need {
        Need::Cell(id) => Some(Key::Cell(*id)),
        Need::Kind(..) => None,
        Need::Rule(attribute, node, rule) => {
            (*rule == None.into()).then_some(Key::Undefined(*attribute, *node))
        }
        Need::Step(step, node, _) => Some(Key::Nowhere(operator(*step)?, *node)),
        Need::Other(node, observation) => match **observation {
            Observation::Fact(Fact::Property(property), _) => Some(Key::Property(property, *node)),
            _ => None,
        },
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
