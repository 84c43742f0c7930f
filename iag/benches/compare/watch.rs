//! What a round of `iag watch` costs on a large Tiger file, beside a fresh `iag run` on one thread.

use std::path::Path;
use std::time::Instant;

use iag::{Document, Grammar, Options, Source};

use crate::editor::GRAMMAR;
use crate::process::Run;
use crate::workloads::real;
use crate::written;

const UNITS: usize = 3600;

pub fn print_table(folder: &Path, runs: usize) {
    let text = real::tiger(UNITS);
    let input = written(folder, "watched.tig", &text);
    let fresh = Run::iag(["run", GRAMMAR, &input, "--jobs", "1"], "int\n".into());
    let grammar = Source::new(GRAMMAR, std::fs::read_to_string(GRAMMAR).unwrap());
    let grammar = Grammar::load(grammar).unwrap();
    let middle =
        text.len() / 2 + text[text.len() / 2..].find("sum := 0").unwrap() + "sum := ".len();
    let rounds = Vec::from_iter((0..runs).map(|_| {
        let started = Instant::now();
        let mut document = grammar.open(Source::new("input", &*text), &Options::default()).unwrap();
        let first = finish_round(&mut document, started);
        let [within, at_top] =
            [(middle, "1 + "), ("let\n".len(), "var fresh := 1\n")].map(|(at, new)| {
                let started = Instant::now();
                document.edit(at..at, new).unwrap();
                finish_round(&mut document, started)
            });
        [fresh.measure().seconds, first, within, at_top]
    }));
    let steps = [
        "a fresh `iag run --jobs 1`",
        "the first round",
        "an edit within one function",
        "a new variable at the top",
    ];
    crate::editor::print_shares(steps, &rounds);
}

/// The seconds since the round started, once it has the result and the reports.
fn finish_round(document: &mut Document, started: Instant) -> f64 {
    assert_eq!(document.evaluation().result().unwrap().as_str().as_deref(), Some("int"));
    assert!(document.evaluation().reports().diagnostics().is_empty());
    started.elapsed().as_secs_f64()
}
