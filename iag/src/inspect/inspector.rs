//! What the inspector holds between two commands.

use eduction::Recording;
use eduction::trace::Varies;
use ifadl::evaluator::Context;
use ifadl::program::VariableId;
use rustc_hash::FxHashMap;

use super::loops::Loops;
use super::{demands, describe};
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind};
use crate::evaluation::explain::Subject;
use crate::input::Input;
use crate::load::Program;
use crate::options::Options;
use crate::parser::Trail;

/// A place in the context space of one input or program, and the values that are known so far.
pub struct Inspector {
    pub(super) subject: Subject,
    pub(super) recording: Recording,
    pub(super) loops: Loops,
    /// What the parser keeps from one reload to the next.
    pub(super) trail: Option<Trail>,
    /// Where the result is demanded.
    pub(super) start: crate::Context,
    pub(super) here: Context,
    /// The expressions that were read so far, so that each keeps its values.
    pub(super) queries: FxHashMap<String, VariableId>,
    /// What the latest `:why` numbered.
    pub(super) leads: Vec<Lead>,
    pub(super) reply: Reply,
    /// The columns that a table may fill.
    pub(super) width: usize,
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
pub struct Lead {
    pub(super) context: Context,
    /// `None` if only the node matters.
    pub(super) varies: Option<Varies>,
    pub(super) cell: Option<eduction::trace::Cell>,
}

impl Inspector {
    pub fn new(target: Target, start: &crate::Context, options: &Options) -> Self {
        let (definitions, input) = match target {
            Target::Input(input) => (input.grammar.definitions.clone(), Some(input)),
            Target::Program(program) => (program.definitions, None),
        };
        let subject = Subject { definitions, input, limits: options.limits.clone() };
        Self {
            recording: demands::empty(&subject),
            loops: Loops::new(&subject.definitions.program),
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

    /// As in `[1 0] Stat, time 2,1, id "x"> `.
    pub fn prompt(&self) -> String {
        let Context { node, time, identifier } = &self.here;
        let (time, identifier) = (describe::time(time, 1), describe::identifier(identifier));
        format!("{}, time {time}, id {identifier}> ", self.node_name(node))
    }

    pub(super) fn say(&mut self, lines: impl AsRef<str>) {
        self.reply.text.push_str(lines.as_ref());
        self.reply.text.push('\n');
    }
}

/// The refusal of a command.
pub fn mistake(message: impl Into<String>, hint: impl Into<String>) -> Error {
    Error::new(ErrorKind::Definition, [Diagnostic::new(Severity::Error, message).with_hint(hint)])
}
