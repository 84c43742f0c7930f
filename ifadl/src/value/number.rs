//! Numbers: making them, reading them and comparing them across kinds.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Arc, IBig, Value};

impl Value {
    /// `None` unless the float is finite.
    pub fn float(float: f64) -> Option<Self> {
        float.is_finite().then(|| Self::Float(float.to_bits()))
    }

    pub fn count(count: usize) -> Self {
        Self::Int(count as i64)
    }

    pub fn natural(natural: u64) -> Self {
        i64::try_from(natural).map_or_else(|_| IBig::from(natural).into(), Self::Int)
    }

    /// Reads a decimal integer or float, with or without a sign.
    pub fn parse_number(text: &str) -> Option<Self> {
        if let Ok(int) = text.parse() {
            return Some(Self::Int(int));
        }
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return text.parse::<IBig>().ok().map(Self::from);
        }
        Self::float(text.parse().ok()?)
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Big(_) | Self::Float(_))
    }

    pub fn as_integer(&self) -> Option<Cow<'_, IBig>> {
        match self {
            Self::Int(int) => Some(Cow::Owned((*int).into())),
            Self::Big(big) => Some(Cow::Borrowed(big)),
            _ => None,
        }
    }

    /// The nearest float, which is infinite for a huge integer.
    pub fn as_float(&self) -> Option<f64> {
        match self {
            Self::Int(int) => Some(*int as f64),
            Self::Big(big) => Some(big.to_f64().value()),
            Self::Float(bits) => Some(f64::from_bits(*bits)),
            _ => None,
        }
    }

    /// The integer at or below a finite float.
    pub fn floor_of(float: f64) -> Self {
        const EXACT_BITS: i32 = f64::MANTISSA_DIGITS as i32;
        if float.abs() < 2f64.powi(EXACT_BITS) {
            return Self::Int(float.floor() as i64);
        }
        let exponent = (float.to_bits() >> 52 & 0x7ff) as i32 - 1023;
        let shift = exponent + 1 - EXACT_BITS;
        Self::from(IBig::from((float / 2f64.powi(shift)) as i64) << shift as usize)
    }

    /// Exact, where going through floats would round.
    pub(super) fn compare_numbers(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Float(_), Self::Float(_)) => {
                self.as_float().partial_cmp(&other.as_float()).unwrap_or(Ordering::Equal)
            }
            (Self::Float(_), _) => other.compare_numbers(self).reverse(),
            (_, Self::Float(bits)) => {
                let float = f64::from_bits(*bits);
                let tie = if float.fract() == 0.0 { Ordering::Equal } else { Ordering::Less };
                self.compare_numbers(&Self::floor_of(float)).then(tie)
            }
            _ => self.as_integer().cmp(&other.as_integer()),
        }
    }
}

impl From<i64> for Value {
    fn from(int: i64) -> Self {
        Self::Int(int)
    }
}

impl From<IBig> for Value {
    fn from(big: IBig) -> Self {
        i64::try_from(&big).map_or_else(|_| Self::Big(Arc::new(big)), Self::Int)
    }
}
