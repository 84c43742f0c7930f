//! What a dot and a shape before `:=` or `in` take from a value.

use super::{Failure, Outcome, operand};
use crate::value::Value;

/// `subject.key`, where no attribute has that name.
pub(super) fn field(subject: &Value, key: &Value) -> Outcome {
    match subject {
        Value::Map(map) => Ok(map.get(key).cloned().unwrap_or_default()),
        Value::List(_) if is_like_node(subject) => Err(Failure::Accident(format!(
            "no attribute is named `{}`",
            key.as_text().unwrap_or_default()
        ))),
        _ => Err(Failure::Accident(no_subject(subject, key))),
    }
}

pub(super) fn no_subject(subject: &Value, key: &Value) -> String {
    let key = key.as_text().unwrap_or_default();
    format!("`.{key}` needs a map or a node, but got {}", operand::describe(subject))
}

/// Whether it starts as an index does: with a child's number or, for a graft, with `[symbol, pieces]`.
fn is_like_node(value: &Value) -> bool {
    let Value::List(list) = value else { return false };
    list.get(0)
        .is_none_or(|first| operand::natural(first).is_some() || matches!(first, Value::List(_)))
}

pub(super) fn unpack(value: &Value, shape: &Value) -> Outcome {
    let mut parts = Vec::new();
    gather(value, shape, &mut parts)?;
    Ok(Value::list(parts))
}

fn gather(value: &Value, shape: &Value, parts: &mut Vec<Value>) -> Outcome<()> {
    match (value, shape) {
        (Value::List(list), Value::List(shapes)) if list.len() == shapes.len() => {
            crate::deep(|| {
                list.iter()
                    .zip(shapes.iter())
                    .try_for_each(|(item, shape)| gather(item, shape, parts))
            })
        }
        (_, Value::List(shapes)) => Err(Failure::Accident(format!(
            "expected a list of {}, but got {}",
            shapes.len(),
            operand::describe(value)
        ))),
        _ => {
            parts.push(value.clone());
            Ok(())
        }
    }
}
