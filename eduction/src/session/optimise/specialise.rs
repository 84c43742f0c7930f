//! Prepares a term for closures, and binds a hot one to its node and call.
//!
//! Steps through the tree are taken once, facts about nodes and values that never change become constants, and an
//! instance that has had only one reader is computed in line, with no cell. So are small calls.

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fold::fold;
use super::last_uses::mark_last_uses;
use super::shared::stays_in_time;
use crate::bytecode::MOST_ATTEMPTED;
use crate::context::{At, CallId, Dimensions};
use crate::machine::{Machine, Stream, node_of};
use crate::plan::{
    Binding, Choice, Cost, Demanded, Entry, Form, InstanceId, Name, Operand, Plan, Role, RuleId,
    Selector, Shift, Storage, Term, Walk,
};
use crate::session::store::{Content, Store};

/// The most terms that one body takes in from others. Bounds the work that is done twice if an instance turns out to
/// have more readers after all.
const INLINED_TERMS: u32 = 1024;
/// The same for a body that has to serve at any node.
const INLINED_ANYWHERE: u32 = 64;
/// The same for calls, whose bodies mostly fold away.
const INLINED_CALL_TERMS: u32 = 1536;
/// Nothing is taken in below this many levels of terms, so that the whole still fits in closures.
pub(super) const INLINED_LEVELS: u32 = 96;
/// A node with more children keeps its loop over them.
const UNROLLED_CHILDREN: usize = 16;

/// A term in which each name that it binds is [`Name::Numbered`], and every name that it reads is written out.
pub(crate) struct Optimised {
    pub rule: RuleId,
    /// The names that its frame starts with, and whether each is lazy.
    pub parameters: Vec<(Name, bool)>,
    pub body: Term,
}

/// A term of a rule, for any node. Its frame starts with the rule's parameters, or else with the values of `names`.
pub(crate) fn simplified(
    plan: &Plan,
    rule: RuleId,
    term: &Term,
    names: Option<&[Name]>,
    inlines: bool,
) -> Option<Optimised> {
    let mut optimiser = Optimiser::new(plan, None, rule);
    optimiser.call_room = if inlines { INLINED_ANYWHERE } else { 0 };
    let own = &plan.rule(rule).parameters;
    let parameters = names
        .unwrap_or(own)
        .iter()
        .map(|name| (*name, names.is_none() && plan.names.is_lazy(*name)));
    optimiser.finish(term, parameters.collect(), None)
}

/// The body of an instance's rule, bound to its node and call.
pub(crate) fn specialised(machine: &mut Machine<Store>, id: InstanceId) -> Option<Optimised> {
    let (plan, instance) = (machine.world.plan.clone(), &machine.warehouse.instances[id.index()]);
    let (rule, node, dimensions) = (instance.rule, instance.node, instance.dimensions);
    let (names, values) =
        (&plan.rule(rule).parameters, machine.world.calls.values(instance.call).to_vec());
    let parameters = names.iter().skip(values.len()).map(|name| (*name, false)).collect();
    let mut optimiser = Optimiser::new(&plan, Some(machine), rule);
    optimiser.known.extend(names.iter().copied().zip(values.into_iter().map(Known::Constant)));
    (optimiser.dimensions, optimiser.is_injective) = (dimensions, true);
    optimiser.instances.push(id);
    optimiser.finish(&plan.rule(rule).body, parameters, Some(node))
}

/// The body of an attribute with parameters, bound to a node.
pub(crate) fn procedure(
    machine: &mut Machine<Store>,
    rule: RuleId,
    node: NodeId,
) -> Option<Optimised> {
    let plan = machine.world.plan.clone();
    let mut optimiser = Optimiser::new(&plan, Some(machine), rule);
    optimiser.calls.push((rule, Some(node), 0));
    let parameters = plan.rule(rule).parameters.iter().map(|name| (*name, false)).collect();
    optimiser.finish(&plan.rule(rule).body, parameters, Some(node))
}

/// What stands for a name.
#[derive(Clone)]
pub(super) enum Known {
    Constant(Value),
    Name(Name),
}

pub(super) struct Optimiser<'a> {
    pub plan: &'a Plan,
    /// `None` where the result has to serve at any node.
    pub machine: Option<&'a mut Machine<Store>>,
    rule: RuleId,
    pub known: FxHashMap<Name, Known>,
    /// The names that hold neither `eod` nor an `error`, and those that may still lack their values.
    pub proper: FxHashSet<Name>,
    pub lazy: FxHashSet<Name>,
    next_name: u32,
    /// The node that the closures will be given here, where that is known.
    pub given_node: Option<NodeId>,
    /// Those of the hot instance.
    dimensions: Dimensions,
    /// No two contexts of the hot instance lead to the same one here.
    is_injective: bool,
    room: u32,
    pub call_room: u32,
    pub level: u32,
    /// The instances and calls whose bodies are being taken in. A call has the size of its constant arguments.
    instances: Vec<InstanceId>,
    pub calls: Vec<(RuleId, Option<NodeId>, usize)>,
}

impl<'a> Optimiser<'a> {
    fn new(plan: &'a Plan, machine: Option<&'a mut Machine<Store>>, rule: RuleId) -> Self {
        Self {
            plan,
            machine,
            rule,
            known: FxHashMap::default(),
            proper: FxHashSet::default(),
            lazy: FxHashSet::default(),
            next_name: 0,
            given_node: None,
            dimensions: Dimensions::NONE,
            is_injective: false,
            room: INLINED_TERMS,
            call_room: INLINED_CALL_TERMS,
            level: 0,
            instances: Vec::new(),
            calls: Vec::new(),
        }
    }

    fn finish(
        mut self,
        term: &Term,
        parameters: Vec<(Name, bool)>,
        node: Option<NodeId>,
    ) -> Option<Optimised> {
        let mut body = (term.size <= MOST_ATTEMPTED).then(|| term.clone())?;
        self.lazy.extend(parameters.iter().filter(|(_, is_lazy)| *is_lazy).map(|(name, _)| *name));
        match self.plan.entry(self.rule) {
            Entry::Invocation => self.proper.extend(&self.plan.rule(self.rule).parameters),
            Entry::Call => self.calls.push((self.rule, None, 0)),
            Entry::Demand => {}
        }
        self.given_node = node;
        self.at_one_time(&mut body, node);
        mark_last_uses(self.plan, &mut body, !self.instances.is_empty());
        Some(Optimised { rule: self.rule, parameters, body })
    }

    pub fn fresh_name(&mut self) -> Name {
        self.next_name += 1;
        Name::Numbered(self.next_name)
    }

    pub fn may_nest(&self) -> bool {
        self.level < INLINED_LEVELS
    }

    /// Rewrites a term that is evaluated at the node, if that is known.
    pub fn term(&mut self, term: &mut Term, node: Option<NodeId>) {
        self.level += 1;
        if let Some(replacement) = ifadl::deep(|| self.replacement(term, node)) {
            *term = replacement;
        }
        self.level -= 1;
    }

    /// `None` where the term has been rewritten in place.
    fn replacement(&mut self, term: &mut Term, node: Option<NodeId>) -> Option<Term> {
        term.node = node;
        if let Some(node) = node
            && let Some(bound) = self.at_known_node(term, node)
        {
            return bound;
        }
        match *term.form {
            Form::Slot(name) => return Some(self.read_name(name, term)),
            Form::Let { .. } | Form::Delay { .. } => return Some(self.scope(term, node)),
            Form::Call { .. } => return self.call(term, node),
            Form::Invoke { .. } => return self.invoke(term, node),
            Form::Stream(_) | Form::Rule(_) | Form::Suspend(_) | Form::Revisit { .. } => {
                return self.rule(term, node);
            }
            Form::For { ref mut item, ref mut list, ref mut body, .. } => {
                self.term(list, node);
                let (name, was_injective) =
                    (self.fresh_name(), std::mem::take(&mut self.is_injective));
                self.proper.insert(name);
                self.with_known(vec![(std::mem::replace(item, name), Known::Name(name))], |this| {
                    this.term(body, node)
                });
                self.is_injective = was_injective;
                return None;
            }
            _ => {}
        }
        self.operator(term, node)
    }

    /// Rewrites the operands, and folds what has become constant.
    fn operator(&mut self, term: &mut Term, node: Option<NodeId>) -> Option<Term> {
        let signature = term.form.signature();
        let leaves_node = signature
            .operands
            .iter()
            .any(|(operand, _)| operand.shift.changes().meets(Dimensions::NODE));
        let needs_node = leaves_node || signature.reads.meets(Dimensions::NODE);
        drop(signature);
        // What may decide comes first, so that a branch which is never taken uses up no room.
        let comes_first = |it: &Operand| it.demanded == Demanded::Always && it.shift == Shift::Here;
        for (_, inner) in term.form.operands_mut().filter(|(it, _)| comes_first(it)) {
            self.pinned_if(needs_node, node, |this| this.term(inner, node));
        }
        if let Some((mut taken, there)) = self.decided(term, node) {
            self.term(&mut taken, there);
            return Some(taken);
        }
        for (operand, inner) in term.form.operands_mut().filter(|(it, _)| !comes_first(it)) {
            let converges =
                matches!(operand.shift, Shift::Set(_) | Shift::Outwards | Shift::Subtree);
            let was_injective = self.is_injective;
            self.is_injective &= !converges;
            let there = node.filter(|_| !operand.shift.changes().meets(Dimensions::NODE));
            self.pinned_if(needs_node, there, |this| match stays_in_time(operand) {
                true => this.term(inner, there),
                false => this.at_one_time(inner, there),
            });
            self.is_injective = was_injective;
        }
        fold(term).or_else(|| self.pin(term, node.filter(|_| needs_node)))
    }

    /// The part that gives the term's value and its node, where a constant says which that is.
    fn decided(&mut self, term: &mut Term, node: Option<NodeId>) -> Option<(Term, Option<NodeId>)> {
        match term.form.choice(|it| it.as_constant().filter(|it| !it.is_error()).cloned()) {
            Some(Choice::Tested(value)) => return Some((Term::constant(value, term.span), node)),
            Some(Choice::Operand(position)) => {
                return Some((term.form.operands_mut().nth(position)?.1.take(), node));
            }
            None => {}
        }
        let nodes = self.machine.as_ref().map(|machine| &machine.world.nodes);
        let (part, there) = match &mut *term.form {
            Form::Switch { selector: Selector::Index, body, target }
            | Form::Dot { body, subject: target, .. } => {
                (body, Some(nodes?.node_of(target.as_constant()?)?))
            }
            Form::Switch { selector: Selector::Handle, body, target } => {
                (body, Some(node_of(target.as_constant()?)?))
            }
            _ => return None,
        };
        Some((part.take(), there))
    }

    /// Does the work as within a [`Form::Pin`] to the node, if one will be made.
    pub fn pinned_if<T>(
        &mut self,
        is_pinned: bool,
        node: Option<NodeId>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        // A part that is left over from folding may lose that pin, so it relies on neither node.
        let around = self.given_node;
        self.given_node = around.filter(|_| !is_pinned || around == node);
        let result = work(self);
        self.given_node = around;
        result
    }

    /// Wraps a term that reads the node which it is given, unless that is the right one.
    pub fn pin(&self, term: &mut Term, node: Option<NodeId>) -> Option<Term> {
        let (node, span) = (node.filter(|_| node != self.given_node)?, term.span);
        Some(Term::new(Form::Pin { node, body: term.take() }, span))
    }

    /// What the tree says of a term, if it says anything.
    fn at_known_node(&mut self, term: &mut Term, node: NodeId) -> Option<Option<Term>> {
        let (span, plan, world) = (term.span, self.plan, &mut self.machine.as_mut()?.world);
        let constant = |value| Some(Some(Term::constant(value, span)));
        let rule_of = |attribute| plan.rule_at(attribute, world.nodes.tree(), node);
        match *term.form {
            Form::Move { step, ref mut body } => {
                let Some(there) = world.step(step, node) else { return constant(Value::Eod) };
                self.term(body, Some(there));
                Some(Some(body.take()))
            }
            Form::Fact(fact) => constant(world.fact(fact, node)),
            Form::Defines(attribute) => {
                constant(plan.is_local(attribute, rule_of(attribute)).into())
            }
            Form::Attribute(attribute) => match rule_of(attribute) {
                Some(rule) => Some(self.read(rule, CallId(0), term, node)),
                None => constant(Value::Eod),
            },
            Form::Walk { walk: Walk::Children, ref body, .. } if Nodes::is_on_tree(node) => {
                let children = Some(world.nodes.children(node).to_vec())
                    .filter(|it| it.len() <= UNROLLED_CHILDREN)?;
                self.call_room = self.call_room.checked_sub(body.size * children.len() as u32)?;
                let mut items = vec![body.clone(); children.len()];
                items
                    .iter_mut()
                    .zip(children)
                    .for_each(|(item, child)| self.term(item, Some(child)));
                let mut gathered = Term::new(Form::Gather(items), span);
                Some(fold(&mut gathered).or(Some(gathered)))
            }
            _ => None,
        }
    }

    /// A form that demands or suspends a rule, perhaps by way of a name.
    fn rule(&mut self, term: &mut Term, node: Option<NodeId>) -> Option<Term> {
        let (span, plan) = (term.span, self.plan);
        let mut bindings = Vec::new();
        if let Form::Stream(name) | Form::Revisit { context: name, .. } = &mut *term.form {
            let value = self.read_name(*name, &Term::constant(Value::Eod, span));
            if let (Some(Stream { rule, call }), Some(node)) =
                (value.as_constant().and_then(Stream::of), node)
                && let Some(read) = self.read_in_call(rule, call, term, node)
            {
                return Some(read);
            }
            let (Form::Stream(name) | Form::Revisit { context: name, .. }) = &mut *term.form else {
                return None;
            };
            *name = if let Form::Slot(name) = *value.form { name } else { self.fresh_name() };
            bindings.extend(value.as_constant().is_some().then_some(Binding {
                name: *name,
                value,
                rule: None,
            }));
        }
        let mut values = Vec::new();
        if let Form::Rule(rule) | Form::Suspend(rule) | Form::Revisit { rule, .. } = *term.form {
            let names = &plan.rule(rule).parameters;
            values = names.iter().map(|name| self.read_name(*name, term)).collect();
            match (&*term.form, self.constant_call(&values), node) {
                (Form::Suspend(_), Some(call), _) => {
                    return Some(Term::constant(Stream { rule, call }.value(), span));
                }
                (Form::Rule(_), Some(CallId(0)), Some(node)) => {
                    return self.read(rule, CallId(0), term, node);
                }
                (Form::Rule(_), Some(call), Some(node))
                    if let Some(read) = self.read_in_call(rule, call, term, node) =>
                {
                    return Some(read);
                }
                _ => {}
            }
            let is_own_call =
                plan.entry(self.rule) == Entry::Demand && *names == plan.rule(self.rule).parameters;
            if is_own_call && names.iter().all(|name| !self.known.contains_key(name)) {
                values.clear();
            }
        }
        let mut body = self.pin(term, node).unwrap_or_else(|| term.take());
        if !values.is_empty() {
            body = Term::new(Form::Enclose { values, body }, span);
        }
        Some(if bindings.is_empty() {
            body
        } else {
            Term::new(Form::Let { bindings, is_strict: false, body }, span)
        })
    }

    /// The call that these values make, if they are constants and it will last.
    fn constant_call(&mut self, values: &[Term]) -> Option<CallId> {
        let values: Option<Vec<_>> =
            values.iter().map(|value| value.as_constant().cloned()).collect();
        match values? {
            none if none.is_empty() => Some(CallId(0)),
            values => Some(self.machine.as_mut()?.world.call(&values, true))
                .filter(|call| call.transient().is_none()),
        }
    }

    /// A term that reads the rule in a lasting call, unless it has only one cell there and that is still to come.
    fn read_in_call(
        &mut self,
        rule: RuleId,
        call: CallId,
        term: &Term,
        node: NodeId,
    ) -> Option<Term> {
        let mut read = Term { form: Box::new(Form::Rule(rule)), ..*term };
        let Machine { world, warehouse: store, .. } = &mut **self.machine.as_mut()?;
        let dimensions = world.dimensions(rule, call);
        if call != CallId(0) && Dimensions::NODE.covers(dimensions) {
            let at = At { call, ..world.narrow(At { node, ..At::START }, dimensions) };
            let id = store.instance_in_call(world, rule, &at, dimensions);
            let value =
                store.instances[id.index()].get(&at, &store.boxed).filter(|it| !it.is_error())?;
            return Some(Term::constant(value, term.span));
        }
        Some(self.read(rule, call, &mut read, node).unwrap_or(read))
    }

    /// Rewrites a term that demands the rule at the node.
    fn read(&mut self, id: RuleId, call: CallId, term: &mut Term, node: NodeId) -> Option<Term> {
        let rule = self.plan.rule(id);
        let Machine { world, warehouse: store, .. } = &mut **self.machine.as_mut()?;
        let dimensions = world.dimensions(id, call);
        let there = if dimensions.meets(Dimensions::NODE) { node } else { Nodes::NOWHERE };
        let instance = match (rule.storage, store.content(rule.column, there)) {
            (Storage::Constant, _) => return Some(Term::clone(&rule.body)),
            _ if call != CallId(0) => store.instance_in_call(
                world,
                id,
                &At { node: there, call, ..At::START },
                dimensions,
            ),
            (_, Content::Value(value)) if !value.is_error() => {
                return Some(Term::constant(value, term.span));
            }
            (Storage::Instances, _) => store.instance_at(world, id, there),
            _ if rule.role == Role::ParallelPart && rule.body.size <= self.room => {
                self.room -= rule.body.size;
                *term = Term::clone(&rule.body);
                self.term(term, Some(node));
                return None;
            }
            _ => return self.pin(term, Some(node)),
        };
        // Computed this often with no second reader, an instance is taken to have none.
        if store.instances[instance.index()].reused.get() == 0 && self.may_take_in(instance) {
            *term = self.body_of(instance);
        } else {
            *term.form = Form::Instance { id: instance, is_last: false };
        }
        None
    }

    /// Whether the instance is computed about once for each computation of the hot one, and is small and has no loop.
    pub fn may_take_in(&self, id: InstanceId) -> bool {
        let Some(Machine { world, warehouse: store, .. }) = self.machine.as_deref() else {
            return false;
        };
        let source = &store.instances[id.index()];
        let body = &self.plan.rule(source.rule).body;
        let has_no_loop = |it: &Term| {
            it.form.signature().cost < Cost::Repeats || matches!(*it.form, Form::Call { .. })
        };
        self.is_injective
            && !self.instances.contains(&id)
            && source.computed >= store.tuning.hot() / 16
            && source.dimensions.covers(self.dimensions)
            && (source.node != Nodes::NOWHERE || !world.nodes.has_tree())
            && body.size <= self.room
            && self.may_nest()
            && body.walk().all(has_no_loop)
    }

    /// The instance's rule, rewritten to stand in place of a read.
    pub fn body_of(&mut self, id: InstanceId) -> Term {
        let machine = self.machine.as_ref().expect("only a machine has instances");
        let source = &machine.warehouse.instances[id.index()];
        let (rule, node) = (self.plan.rule(source.rule), source.node);
        let values = machine.world.calls.values(source.call).iter().cloned().map(Known::Constant);
        let known = rule.parameters.iter().copied().zip(values).collect();
        self.room -= rule.body.size;
        self.instances.push(id);
        let mut body = Term::clone(&rule.body);
        self.with_known(known, |this| this.term(&mut body, Some(node)));
        self.instances.pop();
        body
    }
}
