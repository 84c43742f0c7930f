//! The warehouse of a plain run: as small and as quick as it can be, with no record of who read what.

mod column;
mod instance;
mod retirement;
mod series;
mod specialise;

use ifadl::id_type;
use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use self::column::{Column, Content, Word};
use self::instance::Instance;
use self::retirement::Retirements;
use crate::code::Address;
use crate::context::At;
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

pub(crate) struct Cache {
    pub tuning: Tuning,
    columns: Vec<Column>,
    /// The values that do not fit a column's word.
    boxed: Vec<Value>,
    instances: Vec<Instance>,
    /// Cells within their series' window that its table has no place for.
    archive: FxHashMap<(InstanceId, At), Value>,
    retirements: Retirements,
    /// By rule, how often its series have had to widen their windows.
    widenings: Vec<u8>,
}

/// A ticket is an instance's number with this bit, or else a rule's number.
const INSTANCE_TICKET: u32 = 1 << 31;

impl Cache {
    pub fn new(plan: &Plan, tuning: Tuning) -> Self {
        let mut cache = Self {
            tuning,
            columns: Vec::new(),
            boxed: Vec::new(),
            instances: Vec::new(),
            archive: FxHashMap::default(),
            retirements: Retirements::default(),
            widenings: Vec::new(),
        };
        cache.fit(plan);
        cache
    }

    /// Makes room for the rules of a plan that has grown.
    pub fn fit(&mut self, plan: &Plan) {
        self.columns.resize_with(plan.column_count(), Column::default);
        self.widenings.resize(plan.rules.len(), 0);
    }

    #[inline(always)]
    fn content(&self, column: usize, node: NodeId) -> Content {
        self.columns[column].get(node).content(&self.boxed)
    }
}

impl Machine<Cache> {
    /// Demands a rule whose column has nothing for the node.
    #[inline(always)]
    fn first_demand(&mut self, id: RuleId, at: At, caller: Caller) -> Option<Address> {
        let rule = self.world.plan.rule(id);
        match rule.storage {
            Storage::Constant => {
                self.answer(rule.body.as_constant().cloned().unwrap_or_default(), caller)
            }
            Storage::Instances => {
                let instance = self.bind(id, at.node);
                self.demand_instance(instance, caller)
            }
            Storage::Column | Storage::None => {
                let is_stored = rule.storage == Storage::Column;
                if is_stored && let Some(value) = self.shared_value(id, at.node) {
                    self.store_in_column(id, at.node, &value);
                    return self.reuse(value, caller);
                }
                self.enter(
                    id.0,
                    if is_stored { At { node: at.node, ..At::START } } else { at },
                    caller,
                );
                Some(self.start(id))
            }
        }
    }

    /// Threads share the cells that all parts of a tree read: those at its root.
    #[inline(always)]
    fn is_shared(&self, node: NodeId) -> bool {
        (node == self.world.nodes.root() || node == Nodes::NOWHERE) && self.world.nodes.has_tree()
    }

    #[inline(always)]
    fn shared_value(&self, rule: RuleId, node: NodeId) -> Option<Value> {
        self.is_shared(node).then(|| self.crew.as_ref()?.shared(rule, node))?
    }

    #[inline(always)]
    fn store_in_column(&mut self, rule: RuleId, node: NodeId, value: &Value) {
        let word = Word::of_value(value, &mut self.warehouse.boxed);
        let column = self.world.plan.rule(rule).column as usize;
        self.warehouse.columns[column].set(node, word, &self.world.nodes);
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
            Content::Instance(instance) => machine.demand_instance(instance, caller),
            Content::Nothing => match world.plan.rule_at(attribute, world.nodes.tree(), node) {
                Some(rule) => machine.first_demand(rule, At { node, ..machine.at }, caller),
                None => machine.answer(Value::Eod, caller),
            },
        }
    }

    #[inline]
    fn rule(
        machine: &mut Machine<Self>,
        id: RuleId,
        mut at: At,
        caller: Caller,
    ) -> Option<Address> {
        let rule = machine.world.plan.rule(id);
        if rule.storage != Storage::None {
            if rule.varies.parameters != 0 {
                return machine.demand_in_call(id, at, caller);
            }
            if !rule.varies.most.meets(Dimensions::NODE) {
                at.node = Nodes::NOWHERE;
            }
        }
        match machine.warehouse.content(rule.column as usize, at.node) {
            Content::Value(value) => machine.reuse(value, caller),
            Content::Instance(instance) => machine.demand_instance(instance, caller),
            Content::Nothing => machine.first_demand(id, at, caller),
        }
    }

    #[inline(always)]
    fn instance(machine: &mut Machine<Self>, id: InstanceId, caller: Caller) -> Option<Address> {
        machine.demand_instance(id, caller)
    }

    #[inline(always)]
    fn peek(machine: &Machine<Self>, instance: InstanceId) -> Option<&Value> {
        machine.warehouse.instances[instance.index()].peek(&machine.at)
    }

    #[inline(always)]
    fn store(machine: &mut Machine<Self>, ticket: u32, value: &Value) {
        if ticket & INSTANCE_TICKET != 0 {
            return machine.store_in_instance(InstanceId(ticket ^ INSTANCE_TICKET), value);
        }
        let (rule, node) = (RuleId(ticket), machine.at.node);
        if machine.world.plan.rule(rule).storage == Storage::Column {
            machine.store_in_column(rule, node, value);
            if machine.is_shared(node)
                && let Some(crew) = &machine.crew
            {
                crew.share(rule, node, value);
            }
        }
    }

    #[inline(always)]
    fn resume(machine: &mut Machine<Self>, base: usize) -> Result<Resumed, Halt> {
        machine.catch_up(base)
    }

    fn subject(machine: &mut Machine<Self>, demand: Pending) -> (RuleId, At) {
        let rule = match demand.ticket.checked_sub(INSTANCE_TICKET) {
            Some(instance) => machine.warehouse.instances[instance as usize].rule,
            None => RuleId(demand.ticket),
        };
        let dimensions = machine.world.plan.rule(rule).varies.most;
        (rule, At { node: demand.node, ..machine.world.narrow(demand.from, dimensions) })
    }
}
