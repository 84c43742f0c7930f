//! Inputs that would overflow the stack, or never finish, if anything were recursive or quadratic.

use std::sync::atomic::Ordering::Relaxed;

use ifadl::limits::Limit;

use super::{INPUT, load, meter, parse};
use crate::parser::Fault;

const MANY: usize = 200_000;

fn size(grammar: &str, text: &str) -> usize {
    parse(&load(grammar), text).unwrap().size()
}

fn message(grammar: &str, text: &str) -> String {
    parse(&load(grammar), text).unwrap_err().message
}

#[test]
fn deep_and_long_inputs() {
    let nested = format!("{}1{}", "(".repeat(MANY), ")".repeat(MANY));
    assert_eq!(size("E -> '(' E ')' | Int", &nested), MANY + 2);
    assert_eq!(size("L -> 'x' L | .", &"x".repeat(MANY)), MANY + 1);
    assert_eq!(size("L -> 'x' L Nothing | .\nNothing -> .", &"x".repeat(MANY)), 2 * MANY + 1);
    assert_eq!(size("Top -> 'x'* 'y'+", &("x".repeat(MANY) + &"y".repeat(MANY))), 2 * MANY + 3);
    assert!(message("E -> '(' E ')' | Int", &nested[..=MANY]).contains("end of the input"));
}

#[test]
fn a_conflict_at_each_level_of_a_deep_stack() {
    let grammar = "L -> A 'x' 'y' L | B 'x' 'z' L | .\nA -> 'a'\nB -> 'a'";
    assert_eq!(size(grammar, &"axy axz ".repeat(MANY / 4)), MANY + 1);
}

#[test]
fn a_conflict_that_only_the_last_token_settles() {
    let grammar = "Top -> A 'y' | B 'z'\nA -> 'x' A | .\nB -> 'x' B | .";
    assert_eq!(size(grammar, &("x".repeat(MANY) + "z")), MANY + 2);
    let grammar = "Top -> A* 'y' | B* 'z'\nA -> 'x'\nB -> 'x'";
    assert_eq!(size(grammar, &("x".repeat(MANY) + "z")), MANY + 2);
}

#[test]
fn exponentially_many_trees() {
    let sum = format!("{}1", "1+1*".repeat(10_000));
    assert!(message("E -> E '+' E | E '*' E | Int", &sum).contains("ambiguous"));
    assert!(message("E -> E E | E E E | 'a'", &"a".repeat(20_000)).contains("ambiguous"));
    assert!(message("Top -> Group*\nGroup -> 'a'+", &"a".repeat(20_000)).contains("ambiguous"));
    assert!(message("E -> E '+' E | Int", &"1+".repeat(80)).contains("end of the input"));
}

#[test]
fn a_pattern_that_reads_far_and_fails() {
    let grammar = "skip `(?s)/\\*.*?\\*/`;\nTop -> ('/' | '*' | 'x')*";
    assert_eq!(size(grammar, &"/*x".repeat(MANY / 4)), 3 * MANY / 4 + 2);
}

#[test]
fn many_optional_parts_and_choices() {
    let parts = |part: fn(usize) -> String| (0..40).map(part).collect::<Vec<_>>().join(" ");
    assert_eq!(size(&format!("Top -> {}", parts(|n| format!("'k{n};'?"))), "k3; k39;"), 43);
    assert_eq!(
        size(&format!("Top -> {}", parts(|_| "('a' | 'b' | 'c')".into())), &"ab".repeat(20)),
        41
    );
}

#[test]
fn columns_on_one_long_line() {
    let tree = parse(&load("Top -> Id*"), &format!("\n{}", "é ".repeat(MANY))).unwrap();
    let items = tree.children(tree.children(tree.root())[0]);
    assert!((0..MANY).all(|item| tree.line_and_column(items[item]) == (2, 2 * item + 1)));
}

#[test]
fn an_interruption_stops_the_plain_loop_and_a_fork() {
    for grammar in ["Top -> 'a'*", "Mirror -> 'a' Mirror 'a' | ."] {
        let mut meter = meter();
        meter.limits.monitor.interrupted.store(true, Relaxed);
        let rejected = load(grammar).parse("a".repeat(MANY), INPUT, &mut meter).unwrap_err();
        assert!(matches!(rejected.fault, Fault::Limit(Limit::Interrupted, _)));
    }
}
