//! Finds the last read of each name and instance. That reader gets the value itself and no copy, so `put` and its kin
//! can change a set or a map in place.

use crate::plan::{Binding, Cost, Demanded, Form, InstanceId, Name, Plan, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    Name(Name),
    Instance(InstanceId),
    /// Says that the name's last reader gains by owning its value.
    Owned(Name),
}

/// What may still be read after some point.
type Live = Vec<Holder>;

/// `is_kept` says that the term's value goes into a cell, from which it may be taken in turn.
pub(super) fn mark_last_uses(plan: &Plan, term: &mut Term, is_kept: bool) {
    mark(plan, term, &mut Live::new(), is_kept);
}

/// Goes through the term against the order of evaluation, and adds what it reads to `live`. `is_owned` says that its
/// reader gains by owning its value. A name's value is taken anyway, which spares counting one more holder.
fn mark(plan: &Plan, term: &mut Term, live: &mut Live, is_owned: bool) {
    ifadl::deep(|| match &mut *term.form {
        Form::Slot(name) => {
            if add(live, Holder::Name(*name)) {
                live.extend(is_owned.then_some(Holder::Owned(*name)));
                *term.form = Form::Take(*name);
            }
        }
        Form::Instance { id, is_last } => *is_last = add(live, Holder::Instance(*id)) && is_owned,
        Form::Let { bindings, body, .. } => {
            mark(plan, body, live, is_owned);
            for Binding { name, value, .. } in bindings.iter_mut().rev() {
                mark(plan, value, live, live.contains(&Holder::Owned(*name)));
            }
        }
        // An instance can be computed again, so the rare read in a fallback is no reason to leave it its value.
        Form::OrElse { first, fallback } => {
            let mut with_fallback = live.clone();
            mark(plan, fallback, &mut with_fallback, is_owned);
            with_fallback.retain(|holder| !matches!(holder, Holder::Instance(_)));
            with_fallback.into_iter().for_each(|holder| _ = add(live, holder));
            mark(plan, first, live, is_owned);
        }
        // Closures compute the collection last.
        Form::Strict { builtin, operands } if builtin.changes_first() => {
            mark(plan, &mut operands[0], live, true);
            operands[1..].iter_mut().rev().for_each(|operand| mark(plan, operand, live, false));
        }
        Form::Delay { bindings, body } => {
            let own = bindings.iter().map(|binding| Holder::Name(binding.name)).collect();
            deferred(
                plan,
                bindings.iter_mut().map(|it| &mut it.value).collect(),
                Some((body, is_owned)),
                own,
                live,
            );
        }
        // What the function is sure to need is computed in order, before the rest can be.
        Form::Call { function, arguments } => {
            let names = &plan.rule(plan.function(*function)).parameters;
            let (lazy, eager): (Vec<_>, Vec<_>) =
                names.iter().zip(arguments).partition(|(name, _)| plan.names.is_lazy(**name));
            deferred(plan, lazy.into_iter().map(|it| it.1).collect(), None, Live::new(), live);
            eager.into_iter().rev().for_each(|(_, it)| mark(plan, it, live, false));
        }
        form => {
            let signature = form.signature();
            let repeats = signature.cost == Cost::Repeats && !matches!(form, Form::Invoke { .. });
            let (uses, binds) = (signature.uses, signature.binds.clone());
            drop(signature);
            // Of these forms, a body is written first and computed last.
            let is_body_first =
                matches!(form, Form::Dot { .. } | Form::Search { .. } | Form::Each { .. });
            let (results, mut operands): (Vec<_>, Vec<_>) =
                form.operands_mut().partition(|(it, _)| it.is_result);
            if !is_body_first {
                operands.reverse();
            }
            uses.into_iter().for_each(|name| _ = add(live, Holder::Name(name)));
            either(plan, results.into_iter().map(|(_, it)| it), live, is_owned);
            for (operand, inner) in operands {
                if repeats && operand.demanded != Demanded::Always {
                    // The next turn reads it all again, but for what each turn binds anew.
                    let mut again = read_by(inner);
                    again.retain(|it| !binds.iter().any(|name| *it == Holder::Name(*name)));
                    again.into_iter().for_each(|holder| _ = add(live, holder));
                }
                mark(plan, inner, live, false);
            }
        }
    });
}

/// At most one of the branches is evaluated.
fn either<'t>(
    plan: &Plan,
    branches: impl IntoIterator<Item = &'t mut Term>,
    live: &mut Live,
    is_owned: bool,
) {
    let after = live.len();
    for branch in branches {
        let mut own = live[..after].to_vec();
        mark(plan, branch, &mut own, is_owned);
        own.into_iter().for_each(|holder| _ = add(live, holder));
    }
}

/// Each of the values is evaluated at most once, at any time: before or during the body, or within another value.
/// So it may take only what nothing else reads.
fn deferred(
    plan: &Plan,
    values: Vec<&mut Term>,
    body: Option<(&mut Term, bool)>,
    own_names: Live,
    live: &mut Live,
) {
    let reads: Vec<Live> = values.iter().map(|value| read_by(value)).collect();
    let mut others = live.clone();
    reads.iter().flatten().for_each(|holder| _ = add(live, *holder));
    if let Some((body, is_owned)) = body {
        others.extend(read_by(body));
        mark(plan, body, live, is_owned);
    }
    for (position, value) in values.into_iter().enumerate() {
        let mut around = others.clone();
        around.extend(
            reads.iter().enumerate().filter(|(at, _)| *at != position).flat_map(|(_, it)| it),
        );
        around.extend(own_names.get(position));
        mark(plan, value, &mut around, false);
    }
}

/// What the term reads from outside.
fn read_by(term: &Term) -> Live {
    let (mut read, mut bound) = (Live::new(), Vec::new());
    for inner in term.walk() {
        let signature = inner.form.signature();
        bound.extend(signature.binds);
        let instance = if let Form::Instance { id, .. } = *inner.form {
            Some(Holder::Instance(id))
        } else {
            None
        };
        signature
            .uses
            .map(Holder::Name)
            .or(instance)
            .into_iter()
            .for_each(|holder| _ = add(&mut read, holder));
    }
    read.retain(|holder| !matches!(holder, Holder::Name(name) if bound.contains(name)));
    read
}

/// Says whether the holder is new.
fn add(live: &mut Live, holder: Holder) -> bool {
    let is_new = !live.contains(&holder);
    live.extend(is_new.then_some(holder));
    is_new
}
