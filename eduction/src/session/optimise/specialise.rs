//! Gives a hot instance code of its own, bound to its node.
//!
//! Steps through the tree are taken once, facts about nodes and values that never change become
//! constants, and an instance that has had only one reader is computed in line, with no cell.

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use crate::context::Dimensions;
use crate::machine::Machine;
use crate::plan::{Cost, Form, InstanceId, RuleId, Shift, Storage, Term, folded};
use crate::session::store::{Content, Store};

/// The most terms that one instance takes in from others. Bounds the work that is done twice if
/// one of those turns out to have more readers after all.
const INLINED_TERMS: usize = 256;

/// The body of an instance's rule, bound to its node.
pub(crate) fn specialised(machine: &mut Machine<Store>, id: InstanceId) -> Term {
    let instance = &machine.warehouse.instances[id.index()];
    let (home, dimensions, seasoned) =
        (instance.node, instance.dimensions, machine.warehouse.tuning.hot() / 4);
    let mut body = Term::clone(&machine.world.plan.rule(instance.rule).body);
    Binding { machine, home, dimensions, seasoned, room: INLINED_TERMS, open: vec![id] }
        .bind(&mut body, home, true);
    body
}

struct Binding<'a> {
    machine: &'a mut Machine<Store>,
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
    fn bind(&mut self, term: &mut Term, node: NodeId, is_injective: bool) {
        if let Some(replacement) = ifadl::deep(|| self.replacement(term, node, is_injective)) {
            *term = replacement;
        }
    }

    /// `None` where the term has been bound in place.
    fn replacement(&mut self, term: &mut Term, node: NodeId, is_injective: bool) -> Option<Term> {
        let span = term.span;
        let constant = |value| Some(Term::constant(value, span));
        let world = &mut self.machine.world;
        let rule_of = |attribute| world.plan.rule_at(attribute, world.nodes.tree(), node);
        match *term.form {
            Form::Move { step, ref mut body } => {
                let Some(there) = world.step(step, node) else { return constant(Value::Eod) };
                self.bind(body, there, is_injective);
                return Some(body.take());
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
            _ if needs_node(&term.form) => return self.unbound(term, node),
            _ => term.node = Some(node),
        }
        for (operand, inner) in term.form.operands_mut() {
            let converges = matches!(operand.shift, Shift::Set(_) | Shift::Outwards);
            self.bind(inner, node, is_injective && !converges);
        }
        match &mut *term.form {
            Form::Strict { builtin, operands } => constant(folded(*builtin, operands)?),
            Form::If { condition, then, otherwise } => {
                Some(if condition.as_constant()?.as_bool()? { then } else { otherwise }.take())
            }
            Form::OrElse { first, fallback } => {
                Some(if first.as_constant()?.is_eod() { fallback } else { first }.take())
            }
            _ => None,
        }
    }

    fn read(
        &mut self,
        id: RuleId,
        term: &mut Term,
        node: NodeId,
        is_injective: bool,
    ) -> Option<Term> {
        let Machine { world, warehouse: store, .. } = &mut *self.machine;
        let plan = world.plan.clone();
        let rule = plan.rule(id);
        let there = if rule.varies.most.meets(Dimensions::NODE) { node } else { Nodes::NOWHERE };
        let instance = match (rule.storage, store.content(rule.column, there)) {
            (Storage::Constant, _) => return Some(Term::clone(&rule.body)),
            (_, Content::Value(value)) if !value.is_error() => {
                return Some(Term::constant(value, term.span));
            }
            (Storage::Instances, _) if rule.parameters.is_empty() => {
                store.instance_at(world, id, there)
            }
            _ => return self.unbound(term, node),
        };
        let source = &store.instances[instance.index()];
        let (body, source_node) = (&plan.rule(source.rule).body, source.node);
        let is_private = is_injective
            && !source.was_reused.get()
            && !self.open.contains(&instance)
            && source.computed >= self.seasoned
            && source.dimensions.covers(self.dimensions)
            && (source_node != Nodes::NOWHERE || !world.nodes.has_tree());
        if is_private && let Some(size) = straight_size(body, self.room) {
            self.room -= size;
            self.open.push(instance);
            *term = Term::clone(body);
            self.bind(term, source_node, true);
            self.open.pop();
        } else {
            (*term.form, term.node) = (Form::Instance(instance), Some(node));
        }
        None
    }

    /// Leaves the term as it is, to be run at its node.
    fn unbound(&self, term: &mut Term, node: NodeId) -> Option<Term> {
        let span = term.span;
        (node != self.home).then(|| Term::new(Form::Pin { node, body: term.take() }, span))
    }
}

/// Whether the form reads the machine's node for more than the place of an `error`.
fn needs_node(form: &Form) -> bool {
    let signature = form.signature();
    // These run code that is not bound, or have another thread do so.
    matches!(
        form,
        Form::Stream(_)
            | Form::Call { .. }
            | Form::Each { .. }
            | Form::Snapshot(_)
            | Form::Delay { .. }
    ) || signature.reads.meets(Dimensions::NODE)
}

/// The number of terms in a body that has no loop or call, if it is at most `most`.
fn straight_size(body: &Term, most: usize) -> Option<usize> {
    let is_straight = |term: &Term| term.form.signature().cost != Cost::Repeats;
    body.walk().try_fold(0, |size, term| (is_straight(term) && size < most).then_some(size + 1))
}
