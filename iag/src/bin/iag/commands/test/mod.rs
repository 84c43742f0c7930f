//! `iag test`.

mod cases;
mod expected;
mod verdict;

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use iag::{Coverage, Diagnostic, Grammar, Options, Severity, Source, setting};
use rayon::iter::{IndexedParallelIterator, IntoParallelRefIterator, ParallelIterator};

use super::files;
use super::run::RunFlags;
use crate::status::{BAD_COMMAND, BAD_INPUT, EVALUATION_FAILED};
use crate::system::memory;
use crate::terminal::guard::Busy;
use crate::terminal::output::{Output, Transcript, count};
use crate::terminal::stats::{Stats, timed};
use crate::terminal::{console, wording};
use cases::{Case, CaseFlags};
use verdict::{Outcome, Verdict};

/// Run a grammar on each input under a folder, and compare with the expected files
#[derive(Args)]
#[command(
    mut_arg("timeout", |it| it.help("Fail an input after this many seconds [default: never]")),
    after_help = "\
The result, messages and status of INPUT are expected in INPUT.expected.

Examples:
  iag test calc.iag tests --accept
  iag test calc.iag tests --coverage

Exit status: 0 if every input is as expected, 1 if not, and 2 if the grammar or the command line
is at fault."
)]
pub struct Test {
    /// The .iag file
    grammar: PathBuf,
    #[command(flatten)]
    cases: CaseFlags,

    /// Write the expected files that are missing or differ
    #[arg(long)]
    accept: bool,

    /// List the alternatives and definitions that no input reached
    #[arg(long)]
    coverage: bool,

    #[command(flatten)]
    flags: RunFlags,
}

/// Runs inputs, on any thread.
struct Runner<'a> {
    test: &'a Test,
    grammar: &'a Grammar,
    options: Options,
    busy: &'a Busy<'a>,
}

/// What one input left.
struct Trial {
    verdict: Verdict,
    stats: Stats,
    is_out_of_memory: bool,
}

impl Test {
    pub fn run(self) -> u8 {
        let started = Instant::now();
        let mut output = Output::new(self.flags.messages);
        let (options, guard) = self.flags.limits.for_one_run(self.flags.messages.message_format);
        let busy = guard.busy("the tests", None);
        let mut stats = Stats::default();
        let grammar = timed(&mut stats.load, || {
            files::load_grammar(
                &self.grammar,
                &self.cases.paths[0],
                &self.flags.load,
                &options,
                &mut output,
            )
        });
        let Some(grammar) = grammar else { return output.finish() };
        let found = match self
            .cases
            .find(&[self.flags.load.imports.paths(), vec![self.grammar.clone()]].concat())
        {
            Ok(found) => found,
            Err(message) => {
                output.refuse(BAD_COMMAND, &Diagnostic::new(Severity::Error, message));
                return output.finish();
            }
        };
        let orphan = |path: &PathBuf| {
            Diagnostic::new(Severity::Warning, format!("{} has no input", path.display()))
        };
        output.messages(&Vec::from_iter(found.orphans.iter().map(orphan)));

        let runner = Runner { test: &self, grammar: &grammar, options, busy: &busy };
        let trials = runner.trials(&found.cases);
        trials.iter().for_each(|trial| console::print(&trial.verdict.text));
        if self.coverage && !runner.options.monitor().is_interrupted() {
            runner.cover(&found.cases, &mut output);
        }
        let outcomes = Vec::from_iter(trials.iter().map(|trial| trial.verdict.outcome));
        output.raise(summarise(&outcomes));
        if runner.options.monitor().is_interrupted() {
            output.refuse(EVALUATION_FAILED, &Diagnostic::new(Severity::Error, "interrupted"));
        }
        if self.flags.show.stats {
            trials.iter().fold(stats, |sum, trial| sum.and(trial.stats)).print(started);
        }
        output.finish()
    }
}

impl Runner<'_> {
    fn trials(&self, cases: &[Case]) -> Vec<Trial> {
        let mut trials = self.each(cases, |case| self.trial(case));
        // Inputs that run together share the memory, so one that ran out may only have had a greedy neighbour.
        for (case, trial) in cases.iter().zip(&mut trials).filter(|_| self.is_parallel(cases)) {
            if trial.is_out_of_memory {
                *trial = self.trial(case);
            }
        }
        trials
    }

    fn is_parallel(&self, cases: &[Case]) -> bool {
        cases.len() > 1 && self.options.jobs().get() > 1 && eduction::has_pool()
    }

    fn each<Outcome: Send>(
        &self,
        cases: &[Case],
        run: impl Fn(&Case) -> Outcome + Sync,
    ) -> Vec<Outcome> {
        let run = |case| {
            let outcome = run(case);
            memory::make_room(self.options.max_memory());
            outcome
        };
        match self.is_parallel(cases) {
            true => cases.par_iter().with_max_len(1).map(run).collect(),
            false => cases.iter().map(run).collect(),
        }
    }

    fn trial(&self, case: &Case) -> Trial {
        let mut transcript = Transcript::default();
        let (run, stats) = self.transcribe(case, None, &mut transcript);
        // Where such a run stops depends on the machine, so it is never what is expected.
        let [out_of_memory, out_of_time] =
            [setting::MAX_MEMORY, setting::DEADLINE].map(|it| stop(&transcript, it));
        let verdict = match (run, out_of_memory.or(out_of_time)) {
            _ if self.options.monitor().is_interrupted() => Verdict::silent(Outcome::NotRun),
            (Err(refusal), _) => Verdict::about(&case.input, Outcome::Failed, refusal.message()),
            (_, Some(stop)) => {
                let why =
                    format!("{}; {}", stop.message(), wording::with_flags(stop).hints().join("; "));
                Verdict::about(&case.input, Outcome::Failed, &why)
            }
            (Ok(status), None) => Verdict::of(
                case,
                &expected::lines(&name(case), status, &transcript),
                self.test.accept,
            ),
        };
        Trial { verdict, stats, is_out_of_memory: out_of_memory.is_some() }
    }

    /// Runs one input as `iag run` would, and gives its status. Fails if it can't be read.
    fn transcribe(
        &self,
        case: &Case,
        coverage: Option<&Coverage>,
        transcript: &mut Transcript,
    ) -> (Result<u8, Diagnostic>, Stats) {
        let (flags, mut stats) = (&self.test.flags, Stats::default());
        if self.options.monitor().is_interrupted() {
            return (Ok(EVALUATION_FAILED), stats);
        }
        let deadline = flags.limits.deadline();
        self.busy.extend_to(deadline);
        let options = self.options.clone().with_jobs(NonZero::<usize>::MIN).with_deadline(deadline);
        let bytes = match files::bytes(&case.input, &options, BAD_INPUT) {
            Ok(bytes) => bytes,
            Err((_, refusal)) => return (Err(refusal), stats),
        };
        let mut output = Output::into_transcript(transcript);
        match Source::decode(name(case), bytes, flags.load.encoding) {
            Ok(source) => {
                if let Some(input) = timed(&mut stats.parse, || {
                    flags.parse(self.grammar, source, &options, &mut output)
                }) {
                    let mut evaluation = coverage.map_or_else(
                        || input.evaluate(&options),
                        |it| it.evaluate(&input, &options),
                    );
                    flags.answer(&input, &mut evaluation, &mut stats, &mut output);
                    coverage.inspect(|coverage| coverage.add(&evaluation));
                }
            }
            Err(refusal) => output.refuse(BAD_INPUT, &refusal),
        }
        (Ok(output.finish()), stats)
    }

    /// Runs every input again, with none of the engine's shortcuts, and prints what none reached.
    fn cover(&self, cases: &[Case], output: &mut Output) {
        let coverage = Coverage::new(self.grammar);
        let is_cut_short = self.each(cases, |case| {
            let mut transcript = Transcript::default();
            let _ = self.transcribe(case, Some(&coverage), &mut transcript);
            [setting::MAX_MEMORY, setting::DEADLINE, setting::MAX_DEPTH]
                .iter()
                .any(|it| stop(&transcript, it).is_some())
        });
        for (case, _) in cases.iter().zip(is_cut_short).filter(|(_, is_cut_short)| *is_cut_short) {
            let message =
                format!("{} met a limit, so it may reach more than was seen", case.input.display());
            output.messages(&[Diagnostic::new(Severity::Warning, message)]);
        }
        if !self.options.monitor().is_interrupted() {
            console::print(&coverage.to_string());
        }
    }
}

/// The message about the limit that a setting raises, if the run met it.
fn stop<'t>(transcript: &'t Transcript, setting: &str) -> Option<&'t Diagnostic> {
    let mut own = transcript.messages.iter().filter(|message| !message.is_report());
    own.find(|message| message.hints().iter().any(|hint| hint.contains(setting)))
}

/// What messages call an input: the same from wherever the tests are run.
fn name(case: &Case) -> String {
    case.input.file_name().unwrap_or_default().display().to_string()
}

/// Prints the last line, and gives the status.
fn summarise(outcomes: &[Outcome]) -> u8 {
    let kinds = [
        (Outcome::Passed, "passed", 0),
        (Outcome::Accepted, "accepted", 0),
        (Outcome::Failed, "failed", BAD_INPUT),
        (Outcome::New, "without an expected file", BAD_INPUT),
        (Outcome::Unwritten, "not written", EVALUATION_FAILED),
        (Outcome::NotRun, "not run", EVALUATION_FAILED),
    ];
    let tally = kinds.map(|(kind, words, status)| {
        (outcomes.iter().filter(|it| **it == kind).count(), words, status)
    });
    let seen = tally.iter().filter(|(number, ..)| *number > 0);
    let parts = Vec::from_iter(seen.clone().map(|(number, words, _)| format!("{number} {words}")));
    console::print(&format!("{}: {}\n", count(outcomes.len(), "input"), parts.join(", ")));
    seen.map(|(.., status)| *status).max().unwrap_or(0)
}
