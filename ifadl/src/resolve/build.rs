//! Short ways to write the expressions that notation is lowered to.

use crate::builtin::Builtin;
use crate::diagnostic::Span;
use crate::program::{Expr, HeldId, Op};
use crate::value::Value;

pub(super) fn constant(value: impl Into<Value>, span: Span) -> Expr {
    Expr::leaf(Op::Constant(value.into()), span)
}

pub(super) fn eod(span: Span) -> Expr {
    constant(Value::Eod, span)
}

/// Stands for what was refused.
pub(super) fn unresolved(span: Span) -> Expr {
    Expr::leaf(Op::Error, span)
}

pub(super) fn held(id: HeldId, span: Span) -> Expr {
    Expr::leaf(Op::Held(id), span)
}

pub(super) fn strict<const N: usize>(builtin: Builtin, operands: [Expr; N], span: Span) -> Expr {
    Expr::new(Op::Strict(builtin), operands.into(), span)
}

/// The element of a list at a position.
pub(super) fn element(list: Expr, position: usize, span: Span) -> Expr {
    strict(Builtin::Get, [list, constant(Value::count(position), span)], span)
}

/// The body, after each name has been given its value.
pub(super) fn bind(names: Vec<(HeldId, Expr)>, body: Expr, span: Span) -> Expr {
    with_names(Op::Bind, names, body, span)
}

/// The same, where each value is computed only when it is first read.
pub(super) fn hold(names: Vec<(HeldId, Expr)>, body: Expr, span: Span) -> Expr {
    with_names(Op::Hold, names, body, span)
}

fn with_names(
    op: fn(Vec<HeldId>) -> Op,
    names: Vec<(HeldId, Expr)>,
    body: Expr,
    span: Span,
) -> Expr {
    if names.is_empty() {
        return body;
    }
    let (ids, mut operands): (Vec<_>, Vec<_>) = names.into_iter().unzip();
    operands.push(body);
    Expr::new(op(ids), operands, span)
}
