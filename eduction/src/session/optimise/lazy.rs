//! Spares a lazy name the work of being lazy, where it is read at most once or is sure to be read.

use crate::plan::{Binding, Cost, Demanded, Form, Name, Shift, Term};

/// Each binding is looked for in all the others, so more than this are left as they are.
const MOST_BINDINGS: usize = 24;

/// The body in the scope of lazy bindings, which may read each other.
pub(super) fn delayed(mut bindings: Vec<Binding>, mut body: Term) -> Term {
    let span = body.span;
    // One that no other reads can stand innermost, in a scope of its own.
    while bindings.len() <= MOST_BINDINGS
        && let Some(at) = bindings
            .iter()
            .position(|one| bindings.iter().all(|it| reads(&it.value, one.name) == 0))
    {
        let mut binding = bindings.swap_remove(at);
        match reads(&body, binding.name) {
            0 => {}
            1 => substitute(&mut body, &mut binding),
            _ if is_sure(&body, binding.name) => {
                body =
                    Term::new(Form::Let { bindings: vec![binding], is_strict: false, body }, span);
            }
            _ => body = Term::new(Form::Delay { bindings: vec![binding], body }, span),
        }
    }
    if bindings.is_empty() { body } else { Term::new(Form::Delay { bindings, body }, span) }
}

/// How often the term may read the name: 0, 1, or more.
fn reads(term: &Term, name: Name) -> usize {
    let signature = term.form.signature();
    let repeats = signature.cost == Cost::Repeats
        && !matches!(*term.form, Form::Call { .. } | Form::Invoke { .. });
    let operands = signature.operands.iter().map(|(operand, inner)| {
        ifadl::deep(|| reads(inner, name))
            << usize::from(repeats && operand.demanded != Demanded::Always)
    });
    operands.fold(usize::from(signature.uses == Some(name)), |all, one| (all + one).min(2))
}

fn substitute(term: &mut Term, binding: &mut Binding) {
    if matches!(*term.form, Form::Slot(name) if name == binding.name) {
        *term = binding.value.take();
    } else {
        term.form.operands_mut().for_each(|(_, inner)| ifadl::deep(|| substitute(inner, binding)));
    }
}

/// Whether every evaluation of the term reads the name.
fn is_sure(term: &Term, name: Name) -> bool {
    let signature = term.form.signature();
    let is_here = |shift| shift == Shift::Here || matches!(*term.form, Form::Pin { .. });
    let mut sure = signature
        .operands
        .iter()
        .filter(|(it, _)| it.demanded == Demanded::Always && is_here(it.shift));
    signature.uses == Some(name) || sure.any(|(_, inner)| ifadl::deep(|| is_sure(inner, name)))
}
