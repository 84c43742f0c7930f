//! Goes through what the productions and the declarations hold.

use crate::grammar::cfg::{Bound, Cfg, Item, Pattern, Skip, Symbol, Text, Whitespace};

pub fn symbols(cfg: &Cfg) -> impl Iterator<Item = &Symbol> {
    cfg.nonterminals.iter().flat_map(|it| &it.alternatives).flat_map(|it| &it.symbols)
}

/// Each use of a literal in a production.
pub fn literals(cfg: &Cfg) -> impl Iterator<Item = &Text> {
    symbols(cfg).flat_map(|symbol| {
        let choices = items(symbol)
            .flat_map(|item| if let Item::Choice(all) = item { &all[..] } else { &[] });
        choices.map(|it| &it.0).chain(if let Symbol::Literal(literal) = symbol {
            Some(literal)
        } else {
            None
        })
    })
}

/// A symbol's item and its separator.
pub fn items(symbol: &Symbol) -> impl Iterator<Item = &Item> {
    let (item, separator) = match symbol {
        Symbol::Literal(_) | Symbol::Layout(..) => (None, None),
        Symbol::Child(item, _) => (Some(item), None),
        Symbol::List(list) => (Some(&list.item), list.separator.as_ref()),
    };
    item.into_iter().chain(separator)
}

/// All patterns of the declarations.
pub fn patterns(cfg: &Cfg) -> impl Iterator<Item = &Text> {
    let tokens = cfg.tokens.iter().flat_map(|token| match &token.pattern {
        Pattern::Regex(text) => vec![text],
        Pattern::Bounded(text, Bound::NotBefore(bound) | Bound::Until(bound)) => vec![text, bound],
        Pattern::Predefined(_) | Pattern::Layout => Vec::new(),
    });
    let skips = cfg.skips.iter().flat_map(|skip| match skip {
        Skip::Regex(text) => vec![text],
        Skip::Bounded(text, Bound::NotBefore(bound) | Bound::Until(bound)) => vec![text, bound],
        Skip::Nested { .. } => Vec::new(),
    });
    tokens.chain(skips).chain(if let Whitespace::Regex(text) = &cfg.whitespace {
        Some(text)
    } else {
        None
    })
}
