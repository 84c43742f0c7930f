//! Hashing that agrees with `eq`: `1` and `1.0` hash alike, and so do a node's index and the same list written out.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;

use super::Value;
use super::cursor::Cursor;

/// A collection shares this among its elements, and one whose share is 0 counts by its length alone. That bounds the
/// work on a value that is deep, or that holds one part many times.
const EFFORT: usize = 1 << 16;
/// Odd, so that no element's part in a sequence's hash is ever lost.
const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

/// A value as a key that only an identical value finds: `1` does not find `1.0`.
#[derive(Clone, Debug)]
pub struct Exact(pub Value);

/// The hash of `number :: rest`, from that of `rest`.
pub fn hash_step(rest: u64, number: u32) -> u64 {
    rest.wrapping_mul(BASE).wrapping_add(mix(number.into()))
}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(match self {
            Self::Int(int) => mix(*int as u64),
            _ => self.digest(EFFORT),
        });
    }
}

impl Value {
    fn digest(&self, effort: usize) -> u64 {
        mix(match self {
            Self::Int(int) => return mix(*int as u64),
            Self::Big(big) => FxBuildHasher.hash_one(&**big),
            Self::Float(bits) => match f64::from_bits(*bits) {
                whole if whole.fract() == 0.0 => return Self::floor_of(whole).digest(effort),
                _ => *bits,
            },
            Self::ShortText(short) => !short.to_bits(),
            Self::Text(_) | Self::LongText(_) => FxBuildHasher.hash_one(self.as_text()),
            Self::List(list) => match list.as_index() {
                Some((input, node)) if effort > 0 => input.hash(node),
                _ => sequence(list.iter(), list.len(), effort),
            },
            Self::Set(set) => !sequence(Cursor::new(set.tree()), set.len(), effort),
            Self::Map(map) => {
                sequence(Cursor::new(map.tree()), 2 * map.len(), effort).rotate_left(1)
            }
            Self::Eod
            | Self::Private(_)
            | Self::False
            | Self::True
            | Self::Pattern(_)
            | Self::Error(_) => u64::from(self.rank()) << 56,
        })
    }
}

/// A polynomial in [`BASE`], so that it can be built from either end.
fn sequence<'a>(items: impl Iterator<Item = &'a Value>, len: usize, effort: usize) -> u64 {
    if effort == 0 {
        return len as u64;
    }
    let share = effort / len.max(2);
    let add = |(sum, power): (u64, u64), item: &Value| {
        (sum.wrapping_add(item.digest(share).wrapping_mul(power)), power.wrapping_mul(BASE))
    };
    items.fold((0, 1), add).0
}

#[inline]
fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0xd1b5_4a32_d192_ed03;
    product as u64 ^ (product >> 64) as u64
}

impl PartialEq for Exact {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.is_identical(&other.0, &mut { usize::MAX })
    }
}

impl Eq for Exact {}

impl Hash for Exact {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;

    use super::*;
    use crate::value::{IBig, Map, Set, Text};

    #[test]
    fn equal_values_find_each_other_and_exact_keys_do_not() {
        let float = |float| Value::float(float).unwrap();
        let pairs = [
            (Value::Int(-3), float(-3.0)),
            (Value::Int(0), float(-0.0)),
            (Value::Int(i64::MIN), float(-(2f64.powi(63)))),
            ((IBig::ONE << 80).into(), float(2f64.powi(80))),
        ];
        for (a, b) in pairs {
            let nest = |it: &Value| {
                let set = Value::Set(Set::new([(it.clone(), ())]));
                Value::list(vec![Value::Map(Map::new([(it.clone(), set)]))])
            };
            assert_eq!(FxHashSet::from_iter([nest(&a), nest(&b), a.clone(), b.clone()]).len(), 2);
            assert_eq!(
                FxHashSet::from_iter([nest(&a), nest(&b), a.clone(), a, b].map(Exact)).len(),
                4
            );
        }
        let half = "é".repeat(200);
        let joined = Value::from(Text::from(&*half).concat(&Text::from(&*half)));
        assert!(FxHashSet::from_iter([joined]).contains(&half.repeat(2).into()));
    }

    #[test]
    fn a_value_that_doubles_a_hundred_times_is_hashed_and_found() {
        let doubled =
            || (0..100).fold(Value::Int(0), |value, _| Value::list(vec![value.clone(), value]));
        assert!(FxHashSet::from_iter([doubled()]).contains(&doubled()));
        assert!(FxHashSet::from_iter([Exact(doubled())]).contains(&Exact(doubled())));
    }
}
