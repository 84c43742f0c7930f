//! Runs each case of `tests/cases/*.toml` by default, on one thread, and on the reference evaluator.

#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeMap;
use std::fs;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use serde::Deserialize;

use support::Folder;

const MODES: [(&str, &[&str]); 3] =
    [("default", &[]), ("one-thread", &["--jobs", "1"]), ("reference", &["--engine", "reference"])];

/// One of `eval`, `program`, `grammar` and `source` says what is run.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    /// An expression for `iag eval -e`.
    eval: Option<String>,
    /// The text of a program.
    program: Option<String>,
    /// The name of a file in `tests/fixtures/grammars`.
    grammar: Option<String>,
    /// The text of a grammar.
    source: Option<String>,
    /// Further files, by their paths.
    files: BTreeMap<String, String>,
    input: String,
    flags: Vec<String>,
    /// Of the files that are written: `utf-8-sig` or `utf-16`.
    encoding: Option<String>,
    /// All of standard output, without the last line break.
    out: Option<String>,
    /// The same, line by line.
    lines: Option<Vec<toml::Value>>,
    status: i32,
    /// Texts that standard error must hold.
    err: Vec<String>,
    /// How many errors and warnings it shows.
    messages: Option<usize>,
}

fn main() -> ExitCode {
    let mut trials = Vec::new();
    for path in support::case_files() {
        let cases: BTreeMap<String, Case> = toml::from_str(&fs::read_to_string(&path).unwrap())
            .unwrap_or_else(|mistake| panic!("{}: {mistake}", path.display()));
        for (name, case) in cases {
            // A refused text never reaches an evaluator.
            let modes = if case.status == 2 { &MODES[..1] } else { &MODES };
            for &(mode, flags) in modes {
                let name = format!("{mode}::{}::{name}", path.file_stem().unwrap().display());
                let case = case.clone();
                trials.push(Trial::test(name, move || case.check(flags)));
            }
        }
    }
    trials.sort_by(|left, right| left.name().cmp(right.name()));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

impl Case {
    fn check(&self, mode: &[&str]) -> Result<(), Failed> {
        let (folder, mut arguments) = self.prepare();
        arguments.extend(self.flags.iter().map(String::as_str));
        arguments.extend(mode);
        let outcome = folder.iag(&arguments);
        let fail = |what: String| Err(format!("{what}\nstandard error:\n{}", outcome.err).into());
        if outcome.status != self.status {
            return fail(format!("status {}, expected {}", outcome.status, self.status));
        }
        if let Some(expected) = self.expected_output().filter(|expected| *expected != outcome.out) {
            return fail(format!("printed {:?}, expected {expected:?}", outcome.out));
        }
        if let Some(missing) = self.err.iter().find(|text| !outcome.err.contains(*text)) {
            return fail(format!("standard error lacks {missing:?}"));
        }
        let is_heading = |line: &&str| line.starts_with("error:") || line.starts_with("warning:");
        let shown = outcome.err.lines().filter(is_heading).count();
        match self.messages {
            Some(expected) if expected != shown => {
                fail(format!("{shown} messages, expected {expected}"))
            }
            _ => Ok(()),
        }
    }

    fn prepare(&self) -> (Folder, Vec<&str>) {
        let folder =
            self.files.iter().fold(Folder::new(), |folder, (path, text)| folder.with(path, text));
        if let Some(expression) = &self.eval {
            return (folder, vec!["eval", "-e", expression]);
        }
        if let Some(program) = &self.program {
            return (
                folder.with("program.ifadl", self.encode(program)),
                vec!["eval", "program.ifadl"],
            );
        }
        let grammar = self.source.clone().or_else(|| self.grammar.as_deref().map(support::grammar));
        let folder =
            folder.with("grammar.iag", self.encode(&grammar.expect("the case runs nothing")));
        (
            folder.with("input.txt", self.encode(&self.input)),
            vec!["run", "grammar.iag", "input.txt"],
        )
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match self.encoding.as_deref() {
            None => text.into(),
            Some("utf-8-sig") => marked.into(),
            Some("utf-16") => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Some(other) => panic!("unknown encoding {other}"),
        }
    }

    fn expected_output(&self) -> Option<String> {
        let line = |value: &toml::Value| {
            value.as_str().map_or_else(|| value.to_string(), String::from) + "\n"
        };
        let lines = self.lines.as_ref().map(|lines| lines.iter().map(line).collect());
        lines.or_else(|| self.out.as_ref().map(|out| format!("{out}\n")))
    }
}
