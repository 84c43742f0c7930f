//! What each node stands as, when it is a piece.

use ifadl::id_type;
use ifadl::tree::KindId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::cfg::{
    Alternative, Cfg, Item, List, Named, NonterminalId, Piece, Rewrite, Symbol, TokenId,
};

id_type! {
    /// A nonterminal, a token or a literal.
    pub(super) SymbolId
}

/// What a node was parsed as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Symbol(SymbolId),
    /// It stands for its items.
    List(KindId),
}

#[derive(Debug, Default)]
pub(super) struct Symbols {
    pub all: Vec<Named>,
    ids: FxHashMap<Named, SymbolId>,
    /// The nonterminals and tokens that `graft` may name.
    by_name: FxHashMap<String, SymbolId>,
    kinds: FxHashMap<KindId, KindInfo>,
    /// By kind, so that a pass over a whole tree finds them quickly. Without those that the parser carries out.
    rewrites: Vec<Option<Rewrite>>,
    pub has_rewrites: bool,
    /// For a symbol with an alternative `=> child`, what that child may have been parsed as.
    unwrapped: FxHashMap<Role, Vec<Role>>,
    pub start: SymbolId,
}

#[derive(Debug)]
struct KindInfo {
    role: Role,
    /// For each child, what it may have been parsed as: more than one for a group. A list has one for all its items.
    slots: Vec<Vec<Role>>,
    /// That of a list, if it is a literal.
    separator: Option<SymbolId>,
}

impl Symbols {
    pub fn new(cfg: &Cfg) -> Self {
        let mut symbols = Self::default();
        for (id, token) in (0..).map(TokenId).zip(&cfg.tokens) {
            let symbol = symbols.id(Named::Token(id));
            symbols.by_name.insert(token.name.text.clone(), symbol);
            symbols.leaf(token.kind, symbol);
        }
        for (id, nonterminal) in (0..).map(NonterminalId).zip(&cfg.nonterminals) {
            let symbol = symbols.id(Named::Nonterminal(id));
            if !nonterminal.is_group {
                symbols.by_name.insert(nonterminal.name.text.clone(), symbol);
            }
            for alternative in nonterminal.alternatives.iter().filter(|it| !it.is_its_child) {
                symbols.alternative(cfg, alternative, Role::Symbol(symbol));
            }
        }
        symbols.start = symbols.id(Named::Nonterminal(cfg.start));
        symbols
    }

    pub fn named(&self, name: &str) -> Option<SymbolId> {
        self.by_name.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    #[inline]
    pub fn rewrite(&self, kind: KindId) -> Option<&Rewrite> {
        self.rewrites.get(kind.index())?.as_ref()
    }

    pub fn rewrites(&self) -> impl Iterator<Item = (KindId, &Rewrite)> {
        (0..)
            .map(KindId)
            .zip(&self.rewrites)
            .filter_map(|(kind, rewrite)| Some((kind, rewrite.as_ref()?)))
    }

    /// What a node of this kind is, wherever it stands.
    pub fn role(&self, kind: KindId) -> Role {
        self.kinds[&kind].role
    }

    /// A kind that no node of the grammar has.
    pub fn unused_kind(&self) -> KindId {
        KindId(self.kinds.keys().map(|kind| kind.0 + 1).max().unwrap_or(0))
    }

    /// Whether it is the kind of a token or a literal, or the unused one.
    pub fn is_leaf(&self, kind: KindId) -> bool {
        self.kinds.get(&kind).is_none_or(|info| match info.role {
            Role::Symbol(symbol) => !matches!(self.all[symbol.index()], Named::Nonterminal(_)),
            Role::List(_) => false,
        })
    }

    pub fn separator(&self, list: KindId) -> Option<SymbolId> {
        self.kinds[&list].separator
    }

    /// What the child with this number may have been parsed as.
    pub fn slot(&self, parent: KindId, number: usize) -> &[Role] {
        let info = &self.kinds[&parent];
        &info.slots[if matches!(info.role, Role::List(_)) { 0 } else { number }]
    }

    /// What a child that is now `found` was parsed as. That is another symbol if a `=> child` has put it there.
    pub fn parsed_as(&self, parent: KindId, number: usize, found: Role) -> Role {
        match self.slot(parent, number) {
            [only] => *only,
            several if several.contains(&found) => found,
            several => {
                several.iter().copied().find(|role| self.may_unwrap(*role, found)).unwrap_or(found)
            }
        }
    }

    fn may_unwrap(&self, outer: Role, inner: Role) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![outer]);
        while let Some(role) = pending.pop() {
            pending.extend(
                self.unwrapped.get(&role).into_iter().flatten().filter(|it| seen.insert(**it)),
            );
        }
        seen.contains(&inner)
    }

    fn id(&mut self, named: Named) -> SymbolId {
        *self.ids.entry(named).or_insert_with_key(|named| {
            self.all.push(named.clone());
            SymbolId::new(self.all.len() - 1)
        })
    }

    fn leaf(&mut self, kind: KindId, symbol: SymbolId) -> Role {
        let role = Role::Symbol(symbol);
        self.kinds.insert(kind, KindInfo { role, slots: Vec::new(), separator: None });
        role
    }

    fn alternative(&mut self, cfg: &Cfg, alternative: &Alternative, role: Role) {
        let (kind, slots) = (alternative.kind, self.slots(cfg, alternative));
        if let Some(rewrite) = &alternative.rewrite {
            if let [(Piece::Child(number), _)] = rewrite.pieces[..] {
                self.unwrapped.entry(role).or_default().extend(&slots[number as usize]);
            }
            if !alternative.makes_no_node() {
                self.rewrites.resize(self.rewrites.len().max(kind.index() + 1), None);
                (self.rewrites[kind.index()], self.has_rewrites) = (Some(rewrite.clone()), true);
            }
        }
        self.kinds.insert(kind, KindInfo { role, slots, separator: None });
    }

    fn slots(&mut self, cfg: &Cfg, alternative: &Alternative) -> Vec<Vec<Role>> {
        let slot = |symbol: &Symbol| match symbol {
            Symbol::Literal(_) | Symbol::Layout(..) => None,
            Symbol::Child(item, _) => Some(self.roles(cfg, item)),
            Symbol::List(list) => Some(vec![self.list(cfg, list)]),
        };
        alternative.symbols.iter().filter_map(slot).collect()
    }

    fn list(&mut self, cfg: &Cfg, list: &List) -> Role {
        let role = Role::List(list.kind);
        let separator = match &list.separator {
            Some(Item::Choice(only)) if only.len() == 1 => {
                Some(self.id(Named::Literal(only[0].0.text.clone())))
            }
            _ => None,
        };
        let slots = vec![self.roles(cfg, &list.item)];
        self.kinds.insert(list.kind, KindInfo { role, slots, separator });
        role
    }

    fn roles(&mut self, cfg: &Cfg, item: &Item) -> Vec<Role> {
        let id = match item {
            Item::Token(id) => return vec![Role::Symbol(self.id(Named::Token(*id)))],
            Item::Nonterminal(id) => *id,
            Item::Choice(literals) => {
                let leaf = |(literal, kind): &(crate::grammar::cfg::Text, KindId)| {
                    let symbol = self.id(Named::Literal(literal.text.clone()));
                    self.leaf(*kind, symbol)
                };
                return literals.iter().map(leaf).collect();
            }
        };
        let (own, nonterminal) =
            (Role::Symbol(self.id(Named::Nonterminal(id))), &cfg.nonterminals[id.index()]);
        if !nonterminal.is_group {
            return vec![own];
        }
        let mut roles = Vec::new();
        for alternative in &nonterminal.alternatives {
            let found = if alternative.is_its_child {
                ifadl::deep(|| self.slots(cfg, alternative)).concat()
            } else {
                vec![own]
            };
            for role in found {
                roles.extend((!roles.contains(&role)).then_some(role));
            }
        }
        roles
    }
}
