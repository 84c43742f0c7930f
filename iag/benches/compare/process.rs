//! Measures one whole process.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use wait4::Wait4;

const SECONDS: &str = "wall-seconds: ";
const PEAK_BYTES: &str = "peak-bytes: ";

#[derive(Clone)]
pub struct Run {
    pub command: Vec<String>,
    /// What it must print.
    pub output: String,
}

pub struct Usage {
    pub seconds: f64,
    /// From `--stats`; not a number without it.
    pub eval_seconds: f64,
    pub megabytes: f64,
}

impl Run {
    pub fn iag<'a>(arguments: impl IntoIterator<Item = &'a str>, output: String) -> Self {
        Self { command: vec![env!("CARGO_BIN_EXE_iag").into()], output }.with(arguments)
    }

    pub fn with<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Self {
        let mut run = self.clone();
        run.command.extend(arguments.into_iter().map(String::from));
        run
    }

    /// The same run by another binary.
    pub fn by(&self, binary: &Path) -> Self {
        let mut run = self.clone();
        run.command[0] = binary.display().to_string();
        run
    }

    pub fn measure(&self) -> Usage {
        let mut launcher = Command::new(std::env::current_exe().unwrap());
        let ended = launcher.arg("--").args(&self.command).output().unwrap();
        let messages = String::from_utf8_lossy(&ended.stderr);
        let output = String::from_utf8_lossy(&ended.stdout);
        assert_eq!(output, self.output, "{:?}\n{messages}", self.command);
        let figure = |label: &str| {
            messages.lines().find_map(|line| line.strip_prefix(label)?.parse::<f64>().ok())
        };
        Usage {
            seconds: figure(SECONDS).unwrap(),
            eval_seconds: figure("eval-ms: ").unwrap_or(f64::NAN) / 1000.0,
            megabytes: figure(PEAK_BYTES).unwrap() / f64::from(1 << 20),
        }
    }
}

/// Runs the command, and adds its time and its peak memory to its messages.
///
/// Linux starts a child's peak at its parent's, so the parent is a fresh copy of this program, which holds no input.
pub fn launch(program: &str, arguments: &[String]) {
    let started = Instant::now();
    let usage = Command::new(program).args(arguments).spawn().unwrap().wait4().unwrap().rusage;
    eprintln!("\n{SECONDS}{}\n{PEAK_BYTES}{}", started.elapsed().as_secs_f64(), usage.maxrss);
}

/// With so many digits after the point. Empty if there are no figures.
pub fn median(figures: impl Iterator<Item = Option<f64>>, digits: usize) -> String {
    let mut figures = Vec::from_iter(figures.flatten());
    figures.sort_by(f64::total_cmp);
    figures.get(figures.len() / 2).map_or(String::new(), |figure| format!("{figure:.digits$}"))
}
