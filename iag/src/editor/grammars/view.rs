//! The shape of the open file: its outline, colours, folds and selections.

use std::ops::Range;

use ifadl::diagnostic::Span;
use ifadl::syntax::Token;

use super::index::{Entity, Index, LocalKind, Mention};
use super::{MAIN, hover, range, touches};
use crate::editor::answers::{Class, Fold, Highlight, Symbol};

pub fn outline(index: &Index) -> Vec<Symbol> {
    let is_listed = |mention: &&Mention| match mention.entity {
        Entity::Local(number) => {
            matches!(index.locals[number].kind, LocalKind::Variable | LocalKind::Function)
        }
        _ => true,
    };
    let entry = |mention: &Mention| {
        let definition = index.definitions.get(&mention.span)?;
        // The tokens of a layout share their declaration, and entries must not.
        let is_shared = index.text(definition.span).starts_with("layout")
            && definition.class == Class::EnumMember;
        let name = if definition.is_for_a_child {
            Span { end: mention.span.end, ..definition.span }
        } else {
            mention.span
        };
        Some(Symbol {
            name: index.text(name).to_owned(),
            detail: match definition.alternative {
                Some((_, right)) => hover::one_line(index.text(right)),
                None => hover::kind(index, &mention.entity).to_owned(),
            },
            class: index.class(&mention.entity),
            range: range(if is_shared { mention.span } else { definition.span }),
            name_range: range(mention.span),
        })
    };
    let defining = index
        .mentions
        .iter()
        .filter(|mention| mention.is_definition && mention.span.source == MAIN);
    defining.filter(is_listed).filter_map(entry).collect()
}

pub fn highlights(index: &Index) -> Vec<Highlight> {
    let highlight = |(kind, span): &(Token, Span)| {
        let class = match kind {
            Token::Name => index.class(
                &index.mention_at(MAIN, span.start as usize).filter(|it| it.span == *span)?.entity,
            ),
            Token::Comment => Class::Comment,
            Token::Text | Token::TextStart | Token::TextMiddle | Token::TextEnd => Class::String,
            Token::Number => Class::Number,
            Token::Pattern => Class::Regexp,
            Token::Comma | Token::Semicolon | Token::Colon | Token::Dot => return None,
            _ if kind.is_reserved_word() => Class::Keyword,
            _ if kind.is_sign() && kind.closer().is_none() && !kind.is_closer() => Class::Operator,
            _ => return None,
        };
        Some(Highlight { range: range(*span), class })
    };
    index.tokens.iter().filter_map(highlight).collect()
}

pub fn folds(index: &Index) -> Vec<Fold> {
    let are_one_comment = |(first, above): &(Token, Span), (second, below): &(Token, Span)| {
        let between = index.text(Span { start: above.end, end: below.start, ..*above });
        [*first, *second] == [Token::Comment; 2] && between.matches('\n').count() == 1
    };
    let comments = index.tokens.chunk_by(are_one_comment).filter(|run| run.len() > 1);
    let comments = comments.map(|run| Fold {
        range: range(Span { end: run[run.len() - 1].1.end, ..run[0].1 }),
        is_comment: true,
    });
    // An editor folds one part for each line, and the longest is the one that it shows.
    let line = |offset: u32| index.sources[0].position(offset as usize).line();
    let mut parts: Vec<Span> =
        index.parts.iter().copied().filter(|it| line(it.start) < line(it.end)).collect();
    parts.sort_by_cached_key(|part| (line(part.start), std::cmp::Reverse(part.end)));
    parts.dedup_by_key(|part| line(part.start));
    parts
        .into_iter()
        .map(|part| Fold { range: range(part), is_comment: false })
        .chain(comments)
        .collect()
}

pub fn selections(index: &Index, offset: usize) -> Vec<Range<usize>> {
    let token = index.tokens.iter().map(|(_, span)| span).rfind(|span| touches(**span, offset));
    let mut around: Vec<&Span> = index
        .parts
        .iter()
        .filter(|part| touches(**part, offset) && part.start < part.end)
        .collect();
    around.sort_by_key(|part| part.end - part.start);
    let mut nested: Vec<Range<usize>> = Vec::new();
    for part in token.into_iter().chain(around).map(|part| range(*part)) {
        if nested.last().is_none_or(|inner| {
            *inner != part && part.start <= inner.start && inner.end <= part.end
        }) {
            nested.push(part);
        }
    }
    nested
}
