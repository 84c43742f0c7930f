//! Computes the operators whose operands have become constants.

use ifadl::builtin::{Builtin, operand};
use ifadl::value::Value;

use crate::bytecode::is_comparison;
use crate::plan::{Form, Term, folded};

/// What can stand in place of a term whose operands have been rewritten.
pub(super) fn fold(term: &mut Term) -> Option<Term> {
    let span = term.span;
    let constant = |value: Value| {
        Some(Term::constant(value, span))
            .filter(|it| !it.as_constant().is_some_and(Value::is_error))
    };
    match &mut *term.form {
        // The run may never come to this term, so what could be slow or large is left to it.
        Form::Strict { builtin: Builtin::Power | Builtin::Range | Builtin::Repeat, .. } => None,
        Form::Strict { builtin, operands }
            if operands.iter().all(is_small) || is_quick(*builtin) =>
        {
            constant(folded(*builtin, operands)?)
        }
        Form::IsEod(body) => constant(body.as_constant()?.is_eod().into()),
        Form::IsError(body) => constant(body.as_constant()?.is_error().into()),
        Form::Same { left, right } => {
            constant(operand::same(left.as_constant()?, right.as_constant()?))
        }
        Form::Logic { decider, left, right } => match left.as_constant()?.as_bool()? {
            truth if truth == *decider => Some(left.take()),
            _ => is_condition(right).then(|| right.take()),
        },
        Form::Gather(items) => {
            let values: Option<Vec<_>> =
                items.iter().map(|it| it.as_constant().filter(|it| !it.is_error())).collect();
            constant(Value::List(values?.into_iter().filter(|it| !it.is_eod()).cloned().collect()))
        }
        _ => None,
    }
}

/// Whether the built-in takes little time however large its operands are.
fn is_quick(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(builtin, Kind | Length | Head | Tail | Last | Get | Field)
}

fn is_small(term: &Term) -> bool {
    const SMALL: usize = 64;
    match term.as_constant() {
        Some(Value::List(list)) => list.len() <= SMALL || list.as_index().is_some(),
        Some(Value::Set(set)) => set.len() <= SMALL,
        Some(Value::Map(map)) => map.len() <= SMALL,
        Some(Value::Big(_) | Value::LongText(_)) | None => false,
        Some(_) => true,
    }
}

/// Whether the term gives only what a condition passes on as it is: a boolean, `eod` or an `error`.
fn is_condition(term: &Term) -> bool {
    use Builtin::*;
    match &*term.form {
        Form::Constant(value) => value.as_bool().is_some(),
        Form::Strict { builtin, .. } => matches!(builtin, Not | Has) || is_comparison(*builtin),
        Form::Logic { .. } | Form::IsEod(_) | Form::IsError(_) | Form::Same { .. } => true,
        form => {
            let operands = form.signature().operands;
            let mut results = operands.iter().filter(|(it, _)| it.is_result).peekable();
            results.peek().is_some() && results.all(|(_, it)| ifadl::deep(|| is_condition(it)))
        }
    }
}
