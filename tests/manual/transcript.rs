//! Shell commands with their output.
//!
//! `$ ` starts a command, and `> ` lines directly after it continue it. The other lines are its
//! standard output and error. There, a line `...` stands for any lines, and `…` for any text in one.

use std::path::Path;
use std::process::Command;
use std::{env, fmt};

use libtest_mimic::Failed;

use crate::support::{self, IAG};

/// Printed between two commands, to tell their outputs apart.
const SEPARATOR: char = '\u{1e}';

pub struct Transcript(Vec<Step>);

struct Step {
    command: String,
    output: String,
}

impl Transcript {
    pub fn parse(text: &str) -> Result<Self, Failed> {
        let mut steps: Vec<Step> = Vec::new();
        for line in text.lines() {
            if let Some(command) = line.strip_prefix("$ ") {
                steps.push(Step { command: command.into(), output: String::new() });
                continue;
            }
            let step = steps.last_mut().ok_or("a transcript must start with `$ `")?;
            match line.strip_prefix("> ").filter(|_| step.output.is_empty()) {
                Some(more) => step.command += &format!("\n{more}"),
                None => step.output += &format!("{line}\n"),
            }
        }
        if steps.is_empty() { Err("an empty transcript".into()) } else { Ok(Self(steps)) }
    }

    /// Runs the commands in one shell, with `flags` added to each `iag run` and `iag eval`.
    /// Describes each output that differs, and keeps the actual one.
    pub fn run(&mut self, folder: &Path, flags: &str) -> Vec<String> {
        let mut script = format!(
            "exec 2>&1\n\
             iag() {{ case $1 in run|eval) set -- \"$@\" {flags};; esac; command iag \"$@\"; }}\n"
        );
        for step in &self.0 {
            // The next command may ask for the status of this one.
            script += &format!("{}\nlast=$?; printf {SEPARATOR}; (exit $last)\n", step.command);
        }
        let mut paths = vec![Path::new(IAG).parent().unwrap().to_owned()];
        paths.extend(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script])
            .current_dir(folder)
            .env("PATH", env::join_paths(paths).unwrap());
        let printed = support::run(&mut shell, "").out;

        let mut outputs = printed.split(SEPARATOR);
        let mut differences = Vec::new();
        for step in &mut self.0 {
            let actual = outputs.next().unwrap_or("(the shell ended before this command)");
            if !matches(&step.output, actual) {
                let Step { command, output } = step;
                differences
                    .push(format!("$ {command}\n-- shown:\n{output}-- printed:\n{actual}\n"));
                step.output = actual.lines().map(|line| format!("{}\n", line.trim_end())).collect();
            }
        }
        differences
    }
}

impl fmt::Display for Transcript {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|Step { command, output }| {
            write!(formatter, "$ {}\n{output}", command.replace('\n', "\n> "))
        })
    }
}

pub fn wildcards_match_no_more_than_they_should() -> Result<(), Failed> {
    assert!(matches("a\n...\nd\n", "a\nb\nc\nd\n"));
    assert!(matches("took … ms\n", "took 12 ms  \n"));
    assert!(!matches("a\n...\nd\n", "a\nb\nc\n"));
    assert!(!matches("took … ms\n", "took 12\n ms\n"));
    assert!(!matches("a\n", "a\nb\n"));
    assert!(!matches("", "a\n"));
    Ok(())
}

fn matches(shown: &str, printed: &str) -> bool {
    let [shown, printed]: [Vec<_>; 2] =
        [shown, printed].map(|text| text.trim_end().lines().map(str::trim_end).collect());
    lines_match(&shown, &printed)
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([], _) => printed.is_empty(),
        (["...", rest @ ..], _) => (0..=printed.len()).any(|at| lines_match(rest, &printed[at..])),
        ([first, rest @ ..], [line, lines @ ..]) => {
            line_matches(first, line) && lines_match(rest, lines)
        }
        (_, []) => false,
    }
}

fn line_matches(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once('…') else { return shown == printed };
    let Some(tail) = printed.strip_prefix(start) else { return false };
    (0..=tail.len()).any(|at| tail.get(at..).is_some_and(|tail| line_matches(rest, tail)))
}
