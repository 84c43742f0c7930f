//! Notes on comparisons of `label` with a text that no node has as its label.

use ifadl::builtin::Builtin;
use ifadl::diagnostic::{Diagnostic, Severity};
use ifadl::program::{Case, Expr, Op, Program, Property};
use ifadl::resolve::nearest;
use ifadl::value::Value;
use rustc_hash::FxHashSet;

use crate::check::model::bodies;

/// Looking for a near name costs a pass over all labels.
const MAX_NOTES: usize = 100;
const LONGEST_SHOWN: usize = 60;

pub fn unknown(program: &Program) -> Vec<Diagnostic> {
    let labels: FxHashSet<&str> = program.kinds.iter().map(|kind| kind.label.as_str()).collect();
    let compared = bodies(program).flat_map(Expr::walk).flat_map(compared_with_label);
    let constants = compared.flat_map(|expr| match &expr.op {
        Op::Constant(Value::List(list)) => list.iter().map(|it| (it.clone(), expr.span)).collect(),
        Op::Constant(value) => vec![(value.clone(), expr.span)],
        _ => Vec::new(),
    });
    let notes = constants.filter_map(|(value, span)| {
        let text = value.as_text().map(String::from).filter(|it| !labels.contains(it.as_str()))?;
        let message = format!("no node has the label {}", value.preview(LONGEST_SHOWN));
        let hint = match nearest(&text, labels.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`label` is a node's symbol, and `lex` is its text".to_owned(),
        };
        Some(Diagnostic::new(Severity::Note, message).label(span, "").hint(hint))
    });
    notes.take(MAX_NOTES).collect()
}

fn compared_with_label(expr: &Expr) -> Vec<&Expr> {
    match (&expr.op, &expr.operands[..]) {
        (
            Op::Strict(Builtin::Equal | Builtin::NotEqual) | Op::Same,
            [label, other] | [other, label],
        ) if is_label(label) => {
            vec![other]
        }
        (Op::Strict(Builtin::Has), [choices, label]) if is_label(label) => match choices.op {
            Op::Strict(Builtin::MakeSet | Builtin::MakeList) => choices.operands.iter().collect(),
            _ => vec![choices],
        },
        (Op::Case(label_counts), [subject, ..]) if is_label(subject) => {
            Case::new(label_counts, &expr.operands).arms.iter().flat_map(|arm| arm.labels).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether this is the label of some node.
fn is_label(mut expr: &Expr) -> bool {
    loop {
        match expr.op {
            Op::Property(property) => return property == Property::Label,
            Op::Root | Op::Parent | Op::NextSibling | Op::PreviousSibling | Op::LastChild => {}
            Op::Child | Op::Sibling | Op::AtNode => {}
            _ => return false,
        }
        expr = &expr.operands[0];
    }
}
