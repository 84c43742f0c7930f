use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::value::cursor::unshared;
use crate::value::{Map, Set};

/// Checks the counts, the keys of the branches and that no node but the root is nearly empty.
fn check_shape(node: &Node) {
    if node.height() == 0 {
        return assert_eq!(node.values().len(), node.len() * node.width());
    }
    assert_eq!(node.len(), node.branches().map(Node::len).sum::<usize>());
    for (key, subtree) in node.values().iter().step_by(2).zip(node.branches()) {
        assert_eq!((key, node.height() - 1), (&subtree.values()[0], subtree.height()));
        assert!((5..=32).contains(&subtree.values().len()));
        check_shape(subtree);
    }
}

fn key(number: u16) -> Value {
    match number % 4 {
        0 => format!("k{number}").into(),
        1 => format!("a longer key {number}").into(),
        _ => Value::Int(number.into()),
    }
}

/// Takes the same steps in the tree and in the standard library's, and keeps some versions on the way.
fn follow<V: Payload + Ord + std::fmt::Debug>(
    size: u16,
    steps: Vec<(u8, u16, u8)>,
    payload: impl Fn(u16) -> V,
    wrap: impl Fn(Sorted<V>) -> Value,
) {
    let start = (0..size).map(|number| (key(number * 3), payload(number)));
    let (mut tree, mut model) = (Sorted::new(start.clone()), BTreeMap::from_iter(start));
    let mut versions = vec![(Sorted::new([]), BTreeMap::new()), (tree.clone(), model.clone())];
    for (step, from, count) in steps {
        let (other, others) = &versions[usize::from(from) % versions.len()];
        let count = if step < 128 { 1 } else { count.into() };
        let keys = (0..count).map(|offset| key(from % (3 * size + 9) + offset));
        match step % 8 {
            0..3 => keys.for_each(|key| {
                tree.insert(key.clone(), payload(from));
                model.insert(key, payload(from));
            }),
            3 | 4 => keys.for_each(|key| {
                tree.remove(&key);
                model.remove(&key);
            }),
            5 => {
                tree.unite(other);
                model = others.clone().into_iter().chain(model).collect();
            }
            6 => {
                tree = tree.intersection(other);
                model.retain(|key, _| others.contains_key(key));
            }
            _ => {
                tree.subtract(other);
                model.retain(|key, _| !others.contains_key(key));
            }
        }
        check_shape(&tree.0);
        assert!(tree.iter().eq(&model));
        assert_eq!(tree.get(&key(from % 99)), model.get(&key(from % 99)));
        assert_eq!(tree.key_at(count.into()), model.keys().nth(count.into()));
        assert_eq!(wrap(tree.clone()).cmp(&wrap(other.clone())), model.cmp(others));
        if from % 3 == 0 {
            versions.push((tree.clone(), model.clone()));
        }
    }
    assert!(versions.iter().all(|(tree, model)| tree.iter().eq(model)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 60, ..Default::default() })]

    #[test]
    fn a_map_acts_as_the_standard_one_and_keeps_its_versions(size in 0..900_u16, steps: Vec<(u8, u16, u8)>) {
        follow(size, steps, |number| Value::Int(number.into()), Value::Map);
    }

    #[test]
    fn a_set_acts_as_the_standard_one_and_keeps_its_versions(size in 0..900_u16, steps: Vec<(u8, u16, u8)>) {
        follow(size, steps, |_| (), Value::Set);
    }
}

#[test]
fn a_map_that_nobody_else_holds_is_changed_in_place() {
    let mut map = Map::new((0..1000).map(|number| (Value::Int(number), Value::False)));
    let (address, kept) = (map.address(), map.put(&Value::Int(1), &Value::True));
    map.insert(Value::Int(999), Value::True);
    assert_eq!(map.address(), address);
    assert_eq!(
        (map.get(&Value::Int(999)), kept.get(&Value::Int(999))),
        (Some(&Value::True), Some(&Value::False))
    );
}

#[test]
fn two_versions_are_compared_by_what_they_do_not_share() {
    let set = Set::new((0..50_000).map(|number| (Value::Int(2 * number), ())));
    let mut other = set.put(&Value::Int(70_001), &());
    other.remove(&Value::Int(70_000));
    let read: usize = unshared(set.tree(), other.tree()).map(|(run, _)| run.len()).sum();
    assert!((1..100).contains(&read), "{read}");
}

#[test]
fn rising_keys_leave_the_nodes_more_than_half_full() {
    let mut map = Map::new([]);
    (0..10_000).for_each(|key| map.insert(Value::Int(key), Value::True));
    check_shape(map.tree());
    // Half-full nodes would need a height of 5.
    assert_eq!(map.tree().height(), 4);
    assert!((0..10_000).all(|key| map.get(&Value::Int(key)).is_some()));
}
