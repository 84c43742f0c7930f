//! `iag watch`, while files are saved under it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::support::Folder;

const SUM: &str = "total
    report warning if label eq 'Item' and n eq 0 then 'a zero' fi;
    Top -> Item*   total = sum(collect(n));
    Item -> Int    n = number(lex);";
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

struct Watching {
    folder: Folder,
    child: Child,
    /// Of standard output and standard error, in the order in which they were written.
    lines: Receiver<String>,
}

impl Watching {
    fn start(grammar: &str, input: &str, flags: &[&str]) -> Self {
        Self::within(Folder::new().with("g.iag", grammar).with("in.txt", input), flags)
    }

    fn within(folder: Folder, flags: &[&str]) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command =
            folder.command(&["watch", "g.iag", "in.txt", "--message-format", "short"]);
        command.args(flags).stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer);
        let (sender, lines) = mpsc::channel();
        let mut read = BufReader::new(reader).lines().map_while(Result::ok);
        std::thread::spawn(move || read.try_for_each(|line| sender.send(line)));
        Self { child: command.spawn().unwrap(), folder, lines }
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn rename(&self, from: &str, to: &str) {
        fs::rename(self.folder.path().join(from), self.folder.path().join(to)).unwrap();
    }

    /// Passes over other lines: on a busy machine, one save may be seen as two.
    #[track_caller]
    fn shows(&self, start: &str) -> String {
        let mut passed = Vec::new();
        while let Ok(line) = self.lines.recv_timeout(PATIENCE) {
            if line.starts_with(start) {
                return line;
            }
            passed.push(line);
        }
        panic!("no line starts with {start:?} in {passed:#?}");
    }

    fn figure(&self, name: &str) -> u64 {
        self.shows(name)[name.len()..].trim().parse().unwrap()
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn answers_after_each_save_of_either_file() {
    let watching = Watching::start(SUM, "10 20", &[]);
    watching.shows("30");
    watching.write("in.txt", "10 21\n0");
    watching.shows("31");
    watching.shows("in.txt:2:1: warning: a zero");
    watching.write("g.iag", &SUM.replace("sum(", "max("));
    watching.shows("21");
}

#[test]
fn survives_saving_by_renaming_and_a_missing_file() {
    let watching = Watching::start(SUM, "10", &[]);
    watching.shows("10");
    for text in ["11", "12"] {
        watching.write("in.txt.new", text);
        watching.rename("in.txt.new", "in.txt");
        watching.shows(text);
    }
    for (name, text, result) in [("in.txt", "13", "13"), ("g.iag", &format!("1 + {SUM}"), "14")] {
        watching.rename(name, "backup");
        watching.shows(&format!("iag: error: cannot read {name}: no such file"));
        watching.write(name, text);
        watching.shows(result);
    }
}

#[test]
fn goes_on_from_the_last_good_tree_after_a_syntax_error() {
    let ones = "1\n".repeat(500);
    let watching = Watching::start(SUM, &ones, &["--stats"]);
    watching.shows("500");
    let first = watching.figure("computed:");
    watching.write("in.txt", &format!("{ones}+"));
    watching.shows("in.txt:501:1: error: unexpected character `+`");
    watching.write("in.txt", &format!("{ones}7"));
    watching.shows("507");
    let again = watching.figure("computed:");
    assert!(again > 0 && again < first / 20, "{first} at first, and then {again}");
}

#[test]
fn starts_and_goes_on_with_mistakes_in_either_file() {
    let watching = Watching::start("total\nTop -> Int", "?", &[]);
    watching.shows("g.iag:1:1: error");
    watching.write("g.iag", SUM);
    watching.shows("in.txt:1:1: error");
    watching.write("in.txt", "4 5");
    watching.shows("9");
}

#[test]
fn a_save_ends_an_endless_round() {
    let grammar = "now asa now eq number(lex) - 1\nTop -> Int";
    let watching = Watching::start(grammar, "4", &["--max-search", "9000000000000000000"]);
    watching.shows("3");
    watching.write("in.txt", "0");
    // If both saves were taken as one, there is nothing to interrupt, and the answer is the same.
    std::thread::sleep(Duration::from_millis(800));
    watching.write("in.txt", "78");
    watching.shows("77");
}

#[test]
fn the_reference_evaluator_and_a_loop_too_long_to_record_follow_edits_too() {
    let grammar = "s asa now eq number(lex) where s = 0 fby s + 2; end\nTop -> Int";
    for (flags, turns) in [(["--engine", "reference"], 100), (["--max-memory", "16M"], 400_000)] {
        let watching = Watching::start(grammar, &turns.to_string(), &flags);
        watching.shows(&(2 * turns).to_string());
        watching.write("in.txt", &(turns + 1).to_string());
        watching.shows(&(2 * turns + 2).to_string());
    }
}

#[cfg(unix)]
#[test]
fn follows_a_link_into_another_folder() {
    let elsewhere = Folder::new().with("real.txt", "1 2");
    let folder = Folder::new().with("g.iag", SUM);
    std::os::unix::fs::symlink(elsewhere.path().join("real.txt"), folder.path().join("in.txt"))
        .unwrap();
    let watching = Watching::within(folder, &[]);
    watching.shows("3");
    let _elsewhere = elsewhere.with("real.txt", "4 4");
    watching.shows("8");
}

#[test]
fn refuses_what_cannot_be_watched() {
    let folder = Folder::new().with("g.iag", SUM);
    folder.iag(&["watch", "g.iag", "-"]).fails(2, &["cannot watch <stdin>"]);
    folder.iag(&["watch", "g.iag", "typo.txt"]).fails(1, &["typo.txt: no such file"]);
    folder.iag(&["watch", "typo.iag", "g.iag"]).fails(2, &["typo.iag: no such file"]);
}

#[test]
fn shows_the_warnings_of_the_check_whenever_the_grammar_changes() {
    for input in ["1".to_owned(), "1 ".repeat(40_000)] {
        let watching = Watching::start(&format!("{SUM}\nUnused -> Id"), &input, &[]);
        assert!(watching.shows("g.iag:5:1: warning").contains("`Unused`"));
        watching.write("g.iag", &format!("{SUM}\n\nOther -> Id"));
        assert!(watching.shows("g.iag:6:1: warning").contains("`Other`"));
    }
}

#[cfg(unix)]
#[test]
fn follows_its_working_folder_when_that_is_replaced() {
    let (watching, aside) = (Watching::start(SUM, "1 2", &[]), Folder::new());
    watching.shows("3");
    let here = watching.folder.path();
    fs::rename(here, aside.path().join("old")).unwrap();
    for (text, result) in [("4 4", "8"), ("5 5", "10")] {
        fs::create_dir(here).unwrap();
        watching.write("g.iag", SUM);
        watching.write("in.txt", text);
        watching.shows(result);
        watching.write("in.txt", &format!("{text} 100"));
        watching.shows(&format!("1{result:0>2}"));
        fs::remove_dir_all(here).unwrap();
    }
}

#[test]
fn follows_each_imported_file_also_one_that_is_added_or_mended_later() {
    let main = "total * k\nimport 'lib/sum.iag';";
    let watching = Watching::start(main, "1 2", &[]);
    assert!(watching.shows("g.iag:2:").contains("no such file"));
    fs::create_dir(watching.folder.path().join("lib")).unwrap();
    let library = |k: &str| SUM.replace("report", &format!("{k}\nreport"));
    watching.write("lib/sum.iag", &library("k = ;"));
    watching.shows("lib/sum.iag:2:");
    watching.write("lib/sum.iag", &library("k = 10;"));
    watching.shows("30");
    watching.write("k.iag", "k = 7;");
    watching.write("lib/sum.iag", &library("import '../k.iag';"));
    watching.shows("21");
    watching.write("k.iag", "k = 9;");
    watching.shows("27");
    watching.write("in.txt", "5");
    watching.shows("45");
}
