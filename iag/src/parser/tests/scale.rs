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
fn a_pattern_that_reads_far_at_a_word_boundary_or_before_a_wrong_follower() {
    let tags = r"token Tag = `<[^>]*\b>`; token Word = `\w+`;  Top -> (Tag | Word | '<')*";
    assert_eq!(size(tags, &("< a ".repeat(MANY / 8) + "é")), MANY / 4 + 3);
    assert_eq!(size(tags, &"< é ".repeat(MANY / 8)), MANY / 4 + 2);
    let run = "token Run = `-+` not before `b`;  Top -> (Run | ('-' | 'b'))*";
    assert_eq!(size(run, &("-".repeat(MANY) + "b")), MANY + 3);
}

#[test]
fn a_dangling_else_at_any_depth() {
    let text = format!("{}x{}", "if ".repeat(MANY / 4), " else x".repeat(MANY / 8));
    let nodes = MANY / 4 + 1 + MANY / 8;
    assert_eq!(size("longest S;\nS -> 'if' S | 'if' S 'else' S | 'x'", &text), nodes);
    assert_eq!(size("longest S;\nS -> 'if' S ('else' S)? | 'x'", &text), nodes + MANY / 4);
    assert_eq!(
        size("longest S;\nS -> If | 'x'\nIf -> 'if' S Else\nElse -> . | 'else' S", &text),
        nodes + MANY / 2
    );
}

#[test]
fn many_lines_blocks_and_separators() {
    let blocks = "layout N I D;\nTop -> S*\nS -> 'x' N | 'x' ':' N I S+ D";
    assert_eq!(size(blocks, &"x:\n x\n".repeat(MANY / 4)), 3 * MANY / 4 + 2);
    let stairs: String = (0..1000).map(|depth| format!("{}x:\n", " ".repeat(depth))).collect();
    assert_eq!(size(blocks, &format!("{stairs}{}x{}", " ".repeat(1000), "\n".repeat(MANY))), 2003);
    assert_eq!(size("layout N;\nTop -> (N | 'x')+", &"x\n".repeat(MANY / 4)), MANY / 2 + 2);
    assert_eq!(size("Top -> {Int Id}+", &("1 x ".repeat(MANY / 4) + "1")), MANY / 4 + 3);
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
