//! The last words of a run to which the system refuses memory. They are written beforehand, while there is some.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use iag::{Diagnostic, Severity};

use super::console;
use crate::status::EVALUATION_FAILED;
use crate::system::{machine, memory};

static MESSAGE: OnceLock<String> = OnceLock::new();
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// From now on a refusal ends the process with a message. Only the first call counts.
pub fn prepare(format: impl FnOnce(&Diagnostic) -> String) {
    MESSAGE.get_or_init(|| {
        memory::on_refusal(end);
        let hint = match machine::address_space() {
            Some((_, ulimit)) => format!("raise `{ulimit}`, which `--max-memory` can't exceed"),
            None => {
                "a lower `--max-memory` stops the run sooner, and shows where it was".to_owned()
            }
        };
        let stop =
            Diagnostic::new(Severity::Error, "reached the system's memory limit").with_hint(hint);
        format(&stop)
    });
}

fn end() -> ! {
    if !IS_ENDING.swap(true, Relaxed) {
        console::abandon(MESSAGE.get().map_or("", String::as_str), EVALUATION_FAILED);
    }
    // Another thread is writing the message, or writing it has itself run out of memory.
    std::thread::sleep(Duration::from_secs(1));
    std::process::exit(EVALUATION_FAILED.into())
}
