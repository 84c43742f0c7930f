//! The colours of a text: those that its tokens suggest, refined by `editor highlight`.

use std::cmp::Reverse;

use super::InputFile;
use super::probe::Probe;
use super::shape::is_word_part;
use crate::editor::answers::{Class, Highlight};
use crate::error::Error;
use crate::load::Grammar;
use crate::parser::TokenClass;

/// Words in a token's name that say what it is, where its text does not.
const STRING_NAMES: [&str; 3] = ["string", "text", "char"];

/// The nodes that `editor highlight` gives a class. They may nest.
pub fn declared(probe: &mut Probe) -> Result<Vec<Highlight>, Error> {
    let mut found = Vec::new();
    for (node, value) in probe.everywhere(probe.editor.highlight)? {
        match value.as_text().and_then(|name| Class::named(&name)) {
            Some(class) => found.push(Highlight { range: probe.input.tree.range(node), class }),
            None => probe.refuse(
                probe.editor.highlight,
                r#"a token type such as "function" or "type""#,
                node,
                &value,
            ),
        }
    }
    Ok(found)
}

/// A token takes the class of the innermost declared node around it. Within a larger node, one that has a class of
/// its own keeps that, unless it is a mere sign.
pub fn merge(file: &InputFile, text: &str, mut declared: Vec<Highlight>) -> Vec<Highlight> {
    declared.sort_by_key(|it| (it.range.start, Reverse(it.range.end)));
    let mut declared = declared.into_iter().peekable();
    let mut around: Vec<Highlight> = Vec::new();
    let highlights = file.tokens(text).into_iter().filter_map(|(range, class)| {
        let range = range.start as usize..range.end as usize;
        around.extend(std::iter::from_fn(|| declared.next_if(|it| it.range.start <= range.start)));
        while around.pop_if(|it| it.range.end < range.end).is_some() {}
        let class = match (class_of(&file.grammar, class, &text[range.clone()]), around.last()) {
            (_, Some(node)) if node.range == range => node.class,
            (None, node) => node?.class,
            (Some(own), _) => own,
        };
        Some(Highlight { range, class })
    });
    highlights.collect()
}

/// What a token looks like. Names and signs have no class.
pub fn class_of(grammar: &Grammar, class: TokenClass, text: &str) -> Option<Class> {
    let name = match class {
        TokenClass::Comment => {
            return text
                .contains(|it: char| !it.is_whitespace() && it != '\\')
                .then_some(Class::Comment);
        }
        TokenClass::Keyword | TokenClass::Sign => {
            return text.contains(char::is_alphabetic).then_some(Class::Keyword);
        }
        TokenClass::Token(token) => {
            grammar.parser.cfg().tokens[token.index()].name.text.to_lowercase()
        }
    };
    // A prefix may stand before the quote, as in `r"…"`.
    let quote =
        text.trim_start_matches(is_word_part).chars().next().filter(|it| "\"'`".contains(*it));
    if quote.is_some_and(|quote| text.matches(quote).count() > 1)
        || STRING_NAMES.iter().any(|it| name.contains(it))
    {
        Some(Class::String)
    } else if name.contains("comment") {
        Some(Class::Comment)
    } else {
        text.trim_start_matches(['-', '+', '.'])
            .starts_with(|it: char| it.is_ascii_digit())
            .then_some(Class::Number)
    }
}
