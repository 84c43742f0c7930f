//! Where a run keeps its values. Nothing here evaluates anything.

mod binding;
mod column;
mod instance;
mod procedures;
mod recomputation;
mod series;
mod word;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ifadl::tree::{NodeId, Tree};
use ifadl::value::{Map, SharedInput, Value};
use rustc_hash::FxHashMap;

pub(super) use self::binding::Allowance;
use self::column::{Column, Layout, Words};
use self::instance::Windows;
pub(super) use self::instance::{Chain, FAR, Instance};
use self::procedures::Procedures;
use self::recomputation::Recomputations;
pub(super) use self::word::Content;
use self::word::{Boxed, Pool, Word};
use super::tuning::Tuning;
use crate::context::{At, CallId};
use crate::plan::{InstanceId, Plan, Rule, RuleId, SingleReaders, Storage};

/// What the threads of a run have in common: every value that varies only with the node.
pub(crate) struct SharedCells {
    layout: Layout,
    pool: Pool,
    /// By column; `None` for one that each thread has for itself.
    columns: Mutex<Vec<Option<Arc<Words>>>>,
    /// Until this is set, every value is stored.
    pub(super) readers: OnceLock<SingleReaders>,
}

pub(crate) struct Store {
    pub tuning: Tuning,
    pub(super) shared: Arc<SharedCells>,
    columns: Vec<Column>,
    pub(super) procedures: Procedures,
    /// Only a helper has one.
    pub(super) allowance: Option<Allowance>,
    pub(super) boxed: Boxed,
    pub(super) instances: Vec<Instance>,
    /// Cells within their series' window that its table has no place for.
    archive: FxHashMap<(InstanceId, At), Value>,
    by_call: FxHashMap<(RuleId, NodeId, CallId), InstanceId>,
    /// For each transient call, the instances that were made for it; and those that have been let go.
    transient: Vec<Vec<InstanceId>>,
    vacant: Vec<InstanceId>,
    recomputations: Recomputations,
    /// By rule.
    windows: Vec<Windows>,
    /// By node: how often it has been called with parameters, or else where its closures for such calls are listed.
    pub(super) called: Vec<u32>,
    /// The slots of the latest attempt, for the next to use.
    pub(super) spare_slots: Vec<Value>,
    /// How many stretches of the thread's stack the attempts under way have taken.
    pub(super) stretches: u32,
    pub(super) routes: Vec<Route>,
    /// By rule, whether it has been part of a long chain.
    pub(super) is_chained: Vec<bool>,
    /// How far the passes upwards went down that then gave up.
    pub(super) wasted_levels: usize,
}

/// Leads each identifier along a chain of instances, to the first that does not just hand it on.
#[derive(Clone)]
pub(super) struct Route {
    /// That instance's number, by identifier.
    pub stops: Map,
    /// Where any other identifier goes.
    pub end: InstanceId,
}

impl SharedCells {
    pub fn new(tree: Option<Arc<Tree>>, tuning: Tuning) -> Arc<Self> {
        let layout = Layout::new(tree, tuning == Tuning::Eager);
        Arc::new(Self {
            layout,
            pool: Pool::default(),
            columns: Mutex::default(),
            readers: OnceLock::new(),
        })
    }

    pub fn tree(&self) -> Option<&Arc<Tree>> {
        self.layout.tree()
    }
}

impl Store {
    pub fn new(shared: Arc<SharedCells>, input: Option<SharedInput>, tuning: Tuning) -> Self {
        Self {
            tuning,
            procedures: Procedures::default(),
            allowance: None,
            columns: Vec::new(),
            boxed: Boxed::new(shared.pool.clone(), input),
            shared,
            instances: Vec::new(),
            archive: FxHashMap::default(),
            by_call: FxHashMap::default(),
            transient: Vec::new(),
            vacant: Vec::new(),
            called: Vec::new(),
            spare_slots: Vec::new(),
            stretches: 0,
            recomputations: Recomputations::default(),
            windows: Vec::new(),
            routes: Vec::new(),
            is_chained: Vec::new(),
            wasted_levels: 0,
        }
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        let mut common = self.shared.columns.lock().unwrap_or_else(PoisonError::into_inner);
        if common.len() < plan.column_count() {
            common.resize_with(plan.column_count(), || Some(Arc::default()));
            // In a program each thread numbers the nodes for itself, and the engine's own rules hold those numbers.
            let has_handles = |rule: &Rule| !plan.program.is_grammar() && !rule.role.is_written();
            let private =
                plan.rules.iter().filter(|it| it.storage == Storage::Instances || has_handles(it));
            private.for_each(|rule| common[rule.column as usize] = None);
        }
        for number in self.columns.len()..plan.column_count() {
            let words = common[number].clone().unwrap_or_default();
            self.columns.push(Column::new(number, words, &self.shared.layout));
        }
        self.windows.resize(plan.rules.len(), Windows::default());
        self.is_chained.resize(plan.rules.len(), self.tuning == Tuning::Eager);
    }

    #[inline(always)]
    pub(super) fn content(&self, column: u32, node: NodeId) -> Content {
        self.columns[column as usize].get(node).content(&self.boxed)
    }

    /// Starts to do without the cells that are likely to have one reader, once those are known.
    pub(super) fn begin_procedures(&mut self) {
        if let Some((readers, tree)) = self.shared.readers.get().zip(self.shared.tree()) {
            self.procedures = Procedures::new(readers, tree);
        }
    }

    #[inline(always)]
    pub(super) fn put_in_column(&mut self, column: u32, node: NodeId, value: &Value) {
        let word = Word::of_value(value, &mut self.boxed);
        self.columns[column as usize].set(node, word, &self.shared.layout);
    }
}
