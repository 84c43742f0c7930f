//! Results and messages in the form that the flags ask for, and the status that they add up to.

use std::ops::Range;
use std::sync::OnceLock;

use clap::{Args, ValueEnum};
use iag::{Diagnostic, Error, ErrorKind, Options, Severity};
use rustc_hash::FxHashSet;

use super::turns::{Piece, Turns};
use super::{console, exhaustion, wording};

const SHOW_MORE: &str = "`--max-reports` shows more";

static PROGRAM: OnceLock<&str> = OnceLock::new();

/// How messages are shown.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Messages")]
pub struct MessageFlags {
    /// How to show messages
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
    pub message_format: MessageFormat,

    /// Show at most N messages about one file, then a count of the rest
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub max_reports: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    Short,
    Json,
}

/// Where the results and messages of one input go.
pub struct Output<'a> {
    flags: MessageFlags,
    /// Starts each line of results.
    prefix: String,
    destination: Destination<'a>,
    status: u8,
    shown: usize,
    hidden_errors: usize,
    hidden_others: usize,
    /// The `error` values that were shown in place of a result. One may reach many results, and the reports too.
    faults: FxHashSet<Identity>,
    /// The results that were left out because they are one of those again.
    repeated_faults: usize,
    is_out_of_time: bool,
}

/// A message's text, and its places by file and bytes.
type Identity = (String, Vec<(String, Range<usize>)>);

enum Destination<'a> {
    Console,
    /// The console, once the inputs before this number have finished.
    InTurn(&'a Turns, usize),
    Transcript(&'a mut Transcript),
}

/// All that one input gave, kept in place of being shown.
#[derive(Default)]
pub struct Transcript {
    pub results: Vec<String>,
    pub messages: Vec<Diagnostic>,
}

impl MessageFlags {
    /// Has the parser look for one more syntax error than is shown, to tell whether any follow.
    pub fn bound(self, options: Options) -> Options {
        options.with_max_syntax_errors(self.max_reports.saturating_add(1))
    }
}

impl<'a> Output<'a> {
    pub fn new(flags: MessageFlags) -> Self {
        exhaustion::prepare(|message| format(message, flags.message_format));
        Self {
            flags,
            prefix: String::new(),
            destination: Destination::Console,
            status: 0,
            shown: 0,
            hidden_errors: 0,
            hidden_others: 0,
            faults: FxHashSet::default(),
            repeated_faults: 0,
            is_out_of_time: false,
        }
    }

    /// The output of one among several inputs.
    pub fn in_turn(flags: MessageFlags, name: &str, turns: &'a Turns, number: usize) -> Self {
        Self {
            prefix: format!("{name}: "),
            destination: Destination::InTurn(turns, number),
            ..Self::new(flags)
        }
    }

    /// Shows nothing, and leaves out no message.
    pub fn into_transcript(transcript: &'a mut Transcript) -> Self {
        let flags = MessageFlags { message_format: MessageFormat::Short, max_reports: usize::MAX };
        Self { destination: Destination::Transcript(transcript), ..Self::new(flags) }
    }

    /// One result, which may have several lines.
    pub fn result(&mut self, mut text: String) {
        if !self.prefix.is_empty() {
            text = self.prefix.clone() + &text.replace('\n', &format!("\n{}", self.prefix));
        }
        self.unprefixed_result(text);
    }

    /// A result that names its own file.
    pub fn unprefixed_result(&mut self, text: String) {
        match &mut self.destination {
            Destination::Transcript(transcript) => transcript.results.push(text),
            _ => self.send(Piece::Results(text + "\n")),
        }
    }

    /// Shows messages as far as `--max-reports` allows. Errors have the first claim on that room.
    pub fn messages(&mut self, diagnostics: &[Diagnostic]) {
        let is_error = |diagnostic: &Diagnostic| diagnostic.severity() == Severity::Error;
        let is_new =
            |it: &&Diagnostic| self.faults.is_empty() || !self.faults.contains(&identity(it));
        let diagnostics = Vec::from_iter(diagnostics.iter().filter(is_new));
        let mut errors_to_come = diagnostics.iter().filter(|it| is_error(it)).count();
        for diagnostic in diagnostics {
            errors_to_come -= usize::from(is_error(diagnostic));
            let reserved = if is_error(diagnostic) { 0 } else { errors_to_come };
            if self.shown + reserved < self.flags.max_reports {
                self.shown += 1;
                self.show(diagnostic);
            } else if is_error(diagnostic) {
                self.hidden_errors += 1;
            } else {
                self.hidden_others += 1;
            }
        }
    }

    /// Shows an error. The reason why a run ended is shown however many messages came before.
    pub fn error(&mut self, error: &Error) {
        self.raise(error.kind().status());
        self.is_out_of_time |= matches!(error.kind(), ErrorKind::Timeout | ErrorKind::Interrupted);
        match error.diagnostics() {
            [only] if !error.kind().is_value() => self.show(only),
            [only] if self.faults.contains(&identity(only)) => self.repeated_faults += 1,
            [only] => {
                if self.shown == 0 {
                    self.shown += 1;
                    self.show(only);
                } else {
                    self.messages(error.diagnostics());
                }
                self.faults.insert(identity(only));
            }
            // The parser has not counted the rest.
            several
                if error.kind() == ErrorKind::Input && several.len() > self.flags.max_reports =>
            {
                self.messages(&several[..self.flags.max_reports]);
                let more = Diagnostic::new(
                    Severity::Note,
                    format!("{}more syntax errors follow", self.prefix),
                );
                self.show(&more.with_hint(SHOW_MORE));
            }
            several => self.messages(several),
        }
    }

    /// The value, or else shows the error.
    pub fn accept<Value>(&mut self, outcome: Result<Value, Error>) -> Option<Value> {
        outcome.map_err(|error| self.error(&error)).ok()
    }

    pub fn refuse(&mut self, status: u8, refusal: &Diagnostic) {
        self.raise(status);
        self.show(refusal);
    }

    pub fn raise(&mut self, status: u8) {
        self.status = self.status.max(status);
        if !matches!(self.destination, Destination::Transcript(_)) {
            console::note_status(status);
        }
    }

    /// Whether a timeout or an interruption was shown, after which no other input is worth starting.
    pub fn is_out_of_time(&self) -> bool {
        self.is_out_of_time
    }

    /// Counts the messages that were left out, and gives the status.
    pub fn finish(mut self) -> u8 {
        if self.repeated_faults > 0 {
            let results = count(self.repeated_faults, "more result");
            self.show(&Diagnostic::new(
                Severity::Note,
                format!("{}{results} failed in the same way", self.prefix),
            ));
        }
        let (errors, others) = (self.hidden_errors, self.hidden_others);
        if errors + others > 0 {
            let counts = format!("{}, {}", count(errors, "error"), count(others, "warning"));
            let message = format!(
                "{}{} not shown ({counts})",
                self.prefix,
                count(errors + others, "more message")
            );
            self.show(&Diagnostic::new(Severity::Note, message).with_hint(SHOW_MORE));
        }
        if let Destination::InTurn(turns, number) = self.destination {
            turns.finish(number);
        }
        self.status
    }

    fn show(&mut self, diagnostic: &Diagnostic) {
        match &mut self.destination {
            Destination::Transcript(transcript) => transcript.messages.push(diagnostic.clone()),
            _ => self.send(Piece::Message(format(diagnostic, self.flags.message_format))),
        }
    }

    fn send(&self, piece: Piece) {
        match self.destination {
            Destination::InTurn(turns, number) => turns.send(number, piece),
            _ => piece.write(),
        }
    }
}

fn identity(diagnostic: &Diagnostic) -> Identity {
    let places =
        diagnostic.labels().iter().map(|label| (label.source().name().to_owned(), label.range()));
    (diagnostic.message().to_owned(), places.collect())
}

/// Gives a built tool its own name in messages.
pub fn name_program(name: &'static str) {
    PROGRAM.get_or_init(|| name);
}

pub fn format(diagnostic: &Diagnostic, format: MessageFormat) -> String {
    let diagnostic = wording::with_flags(diagnostic);
    match format {
        MessageFormat::Human => diagnostic.draw(console::has_color()),
        MessageFormat::Short if diagnostic.labels().is_empty() => {
            format!("{}: {diagnostic}\n", PROGRAM.get().unwrap_or(&"iag"))
        }
        MessageFormat::Short => format!("{diagnostic}\n"),
        MessageFormat::Json => diagnostic.to_json() + "\n",
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
