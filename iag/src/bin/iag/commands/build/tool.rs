//! What an executable does that `iag build` wrote.

use std::path::Path;

use clap::{CommandFactory, Parser};
use iag::{Diagnostic, Severity};

use super::bundle::Bundle;
use crate::commands::run::Job;
use crate::commands::{files, lsp};
use crate::lsp::Language;
use crate::status::BAD_COMMAND;
use crate::terminal::output::{self, MessageFormat, Output};
use crate::terminal::{arguments, console};

/// Parses each input, and prints its result and reports.
#[derive(Parser)]
#[command(
    version = concat!("(built by iag ", env!("CARGO_PKG_VERSION"), ")"),
    arg_required_else_help = true,
    mut_arg("inputs", |inputs| inputs.required(false).required_unless_present("lsp")),
    after_help = "\
Exit status: 0 for a result, 1 if the input is at fault, 2 if the command line is, and 3 if
evaluation went wrong."
)]
struct Tool {
    /// Serve the language to an editor, by the Language Server Protocol
    #[arg(long, conflicts_with = "inputs")]
    lsp: bool,
    /// Some editors pass this with `--lsp`
    #[arg(long, hide = true, requires = "lsp")]
    stdio: bool,
    #[command(flatten)]
    job: Job,
}

/// Runs the grammar within this executable, and gives the exit status. `None` if there is none: this is `iag` itself.
pub fn run_if_built() -> Option<u8> {
    let bundle = Bundle::own()?;
    let name = own_name();
    output::name_program(name);
    Some(match bundle {
        Ok(bundle) => arguments::parse::<Tool>(Tool::command().name(name)).run(bundle),
        Err(error) => {
            let message = format!("the grammar within this executable is damaged: {error}");
            let damage = Diagnostic::new(Severity::Error, message).with_hint("build it again");
            console::eprint(&output::format(&damage, MessageFormat::Short));
            BAD_COMMAND
        }
    })
}

impl Tool {
    fn run(self, bundle: Bundle) -> u8 {
        let mut load = self.job.flags.load.clone();
        let is_overruled = |name: &String| load.variables.iter().any(|(given, _)| given == name);
        let defaults =
            Vec::from_iter(bundle.variables.into_iter().filter(|(name, _)| !is_overruled(name)));
        load.variables.splice(..0, defaults);
        load.start = load.start.or(bundle.start);
        let loader = load.loader().with_imports(move |import| {
            let text = bundle.imports.iter().find(|(name, _)| name == import.name());
            text.map(|(_, source)| source.clone())
                .ok_or_else(|| "this tool does not hold it".to_owned())
        });
        if self.lsp {
            let mut output = Output::new(self.job.flags.messages);
            let grammar = output.accept(loader.grammar(bundle.grammar));
            let status = output.finish();
            return grammar.map_or(status, |it| {
                lsp::serve(own_name(), Some(Language::fixed(it)), &self.job.flags.limits)
            });
        }
        self.job.run(false, |_, output| files::grammar_of(bundle.grammar, &loader, &load, output))
    }
}

/// The name by which it was started, so that a tool can be renamed.
fn own_name() -> &'static str {
    let started = std::env::args_os().next().unwrap_or_default();
    let name = if cfg!(windows) {
        Path::new(&started).file_stem()
    } else {
        Path::new(&started).file_name()
    };
    name.map_or("tool".to_owned(), |name| name.to_string_lossy().replace(char::is_control, "?"))
        .leak()
}
