//! `case`, and its patterns.
//!
//! With a pattern in it, a `case` holds its subject and becomes a chain of `if`s. The arm `[?a, 0] if p: e` tests
//! `kind(s) eq "list" and length(s) eq 2 and same(get(s, 1), 0)`, and binds `a` to `get(s, 0)` around p and e.

use super::arms::{Arm, Pattern};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Expr, HeldId, Op};
use crate::resolve::{Resolver, build, predefined};
use crate::syntax::{ArmForm, Name, Term};
use crate::value::Value;

/// Each test repeats the way to its part, so a pattern costs the square of its depth.
const MAX_DEPTH: usize = 200;

/// An arm, which still lacks what follows if it is passed over.
enum Lowered {
    Labels(Vec<Expr>, Expr),
    /// Without a test, it takes every subject.
    Tested(Option<Expr>, Expr),
}

/// What a pattern asks of the subject, from left to right, and the parts that it names.
#[derive(Default)]
struct Match<'t> {
    tests: Vec<Expr>,
    parts: Vec<(Name<'t>, Expr)>,
}

impl Resolver<'_> {
    pub(in crate::resolve) fn case(&mut self, forms: &[ArmForm], term: &Term) -> Expr {
        let (arms, default) = Arm::all(forms, term);
        self.note_unreachable(&arms, default, term.span);
        let (span, subject) = (term.span, self.term(&term.operands[0]));
        let held = arms.iter().any(Arm::is_pattern).then(|| self.temporary(subject.span));
        let lowered: Vec<Lowered> = arms.iter().map(|arm| self.arm(arm, held)).collect();
        let mut rest = self.term(default);
        let Some(held) = held else { return with_labels(subject, lowered, rest, span) };
        let mut lowered = lowered;
        while let Some(last) = lowered.pop() {
            rest = match last {
                Lowered::Tested(None, body) => body,
                Lowered::Tested(Some(test), body) => {
                    Expr::new(Op::If, vec![test, body, rest], span)
                }
                Lowered::Labels(..) => {
                    let first = lowered
                        .iter()
                        .rposition(|it| matches!(it, Lowered::Tested(..)))
                        .map_or(0, |at| at + 1);
                    let run = lowered.drain(first..).chain([last]).collect();
                    with_labels(build::held(held, subject.span), run, rest, span)
                }
            };
        }
        build::bind(vec![(held, subject)], rest, span)
    }

    fn arm(&mut self, arm: &Arm, subject: Option<HeldId>) -> Lowered {
        let Some(subject) = subject.filter(|_| arm.is_pattern()) else {
            if let Some(guard) = arm.guard {
                let refusal =
                    Diagnostic::error(guard.outer, "only a pattern may have an `if` after it");
                self.diagnostics.push(
                    refusal.hint("write `?x if x eq … and …`, or move the `if` into the arm"),
                );
            }
            return Lowered::Labels(
                arm.labels.iter().map(|label| self.term(label)).collect(),
                self.term(arm.body),
            );
        };
        if let [_, second, ..] = arm.labels {
            let refusal = Diagnostic::error(second.outer, "a pattern stands alone in its arm");
            self.diagnostics.push(refusal.hint("give each label an arm of its own"));
        }
        let mut found = Match::default();
        let label = arm.labels.iter().find(|label| label.has_wildcard).unwrap_or(&arm.labels[0]);
        self.pattern(label, build::held(subject, label.span), 0, &mut found);
        let (names, parts): (Vec<Name>, Vec<Expr>) = found.parts.into_iter().unzip();
        self.refuse_repeated(&names, "name");
        let parts: Vec<(HeldId, Expr)> =
            names.iter().map(|name| self.hold(*name)).zip(parts).collect();
        let guard = arm.guard.map(|guard| predefined::or_false(self.term(guard)));
        let body = self.term(arm.body);
        names.iter().zip(&parts).for_each(|(name, (id, _))| self.release(*name, *id));
        // Each `and` has the place of its right side, which a guard that is no boolean is then blamed on.
        let both = |left, right: Expr| {
            let span = right.span;
            Expr::new(Op::And, vec![left, right], span)
        };
        if let Some(guard) = guard {
            let span = guard.span;
            found.tests.extend(found.tests.is_empty().then(|| build::constant(true, span)));
            found.tests.push(build::bind(parts.clone(), guard, span));
        }
        Lowered::Tested(
            found.tests.into_iter().reduce(both),
            build::bind(parts, body, arm.body.outer),
        )
    }

    /// `part` gives the part of the subject that the pattern stands for.
    fn pattern<'t>(&mut self, term: &Term<'t>, part: Expr, depth: usize, found: &mut Match<'t>) {
        let span = term.span;
        let of_part = |builtin| build::strict(builtin, [part.clone()], span);
        let compare = |how, builtin, value: Value| {
            build::strict(how, [of_part(builtin), build::constant(value, span)], span)
        };
        let is_kind = |kind: &str| compare(Builtin::Equal, Builtin::Kind, kind.into());
        match Pattern::of(term) {
            _ if !term.has_wildcard => {
                found.tests.push(Expr::new(Op::Same, vec![part, self.term(term)], span))
            }
            _ if depth == MAX_DEPTH => {
                let refusal = Diagnostic::error(
                    span,
                    format!("this pattern is nested more than {MAX_DEPTH} deep"),
                );
                self.diagnostics.push(refusal.hint("match the inner part in a `case` of its own"));
            }
            Pattern::Any(name) => found.parts.extend(name.map(|name| (name, part))),
            Pattern::List(elements) => {
                found.tests.extend([
                    is_kind("list"),
                    compare(Builtin::Equal, Builtin::Length, Value::count(elements.len())),
                ]);
                for (position, element) in elements.iter().enumerate() {
                    self.pattern(
                        element,
                        build::element(part.clone(), position, element.span),
                        depth + 1,
                        found,
                    );
                }
            }
            Pattern::Cons(head, tail) => {
                found.tests.extend([
                    is_kind("list"),
                    compare(Builtin::Greater, Builtin::Length, Value::count(0)),
                ]);
                self.pattern(head, of_part(Builtin::Head), depth + 1, found);
                self.pattern(tail, of_part(Builtin::Tail), depth + 1, found);
            }
            Pattern::Map(entries) => {
                found.tests.push(is_kind("map"));
                for [key, value] in entries {
                    let key = self.term(key);
                    let has = build::strict(Builtin::Has, [part.clone(), key.clone()], key.span);
                    found.tests.push(if matches!(&key.op, Op::Constant(key) if key.is_proper()) {
                        has
                    } else {
                        predefined::or_false(has)
                    });
                    self.pattern(
                        value,
                        build::strict(Builtin::Get, [part.clone(), key], value.span),
                        depth + 1,
                        found,
                    );
                }
            }
            // Resolving it as an expression refuses the `?` within.
            Pattern::Other => drop(self.term(term)),
        }
    }
}

fn with_labels(subject: Expr, arms: Vec<Lowered>, default: Expr, span: Span) -> Expr {
    let (mut counts, mut operands) = (Vec::new(), vec![subject]);
    for arm in arms {
        if let Lowered::Labels(labels, body) = arm {
            counts.push(labels.len() as u32);
            operands.extend(labels.into_iter().chain([body]));
        }
    }
    operands.push(default);
    Expr::new(Op::Case(counts), operands, span)
}
