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
    /// Whether a `?` stands in it, other than in a label of a `case` within it.
    pub has_wildcard: bool,
}

pub enum Form<'t> {
    Op(Op),
    Name(&'t str),
    /// The name stands at the start of the term.
    Call(&'t str),
    /// `e$k`.
    Dollar(u32),
    Where(Box<Clause<'t>>),
    /// `e.a`, `e*.a`, `e?.a` or one of these with arguments. The operands are e and the arguments.
    Dot {
        items: Items<'t>,
        name: Name<'t>,
        is_call: bool,
    },
    /// The operands are the subject; each arm's labels, guard and body; and the default.
    Case(Vec<ArmForm>),
    /// `?x` or `?`.
    Wildcard(Option<Name<'t>>),
    /// What stands between two backquotes.
    Regex(&'t str),
    /// `[e for …]`, `{e for …}` or `{k: v for …}`, by the operator that makes such a literal. The operands are e, or k
    /// and v, and then those of each step.
    Comprehension(Builtin, Vec<Step>),
    /// Something that was read to its end, but is refused.
    Mistake(Box<Diagnostic>),
}

#[derive(Clone, Copy)]
pub struct ArmForm {
    pub labels: u32,
    pub has_guard: bool,
}

/// A clause of a comprehension.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Its operands are a shape and a collection.
    For,
    /// Its operand is a condition.
    If,
}

/// What stands between `where` and `end`.
#[derive(Default)]
pub struct Clause<'t> {
    pub equations: Vec<Equation<'t>>,
    pub holds: Vec<Hold<'t>>,
}

/// `x := e;` or `[a, b] := e;`.
pub struct Hold<'t> {
    /// A [`Form::Name`], or a list literal of shapes.
    pub shape: Term<'t>,
    pub value: Term<'t>,
}

/// The child before the dot of `c.a = e;`.
#[derive(Clone, Copy, Debug)]
pub struct Target<'t> {
    pub child: Name<'t>,
    pub items: Items<'t>,
}

/// The sign before a dot, which leads on to a node's children.
#[derive(Clone, Copy, Debug)]
pub enum Items<'t> {
    No,
    /// `*`.
    All,
    /// `?`.
    Optional,
    /// `[i]`, only in a [`Target`].
    Numbered(Name<'t>),
}

/// `a = e;`, `a$k = e;` or `c.a = e;`, each perhaps with parameters.
pub struct Equation<'t> {
    pub target: Option<Target<'t>>,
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
        let has_wildcard = match &form {
            Form::Wildcard(_) => true,
            Form::Case(_) => false,
            _ => operands.iter().any(|operand| operand.has_wildcard),
        };
        Self { form, operands, span, outer: span, is_constant, has_wildcard }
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
