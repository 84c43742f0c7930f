//! Gives a hot instance code of its own, bound to its node.
//!
//! Steps through the tree are taken once, facts about nodes and values that never change become
//! constants, and an instance that has had only one reader is computed in line, with no cell.

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::column::Content;
use super::routes::Chain;
use super::{Cache, InstanceId, Native};
use crate::code::Address;
use crate::machine::Machine;
use crate::plan::{Dimensions, Form, RuleId, Selector, Storage, Term, folded};

/// The most terms that one instance takes in from others. Bounds the work that is done twice if
/// one of those turns out to have more readers after all.
const INLINED_TERMS: usize = 256;

impl Machine<Cache> {
    /// The code for an instance that has none of its own yet.
    #[inline(never)]
    pub(super) fn warm_up(&mut self, id: InstanceId) -> Address {
        let instance = &mut self.warehouse.instances[id.index()];
        instance.computed = instance.computed.saturating_add(1);
        let Self { world, code, warehouse, .. } = self;
        let instance = &warehouse.instances[id.index()];
        let (rule, node, dimensions) = (instance.rule, instance.node, instance.dimensions);
        let hot = warehouse.tuning.hot();
        if instance.computed != hot {
            return code.start(&world.plan, rule);
        }
        let body = world.plan.rule(rule).body.clone();
        let seasoned = hot / 4;
        let mut binding = Binding {
            machine: self,
            home: node,
            dimensions,
            seasoned,
            room: INLINED_TERMS,
            open: vec![id],
        };
        let body = binding.term(&body, node, true);
        let start = self.code.compile(&self.world.plan, rule, &body);
        let native = Native::new(&body, &self.world.plan).map(|it| self.code.attempts.add(it));
        let instance = &mut self.warehouse.instances[id.index()];
        (instance.code, instance.native) = (start, native);
        if instance.chain == Chain::Unknown && Chain::may_start(self.world.plan.rule(rule)) {
            instance.chain = Chain::Suspected;
        }
        start
    }
}

struct Binding<'a> {
    machine: &'a mut Machine<Cache>,
    /// The machine's node while the bound code runs.
    home: NodeId,
    dimensions: Dimensions,
    /// Computed this often with no second reader, an instance is taken to have none.
    seasoned: u16,
    room: usize,
    /// The instances whose bodies are being bound. None is taken into itself.
    open: Vec<InstanceId>,
}

impl Binding<'_> {
    /// `is_injective` says that no two contexts of the hot instance lead to the same one here.
    fn term(&mut self, term: &Term, node: NodeId, is_injective: bool) -> Term {
        let constant = |value| Term::constant(value, term.span);
        let world = &mut self.machine.world;
        let rule_of = |attribute| world.plan.rule_at(attribute, world.nodes.tree(), node);
        let is_injective_inside = match term.form {
            Form::Move(step) => {
                let Some(there) = world.step(step, node) else { return constant(Value::Eod) };
                return ifadl::deep(|| self.term(&term.parts[0], there, is_injective));
            }
            Form::Fact(fact) => return constant(world.fact(fact, node)),
            Form::Defines(attribute) => {
                return constant(world.plan.is_local(attribute, rule_of(attribute)).into());
            }
            Form::Attribute(attribute) => {
                let Some(rule) = rule_of(attribute) else { return constant(Value::Eod) };
                return self.read(rule, term, node, is_injective);
            }
            Form::Rule(rule) => return self.read(rule, term, node, is_injective),
            Form::Switch(Selector::Time | Selector::Identifier) | Form::Branch => false,
            _ if ignores_node(&term.form) => is_injective,
            _ => return self.unbound(term, node),
        };
        let parts = term
            .parts
            .iter()
            .map(|part| ifadl::deep(|| self.term(part, node, is_injective_inside)));
        let mut parts: Vec<_> = parts.collect();
        match (&term.form, parts.first().and_then(Term::as_constant)) {
            (Form::Strict(builtin), _) if let Some(value) = folded(*builtin, &parts) => {
                constant(value)
            }
            (Form::If, Some(Value::True)) | (Form::OrElse, Some(Value::Eod)) => parts[1].take(),
            (Form::If, Some(Value::False)) => parts[2].take(),
            _ => Term { form: term.form.clone(), parts, node: Some(node), ..*term },
        }
    }

    fn read(&mut self, id: RuleId, term: &Term, node: NodeId, is_injective: bool) -> Term {
        let plan = self.machine.world.plan.clone();
        let rule = plan.rule(id);
        let there = if rule.varies.most.meets(Dimensions::NODE) { node } else { Nodes::NOWHERE };
        let instance =
            match (rule.storage, self.machine.warehouse.content(rule.column as usize, there)) {
                (Storage::Constant, _) => return Term::clone(&rule.body),
                (_, Content::Value(value)) if !value.is_error() => {
                    return Term::constant(value, term.span);
                }
                (Storage::Instances, _) if rule.varies.parameters == 0 => {
                    self.machine.instance_at(id, there)
                }
                _ => return self.unbound(term, node),
            };
        let source = &self.machine.warehouse.instances[instance.index()];
        let (body, source_node) = (&plan.rule(source.rule).body, source.node);
        let is_private = is_injective
            && !source.was_reused.get()
            && !self.open.contains(&instance)
            && source.computed >= self.seasoned
            && source.dimensions.covers(self.dimensions)
            && (source_node != Nodes::NOWHERE || !self.machine.world.nodes.has_tree());
        if is_private && let Some(size) = straight_size(body, self.room) {
            self.room -= size;
            self.open.push(instance);
            let inlined = self.term(body, source_node, true);
            self.open.pop();
            return inlined;
        }
        Term { form: Form::Instance(instance), parts: Vec::new(), node: Some(node), ..*term }
    }

    /// Leaves the term as it is, to be run at its node.
    fn unbound(&self, term: &Term, node: NodeId) -> Term {
        if node == self.home {
            return term.clone();
        }
        Term::new(Form::Pin(node), vec![term.clone()], term.span)
    }
}

/// Whether the operator itself reads the node only to place an `error`.
fn ignores_node(form: &Form) -> bool {
    use Form::*;
    matches!(form, Constant(_) | Error | Now | IdIndex | Strict(_) | SortNames | FindName { .. })
        || matches!(form, And | Or | If | Case(_) | IsEod | IsError | OrElse | Same)
        || matches!(form, Next | FollowedBy | Contemp | Search(_))
}

/// The number of terms in a body that has no loop or call, if it is at most `most`.
fn straight_size(body: &Term, most: usize) -> Option<usize> {
    body.walk().try_fold(0, |size, term| {
        use Form::*;
        let repeats = matches!(
            term.form,
            Search(_) | Walk { .. } | Each { .. } | CallPlain(_) | CallStream(_)
        );
        (!repeats && size < most).then_some(size + 1)
    })
}
