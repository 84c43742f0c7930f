//! Completion of commands and names.

use ifadl::resolve::predefined_names;

use super::syntax::{self, COMMANDS, Command};
use crate::inspect::inspector::Inspector;

impl Inspector {
    /// Where the last word of `typed` starts, and the words that it could become.
    pub fn complete(&self, typed: &str) -> (usize, Vec<String>) {
        let is_in_word = |next: char| unicode_ident::is_xid_continue(next) || next == '-';
        let mut start = typed.trim_end_matches(is_in_word).len();
        let scope = &self.subject.definitions.scope;
        let called = || scope.function_names().filter(|name| self.called_attribute(name).is_some());
        let identifiers;
        let mut words: Vec<&str> = if typed[..start].trim_start() == ":" {
            start -= 1;
            COMMANDS.iter().map(|entry| entry.1).collect()
        } else {
            // A hyphen starts no name.
            start = typed.len() - typed[start..].trim_start_matches('-').len();
            match syntax::read(typed).map(|(command, _)| command) {
                Ok(Command::Identifier) => {
                    identifiers = self.identifiers(None);
                    identifiers.iter().map(String::as_str).collect()
                }
                Ok(Command::Times | Command::Why | Command::Next | Command::Previous) => {
                    scope.value_names().chain(called()).collect()
                }
                Ok(Command::Calls) => called().collect(),
                _ => {
                    let own = || scope.value_names().chain(scope.function_names());
                    // The built-in names would drown the user's own.
                    match own().any(|name| name.starts_with(&typed[start..])) {
                        true => own().collect(),
                        false => predefined_names().map(|(name, _)| name).collect(),
                    }
                }
            }
        };
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort_unstable();
        words.dedup();
        (start, words.into_iter().map(str::to_owned).collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::inspect::{Inspector, Target};
    use crate::{Context, Options, Program, Source};

    #[test]
    fn commands_names_and_identifiers_are_completed() {
        let text = "0 where table = 1; final-table = 'tea'; twice(x) = 2 * x; end";
        let program = Target::Program(Program::load(Source::new("program", text)).unwrap());
        let inspector = Inspector::new(program, &Context::default(), &Options::default());
        for (typed, start, words) in [
            (":ti", 0, ":time :times"),
            (":why t", 5, "table"),
            (":stream 1 + t", 12, "table twice"),
            ("'é' ++ final-", 8, "final-table"),
            ("-fin", 1, "final-table"),
            ("x ::tw", 4, "twice"),
            ("tabu", 0, "tabulate"),
            (":id t", 4, "tea"),
        ] {
            let (found, candidates) = inspector.complete(typed);
            assert_eq!((found, candidates.join(" ").as_str()), (start, words), "{typed}");
        }
    }
}
