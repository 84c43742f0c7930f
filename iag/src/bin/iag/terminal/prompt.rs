//! Lines from a terminal, with editing, history and completion, or from a pipe.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use iag::inspect::Inspector;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::console;

/// The columns of a table that goes to a pipe or a file.
const PIPE_WIDTH: usize = 200;
const PLAIN_WIDTH: usize = 80;
/// The terminals on which rustyline edits nothing, and writes its prompt to standard output.
const PLAIN_TERMINALS: [&str; 3] = ["dumb", "cons25", "emacs"];
const HISTORY_LINES: usize = 1000;

pub enum Prompt<'a> {
    Editing(Box<Editor<Names<'a>, DefaultHistory>>),
    /// A terminal on which a line can't be edited. The prompt goes to standard error.
    Plain,
    Pipe,
}

pub struct Names<'a>(&'a RefCell<Inspector>);

impl<'a> Prompt<'a> {
    pub fn new(inspector: &'a RefCell<Inspector>) -> Self {
        if !io::stdin().is_terminal() {
            return Self::Pipe;
        }
        // Where the answers go to a file, the line is edited on the terminal itself.
        let has_screen = io::stdout().is_terminal() || File::open("/dev/tty").is_ok();
        let behavior =
            if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let is_plain = std::env::var("TERM")
            .is_ok_and(|name| PLAIN_TERMINALS.contains(&&*name.to_lowercase()));
        let editor = || {
            let config = Config::builder().completion_type(CompletionType::List).behavior(behavior);
            let config = config.max_history_size(HISTORY_LINES)?.auto_add_history(true);
            Editor::with_config(config.build())
        };
        let Some(Ok(mut editor)) = (has_screen && !is_plain).then(editor) else {
            return Self::Plain;
        };
        editor.set_helper(Some(Names(inspector)));
        // History is a comfort, and the prompt works without it.
        let _ = history_file().map(|file| editor.load_history(&file));
        Self::Editing(Box::new(editor))
    }

    pub fn is_interactive(&self) -> bool {
        !matches!(self, Self::Pipe)
    }

    /// What to show when Ctrl-C comes as a signal between commands. The terminal has then dropped the line.
    pub fn after_interruption(&self, prompt: &str) -> String {
        if let Self::Plain = self { format!("\n{prompt}") } else { String::new() }
    }

    /// `None` at the end of the input.
    pub fn read(&mut self, prompt: &str) -> io::Result<Option<String>> {
        let Self::Editing(editor) = self else {
            if self.is_interactive() {
                console::eprint(prompt);
            }
            let mut line = Vec::new();
            let length = io::stdin().lock().read_until(b'\n', &mut line)?;
            let line = String::from_utf8_lossy(&line);
            return Ok((length > 0).then(|| line.trim_start_matches('\u{feff}').to_owned()));
        };
        match editor.readline(prompt) {
            Ok(line) => {
                if let Some(file) = history_file() {
                    let _ = file.parent().map(std::fs::create_dir_all);
                    let _ = editor.append_history(&file);
                }
                Ok(Some(line))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Ok(Some(char::REPLACEMENT_CHARACTER.to_string()))
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }

    pub fn width(&mut self) -> usize {
        match self {
            Self::Editing(editor) if io::stdout().is_terminal() => {
                editor.dimensions().map_or(PIPE_WIDTH, |(columns, _)| columns.into())
            }
            Self::Plain if io::stdout().is_terminal() => PLAIN_WIDTH,
            _ => PIPE_WIDTH,
        }
    }
}

impl Completer for Names<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0.borrow().complete(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Names<'_> {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names<'_> {}
impl rustyline::validate::Validator for Names<'_> {}
impl rustyline::Helper for Names<'_> {}

/// An empty `IAG_HISTORY` means that none is kept.
fn history_file() -> Option<PathBuf> {
    if let Some(file) = std::env::var_os("IAG_HISTORY") {
        return (!file.is_empty()).then(|| file.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("iag/history"))
}
