//! The inspector behind `iag inspect`. It is public only for the binary, and is no promise.

mod command;
mod complete;
mod describe;
mod layout;
mod moves;
mod page;
mod reload;
mod run;
mod tables;
mod tree;
mod warehouse;
mod why;

use eduction::Recording;
use eduction::trace::Varies;
use ifadl::evaluator::Context;
use ifadl::limits::Meter;
use ifadl::program::VariableId;
use ifadl::value::{PrintError, Style};
use rustc_hash::FxHashMap;

use self::command::Command;
pub use self::page::Page;
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind};
use crate::evaluation::explain::{self, Subject};
use crate::parser::Trail;
use crate::{Input, Options, Program};

/// A place in the context space of one input or program, and the values that are known so far.
pub struct Inspector {
    subject: Subject,
    recording: Recording,
    /// What the parser keeps from one reload to the next.
    trail: Option<Trail>,
    /// Where the result is demanded.
    start: crate::Context,
    here: Context,
    /// The expressions that were read so far, so that each keeps its values.
    queries: FxHashMap<String, VariableId>,
    /// What the latest `:why` numbered.
    leads: Vec<Lead>,
    reply: Reply,
    /// The columns that a table may fill.
    width: usize,
}

/// What a command gives. It may have both text and an error, as when a table ends early.
#[derive(Default)]
pub struct Reply {
    pub text: String,
    /// Warnings, or why the command ended.
    pub messages: Vec<Diagnostic>,
    pub request: Option<Request>,
}

/// A command that only the binary can carry out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Request {
    Reload,
    Quit,
}

/// What is inspected.
pub enum Target {
    Input(Input),
    Program(Program),
}

/// A demand that `:go` can follow.
#[derive(Clone)]
struct Lead {
    context: Context,
    /// `None` if only the node matters.
    varies: Option<Varies>,
    cell: Option<eduction::trace::Cell>,
}

impl Inspector {
    pub fn new(target: Target, start: &crate::Context, options: &Options) -> Self {
        let (definitions, input) = match target {
            Target::Input(input) => (input.grammar.definitions.clone(), Some(input)),
            Target::Program(program) => (program.definitions, None),
        };
        let subject = Subject { definitions, input, limits: options.limits.clone() };
        Self {
            recording: warehouse::empty(&subject),
            trail: None,
            start: start.clone(),
            here: start.within(subject.tree()),
            subject,
            queries: FxHashMap::default(),
            leads: Vec::new(),
            reply: Reply::default(),
            width: 0,
        }
    }

    /// Carries out one line, within the limits of `options`, for a screen of `width` columns.
    pub fn execute(&mut self, line: &str, options: &Options, width: usize) -> Reply {
        (self.subject.limits, self.width) = (options.limits.clone(), width);
        let outcome = command::read(line).and_then(|(command, rest)| self.dispatch(command, rest));
        if let Err(error) = outcome {
            self.reply.messages.extend_from_slice(error.diagnostics());
        }
        std::mem::take(&mut self.reply)
    }

    /// As in `[1 0] Stat, time 2,1, id "x"> `.
    pub fn prompt(&self) -> String {
        let Context { node, time, identifier } = &self.here;
        let (time, identifier) = (describe::time(time, 1), describe::identifier(identifier));
        format!("{}, time {time}, id {identifier}> ", self.node_name(node))
    }

    fn dispatch(&mut self, command: Command, rest: &str) -> Result<(), Error> {
        match command {
            Command::Nothing => {}
            Command::Evaluate => self.evaluate(rest)?,
            Command::Node => self.go_to_node(rest)?,
            Command::At => self.go_to_position(rest)?,
            Command::Up => self.go_up()?,
            Command::Down => self.go_down(rest)?,
            Command::Time => self.go_to_time(rest)?,
            Command::Next => self.step_time(rest, u64::checked_add)?,
            Command::Previous => self.step_time(rest, u64::checked_sub)?,
            Command::Identifier => self.go_to_identifier(rest)?,
            Command::Stream => self.stream(rest)?,
            Command::Attributes => self.attributes()?,
            Command::Table => self.table(rest)?,
            Command::Tree => self.tree(rest)?,
            Command::Times => self.times(rest)?,
            Command::Why => self.why(rest)?,
            Command::Go => self.follow(rest)?,
            Command::Help => self.say(command::help()),
            Command::Reload => self.reply.request = Some(Request::Reload),
            Command::Quit => self.reply.request = Some(Request::Quit),
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &str) -> Result<(), Error> {
        let query = self.query(expression)?;
        let value = self.demand(query, &self.here.clone())?;
        let value = self.subject.value(value, &self.here)?.0;
        let limits = &self.subject.limits;
        match value.print(Style::Literal, &mut Meter::new(limits.clone())) {
            Ok(text) => self.say(text),
            Err(PrintError::KeysCollide(_)) => unreachable!("keys collide only in JSON"),
            Err(PrintError::Limit(limit)) => {
                let (kind, found) = explain::limit(limit, limits, " while printing a value");
                return Err(self.subject.error(kind, found));
            }
        }
        Ok(())
    }

    fn say(&mut self, lines: impl AsRef<str>) {
        self.reply.text.push_str(lines.as_ref());
        self.reply.text.push('\n');
    }
}

/// The refusal of a command.
fn mistake(message: impl Into<String>, hint: impl Into<String>) -> Error {
    Error::new(ErrorKind::Definition, [Diagnostic::new(Severity::Error, message).with_hint(hint)])
}
