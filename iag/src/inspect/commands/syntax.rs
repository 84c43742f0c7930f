//! Reads what is typed.

use ifadl::diagnostic::SourceId;
use ifadl::evaluator::LAST_TIME;
use ifadl::resolve::nearest;
use ifadl::syntax::{Token, Tokens};

use crate::error::Error;
use crate::inspect::inspector::mistake;
use crate::inspect::layout;

/// The most rows or columns that a command can be asked for.
const MAX_COUNT: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Nothing,
    Evaluate,
    Node,
    At,
    Up,
    Down,
    Time,
    Next,
    Previous,
    Identifier,
    Stream,
    Attributes,
    Table,
    Tree,
    Times,
    Calls,
    Why,
    Go,
    Reload,
    Help,
    Quit,
}

/// Each command's name, what follows it, and what it does.
pub const COMMANDS: &[(Command, &str, &str, &str)] = &[
    (Command::Node, ":node", "[1 0]", "go by child numbers, innermost first, or to (EXPR)"),
    (Command::At, ":at", "LINE:COLUMN", "go to the smallest node at that place in the input"),
    (Command::Up, ":up", "", "go to the parent, and out of a loop's time"),
    (Command::Down, ":down", "K", "go to child K"),
    (Command::Time, ":time", "2,1", "go to a time point in each loop, innermost first"),
    (
        Command::Next,
        ":next",
        "[N|ATTR]",
        "go forward in the innermost loop, or to the next demand for ATTR",
    ),
    (Command::Previous, ":prev", "[N|ATTR]", "go back likewise"),
    (Command::Identifier, ":id", "NAME", "go to an identifier; (EXPR) may be any value"),
    (Command::Stream, ":stream", "EXPR, … [N]", "N time points from now; * marks a change"),
    (Command::Attributes, ":attrs", "", "each attribute here, and what it varies in"),
    (Command::Table, ":table", "EXPR [N]", "identifiers down, N time points across"),
    (Command::Tree, ":tree", "[EXPR, …]", "the subtree, with those values"),
    (Command::Times, ":times", "ATTR [N]", "the times at which the result demanded it here"),
    (
        Command::Calls,
        ":calls",
        "ATTR [N]",
        "the result's calls of an attribute with parameters here",
    ),
    (Command::Why, ":why", "ATTR", "its definition, its demands, and where an eod arose"),
    (Command::Go, ":go", "N", "go to demand N of the latest :why, and explain it"),
    (Command::Reload, ":reload", "", "read the files again"),
    (Command::Help, ":help", "", "this list"),
    (Command::Quit, ":quit", "", "leave, as Ctrl-D does; Ctrl-C ends only one command"),
];

/// The command of a line, and the rest of it. The start of a name will do where only one fits.
pub fn read(line: &str) -> Result<(Command, &str), Error> {
    let line = line.trim();
    if line.is_empty() || line.starts_with('%') {
        return Ok((Command::Nothing, ""));
    }
    let Some(word) = line.strip_prefix(':') else { return Ok((Command::Evaluate, line)) };
    let length = word.find(|next: char| !next.is_alphabetic()).unwrap_or(word.len());
    let (typed, rest) = line.split_at(1 + length);
    let fitting: Vec<_> = COMMANDS.iter().filter(|entry| entry.1.starts_with(typed)).collect();
    let exact = fitting.iter().find(|entry| entry.1 == typed || fitting.len() == 1);
    let Some(&&(command, name, operands, _)) = exact else {
        let names = || COMMANDS.iter().map(|entry| entry.1);
        let hint = match nearest(typed, names()) {
            _ if length > 0 && fitting.len() > 1 => {
                let names: Vec<_> = fitting.iter().map(|entry| format!("`{}`", entry.1)).collect();
                format!("it could be any of {}", names.join(", "))
            }
            Some(name) if length > 0 => format!("did you mean `{name}`?"),
            _ => "`:help` lists the commands".to_owned(),
        };
        return Err(mistake(format!("unknown command `{typed}`"), hint));
    };
    let rest = rest.trim();
    if operands.is_empty() && !rest.is_empty() {
        return Err(mistake(format!("`{name}` takes nothing after it"), format!("write `{name}`")));
    }
    let needs_more = matches!(
        command,
        Command::At
            | Command::Stream
            | Command::Table
            | Command::Times
            | Command::Calls
            | Command::Why
            | Command::Go
    );
    if needs_more && rest.is_empty() {
        return Err(mistake(format!("`{name}` needs more"), format!("write `{name} {operands}`")));
    }
    Ok((command, rest))
}

pub fn help() -> String {
    let commands = COMMANDS.iter().map(|(_, name, operands, meaning)| {
        vec![format!("{name} {operands}"), (*meaning).to_owned()]
    });
    let expression = vec!["EXPR".to_owned(), "its value here".to_owned()];
    layout::columns(&[expression].into_iter().chain(commands).collect::<Vec<_>>())
}

/// Reads `[1 0]`, `[1, 0]` or `1,0`.
pub fn numbers(text: &str, example: &str) -> Result<Vec<u64>, Error> {
    let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let words = inner.split([',', ' ', '\t']).filter(|word| !word.is_empty());
    words.map(|word| number(word, example)).collect()
}

pub fn number(word: &str, example: &str) -> Result<u64, Error> {
    word.parse().ok().filter(|number| *number <= LAST_TIME).ok_or_else(|| {
        let message = format!("`{word}` is not a whole number from 0 to {LAST_TIME}");
        mistake(message, format!("write, for example, `{example}`"))
    })
}

/// Splits a count off the end of `a, b 5`, where it can't be part of an expression.
pub fn with_count(text: &str, default: u64) -> Result<(&str, u64), Error> {
    let tokens = Tokens::new(SourceId(0), text);
    let [.., before, last] = significant(&tokens)[..] else { return Ok((text, default)) };
    let ends_expression = tokens.kind(before).is_closer() || {
        use Token::*;
        let kinds = [Name, Number, Text, Comma, Eod, ErrorWord, Nil, True, False, Index, IdIndex];
        kinds.contains(&tokens.kind(before))
    };
    if !ends_expression || tokens.kind(last) != Token::Number {
        return Ok((text, default));
    }
    let count = tokens.text(last).parse().ok().filter(|count| (1..=MAX_COUNT).contains(count));
    let count = count.ok_or_else(|| {
        let message = format!("`{}` is not a count", tokens.text(last));
        mistake(message, format!("write a whole number from 1 to {MAX_COUNT}"))
    })?;
    let expressions = text[..tokens.span(last).start as usize].trim_end();
    Ok((expressions.strip_suffix(',').unwrap_or(expressions), count))
}

/// Splits at the commas that stand outside all brackets.
pub fn expressions(text: &str) -> Vec<&str> {
    let tokens = Tokens::new(SourceId(0), text);
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for at in significant(&tokens) {
        match tokens.kind(at) {
            Token::Comma if depth == 0 => {
                pieces.push(text[start..tokens.span(at).start as usize].trim());
                start = tokens.span(at).end as usize;
            }
            kind if kind.closer().is_some() => depth += 1,
            kind if kind.is_closer() => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    pieces.extend(Some(text[start..].trim()).filter(|last| !last.is_empty()));
    pieces
}

fn significant(tokens: &Tokens) -> Vec<usize> {
    (0..).take_while(|at| tokens.kind(*at) != Token::EndOfText).collect()
}
