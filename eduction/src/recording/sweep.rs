//! Frees the cells that the latest answers no longer rest on.

use rustc_hash::FxHashSet;

use super::graph::{CellId, Graph, Need, State};
use crate::machine::World;

/// A sweep is due when the cells have grown by half and by this many, so it costs a constant per cell.
const LEAST_GROWTH: usize = 512;

impl Graph {
    pub(super) fn sweep_if_due(&mut self, world: &mut World) {
        let held = self.index.len();
        if self.cells_after_sweep == 0 {
            self.cells_after_sweep = held;
        }
        if held > self.cells_after_sweep + self.cells_after_sweep / 2 + LEAST_GROWTH {
            self.sweep(world);
        }
    }

    fn sweep(&mut self, world: &mut World) {
        let is_needed = self.needed();
        self.index.retain(|id| is_needed[id.index()]);
        self.cells_after_sweep = self.index.len();
        (self.observers, self.restless, self.free) = Default::default();
        let mut identifiers = FxHashSet::default();
        for (id, cell) in (0..).map(CellId).zip(&mut self.cells) {
            cell.readers.0 = Default::default();
            if is_needed[id.index()] {
                identifiers.insert(cell.at.identifier);
            } else {
                (cell.state, cell.value, cell.needs) = (State::Free, None, Box::default());
                self.free.push(id);
            }
        }
        world.identifiers.retain(|identifier| identifiers.contains(&identifier));
        for id in (0..self.cells.len()).filter(|id| is_needed[*id]) {
            self.connect(CellId::new(id));
        }
    }

    fn needed(&self) -> Vec<bool> {
        let mut is_needed = vec![false; self.cells.len()];
        let mut pending = self.roots.0.to_vec();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_needed[id.index()], true) {
                let read = |need: &Need| if let Need::Cell(id) = need { Some(*id) } else { None };
                pending.extend(self.cells[id.index()].needs.iter().filter_map(read));
            }
        }
        is_needed
    }
}
