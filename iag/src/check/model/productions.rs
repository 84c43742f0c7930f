//! From productions to the rules of a [`TreeGrammar`].

use ifadl::diagnostic::Span;
use ifadl::program::{Expr, Op, Program};
use ifadl::tree::KindId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bodies;
use super::tree_grammar::{RuleForm, RuleId, Symbol, SymbolId, TOP, TreeGrammar, TreeRule};
use crate::grammar::cfg::{self, Alternative, Cfg, Item, List, Repetition, TokenId};
use crate::parser::Lexeme;

/// The children of some symbols, and their text.
#[derive(Clone, Default)]
struct Phrase<'g> {
    children: Vec<SymbolId>,
    parts: Vec<Option<Lexeme<'g>>>,
}

struct Builder<'g> {
    cfg: &'g Cfg,
    program: &'g Program,
    grammar: TreeGrammar<'g>,
    /// By symbol, the alternatives that make no node and leave their one child in its place.
    stand_ins: FxHashMap<SymbolId, Vec<Phrase<'g>>>,
}

impl<'g> TreeGrammar<'g> {
    pub fn of_grammar(cfg: &'g Cfg, program: &'g Program) -> Self {
        let mut builder =
            Builder { cfg, program, grammar: Self::default(), stand_ins: FxHashMap::default() };
        for nonterminal in &cfg.nonterminals {
            builder.grammar.new_symbol(&nonterminal.name.text);
        }
        let top = builder.grammar.new_symbol("");
        builder.grammar.add(
            top,
            RuleForm::Top,
            None,
            Phrase::child(SymbolId(cfg.start.0)),
            Span::default(),
        );
        for (symbol, nonterminal) in (0..).map(SymbolId).zip(&cfg.nonterminals) {
            let form = if nonterminal.is_group { RuleForm::Group } else { RuleForm::Alternative };
            nonterminal.alternatives.iter().for_each(|it| builder.alternative(symbol, form, it));
        }
        let grafts = builder.grafts();
        let mut alternatives = cfg.nonterminals.iter().flat_map(|it| &it.alternatives);
        builder.fix_texts(
            !grafts.is_empty()
                || alternatives.any(|it| it.rewrite.is_some() && it.replacement().is_none()),
        );
        builder.copy_stand_ins();
        let mut grammar = builder.grammar;
        grammar.find_shortest();
        let grafts: Vec<_> =
            grafts.into_iter().filter(|it| grammar.symbol(*it).shortest.is_some()).collect();
        grammar.rules[TOP.index()].children.extend(grafts);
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
            let rule = grammar.add(
                symbol,
                form,
                None,
                Phrase { children, parts: Vec::new() },
                Span::default(),
            );
            grammar.admit(rule);
        }
        grammar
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
        phrase: Phrase<'g>,
        span: Span,
    ) -> RuleId {
        let Phrase { children, parts } = phrase;
        self.rules.push(TreeRule {
            symbol,
            written: symbol,
            form,
            kind,
            children,
            parts,
            text: None,
            span,
        });
        RuleId::new(self.rules.len() - 1)
    }
}

impl<'g> Builder<'g> {
    /// One that is rewritten to pieces gives no rule: its node is gone before any attribute is demanded.
    fn alternative(&mut self, symbol: SymbolId, form: RuleForm, alternative: &'g Alternative) {
        if let Some(child) = alternative.replacement() {
            let phrase = self.phrase(&alternative.symbols, Some(child));
            self.stand_ins.entry(symbol).or_default().push(phrase);
        } else if alternative.rewrite.is_none() {
            let phrase = self.phrase(&alternative.symbols, None);
            self.grammar.add(symbol, form, Some(alternative.kind), phrase, alternative.span);
        }
    }

    /// Where one child is `kept`, the others are only text.
    fn phrase(&mut self, symbols: &'g [cfg::Symbol], kept: Option<&cfg::Symbol>) -> Phrase<'g> {
        symbols.iter().fold(Phrase::default(), |before, symbol| {
            let is_text = kept.is_some_and(|kept| !std::ptr::eq(kept, symbol));
            before.then(match symbol {
                cfg::Symbol::Literal(literal) => Phrase::lexeme(Lexeme::Literal(&literal.text)),
                cfg::Symbol::Layout(token) => Phrase::lexeme(Lexeme::Token(*token)),
                cfg::Symbol::Child(item, _)
                | cfg::Symbol::List(List { item, repetition: Repetition::AtLeastOne, .. })
                    if is_text =>
                {
                    Phrase::lexeme(Lexeme::of(item))
                }
                cfg::Symbol::List(_) if is_text => Phrase::default(),
                cfg::Symbol::Child(item, span) => self.item(item, *span),
                cfg::Symbol::List(list) => Phrase::child(self.list(list)),
            })
        })
    }

    fn item(&mut self, item: &'g Item, span: Span) -> Phrase<'g> {
        Phrase::child(match item {
            Item::Nonterminal(id) => match &self.cfg.nonterminals[id.index()].alternatives[..] {
                [only] if only.is_its_child => {
                    return ifadl::deep(|| self.phrase(&only.symbols, None));
                }
                _ => SymbolId(id.0),
            },
            Item::Token(id) => self.token(*id, span),
            Item::Choice(literals) => {
                let quoted: Vec<_> = literals.iter().map(|it| format!("{:?}", it.0.text)).collect();
                let symbol = self.grammar.new_symbol(&quoted.join(" | "));
                for (literal, kind) in literals {
                    let text = Phrase::lexeme(Lexeme::Literal(&literal.text));
                    self.grammar.add(symbol, RuleForm::Leaf, Some(*kind), text, span);
                }
                symbol
            }
        })
    }

    fn token(&mut self, id: TokenId, span: Span) -> SymbolId {
        let token = &self.cfg.tokens[id.index()];
        let symbol = self.grammar.new_symbol(&token.name.text);
        self.grammar.add(
            symbol,
            RuleForm::Leaf,
            Some(token.kind),
            Phrase::lexeme(Lexeme::Token(id)),
            span,
        );
        symbol
    }

    fn list(&mut self, list: &'g List) -> SymbolId {
        let item = self.item(&list.item, list.span);
        let symbol = self.grammar.new_symbol(&self.program.kind(list.kind).label);
        let (form, kind) = (RuleForm::List(list.repetition), Some(list.kind));
        if list.repetition != Repetition::AtLeastOne {
            self.grammar.add(symbol, form, kind, Phrase::default(), list.span);
        }
        self.grammar.add(symbol, form, kind, item.clone(), list.span);
        if list.repetition != Repetition::Optional {
            let rest = self.grammar.new_symbol("");
            self.grammar.symbols[rest.index()].is_virtual = true;
            let separator = list.separator.as_ref().map(|it| Phrase::lexeme(Lexeme::of(it)));
            let more = item.clone().then(separator.unwrap_or_default()).then(Phrase::child(rest));
            self.grammar.add(symbol, form, kind, more.clone(), list.span);
            self.grammar.add(rest, RuleForm::Rest, None, item, list.span);
            self.grammar.add(rest, RuleForm::Rest, None, more, list.span);
        }
        symbol
    }

    /// The symbols that `graft` can build.
    fn grafts(&mut self) -> Vec<SymbolId> {
        let grafts =
            bodies(self.program).flat_map(Expr::walk).filter(|expr| matches!(expr.op, Op::Graft));
        let name = |graft: &Expr| match &graft.operands[0].op {
            Op::Constant(name) => Some(name.as_text().unwrap_or_default().into_owned()),
            _ => None,
        };
        let names: Option<FxHashSet<String>> = grafts.map(name).collect();
        let is_named =
            |name: &cfg::Text| names.as_ref().is_none_or(|names| names.contains(&name.text));
        let cfg = self.cfg;
        let nonterminals = (0..)
            .map(SymbolId)
            .zip(&cfg.nonterminals)
            .filter(|(_, it)| !it.is_group && is_named(&it.name));
        let tokens = (0..).map(TokenId).zip(&cfg.tokens).filter(|(_, it)| is_named(&it.name));
        nonterminals
            .map(|it| it.0)
            .chain(tokens.map(|(id, token)| self.token(id, token.name.span)))
            .collect()
    }

    /// A node that is built from pieces has their text, and a word may be written in any case.
    fn fix_texts(&mut self, has_pieces: bool) {
        for rule in
            self.grammar.rules.iter_mut().filter(|rule| rule.form == RuleForm::Leaf || !has_pieces)
        {
            rule.text = match rule.parts[..] {
                [] => Some(""),
                [Some(Lexeme::Literal(text))] => Some(text),
                _ => None,
            };
            rule.text
                .take_if(|text| self.cfg.ignores_case && text.chars().any(char::is_alphabetic));
        }
    }

    /// Gives each symbol a copy of the rules of those that can stand in for it.
    fn copy_stand_ins(&mut self) {
        let mut own = vec![Vec::new(); self.grammar.symbols.len()];
        self.grammar
            .rules
            .iter()
            .enumerate()
            .for_each(|(id, rule)| own[rule.symbol.index()].push(id));
        for symbol in (0..self.cfg.nonterminals.len()).map(SymbolId::new) {
            let (mut pending, mut seen) =
                (vec![Phrase::child(symbol)], FxHashSet::from_iter([symbol]));
            while let Some(outer) = pending.pop() {
                for inner in self.stand_ins.get(&outer.children[0]).into_iter().flatten() {
                    if !seen.insert(inner.children[0]) {
                        continue;
                    }
                    let inner = Phrase {
                        children: inner.children.clone(),
                        parts: outer.around(&inner.parts),
                    };
                    for id in &own[inner.children[0].index()] {
                        let rule = self.grammar.rules[*id].clone();
                        self.grammar.rules.push(TreeRule {
                            symbol,
                            parts: inner.around(&rule.parts),
                            ..rule
                        });
                    }
                    pending.push(inner);
                }
            }
        }
    }
}

impl<'g> Phrase<'g> {
    fn child(symbol: SymbolId) -> Self {
        Self { children: vec![symbol], parts: vec![None] }
    }

    fn lexeme(lexeme: Lexeme<'g>) -> Self {
        Self { children: Vec::new(), parts: vec![Some(lexeme)] }
    }

    fn then(mut self, next: Self) -> Self {
        self.children.extend(next.children);
        self.parts.extend(next.parts);
        self
    }

    /// Its text, with `inner` in place of its one child.
    fn around(&self, inner: &[Option<Lexeme<'g>>]) -> Vec<Option<Lexeme<'g>>> {
        let parts = self
            .parts
            .iter()
            .flat_map(|it| if it.is_none() { inner } else { std::slice::from_ref(it) });
        parts.copied().collect()
    }
}
