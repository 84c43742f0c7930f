//! `iag inspect`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use iag::inspect::{Inspector, Request, Target};
use iag::{Diagnostic, Options, Severity};

use super::files;
use super::flags::{ContextFlags, Engine, LimitFlags, LoadFlags};
use crate::status::{BAD_COMMAND, BAD_INPUT, EVALUATION_FAILED};
use crate::system::saves;
use crate::terminal::console;
use crate::terminal::guard::Guard;
use crate::terminal::output::{self, MessageFlags, Output};
use crate::terminal::prompt::Prompt;

/// A large recording can take seconds to grow or to free, and the session is worth the wait.
const GRACE: Duration = Duration::from_secs(10);
const REPAIRED: &str = "the tree is that of the repaired text";

/// Look at any value at any node, time and identifier
#[derive(Args)]
#[command(
    mut_arg("engine", |it| it.hide(true)),
    mut_arg("jobs", |it| it.hide(true)),
    mut_arg("timeout", |it| it.help("Stop each command after this many seconds [default: never]")),
    after_help = "\
Examples:
  iag inspect calc.iag input.txt
  iag inspect calc.iag input.txt --html page.html
  echo ':tree value' | iag inspect calc.iag input.txt
  iag inspect primes.ifadl
  iag inspect

At the prompt, :help lists the commands."
)]
pub struct Inspect {
    /// The .iag file, or a .ifadl program; without one, there are only expressions
    #[arg(value_name = "GRAMMAR|PROGRAM")]
    definitions: Option<PathBuf>,
    /// The grammar's input
    input: Option<PathBuf>,
    /// Write a page that shows the run, and leave; - is standard output
    #[arg(long, value_name = "FILE", requires = "input")]
    html: Option<PathBuf>,
    #[command(flatten)]
    load: LoadFlags,
    #[command(flatten)]
    context: ContextFlags,
    #[command(flatten)]
    messages: MessageFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Inspect {
    pub fn run(self) -> u8 {
        let mut output = Output::new(self.messages);
        if let Some(refusal) = self.refusal() {
            output.refuse(BAD_COMMAND, &refusal);
            return output.finish();
        }
        let deadline = self.limits.deadline();
        let options = self.limits.options().with_deadline(deadline).with_repair(true);
        let guard = Guard::start(options.monitor(), self.messages.message_format);
        let busy = guard.busy("the inspector", deadline).with_grace(GRACE);
        let Some(target) = self.load(&options, &mut output) else { return output.finish() };
        let mut inspector = Inspector::new(target, &self.context.context(), &options);
        if let Some(path) = &self.html {
            write_page(&mut inspector, path, &mut output);
            std::mem::forget(inspector);
            return output.finish();
        }
        let loading = output.finish();
        drop(busy);
        let inspector = RefCell::new(inspector);
        let status = self.converse(&inspector, &options, &guard);
        // The system takes the memory back far sooner than dropping would.
        std::mem::forget(inspector);
        status.max(loading)
    }

    fn refusal(&self) -> Option<Diagnostic> {
        let paths = || self.definitions.iter().chain(&self.input);
        let (message, hint) = if self.limits.engine == Engine::Reference {
            ("the reference evaluator keeps no record to inspect", "leave out `--engine`")
        } else if self.html.is_none() && paths().any(|path| files::is_stdin(path)) {
            ("the inspector reads its commands from standard input", "put the text in a file")
        } else if self.html.as_ref().is_some_and(|page| paths().any(|it| is_same_file(it, page))) {
            ("the page would overwrite a file that it is made from", "give `--html` another name")
        } else if self.input.is_none() && paths().any(|path| files::is_grammar(path)) {
            ("a grammar is inspected with an input", "write `iag inspect GRAMMAR INPUT`")
        } else {
            return None;
        };
        Some(Diagnostic::new(Severity::Error, message).with_hint(hint))
    }

    fn load(&self, options: &Options, output: &mut Output) -> Option<Target> {
        let path = self.definitions.as_deref();
        let Some((grammar, input)) = path.zip(self.input.as_deref()) else {
            return files::load_program(path, &self.load, options, output).map(Target::Program);
        };
        let grammar = files::load_grammar(grammar, input, &self.load, options, output)?;
        let source = files::read_input(input, self.load.encoding, options, output)?;
        let input = output.accept(grammar.parse_with(source, options))?;
        output.messages(input.syntax_errors());
        if !input.syntax_errors().is_empty() {
            output.refuse(BAD_INPUT, &Diagnostic::new(Severity::Note, REPAIRED));
        }
        Some(Target::Input(input))
    }

    /// What goes wrong in a command ends only that command, and does not count towards the status.
    fn converse(&self, inspector: &RefCell<Inspector>, options: &Options, guard: &Guard) -> u8 {
        let mut prompt = Prompt::new(inspector);
        if prompt.is_interactive() {
            console::eprint("Type an expression, or :help for the commands.\n");
        }
        loop {
            let words = inspector.borrow().prompt();
            if prompt.is_interactive() {
                guard.survive_interruptions(prompt.after_interruption(&words));
            }
            let lines = match prompt.read(&words) {
                Ok(Some(lines)) => lines,
                Ok(None) => return 0,
                Err(error) => {
                    self.show(&Diagnostic::new(
                        Severity::Error,
                        format!("cannot read a command: {error}"),
                    ));
                    return BAD_COMMAND;
                }
            };
            // A paste can hold several.
            for line in lines.lines() {
                let deadline = self.limits.deadline();
                let options = options.clone().with_deadline(deadline);
                let _busy = guard.busy("the command", deadline).with_grace(GRACE);
                let inspector = &mut *inspector.borrow_mut();
                let reply = inspector.execute(line, &options, prompt.width());
                console::print(&reply.text);
                reply.messages.iter().for_each(|message| self.show(message));
                match reply.request {
                    Some(Request::Quit) => return 0,
                    Some(Request::Reload) => self.reload(inspector, &options),
                    None => {}
                }
            }
        }
    }

    /// If the files now have a mistake, the inspector keeps what it had. So it does with a text that came through a pipe.
    fn reload(&self, inspector: &mut Inspector, options: &Options) {
        let is_file = |path: &&Path| !saves::is_stream(path);
        let (definitions, input) = (self.definitions.as_deref(), self.input.as_deref());
        if !definitions.iter().chain(&input).any(is_file) {
            return self.show(&Diagnostic::new(Severity::Error, "there is no file to read again"));
        }
        let mut output = Output::new(self.messages);
        let mut reloaded = |output: &mut Output| match input {
            Some(input) => {
                let grammar = match definitions.filter(is_file) {
                    Some(path) => files::load_grammar(path, input, &self.load, options, output)?,
                    None => inspector.grammar()?,
                };
                let source = match is_file(&input) {
                    true => Some(files::read_input(input, self.load.encoding, options, output)?),
                    false => None,
                };
                let reply = output.accept(inspector.reload_input(&grammar, source, options))?;
                output.messages(&reply.messages);
                if !reply.messages.is_empty() {
                    output.refuse(BAD_INPUT, &Diagnostic::new(Severity::Note, REPAIRED));
                }
                Some(reply)
            }
            None => {
                let program = files::load_program(definitions, &self.load, options, output)?;
                Some(inspector.reload_program(program, options))
            }
        };
        let reply = reloaded(&mut output);
        output.finish();
        match reply {
            Some(reply) => console::print(&reply.text),
            None => {
                self.show(&Diagnostic::new(Severity::Note, "the earlier texts are still in use"))
            }
        }
    }

    fn show(&self, message: &Diagnostic) {
        console::eprint(&output::format(message, self.messages.message_format));
    }
}

fn write_page(inspector: &mut Inspector, path: &Path, output: &mut Output) {
    let Some(page) = output.accept(inspector.page()) else { return };
    let notices = page.notices.iter().map(|notice| Diagnostic::new(Severity::Warning, notice));
    output.messages(&Vec::from_iter(notices));
    if files::is_stdin(path) {
        console::print(&page.html);
    } else if let Err(error) = std::fs::write(path, &page.html) {
        let message = format!("cannot write {}: {error}", path.display());
        output.refuse(EVALUATION_FAILED, &Diagnostic::new(Severity::Error, message));
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
