//! What may be typed at a cursor: the literals that the parser allows, and the names of `editor complete`.

use std::ops::Range;

use ifadl::value::{Value, View};

use super::InputFile;
use super::highlights;
use super::probe::Probe;
use super::shape::{self, is_word_part, is_written_token};
use crate::editor::answers::{Class, Completion, Completions};
use crate::error::Error;
use crate::parser::TokenClass;

/// Where no name is typed yet, one of these stands in for it, so that the tree has a node there.
const STAND_INS: [&str; 2] = ["x", "X"];
const LONGEST_DETAIL: usize = 80;

pub fn completions(file: &mut InputFile, offset: usize) -> Result<Completions, Error> {
    let text = file.source().map_or(String::new(), |source| source.text().to_owned());
    let offset = text.floor_char_boundary(offset);
    let Some(range) = typed(file, &text, offset) else { return Ok(Completions::default()) };
    let parser = file.grammar.parser.clone();
    let (literals, allows_name) = parser.expected_at(&text, range.start, &file.options.limits);
    let mut items = if allows_name && file.grammar.definitions.editor.complete.is_some() {
        names(file, &text, &range)?
    } else {
        vec![]
    };
    items.extend(literals.into_iter().map(|literal| Completion {
        class: if literal.contains(is_word_part) { Class::Keyword } else { Class::Operator },
        text: literal.to_owned(),
        detail: String::new(),
    }));
    Ok(Completions { range, items })
}

/// The part of a word before the cursor. `None` within a comment or a string.
fn typed(file: &InputFile, text: &str, offset: usize) -> Option<Range<usize>> {
    let tokens = file.tokens(text);
    let before = tokens.iter().rfind(|(range, _)| (range.start as usize) < offset);
    let word = text[..offset].trim_end_matches(is_word_part).len();
    let Some((range, class)) = before.filter(|(range, _)| offset <= range.end as usize) else {
        return Some(word..offset);
    };
    let range = range.start as usize..range.end as usize;
    // A comment that runs to the end of its line also takes in what is typed there.
    let is_open = |text: &str| text.is_empty() || text.starts_with('\n');
    match highlights::class_of(&file.grammar, *class, &text[range.clone()]) {
        Some(Class::Comment) if is_open(&text[range.end..]) && !text[..offset].ends_with('\n') => {
            None
        }
        Some(Class::Comment | Class::String) if offset < range.end => None,
        // A name may have signs in it, as `$x` and `is-empty` do.
        None if matches!(class, TokenClass::Token(_))
            && text[range.clone()].contains(is_word_part) =>
        {
            Some(range.start..offset)
        }
        _ => Some(word..offset),
    }
}

fn names(file: &mut InputFile, text: &str, typed: &Range<usize>) -> Result<Vec<Completion>, Error> {
    let at_name = |file: &mut InputFile| {
        file.ask(|probe| {
            if has_token_at(probe, typed.start) {
                offered(probe, typed.start).map(Some)
            } else {
                Ok(None)
            }
        })
    };
    if let Some(names) = if typed.is_empty() { None } else { at_name(file)? } {
        return Ok(names);
    }
    for stand_in in STAND_INS {
        let supposed = [&text[..typed.end], stand_in, &text[typed.end..]].concat();
        if let Some(mut names) = file.supposing(supposed, at_name)? {
            // Where the stand-in declares a name, the grammar may offer that name back.
            let made_up = [&text[typed.clone()], stand_in].concat();
            if !text.split(|letter| !is_word_part(letter)).any(|word| word == made_up) {
                names.retain(|name| name.text != made_up);
            }
            return Ok(names);
        }
    }
    file.ask(|probe| offered(probe, typed.end))
}

fn has_token_at(probe: &Probe, start: usize) -> bool {
    let (tree, program) = (&probe.input.tree, &probe.input.grammar.definitions.program);
    let tokens = &probe.input.grammar.parser.cfg().tokens;
    let is_named =
        |node| tokens.iter().any(|token| token.name.text == program.kind(tree.kind(node)).label);
    let mut nodes = shape::nodes_at(tree, start).into_iter();
    nodes.any(|node| {
        tree.range(node).start == start && is_written_token(tree, node) && is_named(node)
    })
}

fn offered(probe: &mut Probe, offset: usize) -> Result<Vec<Completion>, Error> {
    let Some(query) = probe.editor.complete else { return Ok(Vec::new()) };
    let Some((node, value)) = probe.innermost(query, offset)? else { return Ok(Vec::new()) };
    let offer = |name: &Value, detail: Option<&Value>| {
        let detail =
            detail.map(|it| it.as_text().map_or_else(|| it.preview(LONGEST_DETAIL), Into::into));
        Some(Completion {
            text: name.as_text()?.into_owned(),
            detail: detail.unwrap_or_default(),
            class: Class::Variable,
        })
    };
    let names: Option<Vec<_>> = match value.view() {
        View::List(names) => names.iter().map(|name| offer(name, None)).collect(),
        View::Set(names) => names.iter().map(|(name, ())| offer(name, None)).collect(),
        View::Map(names) => names.iter().map(|(name, detail)| offer(name, Some(detail))).collect(),
        _ => None,
    };
    if names.is_none() {
        probe.refuse(Some(query), "a list, a set or a map of names", node, &value);
    }
    let mut seen = rustc_hash::FxHashSet::default();
    Ok(names.into_iter().flatten().filter(|name| seen.insert(name.text.clone())).collect())
}
