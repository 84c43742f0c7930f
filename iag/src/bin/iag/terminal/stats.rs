//! The figures of `--stats`.

use std::time::{Duration, Instant};

use iag::Statistics;

use super::console;

#[derive(Clone, Copy, Default)]
pub struct Stats {
    pub nodes: usize,
    pub work: Statistics,
    pub load: Duration,
    pub parse: Duration,
    pub eval: Duration,
}

impl Stats {
    /// Several inputs add up, except that `stored` is the most for any one.
    pub fn and(mut self, other: Self) -> Self {
        self.nodes += other.nodes;
        self.work.computed += other.work.computed;
        self.work.reused += other.work.reused;
        self.work.stored = self.work.stored.max(other.work.stored);
        self.load += other.load;
        self.parse += other.parse;
        self.eval += other.eval;
        self
    }

    pub fn print(&self, started: Instant) {
        let Statistics { computed, reused, stored, .. } = self.work;
        let mut text = format!(
            "nodes: {}\ncomputed: {computed}\nreused: {reused}\nstored: {stored}\n",
            self.nodes
        );
        let times = [
            ("load", self.load),
            ("parse", self.parse),
            ("eval", self.eval),
            ("total", started.elapsed()),
        ];
        for (name, time) in times {
            text += &format!("{name}-ms: {:.3}\n", time.as_secs_f64() * 1000.0);
        }
        console::eprint(&text);
    }
}

/// Adds the time that `work` takes to `clock`.
pub fn timed<Outcome>(clock: &mut Duration, work: impl FnOnce() -> Outcome) -> Outcome {
    let started = Instant::now();
    let outcome = work();
    *clock += started.elapsed();
    outcome
}
