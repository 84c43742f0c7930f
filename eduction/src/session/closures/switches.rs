//! Closures for reads, and for the forms that switch context.

use ifadl::builtin::operand;
use ifadl::program::Property;
use ifadl::tree::NodeId;
use ifadl::value::{Hint, Value};

use super::attempt::{Attempt, Closure, Tried, boxed};
use super::names::Input;
use super::operators::Place;
use super::terms::Builder;
use crate::context::Dimensions;
use crate::machine::{Machine, node_of};
use crate::plan::{Fact, Form, Selector, Step, Term};
use crate::session::demand::Demander;

impl Builder<'_> {
    /// The term at the node that `find` gives, or the outcome that it gives in place of one. The commonest terms need
    /// no closure of their own.
    pub fn read(
        &mut self,
        term: &Term,
        is_last: bool,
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
        let (place, is_anchored) = (Place::of(term), term.varies.least.meets(Dimensions::NODE));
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
            Form::Rule(rule) if is_anchored => {
                there!(|run, node| run.rule(rule, node, run.machine.at.call))
            }
            Form::Rule(rule) => there!(|run, node| Ok(place.anchor(
                run.rule(rule, node, run.machine.at.call)?,
                run,
                node
            ))),
            _ => {
                let body = self.term(term, is_last);
                there!(|run, node| body(run, node))
            }
        }
    }

    pub fn step(&mut self, step: Step, body: &Term, is_last: bool) -> Closure {
        macro_rules! moved {
            (|$world:ident, $node:ident| $there:expr) => {
                self.read(
                    body,
                    is_last,
                    #[inline(always)]
                    move |run, $node| {
                        let $world = &mut run.machine.world;
                        $there.ok_or(Ok(Value::Eod))
                    },
                )
            };
        }
        match step {
            Step::Child(number) => moved!(|world, node| world.step(Step::Child(number), node)),
            Step::Parent => moved!(|world, node| world.step(Step::Parent, node)),
            Step::Towards(attribute) => moved!(|world, node| world.towards(attribute, node)),
            _ => moved!(|world, node| world.step(step, node)),
        }
    }

    pub fn switch(
        &mut self,
        selector: Selector,
        body: &Term,
        target: &Term,
        place: Place,
    ) -> Closure {
        let target = self.closure(target);
        match selector {
            Selector::Handle => self.read(
                body,
                false,
                #[inline(always)]
                move |run, node| {
                    let handle = target(run, node).map_err(Err)?;
                    let Some(there) = node_of(&handle) else { return Err(Ok(handle)) };
                    handle.release();
                    Ok(there)
                },
            ),
            Selector::Child | Selector::Index => self.read(body, false, move |run, node| {
                let value = target(run, node).map_err(Err)?;
                if selector == Selector::Index {
                    return place.named_by(&value, None, run, node).map_err(Ok);
                }
                let number =
                    operand::child_number(&value, || place.origin(run, node)).map_err(Ok)?;
                Ok(run.machine.world.nodes.child(node, number))
            }),
            Selector::Identifier => {
                let body = self.closure(body);
                boxed(move |run, node| {
                    let name = target(run, node)?;
                    if !name.is_proper() {
                        return Ok(name);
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
                let body = self.closure(body);
                boxed(move |run, node| {
                    match operand::time_point(&target(run, node)?, || place.origin(run, node)) {
                        Ok(now) => at_time(now, &body, run, node),
                        Err(other) => Ok(other),
                    }
                })
            }
        }
    }

    pub fn dot(&mut self, key: Value, body: &Term, subject: &Term, place: Place) -> Closure {
        let (subject, body) = (self.input(subject), self.closure(body));
        let hint = Hint::default();
        boxed(move |run, node| {
            if let Input::Slot(position, false) = subject
                && let Value::Map(map) = &run.slots[run.base + position]
            {
                return Ok(map.get_hinted(&key, &hint).cloned().unwrap_or_default());
            }
            let subject = subject.value(run, node)?;
            match place.named_by(&subject, Some(&key), run, node) {
                Ok(there) => body(run, there),
                Err(result) => Ok(result),
            }
        })
    }

    /// `next`, `fby`, `branch` and `contemp`.
    pub fn in_time(&mut self, term: &Term) -> Closure {
        let mut operands: Vec<_> = term.operands().map(|operand| self.closure(operand)).collect();
        let (body, first) = (operands.remove(operands.len() - 1), operands.pop());
        match (&*term.form, first) {
            (_, Some(first)) => boxed(move |run, node| match run.machine.at.now {
                0 => first(run, node),
                now => at_time(now - 1, &body, run, node),
            }),
            (Form::Next(_), _) => {
                boxed(move |run, node| at_time(run.machine.at.now + 1, &body, run, node))
            }
            (form, _) => {
                let is_branch = matches!(form, Form::Branch(_));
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
