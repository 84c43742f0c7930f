//! The commands of the inspector's prompt.

mod calls;
mod complete;
mod moves;
mod reload;
mod syntax;
mod tables;
mod times;
mod tree;
mod turns;
mod why;

use ifadl::limits::Meter;
use ifadl::value::{PrintError, Style};

use self::syntax::Command;
use self::turns::Direction;
use super::inspector::{Inspector, Reply, Request};
use crate::error::{Error, limit};
use crate::options::Options;

impl Inspector {
    /// Carries out one line, within the limits of `options`, for a screen of `width` columns.
    pub fn execute(&mut self, line: &str, options: &Options, width: usize) -> Reply {
        (self.subject.limits, self.width) = (options.limits.clone(), width);
        let is_defined = |name| self.subject.definitions.scope.value(name).is_some();
        let line = if line.trim() == "help" && !is_defined("help") { ":help" } else { line };
        let outcome = syntax::read(line).and_then(|(command, rest)| self.dispatch(command, rest));
        if let Err(error) = outcome {
            self.reply.messages.extend_from_slice(error.diagnostics());
        }
        std::mem::take(&mut self.reply)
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
            Command::Next => self.step_time(rest, Direction::Forward)?,
            Command::Previous => self.step_time(rest, Direction::Back)?,
            Command::Identifier => self.go_to_identifier(rest)?,
            Command::Stream => self.stream(rest)?,
            Command::Attributes => self.attributes()?,
            Command::Table => self.table(rest)?,
            Command::Tree => self.tree(rest)?,
            Command::Times | Command::Why if self.is_about_calls(rest) => self.calls(rest)?,
            Command::Calls => self.calls(rest)?,
            Command::Times => self.times(rest)?,
            Command::Why => self.why(rest)?,
            Command::Go => self.follow(rest)?,
            Command::Help => self.say(syntax::help()),
            Command::Reload => self.reply.request = Some(Request::Reload),
            Command::Quit => self.reply.request = Some(Request::Quit),
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &str) -> Result<(), Error> {
        let query = self.query(expression)?;
        let value = self.demand(query, &self.here.clone())?;
        let value = self.unless_error(value)?;
        let limits = &self.subject.limits;
        match value.print(Style::Literal, &mut Meter::new(limits.clone())) {
            Ok(text) => self.say(text),
            Err(PrintError::KeysCollide(_)) => unreachable!("keys collide only in JSON"),
            Err(PrintError::Limit(limit)) => {
                let (kind, found) = limit::in_printing(limit, limits);
                return Err(self.subject.error(kind, found));
            }
        }
        Ok(())
    }
}
