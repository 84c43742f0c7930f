//! The operands that an operator reads to decide what to do.
//!
//! Each function gives what the operator needs, or else the operator's whole result: `eod` for
//! `eod`, the same `error` for an `error`, and an accident for the wrong kind.

use super::Origin;
use crate::value::{List, Value};

/// The most characters of a value that a message shows.
const SHOWN: usize = 40;

pub type Decision<T> = Result<T, Value>;

#[inline]
pub fn condition(value: &Value, origin: impl FnOnce() -> Origin) -> Decision<bool> {
    value.as_bool().ok_or_else(|| refuse(value, "a condition must be a boolean", origin))
}

pub fn child_number(value: &Value, origin: impl FnOnce() -> Origin) -> Decision<u64> {
    natural(value)
        .ok_or_else(|| refuse(value, "a child's number must be an integer from 0", origin))
}

pub fn time_point(value: &Value, origin: impl FnOnce() -> Origin) -> Decision<u64> {
    let rule = "a time point must be an integer from 0 and below 2 ** 63";
    natural(value).ok_or_else(|| refuse(value, rule, origin))
}

#[inline]
pub fn identifier(value: &Value) -> Decision<&Value> {
    if value.is_proper() { Ok(value) } else { Err(value.clone()) }
}

/// The result of `atn` where its right side is no index.
pub(crate) fn no_node(value: &Value, origin: impl FnOnce() -> Origin) -> Value {
    refuse(value, "a node must be a list of child numbers", origin)
}

/// The result of `subject.key` where the subject is no node.
#[inline]
pub(crate) fn entry(subject: &Value, key: &Value, origin: impl FnOnce() -> Origin) -> Value {
    match subject {
        Value::Map(map) => map.get(key).cloned().unwrap_or_default(),
        _ if subject.is_proper() => origin().accident(super::shapes::no_subject(subject, key)),
        _ => subject.clone(),
    }
}

/// The names that `tabulate` asks about.
pub fn names(value: &Value, origin: impl FnOnce() -> Origin) -> Decision<List> {
    let names = match value {
        Value::List(list) => Some(list.clone()),
        Value::Set(set) => Some(set.key_list()),
        _ => None,
    };
    names.ok_or_else(|| refuse(value, "`tabulate` needs a list or a set", origin))
}

/// The value of `same(a, b)`.
pub fn same(a: &Value, b: &Value) -> Value {
    [a, b].into_iter().find(|value| value.is_error()).cloned().unwrap_or_else(|| (a == b).into())
}

pub(crate) fn describe(value: &Value) -> String {
    format!("the {} {}", value.kind(), value.preview(SHOWN))
}

#[inline]
pub(crate) fn natural(value: &Value) -> Option<u64> {
    if let Value::Int(int) = value { u64::try_from(*int).ok() } else { None }
}

#[inline]
fn refuse(value: &Value, rule: &str, origin: impl FnOnce() -> Origin) -> Value {
    #[cold]
    fn accident(value: &Value, rule: &str, origin: impl FnOnce() -> Origin) -> Value {
        origin().accident(format!("{rule}, but this is {}", describe(value)))
    }
    if value.is_proper() { accident(value, rule, origin) } else { value.clone() }
}
