//! Everything that contexts refer to: the plan, the nodes, and the tables of times, names and calls.

use std::sync::Arc;

use ifadl::builtin::Origin;
use ifadl::diagnostic::Span;
use ifadl::evaluator::{Context, Demand};
use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;

use crate::context::{At, CallId, Calls, Dimensions, Identifier, Identifiers, Outer, Times};
use crate::plan::{Entry, Fact, Plan, Presence, RuleId, Step};

pub(crate) struct World {
    pub plan: Arc<Plan>,
    pub nodes: Nodes,
    pub times: Times,
    pub identifiers: Identifiers,
    pub calls: Calls,
}

/// What a stream parameter holds: a rule, and the values of the names that it reads.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    pub rule: RuleId,
    pub call: CallId,
}

impl Stream {
    pub fn of(value: &Value) -> Option<Self> {
        let Value::Private(word) = *value else { return None };
        Some(Self { rule: RuleId((word >> 32) as u32), call: CallId(word as u32) })
    }

    pub fn value(self) -> Value {
        Value::Private(u64::from(self.rule.0) << 32 | u64::from(self.call.0))
    }
}

/// The most characters of a value that the name of a demand shows.
const SHOWN: usize = 20;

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
            calls: Calls::default(),
        }
    }

    /// The tree of the input, without any grafts.
    pub fn tree(&self) -> Option<Arc<Tree>> {
        self.nodes.has_tree().then(|| self.nodes.ungrafted_tree().clone())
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
            Step::Next => nodes.neighbour(node, 1),
            Step::Previous => nodes.neighbour(node, -1),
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

    /// Where an `error` from the term at `span` arises.
    #[cold]
    pub fn origin(&self, span: Span, at: At) -> Origin {
        self.nodes.origin(span, at.node, self.times.levels(at.now, at.outer))
    }

    /// See [`Nodes::named_by`].
    #[inline]
    pub fn named_by(
        &mut self,
        value: &Value,
        key: Option<&Value>,
        span: Span,
        at: At,
    ) -> Result<NodeId, Value> {
        let time = || self.times.levels(at.now, at.outer);
        self.nodes.named_by(value, key, |nodes| nodes.origin(span, at.node, time()))
    }

    /// Interns the values of a rule's parameters. If they hold a collection, they last only as long as the innermost
    /// call under way, unless they are to be kept.
    pub fn call(&mut self, values: &[Value], is_kept: bool) -> CallId {
        self.calls.intern(values, |calls| {
            let streams = || values.iter().filter_map(Stream::of);
            let varies =
                |it: Stream| self.plan.rule(it.rule).varies.given(calls.dimensions(it.call));
            let is_collection = |it: &Value| it.is_proper() && !self.nodes.is_key(it);
            let is_transient = values.iter().any(is_collection)
                || streams().any(|it| it.call.transient().is_some());
            (
                streams().map(varies).fold(Dimensions::NONE, |all, one| all | one),
                is_transient && !is_kept,
            )
        })
    }

    /// A value that stands for a context.
    pub fn snapshot(&mut self, at: At) -> Value {
        let [node, now, outer] =
            [at.node.0.into(), at.now, at.outer.0].map(|word| Value::Int(word as i64));
        Value::Int(
            self.call(&[node, now, outer, self.identifiers.text(at.identifier)], true).0.into(),
        )
    }

    /// The context of a snapshot, in the given call.
    pub fn revisit(&mut self, snapshot: &Value, call: CallId) -> At {
        let word = |value: &Value| if let Value::Int(int) = value { *int as u64 } else { 0 };
        let parts = self.calls.values(CallId(word(snapshot) as u32));
        let (node, now, outer) =
            (NodeId(word(&parts[0]) as u32), word(&parts[1]), Outer(word(&parts[2])));
        At { node, call, now, outer, identifier: self.identifiers.of(&parts[3]) }
    }

    /// What a rule can depend on in one call.
    #[inline]
    pub fn dimensions(&self, rule: RuleId, call: CallId) -> Dimensions {
        let rule = self.plan.rule(rule);
        if rule.parameters.is_empty() {
            rule.varies.most
        } else {
            rule.varies.given(self.calls.dimensions(call))
        }
    }

    /// The context of a rule's cell: `at`, less the coordinates that the rule can't depend on.
    pub fn cell_context(&mut self, rule: RuleId, at: At) -> At {
        let call = if self.plan.rule(rule).parameters.is_empty() { CallId(0) } else { at.call };
        At { call, ..self.narrow(at, self.dimensions(rule, call)) }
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
            identifier: self.identifiers.of(&context.identifier),
        }
    }

    /// The rule's name, with the arguments if it is an attribute's and the call has them.
    pub fn name_of(&self, rule: RuleId, call: CallId) -> String {
        let (name, count) = (&self.plan.rule(rule).name, self.plan.rule(rule).parameters.len());
        if self.plan.entry(rule) != Entry::Invocation || count > 0 && call == CallId(0) {
            return name.to_string();
        }
        let arguments: Vec<_> =
            self.calls.values(call).iter().take(count).map(|it| it.preview(SHOWN)).collect();
        format!("{name}({})", arguments.join(", "))
    }

    pub fn describe(&self, rule: RuleId, at: At) -> Demand {
        let context = Context {
            node: self.nodes.place(at.node),
            time: self.times.levels(at.now, at.outer),
            identifier: self.identifiers.text(at.identifier),
        };
        Demand { name: self.name_of(rule, at.call), definition: self.plan.rule(rule).span, context }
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
}
