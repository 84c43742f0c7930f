//! The arms of a `case` as they are written, and which of them can't be reached.

use std::collections::BTreeMap;

use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Op;
use crate::resolve::Resolver;
use crate::syntax::{ArmForm, Form, Name, Term};
use crate::value::Value;

/// Each label is compared with at most so many patterns before it.
const MAX_COMPARED: usize = 200;

pub(super) struct Arm<'a, 't> {
    pub labels: &'a [Term<'t>],
    pub guard: Option<&'a Term<'t>>,
    pub body: &'a Term<'t>,
}

/// The outermost form of a label.
pub(super) enum Pattern<'a, 't> {
    Any(Option<Name<'t>>),
    List(&'a [Term<'t>]),
    Cons(&'a Term<'t>, &'a Term<'t>),
    Map(&'a [[Term<'t>; 2]]),
    Other,
}

impl<'a, 't> Arm<'a, 't> {
    /// The arms of a `case`, and its default.
    pub fn all(forms: &[ArmForm], case: &'a Term<'t>) -> (Vec<Self>, &'a Term<'t>) {
        let mut rest = &case.operands[1..];
        let arm = |form: &ArmForm| {
            let (labels, after) = rest.split_at(form.labels as usize);
            let (guard, after) = after.split_at(usize::from(form.has_guard));
            rest = &after[1..];
            Self { labels, guard: guard.first(), body: &after[0] }
        };
        (forms.iter().map(arm).collect(), &rest[0])
    }

    pub fn is_pattern(&self) -> bool {
        self.labels.iter().any(|label| label.has_wildcard)
    }
}

impl<'a, 't> Pattern<'a, 't> {
    pub fn of(term: &'a Term<'t>) -> Self {
        match (&term.form, &term.operands[..]) {
            (Form::Wildcard(name), _) => Self::Any(*name),
            (Form::Op(Op::Strict(Builtin::MakeList)), elements) => Self::List(elements),
            (Form::Op(Op::Strict(Builtin::Cons)), [head, tail]) => Self::Cons(head, tail),
            (Form::Op(Op::Strict(Builtin::MakeMap)), entries) => Self::Map(entries.as_chunks().0),
            _ => Self::Other,
        }
    }
}

impl Resolver<'_> {
    pub(super) fn note_unreachable(&mut self, arms: &[Arm], default: &Term, case: Span) {
        let mut constants = BTreeMap::<&Value, Span>::new();
        let mut earlier = Vec::<&Term>::new();
        let mut note = |span, what: &str, first: Span| {
            let lint = Diagnostic::warning(span, format!("this {what} can't be reached"));
            let lint = lint
                .label(first, "this takes all that it would")
                .hint("remove it, or move it before the other");
            self.module.program.lints.push(lint);
        };
        for arm in arms {
            for label in arm.labels {
                let covering =
                    earlier.iter().find(|first| covers(first, label)).map(|first| first.outer);
                if let Some(first) = covering.or_else(|| constants.get(constant(label)?).copied()) {
                    note(label.outer, if arm.labels.len() == 1 { "arm" } else { "label" }, first);
                } else if let Some(value) = constant(label) {
                    constants.insert(value, label.outer);
                } else if arm.guard.is_none() && earlier.len() < MAX_COMPARED {
                    earlier.push(label);
                }
            }
        }
        let is_written = default.span != case;
        if let Some(first) =
            earlier.iter().find(|first| is_written && matches!(Pattern::of(first), Pattern::Any(_)))
        {
            note(default.outer, "arm", first.outer);
        }
    }
}

fn constant<'a>(term: &'a Term) -> Option<&'a Value> {
    if let Form::Op(Op::Constant(value)) = &term.form {
        Some(value).filter(|it| it.is_proper())
    } else {
        None
    }
}

/// Whether `first` is sure to match all that `second` does.
fn covers(first: &Term, second: &Term) -> bool {
    crate::deep(|| match (Pattern::of(first), Pattern::of(second)) {
        (Pattern::Any(_), _) => true,
        (_, Pattern::List(elements)) => covers_list(first, elements),
        (Pattern::Cons(head, tail), Pattern::Cons(other_head, other_tail)) => {
            covers(head, other_head) && covers(tail, other_tail)
        }
        (Pattern::Map(entries), Pattern::Map(others)) if first.has_wildcard => {
            entries.iter().all(|[key, value]| {
                let other = others
                    .iter()
                    .rfind(|[other, _]| constant(other).is_none() || covers(key, other));
                other.is_some_and(|[other, its_value]| {
                    covers(key, other) && covers(value, its_value)
                })
            })
        }
        _ => constant(first).is_some() && constant(first) == constant(second),
    })
}

fn covers_list(first: &Term, elements: &[Term]) -> bool {
    crate::deep(|| match (Pattern::of(first), elements) {
        (Pattern::Any(_), _) => true,
        (Pattern::List(own), _) => {
            own.len() == elements.len() && own.iter().zip(elements).all(|(a, b)| covers(a, b))
        }
        (Pattern::Cons(head, tail), [other, rest @ ..]) => {
            covers(head, other) && covers_list(tail, rest)
        }
        _ => false,
    })
}
