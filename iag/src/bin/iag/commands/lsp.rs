//! `iag lsp`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use iag::Options;

use super::files;
use super::flags::{LimitFlags, LoadFlags};
use crate::lsp::{Language, Loaded, Server};
use crate::status::BAD_COMMAND;
use crate::system::saves::Seen;
use crate::terminal::console;
use crate::terminal::output::{self, MessageFormat};

/// An editor has no Ctrl-C, so here there is always a time limit.
const TIMEOUT: Duration = Duration::from_secs(10);

/// Serve a language to an editor, by the Language Server Protocol
#[derive(Args)]
#[command(
    mut_arg("expression", |flag| flag.hide(true)),
    mut_arg("encoding", |flag| flag.hide(true)),
    mut_arg("timeout", |flag| flag.help("Give up on one answer after this many seconds [default: 10]")),
    after_help = "\
An editor starts this command, and speaks with it on standard input and output.

Examples:
  iag lsp tiger.iag    serves Tiger programs
  iag lsp              serves .iag and .ifadl files"
)]
pub struct Lsp {
    /// The .iag file of the language
    grammar: Option<PathBuf>,
    /// Some editors pass this. It is the only way that the server speaks
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    load: LoadFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Lsp {
    pub fn run(self) -> u8 {
        let Some(path) = self.grammar else { return serve("iag", None, &self.limits) };
        // A name that is wrong from the start is a slip, and not worth waiting for.
        if !path.is_file() {
            let cause = if path.exists() { "it is not an ordinary file" } else { "no such file" };
            let refusal = iag::Diagnostic::new(
                iag::Severity::Error,
                format!("cannot read {}: {cause}", path.display()),
            );
            console::eprint(&output::format(&refusal, MessageFormat::Short));
            return BAD_COMMAND;
        }
        let flags = self.load;
        let language = Language::on_disk(move || {
            let main = Seen::now(&path);
            let source = files::read_definitions(&path, flags.encoding, &Options::default());
            let grammar = source.map_err(|(_, refusal)| vec![refusal]).and_then(|source| {
                flags
                    .loader_for(Some(&path), &source)
                    .grammar(source)
                    .map_err(|error| error.diagnostics().to_vec())
            });
            Loaded { grammar, read: [main].into_iter().chain(flags.imports.seen()).collect() }
        });
        serve("iag", Some(language), &self.limits)
    }
}

/// Serves until the editor leaves, and gives the exit status.
pub fn serve(name: &str, language: Option<Language>, limits: &LimitFlags) -> u8 {
    Server::new(name, language, limits.options(), limits.timeout.unwrap_or(TIMEOUT)).run()
}
