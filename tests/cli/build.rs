//! `iag build`, and the tools that it writes.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{self, Folder, Outcome};

const GRAMMAR: &str = "scale * v
report warning if v eq 0 then 'a zero' fi;
S -> Int  v = 6 div (6 - number(lex)) - 1;";

/// Builds `name` in a folder of its own, with the inputs but without the grammar.
fn built(source: &Folder, name: &str, flags: &[&str]) -> Folder {
    let home = with_inputs(Folder::new());
    let tool = home.path().join(name);
    source.iag(&[&["build", "g.iag", "-o", tool.to_str().unwrap()], flags].concat()).prints("");
    home
}

fn with_inputs(folder: Folder) -> Folder {
    folder.with("fine", "4").with("zero", "0").with("accident", "6").with("faulty", "x")
}

fn run(home: &Folder, name: &str, arguments: &[&str]) -> Outcome {
    support::run(Command::new(home.path().join(name)).args(arguments).current_dir(home.path()), "5")
}

fn names(folder: &Path) -> Vec<String> {
    let mut names = Vec::from_iter(
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().display().to_string()),
    );
    names.sort();
    names
}

#[test]
fn a_tool_does_what_run_does() {
    let source = with_inputs(Folder::new()).with("g.iag", GRAMMAR);
    let home = built(&source, "calc", &["--let", "scale=10"]);
    let runs: [&[&str]; 5] = [
        &["fine"],
        &["fine", "zero", "accident", "faulty", "missing"],
        &["fine", "-e", "lex", "--nodes", "--jsonl"],
        &["accident", "--message-format", "json", "--engine", "reference"],
        &["run"],
    ];
    for arguments in runs {
        let expected = source.iag(&[&["run", "g.iag", "--let", "scale=10"], arguments].concat());
        assert_eq!(run(&home, "calc", arguments), expected);
    }
    run(&home, "calc", &["-", "--let", "scale=2"]).prints("10\n");

    fs::rename(home.path().join("calc"), home.path().join("abacus")).unwrap();
    let help = run(&home, "abacus", &["--help"]).out;
    assert!(help.contains("Usage: abacus [OPTIONS]") && !help.contains("iag"), "{help}");
    assert!(run(&home, "abacus", &["--version"]).out.starts_with("abacus "));
    run(&home, "abacus", &["missing", "--message-format", "short"])
        .fails(1, &["abacus: error: cannot read"]);
    run(&home, "abacus", &["--typo"]).fails(2, &["Usage: abacus"]);
}

#[test]
fn a_refusal_leaves_every_file_as_it_was() {
    let folder =
        Folder::new().with("g.iag", GRAMMAR).with("good", "1  S -> Int").with("tool", "older");
    folder.iag(&["build", "g.iag", "-o", "tool"]).fails(2, &["unknown name `scale`"]);
    folder.iag(&["build", "good", "-o", "./good"]).fails(2, &["would overwrite"]);
    folder.iag(&["build", "good", "-o", "g.iag"]).fails(2, &["would overwrite"]);
    folder.iag(&["build", "good", "-o", "."]).fails(2, &["a folder"]);
    folder.iag(&["build", "good", "-o", "nowhere/tool"]).fails(3, &["cannot write nowhere/tool"]);
    assert_eq!(names(folder.path()), ["g.iag", "good", "tool"]);
    let texts =
        ["g.iag", "good", "tool"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
    assert_eq!(texts, [GRAMMAR, "1  S -> Int", "older"]);
}

#[test]
fn a_tool_holds_its_imports_and_its_start_symbol() {
    let source =
        Folder::new().with("g.iag", "import 'lib/a.iag'; import 'b.iag';  Top -> Id  v = 0;");
    fs::create_dir(source.path().join("lib")).unwrap();
    let source = source
        .with("lib/a.iag", "import '../b.iag';\nN -> Int  v = f(number(lex));")
        .with("b.iag", "v\nf(n) = 8 div n;");
    let home = built(&source, "tool", &["--start", "N"]).with("b.iag", "a decoy");
    run(&home, "tool", &["fine"]).prints("2\n");
    run(&home, "tool", &["faulty", "--start", "Top"]).prints("0\n");
    run(&home, "tool", &["zero"]).fails(3, &["b.iag:2:", "f(n) = 8 div n;"]);
    fs::rename(source.path().join("b.iag"), source.path().join("b")).unwrap();
    source
        .with("g.iag", "import 'b';  S -> Id  v = 1;")
        .iag(&["build", "g.iag", "-o", "b"])
        .fails(2, &["would overwrite"]);
}
