//! `iag eval`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use iag::{Diagnostic, Severity};

use super::answer::answer;
use super::files;
use super::flags::{ContextFlags, LimitFlags, LoadFlags, ShowFlags};
use crate::status::BAD_COMMAND;
use crate::terminal::output::{MessageFlags, Output};
use crate::terminal::stats::{Stats, timed};

/// Evaluate a program: an expression without a grammar
#[derive(Args)]
#[command(mut_arg("ids", |ids| ids.hide(true)), after_help = "\
Examples:
  iag eval primes.ifadl --times 10
  iag eval -e 'sum(range(0, n))' --let n=100")]
pub struct Eval {
    /// The .ifadl file; - is standard input
    #[arg(required_unless_present = "expression")]
    program: Option<PathBuf>,
    #[command(flatten)]
    load: LoadFlags,
    #[command(flatten)]
    context: ContextFlags,
    #[command(flatten)]
    show: ShowFlags,
    #[command(flatten)]
    messages: MessageFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Eval {
    pub fn run(self) -> u8 {
        let (started, deadline) = (Instant::now(), self.limits.deadline());
        let mut output = Output::new(self.messages);
        if self.show.ids {
            let refusal = Diagnostic::new(
                Severity::Error,
                "`--ids` lists the names of an input, and a program has none",
            );
            output.refuse(
                BAD_COMMAND,
                &refusal.with_hint("use `--id NAME`, or `tabulate(x, names)`"),
            );
            return output.finish();
        }
        let (options, guard) = self.limits.for_one_run(self.messages.message_format);
        let options = options.with_deadline(deadline);
        let path = self.program.as_deref();
        let _busy = guard.busy(&path.map_or("the expression".to_owned(), files::name), deadline);

        let mut stats = Stats::default();
        let program =
            timed(&mut stats.load, || files::load_program(path, &self.load, &options, &mut output));
        let Some(program) = program else { return output.finish() };
        let mut evaluation = timed(&mut stats.eval, || program.evaluate(&options));
        timed(&mut stats.eval, || {
            answer(&mut evaluation, None, &self.context, &self.show, &mut output)
        });
        stats.work = evaluation.statistics();
        // The system takes the memory back far sooner than dropping would.
        std::mem::forget((evaluation, program));
        let status = output.finish();
        if self.show.stats {
            stats.print(started);
        }
        status
    }
}
