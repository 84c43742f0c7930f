//! A plain run of one program on one tree: as small and as quick as it can be, with no record of who read what.
//!
//! Each of these imports only from those before it: `store`, `optimise`, `threads`, `demand`, `frames`,
//! `closures`, `warehouse`.

mod closures;
mod demand;
mod frames;
mod optimise;
mod reach;
mod stack;
mod store;
mod threads;
mod tuning;
mod warehouse;

use std::sync::Arc;

use ifadl::evaluator::{Context, Counts, Evaluator, Stop};
use ifadl::limits::Limits;
use ifadl::nodes::Nodes;
use ifadl::program::{Program, VariableId};
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;

use self::stack::with_stack;
use self::store::{SharedCells, Store};
use self::threads::Helpers;
pub use self::threads::has_pool;
pub use self::tuning::Tuning;
use crate::machine::{Machine, surveyed};
use crate::plan::{Plan, Purpose, RuleId};

/// A program, analysed. It is cheap to clone, and serves any number of sessions at once.
#[derive(Clone)]
pub struct Engine {
    plan: Arc<Plan>,
}

impl Engine {
    pub fn new(program: Arc<Program>) -> Self {
        Self { plan: Arc::new(Plan::new(program, Purpose::Run)) }
    }

    /// The engine for the same program with queries appended.
    pub fn extended(&self, program: Arc<Program>) -> Self {
        let mut plan = self.plan.clone();
        Arc::make_mut(&mut plan).extend(program);
        Self { plan }
    }
}

/// Answers demands, and keeps the values between them.
pub struct Session {
    machine: Machine<Store>,
    /// The queries that are likely to be surveyed.
    surveys: Vec<VariableId>,
}

impl Session {
    /// With more than one job, large walks get help from rayon's global pool.
    pub fn new(engine: &Engine, tree: Option<Arc<Tree>>, limits: Limits, jobs: usize) -> Self {
        Self::tuned(engine, tree, limits, jobs, Tuning::Usual)
    }

    pub fn tuned(
        engine: &Engine,
        tree: Option<Arc<Tree>>,
        limits: Limits,
        jobs: usize,
        tuning: Tuning,
    ) -> Self {
        let cells = SharedCells::new(tree, tuning);
        let mut machine = Machine::fresh(engine.plan.clone(), cells.clone(), limits, tuning);
        machine.crew = (jobs > 1).then(|| Helpers::new(jobs - 1, cells, tuning));
        Self { machine, surveys: Vec::new() }
    }

    /// Says which queries may be surveyed after the first demand, so that it stores what they will read too.
    pub fn expect_surveys(&mut self, queries: impl IntoIterator<Item = VariableId>) {
        self.surveys.extend(queries);
    }

    /// Guesses which values need no cell, before the first demand or survey.
    fn plan_procedures(&mut self, query: VariableId, is_survey: bool) {
        /// In a smaller tree, the guessing would cost more than the cells.
        const LEAST_NODES: usize = 128;
        let Machine { warehouse: store, world, .. } = &mut self.machine;
        let Some(tree) = store.shared.tree().filter(|_| store.shared.readers.get().is_none())
        else {
            return;
        };
        if store.tuning == Tuning::Eager
            || store.tuning == Tuning::Usual && tree.size() >= LEAST_NODES
        {
            let surveys = self
                .surveys
                .iter()
                .copied()
                .filter(|it| *it != query)
                .chain(is_survey.then_some(query));
            let everywhere: Vec<_> = surveys.map(|it| world.plan.variable(it)).collect();
            let at_root = (!is_survey).then(|| world.plan.variable(query));
            store.shared.readers.get_or_init(|| {
                world.plan.single_readers(tree.kind(tree.root()), at_root, &everywhere)
            });
            store.begin_procedures();
        }
    }

    /// Takes in the queries that were appended to the program, and keeps every value.
    pub fn extend(&mut self, engine: &Engine) {
        let mut plan = self.machine.world.plan.clone();
        if !Arc::ptr_eq(&plan.program, &engine.plan.program) {
            // The session's own plan may have rules that the engine's lacks.
            Arc::make_mut(&mut plan).extend(engine.plan.program.clone());
            self.machine.adopt(plan);
        }
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.machine.set_limits(limits);
    }

    /// `rule_in` finds the rule in a plan, which it may have to extend.
    fn evaluate(
        &mut self,
        rule_in: &dyn Fn(&mut Arc<Plan>) -> RuleId,
        context: &Context,
    ) -> Result<Value, Stop> {
        let mut plan = self.machine.world.plan.clone();
        let rule = rule_in(&mut plan);
        if !Arc::ptr_eq(&plan, &self.machine.world.plan) {
            self.machine.adopt(plan);
        }
        let at = self.machine.world.locate(context);
        match with_stack(|| self.machine.evaluate(rule, at)) {
            Err(cycle @ Stop::Cycle(_)) if self.machine.warehouse.tuning != Tuning::Literal => {
                // The shortcuts leave demands out, so the user is shown a run that takes none.
                let Machine { world, meter, .. } = &self.machine;
                let engine = Engine {
                    plan: Arc::new(Plan::new(world.plan.program.clone(), Purpose::ShowCycle)),
                };
                let mut literal =
                    Self::tuned(&engine, world.tree(), meter.limits.clone(), 1, Tuning::Literal);
                let again = literal.evaluate(rule_in, context);
                Err(again.err().filter(|stop| matches!(stop, Stop::Cycle(_))).unwrap_or(cycle))
            }
            outcome => outcome,
        }
    }
}

impl Evaluator for Session {
    fn demand(&mut self, query: VariableId, context: &Context) -> Result<Value, Stop> {
        self.plan_procedures(query, false);
        self.evaluate(&|plan| plan.variable(query), context)
    }

    fn survey(
        &mut self,
        query: VariableId,
        context: &Context,
    ) -> Result<Vec<(NodeId, Value)>, Stop> {
        if !Nodes::is_on_tree(self.machine.world.nodes.at(&context.node)) {
            return Ok(Vec::new());
        }
        self.plan_procedures(query, true);
        self.evaluate(&|plan| Plan::survey(plan, query), context).map(|found| surveyed(&found))
    }

    fn counts(&self) -> Counts {
        let own = self.machine.counts;
        self.machine.crew.as_ref().map_or(own, |crew| crew.with_helpers(own))
    }
}
