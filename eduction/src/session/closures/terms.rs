//! Turns a term that has no loop and no call into closures.

use ifadl::builtin::{Builtin, operand};
use ifadl::program::Property;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use smallvec::SmallVec;

use super::attempt::{Attempt, Closure, GaveUp, HEIGHT, Native, Tried};
use super::operators::{Place, boxed, case, logic, strict};
use crate::context::{CallId, Dimensions};
use crate::machine::{Machine, anchored, node_of};
use crate::plan::{Cost, Fact, Form, Plan, Reads, Selector, Step, Term, Walk};
use crate::session::demand::Demander;
use crate::session::threads::LEAST_ITEMS;

/// A larger term is left to the machine, which tries its parts.
const MOST_TERMS: usize = 512;

pub(super) fn native(term: &Term, plan: &Plan) -> Option<Native> {
    height(term, plan).map(|height| Native::new(closure(term), height))
}

/// How deep the term's closures would nest. `None` if it can't have any.
pub(super) fn height(term: &Term, plan: &Plan) -> Option<u32> {
    fn within(term: &Term, plan: &Plan, most: u32, terms: &mut usize) -> Option<u32> {
        let has_closure = match *term.form {
            Form::Walk { walk, .. } => walk == Walk::Children && plan.program.is_grammar(),
            Form::Switch { selector, .. } => !matches!(selector, Selector::Child | Selector::Index),
            Form::Error
            | Form::SortNames(_)
            | Form::Dot { .. }
            | Form::Let { .. }
            | Form::Delay { .. } => false,
            _ => term.varies.names == Reads::None && term.form.signature().cost != Cost::Repeats,
        };
        *terms = terms.checked_sub(1).filter(|_| has_closure)?;
        let most = most.checked_sub(1)?;
        term.operands()
            .try_fold(1, |tallest, it| Some(tallest.max(1 + within(it, plan, most, terms)?)))
    }
    within(term, plan, HEIGHT / 4, &mut { MOST_TERMS })
}

pub(super) fn closure(term: &Term) -> Closure {
    let place = Place::of(term);
    macro_rules! moved {
        ($body:expr, |$world:ident, $node:ident| $there:expr) => {
            read(
                $body,
                #[inline(always)]
                move |run, $node| {
                    let $world = &mut run.machine.world;
                    $there.ok_or(Ok(Value::Eod))
                },
            )
        };
    }
    match *term.form {
        Form::Constant(ref value) => {
            let value = value.clone();
            boxed(move |_, _| Ok(value.clone()))
        }
        Form::Now => boxed(|run, _| Ok(Value::natural(run.machine.at.now))),
        Form::IdIndex => {
            boxed(|run, _| Ok(run.machine.world.identifiers.text(run.machine.at.identifier)))
        }
        Form::Defines(attribute) => boxed(move |run, node| {
            let rule = run.plan.rule_at(attribute, run.machine.world.nodes.tree(), node);
            Ok(run.plan.is_local(attribute, rule).into())
        }),
        Form::Attribute(_) | Form::Fact(_) | Form::Rule(_) | Form::Instance(_) => {
            read(term, |_, node| Ok(node))
        }
        Form::Move { step, ref body } => match step {
            Step::Child(number) => {
                moved!(body, |world, node| world.step(Step::Child(number), node))
            }
            Step::Parent => moved!(body, |world, node| world.step(Step::Parent, node)),
            Step::Towards(attribute) => moved!(body, |world, node| world.towards(attribute, node)),
            _ => moved!(body, |world, node| world.step(step, node)),
        },
        Form::Pin { node, ref body } => read(body, move |_, _| Ok(node)),
        Form::Switch { selector, ref body, ref target } => {
            switch(selector, body, closure(target), place)
        }
        Form::Next(ref body) => {
            let body = closure(body);
            boxed(move |run, node| at_time(run.machine.at.now + 1, &body, run, node))
        }
        Form::FollowedBy { ref first, ref rest } => {
            let (first, rest) = (closure(first), closure(rest));
            boxed(move |run, node| match run.machine.at.now {
                0 => first(run, node),
                now => at_time(now - 1, &rest, run, node),
            })
        }
        Form::Branch(ref body) | Form::Contemp(ref body) => {
            let (body, is_branch) = (closure(body), matches!(*term.form, Form::Branch(_)));
            boxed(move |run, node| {
                let Machine { at, world, .. } = &mut *run.machine;
                let (now, outer) = (at.now, at.outer);
                (at.now, at.outer) = if is_branch {
                    world.times.pop(outer)
                } else {
                    (now, world.times.push(now, outer))
                };
                let outcome = body(run, node);
                (run.machine.at.now, run.machine.at.outer) = (now, outer);
                outcome
            })
        }
        Form::FindName { all, ref index } => {
            let index = closure(index);
            boxed(move |run, node| index(run, node).map(|index| run.machine.find_name(all, &index)))
        }
        Form::Walk { ref body, .. } => {
            let body = closure(body);
            boxed(move |run, node| {
                let mut found = SmallVec::<[Value; 8]>::new();
                let error = at_children(&body, run, node, |value| found.push(value))?;
                Ok(error.unwrap_or_else(|| Value::List(found.into_iter().collect())))
            })
        }
        Form::Strict { builtin: Builtin::Length, ref operands }
            if let Form::Walk { body, .. } = &*operands[0].form =>
        {
            let body = closure(body);
            boxed(move |run, node| {
                let mut count = 0;
                let error = at_children(&body, run, node, |value| {
                    value.release();
                    count += 1;
                })?;
                Ok(error.unwrap_or(Value::Int(count)))
            })
        }
        Form::Strict { builtin, ref operands } => strict(builtin, operands, place),
        Form::Case { ref subject, ref arms, ref default } => case(subject, arms, default),
        Form::Logic { decider, ref left, ref right } => {
            logic(decider, closure(left), closure(right), place)
        }
        Form::If { ref condition, ref then, ref otherwise } => {
            let (condition, then, otherwise) =
                (closure(condition), closure(then), closure(otherwise));
            boxed(move |run, node| match place.condition(condition(run, node)?, run, node) {
                Ok(true) => then(run, node),
                Ok(false) => otherwise(run, node),
                Err(other) => Ok(other),
            })
        }
        Form::OrElse { ref first, ref fallback } => {
            let (first, fallback) = (closure(first), closure(fallback));
            boxed(move |run, node| match first(run, node)? {
                eod @ Value::Eod => {
                    eod.release();
                    fallback(run, node)
                }
                value => Ok(value),
            })
        }
        Form::IsEod(ref body) => {
            let body = closure(body);
            boxed(move |run, node| Ok(body(run, node)?.is_eod().into()))
        }
        Form::IsError(ref body) => {
            let body = closure(body);
            boxed(move |run, node| Ok(body(run, node)?.is_error().into()))
        }
        Form::Same { ref left, ref right } => {
            let (left, right) = (closure(left), closure(right));
            boxed(move |run, node| Ok(operand::same(&left(run, node)?, &right(run, node)?)))
        }
        _ => boxed(|_, _| Err(GaveUp)),
    }
}

/// The term at the node that `find` gives, or the outcome that it gives in place of one. The commonest terms need no
/// closure of their own.
fn read(
    term: &Term,
    find: impl Fn(&mut Attempt, NodeId) -> Result<NodeId, Tried> + Send + Sync + 'static,
) -> Closure {
    macro_rules! there {
        (|$run:ident, $node:ident| $value:expr) => {
            boxed(move |$run, node| match find($run, node) {
                Ok($node) => $value,
                Err(other) => other,
            })
        };
    }
    let place = Place::of(term);
    let is_anchored = term.varies.least.meets(Dimensions::NODE);
    let anchor = move |value: Value, run: &Attempt, node| match value {
        Value::Error(_) => Ok(anchored(value, || place.origin(run, node).node)),
        _ => Ok(value),
    };
    match *term.form {
        Form::Attribute(attribute) => there!(|run, node| run.attribute(attribute, node)),
        Form::Fact(Fact::Property(Property::Lex)) => {
            there!(|run, node| Ok(run.machine.world.nodes.property(
                Property::Lex,
                node,
                &run.plan.program
            )))
        }
        Form::Fact(fact) => there!(|run, node| Ok(run.machine.world.fact(fact, node))),
        Form::Rule(rule) if is_anchored => there!(|run, node| run.rule(rule, node, CallId(0))),
        Form::Rule(rule) => there!(|run, node| anchor(run.rule(rule, node, CallId(0))?, run, node)),
        Form::Instance(id) if is_anchored => there!(|run, _node| run.read_instance(id)),
        Form::Instance(id) => there!(|run, node| anchor(run.read_instance(id)?, run, node)),
        _ => {
            let body = closure(term);
            there!(|run, node| body(run, node))
        }
    }
}

#[inline(always)]
fn at_time(now: u64, body: &Closure, run: &mut Attempt, node: NodeId) -> Tried {
    let outside = std::mem::replace(&mut run.machine.at.now, now);
    let outcome = body(run, node);
    run.machine.at.now = outside;
    outcome
}

fn switch(selector: Selector, body: &Term, target: Closure, place: Place) -> Closure {
    match selector {
        Selector::Handle => read(
            body,
            #[inline(always)]
            move |run, node| {
                let handle = target(run, node).map_err(Err)?;
                let Some(there) = node_of(&handle) else { return Err(Ok(handle)) };
                handle.release();
                Ok(there)
            },
        ),
        Selector::Identifier => {
            let body = closure(body);
            boxed(move |run, node| {
                let name = target(run, node)?;
                if let Err(other) = operand::identifier(&name) {
                    return Ok(other);
                }
                let identifier = run.machine.world.identifiers.of(&name);
                name.release();
                let outside = std::mem::replace(&mut run.machine.at.identifier, identifier);
                let outcome = body(run, node);
                run.machine.at.identifier = outside;
                outcome
            })
        }
        Selector::Time => {
            let body = closure(body);
            boxed(move |run, node| {
                match operand::time_point(&target(run, node)?, || place.origin(run, node)) {
                    Ok(now) => at_time(now, &body, run, node),
                    Err(other) => Ok(other),
                }
            })
        }
        Selector::Child | Selector::Index => boxed(|_, _| Err(GaveUp)),
    }
}

/// Hands on each proper value, and gives the first `error`.
#[inline(always)]
fn at_children(
    body: &Closure,
    run: &mut Attempt,
    node: NodeId,
    mut take: impl FnMut(Value),
) -> Tried<Option<Value>> {
    let count = run.machine.world.nodes.children(node).len();
    // The machine can share a long list among threads.
    if count >= LEAST_ITEMS {
        return Err(GaveUp);
    }
    let mut first_error = None;
    for number in 0..count {
        let child = run.machine.world.nodes.children(node)[number];
        match body(run, child)? {
            eod @ Value::Eod => eod.release(),
            error @ Value::Error(_) => first_error = first_error.or(Some(error)),
            value => take(value),
        }
    }
    Ok(first_error)
}
