//! What is said about the name at the cursor.

use ifadl::diagnostic::Span;

use super::index::{Entity, Index, LocalKind, Mention};
use super::words::{self, Entry};
use super::{MAIN, range, touches};
use crate::editor::answers::{Block, Class, Hover};

const MAX_DEFINITIONS: usize = 20;
const MAX_LINES: usize = 12;
const MAX_COLUMNS: usize = 160;

pub fn at(index: &Index, offset: usize) -> Option<Hover> {
    if let Some(mention) = index.mention_at(MAIN, offset) {
        return Some(Hover { range: range(mention.span), blocks: about(index, mention)? });
    }
    let (_, span) = index
        .tokens
        .iter()
        .find(|(kind, span)| kind.is_reserved_word() && touches(*span, offset))?;
    Some(Hover { range: range(*span), blocks: documented(words::word(index.text(*span))?) })
}

fn about(index: &Index, mention: &Mention) -> Option<Vec<Block>> {
    let (entity, name) = (&mention.entity, index.text(mention.span));
    let definitions: Vec<&Mention> = index.definitions_of(entity).collect();
    if definitions.is_empty() {
        return match entity {
            Entity::Symbol(_) => {
                Some(vec![Block::Markdown(words::predefined_token(name)?.to_owned())])
            }
            Entity::Value(_) => {
                words::built_in(name, false).or_else(|| words::word(name)).map(documented)
            }
            Entity::Function(_) => words::built_in(name, true).map(documented),
            Entity::Word(_) => words::word(name).map(documented),
            Entity::File(file) => {
                Some(vec![Block::Code(index.sources[file.index()].name().to_owned())])
            }
            Entity::Local(_) => None,
        };
    }
    let mut texts: Vec<String> =
        definitions.iter().take(MAX_DEFINITIONS).map(|it| definition(index, it)).collect();
    if definitions.len() > MAX_DEFINITIONS {
        texts.push(format!("% and {} more", definitions.len() - MAX_DEFINITIONS));
    }
    let count = if definitions.len() > 1 {
        format!(", defined in {} places", definitions.len())
    } else {
        String::new()
    };
    Some(vec![
        Block::Markdown(format!("{}{count}", kind(index, entity))),
        Block::Code(texts.join("\n\n")),
    ])
}

/// A few words on what an entity that has a definition is.
pub fn kind(index: &Index, entity: &Entity) -> &'static str {
    let is_in_production =
        |it: &Mention| index.definitions.get(&it.span).is_some_and(|it| it.alternative.is_some());
    match entity {
        Entity::Symbol(_) if index.class(entity) == Class::Type => "nonterminal",
        Entity::Symbol(_) => "token",
        Entity::Value(_) if index.is_grammar => "attribute",
        Entity::Value(_) => "variable",
        Entity::Function(_) if index.definitions_of(entity).any(is_in_production) => {
            "attribute with parameters"
        }
        Entity::Function(_) => "function",
        Entity::Local(number) => local_kind(&index.locals[*number].kind),
        Entity::Word(_) | Entity::File(_) => "",
    }
}

pub fn local_kind(kind: &LocalKind) -> &'static str {
    match kind {
        LocalKind::Variable => "local variable",
        LocalKind::Function => "local function",
        LocalKind::Parameter => "parameter",
        LocalKind::Held => "held name",
        LocalKind::Child(_) => "child",
    }
}

fn documented((usage, meaning): Entry) -> Vec<Block> {
    vec![Block::Code(usage.to_owned()), Block::Markdown(meaning.to_owned())]
}

/// A definition's place, the comment above it, and its text.
fn definition(index: &Index, name: &Mention) -> String {
    let found = &index.definitions[&name.span];
    let mut lines = vec![format!("% {}", index.place(name.span))];
    lines.extend(comment_above(index, found.span).into_iter().map(str::to_owned));
    if found.class == Class::Type {
        lines.extend(alternatives(index, name.span, found.span));
    } else {
        let written = index.text(found.span).lines().map(str::to_owned);
        match found.alternative {
            Some((left, right)) => {
                lines.push(format!("{} -> {}", index.text(left), one_line(index.text(right))));
                lines.extend(
                    written
                        .enumerate()
                        .map(|(at, line)| if at == 0 { format!("    {line}") } else { line }),
                );
            }
            None => lines.extend(written),
        }
    }
    if lines.len() > MAX_LINES {
        lines.splice(MAX_LINES.., ["…".to_owned()]);
    }
    let clipped = |line: &String| match line.char_indices().nth(MAX_COLUMNS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.clone(),
    };
    Vec::from_iter(lines.iter().map(clipped)).join("\n")
}

/// A production without its definitions.
fn alternatives(index: &Index, left: Span, production: Span) -> Vec<String> {
    let within = index.right_sides.iter().filter(|right| {
        right.source == production.source
            && (production.start..=production.end).contains(&right.start)
    });
    let line = |(number, right): (usize, &Span)| {
        let start = if number == 0 { format!("{} ->", index.text(left)) } else { "  |".to_owned() };
        format!("{start} {}", one_line(index.text(*right)))
    };
    within.enumerate().map(line).collect()
}

/// The lines of comment directly above a span that starts its line.
fn comment_above(index: &Index, span: Span) -> Vec<&str> {
    let mut lines =
        index.text(Span { start: 0, end: span.start, ..span }).rsplit('\n').map(str::trim);
    if lines.next() != Some("") {
        return Vec::new();
    }
    let mut above: Vec<&str> =
        lines.take_while(|line| line.starts_with('%')).take(MAX_LINES / 2).collect();
    above.reverse();
    above
}

pub fn one_line(text: &str) -> String {
    Vec::from_iter(text.lines().map(str::trim)).join(" ")
}
