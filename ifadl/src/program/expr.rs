//! Resolved expressions, and ways to take them apart.

use super::{Op, Operand};
use crate::diagnostic::Span;

#[derive(Debug)]
pub struct Expr {
    pub op: Op,
    /// [`Op::signature`] names them, and says how each is treated.
    pub operands: Vec<Expr>,
    pub span: Span,
}

/// The operands of a `case`, or anything else that is laid out as they are.
pub struct Case<'a, T> {
    pub subject: &'a T,
    pub arms: Vec<Arm<'a, T>>,
    pub default: &'a T,
}

pub struct Arm<'a, T> {
    pub labels: &'a [T],
    pub body: &'a T,
}

impl<'a, T> Case<'a, T> {
    /// `label_counts` is what [`Op::Case`] holds.
    pub fn new(label_counts: &[u32], operands: &'a [T]) -> Self {
        let mut rest = &operands[1..];
        let arm = |count: &u32| {
            let (labels, after) = rest.split_at(*count as usize);
            rest = &after[1..];
            Arm { labels, body: &after[0] }
        };
        let arms = label_counts.iter().map(arm).collect();
        Self { subject: &operands[0], arms, default: &rest[0] }
    }
}

impl Expr {
    pub fn new(op: Op, operands: Vec<Expr>, span: Span) -> Self {
        Self { op, operands, span }
    }

    pub fn leaf(op: Op, span: Span) -> Self {
        Self::new(op, Vec::new(), span)
    }

    /// The operands of an operator that has `N`, to be named: `let [condition, then, otherwise] = expr.parts();`.
    pub fn parts<const N: usize>(&self) -> &[Expr; N] {
        self.operands[..].try_into().expect("an operator has as many operands as its signature")
    }

    /// Each operand, after what the operator's signature says of it.
    pub fn signed_operands(&self) -> impl DoubleEndedIterator<Item = (Operand, &Expr)> {
        self.op.signature().operands(self.operands.len()).zip(&self.operands)
    }

    /// This expression and all within it, outermost first.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            pending.extend(expr.operands.iter().rev());
            Some(expr)
        })
    }
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        crate::deep(|| Self::new(self.op.clone(), self.operands.clone(), self.span))
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        crate::deep(|| self.operands.clear());
    }
}
