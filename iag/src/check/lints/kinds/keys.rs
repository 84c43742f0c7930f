//! Names after a dot that no attribute has, and that no map is given as a key.

use std::collections::BTreeSet;

use ifadl::builtin::{Builtin, Kinds};
use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::program::{Expr, Op, Program, Property};
use ifadl::resolve::nearest;
use ifadl::value::Value;

use super::outline::Outline;
use crate::check::model::bodies;

pub struct Keys<'g> {
    program: &'g Program,
    /// The strings that are written as a key.
    given: BTreeSet<String>,
    /// All that are written, other than after a dot.
    written: BTreeSet<String>,
}

impl<'g> Keys<'g> {
    pub fn new(program: &'g Program) -> Self {
        let mut keys = Self { program, given: BTreeSet::new(), written: BTreeSet::new() };
        for expr in bodies(program).flat_map(Expr::walk) {
            for (position, operand) in expr.operands.iter().enumerate() {
                let Op::Constant(value) = &operand.op else { continue };
                match expr.op {
                    Op::Strict(Builtin::Field) if position == 1 => {}
                    Op::Strict(Builtin::MakeMap) => keys.add(value, position % 2 == 0),
                    _ => keys
                        .add(value, matches!(expr.op, Op::Strict(Builtin::Put)) && position == 1),
                }
            }
        }
        keys
    }

    fn add(&mut self, value: &Value, is_key: bool) {
        match value {
            Value::List(list) => list.iter().for_each(|item| ifadl::deep(|| self.add(item, false))),
            _ => {
                let text = value.as_text().map(String::from);
                self.given.extend(text.clone().filter(|_| is_key));
                self.written.extend(text);
            }
        }
    }

    /// A warning about `subject.key`, where the subject can't be a node that has such an attribute.
    pub fn check(&self, dot: &Expr, key: &Value, subject: Outline) -> Option<Diagnostic> {
        let key = key.as_text()?;
        let (can_be_map, can_be_node) =
            (subject.kinds().meets(Kinds::MAP), subject.kinds().meets(Kinds::LIST));
        if self.given.contains(&*key) && (can_be_map || !can_be_node) {
            return None;
        }
        let attributes =
            self.program.attributes.iter().filter(|it| it.parameters.is_none()).map(|it| &*it.name);
        let attributes = attributes
            .chain(Property::ALL.iter().map(|it| it.name()))
            .filter(|_| can_be_node || !can_be_map);
        let keys = self.given.iter().map(String::as_str).filter(|_| can_be_map || !can_be_node);
        let near = nearest(&key, keys.chain(attributes).filter(|it| **it != key));
        // A computed key may be any string, so only a near miss of one that is written tells of a slip.
        if subject.has_computed_keys() && (near.is_none() || self.written.contains(&*key)) {
            return None;
        }
        let message = match (can_be_map, can_be_node) {
            (true, false) => format!("no map is given the key `{key}`"),
            (false, true) => format!("no attribute is named `{key}`"),
            _ => format!("no map is given the key `{key}`, and no attribute has that name"),
        };
        let span = Span {
            start: dot.span.end.saturating_sub(key.len() as u32).max(dot.span.start),
            ..dot.span
        };
        let warning = Diagnostic::warning(span, message);
        Some(match near {
            Some(near) => warning.hint(format!("did you mean `{near}`?")).fix(span, near),
            None => warning.hint("a map gives `eod` for a key that it lacks, and a node an `error` for an unknown name"),
        })
    }
}
