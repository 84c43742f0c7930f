//! Reads the command line.

use std::io::{self, Write};

use clap::{Command, FromArgMatches};

use super::console;

/// Ends the process after a mistake, `--help` or `--version`. Unlike clap, it fails if those can't be written.
pub fn parse<Arguments: FromArgMatches>(command: Command) -> Arguments {
    let parsed =
        command.try_get_matches().and_then(|matches| Arguments::from_arg_matches(&matches));
    parsed.unwrap_or_else(|reply| {
        if reply.use_stderr() {
            reply.exit();
        }
        console::ensure_written(reply.print().and_then(|()| io::stdout().flush()));
        std::process::exit(0)
    })
}
