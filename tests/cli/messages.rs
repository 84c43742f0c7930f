//! How messages look.

use serde_json::{Value, json};

use crate::support::{Folder, Outcome};

const GRAMMAR: &str = "0
report error if label eq 'Bad' then 'bad: ' ++ lex fi;
report warning if label eq 'Int' then 'a number' fi;
token Bad = `![^ \\n]*`;
token Other = `[^!0-9\\s]+`;
Top -> Item*
Item -> Bad | Int | Other";

fn report(input: &str, flags: &[&str]) -> Outcome {
    Folder::new()
        .with("g.iag", GRAMMAR)
        .with("input", input)
        .iag(&[&["run", "g.iag", "input"], flags].concat())
}

#[test]
fn the_mark_stands_under_its_character() {
    let drawn = "\
error: bad: !x
    ╭─[ input:11:6 ]
    │
 11 │     é😀日 !x
    │           ┬─
    │           ╰─── here
 ───╯
";
    assert_eq!(report(&("\r\n".repeat(10) + "\té😀日 !x"), &[]).err, drawn);
}

#[test]
fn a_long_line_is_clipped_and_keeps_its_column() {
    let outcome = report(&format!("{0}!x {0}", "é ".repeat(5000)), &[]);
    outcome.fails(1, &["[ input:1:10001 ]", "…é é", "é !x é"]);
    assert!(outcome.err.lines().all(|line| line.chars().count() < 200), "{}", outcome.err);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    for format in ["human", "short", "json"] {
        let outcome = report(
            "\u{1}\u{2} !\u{1b}[2J\u{7}\r\u{9b}\u{7f}\u{202e}x",
            &["--message-format", format],
        );
        outcome.fails(1, &["[2J"]);
        let is_raw = |character: char| {
            (character.is_control() && character != '\n') || character == '\u{202e}'
        };
        assert!(!outcome.err.contains(is_raw), "{:?}", outcome.err);
    }
}

#[test]
fn short_messages_are_one_line_each_in_document_order() {
    let lines =
        "input:1:1: warning: a number\ninput:1:3: error: bad: !a\ninput:2:1: warning: a number\n";
    assert_eq!(report("1 !a\n2", &["--message-format", "short"]).err, lines);
}

#[test]
fn json_messages_are_one_object_each() {
    let outcome = report("é !ab 1", &["--message-format", "json"]);
    let objects: Vec<Value> =
        outcome.err.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fields = ["severity", "message", "file", "line", "column", "end_line", "end_column"];
    let rows: Vec<Value> =
        objects.iter().map(|object| fields.iter().map(|it| object[it].clone()).collect()).collect();
    assert_eq!(
        rows,
        [
            json!(["error", "bad: !ab", "input", 1, 3, 1, 6]),
            json!(["warning", "a number", "input", 1, 7, 1, 8])
        ]
    );
}

#[test]
fn a_hundred_reports_are_drawn_and_the_rest_still_count() {
    let outcome = report(&("1 ".repeat(120) + "!late"), &[]);
    outcome.fails(1, &["bad: !late", "21 more messages not shown (0 errors, 21 warnings)"]);
    assert_eq!(outcome.err.matches("warning: a number").count(), 99);
    let short = ["--max-reports", "2", "--message-format", "short"];
    let start = "input:1:3: error: bad: !a\ninput:1:6: error: bad: !b\n";
    report("1 !a !b !c", &short).fails(1, &[start, "(1 error, 1 warning)"]);
}

#[test]
fn a_coloured_message_has_the_true_line_in_its_margin() {
    let error = iag::Program::load(iag::Source::new("p", "\n".repeat(11) + "typo")).unwrap_err();
    let drawn = error.diagnostics()[0].draw(true);
    assert!(drawn.contains("12 │"), "{drawn}");
}

#[test]
fn a_short_message_joins_the_lines_of_a_note() {
    let folder = Folder::new().with("g.iag", "a; S -> Id a = b; b = a;").with("input", "x");
    let outcome = folder.iag(&["run", "g.iag", "input", "--message-format", "short"]);
    outcome.fails(3, &["cycle", ", demands `b`"]);
    assert!(!outcome.err.contains("\\n"), "{}", outcome.err);
}

#[test]
fn a_grammar_in_the_wrong_place_is_noticed() {
    let folder = Folder::new().with("g.iag", GRAMMAR).with("j.json", "{\"a\": [1, 2]}");
    for command in ["run", "inspect"] {
        folder.iag(&[command, "j.json", "g.iag"]).fails(2, &["comes first: `g.iag j.json`"]);
    }
    folder.iag(&["eval", "g.iag"]).fails(2, &["`iag run g.iag INPUT`"]);
}

#[test]
fn a_stray_zero_byte_is_not_taken_for_an_encoding() {
    for input in ["123\0", "12\0", "1\x002"] {
        let folder = Folder::new().with("g.iag", "1; S -> Int").with("input", input);
        let outcome = folder.iag(&["run", "g.iag", "input"]);
        outcome.fails(1, &["U+0000"]);
        assert!(!outcome.err.contains("--encoding"), "{}", outcome.err);
    }
}

#[test]
fn ascii_has_no_byte_above_127() {
    let run = |input: &[u8]| {
        let folder = Folder::new().with("g.iag", "lex; S -> Id").with("input", input);
        folder.iag(&["run", "g.iag", "input", "--encoding", "US-ASCII"])
    };
    run(b"ab").prints("ab\n");
    run(b"\r\nab\xff").fails(1, &["not ASCII", "0xFF", "input:2:3"]);
}
