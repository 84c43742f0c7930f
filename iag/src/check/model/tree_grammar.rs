//! The trees that a grammar allows, as rules with a fixed number of children.
//!
//! A list is its first item and a chain of virtual nodes that hold one item each. Every use of a
//! token, a choice or a list is a symbol of its own, so it knows the alternative that it stands in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::tree::KindId;

use crate::grammar::cfg::Repetition;
use crate::parser::Lexeme;

id_type!(pub RuleId);
id_type!(
    /// The nonterminals come first, with the numbers that they have in the productions.
    pub SymbolId
);

#[derive(Default)]
pub struct TreeGrammar<'g> {
    pub symbols: Vec<Symbol>,
    pub rules: Vec<TreeRule<'g>>,
}

/// What is known of a node: the rule that made it, or where it stands in its parent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Rule(RuleId),
    Slot(RuleId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// In the parent's rule.
    Above,
    /// In the node's own rule.
    Below,
}

#[derive(Default)]
pub struct Symbol {
    pub name: String,
    /// Its rules and its slots, as far as some tree has them.
    pub rules: Vec<Place>,
    pub slots: Vec<Place>,
    /// The fewest tokens that it derives, and the first rule to that end.
    pub shortest: Option<(u64, RuleId)>,
    /// The fewest tokens around it in an input, and its slot there.
    pub surroundings: Option<(u64, Place)>,
    pub is_virtual: bool,
}

#[derive(Clone)]
pub struct TreeRule<'g> {
    pub symbol: SymbolId,
    /// The symbol that it is written for. That is another where its node stands in for a group, or by `=>`.
    pub written: SymbolId,
    pub form: RuleForm,
    pub kind: Option<KindId>,
    pub children: Vec<SymbolId>,
    /// A text that gives its node, with `None` for each child.
    pub parts: Vec<Option<Lexeme<'g>>>,
    /// Its `lex`, if that is always the same.
    pub text: Option<&'g str>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleForm {
    /// Above the root. Its further children are the roots of grafts.
    Top,
    Alternative,
    Group,
    Leaf,
    List(Repetition),
    /// A virtual node: an item of a list that is not the first, and what follows it.
    Rest,
}

pub const TOP: RuleId = RuleId(0);
pub const ROOT: Place = Place::Slot(TOP, 0);

impl<'g> TreeGrammar<'g> {
    pub fn rule(&self, rule: RuleId) -> &TreeRule<'g> {
        &self.rules[rule.index()]
    }

    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[symbol.index()]
    }

    pub fn symbol_at(&self, place: Place) -> SymbolId {
        match place {
            Place::Rule(rule) => self.rule(rule).symbol,
            Place::Slot(rule, child) => self.rule(rule).children[child as usize],
        }
    }

    pub fn places(&self, symbol: SymbolId, side: Side) -> &[Place] {
        match side {
            Side::Above => &self.symbol(symbol).slots,
            Side::Below => &self.symbol(symbol).rules,
        }
    }

    pub fn is_virtual(&self, place: Place) -> bool {
        self.symbol(self.symbol_at(place)).is_virtual
    }

    /// The fewest tokens that a node of this rule covers.
    pub fn length(&self, rule: RuleId) -> Option<u64> {
        let rule = self.rule(rule);
        rule.children.iter().try_fold(rule.own_length(), |sum, child| {
            Some(sum.saturating_add(self.symbol(*child).shortest?.0))
        })
    }

    /// Where the items stand, if the symbol is a list.
    pub fn item_slots(&self, list: SymbolId) -> Vec<Place> {
        let own = &self.symbol(list).rules;
        let rest = own.iter().filter_map(|rule| self.rule(rule.rule()).children.get(1));
        let rules =
            own.iter().chain(rest.flat_map(|rest| &self.symbol(*rest).rules)).map(|it| it.rule());
        rules
            .filter(|rule| !self.rule(*rule).children.is_empty())
            .map(|rule| Place::Slot(rule, 0))
            .collect()
    }

    /// The symbols that `graft` can build.
    pub fn grafts(&self) -> &[SymbolId] {
        &self.rule(TOP).children[1..]
    }

    pub(super) fn find_shortest(&mut self) {
        let mut users = vec![Vec::new(); self.symbols.len()];
        let mut unknown: Vec<usize> = self.rules.iter().map(|rule| rule.children.len()).collect();
        let mut ready = BinaryHeap::new();
        for (id, rule) in (0..).map(RuleId).zip(&self.rules) {
            rule.children.iter().for_each(|child| users[child.index()].push(id));
            ready.extend(rule.children.is_empty().then_some(Reverse((rule.own_length(), id))));
        }
        while let Some(Reverse((length, rule))) = ready.pop() {
            let symbol = self.rule(rule).symbol.index();
            if self.symbols[symbol].shortest.is_some() {
                continue;
            }
            self.symbols[symbol].shortest = Some((length, rule));
            for user in &users[symbol] {
                unknown[user.index()] -= 1;
                if unknown[user.index()] == 0 {
                    ready.extend(self.length(*user).map(|length| Reverse((length, *user))));
                }
            }
        }
    }

    /// Also admits the rules that some tree has.
    pub(super) fn find_surroundings(&mut self) {
        let mut rules = vec![Vec::new(); self.symbols.len()];
        for (id, rule) in (0..).map(RuleId).zip(&self.rules) {
            rules[rule.symbol.index()].extend(self.length(id).map(|length| (id, length)));
        }
        let mut ready = BinaryHeap::from([Reverse((0_u64, self.rule(TOP).symbol, ROOT))]);
        while let Some(Reverse((around, symbol, slot))) = ready.pop() {
            if self.symbol(symbol).surroundings.is_some() {
                continue;
            }
            self.symbols[symbol.index()].surroundings = Some((around, slot));
            for &(rule, length) in &rules[symbol.index()] {
                self.admit(rule);
                for (number, child) in (0..).zip(&self.rule(rule).children) {
                    let inner = self.symbol(*child).shortest.map_or(0, |it| it.0);
                    // No input gives a graft, so that place is taken only for a symbol that has no other.
                    let is_graft = rule == TOP && number > 0;
                    let around = around.saturating_add(if is_graft {
                        u32::MAX.into()
                    } else {
                        length - inner
                    });
                    ready.push(Reverse((around, *child, Place::Slot(rule, number))));
                }
            }
        }
    }

    pub(super) fn admit(&mut self, id: RuleId) {
        let rule = &self.rules[id.index()];
        self.symbols[rule.symbol.index()].rules.push(Place::Rule(id));
        for (number, child) in (0..).zip(&rule.children) {
            self.symbols[child.index()].slots.push(Place::Slot(id, number));
        }
    }
}

impl TreeRule<'_> {
    /// Its tokens that no child covers.
    pub fn own_length(&self) -> u64 {
        self.parts.iter().flatten().count() as u64
    }
}

impl Place {
    pub fn rule(self) -> RuleId {
        let (Self::Rule(rule) | Self::Slot(rule, _)) = self;
        rule
    }

    pub fn side(self) -> Side {
        match self {
            Self::Rule(_) => Side::Below,
            Self::Slot(..) => Side::Above,
        }
    }
}

impl Side {
    pub fn other(self) -> Self {
        match self {
            Self::Above => Self::Below,
            Self::Below => Self::Above,
        }
    }
}
