//! Arithmetic on integers of any size and on finite floats.

use std::cmp::Ordering;

use dashu_int::ops::{Abs, BitTest, DivRem};

use super::{Builtin, Failure, Outcome};
use crate::limits::Meter;
use crate::value::{IBig, Value};

/// Multiplying big integers needs scratch space of about this many times the result.
const SCRATCH: u64 = 4;
/// The least float is 2 to this power.
const LEAST_EXPONENT: isize = -1074;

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
    if let (Builtin::Divide, &Value::Int(a), &Value::Int(b)) = (operator, a, b)
        && b != 0
        && a.unsigned_abs().max(b.unsigned_abs()) <= 1 << f64::MANTISSA_DIGITS
    {
        return if a % b == 0 { Ok(Value::Int(a / b)) } else { finite(a as f64 / b as f64) };
    }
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
        let (base, exponent) = floats(a, b)?;
        if base == 0.0 && exponent < 0.0 {
            return Err(division_by_zero());
        }
        // As a float, a large integer is always even.
        let is_odd = b.as_integer().is_some_and(|exponent| exponent.bit(0));
        return finite(if is_odd {
            base.abs().powf(exponent).copysign(base)
        } else {
            base.powf(exponent)
        });
    };
    let odd = exponent.bit(0);
    let magnitude = (&*base).abs();
    if *exponent < IBig::ZERO {
        if base.is_zero() {
            return Err(division_by_zero());
        }
        let power = usize::try_from(-&*exponent).unwrap_or(usize::MAX);
        let size = match (magnitude.bit_len() - 1).saturating_mul(power) {
            0 => 1.0,
            // The result is at most 2 to the minus this many.
            bits if bits > -LEAST_EXPONENT as usize => 0.0,
            _ => quotient(&IBig::ONE, &magnitude.pow(power)),
        };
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
        (Builtin::Floor | Builtin::Ceil | Builtin::Round, Some(_)) => Ok(a.clone()),
        (Builtin::Negate, None) => finite(-float()?),
        (Builtin::Abs, None) => finite(f64::abs(float()?)),
        (Builtin::Floor, None) => Ok(Value::floor_of(float()?)),
        (Builtin::Ceil, None) => Ok(Value::floor_of(float()?.ceil())),
        (Builtin::Round, None) => Ok(Value::floor_of(float()?.round())),
        (Builtin::Sqrt, _) => finite(float()?.sqrt()),
        _ => finite(float()?),
    }
}

pub(super) fn transcendental(function: Builtin, a: &Value) -> Outcome {
    let float = a.as_float().ok_or(Failure::WrongKind("a number"))?;
    match (function, a) {
        (Builtin::Exp, _) => finite(float.exp()),
        (Builtin::Log, _) if float <= 0.0 => Err(Failure::WrongKind("a number above 0")),
        (Builtin::Log, Value::Big(big)) if float.is_infinite() => {
            let shift = big.bit_len() - 64;
            finite(
                (shift as f64)
                    .mul_add(std::f64::consts::LN_2, (&**big >> shift).to_f64().value().ln()),
            )
        }
        (Builtin::Log, _) => finite(float.ln()),
        _ => {
            let (sine, cosine) = sine_and_cosine(a)?;
            finite(if function == Builtin::Sin { sine } else { cosine })
        }
    }
}

/// An integer that no float equals is a sum of floats, whose angles are added.
fn sine_and_cosine(angle: &Value) -> Outcome<(f64, f64)> {
    let (float, _) = floats(angle, angle)?;
    let (sine, cosine) = float.sin_cos();
    let rest = angle
        .as_integer()
        .zip(Value::floor_of(float).as_integer())
        .map(|(whole, part)| &*whole - &*part);
    let Some(rest) = rest.filter(|rest| !rest.is_zero()) else { return Ok((sine, cosine)) };
    let (rest_sine, rest_cosine) = sine_and_cosine(&rest.into())?;
    Ok((sine * rest_cosine + cosine * rest_sine, cosine * rest_cosine - sine * rest_sine))
}

pub(super) fn bitwise(function: Builtin, a: &Value, b: &Value, meter: &mut Meter) -> Outcome {
    macro_rules! combine {
        ($a:expr, $b:expr) => {
            Ok(Value::from(match function {
                Builtin::BitAnd => $a & $b,
                Builtin::BitOr => $a | $b,
                _ => $a ^ $b,
            }))
        };
    }
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return combine!(a, b);
    }
    let (a, b) = a.as_integer().zip(b.as_integer()).ok_or(Failure::WrongKind("two integers"))?;
    meter.reserve(bytes(&a) + bytes(&b))?;
    combine!(&*a, &*b)
}

/// An integer where the division is exact, else the nearest float, however large the operands.
fn divide(a: &IBig, b: &IBig) -> Outcome {
    if b.is_zero() {
        return Err(division_by_zero());
    }
    let (whole, rest) = a.div_rem(b);
    if rest.is_zero() {
        return Ok(whole.into());
    }
    let size = quotient(&a.abs(), &b.abs());
    finite(if a.sign() == b.sign() { size } else { -size })
}

/// The float nearest to the quotient of two positive integers. It is rounded once, also where it is subnormal.
fn quotient(top: &IBig, bottom: &IBig) -> f64 {
    const DIGITS: isize = f64::MANTISSA_DIGITS as isize;
    let scaled =
        |exponent: isize| (top << (-exponent).max(0) as usize, bottom << exponent.max(0) as usize);
    let mut magnitude = top.bit_len() as isize - bottom.bit_len() as isize;
    let (dividend, divisor) = scaled(magnitude);
    magnitude -= isize::from(dividend < divisor);
    if magnitude >= f64::MAX_EXP as isize {
        return f64::INFINITY;
    }
    // The power of two that the float's last digit stands for.
    let unit = (magnitude + 1 - DIGITS).max(LEAST_EXPONENT);
    let (dividend, divisor) = scaled(unit);
    let (digits, rest) = dividend.div_rem(&divisor);
    let rounds_up = (rest << 1).cmp(&divisor).then(digits.bit(0).cmp(&false)).is_gt();
    let digits = digits.to_f64().value() + f64::from(u8::from(rounds_up));
    digits * 2f64.powi(unit as i32 / 2) * 2f64.powi(unit as i32 - unit as i32 / 2)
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
