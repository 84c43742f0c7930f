//! Lowers the productions and declarations to a context-free grammar, and names the kinds of node.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::program::Kind;
use ifadl::resolve::{nearest, twice};
use ifadl::syntax::{Name, Token, Tokens};
use ifadl::tree::KindId;
use rustc_hash::FxHashMap;

use super::cfg::{
    self, Alternative, Cfg, Item, Level, List, Nonterminal, NonterminalId, Pattern, Predefined,
    Ranked, Repetition, Skip, Symbol, Text, TokenId, Whitespace,
};
use super::outline::{self, Outline};
use super::syntax::{self, At, Declaration};

/// Looking for a near name costs a pass over all symbols.
const MAX_SUGGESTIONS: usize = 100;

/// The nonterminals and their alternatives stand in the order of the outline's.
pub fn lower(
    outline: &Outline,
    tokens: &Tokens,
    mistakes: &mut Vec<Diagnostic>,
) -> (Cfg, Vec<Kind>) {
    let mut lowering = Lowering {
        tokens,
        mistakes,
        cfg: Cfg::default(),
        kinds: Vec::new(),
        names: FxHashMap::default(),
        shared_kinds: FxHashMap::default(),
        whitespace: None,
    };
    for (declaration, span) in &outline.declarations {
        lowering.declare(declaration, *span);
    }
    for (number, production) in outline.productions.iter().enumerate() {
        lowering.name(production.name, Item::Nonterminal(NonterminalId::new(number)));
    }
    for production in &outline.productions {
        let name = production.name;
        let lower = |alternative| lowering.alternative(name.text, alternative, outline.has_gaps);
        let alternatives = production.alternatives.iter().map(lower).collect();
        lowering.cfg.nonterminals.push(Nonterminal {
            name: text_of(name),
            alternatives,
            is_group: false,
        });
    }
    (lowering.cfg, lowering.kinds)
}

struct Lowering<'a> {
    tokens: &'a Tokens<'a>,
    mistakes: &'a mut Vec<Diagnostic>,
    cfg: Cfg,
    kinds: Vec<Kind>,
    names: FxHashMap<&'a str, (Item, Span)>,
    /// The kinds of literal leaves and of lists.
    shared_kinds: FxHashMap<Shape, KindId>,
    whitespace: Option<Span>,
}

#[derive(PartialEq, Eq, Hash)]
enum Shape {
    Literal(String),
    List(ItemShape, Option<String>, Repetition),
}

#[derive(PartialEq, Eq, Hash)]
enum ItemShape {
    Named(String),
    Choice(Vec<KindId>),
}

impl<'a> Lowering<'a> {
    fn declare(&mut self, declaration: &Declaration<'a>, span: Span) {
        match declaration {
            Declaration::Token(name, pattern) => {
                self.token(*name, Pattern::Regex(self.pattern(*pattern)));
            }
            Declaration::Skip(pattern) => self.cfg.skips.push(Skip::Regex(self.pattern(*pattern))),
            Declaration::SkipNested(open, close) => {
                let (open, close) = (self.literal(*open), self.literal(*close));
                self.cfg.skips.push(Skip::Nested { open, close });
            }
            Declaration::Whitespace(pattern) => {
                self.mistakes.extend(
                    self.whitespace.replace(span).map(|first| twice("whitespace", span, first)),
                );
                self.cfg.whitespace =
                    pattern.map_or(Whitespace::None, |at| Whitespace::Regex(self.pattern(at)));
            }
            Declaration::Precedence(associativity, members) => {
                let members = members.iter().map(|at| self.ranked(*at)).collect();
                self.cfg.precedence.push(Level { associativity: *associativity, members });
            }
            Declaration::Soft(keywords) => {
                let keywords: Vec<Text> = keywords.iter().map(|at| self.literal(*at)).collect();
                self.cfg.soft_keywords.extend(keywords);
            }
            Declaration::Report(..) => {}
        }
    }

    fn token(&mut self, name: Name<'a>, pattern: Pattern) -> Item {
        let item = Item::Token(TokenId::new(self.cfg.tokens.len()));
        let kind = self.new_kind(name.text.to_owned());
        self.cfg.tokens.push(cfg::Token { name: text_of(name), pattern, kind });
        self.name(name, item.clone());
        item
    }

    fn name(&mut self, name: Name<'a>, item: Item) {
        let is_token = matches!(item, Item::Token(_));
        let Some((_, first)) = self.names.insert(name.text, (item, name.span)) else { return };
        self.mistakes.push(if is_token {
            twice(name.text, name.span, first)
        } else {
            Diagnostic::error(
                name.span,
                format!("`{}` is both a token and a nonterminal", name.text),
            )
            .label(first, "declared as a token here")
        });
    }

    fn alternative(
        &mut self,
        label: &str,
        written: &outline::Alternative,
        has_gaps: bool,
    ) -> Alternative {
        let right = &written.right;
        let tokens = self.tokens;
        // A misplaced declaration reads as symbols, up to the mistake that was found in it.
        let is_symbol = |symbol: &&syntax::Symbol| {
            !(written.has_gaps && syntax::DECLARATION_WORDS.contains(&tokens.slice(symbol.span)))
        };
        let mut symbols: Vec<Symbol> =
            right.symbols.iter().take_while(is_symbol).map(|symbol| self.symbol(symbol)).collect();
        if written.has_gaps {
            symbols.push(Symbol::Literal(stand_in(right.span)));
        }
        let precedence = right.precedence.filter(|_| !has_gaps).map(|at| self.ranked(at));
        let kind = self.new_kind(label.to_owned());
        Alternative { symbols, precedence, kind, span: right.span, ..Alternative::default() }
    }

    fn symbol(&mut self, symbol: &syntax::Symbol) -> Symbol {
        let item = match (&symbol.item, symbol.repetition) {
            (syntax::Item::Literal(at), None) => return Symbol::Literal(self.literal(*at)),
            (syntax::Item::Literal(at), _) => Item::Choice(vec![self.leaf(*at)]),
            (syntax::Item::Choice(literals), _) => {
                Item::Choice(literals.iter().map(|at| self.leaf(*at)).collect())
            }
            (syntax::Item::Name(at), _) => self.named(self.tokens.name(*at)),
        };
        let Some(repetition) = symbol.repetition else { return Symbol::Child(item, symbol.span) };
        self.warn_of_unquoted_sign(symbol.end - 1);
        let separator = symbol.separator.map(|at| self.literal(at));
        let (label, shape) = match (&symbol.item, &item) {
            (syntax::Item::Name(at), _) => {
                let name = self.tokens.text(*at);
                (name.to_owned(), ItemShape::Named(name.to_owned()))
            }
            (_, Item::Choice(leaves)) => choice_label(leaves),
            _ => unreachable!("only a name can mean a token or a nonterminal"),
        };
        let shape = Shape::List(shape, separator.as_ref().map(|it| it.text.clone()), repetition);
        let kind = self.shared_kind(shape, label + self.tokens.text(symbol.end - 1));
        let separator = separator.map(|literal| Item::Choice(vec![(literal, kind)]));
        Symbol::List(List { item, separator, repetition, kind, span: symbol.span })
    }

    /// `Expr + Expr` reads as `Expr+ Expr`, which is seldom what was meant.
    fn warn_of_unquoted_sign(&mut self, at: At) {
        let is_space = |gap: &str| !gap.is_empty() && !gap.contains('\n');
        let next = at + 1;
        let precedes_symbol =
            self.tokens.kind(next) == Token::Name && !syntax::starts_piece(self.tokens, next);
        if precedes_symbol
            && is_space(self.tokens.gap_before(at))
            && is_space(self.tokens.gap_before(next))
        {
            let sign = self.tokens.text(at);
            let warning = Diagnostic::warning(
                self.tokens.span(at),
                format!("this `{sign}` applies to the symbol before it"),
            );
            let hint = format!(
                "to make it a terminal, quote it: \"{sign}\"; otherwise take out the space before it"
            );
            self.mistakes.push(warning.hint(hint));
        }
    }

    fn named(&mut self, name: Name<'a>) -> Item {
        if let Some((item, _)) = self.names.get(name.text) {
            return item.clone();
        }
        if let Some(predefined) = Predefined::ALL.into_iter().find(|it| it.name() == name.text) {
            return self.token(name, Pattern::Predefined(predefined));
        }
        if !self.tokens.is_doubtful(name.text) {
            let known = self.names.keys().copied().chain(Predefined::ALL.map(Predefined::name));
            let near = (self.mistakes.len() < MAX_SUGGESTIONS).then(|| nearest(name.text, known));
            let mut unknown =
                Diagnostic::error(name.span, format!("unknown symbol `{}`", name.text));
            unknown.hints.extend(near.flatten().map(|near| format!("did you mean `{near}`?")));
            if unknown.hints.is_empty() || name.text.starts_with(char::is_lowercase) {
                let text = name.text;
                unknown = unknown.hint(format!(
                    "give it a production or a token, or quote it for a terminal: \"{text}\""
                ));
            }
            self.mistakes.push(unknown);
        }
        Item::Choice(vec![(stand_in(name.span), self.new_kind(String::new()))])
    }

    fn leaf(&mut self, at: At) -> (Text, KindId) {
        let literal = self.literal(at);
        let kind = self.shared_kind(Shape::Literal(literal.text.clone()), literal.text.clone());
        (literal, kind)
    }

    fn literal(&mut self, at: At) -> Text {
        let text = self.tokens.unquote(at).unwrap_or_else(|mistake| {
            self.mistakes.push(*mistake);
            self.tokens.text(at).to_owned()
        });
        Text { text, span: self.tokens.span(at) }
    }

    fn pattern(&self, at: At) -> Text {
        Text { text: self.tokens.text(at).trim_matches('`').to_owned(), span: self.tokens.span(at) }
    }

    fn ranked(&mut self, at: At) -> (Ranked, Span) {
        let ranked = match self.tokens.kind(at) {
            Token::Text => Ranked::Literal(self.literal(at).text),
            _ => Ranked::Name(self.tokens.text(at).to_owned()),
        };
        (ranked, self.tokens.span(at))
    }

    fn new_kind(&mut self, label: String) -> KindId {
        self.kinds.push(Kind { label, ..Kind::default() });
        KindId::new(self.kinds.len() - 1)
    }

    fn shared_kind(&mut self, shape: Shape, label: String) -> KindId {
        let kind = self.shared_kinds.get(&shape).copied().unwrap_or_else(|| self.new_kind(label));
        self.shared_kinds.insert(shape, kind);
        kind
    }
}

fn choice_label(leaves: &[(Text, KindId)]) -> (String, ItemShape) {
    let texts: Vec<&str> = leaves.iter().map(|(literal, _)| literal.text.as_str()).collect();
    let label =
        if let [only] = texts[..] { only.to_owned() } else { format!("({})", texts.join("|")) };
    (label, ItemShape::Choice(leaves.iter().map(|(_, kind)| *kind).collect()))
}

fn text_of(name: Name) -> Text {
    Text { text: name.text.to_owned(), span: name.span }
}

/// A literal in place of what has been refused, so that the rest can still be checked.
fn stand_in(span: Span) -> Text {
    Text { text: "?".to_owned(), span }
}
