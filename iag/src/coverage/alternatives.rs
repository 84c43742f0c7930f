//! Tells which alternatives an input was parsed with, even those that leave no node in its tree.
//!
//! A group with one child makes no node, and a `=>` replaces its own. So the input is parsed again by a copy of the
//! grammar in which every alternative makes a node of its own kind.

use ifadl::diagnostic::Span;
use ifadl::tree::KindId;

use crate::grammar::cfg::{Cfg, Item, Symbol};

/// An alternative, or one literal of a choice, which stands for an alternative.
pub struct Alternative {
    pub span: Span,
    /// What stands before its symbols when it is listed, as in `Expr -> `. Nothing for a part of another.
    pub left: String,
    pub is_empty: bool,
    /// The kind that it has in the copy.
    pub kind: KindId,
    /// The kind that it has in the grammar itself, if no other alternative has that too.
    pub own_kind: Option<KindId>,
    /// For a literal, the kinds that its parent and it have in the grammar itself, which a `=>` may make.
    pub own_leaf: Option<[KindId; 2]>,
}

/// The copy of a grammar that has so many kinds, and its alternatives.
pub fn spelt_out(cfg: &Cfg, kinds: usize) -> (Cfg, Vec<Alternative>) {
    let (mut copy, mut found) = (cfg.clone(), Vec::new());
    for nonterminal in &mut copy.nonterminals {
        let name = &nonterminal.name.text;
        let left = if nonterminal.is_group { String::new() } else { format!("{name} -> ") };
        for alternative in &mut nonterminal.alternatives {
            let kind = KindId::new(kinds + found.len());
            let own_kind = (!alternative.is_its_child).then_some(alternative.kind);
            let is_empty = alternative.symbols.is_empty();
            found.push(Alternative {
                span: alternative.span,
                left: left.clone(),
                is_empty,
                kind,
                own_kind,
                own_leaf: None,
            });
            (alternative.kind, alternative.is_its_child, alternative.rewrite) = (kind, false, None);
            for symbol in &mut alternative.symbols {
                // Lists of the same literals are one nonterminal, and have to keep their kinds.
                let (literals, is_shared) = match symbol {
                    Symbol::Child(Item::Choice(literals), _) => (literals, false),
                    Symbol::List(list) => match &mut list.item {
                        Item::Choice(literals) => (literals, true),
                        _ => continue,
                    },
                    _ => continue,
                };
                let is_choice = literals.len() > 1;
                for (literal, leaf) in literals.iter_mut().filter(|_| is_choice) {
                    let own_leaf = own_kind.map(|parent| [parent, *leaf]);
                    if !is_shared {
                        *leaf = KindId::new(kinds + found.len());
                    }
                    let (span, left) = (literal.span, String::new());
                    found.push(Alternative {
                        span,
                        left,
                        is_empty: false,
                        kind: *leaf,
                        own_kind: None,
                        own_leaf,
                    });
                }
            }
        }
    }
    (copy, found)
}
