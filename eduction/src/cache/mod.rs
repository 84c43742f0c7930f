//! The warehouse of a plain run: as small and as quick as it can be, with no record of who read what.

mod closures;
mod column;
mod instance;
mod links;
mod native;
mod operators;
mod recomputation;
mod routes;
mod series;
mod specialise;
mod upwards;

use ifadl::id_type;
use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

pub(crate) use self::closures::Native;
use self::column::{Boxed, Column, Content, Word};
use self::instance::Instance;
pub(crate) use self::native::Attempts;
use self::recomputation::Recomputations;
use self::routes::Route;
use crate::code::Address;
use crate::context::{At, CallId};
use crate::machine::{Caller, Halt, Machine, Pending, Resumed, Warehouse};
use crate::plan::{Dimensions, Plan, RuleId, Storage};

id_type! {
    /// A rule at one node.
    pub(crate) InstanceId
}

/// How boldly the warehouse saves work and memory. No answer depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tuning {
    #[default]
    Usual,
    /// Every demand is made as it was written.
    Literal,
    /// Retires, specialises and splits at the first chance, so that small tests reach those paths.
    Eager,
}

impl Tuning {
    /// An instance gets code of its own once it has been computed this often.
    #[inline(always)]
    fn hot(self) -> u16 {
        match self {
            Self::Usual => 64,
            Self::Eager => 3,
            Self::Literal => 0,
        }
    }
}

pub(crate) struct Cache {
    pub tuning: Tuning,
    columns: Vec<Column>,
    boxed: Boxed,
    instances: Vec<Instance>,
    /// Cells within their series' window that its table has no place for.
    archive: FxHashMap<(InstanceId, At), Value>,
    recomputations: Recomputations,
    /// By rule, how often its series have had to widen their windows.
    widenings: Vec<u8>,
    routes: Vec<Route>,
    /// By rule, whether it has been part of a long chain.
    is_chained: Vec<bool>,
    /// At its bound during a pass upwards, so that passes don't nest.
    poor_passes: u8,
}

/// A ticket is an instance's number with this bit, or else a rule's number.
const INSTANCE_TICKET: u32 = 1 << 31;

impl Cache {
    pub fn new(plan: &Plan, tuning: Tuning) -> Self {
        let mut cache = Self {
            tuning,
            columns: Vec::new(),
            boxed: Boxed::default(),
            instances: Vec::new(),
            archive: FxHashMap::default(),
            recomputations: Recomputations::default(),
            widenings: Vec::new(),
            routes: Vec::new(),
            is_chained: Vec::new(),
            poor_passes: 0,
        };
        cache.fit(plan);
        cache
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        self.columns.resize_with(plan.column_count(), Column::default);
        self.widenings.resize(plan.rules.len(), 0);
        self.is_chained.resize(plan.rules.len(), self.tuning == Tuning::Eager);
    }

    #[inline(always)]
    fn content(&self, column: usize, node: NodeId) -> Content {
        self.columns[column].get(node).content(&self.boxed)
    }
}

impl Machine<Cache> {
    /// Demands a rule whose column has nothing for the node.
    #[inline(always)]
    fn first_demand(
        &mut self,
        id: RuleId,
        node: NodeId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address> {
        let rule = self.world.plan.rule(id);
        match rule.storage {
            Storage::Constant => {
                self.answer(rule.body.as_constant().cloned().unwrap_or_default(), caller)
            }
            Storage::Instances => {
                let instance = self.bind(id, node);
                self.demand_any_instance(instance, caller)
            }
            Storage::None => {
                self.enter(id.0, At { node, call, ..self.at }, caller);
                Some(self.start(id))
            }
            Storage::Column => {
                if self.is_shared(node)
                    && let Some(value) = self.fetch_shared(id, node)
                {
                    return self.reuse(value, caller);
                }
                self.enter(id.0, At { node, ..At::START }, caller);
                Some(self.start(id))
            }
        }
    }

    /// Out of line, so that the dispatch loop holds only one copy of this path.
    #[inline(never)]
    fn demand_any_instance(&mut self, id: InstanceId, caller: Caller) -> Option<Address> {
        self.demand_instance(id, caller)
    }

    /// Threads share the cells that all parts of a tree read: those at its root.
    #[inline(always)]
    fn is_shared(&self, node: NodeId) -> bool {
        (node == self.world.nodes.root() || node == Nodes::NOWHERE) && self.world.nodes.has_tree()
    }

    #[inline(never)]
    fn fetch_shared(&mut self, rule: RuleId, node: NodeId) -> Option<Value> {
        let value = self.crew.as_ref()?.shared(rule, node)?;
        self.store_in_column(self.world.plan.rule(rule).column, node, &value);
        Some(value)
    }

    #[inline(always)]
    fn store_in_column(&mut self, column: u32, node: NodeId, value: &Value) {
        let word = Word::of_value(value, &mut self.warehouse.boxed);
        self.warehouse.columns[column as usize].set(node, word, &self.world.nodes);
        self.counts.stored += 1;
    }
}

impl Warehouse for Cache {
    const RECORDS: bool = false;

    #[inline(always)]
    fn attribute(
        machine: &mut Machine<Self>,
        attribute: AttributeId,
        node: NodeId,
        caller: Caller,
    ) -> Option<Address> {
        let world = &machine.world;
        match machine.warehouse.content(attribute.index(), node) {
            Content::Value(value) => machine.reuse(value, caller),
            Content::Instance(instance) => machine.demand_any_instance(instance, caller),
            Content::Nothing => match world.plan.rule_at(attribute, world.nodes.tree(), node) {
                Some(rule) => machine.first_demand(rule, node, CallId(0), caller),
                None => machine.answer(Value::Eod, caller),
            },
        }
    }

    #[inline(always)]
    fn rule(
        machine: &mut Machine<Self>,
        id: RuleId,
        mut node: NodeId,
        call: CallId,
        caller: Caller,
    ) -> Option<Address> {
        let rule = machine.world.plan.rule(id);
        if rule.storage != Storage::None {
            if rule.varies.parameters != 0 {
                return machine.demand_in_call(id, At { node, call, ..machine.at }, caller);
            }
            if !rule.varies.most.meets(Dimensions::NODE) {
                node = Nodes::NOWHERE;
            }
        }
        match machine.warehouse.content(rule.column as usize, node) {
            Content::Value(value) => machine.reuse(value, caller),
            Content::Instance(instance) => machine.demand_any_instance(instance, caller),
            Content::Nothing => machine.first_demand(id, node, call, caller),
        }
    }

    #[inline(always)]
    fn instance(machine: &mut Machine<Self>, id: InstanceId, caller: Caller) -> Option<Address> {
        machine.demand_instance(id, caller)
    }

    fn attempts(&self) -> bool {
        self.tuning != Tuning::Literal
    }

    #[inline(always)]
    fn attempt(
        machine: &mut Machine<Self>,
        plan: &Plan,
        index: usize,
        until: u64,
    ) -> Option<Value> {
        machine.attempt(plan, index, until)
    }

    #[inline(always)]
    fn store(machine: &mut Machine<Self>, ticket: u32, value: &Value) {
        if ticket & INSTANCE_TICKET != 0 {
            return machine.store_in_instance(InstanceId(ticket ^ INSTANCE_TICKET), value);
        }
        let (rule, node) = (RuleId(ticket), machine.at.node);
        if machine.world.plan.rule(rule).storage == Storage::Column {
            machine.store_in_column(machine.world.plan.rule(rule).column, node, value);
            if machine.is_shared(node)
                && let Some(crew) = &machine.crew
            {
                crew.share(rule, node, value);
            }
        }
    }

    #[inline(always)]
    fn resume(machine: &mut Machine<Self>, plan: &Plan, base: usize) -> Result<Resumed, Halt> {
        machine.catch_up(plan, base)
    }

    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At) {
        let rule = match demand.ticket.checked_sub(INSTANCE_TICKET) {
            Some(instance) => machine.warehouse.instances[instance as usize].rule,
            None => RuleId(demand.ticket),
        };
        let dimensions = machine.world.plan.rule(rule).varies.most;
        (rule, At { node: demand.node, ..machine.world.narrow(demand.from(), dimensions) })
    }
}
