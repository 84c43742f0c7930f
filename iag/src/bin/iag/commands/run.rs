//! `iag run`.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use clap::Args;
use iag::{Diagnostic, Evaluation, Grammar, Input, Options, Severity, Source};
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::answer::answer;
use super::files;
use super::flags::{ContextFlags, LimitFlags, LoadFlags, ShowFlags};
use crate::status::BAD_COMMAND;
use crate::system::memory;
use crate::terminal::output::{MessageFlags, Output};
use crate::terminal::stats::{Stats, timed};
use crate::terminal::turns::Turns;

/// Parse inputs with a grammar, and print its result and reports
#[derive(Args)]
#[command(after_help = "\
Examples:
  iag run calc.iag input.txt
  echo '1 + 2' | iag run calc.iag -
  iag run calc.iag input.txt -e value --nodes
  iag run checker.iag src/*.txt --message-format short")]
pub struct Run {
    /// The .iag file
    grammar: PathBuf,
    #[command(flatten)]
    job: Job,
}

/// All of `iag run` but the grammar, which a built tool has within it.
#[derive(Args)]
pub struct Job {
    /// The files to parse; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: RunFlags,
}

/// How each input is run.
#[derive(Args)]
pub struct RunFlags {
    #[command(flatten)]
    pub load: LoadFlags,
    #[command(flatten)]
    pub context: ContextFlags,
    #[command(flatten)]
    pub show: ShowFlags,
    #[command(flatten)]
    pub messages: MessageFlags,
    #[command(flatten)]
    pub limits: LimitFlags,
}

impl Run {
    pub fn run(self) -> u8 {
        let Job { inputs, flags } = &self.job;
        let input = inputs.iter().find(|it| files::is_grammar(it)).unwrap_or(&inputs[0]);
        self.job.run(files::is_stdin(&self.grammar), |options, output| {
            files::load_grammar(&self.grammar, input, &flags.load, options, output)
        })
    }
}

impl Job {
    /// `load` gives the grammar, or else shows why there is none.
    pub fn run(
        &self,
        load_reads_stdin: bool,
        load: impl FnOnce(&Options, &mut Output) -> Option<Grammar>,
    ) -> u8 {
        let RunFlags { messages, limits, show, .. } = &self.flags;
        let (started, deadline) = (Instant::now(), limits.deadline());
        let mut output = Output::new(*messages);
        if self.inputs.iter().filter(|path| files::is_stdin(path)).count()
            + usize::from(load_reads_stdin)
            > 1
        {
            output.refuse(
                BAD_COMMAND,
                &Diagnostic::new(Severity::Error, "standard input can be read only once"),
            );
            return output.finish();
        }
        let (options, guard) = limits.for_one_run(messages.message_format);
        let options = messages.bound(options).with_deadline(deadline);
        let name = match &self.inputs[..] {
            [only] => files::name(only),
            several => format!("{} inputs", several.len()),
        };
        let _busy = guard.busy(&name, deadline);

        let mut stats = Stats::default();
        let grammar = timed(&mut stats.load, || load(&options, &mut output));
        let status = output.finish();
        let Some(grammar) = grammar else { return status };
        let (status, work) = match &self.inputs[..] {
            [only] => {
                let mut output = Output::new(*messages);
                let stats = self.one(&grammar, only, &options, &mut output);
                (output.finish(), stats)
            }
            _ => self.several(&grammar, &options),
        };
        if show.stats {
            stats.and(work).print(started);
        }
        std::mem::forget(grammar);
        status
    }

    fn several(&self, grammar: &Grammar, options: &Options) -> (u8, Stats) {
        let is_parallel = options.jobs().get() > 1 && eduction::has_pool();
        let options = options.clone().with_jobs(NonZero::<usize>::MIN);
        let turns = Turns::new(self.inputs.len());
        let is_out_of_time = AtomicBool::new(false);
        let inputs = self.inputs.iter().enumerate().take_while(|_| !is_out_of_time.load(Relaxed));
        let run = |(number, path): (usize, &PathBuf)| {
            let mut output =
                Output::in_turn(self.flags.messages, &files::name(path), &turns, number);
            let stats = self.one(grammar, path, &options, &mut output);
            memory::make_room(options.max_memory());
            is_out_of_time.fetch_or(output.is_out_of_time(), Relaxed);
            (output.finish(), stats)
        };
        let combine =
            |left: (u8, Stats), right: (u8, Stats)| (left.0.max(right.0), left.1.and(right.1));
        if is_parallel {
            // A bridge hands the inputs out in order, so that little output has to wait for its turn.
            inputs.par_bridge().map(run).reduce(Default::default, combine)
        } else {
            inputs.map(run).fold(Default::default(), combine)
        }
    }

    fn one(&self, grammar: &Grammar, path: &Path, options: &Options, output: &mut Output) -> Stats {
        let mut stats = Stats::default();
        let input = timed(&mut stats.parse, || {
            let source = files::read_input(path, self.flags.load.encoding, options, output)?;
            self.flags.parse(grammar, source, options, output)
        });
        let Some(input) = input else { return stats };
        let mut evaluation = timed(&mut stats.eval, || input.evaluate(options));
        self.flags.answer(&input, &mut evaluation, &mut stats, output);
        if self.inputs.len() == 1 {
            // The system takes the memory back far sooner than dropping would.
            std::mem::forget((evaluation, input));
        }
        stats
    }
}

impl RunFlags {
    /// The input, or else shows why it has no tree.
    pub fn parse(
        &self,
        grammar: &Grammar,
        source: Source,
        options: &Options,
        output: &mut Output,
    ) -> Option<Input> {
        output.accept(grammar.parse_with(source, options))
    }

    pub fn answer(
        &self,
        input: &Input,
        evaluation: &mut Evaluation,
        stats: &mut Stats,
        output: &mut Output,
    ) {
        timed(&mut stats.eval, || {
            answer(evaluation, Some(input), &self.context, &self.show, output)
        });
        (stats.nodes, stats.work) = (input.node_count(), evaluation.statistics());
    }
}
