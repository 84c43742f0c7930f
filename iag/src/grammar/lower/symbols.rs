//! Lowers the productions to a context-free grammar, and names the kinds of node.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::program::Kind;
use ifadl::syntax::Name;
use ifadl::tree::KindId;
use rustc_hash::FxHashMap;

use crate::grammar::cfg::{
    self, Alternative, Cfg, Item, List, Nonterminal, NonterminalId, Pattern, Predefined, Ranked,
    Repetition, Symbol, Text, TokenId,
};
use crate::grammar::hints;
use crate::grammar::imports::{self, Merged};
use crate::grammar::syntax::{self, Group, RightSide, Word};

/// Looking for a near name costs a pass over all symbols.
const MAX_SUGGESTIONS: usize = 100;

pub(super) struct Lowering<'a, 't> {
    pub mistakes: &'a mut Vec<Diagnostic>,
    pub cfg: Cfg,
    pub kinds: Vec<Kind>,
    pub names: FxHashMap<&'t str, (Item, Span)>,
    /// Whether text that could not be read may define a name.
    pub is_doubtful: &'a dyn Fn(&str) -> bool,
    /// The kinds of literal leaves and of lists.
    shared_kinds: FxHashMap<SymbolKey, KindId>,
    groups: FxHashMap<Vec<AlternativeKey>, NonterminalId>,
}

/// A symbol without its place. Lists and groups that are written alike are one nonterminal, which spares conflicts.
#[derive(PartialEq, Eq, Hash)]
enum SymbolKey {
    Literal(String),
    Item(ItemKey),
    List(ItemKey, Option<ItemKey>, Repetition),
}

#[derive(PartialEq, Eq, Hash)]
enum ItemKey {
    Token(TokenId),
    Nonterminal(NonterminalId),
    Choice(Vec<KindId>),
}

/// The symbols, the `prec`, and whether it is preferred.
type AlternativeKey = (Vec<SymbolKey>, Option<Ranked>, bool);

/// The nonterminals and their alternatives stand in the order of the merged ones. The groups follow them.
pub fn lower<'t>(
    merged: &Merged<'_, 't>,
    start: Option<Name<'t>>,
    is_doubtful: &dyn Fn(&str) -> bool,
    mistakes: &mut Vec<Diagnostic>,
) -> (Cfg, Vec<Kind>) {
    let (cfg, kinds, names, shared_kinds, groups) = Default::default();
    let mut lowering = Lowering { mistakes, cfg, kinds, names, is_doubtful, shared_kinds, groups };
    lowering.declare_tokens(merged);
    for (number, production) in merged.productions.iter().enumerate() {
        lowering.name(production.name, Item::Nonterminal(NonterminalId::new(number)));
        let name = text_of(production.name);
        lowering.cfg.nonterminals.push(Nonterminal {
            name,
            alternatives: Vec::new(),
            is_group: false,
        });
    }
    for (number, production) in merged.productions.iter().enumerate() {
        let lower =
            |alternative| lowering.alternative(production.name.text, alternative, merged.has_gaps);
        let alternatives = production.alternatives.iter().map(lower).collect();
        lowering.cfg.nonterminals[number].alternatives = alternatives;
    }
    lowering.declare_about_symbols(merged, start);
    (lowering.cfg, lowering.kinds)
}

impl<'t> Lowering<'_, 't> {
    pub fn token(&mut self, name: Name<'t>, pattern: Pattern) -> TokenId {
        let id = TokenId::new(self.cfg.tokens.len());
        let kind = self.new_kind(name.text.to_owned());
        self.cfg.tokens.push(cfg::Token { name: text_of(name), pattern, kind });
        self.name(name, Item::Token(id));
        id
    }

    /// What a name stands for, unless it is unknown.
    pub fn find(&mut self, name: Name<'t>) -> Option<Item> {
        if let Some((item, _)) = self.names.get(name.text) {
            return Some(item.clone());
        }
        if let Some(predefined) = Predefined::ALL.into_iter().find(|it| it.name() == name.text) {
            return Some(Item::Token(self.token(name, Pattern::Predefined(predefined))));
        }
        if !(self.is_doubtful)(name.text) {
            let known =
                self.names.keys().copied().filter(|_| self.mistakes.len() < MAX_SUGGESTIONS);
            self.mistakes.push(hints::unknown_symbol(name, known));
        }
        None
    }

    /// Two declared tokens of one name are refused when the files are merged.
    fn name(&mut self, name: Name<'t>, item: Item) {
        let is_token = matches!(item, Item::Token(_));
        if let Some((_, first)) = self.names.insert(name.text, (item, name.span))
            && !is_token
        {
            let message = format!("`{}` is both a token and a nonterminal", name.text);
            self.mistakes.push(
                Diagnostic::error(name.span, message).label(first, "declared as a token here"),
            );
        }
    }

    fn alternative(
        &mut self,
        left: &str,
        merged: &imports::Alternative<'_, 't>,
        has_gaps: bool,
    ) -> Alternative {
        let first = merged.writings[0];
        // A misplaced declaration reads as symbols, up to the mistake that was found in it.
        let is_symbol = |symbol: &&syntax::Symbol| match &symbol.item {
            syntax::Item::Name(name) => !(first.has_gaps && syntax::is_declaration_word(name.text)),
            _ => true,
        };
        // In `a::b::Id` and in `xs+=Id`, the symbol directly before the mistake is a label.
        let may_be_label = |last: &syntax::Symbol| {
            last.name.is_some() || last.repetition == Some(Repetition::AtLeastOne)
        };
        let is_cut = first.has_gaps && first.right.symbols.last().is_some_and(may_be_label);
        let whole = first.right.symbols.len() - usize::from(is_cut);
        let written = first.right.symbols[..whole].iter().take_while(is_symbol);
        let mut symbols: Vec<Symbol> = written.map(|symbol| self.symbol(symbol)).collect();
        if first.has_gaps {
            symbols.push(Symbol::Literal(stand_in(first.right.span)));
        }
        if let Some(refusal) = hints::unquoted_parentheses(left, &first.right) {
            self.mistakes.push(refusal);
            symbols.push(Symbol::Literal(stand_in(first.right.span)));
        }
        let precedence =
            merged.writings.iter().rev().find_map(|writing| writing.right.precedence.as_ref());
        Alternative {
            symbols,
            precedence: precedence.filter(|_| !has_gaps).map(ranked),
            kind: self.new_kind(left.to_owned()),
            is_its_child: false,
            is_preferred: merged.writings.iter().any(|writing| writing.right.is_preferred),
            span: first.right.span,
            rewrite: None,
        }
    }

    fn symbol(&mut self, symbol: &syntax::Symbol<'t>) -> Symbol {
        if let Some(syntax::Item::Literal(literal)) = symbol.bare_item() {
            return Symbol::Literal(literal.clone());
        }
        let item = self.item(&symbol.item);
        let Some(repetition) = symbol.repetition else { return self.single(item, symbol) };
        let label = match &item {
            Item::Token(token) => self.cfg.tokens[token.index()].name.text.clone(),
            Item::Nonterminal(nonterminal) => match &self.cfg.nonterminals[nonterminal.index()] {
                Nonterminal { is_group: true, .. } => "()".to_owned(),
                written => written.name.text.clone(),
            },
            Item::Choice(leaves) => {
                match &Vec::from_iter(leaves.iter().map(|(literal, _)| &*literal.text))[..] {
                    [only] => (*only).to_owned(),
                    texts => format!("({})", texts.join("|")),
                }
            }
        };
        let separator = symbol.separator.as_ref().map(|separator| self.item(separator));
        let key = SymbolKey::List(item_key(&item), separator.as_ref().map(item_key), repetition);
        let kind = self.shared_kind(key, label + repetition.sign());
        Symbol::List(List { item, separator, repetition, kind, span: symbol.span })
    }

    /// A symbol without a sign. A token of the layout is no child.
    fn single(&mut self, item: Item, symbol: &syntax::Symbol) -> Symbol {
        let Item::Token(token) = item else { return Symbol::Child(item, symbol.span) };
        let cfg::Token { pattern: Pattern::Layout, name: layout, .. } =
            &self.cfg.tokens[token.index()]
        else {
            return Symbol::Child(item, symbol.span);
        };
        if let Some(name) = symbol.name {
            let message = format!(
                "`{}` is a token of the layout, so it is no child and has no name",
                layout.text
            );
            let label = Span { end: symbol.span.start, ..name.span };
            self.mistakes.push(
                Diagnostic::error(name.span, message).hint("leave out the name").fix(label, ""),
            );
        }
        Symbol::Layout(token)
    }

    fn item(&mut self, item: &syntax::Item<'t>) -> Item {
        match item {
            syntax::Item::Literal(literal) => Item::Choice(vec![self.leaf(literal)]),
            syntax::Item::Name(name) => self.find(*name).unwrap_or_else(|| self.refused(name.span)),
            syntax::Item::Group(group) if group.alternatives.is_empty() => self.refused(group.span),
            syntax::Item::Group(group) => match group.choice() {
                Some(literals) => {
                    Item::Choice(literals.into_iter().map(|literal| self.leaf(literal)).collect())
                }
                None => Item::Nonterminal(self.group(group)),
            },
        }
    }

    fn group(&mut self, group: &Group<'t>) -> NonterminalId {
        let lower = |right: &RightSide<'t>| {
            let symbols: Vec<Symbol> =
                right.symbols.iter().map(|symbol| self.symbol(symbol)).collect();
            Alternative {
                is_its_child: symbols.iter().filter(|symbol| symbol.is_child()).count() == 1,
                symbols,
                precedence: right.precedence.as_ref().map(ranked),
                is_preferred: right.is_preferred,
                span: right.span,
                ..Alternative::default()
            }
        };
        let mut alternatives: Vec<Alternative> = group.alternatives.iter().map(lower).collect();
        let new = NonterminalId::new(self.cfg.nonterminals.len());
        let id =
            *self.groups.entry(alternatives.iter().map(alternative_key).collect()).or_insert(new);
        if id == new {
            alternatives
                .iter_mut()
                .for_each(|alternative| alternative.kind = self.new_kind("()".to_owned()));
            let name = Text {
                text: Vec::from_iter(group.text.lines().map(str::trim)).join(" "),
                span: group.span,
            };
            self.cfg.nonterminals.push(Nonterminal { name, alternatives, is_group: true });
        }
        id
    }

    /// A leaf in place of what has been refused, so that the rest can still be checked.
    fn refused(&mut self, span: Span) -> Item {
        Item::Choice(vec![(stand_in(span), self.new_kind(String::new()))])
    }

    fn leaf(&mut self, literal: &Text) -> (Text, KindId) {
        (
            literal.clone(),
            self.shared_kind(SymbolKey::Literal(literal.text.clone()), literal.text.clone()),
        )
    }

    fn new_kind(&mut self, label: String) -> KindId {
        self.kinds.push(Kind { label, ..Kind::default() });
        KindId::new(self.kinds.len() - 1)
    }

    fn shared_kind(&mut self, key: SymbolKey, label: String) -> KindId {
        let kind = self.shared_kinds.get(&key).copied().unwrap_or_else(|| self.new_kind(label));
        self.shared_kinds.insert(key, kind);
        kind
    }
}

pub fn ranked(word: &Word) -> (Ranked, Span) {
    match word {
        Word::Literal(literal) => (Ranked::Literal(literal.text.clone()), literal.span),
        Word::Name(name) => (Ranked::Name(name.text.to_owned()), name.span),
    }
}

fn alternative_key(alternative: &Alternative) -> AlternativeKey {
    let symbols = alternative.symbols.iter().map(|symbol| match symbol {
        Symbol::Literal(literal) => SymbolKey::Literal(literal.text.clone()),
        Symbol::Layout(token) => SymbolKey::Item(ItemKey::Token(*token)),
        Symbol::Child(item, _) => SymbolKey::Item(item_key(item)),
        Symbol::List(list) => SymbolKey::List(
            item_key(&list.item),
            list.separator.as_ref().map(item_key),
            list.repetition,
        ),
    });
    (
        symbols.collect(),
        alternative.precedence.clone().map(|(ranked, _)| ranked),
        alternative.is_preferred,
    )
}

fn item_key(item: &Item) -> ItemKey {
    match item {
        Item::Token(token) => ItemKey::Token(*token),
        Item::Nonterminal(nonterminal) => ItemKey::Nonterminal(*nonterminal),
        Item::Choice(leaves) => ItemKey::Choice(leaves.iter().map(|(_, kind)| *kind).collect()),
    }
}

fn text_of(name: Name) -> Text {
    Text { text: name.text.to_owned(), span: name.span }
}

fn stand_in(span: Span) -> Text {
    Text { text: "?".to_owned(), span }
}
