//! A run that would never end, or never fit, ends with status 3 and says why.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{self, Folder, IAG, Outcome, grammar};

const RUNAWAYS: [&str; 6] = [
    "f(0, []) where f(n, l) = 1 + f(n + 1, [l, n]); end",
    "f(0) where f(n) = 1 + f(n + 1); end",
    "x where x = next x; end",
    "10 ** 10 ** 12",
    "l attime 100 where l = [1] fby l ++ l; end",
    "s attime 100 where s = 'a' fby s ++ s; end",
];
const ENDLESS: [&str; 4] = ["-e", "now asa now < 0", "--max-search", "9000000000000000000"];

fn eval(arguments: &[&str]) -> Outcome {
    Folder::new().iag(&[&["eval"], arguments].concat())
}

#[test]
fn runaways_meet_the_memory_limit() {
    for engine in ["eduction", "reference"] {
        for program in RUNAWAYS {
            eval(&["-e", program, "--max-memory", "64M", "--engine", engine])
                .fails(3, &["64M", "--max-memory"]);
        }
    }
}

#[test]
fn the_memory_limit_fits_the_address_space() {
    // One size is mostly taken at start-up; the other just admits an allocator's usual reserve.
    for kilobytes in [250_000, 1_200_000] {
        for program in RUNAWAYS {
            let (mut shell, script) =
                (Command::new("sh"), format!("ulimit -v {kilobytes}; exec \"$@\""));
            shell.args(["-c", &script, "sh", IAG, "eval", "-e", program]);
            support::run(&mut shell, "").fails(3, &["limit", "--max-"]);
        }
    }
}

#[test]
fn a_run_needs_no_second_thread() {
    let folder = Folder::new()
        .with("count.iag", "sum(collect(n)); S -> I*  I -> Int  n = number(lex);")
        .with("ones", "1 ".repeat(200_000));
    for (more, results) in [(&[][..], 1), (&["ones"], 2), (&["--jobs", "3"], 1)] {
        let mut command = folder.command(&["run", "count.iag", "ones"]);
        // No thread can start with a stack of this size.
        command.args(more).env("RUST_MIN_STACK", (usize::MAX / 4).to_string());
        let outcome = support::run(&mut command, "");
        assert_eq!((outcome.status, outcome.out.matches("200000\n").count()), (0, results));
    }
}

#[test]
fn a_ulimit_is_named_only_where_it_is_the_bound() {
    for (ulimit, asked, advice) in [
        ("-v", "2G", "raise `ulimit -v`"),
        ("-d", "2G", "raise `ulimit -d`"),
        ("-v", "16M", "`--max-memory` raises"),
    ] {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {ulimit} 1000000; exec \"$@\""), "sh", IAG]);
        shell.args(["eval", "-e", "10 ** 10 ** 12", "--max-memory", asked]);
        support::run(&mut shell, "").fails(3, &[advice]);
    }
}

#[test]
fn a_search_that_sees_only_eod_stops() {
    eval(&["-e", "1 asa get({}, now)"]).fails(3, &["limit", "only `eod`"]);
}

#[test]
fn a_timeout_says_where_the_run_was() {
    let folder = Folder::new()
        .with("g.iag", grammar("while.iag"))
        .with("input", "x = 0;\nwhile 0 < 1 do x = x + 1; end;");
    let outcome = folder.iag(&[
        "run",
        "g.iag",
        "input",
        "--timeout",
        "1",
        "--max-search",
        "9000000000000000000",
    ]);
    outcome.fails(3, &["time limit", "--timeout", "g.iag:", "input:2:", ", time "]);
}

#[test]
fn a_timeout_ends_a_run_of_short_demands() {
    let outcome = eval(&["-e", "now", "--times", "1000000000000", "--timeout", "0.2"]);
    let next = outcome.out.lines().count();
    outcome.fails(3, &[&format!("time limit in the result at time {next}\n")]);
}

#[test]
fn a_timeout_ends_one_long_step() {
    eval(&["-e", "7 ** 1000000000 > 0", "--timeout", "0.1"]).fails(3, &["time limit", "--timeout"]);
}

#[test]
fn a_timeout_ends_the_inputs_that_wait() {
    let folder = Folder::new().with("g.iag", "1\nTop -> Int").with("input", "1");
    let arguments = [
        &["run", "g.iag", "input", "input", "input", "--jobs", "1", "--timeout", "0.2"],
        &ENDLESS[..],
    ];
    let outcome = folder.iag(&arguments.concat());
    assert_eq!(
        (outcome.status, outcome.err.matches("time limit").count()),
        (3, 1),
        "{}",
        outcome.err
    );
}

#[test]
fn an_input_larger_than_the_memory_limit_is_not_read() {
    let folder = Folder::new().with("g.iag", "1\nTop -> Int*").with("input", "1 ".repeat(1 << 20));
    folder
        .iag(&["run", "g.iag", "input", "--max-memory", "1M"])
        .fails(3, &["input", "--max-memory"]);
}

#[test]
fn ctrl_c_says_where_the_run_was() {
    let program = "if now eq 0 then 'started' else x fi where x = now asa now < 0; end";
    let folder = Folder::new();
    let mut command =
        folder.command(&["eval", "-e", program, "--times", "2", ENDLESS[2], ENDLESS[3]]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(out.next().unwrap().unwrap(), "started");
    let interrupt = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(interrupt.unwrap().success());
    let rest = child.wait_with_output().unwrap();
    let err = String::from_utf8(rest.stderr).unwrap();
    Outcome { status: rest.status.code().unwrap(), out: String::new(), err }
        .fails(3, &["interrupted in `x`", "time "]);
}

#[test]
fn an_ignored_interrupt_stays_ignored() {
    let program = "if now eq 0 then 'started' else now asa now < 0 fi";
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        "trap '' INT; exec \"$@\"",
        "sh",
        IAG,
        "eval",
        "-e",
        program,
        "--times",
        "2",
    ]);
    shell
        .args([ENDLESS[2], ENDLESS[3], "--timeout", "2"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = shell.spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(out.next().unwrap().unwrap(), "started");
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let err = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(err.contains("time limit") && !err.contains("interrupted"), "{err}");
}

#[test]
fn help_that_cannot_be_written_is_a_failure() {
    for arguments in ["--help", "--version", "run --help", "help check", "completions bash"] {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec \"$0\" {arguments} > /dev/full"), IAG]);
        support::run(&mut shell, "").fails(3, &["cannot write"]);
    }
}
