//! The commonest cases of the built-ins, without the general path's checks.

use ifadl::builtin::{Builtin, Origin, floor_div, floor_mod};
use ifadl::limits::{Limit, Meter};
use ifadl::value::Value;

/// The same as [`Builtin::apply_owned`].
#[inline(always)]
pub(crate) fn apply(
    builtin: Builtin,
    operands: &mut [Value],
    origin: impl FnOnce() -> Origin,
    meter: &mut Meter,
) -> Result<Value, Limit> {
    Ok(match (builtin, &*operands) {
        (Builtin::Not, [truth]) if let Some(truth) = truth.as_bool() => (!truth).into(),
        (Builtin::Number, [Value::ShortText(text)]) if let Some(int) = text.as_digits() => {
            int.into()
        }
        (Builtin::Length, [Value::List(list)]) => Value::count(list.len()),
        (Builtin::Get, [Value::Map(map), key]) if key.is_proper() => {
            map.get(key).cloned().unwrap_or_default()
        }
        _ => return builtin.apply_owned(operands, origin, meter),
    })
}

/// Arithmetic or a comparison, unless the result is no small integer.
#[inline(always)]
pub(crate) fn on_ints(builtin: Builtin, left: i64, right: i64) -> Option<Value> {
    let int = match builtin {
        Builtin::Add => left.checked_add(right),
        Builtin::Subtract => left.checked_sub(right),
        Builtin::Multiply => left.checked_mul(right),
        Builtin::Div => floor_div(left, right),
        Builtin::Mod => floor_mod(left, right),
        _ => return Some(holds(builtin, left, right).into()),
    };
    int.map(Value::Int)
}

#[inline(always)]
pub(super) fn holds(comparison: Builtin, left: i64, right: i64) -> bool {
    match comparison {
        Builtin::Equal => left == right,
        Builtin::NotEqual => left != right,
        Builtin::Less => left < right,
        Builtin::LessOrEqual => left <= right,
        Builtin::Greater => left > right,
        _ => left >= right,
    }
}
