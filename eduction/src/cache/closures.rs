//! Turns a term that has no loop and no call into closures, for [`super::native`].

use ifadl::builtin::{Builtin, Origin, operand};
use ifadl::diagnostic::Span;
use ifadl::program::Property;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use smallvec::SmallVec;

use super::native::{HEIGHT, Run, attempt, gave_up};
use super::operators::{case, choice, strict};
use crate::machine::{Machine, anchored, apply};
use crate::plan::{Dimensions, Fact, Form, Plan, Selector, Step, Term, Walk};
use crate::threads::LEAST_ITEMS;
use crate::world::node_of;

/// A larger term is left to the machine, which tries its parts.
const MOST_TERMS: usize = 512;

pub(super) type Closure = Box<dyn Fn(&mut Run, NodeId) -> Value + Send + Sync>;

pub(crate) struct Native {
    pub(super) closure: Closure,
    /// How deep its own closures nest.
    pub(super) height: u32,
}

impl Native {
    pub fn new(term: &Term, plan: &Plan) -> Option<Self> {
        Self::height(term, plan).map(|height| Self { closure: closure(term), height })
    }

    pub fn fits(term: &Term, plan: &Plan) -> bool {
        Self::height(term, plan).is_some()
    }

    fn height(term: &Term, plan: &Plan) -> Option<u32> {
        height(term, plan, HEIGHT / 4, &mut { MOST_TERMS })
    }
}

/// `None` if the term can't have closures.
fn height(term: &Term, plan: &Plan, most: u32, terms: &mut usize) -> Option<u32> {
    use Form::*;
    let has_closure = match term.form {
        Constant(_) | Attribute(_) | Instance(_) | Fact(_) | Defines(_) | Now | IdIndex => true,
        Strict(_) | And | Or | If | Case(_) | IsEod | IsError | OrElse | Same => true,
        Move(_) | Pin(_) | Next | FollowedBy | Branch | Contemp | FindName { .. } => true,
        Switch(selector) => {
            matches!(selector, Selector::Handle | Selector::Identifier | Selector::Time)
        }
        Walk { walk, .. } => walk == self::Walk::Children && plan.program.is_grammar(),
        Rule(_) => term.varies.parameters == 0,
        _ => false,
    };
    *terms = terms.checked_sub(1).filter(|_| has_closure)?;
    let most = most.checked_sub(1)?;
    term.parts
        .iter()
        .try_fold(1, |tallest, part| Some(tallest.max(1 + height(part, plan, most, terms)?)))
}

/// Where an `error` from a term arises.
#[derive(Clone, Copy)]
pub(super) struct Place(Span, Option<NodeId>);

impl Place {
    #[cold]
    fn origin(self, run: &Run, node: NodeId) -> Origin {
        run.machine.world.nodes.origin(self.0, self.1.unwrap_or(node))
    }

    #[inline(always)]
    pub(super) fn condition(self, value: Value, run: &Run, node: NodeId) -> Result<bool, Value> {
        let truth = value.as_bool();
        match truth {
            Some(_) => value.release(),
            None => return self.no_condition(value, run, node),
        }
        Ok(truth == Some(true))
    }

    #[cold]
    fn no_condition(self, value: Value, run: &Run, node: NodeId) -> Result<bool, Value> {
        if let Value::Private(_) = value {
            return Err(value);
        }
        operand::condition(&value, || self.origin(run, node))
    }

    #[inline(never)]
    pub(super) fn apply_to_pair(
        self,
        builtin: Builtin,
        a: Value,
        b: Value,
        run: &mut Run,
        node: NodeId,
    ) -> Value {
        self.apply(builtin, &[a, b], run, node)
    }

    #[inline(never)]
    pub(super) fn apply(
        self,
        builtin: Builtin,
        operands: &[Value],
        run: &mut Run,
        node: NodeId,
    ) -> Value {
        let nodes = &run.machine.world.nodes;
        let origin = || nodes.origin(self.0, self.1.unwrap_or(node));
        apply(builtin, operands, origin, &mut run.machine.meter).unwrap_or_else(|_| gave_up())
    }
}

pub(super) fn boxed(
    closure: impl Fn(&mut Run, NodeId) -> Value + Send + Sync + 'static,
) -> Closure {
    Box::new(closure)
}

pub(super) fn closure(term: &Term) -> Closure {
    let place = Place(term.span, term.node);
    let part = |position: usize| closure(&term.parts[position]);
    macro_rules! moved {
        (|$world:ident, $node:ident| $there:expr) => {
            read(
                &term.parts[0],
                #[inline(always)]
                move |run, $node| {
                    let $world = &mut run.machine.world;
                    $there.ok_or_else(Value::default)
                },
            )
        };
    }
    match term.form {
        Form::Constant(ref value) => {
            let value = value.clone();
            boxed(move |_, _| value.clone())
        }
        Form::Now => boxed(|run, _| Value::natural(run.machine.at.now)),
        Form::IdIndex => {
            boxed(|run, _| run.machine.world.identifiers.text(run.machine.at.identifier))
        }
        Form::Defines(attribute) => boxed(move |run, node| {
            let rule = run.plan.rule_at(attribute, run.machine.world.nodes.tree(), node);
            run.plan.is_local(attribute, rule).into()
        }),
        Form::Attribute(_) | Form::Fact(_) | Form::Rule(_) | Form::Instance(_) => {
            read(term, |_, node| Ok(node))
        }
        Form::Move(Step::Child(number)) => {
            moved!(|world, node| world.step(Step::Child(number), node))
        }
        Form::Move(Step::Parent) => moved!(|world, node| world.step(Step::Parent, node)),
        Form::Move(Step::Towards(attribute)) => {
            moved!(|world, node| world.towards(attribute, node))
        }
        Form::Move(step) => moved!(|world, node| world.step(step, node)),
        Form::Pin(there) => read(&term.parts[0], move |_, _| Ok(there)),
        Form::Switch(Selector::Handle) => {
            let target = part(1);
            read(
                &term.parts[0],
                #[inline(always)]
                move |run, node| {
                    let handle = target(run, node);
                    let Some(there) = node_of(&handle) else { return Err(handle) };
                    handle.release();
                    Ok(there)
                },
            )
        }
        Form::Switch(selector) => switch(selector, part(0), part(1), place),
        Form::Next => {
            let x = part(0);
            boxed(move |run, node| at_time(run.machine.at.now + 1, &x, run, node))
        }
        Form::FollowedBy => {
            let (first, rest) = (part(0), part(1));
            boxed(move |run, node| match run.machine.at.now {
                0 => first(run, node),
                now => at_time(now - 1, &rest, run, node),
            })
        }
        Form::Branch | Form::Contemp => {
            let (x, is_branch) = (part(0), matches!(term.form, Form::Branch));
            boxed(move |run, node| {
                let Machine { at, world, .. } = &mut *run.machine;
                let (now, outer) = (at.now, at.outer);
                (at.now, at.outer) = if is_branch {
                    world.times.pop(outer)
                } else {
                    (now, world.times.push(now, outer))
                };
                let value = x(run, node);
                (run.machine.at.now, run.machine.at.outer) = (now, outer);
                value
            })
        }
        Form::FindName { all } => {
            let index = part(0);
            boxed(move |run, node| {
                let index = attempt!(index(run, node));
                run.machine.find_name(all, &index)
            })
        }
        Form::Walk { .. } => {
            let x = part(0);
            boxed(move |run, node| {
                let mut found = SmallVec::<[Value; 8]>::new();
                at_children(&x, run, node, |value| found.push(value))
                    .unwrap_or_else(|| Value::List(found.into_iter().collect()))
            })
        }
        Form::Strict(Builtin::Length) if let Form::Walk { .. } = term.parts[0].form => {
            let x = closure(&term.parts[0].parts[0]);
            boxed(move |run, node| {
                let mut count = 0;
                let failure = at_children(&x, run, node, |value| {
                    value.release();
                    count += 1;
                });
                failure.unwrap_or(Value::Int(count))
            })
        }
        Form::Strict(builtin) => strict(builtin, &term.parts, place),
        Form::Case(ref arms) => case(arms, &term.parts),
        _ => choice(term, place),
    }
}

/// The term at the node that `find` gives, or the value that it gives in place of one. The commonest
/// terms need no closure of their own.
fn read(
    term: &Term,
    find: impl Fn(&mut Run, NodeId) -> Result<NodeId, Value> + Send + Sync + 'static,
) -> Closure {
    macro_rules! there {
        (|$run:ident, $node:ident| $value:expr) => {
            boxed(move |$run, node| match find($run, node) {
                Ok($node) => $value,
                Err(other) => other,
            })
        };
    }
    let place = Place(term.span, term.node);
    let is_anchored = term.varies.least.meets(Dimensions::NODE);
    let anchor = move |value: Value, run: &Run, node| match value {
        Value::Error(_) => anchored(value, || place.origin(run, node).node),
        _ => value,
    };
    match term.form {
        Form::Attribute(attribute) => there!(|run, node| run.attribute(attribute, node)),
        Form::Fact(Fact::Property(Property::Lex)) => {
            there!(|run, node| run.machine.world.nodes.property(
                Property::Lex,
                node,
                &run.plan.program
            ))
        }
        Form::Fact(fact) => there!(|run, node| run.machine.world.fact(fact, node)),
        Form::Rule(rule) if is_anchored => there!(|run, node| run.rule(rule, node)),
        Form::Rule(rule) => there!(|run, node| anchor(run.rule(rule, node), run, node)),
        Form::Instance(id) if is_anchored => there!(|run, _node| run.instance(id)),
        Form::Instance(id) => there!(|run, node| anchor(run.instance(id), run, node)),
        _ => {
            let x = closure(term);
            there!(|run, node| x(run, node))
        }
    }
}

#[inline(always)]
fn at_time(now: u64, x: &Closure, run: &mut Run, node: NodeId) -> Value {
    let outside = std::mem::replace(&mut run.machine.at.now, now);
    let value = x(run, node);
    run.machine.at.now = outside;
    value
}

fn switch(selector: Selector, x: Closure, target: Closure, place: Place) -> Closure {
    match selector {
        Selector::Identifier => boxed(move |run, node| {
            let name = attempt!(target(run, node));
            if let Err(other) = operand::identifier(&name, || place.origin(run, node)) {
                return other;
            }
            let identifier = run.machine.world.identifiers.of(&name);
            name.release();
            let outside = std::mem::replace(&mut run.machine.at.identifier, identifier);
            let value = x(run, node);
            run.machine.at.identifier = outside;
            value
        }),
        _ => boxed(move |run, node| {
            match operand::time_point(&attempt!(target(run, node)), || place.origin(run, node)) {
                Ok(now) => at_time(now, &x, run, node),
                Err(other) => other,
            }
        }),
    }
}

/// Hands on each proper value. Returns the first `error`, or that it gave up.
#[inline(always)]
fn at_children(
    x: &Closure,
    run: &mut Run,
    node: NodeId,
    mut take: impl FnMut(Value),
) -> Option<Value> {
    let count = run.machine.world.nodes.children(node).len();
    // The machine can share a long list among threads.
    if count >= LEAST_ITEMS {
        return Some(gave_up());
    }
    let mut first_error = None;
    for number in 0..count {
        let child = run.machine.world.nodes.children(node)[number];
        match x(run, child) {
            given_up @ Value::Private(_) => return Some(given_up),
            eod @ Value::Eod => eod.release(),
            error @ Value::Error(_) => first_error = first_error.or(Some(error)),
            value => take(value),
        }
    }
    first_error
}
