//! Several inputs, standard input, pipes and help.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{self, Folder, grammar};

fn calculator() -> Folder {
    Folder::new().with("calc.iag", grammar("calc.iag"))
}

#[test]
fn a_dash_is_standard_input() {
    let folder = calculator();
    support::run(&mut folder.command(&["run", "calc.iag", "-"]), "1 + 2").prints("3\n");
    support::run(&mut folder.command(&["run", "calc.iag", "-"]), "1 +").fails(1, &["<stdin>:1:"]);
    support::run(&mut folder.command(&["eval", "-"]), "2 * 4").prints("8\n");
    folder.iag(&["run", "calc.iag", "-", "-"]).fails(2, &["only once"]);
}

#[test]
fn several_inputs_keep_their_order_and_the_highest_status() {
    let slow = "1 + ".repeat(20_000) + "1";
    let folder =
        calculator().with("slow", slow).with("bad", "1 +").with("zero", "1 / 0").with("quick", "7");
    for jobs in ["1", "4"] {
        let inputs = ["slow", "bad", "quick", "zero", "missing", "quick"];
        let flags = ["--jobs", jobs, "--message-format", "short"];
        let outcome = folder.iag(&[&["run", "calc.iag"], &inputs[..], &flags].concat());
        assert_eq!((outcome.status, &*outcome.out), (3, "slow: 20001\nquick: 7\nquick: 7\n"));
        let lines: Vec<&str> = outcome.err.lines().collect();
        assert_eq!(lines.len(), 3, "{}", outcome.err);
        for (line, name) in lines.iter().zip(["bad:1:", "zero:1:", "missing"]) {
            assert!(line.contains(name), "{}", outcome.err);
        }
    }
}

#[test]
fn every_line_of_a_result_names_its_input() {
    let folder = calculator().with("a", "1\n+ 2").with("b", "3");
    folder.iag(&["run", "calc.iag", "a", "b", "-e", "lex"]).prints("a: 1\na: + 2\nb: 3\n");
}

#[test]
fn time_points_are_printed_as_they_come() {
    let program = "if now eq 0 then 'early' else (now asa now < 0) fi";
    let arguments = ["eval", "-e", program, "--times", "2", "--max-search", "9000000000000000000"];
    let folder = Folder::new();
    let mut child = folder.command(&arguments).stdout(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    let was_running = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((first.unwrap().unwrap().as_str(), was_running), ("early", true));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut command = folder.command(&["eval", "-e", "now", "--times", "1000000000000"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "0");
    let rest = child.wait_with_output().unwrap();
    assert_eq!((rest.status.code(), rest.stderr), (Some(0), Vec::new()));
}

#[test]
fn every_command_has_an_example_and_completions() {
    let folder = Folder::new();
    let help = folder.iag(&["--help"]).out;
    assert!(help.contains("Examples:\n  iag run"));
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|command| *command != "help").collect();
    assert!(commands.contains(&"run"));
    let completions = folder.iag(&["completions", "bash"]).out;
    for command in commands {
        let help = folder.iag(&[command, "--help"]).out;
        assert!(help.contains(&format!("  iag {command}")), "no example for {command}");
        assert!(completions.contains(&format!("iag,{command})")), "no completion for {command}");
    }
}

#[test]
fn a_bad_command_line_has_status_2() {
    let folder = calculator();
    for arguments in [&[][..], &["eval"], &["run", "calc.iag"], &["eval", "-e", "1", "--jobs", "0"]]
    {
        folder.iag(arguments).fails(2, &["--help"]);
    }
}

#[test]
fn each_line_of_jsonl_is_an_object_with_its_coordinates() {
    let folder = Folder::new().with("g.iag", "lex  S -> Id*").with("a", "x\ny").with("b \"", "z");
    let lines = |arguments: &[&str], expected: &[&str]| {
        folder.iag(&[arguments, &["--jsonl"]].concat()).prints(&(expected.join("\n") + "\n"));
    };
    lines(
        &["run", "g.iag", "a", "b \""],
        &[r#"{"file":"a","value":"x\ny"}"#, r#"{"file":"b \"","value":"z"}"#],
    );
    lines(
        &["run", "g.iag", "a", "--nodes", "-e", "if arity eq 0 then line fi"],
        &[r#"{"file":"a","node":[0,0],"value":1}"#, r#"{"file":"a","node":[1,0],"value":2}"#],
    );
    lines(
        &["run", "g.iag", "a", "--ids", "-e", "idindex", "--node", "[0]"],
        &[
            r#"{"file":"a","node":[0],"id":"x","value":"x"}"#,
            r#"{"file":"a","node":[0],"id":"y","value":"y"}"#,
        ],
    );
    lines(
        &["eval", "-e", "eod fby {1}", "--times", "2"],
        &[r#"{"time":0,"value":null}"#, r#"{"time":1,"value":[1]}"#],
    );
    lines(&["eval", "-e", "now", "--time", "2,0"], &[r#"{"time":[2,0],"value":2}"#]);
}
