//! Closures for the forms that test one operand to choose among the others.

use ifadl::builtin::Builtin;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::attempt::{Attempt, Closure, Tried, boxed};
use super::names::Input;
use super::operators::{Place, kind_test};
use super::terms::Builder;
use crate::bytecode::is_comparison;
use crate::machine::holds;
use crate::plan::{Arm, Form, Name, Term};

impl Builder<'_> {
    /// An `if`. One that compares a name with an integer needs no closure for that.
    pub fn choice(
        &mut self,
        [condition, then, otherwise]: [&Term; 3],
        is_last: bool,
        place: Place,
    ) -> Closure {
        let (comparison, condition) = (self.comparison(condition), self.closure(condition));
        let (then, otherwise) = (self.input_if(then, is_last), self.input_if(otherwise, is_last));
        let test =
            move |run: &mut Attempt, node| Ok(place.condition(condition(run, node)?, run, node));
        match comparison {
            None => branch(test, then, otherwise),
            Some((position, bound, truths)) => branch(
                move |run, node| match run.slots[run.base + position] {
                    Value::Int(int) => Ok(Ok(truths[(int.cmp(&bound) as i8 + 1) as usize])),
                    _ => test(run, node),
                },
                then,
                otherwise,
            ),
        }
    }

    /// The slot and the integer that the term compares, and its truth where the slot's is less, equal and greater.
    fn comparison(&mut self, term: &Term) -> Option<(usize, i64, [bool; 3])> {
        let Form::Strict { builtin, operands } = &*term.form else { return None };
        let [name, bound] = &operands[..] else { return None };
        let (Form::Slot(_) | Form::Take(_), &Value::Int(bound)) =
            (&*name.form, bound.as_constant()?)
        else {
            return None;
        };
        let truths =
            is_comparison(*builtin).then(|| [-1, 0, 1].map(|it| holds(*builtin, it, 0)))?;
        let Input::Slot(position, _) = self.input(name) else { return None };
        Some((position, bound, truths))
    }

    pub fn case(&mut self, subject: &Term, arms: &[Arm], default: &Term, is_last: bool) -> Closure {
        let (subject, default) = (self.input(subject), self.term(default, is_last));
        let bodies: Vec<_> = arms.iter().map(|arm| self.term(&arm.body, is_last)).collect();
        let labels = arms
            .iter()
            .enumerate()
            .flat_map(|(arm, it)| it.labels.iter().map(move |label| (arm, label)));
        let labels: Vec<_> = labels.map(|(arm, label)| (self.input(label), arm)).collect();
        boxed(move |run, node| {
            let subject = subject.value(run, node)?;
            if !subject.is_proper() {
                return Ok(subject);
            }
            let mut body = &default;
            for (label, arm) in &labels {
                let matches = match (label, &subject) {
                    (Input::Constant(Value::ShortText(label)), Value::ShortText(subject)) => {
                        label == subject
                    }
                    (Input::Constant(Value::Int(label)), Value::Int(subject)) => label == subject,
                    _ => match label.value(run, node)? {
                        error @ Value::Error(_) => return Ok(error),
                        label => label == subject,
                    },
                };
                if matches {
                    body = &bodies[*arm];
                    break;
                }
            }
            subject.release();
            body(run, node)
        })
    }

    pub fn logic(&mut self, decider: bool, left: &Term, right: &Term, place: Place) -> Closure {
        let general = logic(decider, self.closure(left), self.closure(right), place);
        let Some((name, length)) = length_test(left, right).filter(|_| !decider) else {
            return general;
        };
        let Input::Slot(position, _) = self.input(&Term::new(Form::Slot(name), place.span)) else {
            return general;
        };
        boxed(move |run, node| match &run.slots[run.base + position] {
            Value::List(list) => Ok((list.len() as i64 == length).into()),
            _ => general(run, node),
        })
    }
}

/// `test` gives a truth, or else the value of the whole `if`.
fn branch(
    test: impl Fn(&mut Attempt, NodeId) -> Tried<Result<bool, Value>> + Send + Sync + 'static,
    then: Input,
    otherwise: Input,
) -> Closure {
    boxed(move |run, node| match test(run, node)? {
        Ok(true) => then.value(run, node),
        Ok(false) => otherwise.value(run, node),
        Err(other) => Ok(other),
    })
}

/// The name and the length in `kind(name) eq "list" and length(name) eq n`, with which a list's pattern starts.
fn length_test(left: &Term, right: &Term) -> Option<(Name, i64)> {
    let (
        Form::Strict { builtin, operands },
        Form::Strict { builtin: Builtin::Equal, operands: sides },
    ) = (&*left.form, &*right.form)
    else {
        return None;
    };
    let (subject, kind) = kind_test(*builtin, operands)?;
    let Form::Strict { builtin: Builtin::Length, operands } = &*sides[0].form else { return None };
    match (&*subject.form, &*operands[0].form, sides[1].as_constant()?) {
        (Form::Slot(name), Form::Slot(other), Value::Int(length))
            if name == other && Value::KINDS[kind] == "list" =>
        {
            Some((*name, *length))
        }
        _ => None,
    }
}

fn logic(decider: bool, left: Closure, right: Closure, place: Place) -> Closure {
    boxed(move |run, node| {
        let truth = match place.condition(left(run, node)?, run, node) {
            Ok(truth) if truth != decider => place.condition(right(run, node)?, run, node),
            decided => decided,
        };
        Ok(truth.map_or_else(|other| other, Value::from))
    })
}
