//! Standard output, standard error and the line of progress, kept out of each other's way.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anstream::{AutoStream, ColorChoice};
use indicatif::ProgressBar;

use crate::status::EVALUATION_FAILED;

const BUFFER: usize = 64 << 10;

static CONSOLE: Mutex<Console> = Mutex::new(Console { unwritten: String::new(), progress: None });
/// The status to leave with if the reader goes away.
static STATUS: AtomicU8 = AtomicU8::new(0);

struct Console {
    unwritten: String,
    progress: Option<ProgressBar>,
}

/// Writes to standard output, soon: when much has gathered, at a flush, or at the guard's next tick.
pub fn print(text: &str) {
    let mut console = lock();
    if console.unwritten.len() + text.len() < BUFFER {
        return console.unwritten.push_str(text);
    }
    console.flush();
    console.write(text);
}

/// Writes to standard error, after all results so far.
pub fn eprint(text: &str) {
    let mut console = lock();
    console.flush();
    console.hide_progress();
    write_message(text);
}

pub fn flush() {
    let mut console = lock();
    console.flush();
    console.hide_progress();
}

/// Flushes, and shows a line of progress if one is given. Does nothing while another thread writes.
pub fn tick(progress: Option<String>) {
    let Ok(mut console) = CONSOLE.try_lock() else { return };
    console.flush();
    match progress {
        Some(text) => {
            let bar = console.progress.get_or_insert_with(ProgressBar::new_spinner);
            bar.set_message(text);
            bar.tick();
            // From the end of the line, the echo of Ctrl-C would move the cursor to the next one.
            if !bar.is_hidden() {
                let _ = io::stderr().write_all(b"\r");
            }
        }
        None => console.hide_progress(),
    }
}

/// Ends the process with a last message, even if another thread is stuck in a write.
pub fn abandon(message: &str, status: u8) -> ! {
    tick(None);
    write_message(message);
    std::process::exit(status.into())
}

/// Ends the process if a write to standard output has failed.
pub fn ensure_written(outcome: io::Result<()>) {
    let Err(error) = outcome else { return };
    if error.kind() == io::ErrorKind::BrokenPipe {
        std::process::exit(STATUS.load(Relaxed).into());
    }
    let _ = writeln!(io::stderr(), "error: cannot write the result: {error}");
    std::process::exit(EVALUATION_FAILED.into());
}

pub fn note_status(status: u8) {
    STATUS.fetch_max(status, Relaxed);
}

/// Whether messages may be coloured.
pub fn has_color() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

fn write_message(text: &str) {
    // On Windows, this stream is what turns colours on. There is nowhere to tell of a failure.
    let _ = match has_color() {
        true => anstream::stderr().write_all(text.as_bytes()),
        false => io::stderr().write_all(text.as_bytes()),
    };
}

fn lock() -> MutexGuard<'static, Console> {
    CONSOLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Console {
    fn flush(&mut self) {
        if !self.unwritten.is_empty() {
            let text = std::mem::take(&mut self.unwritten);
            self.write(&text);
        }
    }

    fn write(&mut self, text: &str) {
        self.hide_progress();
        let mut stdout = io::stdout().lock();
        ensure_written(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()));
    }

    fn hide_progress(&mut self) {
        if let Some(bar) = self.progress.take() {
            bar.finish_and_clear();
        }
    }
}
