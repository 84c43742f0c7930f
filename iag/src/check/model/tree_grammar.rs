//! The trees that a grammar allows, as rules with a fixed number of children.
//!
//! A list is its first item and a chain of virtual nodes that hold one item each. Every use of a
//! token, a choice or a list is a symbol of its own, so it knows the alternative that it stands in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::program::Program;
use ifadl::tree::KindId;

use crate::grammar::cfg::{self, Cfg, Item, List, Repetition};
use crate::parser::Lexeme;

id_type!(pub RuleId);
id_type!(
    /// The nonterminals come first, with the numbers that they have in the [`Cfg`].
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

pub struct TreeRule<'g> {
    pub symbol: SymbolId,
    pub form: RuleForm,
    pub kind: Option<KindId>,
    pub children: Vec<SymbolId>,
    /// Its text, with `None` for each child.
    pub parts: Vec<Option<Lexeme<'g>>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleForm {
    /// Above the root.
    Top,
    Alternative,
    Leaf,
    List(Repetition),
    /// A virtual node: an item of a list that is not the first, and what follows it.
    Rest,
}

pub const TOP: RuleId = RuleId(0);
pub const ROOT: Place = Place::Slot(TOP, 0);

impl<'g> TreeGrammar<'g> {
    pub fn of_grammar(cfg: &'g Cfg, program: &Program) -> Self {
        let mut grammar = Self::default();
        for nonterminal in &cfg.nonterminals {
            grammar.new_symbol(&nonterminal.name.text);
        }
        let top = grammar.new_symbol("");
        grammar.add(top, RuleForm::Top, None, vec![SymbolId(0)], vec![None], Span::default());
        for (number, nonterminal) in cfg.nonterminals.iter().enumerate() {
            for alternative in &nonterminal.alternatives {
                let (mut children, mut parts) = (Vec::new(), Vec::new());
                for symbol in &alternative.symbols {
                    match symbol {
                        cfg::Symbol::Literal(literal) => {
                            parts.push(Some(Lexeme::Literal(&literal.text)));
                            continue;
                        }
                        cfg::Symbol::Layout(token, _) => {
                            parts.push(Some(Lexeme::Token(*token)));
                            continue;
                        }
                        cfg::Symbol::Child(item, span) => {
                            children.push(grammar.item(item, *span, cfg))
                        }
                        cfg::Symbol::List(list) => children.push(grammar.list(list, cfg, program)),
                    }
                    parts.push(None);
                }
                let (symbol, kind) = (SymbolId::new(number), Some(alternative.kind));
                grammar.add(symbol, RuleForm::Alternative, kind, children, parts, alternative.span);
            }
        }
        grammar.find_shortest();
        grammar.find_surroundings();
        grammar
    }

    /// One endless tree, in which every node has endlessly many children.
    pub fn of_program() -> Self {
        let mut grammar = Self::default();
        let [node, top, rest] = [""; 3].map(|name| grammar.new_symbol(name));
        grammar.symbols[rest.index()].is_virtual = true;
        for (symbol, form, children) in [
            (top, RuleForm::Top, vec![node]),
            (node, RuleForm::List(Repetition::AtLeastOne), vec![node, rest]),
            (rest, RuleForm::Rest, vec![node, rest]),
        ] {
            let rule = grammar.add(symbol, form, None, children, Vec::new(), Span::default());
            grammar.admit(rule);
        }
        grammar
    }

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

    fn new_symbol(&mut self, name: &str) -> SymbolId {
        self.symbols.push(Symbol { name: name.to_owned(), ..Symbol::default() });
        SymbolId::new(self.symbols.len() - 1)
    }

    fn add(
        &mut self,
        symbol: SymbolId,
        form: RuleForm,
        kind: Option<KindId>,
        children: Vec<SymbolId>,
        parts: Vec<Option<Lexeme<'g>>>,
        span: Span,
    ) -> RuleId {
        self.rules.push(TreeRule { symbol, form, kind, children, parts, span });
        RuleId::new(self.rules.len() - 1)
    }

    fn item(&mut self, item: &'g Item, span: Span, cfg: &Cfg) -> SymbolId {
        let (name, leaves) = match item {
            Item::Nonterminal(nonterminal) => return SymbolId(nonterminal.0),
            Item::Token(id) => {
                let token = &cfg.tokens[id.index()];
                (token.name.text.clone(), vec![(Lexeme::Token(*id), token.kind)])
            }
            Item::Choice(literals) => {
                let quoted: Vec<_> = literals.iter().map(|it| format!("{:?}", it.0.text)).collect();
                let leaves = literals.iter().map(|(it, kind)| (Lexeme::Literal(&it.text), *kind));
                (quoted.join(" | "), leaves.collect())
            }
        };
        let symbol = self.new_symbol(&name);
        for (lexeme, kind) in leaves {
            self.add(symbol, RuleForm::Leaf, Some(kind), Vec::new(), vec![Some(lexeme)], span);
        }
        symbol
    }

    fn list(&mut self, list: &'g List, cfg: &Cfg, program: &Program) -> SymbolId {
        let item = self.item(&list.item, list.span, cfg);
        let symbol = self.new_symbol(&program.kind(list.kind).label);
        let (form, kind) = (RuleForm::List(list.repetition), Some(list.kind));
        if list.repetition != Repetition::AtLeastOne {
            self.add(symbol, form, kind, Vec::new(), Vec::new(), list.span);
        }
        self.add(symbol, form, kind, vec![item], vec![None], list.span);
        if list.repetition != Repetition::Optional {
            let rest = self.new_symbol("");
            self.symbols[rest.index()].is_virtual = true;
            let separator = list.separator.iter().map(|it| Some(Lexeme::of(it)));
            let parts: Vec<_> = [None].into_iter().chain(separator).chain([None]).collect();
            self.add(symbol, form, kind, vec![item, rest], parts.clone(), list.span);
            self.add(rest, RuleForm::Rest, None, vec![item], vec![None], list.span);
            self.add(rest, RuleForm::Rest, None, vec![item, rest], parts, list.span);
        }
        symbol
    }

    fn find_shortest(&mut self) {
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
    fn find_surroundings(&mut self) {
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
                    let around = around.saturating_add(length - inner);
                    ready.push(Reverse((around, *child, Place::Slot(rule, number))));
                }
            }
        }
    }

    fn admit(&mut self, id: RuleId) {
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
