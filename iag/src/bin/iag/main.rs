//! The `iag` command: all that reads files or prints.

#[cfg(target_os = "linux")]
mod allocator;
mod answer;
mod check;
mod completions;
mod console;
mod eval;
mod files;
mod flags;
mod guard;
mod inspect;
mod machine;
mod output;
mod prompt;
mod run;
mod saves;
mod stats;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Runs Indexical Attribute Grammars: one file gives a language's syntax and its meaning.
#[derive(Parser)]
#[command(
    name = "iag",
    version,
    arg_required_else_help = true,
    after_help = "\
Examples:
  iag run calc.iag input.txt
  iag eval -e 'f where f = 0 fby 1 fby f + next f; end' --times 10

Exit status: 0 for a result, 1 if the input is at fault, 2 if the grammar or the command line is,
and 3 if evaluation went wrong."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Eval(eval::Eval),
    Check(check::Check),
    Inspect(inspect::Inspect),
    Watch(watch::Watch),
    Completions(completions::Completions),
}

fn main() -> ExitCode {
    let status = match Cli::parse().command {
        Command::Run(command) => command.run(),
        Command::Eval(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Watch(command) => command.run(),
        Command::Completions(command) => command.run(),
    };
    console::flush();
    ExitCode::from(status)
}
