//! Loading a grammar, parsing, and following edits.

#[expect(dead_code, reason = "only the texts are needed here")]
mod workloads;

use std::fmt::Write;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use iag::{Document, Grammar, Options, Source};

const SUM: &str = include_str!("../../tests/fixtures/grammars/sum.iag");
const SCOPES: &str = include_str!("../../tests/fixtures/grammars/scopes.iag");
const PATTERNS: &str = r"1; token Word = `\w+`; whitespace `[ \n]+`; skip `#[^\n]*`; Top -> Pair*
    Pair -> Word '=' Word ';'";
/// Each statement needs two tokens of lookahead.
const FORKS: &str =
    "1; Top -> Stat*  Stat -> Name '=' Int ';' | Label '=' Id ';'  Name -> Id  Label -> Id";
const FLAT: &str = "1; Top -> Stat*  Stat -> Id '=' Int ';'";
const RECURSIVE: &str = "1; Stats -> Stat Stats | .  Stat -> Id '=' Int ';'";

fn load(text: &str) -> Grammar {
    Grammar::load(Source::new("grammar", text)).unwrap()
}

fn workload(name: &str) -> String {
    workloads::make(name, 1.0).text
}

fn statements() -> String {
    (0..100_000).map(|number| format!("v{number} = {number} ;\n")).collect()
}

fn starting(criterion: &mut Criterion) {
    let mut text = String::from("1; Top -> Stat*\nStat -> Id '=' E0 ';'\n");
    (0..200).for_each(|number| writeln!(text, "| 'word{number}' E0 Id? ';'").unwrap());
    for (level, next) in (0..50).zip(1..) {
        writeln!(text, "E{level} -> E{level} '<{level}>' E{next} | E{next}").unwrap();
    }
    text.push_str("E50 -> Int | String | '(' E0 ')'");
    let input = Source::new("input", "x = (1 <3> 2) <40> 3; word7 \"s\" y;");
    criterion.bench_function("start/300 productions", |bencher| {
        bencher.iter(|| load(&text).parse(input.clone()).unwrap());
    });
}

fn parsing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("parse");
    for (name, grammar, text) in [
        ("sum", SUM, workload("sum")),
        ("chain", SUM, workload("chain")),
        ("scopes", SCOPES, workload("scopes")),
        ("patterns", PATTERNS, statements()),
        ("forks", FORKS, statements()),
    ] {
        let grammar = load(grammar);
        group.throughput(Throughput::Bytes(text.len() as u64)).bench_function(name, |bencher| {
            let source = || Source::new("input", &text);
            bencher.iter_batched(source, |it| grammar.parse(it).unwrap(), BatchSize::PerIteration);
        });
    }
}

/// Demands the result and the reports, and gives the definitions that were computed for them.
fn answer(document: &mut Document) -> u64 {
    let evaluation = document.evaluation();
    let before = evaluation.statistics().computed;
    black_box((evaluation.result().unwrap(), evaluation.reports()));
    evaluation.statistics().computed - before
}

/// Each turn makes or undoes a change to the first `old` after the middle, or else before it.
fn editing(criterion: &mut Criterion) {
    for (name, grammar, text, old, new) in [
        ("scopes/insert", SCOPES, workload("scopes"), "}\n", "v1 = v2 + v3 ;\n}\n"),
        ("scopes/change", SCOPES, workload("scopes"), " + v", " + w"),
        ("scopes/declaration", SCOPES, workload("scopes"), ": int", ": char"),
        ("flat/insert", FLAT, statements(), "\n", "\nx = 1 ;\n"),
        ("recursive/insert", RECURSIVE, statements(), "\n", "\nx = 1 ;\n"),
    ] {
        let middle = text.len() / 2;
        let start =
            text[middle..].find(old).map_or_else(|| text.find(old).unwrap(), |at| middle + at);
        let mut opened = None;
        criterion.bench_function(&format!("edit/{name}"), |bencher| {
            let (document, [old, new]) = opened.get_or_insert_with(|| {
                let started = Instant::now();
                let source = Source::new("input", &text);
                let mut document = load(grammar).open(source, &Options::default()).unwrap();
                let (first, time) = (answer(&mut document), started.elapsed());
                document.edit(start..start + old.len(), new).unwrap();
                println!(
                    "\ncomputed {first} in {time:.2?} at first, and {} for the edit",
                    answer(&mut document)
                );
                (document, [new, old])
            });
            bencher.iter(|| {
                document.edit(start..start + old.len(), new).unwrap();
                std::mem::swap(old, new);
                answer(document)
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2));
    targets = starting, parsing, editing
}
criterion_main!(benches);
