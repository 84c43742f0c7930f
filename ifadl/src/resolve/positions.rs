//! Warns of a negative position, which in other languages counts from the end.

use crate::builtin::Builtin;
use crate::diagnostic::Diagnostic;
use crate::program::{Expr, Op, Program};
use crate::value::Value;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let all = || program.bodies().flat_map(Expr::walk);
    let mut warnings = Vec::new();
    let mut has_negative_key = None;
    for expr in all() {
        let (positions, outcome, last) = match (&expr.op, &expr.operands[..]) {
            (Op::Strict(Builtin::Get), [collection, key]) if distance(key).is_some() => {
                if is_map(program, collection)
                    || *has_negative_key.get_or_insert_with(|| all().any(makes_negative_key))
                {
                    continue;
                }
                (&expr.operands[1..], "gives `eod`", Some("last(c)"))
            }
            (Op::Strict(Builtin::Slice), [_, bounds @ ..]) => (bounds, "counts as 0", None),
            (Op::Child, [_, _]) => (&expr.operands[1..], "is an accident", Some("lastchild(x)")),
            _ => continue,
        };
        for (position, distance) in
            positions.iter().filter_map(|position| Some((position, distance(position)?)))
        {
            let length = if matches!(expr.op, Op::Child) { "arity" } else { "length(c)" };
            let shorter = last
                .filter(|_| distance == 1)
                .map_or(String::new(), |last| format!(", or use `{last}`"));
            let warning =
                Diagnostic::warning(position.span, format!("a negative position {outcome}"));
            warnings
                .push(warning.hint(format!(
                    "to count from the end, write `{length} - {distance}`{shorter}"
                )));
        }
    }
    warnings
}

/// The k of an expression that is written `-k`.
fn distance(expr: &Expr) -> Option<u64> {
    match (&expr.op, &expr.operands[..]) {
        (Op::Constant(Value::Int(number)), _) if *number < 0 => Some(number.unsigned_abs()),
        (Op::Strict(Builtin::Negate), [Expr { op: Op::Constant(Value::Int(number)), .. }])
            if *number > 0 =>
        {
            Some(number.unsigned_abs())
        }
        _ => None,
    }
}

/// Whether it is plain to see that this is a map, of which a negative number can be a key.
fn is_map(program: &Program, collection: &Expr) -> bool {
    let makes_map = |expr: &Expr| match &expr.op {
        Op::Constant(value) => value.kind() == "map",
        op => matches!(
            op,
            Op::Tabulate | Op::Strict(Builtin::MakeMap | Builtin::ToMap | Builtin::Put)
        ),
    };
    match collection.op {
        Op::Variable(variable) => makes_map(&program.variables[variable.index()].body),
        Op::Attribute(attribute) => {
            program.definitions.iter().any(|it| it.attribute == attribute && makes_map(&it.body))
        }
        _ => makes_map(collection),
    }
}

fn makes_negative_key(expr: &Expr) -> bool {
    match &expr.op {
        Op::Constant(Value::Map(map)) => map.keys().any(|key| matches!(key, Value::Int(..0))),
        Op::Strict(Builtin::MakeMap) => {
            expr.operands.iter().step_by(2).any(|key| distance(key).is_some())
        }
        Op::Strict(Builtin::Put) => distance(&expr.operands[1]).is_some(),
        _ => false,
    }
}
