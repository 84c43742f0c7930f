//! Everything that contexts refer to: the plan, the nodes, and the tables of times, names and calls.

use std::sync::Arc;

use ifadl::evaluator::{Context, Demand};
use ifadl::nodes::Nodes;
use ifadl::program::{AttributeId, FunctionId};
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use crate::context::{At, CallId, Dimensions, Identifier, Identifiers, Outer, Times};
use crate::plan::{Argument, Fact, Plan, Presence, RuleId, SiteId, Step, Variance};

pub(crate) struct World {
    pub plan: Arc<Plan>,
    pub nodes: Nodes,
    pub times: Times,
    pub identifiers: Identifiers,
    calls: Vec<Call>,
    calls_by_site: FxHashMap<(SiteId, CallId), CallId>,
}

/// One call of a stream function. Its arguments are intensions, so it serves at every context.
#[derive(Default)]
struct Call {
    function: Option<FunctionId>,
    /// The call of the function around this one.
    outer: CallId,
    arguments: Box<[Intension]>,
    /// What all the arguments can depend on, those of the calls around included.
    dimensions: Dimensions,
}

#[derive(Clone, Copy)]
pub(crate) struct Intension {
    pub rule: RuleId,
    pub call: CallId,
    pub dimensions: Dimensions,
}

/// A node as a value of the core language.
pub(crate) fn handle(node: NodeId) -> Value {
    Value::Int(node.0.into())
}

pub(crate) fn node_of(handle: &Value) -> Option<NodeId> {
    if let Value::Int(id) = handle { Some(NodeId(*id as u32)) } else { None }
}

/// Reads the value of a survey's rule.
pub(crate) fn surveyed(found: &Value) -> Vec<(NodeId, Value)> {
    let Value::List(found) = found else { return Vec::new() };
    let mut found = found.iter();
    std::iter::from_fn(|| Some((node_of(found.next()?)?, found.next()?.clone()))).collect()
}

impl World {
    pub fn new(plan: Arc<Plan>, tree: Option<Arc<Tree>>) -> Self {
        Self {
            plan,
            nodes: Nodes::new(tree),
            times: Times::default(),
            identifiers: Identifiers::default(),
            calls: vec![Call::default()],
            calls_by_site: FxHashMap::default(),
        }
    }

    pub fn tree(&self) -> Option<Arc<Tree>> {
        self.nodes.has_tree().then(|| self.nodes.tree().clone())
    }

    #[inline(always)]
    pub fn step(&mut self, step: Step, node: NodeId) -> Option<NodeId> {
        let nodes = &mut self.nodes;
        match step {
            Step::Stay => Some(node),
            Step::Child(number) => Some(nodes.child(node, number.into())),
            Step::Root => Some(nodes.root()),
            Step::Parent => nodes.parent(node).or(Some(node)),
            Step::Up => nodes.parent(node),
            Step::Towards(attribute) => self.towards(attribute, node),
            Step::Sibling(number) => {
                Some(nodes.child(nodes.parent(node).unwrap_or(node), number.into()))
            }
            Step::Next => Some(nodes.child(nodes.parent(node)?, nodes.number(node) + 1)),
            Step::Previous => {
                Some(nodes.child(nodes.parent(node)?, nodes.number(node).checked_sub(1)?))
            }
            Step::LastChild => nodes.children(node).last().copied(),
            Step::FirstChildInTree => nodes.children(node).first().copied(),
            Step::NextInTree => {
                nodes.children(nodes.parent(node)?).get(nodes.number(node) as usize + 1).copied()
            }
        }
    }

    #[inline]
    pub fn fact(&mut self, fact: Fact, node: NodeId) -> Value {
        match fact {
            Fact::Property(property) => self.nodes.property(property, node, &self.plan.program),
            Fact::Index => Value::List(self.nodes.index(node)),
            Fact::IsRoot => self.nodes.parent(node).is_none().into(),
            Fact::Number => Value::Int(self.nodes.number(node) as i64),
            Fact::Handle => handle(node),
        }
    }

    pub fn call(&mut self, id: SiteId, caller: CallId) -> CallId {
        let site = &self.plan.sites[id.index()];
        let caller = if site.reads_parameters { caller } else { CallId(0) };
        if let Some(call) = self.calls_by_site.get(&(id, caller)) {
            return *call;
        }
        let intension = |argument: &Argument| match *argument {
            Argument::Parameter(function, position) => self.argument(function, position, caller),
            Argument::Rule(rule) => self.intension(rule, caller),
        };
        let arguments: Box<[_]> = site.arguments.iter().map(intension).collect();
        let outer = self.call_of(self.plan.function(site.function).captures, caller);
        let around = self.calls[outer.index()].dimensions;
        let dimensions = arguments.iter().fold(around, |all, it| all | it.dimensions);
        let call = CallId::new(self.calls.len());
        self.calls.push(Call { function: Some(site.function), outer, arguments, dimensions });
        self.calls_by_site.insert((id, caller), call);
        call
    }

    pub fn argument(&self, function: FunctionId, position: u32, within: CallId) -> Intension {
        self.calls[self.call_of(Some(function), within).index()].arguments[position as usize]
    }

    /// The context of a rule's cell: `at`, less the coordinates that the rule can't depend on.
    pub fn cell_context(&mut self, rule: RuleId, at: At) -> At {
        let Intension { call, dimensions, .. } = self.intension(rule, at.call);
        At { call, ..self.narrow(at, dimensions) }
    }

    #[inline(always)]
    pub fn narrow(&mut self, at: At, to: Dimensions) -> At {
        At {
            node: if to.meets(Dimensions::NODE) { at.node } else { Nodes::NOWHERE },
            call: CallId(0),
            now: if to.meets(Dimensions::NOW) { at.now } else { 0 },
            outer: self.times.narrow(at.outer, to),
            identifier: if to.meets(Dimensions::IDENTIFIER) {
                at.identifier
            } else {
                Identifier(0)
            },
        }
    }

    pub fn locate(&mut self, context: &Context) -> At {
        let outer = context.time.iter().skip(1);
        At {
            node: self.nodes.at(&context.node),
            call: CallId(0),
            now: context.time.first().copied().unwrap_or(0),
            outer: outer.rfold(Outer(0), |rest, level| self.times.push(*level, rest)),
            identifier: self.identifiers.of(&context.identifier.as_str().into()),
        }
    }

    pub fn describe(&self, rule: RuleId, at: At) -> Demand {
        let rule = self.plan.rule(rule);
        let context = Context {
            node: self.nodes.place(at.node),
            time: self.times.levels(at.now, at.outer),
            identifier: self.identifiers.text(at.identifier).as_text().unwrap_or_default().into(),
        };
        Demand { name: rule.name.to_string(), definition: rule.span, context }
    }

    /// See [`Step::Towards`].
    #[inline(always)]
    pub fn towards(&self, attribute: u16, node: NodeId) -> Option<NodeId> {
        /// A longer way is worth a cell.
        const STEPS: usize = 8;
        let (tree, presence) =
            (self.nodes.tree(), self.plan.presence(AttributeId(attribute.into())));
        let mut above = self.nodes.parent(node)?;
        for _ in 1..STEPS {
            if !Nodes::is_on_tree(above) || presence[tree.kind(above).index()] == Presence::Here {
                break;
            }
            above = tree.parent(above)?;
        }
        Some(above)
    }

    pub fn intension(&self, id: RuleId, within: CallId) -> Intension {
        let rule = self.plan.rule(id);
        let varies = rule.varies;
        if varies.parameters == 0 {
            return Intension { rule: id, call: CallId(0), dimensions: varies.most };
        }
        let call = self.call_of(rule.function, within);
        let Call { arguments, dimensions, .. } = &self.calls[call.index()];
        let read = if varies.parameters & Variance::OTHER_PARAMETERS != 0 {
            *dimensions
        } else {
            let is_read =
                |position: &usize| varies.parameters & Variance::parameter(*position) != 0;
            let read = (0..arguments.len()).filter(is_read);
            read.fold(Dimensions::NONE, |all, position| all | arguments[position].dimensions)
        };
        Intension { rule: id, call, dimensions: varies.given(read) }
    }

    fn call_of(&self, function: Option<FunctionId>, mut within: CallId) -> CallId {
        while within != CallId(0) && self.calls[within.index()].function != function {
            within = self.calls[within.index()].outer;
        }
        within
    }
}
