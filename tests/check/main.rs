//! Tests of `iag check`: the cases of `tests/check/*.toml`, the sample grammars, and random ones.

#[path = "../support/mod.rs"]
mod support;

mod command;
mod forms;
mod generate;
mod soundness;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use serde::Deserialize;

use support::Folder;

/// One of `source` and `program` is the text.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    source: Option<String>,
    program: Option<String>,
    /// What it imports, by name.
    files: BTreeMap<String, String>,
    /// Strongly non-circular, unless it is given.
    class: Option<String>,
    /// For each warning in turn, texts that its line must hold. There must be no other.
    warnings: Vec<Vec<String>>,
    /// The same for the notes, if they are given.
    notes: Option<Vec<Vec<String>>>,
    /// All that `--dependencies` prints.
    dependencies: Option<Vec<String>>,
    /// The input that the first warning names. Running it must meet a cycle.
    cycle_on: Option<String>,
}

fn main() -> ExitCode {
    let mut trials = Vec::new();
    for path in files(&support::root().join("tests/check"), "toml") {
        let cases: BTreeMap<String, Case> = toml::from_str(&fs::read_to_string(&path).unwrap())
            .unwrap_or_else(|mistake| panic!("{}: {mistake}", path.display()));
        for (name, case) in cases {
            let name = format!("{}::{name}", path.file_stem().unwrap().display());
            trials.push(trial(name, move || case.check()));
        }
    }
    for folder in ["tests/fixtures/grammars", "examples"] {
        let grammars = files(&support::root().join(folder), "iag");
        assert!(!grammars.is_empty(), "no grammar in {folder}");
        for path in grammars {
            let name = format!("clean::{}", path.strip_prefix(support::root()).unwrap().display());
            trials.push(trial(name, move || is_clean(&path)));
        }
    }
    let others = command::TESTS.iter().chain(soundness::TESTS);
    trials.extend(others.map(|(name, test)| trial((*name).to_owned(), test)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(files(&path, extension));
        } else if path.extension().is_some_and(|it| it == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

fn is_clean(path: &Path) {
    let outcome = Folder::new().iag(&["check", "--deny-warnings", path.to_str().unwrap()]);
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    assert!(!outcome.err.contains("too many cases"), "{}", outcome.err);
}

impl Case {
    fn check(&self) {
        let file = if self.program.is_some() { "p.ifadl" } else { "g.iag" };
        let folder =
            Folder::new().with(file, self.source.as_ref().or(self.program.as_ref()).unwrap());
        let folder = self.files.iter().fold(folder, |folder, (name, text)| folder.with(name, text));
        let outcome = folder.iag(&["check", file, "--dependencies", "--message-format", "short"]);
        let shown = format!("{}{}", outcome.err, outcome.out);
        assert_eq!(outcome.status, 0, "{shown}");

        let class = self.class.as_deref().unwrap_or("strongly non-circular");
        let printed: Vec<&str> = outcome.out.lines().collect();
        assert_eq!(printed[0], format!("class: {class}"), "{shown}");
        if let Some(dependencies) = &self.dependencies {
            assert_eq!(printed[1..], *dependencies);
        }
        for (severity, expected) in
            [(": warning: ", Some(&self.warnings)), (": note: ", self.notes.as_ref())]
        {
            let Some(expected) = expected else { continue };
            let lines: Vec<&str> =
                outcome.err.lines().filter(|line| line.contains(severity)).collect();
            assert_eq!(lines.len(), expected.len(), "{shown}");
            for (line, texts) in lines.iter().zip(expected) {
                texts
                    .iter()
                    .for_each(|text| assert!(line.contains(text), "no {text:?} in\n{line}"));
            }
        }
        if let Some(input) = &self.cycle_on {
            assert!(outcome.err.contains(&format!("has it: `{input}`")), "{shown}");
            folder.with("input", input).iag(&["run", file, "input"]).fails(3, &["cycle"]);
        }
    }
}
