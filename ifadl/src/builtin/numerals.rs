//! Numbers as text in another base, or with a fixed number of digits.

use super::{Failure, Outcome, strings};
use crate::limits::Meter;
use crate::value::{IBig, Value};

/// No float has a digit other than 0 this far after the point.
const FRACTION_DIGITS: usize = 1075;

pub(super) fn read(text: &Value, base: &Value, meter: &mut Meter) -> Outcome {
    let base = base_of(base)
        .filter(|_| text.is_text())
        .ok_or(Failure::WrongKind("a string and a base from 2 to 36"))?;
    let text = strings::text(text, meter)?;
    if let Ok(int) = i64::from_str_radix(&text, base) {
        return Ok(int.into());
    }
    let digits = text.strip_prefix(['+', '-']).unwrap_or(&text);
    let big = digits
        .chars()
        .all(|digit| digit.is_digit(base))
        .then(|| IBig::from_str_radix(&text, base).ok());
    big.flatten()
        .map(Value::from)
        .ok_or(Failure::WrongKind("the digits of an integer in that base"))
}

pub(super) fn write(int: &Value, base: &Value, meter: &mut Meter) -> Outcome {
    let wanted = Failure::WrongKind("an integer and a base from 2 to 36");
    let (int, base) = int.as_integer().zip(base_of(base)).ok_or(wanted)?;
    meter.reserve(64 * int.as_sign_words().1.len() as u64)?;
    strings::of(&int.in_radix(base as _).to_string(), meter)
}

/// Rounds the float's exact value, and an exact half to the even digit.
pub(super) fn fixed(number: &Value, digits: &Value, meter: &mut Meter) -> Outcome {
    let digits = super::operand::natural(digits).filter(|_| number.is_number());
    let digits = digits.ok_or(Failure::WrongKind("a number and a count of digits from 0"))?;
    meter.reserve(digits)?;
    let digits = digits as usize;
    let (text, written) = match number {
        Value::Float(bits) => {
            let written = digits.min(FRACTION_DIGITS);
            (format!("{:.written$}", f64::from_bits(*bits)), written)
        }
        _ => (strings::printed(number, meter)? + if digits > 0 { "." } else { "" }, 0),
    };
    strings::of(&(text + &"0".repeat(digits - written)), meter)
}

fn base_of(value: &Value) -> Option<u32> {
    if let Value::Int(base @ 2..=36) = value { Some(*base as u32) } else { None }
}
