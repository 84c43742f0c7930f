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
        (Builtin::Equal | Builtin::NotEqual, [a, b]) if a.is_proper() && b.is_proper() => {
            ((a == b) == (builtin == Builtin::Equal)).into()
        }
        (Builtin::MakeList, _) if operands.iter().all(Value::is_proper) => {
            Value::List(operands.iter().cloned().collect())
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

/// The same for the bits of two floats, unless the result is not finite.
#[inline(always)]
pub(crate) fn on_floats(builtin: Builtin, left: u64, right: u64) -> Option<Value> {
    let (left, right) = (f64::from_bits(left), f64::from_bits(right));
    let float = match builtin {
        Builtin::Add => left + right,
        Builtin::Subtract => left - right,
        Builtin::Multiply => left * right,
        Builtin::Div | Builtin::Mod => return None,
        _ => return Some(holds(builtin, left, right).into()),
    };
    float.is_finite().then(|| Value::Float(float.to_bits()))
}

#[inline(always)]
pub(crate) fn holds<T: PartialOrd>(comparison: Builtin, left: T, right: T) -> bool {
    match comparison {
        Builtin::Equal => left == right,
        Builtin::NotEqual => left != right,
        Builtin::Less => left < right,
        Builtin::LessOrEqual => left <= right,
        Builtin::Greater => left > right,
        _ => left >= right,
    }
}
