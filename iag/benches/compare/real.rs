//! The table of real languages, beside their peers and an older binary.

use std::path::Path;
use std::process::Command;

use crate::peers::{interpreter, output_of};
use crate::process::{Run, Usage, median};
use crate::workloads::real::{self, Check};
use crate::written;

pub fn print_head() {
    println!(
        "\n| workload | `iag`, ms | MB | time / peer's | memory / peer's | time / baseline's | memory / baseline's |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
}

pub fn print_row(name: &str, folder: &Path, baseline: Option<&Path>, runs: usize) {
    let workload = real::make(name);
    let iag =
        |arguments: &[&str]| output_of(Command::new(env!("CARGO_BIN_EXE_iag")).args(arguments));
    let mut input = written(folder, name, &workload.text);
    if let Some(compiler) = &workload.compiler {
        input = written(folder, name, &iag(&["run", compiler, &input]));
    }
    let mut arguments = workload
        .grammar
        .as_ref()
        .map_or(vec!["eval", &input], |grammar| vec!["run", grammar, &input]);
    arguments.extend(workload.flags);
    let peer = match &workload.check {
        Check::Jq => vec!["jq".into(), "-c".into(), ".".into(), input.clone()],
        Check::Python(program) => {
            vec![interpreter().trim().to_owned(), "-c".into(), program.clone()]
        }
        Check::Known(_) | Check::Baseline => Vec::new(),
    };
    // An older binary may lack what a workload needs.
    let baseline =
        baseline.filter(|it| Command::new(it).args(&arguments).output().unwrap().status.success());
    let output = match (&workload.check, baseline) {
        (Check::Known(answer), _) => format!("{answer}\n"),
        (Check::Baseline, Some(baseline)) => output_of(Command::new(baseline).args(&arguments)),
        (Check::Baseline, None) => iag(&arguments),
        _ => output_of(Command::new(&peer[0]).args(&peer[1..])),
    };
    let ours = Run::iag(arguments, output.clone());
    let sides = [
        Some(ours.clone()),
        (!peer.is_empty()).then_some(Run { command: peer, output }),
        baseline.map(|it| ours.by(it)),
    ];
    let rounds = Vec::from_iter(
        (0..runs).map(|_| sides.each_ref().map(|side| side.as_ref().map(Run::measure))),
    );
    let (time, memory) = (|it: &Usage| 1000.0 * it.seconds, |it: &Usage| it.megabytes);
    let own = |figure: fn(&Usage) -> f64| {
        median(rounds.iter().map(|round| round[0].as_ref().map(figure)), 0)
    };
    let ratio = |side: usize, figure: fn(&Usage) -> f64| {
        median(
            rounds
                .iter()
                .map(|round| Some(figure(round[0].as_ref()?) / figure(round[side].as_ref()?))),
            2,
        )
    };
    let cells = [
        own(time),
        own(memory),
        ratio(1, time),
        ratio(1, memory),
        ratio(2, time),
        ratio(2, memory),
    ];
    println!("| {name} | {} |", cells.join(" | "));
}
