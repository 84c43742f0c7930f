//! `iag watch`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use clap::Args;
use iag::{Diagnostic, Document, Grammar, Monitor, Options, Severity};

use super::answer::answer;
use super::files;
use super::flags::{ContextFlags, LimitFlags, LoadFlags, ShowFlags};
use crate::status::{BAD_COMMAND, EVALUATION_FAILED};
use crate::system::saves::{self, Saves, Seen};
use crate::terminal::console;
use crate::terminal::guard::Guard;
use crate::terminal::output::{MessageFlags, MessageFormat, Output};
use crate::terminal::stats::{Stats, timed};

/// A save cuts a round short only once it has run this long.
const LONG_ROUND: Duration = Duration::from_secs(2);
/// With an input of more bytes, the grammar is checked on another thread, and those warnings come last.
const LONG_INPUT: u64 = 64 << 10;
const LOOK_INTERVAL: Duration = Duration::from_millis(100);

/// Run a grammar on an input, and again after each save of a file that it reads
#[derive(Args)]
#[command(after_help = "\
Only what a save changed is parsed and computed again. Ctrl-C ends it.

Examples:
  iag watch checker.iag program.txt
  iag watch checker.iag program.txt --stats --message-format short")]
pub struct Watch {
    /// The .iag file
    grammar: PathBuf,
    /// The file to parse
    input: PathBuf,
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

/// What one round leaves for the next.
#[derive(Default)]
struct Kept {
    grammar: Option<Grammar>,
    document: Option<Document>,
}

/// What the two halves of a round share.
struct Round {
    started: Instant,
    stats: Stats,
    /// The grammar is new, and the warnings of `iag check` are still to be shown.
    is_unchecked: bool,
}

impl Watch {
    pub fn run(self) -> u8 {
        let paths = [self.grammar.clone(), self.input.clone()];
        if let Some(stream) = paths.iter().find(|path| saves::is_stream(path)) {
            let message = format!("cannot watch {}: it is not a file", files::name(stream));
            let refusal =
                Diagnostic::new(Severity::Error, message).with_hint("`iag run` reads it once");
            let mut output = Output::new(self.messages);
            output.refuse(BAD_COMMAND, &refusal);
            return output.finish();
        }
        let options = self.limits.options();
        let guard = Guard::start(options.monitor(), self.messages.message_format);
        let main_files = paths.each_ref().map(|path| Seen::now(path));
        let mut saves = Saves::new(&main_files);
        // A name that is wrong from the start is a slip, and not worth waiting for.
        let mut is_misnamed = !paths.iter().all(|path| path.is_file());
        let mut kept = Kept::default();
        loop {
            let deadline = self.limits.deadline();
            let options = options.clone().with_deadline(deadline);
            let busy = guard.busy(&files::name(&self.input), deadline);
            let mut round =
                Round { started: Instant::now(), stats: Stats::default(), is_unchecked: false };
            let loading = self.load(&mut kept, &mut round, &options);
            saves.follow(&[&main_files[..], &self.load.imports.seen()].concat());
            let (status, is_superseded) = until_superseded(&mut saves, &options.monitor(), || {
                self.finish(&mut kept, round, &options)
            });
            if options.monitor().is_interrupted() && !is_superseded {
                return EVALUATION_FAILED;
            }
            drop(busy);
            if std::mem::take(&mut is_misnamed) && status.max(loading) != 0 {
                return status.max(loading);
            }
            let saved = saves.next();
            let of_grammar =
                saved.iter().find(|path| **path != self.input || **path == self.grammar);
            self.announce(of_grammar.unwrap_or(&self.input));
            if of_grammar.is_some() {
                kept = Kept::default();
            }
        }
    }

    /// Loads the grammar unless it is kept, and shows its messages. Gives their status.
    fn load(&self, kept: &mut Kept, round: &mut Round, options: &Options) -> u8 {
        let mut output = Output::new(self.messages);
        if let Some(grammar) = &kept.grammar {
            output.messages(grammar.warnings());
            return output.finish();
        }
        timed(&mut round.stats.load, || {
            kept.grammar =
                files::load_grammar(&self.grammar, &self.input, &self.load, options, &mut output);
            round.is_unchecked = self.input.metadata().is_ok_and(|it| it.len() > LONG_INPUT);
            if let Some(grammar) = kept.grammar.as_ref().filter(|_| !round.is_unchecked) {
                output.messages(&lints(grammar));
            }
        });
        output.finish()
    }

    /// Prints what `iag run` would about the input, and gives its status.
    fn finish(&self, kept: &mut Kept, mut round: Round, options: &Options) -> u8 {
        let status = kept.grammar.as_ref().map(|grammar| {
            thread::scope(|scope| {
                let checking = round
                    .is_unchecked
                    .then(|| thread::Builder::new().spawn_scoped(scope, || lints(grammar)));
                let mut output = Output::new(self.messages);
                if let Some(document) = timed(&mut round.stats.parse, || {
                    self.update(grammar, &mut kept.document, options, &mut output)
                }) {
                    self.evaluate(document, &mut round.stats, &mut output);
                }
                let status = output.finish();
                if let Some(checking) = checking {
                    let found = checking.ok().and_then(|thread| thread.join().ok());
                    let mut output = Output::new(self.messages);
                    output.messages(&found.unwrap_or_else(|| lints(grammar)));
                    output.finish();
                }
                status
            })
        });
        if self.show.stats {
            round.stats.print(round.started);
        }
        status.unwrap_or(0)
    }

    /// The document, unless the input can't be read or parsed.
    fn update<'d>(
        &self,
        grammar: &Grammar,
        kept: &'d mut Option<Document>,
        options: &Options,
        output: &mut Output,
    ) -> Option<&'d mut Document> {
        let source = files::read_input(&self.input, self.load.encoding, options, output)?;
        let Some(document) = kept else {
            return Some(kept.insert(output.accept(grammar.open(source, options))?));
        };
        document.evaluation().set_limits(options);
        output.accept(document.replace(source)).map(|()| document)
    }

    fn evaluate(&self, document: &mut Document, stats: &mut Stats, output: &mut Output) {
        let input = document.input().clone();
        let evaluation = document.evaluation();
        let before = evaluation.statistics();
        timed(&mut stats.eval, || {
            answer(evaluation, Some(&input), &self.context, &self.show, output)
        });
        (stats.nodes, stats.work) = (input.node_count(), evaluation.statistics());
        stats.work.computed -= before.computed;
        stats.work.reused -= before.reused;
    }

    /// Sets the rounds apart, for a reader but not for a program.
    fn announce(&self, saved: &Path) {
        if io::stderr().is_terminal() && self.messages.message_format == MessageFormat::Human {
            let name = files::name(saved).replace(char::is_control, "?");
            console::eprint(&format!("\n── {name} changed ──\n"));
        }
    }
}

/// The warnings that `iag check` adds to those of loading.
fn lints(grammar: &Grammar) -> Vec<Diagnostic> {
    let shown: Vec<_> = grammar.warnings().iter().map(Diagnostic::to_string).collect();
    let is_new =
        |it: &&Diagnostic| it.severity() >= Severity::Warning && !shown.contains(&it.to_string());
    grammar.check().findings().iter().filter(is_new).cloned().collect()
}

/// Runs a round, and interrupts it if it is long and a file is saved: the save may be what mends
/// an endless search. Returns whether it did.
fn until_superseded(
    saves: &mut Saves,
    monitor: &Monitor,
    round: impl FnOnce() -> u8,
) -> (u8, bool) {
    let started = Instant::now();
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let lookout = thread::Builder::new().spawn_scoped(scope, move || {
            while ended.recv_timeout(LOOK_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if started.elapsed() > LONG_ROUND && !monitor.is_interrupted() && saves.is_pending()
                {
                    monitor.interrupt();
                    return true;
                }
            }
            false
        });
        let status = round();
        drop(running);
        (status, lookout.is_ok_and(|lookout| lookout.join().unwrap_or(false)))
    })
}
