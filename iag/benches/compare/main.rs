//! Times whole runs of `iag` against its peers and against itself, in turn, and checks every answer.

mod editor;
#[path = "../../../tests/support/lsp.rs"]
mod lsp;
mod peers;
mod process;
mod real;
mod watch;
#[path = "../workloads/mod.rs"]
mod workloads;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};

use self::process::{Run, Usage};

#[derive(Parser)]
struct Options {
    /// The tables to print; all unless given
    tables: Vec<Table>,
    /// JastAdd 2's jar. Without it, the workloads that have JastAdd as their peer run alone
    #[arg(long, value_name = "JAR")]
    jastadd: Option<PathBuf>,
    /// An older `iag`, to run the workloads beside
    #[arg(long, value_name = "IAG")]
    baseline: Option<PathBuf>,
    /// Only this workload
    #[arg(long, value_name = "NAME")]
    only: Option<String>,
    /// Each figure is the median of so many runs
    #[arg(long, default_value_t = 7)]
    runs: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
    /// Measure this command, and do nothing else
    #[arg(last = true, hide = true)]
    launch: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Table {
    Real,
    Peers,
    Baseline,
    Scale,
    Threads,
    StartUp,
    Editor,
    Watch,
}

fn main() {
    let options = Options::parse();
    if let [program, arguments @ ..] = &options.launch[..] {
        return process::launch(program, arguments);
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let is_chosen = |name: &&str| options.only.as_ref().is_none_or(|only| only == name);
    let names = || workloads::NAMES.into_iter().filter(is_chosen);
    let wanted = |table| options.tables.is_empty() || options.tables.contains(&table);
    let row = |name: &str, ours: &Run, other: Option<&Run>, time| {
        print_row(name, ours, other, time, options.runs)
    };
    let wall = |usage: &Usage| usage.seconds;
    if wanted(Table::Real) {
        real::print_head();
        for name in workloads::real::NAMES.into_iter().filter(is_chosen) {
            real::print_row(name, folder, options.baseline.as_deref(), options.runs);
        }
    }
    if wanted(Table::Editor) {
        editor::print_table(folder, options.runs);
    }
    if wanted(Table::Watch) {
        watch::print_table(folder, options.runs);
    }
    if wanted(Table::Peers) {
        print_head("iag", "peer");
        for name in names() {
            let (ours, input) = run_of(name, 1.0, folder);
            row(
                name,
                &ours,
                peers::of(name, &ours, &input, options.jastadd.as_deref()).as_ref(),
                wall,
            );
        }
    }
    if let Some(baseline) = options.baseline.as_ref().filter(|_| wanted(Table::Baseline)) {
        print_head("iag", "baseline");
        for name in names() {
            let (ours, _) = run_of(name, 1.0, folder);
            row(name, &ours, Some(&ours.by(baseline)), wall);
        }
    }
    if wanted(Table::Scale) {
        print_head("ten times the work", "usual size");
        for name in names() {
            row(name, &run_of(name, 10.0, folder).0, Some(&run_of(name, 1.0, folder).0), wall);
        }
    }
    if wanted(Table::Threads) {
        print_head("one thread", "two threads");
        let threads = |name: &str, run: Run, time| {
            row(name, &run.with(["--jobs", "1"]), Some(&run.with(["--jobs", "2"])), time)
        };
        for name in names() {
            threads(name, run_of(name, 1.0, folder).0, wall);
        }
        threads("scopes, eval-ms", run_of("scopes", 1.0, folder).0.with(["--stats"]), |usage| {
            usage.eval_seconds
        });
        threads("100 inputs", many_inputs(folder), wall);
    }
    if wanted(Table::StartUp) {
        print_head("300 productions", "iag --version");
        let version = Run::iag(["--version"], format!("iag {}\n", env!("CARGO_PKG_VERSION")));
        row("start-up", &large_grammar(folder), Some(&version), wall);
    }
}

fn print_head(ours: &str, other: &str) {
    println!(
        "\n| workload | {ours}, ms | MB | {other}, ms | MB | time ratio |\n|---|--:|--:|--:|--:|--:|"
    );
}

fn print_row(name: &str, ours: &Run, other: Option<&Run>, time: fn(&Usage) -> f64, runs: usize) {
    let pairs: Vec<_> = (0..runs).map(|_| (ours.measure(), other.map(Run::measure))).collect();
    let median = |figure: &dyn Fn(&Usage, Option<&Usage>) -> Option<f64>, digits: usize| {
        process::median(pairs.iter().map(|(a, b)| figure(a, b.as_ref())), digits)
    };
    let cells = [
        median(&|a, _| Some(1000.0 * time(a)), 1),
        median(&|a, _| Some(a.megabytes), 0),
        median(&|_, b| Some(1000.0 * time(b?)), 1),
        median(&|_, b| Some(b?.megabytes), 0),
        median(&|a, b| Some(time(a) / time(b?)), 2),
    ];
    println!("| {name} | {} |", cells.join(" | "));
}

fn written(folder: &Path, name: &str, text: &str) -> String {
    std::fs::write(folder.join(name), text).unwrap();
    folder.join(name).display().to_string()
}

/// The run, and its input's path.
fn run_of(name: &str, scale: f64, folder: &Path) -> (Run, String) {
    let workload = workloads::make(name, scale);
    let input = written(folder, &format!("{name}-{scale}"), &workload.text);
    let run = match workload.grammar {
        Some(grammar) => Run::iag(
            ["run", &written(folder, "grammar.iag", grammar), &input],
            workload.answer + "\n",
        ),
        None => Run::iag(["eval", &input], workload.answer + "\n"),
    };
    (run.with(workload.result.into_iter().flat_map(|result| ["-e", result])), input)
}

fn many_inputs(folder: &Path) -> Run {
    let (one, input) = run_of("scopes", 0.05, folder);
    let mut run = one.with([input.as_str(); 99]);
    run.output = format!("{input}: {}", one.output).repeat(100);
    run
}

/// Statements of 100 kinds, over 100 levels of expressions.
fn large_grammar(folder: &Path) -> Run {
    let mut text =
        String::from("sum(collect(value))\nTop -> Stat*\nE100 -> Int  value = number(lex);\n");
    for k in 0..100 {
        writeln!(text, "Stat -> 'keyword{k}' E0 ';'  name = 'statement {k}';").unwrap();
        writeln!(text, "E{k} -> E{k} 'op{k}' E{0}  depth = depth$0 + 1; | E{0}  depth = 0;", k + 1)
            .unwrap();
    }
    let input = written(folder, "small", "keyword7 1 op3 2; keyword99 3 op98 4;");
    Run::iag(["run", &written(folder, "large.iag", &text), &input], "10\n".into())
}
