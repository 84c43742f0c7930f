//! The note that traces an `eod` result which nobody wrote.

use crate::support::{Folder, Outcome};

fn run(grammar: &str, input: &str, flags: &[&str]) -> Outcome {
    let folder = Folder::new().with("g.iag", grammar).with("in", input);
    folder.iag(&[&["run", "g.iag", "in"], flags].concat())
}

/// The first text is the start of the note's short form.
#[track_caller]
fn traced(grammar: &str, input: &str, texts: &[&str]) {
    for engine in [&[][..], &["--engine", "reference"]] {
        let short = run(grammar, input, &[engine, &["--message-format", "short"]].concat());
        assert_eq!((short.status, short.out.as_str()), (0, "eod\n"), "{}", short.err);
        assert!(short.err.starts_with(texts[0]), "{}", short.err);
    }
    run(grammar, input, &[]).fails(0, &texts[1..]);
}

#[test]
fn a_missing_definition_is_traced_to_its_alternative() {
    let own = "v\nS -> T T  v = value$0 + value$1;\nT -> Int  valeu = 1;\n  | Id  value = 2;";
    let start =
        "g.iag:3:6: note: the result is `eod`, because `value` has no definition at this `T`";
    traced(own, "a\n1", &[start, "in:2:1", "`v` reads it here", "it defines `valeu`"]);
    let inherited =
        "v\nS -> T '+'  depth$0 = 1; v = v$0;\n  | T '-'  v = v$0;\nT -> Id  v = depth + 1;";
    traced(inherited, "a -", &["g.iag:3:5: note", "gives its `T` no `depth`"]);
    let with_parameters = "v\nS -> T  v = child(f([1]), 0);\nT -> Int  f(x) = x;\n  | Id";
    traced(with_parameters, "a", &["g.iag:4:5: note", "`f` has no definition"]);
    traced(
        "v\nS -> T  v = w$0;\nT -> Id  w = upasa u;\n  | Int  u = 1;",
        "a",
        &["g.iag:3:", "`u` has no definition at this `S` or above it"],
    );
}

#[test]
fn a_missing_key_is_traced_with_the_key() {
    for lookup in ["get(m, lex)", "m.totl", "f(m, lex)", "x where x := get(m, lex); end", "g(m, 3)"]
    {
        let grammar = format!(
            "v\nm = {{'total': 1}};\nf(a, b) = get(a, b) + 1;\nS -> Id\n  v = ({lookup}) * 2;\n  g(a, n) = if n > 0 then g(a, n - 1) else a.totl fi;"
        );
        traced(
            &grammar,
            "totl",
            &["g.iag:", "the map has no key \"totl\"", "it has \"total\"", "in:1:1"],
        );
    }
    traced("get({1: 2}, lex)\nS -> Int", "1", &["g.iag:1:1: note", "no key \"1\"", "it has 1"]);
    let table = "agg(lex, lex, parsetree) ati 'b'\nS -> Id";
    traced(table, "a", &["g.iag:1:1: note", "no node has the identifier \"b\""]);
}

#[test]
fn a_position_out_of_range_is_traced() {
    let list = "v\nS -> Id\n  v = upper(get([lex], 1));";
    traced(
        list,
        "a",
        &[
            "g.iag:3:13: note: the result is `eod`, because position 1 is outside a list of 1 element",
        ],
    );
    traced("get(lex, 5)\nS -> Id", "äb", &["g.iag:1:1: note", "a string of 2 characters"]);
    traced("v\nS -> Id*  v = child(lex, 2)$0;", "a b", &["g.iag:2:", "this `Id*` has no child 2"]);
    traced("v\nS -> Id  v = (prevsib lex)$0;", "a", &["g.iag:2:", "`prevsib` finds no node"]);
}

#[test]
fn a_stream_gets_one_note_with_its_time() {
    let outcome = run("v\nS -> Id  v = get(lex, now);", "ab", &["--times", "4"]);
    outcome.fails(0, &["position 2 is outside", "time 2"]);
    assert_eq!(
        (outcome.out.as_str(), outcome.err.matches("the result is").count()),
        ("a\nb\neod\neod\n", 1)
    );
}

#[test]
fn a_long_loop_of_calls_is_traced_too() {
    let grammar = "v\nS -> Id\n  v = f({}, 300000);\n  f(m, n) = if n > 0 then f(m, n - length(lex)) else get(m, lex) fi;";
    run(grammar, "a", &[]).fails(0, &["g.iag:4:", "no key \"a\""]);
}

#[test]
fn an_eod_that_was_written_gets_no_note() {
    for written in [
        "eod",
        "if lex eq 'b' then 1 fi",
        "case lex of 'b': 1 end",
        "if iseod(w$0) then eod else w$0 fi",
        "orelse(get({}, lex), eod)",
        "eod + orelse(get({}, lex), 1)",
        "eod + f(get({}, lex)) where f(x) = orelse(x, 1); end",
        "(if iseod(x) then eod else 1 fi) where x := get({}, lex); end",
        "u$0",
    ] {
        let grammar = format!("v\nS -> T  v = {written};\nT -> Id  u = eod;\n  | Int  w = 1;");
        run(&grammar, "a", &[]).prints("eod\n");
    }
}
