//! Closures for the operators that switch no context.

use ifadl::builtin::{Builtin, Origin, operand};
use ifadl::diagnostic::Span;
use ifadl::nodes::Nodes;
use ifadl::program::Property;
use ifadl::tree::NodeId;
use ifadl::value::Value;
use smallvec::SmallVec;

use super::attempt::{Attempt, Closure, GaveUp, Tried};
use super::terms::closure;
use crate::machine::{apply, on_ints};
use crate::plan::{Arm, Fact, Form, Term};

/// Where an `error` from a term arises.
#[derive(Clone, Copy)]
pub(super) struct Place(Span, Option<NodeId>);

impl Place {
    pub fn of(term: &Term) -> Self {
        Self(term.span, term.node)
    }

    #[cold]
    pub fn origin(self, run: &Attempt, node: NodeId) -> Origin {
        run.machine.world.nodes.origin(self.0, self.1.unwrap_or(node))
    }

    #[inline(always)]
    pub fn condition(self, value: Value, run: &Attempt, node: NodeId) -> Result<bool, Value> {
        let Some(truth) = value.as_bool() else { return self.no_condition(value, run, node) };
        value.release();
        Ok(truth)
    }

    #[cold]
    fn no_condition(self, value: Value, run: &Attempt, node: NodeId) -> Result<bool, Value> {
        operand::condition(&value, || self.origin(run, node))
    }

    #[inline(never)]
    fn apply_to_pair(
        self,
        builtin: Builtin,
        a: Value,
        b: Value,
        run: &mut Attempt,
        node: NodeId,
    ) -> Tried {
        self.apply(builtin, &[a, b], run, node)
    }

    #[inline(never)]
    fn apply(self, builtin: Builtin, operands: &[Value], run: &mut Attempt, node: NodeId) -> Tried {
        let nodes = &run.machine.world.nodes;
        let origin = || nodes.origin(self.0, self.1.unwrap_or(node));
        apply(builtin, operands, origin, &mut run.machine.meter).map_err(|_| GaveUp)
    }
}

pub(super) fn boxed(
    closure: impl Fn(&mut Attempt, NodeId) -> Tried + Send + Sync + 'static,
) -> Closure {
    Box::new(closure)
}

pub(super) fn strict(builtin: Builtin, parts: &[Term], place: Place) -> Closure {
    macro_rules! arithmetic {
        ($($operator:ident)*) => {
            match (builtin, parts) {
                $((Builtin::$operator, [a, b]) => return binary(|| Builtin::$operator, a, b, place),)*
                _ => {}
            }
        };
    }
    arithmetic!(Add Subtract Multiply Div Mod Equal NotEqual Less LessOrEqual Greater GreaterOrEqual);
    let closures: Vec<_> = parts.iter().map(closure).collect();
    let general = match closures.len() {
        1 => fixed::<1>(builtin, closures, place),
        2 => fixed::<2>(builtin, closures, place),
        3 => fixed::<3>(builtin, closures, place),
        _ => boxed(move |run, node| {
            let mut operands = SmallVec::<[Value; 8]>::new();
            for operand in &closures {
                operands.push(operand(run, node)?);
            }
            place.apply(builtin, &operands, run, node)
        }),
    };
    if let (Builtin::Number, [text]) = (builtin, parts)
        && let Form::Fact(Fact::Property(Property::Lex)) = *text.form
    {
        return number_of_lex(general);
    }
    // Reading a map in place spares two atomic writes to its count.
    let (Builtin::Get, [map, key]) = (builtin, parts) else {
        return general;
    };
    let (&Form::Instance(id), Some(key)) =
        (&*map.form, key.as_constant().filter(|key| key.is_proper()).cloned())
    else {
        return general;
    };
    boxed(move |run, node| match run.peek(id) {
        Some(Value::Map(map)) => Ok(map.get(&key).cloned().unwrap_or_default()),
        _ => general(run, node),
    })
}

/// Reads a small natural straight from the input.
fn number_of_lex(general: Closure) -> Closure {
    const MOST_DIGITS: usize = 18;
    boxed(move |run, node| {
        let tree = run.machine.world.nodes.tree();
        let digits =
            if Nodes::is_on_tree(node) { tree.lex(node).as_bytes() } else { &[] };
        if digits.is_empty() || digits.len() > MOST_DIGITS || !digits.iter().all(u8::is_ascii_digit)
        {
            return general(run, node);
        }
        Ok(Value::Int(digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))))
    })
}

fn fixed<const COUNT: usize>(builtin: Builtin, closures: Vec<Closure>, place: Place) -> Closure {
    boxed(move |run, node| {
        let mut operands = [const { Value::Eod }; COUNT];
        for (operand, closure) in operands.iter_mut().zip(&closures[..COUNT]) {
            std::mem::replace(operand, closure(run, node)?).release();
        }
        let value = place.apply(builtin, &operands, run, node);
        operands.into_iter().for_each(Value::release);
        value
    })
}

/// The operator comes as a function, so that each gets a closure type of its own.
fn binary(
    operator: impl Fn() -> Builtin + Send + Sync + 'static,
    a: &Term,
    b: &Term,
    place: Place,
) -> Closure {
    let finish = move |a: Value, b: Value, run: &mut Attempt, node| match (&a, &b) {
        (Value::Int(x), Value::Int(y)) if let Some(value) = on_ints(operator(), *x, *y) => {
            std::mem::forget((a, b));
            Ok(value)
        }
        (Value::ShortText(x), Value::ShortText(y)) if operator() == Builtin::Equal => {
            let value = (x == y).into();
            std::mem::forget((a, b));
            Ok(value)
        }
        _ => place.apply_to_pair(operator(), a, b, run, node),
    };
    let a = closure(a);
    if let Some(&Value::Int(b)) = b.as_constant() {
        return boxed(move |run, node| finish(a(run, node)?, Value::Int(b), run, node));
    }
    let b = closure(b);
    boxed(move |run, node| finish(a(run, node)?, b(run, node)?, run, node))
}

pub(super) fn logic(decider: bool, left: Closure, right: Closure, place: Place) -> Closure {
    boxed(move |run, node| {
        let truth = match place.condition(left(run, node)?, run, node) {
            Ok(truth) if truth != decider => place.condition(right(run, node)?, run, node),
            decided => decided,
        };
        Ok(truth.map_or_else(|other| other, Value::from))
    })
}

pub(super) fn case(subject: &Term, arms: &[Arm], default: &Term) -> Closure {
    let (subject, default) = (closure(subject), closure(default));
    let arm = |Arm { labels, body }: &Arm| {
        (labels.iter().map(closure).collect::<Vec<_>>(), closure(body))
    };
    let arms: Vec<_> = arms.iter().map(arm).collect();
    boxed(move |run, node| {
        let subject = subject(run, node)?;
        if !subject.is_proper() {
            return Ok(subject);
        }
        for (labels, body) in &arms {
            for label in labels {
                match label(run, node)? {
                    label if label == subject => return body(run, node),
                    error @ Value::Error(_) => return Ok(error),
                    _ => {}
                }
            }
        }
        default(run, node)
    })
}
