//! Results and messages in the form that the flags ask for, and the status that they add up to.

use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::{Args, ValueEnum};
use iag::{Diagnostic, Error, ErrorKind, Severity};

use super::{console, wording};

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
    turn: Option<(&'a Turns, usize)>,
    status: u8,
    shown: usize,
    hidden_errors: usize,
    hidden_others: usize,
    is_out_of_time: bool,
}

/// Keeps the output of inputs that run at once in the order in which they were given.
pub struct Turns(Mutex<Queue>);

struct Queue {
    /// The input whose output goes straight to the console.
    current: usize,
    /// What each input has held back, and whether it has finished.
    held: Vec<(Vec<Piece>, bool)>,
}

enum Piece {
    Results(String),
    Message(String),
}

impl<'a> Output<'a> {
    pub fn new(flags: MessageFlags) -> Self {
        let prefix = String::new();
        Self {
            flags,
            prefix,
            turn: None,
            status: 0,
            shown: 0,
            hidden_errors: 0,
            hidden_others: 0,
            is_out_of_time: false,
        }
    }

    /// The output of one among several inputs.
    pub fn in_turn(flags: MessageFlags, name: &str, turns: &'a Turns, number: usize) -> Self {
        Self { prefix: format!("{name}: "), turn: Some((turns, number)), ..Self::new(flags) }
    }

    /// One result, which may have several lines.
    pub fn result(&mut self, mut text: String) {
        if !self.prefix.is_empty() {
            text = self.prefix.clone() + &text.replace('\n', &format!("\n{}", self.prefix));
        }
        text.push('\n');
        self.send(Piece::Results(text));
    }

    /// Shows messages as far as `--max-reports` allows. Errors have the first claim on that room.
    pub fn messages(&mut self, diagnostics: &[Diagnostic]) {
        let is_error = |diagnostic: &Diagnostic| diagnostic.severity() == Severity::Error;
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
            [only] if !error.kind().is_value() || self.shown == 0 => {
                self.shown += usize::from(error.kind().is_value());
                self.show(only);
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
        console::note_status(status);
    }

    /// Whether a timeout or an interruption was shown, after which no other input is worth starting.
    pub fn is_out_of_time(&self) -> bool {
        self.is_out_of_time
    }

    /// Counts the messages that were left out, and gives the status.
    pub fn finish(mut self) -> u8 {
        let (errors, others) = (self.hidden_errors, self.hidden_others);
        if errors + others > 0 {
            let counts = format!("{}, {}", count(errors, "error"), count(others, "warning"));
            let message = format!(
                "{}{} not shown ({counts})",
                self.prefix,
                count(errors + others, "more message")
            );
            self.show(
                &Diagnostic::new(Severity::Note, message).with_hint("`--max-reports` shows more"),
            );
        }
        if let Some((turns, number)) = self.turn {
            turns.finish(number);
        }
        self.status
    }

    fn show(&mut self, diagnostic: &Diagnostic) {
        self.send(Piece::Message(format(diagnostic, self.flags.message_format)));
    }

    fn send(&self, piece: Piece) {
        let Some((turns, number)) = self.turn else { return piece.write() };
        let mut queue = turns.lock();
        if queue.current == number { piece.write() } else { queue.held[number].0.push(piece) }
    }
}

pub fn format(diagnostic: &Diagnostic, format: MessageFormat) -> String {
    let diagnostic = wording::with_flags(diagnostic);
    match format {
        MessageFormat::Human => diagnostic.draw(console::has_color()),
        MessageFormat::Short if diagnostic.labels().is_empty() => format!("iag: {diagnostic}\n"),
        MessageFormat::Short => format!("{diagnostic}\n"),
        MessageFormat::Json => diagnostic.to_json() + "\n",
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Turns {
    pub fn new(inputs: usize) -> Self {
        Self(Mutex::new(Queue {
            current: 0,
            held: (0..inputs).map(|_| (Vec::new(), false)).collect(),
        }))
    }

    fn finish(&self, number: usize) {
        let queue = &mut *self.lock();
        queue.held[number].1 = true;
        while let Some((pieces, has_finished)) = queue.held.get_mut(queue.current) {
            std::mem::take(pieces).into_iter().for_each(Piece::write);
            if !*has_finished {
                break;
            }
            queue.current += 1;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Piece {
    fn write(self) {
        match self {
            Self::Results(text) => console::print(&text),
            Self::Message(text) => console::eprint(&text),
        }
    }
}
