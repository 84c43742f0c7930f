//! Measures one whole process.

use std::io::read_to_string;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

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

    pub fn measure(&self) -> Usage {
        // A child starts from its parent's peak, which making a large input has raised.
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let started = Instant::now();
        let mut child = command.spawn().unwrap();
        let stream = child.stderr.take().unwrap();
        let messages = std::thread::spawn(|| read_to_string(stream).unwrap());
        let output = read_to_string(child.stdout.take().unwrap()).unwrap();
        let messages = messages.join().unwrap();
        let peak_bytes = child.wait4().unwrap().rusage.maxrss;
        let seconds = started.elapsed().as_secs_f64();
        assert_eq!(output, self.output, "{:?}\n{messages}", self.command);
        let eval_ms =
            messages.lines().find_map(|line| line.strip_prefix("eval-ms: ")?.parse().ok());
        let megabytes = peak_bytes as f64 / f64::from(1 << 20);
        Usage { seconds, eval_seconds: eval_ms.unwrap_or(f64::NAN) / 1000.0, megabytes }
    }
}

/// With so many digits after the point. Empty if there are no figures.
pub fn median(figures: impl Iterator<Item = Option<f64>>, digits: usize) -> String {
    let mut figures = Vec::from_iter(figures.flatten());
    figures.sort_by(f64::total_cmp);
    figures.get(figures.len() / 2).map_or(String::new(), |figure| format!("{figure:.digits$}"))
}
