//! `iag build`, and the tools that it writes.

mod bundle;
pub mod tool;

use std::path::{Path, PathBuf};

use clap::Args;
use iag::{Diagnostic, Options, Severity};

use super::files;
use super::flags::LoadFlags;
use crate::status::{BAD_COMMAND, EVALUATION_FAILED};
use crate::system::replace::{Purpose, is_same_file, replace};
use crate::terminal::output::{MessageFlags, Output};
use bundle::Bundle;

/// Write one executable that runs a grammar on its inputs
#[derive(Args)]
#[command(
    mut_arg("expression", |it| it.hide(true)),
    mut_arg("variables", |it| it.help("Give a free variable a default; may be repeated")),
    mut_arg("encoding", |it| it.help("The grammar's encoding, if it is not UTF-8 or marked")),
    after_help = "\
`TOOL INPUT… FLAGS` then does what `iag run GRAMMAR INPUT… FLAGS` does, with no grammar file.

Examples:
  iag build calc.iag -o calc
  ./calc input.txt"
)]
pub struct Build {
    /// The .iag file; - is standard input
    grammar: PathBuf,

    /// The executable to write
    #[arg(short, long, value_name = "TOOL")]
    output: PathBuf,

    #[command(flatten)]
    load: LoadFlags,
    #[command(flatten)]
    messages: MessageFlags,
}

impl Build {
    pub fn run(self) -> u8 {
        let mut output = Output::new(self.messages);
        self.build(&mut output);
        output.finish()
    }

    /// `None` if it failed, which `output` has then been told.
    fn build(&self, output: &mut Output) -> Option<()> {
        let read = files::read_definitions(&self.grammar, self.load.encoding, &Options::default());
        let source = files::accept(read, output)?;
        let loader = self.load.loader_for(Some(&self.grammar), &source);
        files::grammar_of(source.clone(), &loader, &self.load, output)?;
        let tool = self.tool();
        if let Some((message, hint)) =
            self.refusal(&tool, &[self.load.imports.paths(), vec![self.grammar.clone()]].concat())
        {
            output.refuse(BAD_COMMAND, &Diagnostic::new(Severity::Error, message).with_hint(hint));
            return None;
        }
        let LoadFlags { imports, variables, start, .. } = self.load.clone();
        let bundle = Bundle { grammar: source, imports: imports.texts(), variables, start };
        let written = replace(&tool, Purpose::Program, |file| bundle.write(file));
        let failure = |error| {
            Diagnostic::new(Severity::Error, format!("cannot write {}: {error}", tool.display()))
        };
        written.map_err(|error| output.refuse(EVALUATION_FAILED, &failure(error))).ok()
    }

    fn tool(&self) -> PathBuf {
        match self.output.extension() {
            None if cfg!(windows) => self.output.with_extension(std::env::consts::EXE_EXTENSION),
            _ => self.output.clone(),
        }
    }

    /// `sources` are the files that the grammar was read from.
    fn refusal(&self, tool: &Path, sources: &[PathBuf]) -> Option<(String, &'static str)> {
        const RENAME: &str = "give `-o` the name of the executable to write";
        let overwrites = |what: &str| {
            Some((format!("the tool would overwrite {}, which is {what}", tool.display()), RENAME))
        };
        if self.load.expression.is_some() {
            Some((
                "a tool runs the grammar's own result".to_owned(),
                "give `-e` to the tool when you run it",
            ))
        } else if files::is_stdin(tool) {
            Some(("a tool can't be written to standard output".to_owned(), RENAME))
        } else if tool.is_dir() {
            overwrites("a folder")
        } else if sources.iter().any(|source| is_same_file(source, tool))
            || (files::is_grammar(tool) && tool.exists())
        {
            overwrites("a grammar")
        } else if std::env::current_exe().is_ok_and(|own| is_same_file(&own, tool)) {
            overwrites("iag itself")
        } else {
            None
        }
    }
}
