//! One module for each command, and what they share: flags, loading files, and printing an answer.

mod answer;
mod build;
mod check;
mod completions;
mod eval;
mod files;
mod flags;
mod imports;
mod inspect;
mod lsp;
mod run;
mod test;
mod watch;

use clap::{CommandFactory, Parser, Subcommand};

use crate::terminal::arguments;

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
    Test(test::Test),
    Build(build::Build),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
}

/// Does what the command line says, and gives the exit status.
pub fn run() -> u8 {
    build::tool::run_if_built().unwrap_or_else(|| arguments::parse::<Cli>(Cli::command()).run())
}

impl Cli {
    fn run(self) -> u8 {
        match self.command {
            Command::Run(command) => command.run(),
            Command::Eval(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Inspect(command) => command.run(),
            Command::Watch(command) => command.run(),
            Command::Test(command) => command.run(),
            Command::Build(command) => command.run(),
            Command::Lsp(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
