//! Tells each kind of node which symbols can stand below it.

use ifadl::program::{Kind, SymbolId};
use petgraph::unionfind::UnionFind;

use crate::grammar::cfg::{Cfg, Item, Symbol};

/// Nonterminals keep their numbers. Then come one symbol for all literal leaves, and one for each kind of token or
/// list. Where a child can stand in place of its parent, the two symbols become one.
pub fn describe(cfg: &Cfg, kinds: &mut [Kind]) {
    let literal = cfg.nonterminals.len();
    let of_kind = |kind: usize| literal + 1 + kind;
    let of_item = |item: &Item| match item {
        Item::Nonterminal(nonterminal) => nonterminal.index(),
        Item::Token(token) => of_kind(cfg.tokens[token.index()].kind.index()),
        Item::Choice(_) => literal,
    };
    let of_child = |symbol: &Symbol| match symbol {
        Symbol::Child(item, _) => of_item(item),
        Symbol::List(list) => of_kind(list.kind.index()),
        Symbol::Literal(_) | Symbol::Layout(..) => unreachable!("these make no child"),
    };
    let alternatives = || {
        let numbered = cfg.nonterminals.iter().enumerate();
        numbered.flat_map(|(number, nonterminal)| {
            nonterminal.alternatives.iter().map(move |it| (number, it))
        })
    };
    let mut joined = UnionFind::new(of_kind(kinds.len()));
    for (number, alternative) in alternatives() {
        if let Some(child) = alternative.replacement() {
            joined.union(number, of_child(child));
        }
    }
    let id = |symbol: usize| SymbolId::new(joined.find(symbol));
    kinds.iter_mut().for_each(|kind| kind.symbol = id(literal));
    for token in &cfg.tokens {
        kinds[token.kind.index()].symbol = id(of_kind(token.kind.index()));
    }
    for (number, alternative) in alternatives() {
        for child in alternative.children() {
            if let Symbol::List(list) = child {
                let kind = &mut kinds[list.kind.index()];
                (kind.symbol, kind.children) = (id(of_child(child)), vec![id(of_item(&list.item))]);
                kind.is_list = true;
            }
        }
        let kind = &mut kinds[alternative.kind.index()];
        (kind.symbol, kind.children) =
            (id(number), alternative.children().map(of_child).map(id).collect());
    }
}
