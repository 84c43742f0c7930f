//! Expressions as they are written, before names are resolved.

use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Op;
use crate::value::Value;

pub struct Term<'t> {
    pub form: Form<'t>,
    pub operands: Vec<Term<'t>>,
    pub span: Span,
    /// With the parentheses around it.
    pub outer: Span,
    /// Whether it may stand in a list without a comma.
    pub(super) is_constant: bool,
}

pub enum Form<'t> {
    Op(Op),
    Name(&'t str),
    /// The name stands at the start of the term.
    Call(&'t str),
    /// `e$k`.
    Dollar(u32),
    Where(Vec<Equation<'t>>),
    /// Something that was read to its end, but is refused.
    Mistake(Box<Diagnostic>),
}

/// `a = e;`, `a$k = e;` or `f(a, b) = e;`.
pub struct Equation<'t> {
    pub name: Name<'t>,
    pub child: Option<u32>,
    pub parameters: Option<Vec<Name<'t>>>,
    /// All that stands before the `=`.
    pub head: Span,
    pub body: Term<'t>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Name<'t> {
    pub text: &'t str,
    pub span: Span,
}

impl<'t> Term<'t> {
    pub(super) fn new(form: Form<'t>, operands: Vec<Term<'t>>, span: Span) -> Self {
        use Builtin::{MakeList, MakeMap, MakeSet, Negate};
        let is_constant = match &form {
            Form::Op(Op::Constant(_) | Op::Error) | Form::Mistake(_) => true,
            Form::Name("TRUE" | "FALSE" | "NIL") => true,
            Form::Op(Op::Strict(MakeList | MakeSet | MakeMap | Negate)) => {
                operands.iter().all(|operand| operand.is_constant)
            }
            _ => false,
        };
        Self { form, operands, span, outer: span, is_constant }
    }

    pub(super) fn op(op: Op, operands: Vec<Term<'t>>, span: Span) -> Self {
        Self::new(Form::Op(op), operands, span)
    }

    pub(super) fn constant(value: Value, span: Span) -> Self {
        Self::op(Op::Constant(value), Vec::new(), span)
    }

    /// The operands are kept, for the mistakes that may be in them.
    pub(super) fn mistake(mistake: Diagnostic, operands: Vec<Term<'t>>, span: Span) -> Self {
        Self::new(Form::Mistake(Box::new(mistake)), operands, span)
    }

    pub fn is_list_literal(&self) -> bool {
        matches!(self.form, Form::Op(Op::Strict(Builtin::MakeList))) && self.span == self.outer
    }

    pub(super) fn is_the_word_eod(&self) -> bool {
        matches!(self.form, Form::Op(Op::Constant(Value::Eod)))
    }
}

impl Drop for Term<'_> {
    fn drop(&mut self) {
        if self.operands.is_empty() {
            return;
        }
        crate::deep(|| {
            self.operands.clear();
            self.form = Form::Dollar(0);
        });
    }
}
