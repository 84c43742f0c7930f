//! Closures for the operators that switch no context.

use ifadl::builtin::{Builtin, operand};
use ifadl::nodes::Nodes;
use ifadl::program::Property;
use ifadl::value::Value;
use smallvec::SmallVec;

use super::closures::{Closure, Place, boxed, closure};
use super::native::{Run, attempt};
use crate::machine::on_ints;
use crate::plan::{Fact, Form, Term};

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
                operands.push(attempt!(operand(run, node)));
            }
            place.apply(builtin, &operands, run, node)
        }),
    };
    if builtin == Builtin::Number
        && let Form::Fact(Fact::Property(Property::Lex)) = parts[0].form
    {
        return number_of_lex(general);
    }
    // Reading a map in place spares two atomic writes to its count.
    let (Builtin::Get, [Term { form: Form::Instance(id), .. }, key]) = (builtin, parts) else {
        return general;
    };
    let (id, Some(key)) = (*id, key.as_constant().filter(|key| key.is_proper()).cloned()) else {
        return general;
    };
    boxed(move |run, node| match run.peek(id) {
        Some(Value::Map(map)) => map.get(&key).cloned().unwrap_or_default(),
        _ => general(run, node),
    })
}

/// Reads a small natural straight from the input.
fn number_of_lex(general: Closure) -> Closure {
    const MOST_DIGITS: usize = 18;
    boxed(move |run, node| {
        let tree = run.machine.world.nodes.tree();
        let digits =
            if Nodes::is_on_tree(node) { &tree.text().as_bytes()[tree.range(node)] } else { &[] };
        if digits.is_empty() || digits.len() > MOST_DIGITS || !digits.iter().all(u8::is_ascii_digit)
        {
            return general(run, node);
        }
        Value::Int(digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')))
    })
}

fn fixed<const COUNT: usize>(builtin: Builtin, closures: Vec<Closure>, place: Place) -> Closure {
    boxed(move |run, node| {
        let mut operands = [const { Value::Eod }; COUNT];
        for (operand, closure) in operands.iter_mut().zip(&closures[..COUNT]) {
            std::mem::replace(operand, attempt!(closure(run, node))).release();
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
    let finish = move |a: Value, b: Value, run: &mut Run, node| match (&a, &b) {
        (Value::Int(x), Value::Int(y)) if let Some(value) = on_ints(operator(), *x, *y) => {
            std::mem::forget((a, b));
            value
        }
        (Value::ShortText(x), Value::ShortText(y)) if operator() == Builtin::Equal => {
            let value = (x == y).into();
            std::mem::forget((a, b));
            value
        }
        _ => place.apply_to_pair(operator(), a, b, run, node),
    };
    let a = closure(a);
    if let Some(&Value::Int(b)) = b.as_constant() {
        return boxed(move |run, node| finish(attempt!(a(run, node)), Value::Int(b), run, node));
    }
    let b = closure(b);
    boxed(move |run, node| finish(attempt!(a(run, node)), attempt!(b(run, node)), run, node))
}

pub(super) fn choice(term: &Term, place: Place) -> Closure {
    let part = |position: usize| closure(&term.parts[position.min(term.parts.len() - 1)]);
    let a = part(0);
    match term.form {
        Form::IsEod => return boxed(move |run, node| attempt!(a(run, node)).is_eod().into()),
        Form::IsError => return boxed(move |run, node| attempt!(a(run, node)).is_error().into()),
        _ => {}
    }
    let b = part(1);
    match term.form {
        Form::Same => {
            boxed(move |run, node| operand::same(&attempt!(a(run, node)), &attempt!(b(run, node))))
        }
        Form::OrElse => boxed(move |run, node| match a(run, node) {
            eod @ Value::Eod => {
                eod.release();
                b(run, node)
            }
            value => value,
        }),
        Form::If => {
            let c = part(2);
            boxed(move |run, node| match place.condition(a(run, node), run, node) {
                Ok(true) => b(run, node),
                Ok(false) => c(run, node),
                Err(other) => other,
            })
        }
        _ => {
            let deciding = matches!(term.form, Form::Or);
            boxed(move |run, node| {
                let truth = match place.condition(a(run, node), run, node) {
                    Ok(truth) if truth != deciding => place.condition(b(run, node), run, node),
                    decided => decided,
                };
                truth.map_or_else(|other| other, Value::from)
            })
        }
    }
}

pub(super) fn case(arms: &[u32], parts: &[Term]) -> Closure {
    let (subject, default) = (closure(&parts[0]), closure(&parts[parts.len() - 1]));
    let mut rest = &parts[1..];
    let arm = |count: &u32| {
        let (labels, after) = rest.split_at(*count as usize);
        rest = &after[1..];
        (labels.iter().map(closure).collect::<Vec<_>>(), closure(&after[0]))
    };
    let arms: Vec<_> = arms.iter().map(arm).collect();
    boxed(move |run, node| {
        let subject = attempt!(subject(run, node));
        if !subject.is_proper() {
            return subject;
        }
        for (labels, body) in &arms {
            for label in labels {
                match attempt!(label(run, node)) {
                    label if label == subject => return body(run, node),
                    error @ Value::Error(_) => return error,
                    _ => {}
                }
            }
        }
        default(run, node)
    })
}
