//! Finds that an instance hands every identifier but a few on to another, as
//! `if idindex eq name then value else before fi` does.
//!
//! It follows the rule as an identifier would that equals no name. It demands nothing, since the
//! run may never come to this instance, and so it knows only the tree and the values in store.

use ifadl::builtin::Builtin;
use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::{Map, Value};

use crate::bytecode::is_comparison;
use crate::context::Dimensions;
use crate::machine::{Machine, node_of};
use crate::plan::{Arm, Form, InstanceId, Name, RuleId, Selector, Storage, Term, folded};
use crate::session::store::{Content, Store};

/// The most terms that are followed for one link.
const EFFORT: usize = 128;

pub(super) struct Link {
    /// At any identifier but these, and those in these indexes of aggregates, the value is that of `next`.
    names: Vec<Value>,
    indexes: Vec<Map>,
    pub next: InstanceId,
}

#[derive(PartialEq)]
enum Found {
    /// Never an `error`.
    Value(Value),
    Identifier,
    Instance(RuleId, NodeId),
}

struct Follower<'a> {
    machine: &'a mut Machine<Store>,
    home: NodeId,
    names: Vec<Value>,
    indexes: Vec<Map>,
    effort: usize,
}

impl Link {
    pub fn of(id: InstanceId, machine: &mut Machine<Store>) -> Option<Self> {
        let instance = &machine.warehouse.instances[id.index()];
        let (body, node) = (machine.world.plan.rule(instance.rule).body.clone(), instance.node);
        let mut follower = Follower {
            machine,
            home: node,
            names: Vec::new(),
            indexes: Vec::new(),
            effort: EFFORT,
        };
        match follower.follow(&body, node)? {
            // Off the tree a chain could be endless.
            Found::Instance(rule, node) if Nodes::is_on_tree(node) => Some(Self {
                names: follower.names,
                indexes: follower.indexes,
                next: machine.warehouse.instance_at(&mut machine.world, rule, node),
            }),
            _ => None,
        }
    }

    /// The identifiers that are not handed on.
    pub fn names(&self) -> impl Iterator<Item = &Value> {
        let indexed = self.indexes.iter().flat_map(Map::keys);
        self.names.iter().chain(indexed)
    }
}

impl Follower<'_> {
    fn follow(&mut self, term: &Term, node: NodeId) -> Option<Found> {
        self.effort = self.effort.checked_sub(1)?;
        let world = &mut self.machine.world;
        let rule_of = |attribute| world.plan.rule_at(attribute, world.nodes.tree(), node);
        let value = match *term.form {
            Form::Constant(ref value) => value.clone(),
            Form::IdIndex => return Some(Found::Identifier),
            Form::Fact(fact) => world.fact(fact, node),
            Form::Defines(attribute) => world.plan.is_local(attribute, rule_of(attribute)).into(),
            Form::Attribute(attribute) => match rule_of(attribute) {
                Some(rule) => return self.read(rule, node),
                None => Value::Eod,
            },
            Form::Rule(rule) => return self.read(rule, node),
            Form::Move { step, ref body } => match world.step(step, node) {
                Some(there) => return self.follow(body, there),
                None => Value::Eod,
            },
            Form::Switch { selector: Selector::Handle, ref body, ref target } => {
                match node_of(&self.value(target, node)?) {
                    Some(there) => return self.follow(body, there),
                    None => Value::Eod,
                }
            }
            Form::If { .. } | Form::Case { .. } => {
                let branch = self.branch(term, node)?;
                return self.follow(branch, node);
            }
            Form::OrElse { ref first, ref fallback } => return self.or_else(first, fallback, node),
            Form::Logic { decider, ref left, ref right } => {
                match self.value(left, node)?.as_bool()? {
                    decided if decided == decider => decided.into(),
                    _ => self.value(right, node)?.as_bool()?.into(),
                }
            }
            Form::IsEod(ref body) => self.value(body, node)?.is_eod().into(),
            // Many links could read one large index at another node.
            Form::FindName { all: false, ref index } if node == self.home => {
                let Value::Map(index) = self.value(index, node)? else { return None };
                self.indexes.push(index);
                Value::Eod
            }
            Form::Call { function, ref arguments } => {
                let rule = world.plan.rule(world.plan.function(function));
                let mut unfolded =
                    (rule.parameters.len() == arguments.len()).then(|| Term::clone(&rule.body))?;
                put_arguments(&mut unfolded, arguments, &mut { EFFORT })?;
                return self.follow(&unfolded, node);
            }
            Form::Strict { builtin, .. } => self.apply(builtin, term, node)?,
            _ => return None,
        };
        (!value.is_error()).then_some(Found::Value(value))
    }

    /// The part of an `if` or a `case` that gives its value, however deep. Any other term is its own.
    fn branch<'t>(&mut self, term: &'t Term, node: NodeId) -> Option<&'t Term> {
        self.effort = self.effort.checked_sub(1)?;
        let taken = match &*term.form {
            Form::If { condition, then: yes, otherwise: no } => {
                if self.value(condition, node)?.as_bool()? { yes } else { no }
            }
            Form::Case { subject, arms, default } => self.arm(subject, arms, default, node)?,
            _ => return Some(term),
        };
        self.branch(taken, node)
    }

    fn arm<'t>(
        &mut self,
        subject: &Term,
        arms: &'t [Arm],
        default: &'t Term,
        node: NodeId,
    ) -> Option<&'t Term> {
        let subject = self.operand(subject, node).filter(|it| *it != Found::Value(Value::Eod))?;
        for Arm { labels, body } in arms {
            for label in labels {
                match (&subject, self.value(label, node)?) {
                    (Found::Value(subject), label) if *subject == label => return Some(body),
                    (Found::Identifier, name) if name.is_proper() => self.names.push(name),
                    _ => {}
                }
            }
        }
        Some(default)
    }

    /// `orelse(x, y)` is x where x is itself some `orelse(…, y)`, as along a row of siblings that
    /// each have `orelse(prevsib after, parent before)`.
    fn or_else(&mut self, first: &Term, fallback: &Term, node: NodeId) -> Option<Found> {
        let mut found = self.follow(first, node)?;
        while let Found::Instance(rule, there) = found {
            let body = self.machine.world.plan.rule(rule).body.clone();
            let inner = self.branch(&body, there)?;
            if let Form::OrElse { fallback: theirs, .. } = &*inner.form
                && let Some(ours) = self.follow(fallback, node)
                && self.follow(theirs, there) == Some(ours)
            {
                return Some(found);
            }
            found = self.follow(inner, there)?;
        }
        if found == Found::Value(Value::Eod) { self.follow(fallback, node) } else { Some(found) }
    }

    fn read(&mut self, id: RuleId, node: NodeId) -> Option<Found> {
        let rule = self.machine.world.plan.rule(id);
        let is_here = rule.varies.least.meets(Dimensions::NODE);
        match (rule.storage, self.machine.warehouse.content(rule.column, node)) {
            (_, Content::Value(value)) => (!value.is_error()).then_some(Found::Value(value)),
            // An `error` from any other rule takes its place from the reader.
            (Storage::Instances, _) if is_here && rule.parameters.is_empty() => {
                Some(Found::Instance(id, node))
            }
            (Storage::Constant | Storage::Column, _) => self.follow(&rule.body.clone(), node),
            _ => None,
        }
    }

    /// Looks into an instance, where the rule does more than hand its value on.
    fn operand(&mut self, term: &Term, node: NodeId) -> Option<Found> {
        let mut found = self.follow(term, node)?;
        while let Found::Instance(rule, node) = found {
            found = self.follow(&self.machine.world.plan.rule(rule).body.clone(), node)?;
        }
        Some(found)
    }

    fn value(&mut self, term: &Term, node: NodeId) -> Option<Value> {
        if let Found::Value(value) = self.operand(term, node)? { Some(value) } else { None }
    }

    /// Only what is quick, since the run may never have asked for it.
    fn apply(&mut self, builtin: Builtin, term: &Term, node: NodeId) -> Option<Value> {
        use Builtin::*;
        if !is_comparison(builtin)
            && !matches!(builtin, Not | Add | Subtract | Lower | Upper | Has | Get)
            && !matches!(builtin, MakeList | MakeSet | MakeMap)
        {
            return None;
        }
        let operands: Option<Vec<_>> = term.operands().map(|it| self.operand(it, node)).collect();
        match (builtin, &operands?[..]) {
            (
                Equal | NotEqual,
                [Found::Identifier, Found::Value(name)] | [Found::Value(name), Found::Identifier],
            ) if name.is_proper() => {
                self.names.push(name.clone());
                Some((builtin == NotEqual).into())
            }
            (Has | Get, [Found::Value(collection), Found::Identifier]) => {
                let keys: Vec<_> = match collection {
                    Value::Map(map) => map.keys().take(EFFORT).collect(),
                    Value::Set(set) if builtin == Has => set.keys().take(EFFORT).collect(),
                    Value::List(list) if builtin == Has => list.iter().take(EFFORT).collect(),
                    _ => return None,
                };
                self.effort = self.effort.checked_sub(keys.len())?;
                self.names.extend(keys.into_iter().cloned());
                Some(if builtin == Has { Value::False } else { Value::Eod })
            }
            (Has | Get, _) => None,
            (_, operands) => {
                let constant = |found: &Found| match found {
                    Found::Value(value) => Some(Term::constant(value.clone(), term.span)),
                    _ => None,
                };
                folded(builtin, &operands.iter().map(constant).collect::<Option<Vec<_>>>()?)
            }
        }
    }
}

/// Puts the arguments into the body of a plain function, unless that is large or has locals.
fn put_arguments(body: &mut Term, arguments: &[Term], room: &mut usize) -> Option<()> {
    if let Form::Slot(Name::Parameter(_, position)) = *body.form {
        let argument = arguments.get(position as usize)?;
        *room = room.checked_sub(argument.walk().take(*room + 1).count())?;
        *body = argument.clone();
        return Some(());
    }
    *room = room.checked_sub(1)?;
    body.form.operands_mut().try_for_each(|(_, operand)| put_arguments(operand, arguments, room))
}
