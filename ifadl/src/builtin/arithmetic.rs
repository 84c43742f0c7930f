//! Arithmetic on integers of any size and on finite floats.

use std::cmp::Ordering;

use dashu_int::ops::{Abs, BitTest, DivRem};

use super::{Builtin, Failure, Outcome};
use crate::limits::Meter;
use crate::value::{IBig, Value};

/// Multiplying big integers needs scratch space of about this many times the result.
const SCRATCH: u64 = 4;

/// `None` where the divisor is 0 or the result does not fit.
#[inline]
pub fn floor_div(a: i64, b: i64) -> Option<i64> {
    let quotient = a.checked_div(b)?;
    Some(quotient - i64::from(a % b != 0 && (a < 0) != (b < 0)))
}

/// `None` where the divisor is 0 or the quotient does not fit.
#[inline]
pub fn floor_mod(a: i64, b: i64) -> Option<i64> {
    let rest = a.checked_rem(b)?;
    Some(if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
}

pub(super) fn compare(a: &Value, b: &Value) -> Outcome<Ordering> {
    if a.is_number() && b.is_number() || a.is_text() && b.is_text() {
        return Ok(a.cmp(b));
    }
    Err(Failure::WrongKind("two numbers or two strings"))
}

pub(super) fn basic(operator: Builtin, a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer()) {
        let (a, b) = (&*a, &*b);
        meter.reserve(SCRATCH * (bytes(a) + bytes(b)))?;
        return match operator {
            Builtin::Add => Ok((a + b).into()),
            Builtin::Subtract => Ok((a - b).into()),
            Builtin::Multiply => Ok((a * b).into()),
            _ => divide(a, b),
        };
    }
    let (a, b) = floats(a, b)?;
    match operator {
        Builtin::Add => finite(a + b),
        Builtin::Subtract => finite(a - b),
        Builtin::Multiply => finite(a * b),
        _ if b == 0.0 => Err(division_by_zero()),
        _ => finite(a / b),
    }
}

pub(super) fn floored(operator: Builtin, a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    let (a, b) = a.as_integer().zip(b.as_integer()).ok_or(Failure::WrongKind("two integers"))?;
    if b.is_zero() {
        return Err(division_by_zero());
    }
    meter.reserve(SCRATCH * bytes(&a))?;
    let (mut quotient, mut rest) = (&*a).div_rem(&*b);
    if !rest.is_zero() && rest.sign() != b.sign() {
        quotient -= 1;
        rest += &*b;
    }
    Ok(if operator == Builtin::Div { quotient } else { rest }.into())
}

pub(super) fn power(a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    let Some((base, exponent)) = a.as_integer().zip(b.as_integer()) else {
        let (a, b) = floats(a, b)?;
        return if a == 0.0 && b < 0.0 { Err(division_by_zero()) } else { finite(a.powf(b)) };
    };
    let odd = exponent.bit(0);
    let magnitude = (&*base).abs();
    if *exponent < IBig::ZERO {
        if base.is_zero() {
            return Err(division_by_zero());
        }
        let size = magnitude.to_f64().value().powf(exponent.to_f64().value());
        return finite(if odd && *base < IBig::ZERO { -size } else { size });
    }
    if magnitude <= IBig::ONE && !exponent.is_zero() {
        return Ok(if odd { a.clone() } else { magnitude.into() });
    }
    let exponent = usize::try_from(&*exponent).unwrap_or(usize::MAX);
    meter.reserve((magnitude.bit_len() as u64).saturating_mul(exponent as u64) / 8 * SCRATCH)?;
    Ok(base.pow(exponent).into())
}

pub(super) fn unary(function: Builtin, a: &Value) -> Outcome {
    let float = || a.as_float().ok_or(Failure::WrongKind("a number"));
    match (function, a.as_integer()) {
        (Builtin::Negate, Some(int)) => Ok((-&*int).into()),
        (Builtin::Abs, Some(int)) => Ok((&*int).abs().into()),
        (Builtin::Floor | Builtin::Ceil, Some(_)) => Ok(a.clone()),
        (Builtin::Negate, None) => finite(-float()?),
        (Builtin::Abs, None) => finite(f64::abs(float()?)),
        (Builtin::Floor, None) => Ok(Value::floor_of(float()?)),
        (Builtin::Ceil, None) => Ok(Value::floor_of(float()?.ceil())),
        (Builtin::Sqrt, _) => finite(float()?.sqrt()),
        _ => finite(float()?),
    }
}

/// An integer where the division is exact, else the nearest float, however large the operands.
fn divide(a: &IBig, b: &IBig) -> Outcome {
    const QUOTIENT_BITS: isize = 66;
    if b.is_zero() {
        return Err(division_by_zero());
    }
    let (quotient, rest) = a.div_rem(b);
    if rest.is_zero() {
        return Ok(quotient.into());
    }
    let (top, bottom) = (a.abs(), b.abs());
    let shift = (QUOTIENT_BITS + bottom.bit_len() as isize - top.bit_len() as isize).max(0);
    let (scaled, rest) = (top << shift as usize).div_rem(bottom);
    // A set last bit stands for the remainder, so that a near tie rounds the right way.
    let scaled = (scaled | IBig::from(!rest.is_zero())).to_f64().value();
    let shift = shift.min(2000) as i32;
    let size = scaled * 0.5f64.powi(shift / 2) * 0.5f64.powi(shift - shift / 2);
    finite(if a.sign() == b.sign() { size } else { -size })
}

fn floats(a: &Value, b: &Value) -> Outcome<(f64, f64)> {
    let (a, b) = a.as_float().zip(b.as_float()).ok_or(Failure::WrongKind("two numbers"))?;
    if a.is_finite() && b.is_finite() {
        return Ok((a, b));
    }
    Err(Failure::Accident("an integer is too large for a float".into()))
}

fn finite(float: f64) -> Outcome {
    Value::float(float).ok_or_else(|| Failure::Accident("the result is not a finite number".into()))
}

fn division_by_zero() -> Failure {
    Failure::Accident("division by zero".into())
}

fn bytes(int: &IBig) -> u64 {
    size_of_val(int.as_sign_words().1) as u64
}
