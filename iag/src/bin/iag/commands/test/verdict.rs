//! Compares one run with its expected file, or writes that file.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use imara_diff::{Algorithm, BasicLineDiffPrinter, Diff, InternedInput, UnifiedDiffConfig};

use super::cases::Case;
use super::expected::{Expected, Unusable, escaped};
use crate::system::replace::{Purpose, is_same_file, replace};

/// Of a longer diff, only so many lines are shown.
const LONGEST_DIFF: usize = 400;

/// How one input fared, and the lines that say so.
pub struct Verdict {
    pub outcome: Outcome,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Accepted,
    Failed,
    /// It has no expected file.
    New,
    /// `--accept` could not write its file.
    Unwritten,
    /// The command was interrupted first.
    NotRun,
}

impl Verdict {
    pub fn silent(outcome: Outcome) -> Self {
        Self { outcome, text: String::new() }
    }

    pub fn about(path: &Path, outcome: Outcome, what: &str) -> Self {
        Self { outcome, text: escaped(&format!("{}: {what}", path.display())) + "\n" }
    }

    /// `lines` are those of the run.
    pub fn of(case: &Case, lines: &[String], is_accepting: bool) -> Self {
        let expected = match read(&case.expected) {
            Ok(expected) => expected,
            Err(why) => return Self::about(&case.expected, Outcome::Failed, &why),
        };
        match expected {
            Some(expected) if expected.lines == lines => Self::silent(Outcome::Passed),
            _ if is_accepting => accept(case, &expected.unwrap_or_default().rewritten(lines)),
            Some(expected) => {
                let mut verdict =
                    Self::about(&case.input, Outcome::Failed, "differs from what is expected");
                verdict.text += &diff(case, &expected.lines, lines);
                verdict
            }
            None => Self::about(
                &case.input,
                Outcome::New,
                "has no expected file; `--accept` writes one",
            ),
        }
    }
}

fn read(path: &Path) -> Result<Option<Expected>, String> {
    let bytes = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Ok(found) if !found.is_file() => {
            return Err("cannot be read: it is not a plain file".to_owned());
        }
        _ => fs::read(path).map_err(|error| format!("cannot be read: {error}"))?,
    };
    Expected::read(bytes).map(Some).map_err(|unusable| match unusable {
        Unusable::Foreign => {
            "is not in the format of `iag test`, and is left alone; rename or delete it, then use `--accept`".to_owned()
        }
        Unusable::Version(version) => format!("is in format {version}, which needs a later version of iag"),
    })
}

fn accept(case: &Case, text: &str) -> Verdict {
    let written = match is_same_file(&case.expected, &case.input) {
        true => Err(io::Error::other("it is the input itself")),
        false => replace(&case.expected, Purpose::Text, |file| file.write_all(text.as_bytes())),
    };
    match written {
        Ok(()) => Verdict::about(&case.expected, Outcome::Accepted, "written"),
        Err(error) => Verdict::about(
            &case.expected,
            Outcome::Unwritten,
            &format!("cannot be written: {error}"),
        ),
    }
}

fn diff(case: &Case, expected: &[String], found: &[String]) -> String {
    let [before, after] =
        [expected, found].map(|lines| String::from_iter(lines.iter().map(|it| escaped(it) + "\n")));
    let input = InternedInput::new(before.as_str(), after.as_str());
    let mut diff = Diff::compute(Algorithm::Histogram, &input);
    diff.postprocess_lines(&input);
    let hunks = diff
        .unified_diff(&BasicLineDiffPrinter(&input.interner), UnifiedDiffConfig::default(), &input)
        .to_string();
    let [expected, found] =
        [&case.expected, &case.input].map(|path| escaped(&path.display().to_string()));
    let mut text = format!("--- {expected}\n+++ {found}, as it runs now\n");
    let mut lines = hunks.split_inclusive('\n');
    text.extend(lines.by_ref().take(LONGEST_DIFF));
    match lines.count() {
        0 => text + "\n",
        rest => text + &format!("… {rest} more lines\n\n"),
    }
}
