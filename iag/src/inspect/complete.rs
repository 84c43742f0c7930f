//! Completion of commands and names.

use ifadl::resolve::predefined_names;

use super::Inspector;
use super::command::{self, COMMANDS, Command};

impl Inspector {
    /// Where the last word of `typed` starts, and the words that it could become.
    pub fn complete(&self, typed: &str) -> (usize, Vec<String>) {
        let is_in_word = |next: char| unicode_ident::is_xid_continue(next) || next == '-';
        let mut start = typed.trim_end_matches(is_in_word).len();
        let scope = &self.subject.definitions.scope;
        let identifiers;
        let mut words: Vec<&str> = if typed[..start].trim_start() == ":" {
            start -= 1;
            COMMANDS.iter().map(|entry| entry.1).collect()
        } else {
            // A hyphen starts no name.
            start = typed.len() - typed[start..].trim_start_matches('-').len();
            match command::read(typed).map(|(command, _)| command) {
                Ok(Command::Identifier) => {
                    identifiers = self.identifiers();
                    identifiers.iter().map(String::as_str).collect()
                }
                // With nothing to go by, the built-in names would drown the user's own.
                _ if start == typed.len() => scope.value_names().collect(),
                Ok(Command::Times | Command::Why) => scope.value_names().collect(),
                _ => (scope.value_names().chain(scope.function_names()))
                    .chain(predefined_names().map(|(name, _)| name))
                    .collect(),
            }
        };
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort_unstable();
        words.dedup();
        (start, words.into_iter().map(str::to_owned).collect())
    }
}
