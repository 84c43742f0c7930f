use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::value::{Map, Value};

fn is_balanced<P: Piece>(rope: &Rope<P>) -> bool {
    let Shape::Pair(left, right) = rope.shape() else { return true };
    left.height().abs_diff(right.height()) <= 1 && is_balanced(left) && is_balanced(right)
}

/// Makes versions of a rope and of a vector by the same steps, and shows each to `check` with an earlier one.
fn follow<P: Piece, T: Clone>(
    first: (Rope<P>, Vec<T>),
    one: impl Fn(usize) -> (Rope<P>, T),
    steps: Vec<(u8, u16, u16)>,
    check: impl Fn(&(Rope<P>, Vec<T>), &(Rope<P>, Vec<T>), usize),
) {
    let mut versions = vec![first];
    for (step, a, b) in steps {
        let (rope, items) = versions.last().unwrap();
        let (a, b) = (usize::from(a), usize::from(b));
        let earlier @ (other, others) = &versions[a % versions.len()];
        let (one, item) = one(b);
        let from = (a % 12).min(items.len());
        let part: Range<usize> = from..items.len().saturating_sub(b % 12).max(from);
        let next = match step % 5 {
            0 => (one.concat(rope), [&[item], &items[..]].concat()),
            1 => (rope.concat(&one), [&items[..], &[item]].concat()),
            2 if items.len() < 2000 => (rope.concat(other), [&items[..], others].concat()),
            3 if items.len() < 2000 => (other.concat(rope), [others, &items[..]].concat()),
            _ => (rope.slice(part.clone()), items[part].to_vec()),
        };
        assert_eq!(next.0.len(), next.1.len());
        assert!(is_balanced(&next.0.balanced()));
        assert!(next.0.height() <= next.0.balanced().height() + 3);
        check(&next, earlier, b);
        versions.push(next);
    }
}

#[test]
fn growing_at_both_ends_keeps_it_shallow() {
    let mut rope = List::from(vec![Value::Int(0)]);
    for item in 1..10_000 {
        let one = List::from(vec![Value::Int(item)]);
        rope = if item % 3 == 0 { one.concat(&rope) } else { rope.concat(&one) };
        assert!(rope.height() < 20);
    }
    let (front, back): (Vec<_>, Vec<_>) = (1..10_000).partition(|item| item % 3 == 0);
    let expected = front.into_iter().rev().chain([0]).chain(back);
    assert!(rope.iter().cloned().eq(expected.map(Value::Int)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 100, ..Default::default() })]

    #[test]
    fn a_list_acts_as_a_vector_and_stays_balanced(steps: Vec<(u8, u16, u16)>, start in 0..4) {
        let map = Map::new((0..150).map(|key| (Value::Int(key), Value::Int(key % 7))));
        let first = match start {
            0 => (List::from_iter((0..20).map(Value::Int)), Vec::from_iter((0..20).map(Value::Int))),
            1 => (List::pairs_of(&map), map.iter().map(|(key, it)| Value::list(vec![key.clone(), it.clone()])).collect()),
            2 => (map.key_list(), map.keys().cloned().collect()),
            _ => (map.value_list(), map.iter().map(|(_, value)| value.clone()).collect()),
        };
        let one = |item: usize| (vec![Value::count(item % 3)].into(), Value::count(item % 3));
        follow(first, one, steps, |(list, items), (other, others), at| {
            assert!(list.iter().eq(items));
            assert_eq!(list.get(at % 200), items.get(at % 200));
            assert_eq!(Value::List(list.clone()).cmp(&Value::List(other.clone())), items.cmp(others));
        });
    }

    #[test]
    fn a_long_string_acts_as_its_characters(steps: Vec<(u8, u16, u16)>, plain in 0..1500_usize) {
        let start = "aé€😀".repeat(70) + &"x".repeat(plain) + "ü";
        let one = |choice: usize| {
            let character = ['a', 'é', '😀'][choice % 3];
            (Text::from(&*character.to_string()), character)
        };
        follow((Text::from(&*start), start.chars().collect()), one, steps, |(text, items), (other, others), at| {
            let flat = String::from_iter(items);
            assert_eq!(text.to_str(), flat);
            assert_eq!(text.get(at % 2000), items.get(at % 2000).copied());
            assert_eq!(Value::from(text.clone()), Value::from(flat));
            assert_eq!(Value::from(text.clone()).cmp(&other.clone().into()), items.cmp(others));
        });
    }
}
