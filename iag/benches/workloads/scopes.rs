//! Nested blocks of declarations and assignments. The answer counts those that mix types.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

pub fn make(rng: &mut Rng, blocks: i64) -> (String, i64) {
    let mut text = String::new();
    let faults = block(rng, blocks, &BTreeMap::new(), &mut text);
    (text, faults)
}

/// `count` blocks, up to three inside each, with 10 declarations and 100 assignments apiece.
fn block(rng: &mut Rng, count: i64, outer: &BTreeMap<u32, &str>, text: &mut String) -> i64 {
    let mut types = outer.clone();
    text.push_str("{\n");
    for name in rng.choose_multiple(0..1000, 10) {
        let kind = if rng.u8(..10) == 0 { "char" } else { "int" };
        types.insert(name, kind);
        writeln!(text, "v{name} : {kind} ;").unwrap();
    }
    let visible: Vec<_> = types.iter().collect();
    let inner = (0..3).map(|k| (count - 1 + k) / 3).filter(|blocks| *blocks > 0);
    let mut items: Vec<_> = inner.chain([0; 100]).collect();
    rng.shuffle(&mut items);
    let mut faults = 0;
    for blocks in items {
        if blocks > 0 {
            faults += block(rng, blocks, &types, text);
            continue;
        }
        let [a, b, c] = [(); 3].map(|()| visible[rng.usize(..visible.len())]);
        writeln!(text, "v{} = v{} + v{} ;", a.0, b.0, c.0).unwrap();
        faults += i64::from(a.1 != b.1 || b.1 != c.1);
    }
    text.push_str("}\n");
    faults
}
