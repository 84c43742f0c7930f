//! What the kind of a node alone says about a term there.
//!
//! A global definition such as `if label eq "Stat" then … fi` is `eod` at most kinds. Walks pass over those, and
//! closures for one kind leave the test out.

use ifadl::builtin::Builtin;
use ifadl::program::{AttributeId, Property};
use ifadl::tree::KindId;
use ifadl::value::Value;

use super::{Choice, Fact, Form, Plan, Purpose, Term, folded};
use crate::context::Dimensions;

/// The most terms that are followed for one answer.
const EFFORT: u32 = 48;

struct AtKind<'a> {
    plan: &'a Plan,
    kind: KindId,
    effort: u32,
}

impl Plan {
    /// The term as it is at every node of a kind. `None` if that says nothing about it.
    pub fn at_kind(&self, term: &Term, kind: KindId) -> Option<Term> {
        let mut term = term.clone();
        self.fill(&mut term, kind).then_some(term)
    }

    /// Whether the term is `eod` at every node of a kind, and demands nothing that could fail.
    pub fn is_eod_at(&self, term: &Term, kind: KindId) -> bool {
        AtKind { plan: self, kind, effort: EFFORT }.value(term).is_some_and(|it| it.is_eod())
    }

    /// The same for an attribute.
    pub(super) fn lacks(&self, attribute: AttributeId, kind: KindId) -> bool {
        let value = AtKind { plan: self, kind, effort: EFFORT }.attribute(attribute);
        value.is_some_and(|it| it.is_eod())
    }

    /// Says whether the term has changed.
    fn fill(&self, term: &mut Term, kind: KindId) -> bool {
        if term.as_constant().is_none()
            && let Some(value) = (AtKind { plan: self, kind, effort: EFFORT }).value(term)
        {
            *term = Term::constant(value, term.span);
            return true;
        }
        let operands = term.form.operands_mut();
        let here = operands.filter(|it| !it.0.shift.changes().meets(Dimensions::NODE));
        here.fold(false, |has_changed, (_, it)| ifadl::deep(|| self.fill(it, kind)) | has_changed)
    }
}

impl AtKind<'_> {
    /// Never an `error`.
    fn value(&mut self, term: &Term) -> Option<Value> {
        self.effort = self.effort.checked_sub(1)?;
        let kind = self.plan.program.kind(self.kind);
        match *term.form {
            Form::Constant(ref value) => Some(value.clone()).filter(|it| !it.is_error()),
            Form::Attribute(attribute) => self.attribute(attribute),
            // Only a plain run may leave out a demand that its user wrote.
            _ if self.plan.purpose != Purpose::Run => None,
            Form::Fact(Fact::Property(Property::Label)) => Some(kind.label.as_str().into()),
            Form::Fact(Fact::Property(Property::ParseTree)) => Some(Value::True),
            Form::Fact(Fact::Property(Property::Arity)) if !kind.is_list => {
                Some(Value::count(kind.children.len()))
            }
            Form::Rule(rule) => self.value(&self.plan.rule(rule).body),
            Form::Logic { decider, ref left, ref right } => match self.value(left)? {
                Value::Eod => Some(Value::Eod),
                truth if truth.as_bool()? == decider => Some(truth),
                _ => self.value(right).filter(|it| it.is_eod() || it.as_bool().is_some()),
            },
            Form::IsEod(ref body) => Some(self.value(body)?.is_eod().into()),
            Form::Switch { ref target, .. } | Form::Dot { subject: ref target, .. } => {
                self.value(target).filter(Value::is_eod)
            }
            Form::Strict { builtin, ref operands } => self.strict(builtin, operands),
            ref form => match form.choice(|tested| self.value(tested))? {
                Choice::Tested(value) => Some(value),
                Choice::Operand(position) => self.value(term.operands().nth(position)?),
            },
        }
    }

    fn attribute(&mut self, attribute: AttributeId) -> Option<Value> {
        if self.plan.is_given(attribute, self.kind) {
            return None;
        }
        match self.plan.rule_unless_given(attribute, self.kind) {
            None => Some(Value::Eod),
            Some(rule) if self.plan.purpose == Purpose::Run => {
                self.value(&self.plan.rule(rule).body)
            }
            Some(_) => None,
        }
    }

    fn strict(&mut self, builtin: Builtin, operands: &[Term]) -> Option<Value> {
        let (mut known, mut has_eod) = (Vec::new(), false);
        for operand in operands {
            match self.value(operand) {
                Some(value) => {
                    has_eod |= value.is_eod();
                    known.push(Term::constant(value, operand.span));
                }
                // A fact is never an `error`, which would win over `eod`.
                None if matches!(*operand.form, Form::Fact(_)) => {}
                None => return None,
            }
        }
        let is_test =
            matches!(builtin, Builtin::Equal | Builtin::NotEqual | Builtin::Not | Builtin::Has);
        match has_eod {
            true => Some(Value::Eod),
            false => folded(builtin, (is_test && known.len() == operands.len()).then_some(&known)?),
        }
    }
}
