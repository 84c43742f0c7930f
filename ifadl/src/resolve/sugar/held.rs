//! Held names: making them, and the `:=` of a `where`.

use rustc_hash::FxHashMap;

use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Expr, Held, HeldId, Op};
use crate::resolve::{Resolver, build, twice};
use crate::syntax::{Clause, Form, Name, Term};
use crate::value::Value;

/// Names that are in scope, each with what it is.
pub(in crate::resolve) type Bound<'t> = Vec<(Name<'t>, HeldId)>;

impl Resolver<'_> {
    /// Brings a new held name into scope.
    pub(in crate::resolve) fn hold(&mut self, name: Name) -> HeldId {
        let id = self.new_held(name.text, name.span);
        self.module.scope.bind(name, Op::Held(id));
        id
    }

    /// Takes it out of scope again.
    pub(in crate::resolve) fn release(&mut self, name: Name, id: HeldId) {
        self.module.scope.unbind(name.text);
        self.note_if_unused(name, id);
    }

    pub(in crate::resolve) fn note_if_unused(&mut self, name: Name, id: HeldId) {
        if !self.used.contains(&id) && !name.text.starts_with('_') {
            let lint = Diagnostic::warning(
                name.span,
                format!("the held name `{}` is never used", name.text),
            );
            self.module
                .program
                .lints
                .push(lint.hint(format!("if that is meant, call it `_{}`", name.text)));
        }
    }

    /// A held name that no text can write.
    pub(super) fn temporary(&mut self, span: Span) -> HeldId {
        self.new_held("", span)
    }

    fn new_held(&mut self, name: &str, span: Span) -> HeldId {
        let held = &mut self.module.program.held;
        held.push(Held { name: name.to_owned(), span });
        HeldId::new(held.len() - 1)
    }

    /// Brings the names of each `:=` of a clause into scope.
    pub(in crate::resolve) fn declare_holds<'c>(&mut self, clause: &Clause<'c>) -> Vec<Bound<'c>> {
        if clause.holds.is_empty() {
            return Vec::new();
        }
        let variables = clause.equations.iter().filter(|equation| equation.parameters.is_none());
        let mut seen: FxHashMap<&str, Span> =
            variables.map(|it| (it.name.text, it.name.span)).collect();
        let mut declare = |name: Name<'c>| {
            if let Some(other) = seen.insert(name.text, name.span) {
                self.diagnostics.push(twice(name.text, other.max(name.span), other.min(name.span)));
            }
            (name, self.hold(name))
        };
        clause
            .holds
            .iter()
            .map(|hold| names_of(&hold.shape).into_iter().map(&mut declare).collect())
            .collect()
    }

    /// The value of each of those names, and of the whole that a shape takes apart.
    pub(in crate::resolve) fn define_holds(
        &mut self,
        clause: &Clause,
        declared: &[Bound],
    ) -> Vec<(HeldId, Expr)> {
        let mut values = Vec::new();
        for (hold, names) in clause.holds.iter().zip(declared) {
            let value = self.term(&hold.value);
            if let Form::Name(_) = hold.shape.form {
                values.push((names[0].1, value));
            } else {
                let (whole, parts) = self.take_apart(&hold.shape, value, names);
                values.extend([whole].into_iter().chain(parts));
            }
        }
        values
    }

    /// A name for the list of a value's parts, which is an accident if it has another shape; and each part.
    pub(super) fn take_apart(
        &mut self,
        shape: &Term,
        value: Expr,
        names: &Bound,
    ) -> ((HeldId, Expr), Vec<(HeldId, Expr)>) {
        let (span, whole) = (shape.span, self.temporary(shape.span));
        let unpacked =
            build::strict(Builtin::Unpack, [value, build::constant(outline(shape), span)], span);
        let part = |(position, (name, id)): (usize, &(Name, HeldId))| {
            (*id, build::element(build::held(whole, span), position, name.span))
        };
        ((whole, unpacked), names.iter().enumerate().map(part).collect())
    }
}

/// The names in a shape, from left to right.
pub(super) fn names_of<'t>(shape: &Term<'t>) -> Vec<Name<'t>> {
    let (mut names, mut pending) = (Vec::new(), vec![shape]);
    while let Some(part) = pending.pop() {
        if let Form::Name(text) = part.form {
            names.push(Name { text, span: part.span });
        }
        pending.extend(part.operands.iter().rev());
    }
    names
}

/// The shape as a value, with 0 for each name.
fn outline(shape: &Term) -> Value {
    match shape.form {
        Form::Name(_) => Value::count(0),
        _ => Value::list(crate::deep(|| shape.operands.iter().map(outline).collect())),
    }
}
