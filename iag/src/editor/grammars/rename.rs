//! Tells whether a name can be changed without changing what any text means.

use ifadl::syntax::is_name;
use rustc_hash::FxHashMap;

use super::index::{Entity, Index, Mention};
use super::range;
use crate::grammar::Files;
use crate::source::Source;

/// Why not, if not. It makes the change in a copy, and requires that the same names go together there as here.
pub fn refusal(files: &Files, index: &Index, entity: &Entity, new_name: &str) -> Option<String> {
    let old_name = index.text(index.mentions_of(entity).next()?.span);
    if matches!(entity, Entity::Word(_) | Entity::File(_)) {
        return Some(format!("{old_name} is no name that can be changed"));
    }
    if index.definitions_of(entity).next().is_none() && !is_rank(index, entity) {
        return Some(format!(
            "`{old_name}` is built in, or not defined in this file or its imports"
        ));
    }
    if !is_name(new_name) {
        return Some(format!(
            "`{new_name}` is no name: one starts with a letter or `_`, and is no reserved word"
        ));
    }
    if let Some(unclear) = index.mentions_of(entity).find(|mention| mention.may_be_key) {
        return Some(format!(
            "`.{old_name}` at {} may read the key of a map",
            index.place(unclear.span)
        ));
    }
    let mut renamed = files.clone();
    for (number, source) in renamed.sources.iter_mut().enumerate() {
        let mut text = source.text().to_owned();
        let within: Vec<_> =
            index.mentions_of(entity).filter(|it| it.span.source.index() == number).collect();
        within.iter().rev().for_each(|mention| text.replace_range(range(mention.span), new_name));
        *source = Source::verbatim(source.name().to_owned(), text);
    }
    renamed.links.clear();
    let after = Index::new(&renamed);
    let (before, after) = (groups(index), groups(&after));
    if before == after {
        return None;
    }
    let is_other =
        |mention: &&Mention| mention.entity != *entity && index.text(mention.span) == new_name;
    Some(match index.mentions.iter().find(is_other) {
        Some(other) => {
            format!("`{new_name}` already means something else at {}", index.place(other.span))
        }
        None => format!("`{new_name}` would be read as something else"),
    })
}

/// A name that only `prec` and a level of precedence use has no definition.
fn is_rank(index: &Index, entity: &Entity) -> bool {
    let follows_prec = |pair: &[Mention]| {
        matches!(&pair[0].entity, Entity::Word(word) if word == "prec") && pair[1].entity == *entity
    };
    let is_predefined =
        matches!(entity, Entity::Symbol(name) if super::words::predefined_token(name).is_some());
    !is_predefined && index.mentions.windows(2).any(follows_prec)
}

/// For each name, the position of the first that means the same.
fn groups(index: &Index) -> Vec<usize> {
    let mut firsts = FxHashMap::default();
    let names = index.mentions.iter().filter(|mention| !matches!(mention.entity, Entity::File(_)));
    names
        .enumerate()
        .map(|(position, mention)| *firsts.entry(&mention.entity).or_insert(position))
        .collect()
}
