//! What may be typed at the cursor. It goes by the tokens before it, since the text is unfinished.

use ifadl::diagnostic::Span;
use ifadl::syntax::Token;
use rustc_hash::FxHashSet;

use super::index::{Definition, Entity, Index, Local, LocalKind};
use super::{MAIN, hover, words};
use crate::editor::answers::{Class, Completion, Completions};
use crate::grammar::EDITOR_FEATURES;
use crate::grammar::cfg::Predefined;
use crate::grammar::syntax::DECLARATIONS;

/// What kind of text the cursor stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    /// The start of a grammar, where the result may be left out.
    Start,
    Expression,
    /// Before a global definition or a declaration.
    Globals,
    /// In a declaration that lists symbols.
    Declaration,
    Symbols,
    /// After a definition in a production.
    Definitions,
    Pieces,
}

struct Offer<'a> {
    index: &'a Index,
    offset: usize,
    items: Vec<Completion>,
}

pub fn at(index: &Index, offset: usize) -> Completions {
    let started = index.tokens.partition_point(|(_, span)| (span.start as usize) < offset);
    let (mut before, mut range) = (&index.tokens[..started], offset..offset);
    match before.split_last() {
        Some(((kind, span), rest))
            if (*kind == Token::Name || kind.is_reserved_word()) && offset <= span.end as usize =>
        {
            (before, range) = (rest, span.start as usize..offset);
        }
        Some(((Token::Comment | Token::Number | Token::Broken, span), _))
            if offset <= span.end as usize =>
        {
            before = &[]
        }
        Some(((_, span), _)) if offset < span.end as usize => before = &[],
        _ => {}
    }
    if before.is_empty() && started > 0 && range.is_empty() {
        return Completions { range, items: Vec::new() };
    }
    let code: Vec<(Token, Span)> =
        before.iter().copied().filter(|(kind, _)| *kind != Token::Comment).collect();
    let mut offer = Offer { index, offset: range.start, items: Vec::new() };
    offer.after(&code);
    let mut seen = FxHashSet::default();
    offer.items.retain(|item| seen.insert((item.text.clone(), item.class == Class::Function)));
    Completions { range, items: offer.items }
}

impl Offer<'_> {
    fn after(&mut self, code: &[(Token, Span)]) {
        let zone = if self.index.is_grammar { zone(self.index, code) } else { Zone::Expression };
        let starts_piece = |earlier: &[(Token, Span)], word: Span| {
            let text = self.index.text(Span { start: 0, end: word.start, ..word });
            let is_first = earlier.last().is_none_or(|(kind, _)| *kind == Token::Semicolon);
            self.index.is_grammar
                && (is_first || text.trim_end_matches([' ', '\t']).ends_with('\n'))
        };
        match code {
            [subject @ .., (Token::Dot, dot)] if dot.end as usize == self.offset => {
                return self.attributes(subject);
            }
            [earlier @ .., (Token::Name, word)] if starts_piece(earlier, *word) => {
                match self.index.text(*word) {
                    "report" => return self.words(["error", "warning", "fatal"]),
                    "editor" => return self.words(EDITOR_FEATURES),
                    "ignore" => return self.words(["case"]),
                    _ => {}
                }
            }
            _ => {}
        }
        match zone {
            Zone::Start | Zone::Expression => self.expression(),
            Zone::Declaration => self.symbols(),
            Zone::Symbols => {
                self.symbols();
                self.words(["prec", "prefer"]);
                self.heads();
            }
            Zone::Definitions => self.heads(),
            Zone::Pieces => self.locals(|kind| matches!(kind, LocalKind::Child(_))),
            Zone::Globals => self.globals(|entity| !matches!(entity, Entity::Symbol(_))),
        }
        if matches!(zone, Zone::Start | Zone::Globals) {
            self.words(DECLARATIONS.map(|(word, ..)| word));
        }
    }

    fn expression(&mut self) {
        self.locals(|_| true);
        self.globals(|entity| !matches!(entity, Entity::Symbol(_)));
        self.built_ins(|_| true);
        self.words(words::WORDS.iter().flat_map(|(words, _)| words.split(' ')));
    }

    /// What a definition in a production can start with.
    fn heads(&mut self) {
        self.locals(|kind| matches!(kind, LocalKind::Child(_)));
        let index = self.index;
        self.globals(|entity| hover::kind(index, entity).starts_with("attribute"));
    }

    fn symbols(&mut self) {
        self.globals(|entity| matches!(entity, Entity::Symbol(_)));
        Predefined::ALL
            .into_iter()
            .for_each(|token| self.add(token.name(), "predefined token", Class::EnumMember));
    }

    /// What may follow a dot. For a child of a known symbol, it leaves out what only other symbols define.
    fn attributes(&mut self, subject: &[(Token, Span)]) {
        let index = self.index;
        let name = match subject {
            [.., (Token::Name, name), (Token::Star | Token::Question, _)]
            | [.., (Token::Name, name)] => index.text(*name),
            _ => "",
        };
        let is_child =
            |local: &&Local| local.name == name && local.reach_at(MAIN, self.offset).is_some();
        let symbol = index.locals.iter().rfind(is_child).and_then(|local| match &local.kind {
            LocalKind::Child(symbol) => symbol.as_deref(),
            _ => None,
        });
        self.globals(|entity| {
            let mut definitions =
                index.definitions_of(entity).filter_map(|it| index.definitions.get(&it.span));
            let reaches = |it: &Definition| match it.alternative.zip(symbol) {
                Some(((left, _), symbol)) => it.is_for_a_child || index.text(left) == symbol,
                None => true,
            };
            !matches!(entity, Entity::Symbol(_)) && definitions.any(reaches)
        });
        self.built_ins(|name| index.is_grammar && words::is_property(name));
        self.words(["index", "parent"]);
    }

    /// Inner names come first.
    fn locals(&mut self, is_wanted: impl Fn(&LocalKind) -> bool) {
        let index = self.index;
        for (number, local) in index.locals.iter().enumerate().rev() {
            if is_wanted(&local.kind) && local.reach_at(MAIN, self.offset).is_some() {
                self.add(
                    &local.name,
                    hover::local_kind(&local.kind),
                    index.class(&Entity::Local(number)),
                );
            }
        }
    }

    /// Those that are defined, in the order of their definitions.
    fn globals(&mut self, is_wanted: impl Fn(&Entity) -> bool) {
        let index = self.index;
        let mut firsts: Vec<usize> = index.defined.values().map(|positions| positions[0]).collect();
        firsts.sort_unstable();
        for mention in firsts.into_iter().map(|position| &index.mentions[position]) {
            let entity = &mention.entity;
            if !matches!(entity, Entity::Local(_)) && is_wanted(entity) {
                self.add(index.text(mention.span), hover::kind(index, entity), index.class(entity));
            }
        }
    }

    fn built_ins(&mut self, is_wanted: impl Fn(&str) -> bool) {
        for (name, is_function, (usage, _)) in
            words::built_ins().filter(|(name, ..)| is_wanted(name))
        {
            let (detail, class) =
                if is_function { (usage, Class::Function) } else { ("built in", Class::Property) };
            self.add(name, detail, class);
        }
    }

    fn words(&mut self, words: impl IntoIterator<Item = &'static str>) {
        for word in words {
            self.add(word, words::word(word).map_or("", |(usage, _)| usage), Class::Keyword);
        }
    }

    fn add(&mut self, text: &str, detail: &str, class: Class) {
        self.items.push(Completion { text: text.to_owned(), detail: detail.to_owned(), class });
    }
}

/// The zone after these tokens of a grammar. An arrow or a bar ends whatever was left open before it.
fn zone(index: &Index, code: &[(Token, Span)]) -> Zone {
    let (mut zone, mut is_in_productions, mut depth) = (Zone::Start, false, 0_usize);
    for (position, (kind, span)) in code.iter().enumerate() {
        let follows_line = |before: &(Token, Span)| {
            index.text(Span { start: before.1.end, end: span.start, ..*span }).contains('\n')
        };
        let may_declare = matches!(zone, Zone::Start | Zone::Globals)
            || zone == Zone::Expression
                && depth == 0
                && !is_in_productions
                && code[..position].last().is_some_and(follows_line);
        depth = (depth + usize::from(kind.closer().is_some()))
            .saturating_sub(usize::from(kind.is_closer()));
        zone = match (kind, index.text(*span)) {
            (Token::Arrow | Token::Bar, _) => {
                (is_in_productions, depth) = (true, 0);
                Zone::Symbols
            }
            (Token::Colon, _) if depth == 0 => {
                is_in_productions = true;
                Zone::Symbols
            }
            (Token::Define, _) => Zone::Expression,
            (Token::Rewrite, _) => Zone::Pieces,
            (Token::Semicolon, _) if depth == 0 && is_in_productions => Zone::Definitions,
            (Token::Semicolon, _) if depth == 0 => Zone::Globals,
            (_, "left" | "right" | "nonassoc" | "tight" | "describe" | "start" | "longest")
                if may_declare =>
            {
                Zone::Declaration
            }
            _ if matches!(zone, Zone::Start | Zone::Globals) => Zone::Expression,
            _ => zone,
        };
    }
    zone
}
