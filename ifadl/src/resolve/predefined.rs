//! The names that mean something until a definition hides them.

use std::ops::RangeInclusive;

use crate::builtin::Builtin;
use crate::diagnostic::Span;
use crate::program::{Expr, Op, Property};
use crate::value::Value;

type Meaning = fn() -> Op;

const VALUES: &[(&str, Meaning)] = &[
    ("TRUE", || Op::Constant(Value::from(true))),
    ("FALSE", || Op::Constant(Value::from(false))),
    ("NIL", || Op::Constant(Value::list(Vec::new()))),
    ("now", || Op::Now),
    ("isroot", || Op::IsRoot),
];

/// The functions that are not strict.
const FUNCTIONS: &[(&str, Meaning)] = &[
    ("iseod", || Op::IsEod),
    ("iserror", || Op::IsError),
    ("orelse", || Op::OrElse),
    ("same", || Op::Same),
    ("ischild", || Op::IsChild),
    ("child", || Op::Child),
    ("sibling", || Op::Sibling),
    ("lastchild", || Op::LastChild),
    ("nearest", || Op::Nearest),
    ("settled", || Op::Settled),
    ("tabulate", || Op::Tabulate),
    ("children", || Op::Children),
    ("collect", || Op::Collect),
    ("agg", || Op::Agg),
    ("aggall", || Op::AggAll),
    ("aggscope", || Op::AggScope),
    ("graft", || Op::Graft),
];

/// All built-in names, each with whether it is a function.
pub fn predefined_names() -> impl Iterator<Item = (&'static str, bool)> {
    let strict = Builtin::FUNCTIONS.iter().map(|(builtin, _)| builtin.name());
    let functions = FUNCTIONS.iter().map(|(name, ..)| *name).chain(strict);
    let values = VALUES
        .iter()
        .map(|(name, _)| *name)
        .chain(Property::ALL.iter().map(|property| property.name()));
    values.map(|name| (name, false)).chain(functions.map(|name| (name, true)))
}

pub(super) fn value(name: &str) -> Option<Op> {
    let property =
        || Property::ALL.iter().find(|property| property.name() == name).copied().map(Op::Property);
    VALUES.iter().find(|(known, _)| *known == name).map(|(_, meaning)| meaning()).or_else(property)
}

/// A function, and the numbers of arguments that it takes.
pub(super) fn function(name: &str) -> Option<(Op, RangeInclusive<usize>)> {
    if let Some((_, meaning)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
        let op = meaning();
        let count = op.signature().fixed_operands()?.len();
        let most = if matches!(op, Op::OrElse) { usize::MAX } else { count };
        return Some((op, count..=most));
    }
    let (builtin, wanted) =
        Builtin::FUNCTIONS.iter().find(|(builtin, _)| builtin.name() == name)?;
    Some((Op::Strict(*builtin), wanted.clone()))
}

pub(super) fn usage(name: &str) -> Option<String> {
    let (_, meaning) = FUNCTIONS.iter().find(|(known, _)| *known == name)?;
    let parameters: Vec<&str> =
        meaning().signature().fixed_operands()?.iter().map(|it| it.name).collect();
    Some(format!("{name}({})", parameters.join(", ")))
}

/// `orelse(a, b, c)` is `orelse(a, orelse(b, c))`. Any other operator takes its operands as they are.
pub(super) fn applied(op: Op, mut operands: Vec<Expr>, span: Span) -> Expr {
    while matches!(op, Op::OrElse) && operands.len() > 2 {
        let last_two = operands.split_off(operands.len() - 2);
        operands.push(Expr::new(Op::OrElse, last_two, span));
    }
    Expr::new(op, operands, span)
}

/// A condition, with `false` for `eod`.
pub(super) fn or_false(condition: Expr) -> Expr {
    let span = condition.span;
    Expr::new(Op::OrElse, vec![condition, Expr::leaf(Op::Constant(false.into()), span)], span)
}
