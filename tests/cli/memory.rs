//! `--max-memory` bounds the whole run, and the system's refusal of memory gets a message.

use std::process::{Command, Stdio};

use wait4::Wait4;

use crate::support::{self, Folder, IAG};

/// The status and the most memory of a run.
fn peak(folder: &Folder, arguments: &[&str]) -> (i32, u64) {
    let child =
        folder.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let ending = child.wait4().unwrap();
    (ending.status.code().unwrap(), ending.rusage.maxrss)
}

fn long_sum(terms: usize) -> String {
    vec!["1"; terms].join("+")
}

#[test]
fn the_steps_of_a_run_share_the_limit() {
    let folder = Folder::new()
        .with("g.iag", "length(collect([lex]))  S -> Int*")
        .with("input", "1 ".repeat(1_000_000));
    let folder = folder.with("empty", "");
    let (_, at_rest) = peak(&folder, &["run", "g.iag", "empty"]);
    let (status, needed) = peak(&folder, &["run", "g.iag", "input", "--jobs", "1"]);
    assert_eq!(status, 0);
    let limit = (needed - at_rest) * 3 / 4;
    assert!(limit > 8 << 20, "{needed}, {at_rest}");
    let outcome =
        folder.iag(&["run", "g.iag", "input", "--jobs", "1", "--max-memory", &limit.to_string()]);
    outcome.fails(3, &["memory limit", "--max-memory"]);
}

#[test]
fn a_program_that_is_too_large_to_load_meets_the_limit() {
    let folder = Folder::new().with("sum.ifadl", long_sum(400_000));
    let outcome = folder.iag(&["eval", "sum.ifadl", "--max-memory", "16M"]);
    outcome.fails(3, &["memory limit of 16M", "sum.ifadl", "--max-memory"]);
}

#[test]
fn a_runaway_leaves_room_for_the_next_input() {
    let grammar = "f(number(lex), []) where f(n, l) = if n eq 0 then 0 else 1 + f(n - 1, [l, n]) fi; end  S -> Int";
    let folder =
        Folder::new().with("g.iag", grammar).with("huge", "1000000000").with("small", "100000");
    let outcome =
        folder.iag(&["run", "g.iag", "huge", "small", "--jobs", "1", "--max-memory", "128M"]);
    outcome.fails(3, &["memory limit"]);
    assert_eq!(outcome.out, "small: 100000\n");
}

#[test]
fn a_parse_that_outgrows_the_limit_blames_no_recursion() {
    let folder = Folder::new()
        .with("g.iag", "1  S -> A*  A -> B  B -> C  C -> Int")
        .with("input", "1 ".repeat(3_000_000));
    let outcome = folder.iag(&["run", "g.iag", "input", "--max-memory", "64M"]);
    outcome.fails(3, &["while parsing", "input:1:", "tree is too large"]);
    assert!(!outcome.err.contains("recursion"), "{}", outcome.err);
}

#[test]
fn a_refusal_by_the_system_gets_a_message() {
    let folder = Folder::new().with("sum.ifadl", long_sum(4_000_000));
    for command in ["eval", "check"] {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            "ulimit -v 250000; exec \"$@\"",
            "sh",
            IAG,
            command,
            "sum.ifadl",
            "--message-format",
            "json",
        ]);
        let outcome = support::run(shell.current_dir(folder.path()), "");
        outcome.fails(3, &["memory limit", "ulimit -v"]);
        serde_json::from_str::<serde_json::Value>(&outcome.err).unwrap();
    }
}
