//! A report's places and hint, in each format and in the library.

use iag::{ErrorKind, Grammar, Options, Source};
use serde_json::{Value, json};

use crate::support::Folder;

const ESCAPES: &str = r#"0
report error fault;
Top -> Id String
  fault = {"message": "bad escape", "at": index$1, "from": 2, "to": 4, "also": [[index$0, "in this"]],
    "hint": "double it"};"#;
const INPUT: &str = "key\n\"é\\q\"";

fn shown(format: &str) -> String {
    let folder = Folder::new().with("g.iag", ESCAPES).with("input", INPUT);
    folder.iag(&["run", "g.iag", "input", "--message-format", format]).err
}

#[test]
fn every_format_has_the_places_and_the_hint() {
    assert_eq!(
        shown("short"),
        "input:2:3: error: bad escape (see input:1:1: in this); double it\n"
    );
    let drawn = "\
error: bad escape
   ╭─[ input:2:3 ]
   │
 2 │ \"é\\q\"
   │   ┬─
   │   ╰─── here
   │
   ├─[ input:1:1 ]
   │
 1 │ key
   │ ┬──
   │ ╰──── in this
───╯
  hint: double it
";
    assert_eq!(shown("human"), drawn);
    let object: Value = serde_json::from_str(&shown("json")).unwrap();
    let also = json!({"file": "input", "line": 1, "column": 1, "end_line": 1, "end_column": 4, "text": "in this"});
    assert_eq!(
        [&object["column"], &object["end_column"], &object["labels"][1], &object["hints"]],
        [&json!(3), &json!(5), &also, &json!(["double it"])]
    );
}

#[test]
fn the_library_gives_them_as_bytes() {
    let input = Grammar::load(Source::new("g.iag", ESCAPES))
        .unwrap()
        .parse(Source::new("input", INPUT))
        .unwrap();
    let reports = input.evaluate(&Options::default()).reports();
    let [report] = reports.diagnostics() else { panic!("{reports:?}") };
    let labels =
        Vec::from_iter(report.labels().iter().map(|label| (&INPUT[label.range()], label.text())));
    assert_eq!(labels, [("\\q", ""), ("key", "in this")]);
    assert_eq!(report.hints(), ["double it"]);
}

#[test]
fn a_fatal_report_takes_the_place_of_the_library_s_result() {
    let text = "c  report warning c; report fatal f;  S -> Id  c = c; f = 'no ' ++ lex;";
    let input = Grammar::load(Source::new("g.iag", text))
        .unwrap()
        .parse(Source::new("input", "a"))
        .unwrap();
    let mut evaluation = input.evaluate(&Options::default());
    let error = evaluation.result().unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string().as_str()),
        (ErrorKind::Input, "input:1:1: error: no a")
    );
    let reports = evaluation.reports();
    assert_eq!((reports.is_fatal(), reports.status(), reports.diagnostics().len()), (true, 1, 1));
}

#[test]
fn a_report_with_very_many_places_draws_the_first() {
    let grammar = "0  report error if isroot then {'message': 'm', 'also': collect([index, 'too'])} fi;  S -> Id*";
    let outcome = Folder::new()
        .with("g.iag", grammar)
        .with("input", "a\n".repeat(5000))
        .iag(&["run", "g.iag", "input"]);
    outcome.fails(1, &["4983 more of its places, from input:18:1,"]);
}

#[test]
fn the_library_names_no_flag() {
    let program = iag::Program::load(Source::new("p", "now asa now < 0")).unwrap();
    let search =
        program.evaluate(&Options::default().with_max_search(9)).result().unwrap_err().to_string();
    let encoding = Source::decode("f", b"\xe9".to_vec(), None).unwrap_err().to_string();
    let loader = iag::Loader::default().with_variable("x", Source::new("x", "1"));
    let variable = loader.program(Source::new("p", "x where x = 2; end")).unwrap_err().to_string();
    for (message, setting) in
        [(search, "with_max_search"), (encoding, "Encoding::named"), (variable, "with_variable")]
    {
        assert!(message.contains(setting) && !message.contains("--"), "{message}");
    }
}

const STATEMENTS: &str = "0  report error fault;
Top -> Stat*
Stat -> Id '=' Int ';'  fault = if Int.lex eq '' or Id.lex eq 'bad' then 'odd ' ++ Id.lex fi;
  | '?'  fault = {'message': 'the first', 'at': [0, 0]};";

#[test]
fn each_syntax_error_is_shown_up_to_the_most() {
    let folder = Folder::new()
        .with("g.iag", STATEMENTS)
        .with("input", "a = 1; bad = 2; b = 3; c 4;\n".repeat(5));
    let errors = |most: &str| {
        let outcome = folder.iag(&[
            "run",
            "g.iag",
            "input",
            "--message-format",
            "short",
            "--max-reports",
            most,
        ]);
        assert_eq!((outcome.status, outcome.out.as_str()), (1, ""));
        (
            outcome.err.matches(": error: ").count(),
            outcome.err.contains("more syntax errors follow"),
        )
    };
    assert_eq!(["1", "4", "5", "100"].map(errors), [(1, true), (4, true), (5, false), (5, false)]);
}

#[test]
fn reports_at_a_repair_are_held_back() {
    let grammar = Grammar::load(Source::new("g.iag", STATEMENTS)).unwrap();
    let options = Options::default().with_repair(true);
    let messages = |text: &str| {
        let reports = grammar
            .parse_with(Source::new("input", text), &options)
            .unwrap()
            .evaluate(&options)
            .reports();
        Vec::from_iter(reports.diagnostics().iter().map(|it| it.message().to_owned()))
    };
    assert_eq!(messages("a = ; b = 1; bad = 2; ?"), ["odd bad"]);
    assert_eq!(messages("a = 0; b = 1; bad = 2; ?"), ["odd bad", "the first"]);
}
