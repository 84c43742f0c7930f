//! Gives the example checkers one small input for each rule of their language.
//!
//! A line of `tests/fixtures/checkers/NAME.txt` is `input ⇒ text`, for `examples/NAME/NAME.iag`. Where the input
//! has a `▸`, exactly one error must start there and hold the text, with status 1; `▹` is the same
//! for a warning, with status 0. Otherwise the text is the result, and there is no message.
//! `⏎` is a line break. After a line `@ before … after`, each input stands in place of the `…`.

use std::fs;

use libtest_mimic::{Failed, Trial};

use crate::support::{Folder, root};

const MARKS: [(char, &str, i32); 2] = [('▸', "error", 1), ('▹', "warning", 0)];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for path in crate::entries("tests/fixtures/checkers") {
        let name = path.file_stem().unwrap().display().to_string();
        let cases = fs::read_to_string(root().join(&path)).unwrap();
        let mut frame = "…";
        for (number, line) in (1..).zip(cases.lines()) {
            if let Some(next) = line.strip_prefix("@ ") {
                frame = next;
            } else if !line.is_empty() && !line.starts_with("# ") {
                let (input, text) = line.split_once(" ⇒ ").expect("a case needs ` ⇒ `");
                let input = frame.replace('…', input).replace('⏎', "\n");
                let (name, text) = (name.clone(), text.to_owned());
                let title = format!("checker::{name}::line_{number}");
                trials.push(Trial::test(title, move || check(&name, &input, &text)));
            }
        }
    }
    trials
}

fn check(name: &str, input: &str, text: &str) -> Result<(), Failed> {
    let grammar = root().join(format!("examples/{name}/{name}.iag"));
    let folder = Folder::new().with("in", input.replace(MARKS.map(|(mark, ..)| mark), ""));
    let outcome =
        folder.iag(&["run", grammar.to_str().unwrap(), "in", "--message-format", "short"]);
    let marked = MARKS.iter().find_map(|&(mark, severity, status)| {
        let (before, _) = input.split_once(mark)?;
        let line = before.split('\n').count();
        let column = before.rsplit('\n').next()?.chars().count() + 1;
        Some((format!("in:{line}:{column}: {severity}: "), status))
    });
    let is_right = match marked {
        None => outcome.status == 0 && outcome.err.is_empty() && outcome.out.trim_end() == text,
        Some((start, status)) => {
            outcome.status == status
                && outcome.err.lines().count() == 1
                && outcome.err.strip_prefix(&start).is_some_and(|message| message.contains(text))
        }
    };
    if is_right { Ok(()) } else { Err(format!("{input}\nexpected: {text}\n{outcome:?}").into()) }
}
