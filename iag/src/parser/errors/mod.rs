//! Messages about an input that has no tree or more than one, and the repair of syntax errors.

mod ambiguity;
mod excuses;
mod hints;
mod operators;
mod recovery;
mod trial;
mod unexpected;
mod unfinished;

use crate::parser::rules::{Grammar, Terminal, printable};
pub use recovery::{Mistakes, Recovery, Repairer};
use trial::FailedParse;

/// The most characters shown of one child's text.
const EXCERPT_CHARACTERS: usize = 40;

/// Text on one line, without its middle if it is long.
fn excerpt(text: &str) -> String {
    if text.trim().is_empty() {
        return printable(&text.chars().take(EXCERPT_CHARACTERS).collect::<String>());
    }
    let characters: Vec<_> =
        text.split_whitespace().collect::<Vec<_>>().join(" ").chars().collect();
    if characters.len() <= EXCERPT_CHARACTERS {
        return printable(&String::from_iter(characters));
    }
    let half = EXCERPT_CHARACTERS / 2;
    let (head, tail) = (&characters[..half], &characters[characters.len() - half..]);
    printable(&format!(
        "{} … {}",
        String::from_iter(head).trim_end(),
        String::from_iter(tail).trim_start()
    ))
}

/// What a message calls a terminal, without an article.
fn noun(grammar: &Grammar, terminal: Terminal) -> String {
    without_article(&grammar.describe(terminal)).to_owned()
}

fn without_article(words: &str) -> &str {
    ["a ", "an ", "the "].iter().find_map(|article| words.strip_prefix(article)).unwrap_or(words)
}
