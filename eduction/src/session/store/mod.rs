//! Where a run keeps its values. Nothing here evaluates anything.

mod binding;
mod column;
mod instance;
mod recomputation;
mod series;

use ifadl::tree::NodeId;
use ifadl::value::{Map, Value};
use rustc_hash::FxHashMap;

pub(super) use self::column::Content;
use self::column::{Boxed, Column, Word};
pub(super) use self::instance::{Chain, FAR, Instance};
use self::recomputation::Recomputations;
use super::tuning::Tuning;
use crate::context::{At, Identifier};
use crate::machine::World;
use crate::plan::{InstanceId, Plan};

pub(crate) struct Store {
    pub tuning: Tuning,
    columns: Vec<Column>,
    pub(super) boxed: Boxed,
    pub(super) instances: Vec<Instance>,
    /// Cells within their series' window that its table has no place for.
    archive: FxHashMap<(InstanceId, At), Value>,
    /// For each transient call, the series that were made for it.
    transient: Vec<Vec<(InstanceId, Identifier)>>,
    recomputations: Recomputations,
    /// By rule, how often its series have had to widen their windows.
    widenings: Vec<u8>,
    pub(super) routes: Vec<Route>,
    /// By rule, whether it has been part of a long chain.
    pub(super) is_chained: Vec<bool>,
    /// How many passes upwards were not worth their cost. At its bound during a pass, so that passes don't nest.
    pub(super) poor_passes: u8,
}

/// Leads each identifier along a chain of instances, to the first that does not just hand it on.
#[derive(Clone)]
pub(super) struct Route {
    /// That instance's number, by identifier.
    pub stops: Map,
    /// Where any other identifier goes.
    pub end: InstanceId,
}

impl Store {
    pub fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            columns: Vec::new(),
            boxed: Boxed::default(),
            instances: Vec::new(),
            archive: FxHashMap::default(),
            transient: Vec::new(),
            recomputations: Recomputations::default(),
            widenings: Vec::new(),
            routes: Vec::new(),
            is_chained: Vec::new(),
            poor_passes: 0,
        }
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        self.columns.resize_with(plan.column_count(), Column::default);
        self.widenings.resize(plan.rules.len(), 0);
        self.is_chained.resize(plan.rules.len(), self.tuning == Tuning::Eager);
    }

    #[inline(always)]
    pub(super) fn content(&self, column: u32, node: NodeId) -> Content {
        self.columns[column as usize].get(node).content(&self.boxed)
    }

    #[inline(always)]
    pub(super) fn is_vacant(&self, column: u32, node: NodeId) -> bool {
        self.columns[column as usize].get(node).is_nothing()
    }

    #[inline(always)]
    pub(super) fn put_in_column(
        &mut self,
        column: u32,
        node: NodeId,
        value: &Value,
        world: &World,
    ) {
        let word = Word::of_value(value, &mut self.boxed);
        self.columns[column as usize].set(node, word, &world.nodes);
    }
}
