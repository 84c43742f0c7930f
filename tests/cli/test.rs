//! `iag test`.

use std::fs;

use crate::support::{Folder, Outcome, root};

const SUM: &str = "sum(collect(n))
report error if n eq 0 then 'a zero' fi;
S -> {T '+'}+
T -> Int  n = number(lex);";

fn suite(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new().with("g.iag", SUM);
    fs::create_dir_all(folder.path().join("t/deep")).unwrap();
    files.iter().fold(folder, |folder, (name, text)| folder.with(&format!("t/{name}"), text))
}

fn test(folder: &Folder, flags: &[&str]) -> Outcome {
    folder.iag(&[&["test", "g.iag", "t"], flags].concat())
}

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path().join("t").join(name)).unwrap()
}

#[track_caller]
fn says(outcome: &Outcome, status: i32, texts: &[&str]) {
    assert_eq!(outcome.status, status, "{outcome:?}");
    assert!(texts.iter().all(|text| outcome.out.contains(text)), "{}", outcome.out);
}

#[test]
fn files_of_format_1_are_read_and_written_as_ever() {
    let frozen = root().join("tests/fixtures/expected-1");
    let grammar = frozen.join("words.iag");
    let (grammar, copy) = (grammar.to_str().unwrap(), Folder::new());
    copy.iag(&["test", grammar, frozen.to_str().unwrap()]).prints("5 inputs: 5 passed\n");
    for name in ["plain.txt", "fragile.txt", "fail.txt", "accident.txt"] {
        fs::copy(frozen.join(name), copy.path().join(name)).unwrap();
        says(&copy.iag(&["test", grammar, name, "--accept"]), 0, &["1 accepted"]);
        let [written, kept] = [copy.path(), &frozen]
            .map(|it| fs::read_to_string(it.join(format!("{name}.expected"))));
        assert_eq!(written.unwrap(), kept.unwrap().replace("\r\n", "\n"));
    }
}

#[test]
fn inputs_are_named_then_accepted_then_compared() {
    let folder = suite(&[("a", "1 + 2"), ("deep/b", "1 + 0"), ("c", "+")]);
    says(
        &test(&folder, &[]),
        1,
        &["a: has no expected file", "b: has no", "3 inputs: 3 without an expected file"],
    );
    says(&test(&folder, &["--accept"]), 0, &["3 accepted"]);
    assert_eq!(
        read(&folder, "deep/b.expected"),
        "iag test format: 1\nstatus: 1\nresult: 1\nerror 1:5-1:6: a zero\n"
    );
    for flags in [&[][..], &["--accept"], &["--jobs", "1"], &["--engine", "reference"]] {
        test(&folder, flags).prints("3 inputs: 3 passed\n");
    }
    let folder = folder.with("t/a", "1 + 3").with("t/deep/b", "1 +  0");
    let diffs = [
        "-result: 3\n+result: 4\n",
        "-error 1:5-1:6: a zero\n+error 1:6-1:7: a zero\n",
        "1 passed, 2 failed",
    ];
    says(&test(&folder, &[]), 1, &diffs);
}

#[test]
fn an_expected_file_does_not_depend_on_where_it_was_written() {
    let folder = suite(&[("a", "1")]).with("g.iag", "v  S -> Int  v = v;");
    let [grammar, tests] =
        ["g.iag", "t"].map(|name| folder.path().join(name).display().to_string());
    says(&Folder::new().iag(&["test", &grammar, &tests, "--accept"]), 0, &[]);
    assert!(!read(&folder, "a.expected").contains('/'));
    let folder = folder.with("g.iag", "% Moved down.\nv  S -> Int\n v = v;");
    test(&folder, &[]).prints("1 input: 1 passed\n");
}

#[test]
fn line_ends_and_comments_are_ignored_and_kept() {
    let expected = "\u{feff}iag test format: 1 \r\n# Mine.\r\nstatus: 0\r\n\r\nresult: 3";
    let folder = suite(&[("a", "1 +\r\n2\r\n"), ("a.expected", expected)]);
    test(&folder, &["--accept"]).prints("1 input: 1 passed\n");
    assert_eq!(read(&folder, "a.expected"), expected);
    let folder = folder.with("t/a", "4");
    says(&test(&folder, &["--accept"]), 0, &["1 accepted"]);
    assert_eq!(
        read(&folder, "a.expected"),
        "# Mine.\r\niag test format: 1\r\nstatus: 0\r\nresult: 4\r\n"
    );
}

#[test]
fn accept_leaves_alone_what_it_did_not_write() {
    let files =
        [("a", "1"), ("a.expected", "2 + 2"), ("b", "1"), ("b.expected", "iag test format: 2\n")];
    let folder = suite(&files);
    says(&test(&folder, &["--accept"]), 1, &["left alone", "later version", "2 failed"]);
    assert!(files.iter().all(|(name, text)| read(&folder, name) == *text));
}

#[cfg(unix)]
#[test]
fn accept_does_not_write_through_a_link() {
    let folder = suite(&[("a", "1"), ("empty", ""), ("b.expected", "")]);
    let link = |target, name| {
        std::os::unix::fs::symlink(target, folder.path().join("t").join(name)).unwrap()
    };
    link("empty", "a.expected");
    link("b.expected", "b");
    link("..", "deep/up");
    says(
        &test(&folder, &["--accept"]),
        3,
        &["the input itself", "3 inputs: 2 accepted, 1 not written"],
    );
    assert_eq!([read(&folder, "empty"), read(&folder, "b")], ["", ""]);
}

#[test]
fn a_folder_without_an_input_is_a_mistake() {
    let folder = suite(&[(".hidden", "1"), ("other.iag", "1"), ("gone.expected", "")]);
    test(&folder, &[]).fails(2, &["no input in t"]);
    folder.iag(&["test", "g.iag", "typo"]).fails(2, &["cannot read typo"]);
    test(&folder.with("t/a", "1"), &["--accept"]).fails(0, &["gone.expected has no input"]);
}

#[test]
fn variants_share_the_inputs_of_one_extension() {
    let folder = suite(&[("a.sum", "1 + 2"), ("notes.md", "")]);
    for _ in 0..2 {
        test(&folder, &["--accept", "--extension", "sum"]).fails(0, &[]);
        let outcome =
            test(&folder, &["--accept", "--extension", ".sum", "--variant", "lex", "-e", "lex"]);
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
    }
    assert!(read(&folder, "a.sum.lex.expected").ends_with("result: 1 + 2\n"));
    assert!(read(&folder, "a.sum.expected").ends_with("result: 3\n"));
    assert!(!folder.path().join("t/notes.md.expected").exists());
}

#[test]
fn an_input_that_never_ends_fails_alone_and_is_not_accepted() {
    let folder =
        suite(&[("a", "0"), ("b", "1")]).with("g.iag", "now asa now < number(lex)  S -> Int");
    let outcome = test(
        &folder,
        &["--accept", "--timeout", "2", "--max-search", "9000000000000000000", "--jobs", "1"],
    );
    says(&outcome, 1, &["time limit", "--timeout", "1 accepted, 1 failed"]);
    assert!(!folder.path().join("t/a.expected").exists());
}

#[test]
fn coverage_lists_what_no_input_reached() {
    let grammar = "v
twice(x) = 2 * x;
thrice(x) = add(x) where add(y) = 3 * y; end;
later(x) = next x;
v = 0;
S -> T  v = if v$0 > 5 then thrice(w$0) else twice(v$0) + c$0 + later(k$0) fi;  d$0 = 1;  e$0 = 2;
T -> Int  v = number(lex); w = e; c = d; k = 7;
  | Id  v = 1;
  | .";
    let folder = suite(&[("a", "1"), ("b", "2"), ("bad", "+")]).with("g.iag", grammar);
    test(&folder, &["--accept"]);
    let listed = "\
g.iag:3:1: definition not reached: thrice(x) = add(x) where add(y) = 3 * y; end
g.iag:5:1: definition not reached: v = 0
g.iag:6:91: definition not reached: e$0 = 2
g.iag:7:28: definition not reached: w = e
g.iag:8:5: alternative not reached: T -> Id
g.iag:9:5: alternative not reached: T -> .
reached 2 of 4 alternatives and 7 of 13 definitions
3 inputs: 3 passed
";
    test(&folder, &["--coverage"]).prints(listed);
    says(&test(&folder.with("t/c", "9"), &["--coverage"]), 1, &["11 of 13 definitions"]);
}

#[test]
fn coverage_follows_imports_groups_choices_and_parameters() {
    let syntax = "S -> one::T ((',' T) | ';' Id | '!')*\nT -> Int ('+' | '-') | Id ('*' | '/')";
    let grammar = "v  import 'syntax.iag';
size(n) = 0;
S -> one::T ((',' T) | ';' Id | '!')*  v = one.size(1);
T -> Int ('+' | '-')  size(n) = n;";
    let folder = suite(&[("a", "1 + ; b")]).with("g.iag", grammar).with("syntax.iag", syntax);
    let outcome = test(&folder, &["--accept", "--coverage"]);
    let listed = "\
g.iag:2:1: definition not reached: size(n) = 0
syntax.iag:1:14: alternative not reached: (',' T)
syntax.iag:1:33: alternative not reached: '!'
syntax.iag:2:17: alternative not reached: '-'
syntax.iag:2:24: alternative not reached: T -> Id ('*' | '/')
reached 4 of 11 alternatives and 2 of 3 definitions
";
    says(&outcome, 0, &[listed]);
}
