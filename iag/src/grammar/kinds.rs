//! Tells each kind of node which symbols can stand below it.

use ifadl::program::{Kind, SymbolId};

use super::cfg::{Cfg, Item, Symbol};

/// Nonterminals keep their numbers. Then come one symbol for all literal leaves, and one for each
/// kind of token or list.
pub fn describe(cfg: &Cfg, kinds: &mut [Kind]) {
    let literal = SymbolId::new(cfg.nonterminals.len());
    let of_kind = |kind: usize| SymbolId::new(literal.index() + 1 + kind);
    let of_item = |item: &Item| match item {
        Item::Nonterminal(nonterminal) => SymbolId(nonterminal.0),
        Item::Token(token) => of_kind(cfg.tokens[token.index()].kind.index()),
        Item::Choice(_) => literal,
    };
    kinds.iter_mut().for_each(|kind| kind.symbol = literal);
    for token in &cfg.tokens {
        kinds[token.kind.index()].symbol = of_kind(token.kind.index());
    }
    for (number, nonterminal) in cfg.nonterminals.iter().enumerate() {
        for alternative in &nonterminal.alternatives {
            let children = alternative.symbols.iter().filter_map(|symbol| match symbol {
                Symbol::Literal(_) | Symbol::Layout(..) => None,
                Symbol::Child(item, _) => Some(of_item(item)),
                Symbol::List(list) => {
                    let kind = &mut kinds[list.kind.index()];
                    (kind.symbol, kind.children) =
                        (of_kind(list.kind.index()), vec![of_item(&list.item)]);
                    Some(kind.symbol)
                }
            });
            let children = children.collect();
            let kind = &mut kinds[alternative.kind.index()];
            (kind.symbol, kind.children) = (SymbolId::new(number), children);
        }
    }
}
