//! Spares a lazy name the work of being lazy, where it is read at most once or is sure to be read.

use crate::plan::{Binding, Cost, Demanded, Form, Name, Shift, Term};

/// Each binding is looked for in all the others, so more than this are left as they are.
pub(super) const MOST_BINDINGS: usize = 24;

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
            _ if matches!(*binding.value.form, Form::Slot(_)) => {
                substitute(&mut body, &mut binding)
            }
            _ => sink(binding, &mut body),
        }
    }
    if bindings.is_empty() { body } else { Term::new(Form::Delay { bindings, body }, span) }
}

/// Binds the name where it is sure to be read, or else around the smallest part that holds all its reads.
fn sink(binding: Binding, mut term: &mut Term) {
    while !is_sure(term, binding.name)
        && let Some(at) = only_reader(term, binding.name)
    {
        term = term.form.operands_mut().nth(at).expect("it is one of the operands").1;
    }
    let (is_sure, span, body) = (is_sure(term, binding.name), term.span, term.take());
    let bindings = vec![binding];
    let form = match is_sure {
        true => Form::Let { bindings, is_strict: false, body },
        false => Form::Delay { bindings, body },
    };
    *term = Term::new(form, span);
}

/// The position of the operand that alone reads the name, if that is evaluated here and at most once.
fn only_reader(term: &Term, name: Name) -> Option<usize> {
    let signature = term.form.signature();
    let mut readers = signature.operands.iter().enumerate().filter(|(_, it)| reads(it.1, name) > 0);
    let (at, (operand, _)) = readers.next().filter(|_| readers.next().is_none())?;
    let is_here = operand.shift == Shift::Here || matches!(*term.form, Form::Pin { .. });
    (is_here && signature.cost != Cost::Repeats).then_some(at)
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
        let is_name = matches!(*binding.value.form, Form::Slot(_));
        *term = if is_name { binding.value.clone() } else { binding.value.take() };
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
