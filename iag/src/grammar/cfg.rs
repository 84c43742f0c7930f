//! A context-free grammar as plain data: what a grammar file is lowered to.

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::tree::KindId;

id_type! {
    /// An index into [`Cfg::tokens`].
    pub TokenId
}
id_type! {
    /// An index into [`Cfg::nonterminals`].
    pub NonterminalId
}

/// Everything that decides which tree an input has. All names are resolved.
#[derive(Clone, Debug, Default)]
pub struct Cfg {
    /// The declared tokens in their order, and any predefined ones.
    pub tokens: Vec<Token>,
    pub skips: Vec<Skip>,
    pub whitespace: Whitespace,
    /// Later levels bind tighter.
    pub precedence: Vec<Level>,
    pub soft_keywords: Vec<Text>,
    /// There is at least one. Each group is one too.
    pub nonterminals: Vec<Nonterminal>,
    pub start: NonterminalId,
    /// `ignore case;`
    pub ignores_case: bool,
    /// Nothing is skipped where one of these may come next.
    pub tight: Vec<(Named, Span)>,
    pub layout: Option<Layout>,
    /// What messages about the input call a symbol.
    pub descriptions: Vec<(Named, Text)>,
    /// Of two readings, the one in which such a symbol is longer wins.
    pub longest: Vec<(Named, Span)>,
}

/// A symbol as a declaration names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Named {
    Literal(String),
    Token(TokenId),
    Nonterminal(NonterminalId),
}

/// The offside rule. Its tokens are in [`Cfg::tokens`], each with [`Pattern::Layout`].
#[derive(Clone, Debug)]
pub struct Layout {
    pub newline: TokenId,
    /// `Indent` and `Dedent`.
    pub blocks: Option<[TokenId; 2]>,
    /// The opening and the closing literal of each pair after `except`.
    pub brackets: Vec<[Text; 2]>,
}

/// A literal with its escapes resolved, a pattern or a name, and where it is written.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub text: String,
    /// With the quotes or backquotes.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub name: Text,
    pub pattern: Pattern,
    /// The kind of its leaves.
    pub kind: KindId,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    /// As written: the parser expands each `{Name}`.
    Regex(Text),
    /// A pattern with `not before` or `until`.
    Bounded(Text, Bound),
    Predefined(Predefined),
    /// One of the tokens of [`Cfg::layout`], which have no text.
    Layout,
}

/// A second pattern, which says where a token or a skip may end.
#[derive(Clone, Debug)]
pub enum Bound {
    NotBefore(Text),
    Until(Text),
}

/// The tokens that need no declaration. On a tie the earlier wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Predefined {
    Id,
    Int,
    Num,
    String,
    Char,
}

#[derive(Clone, Debug)]
pub enum Skip {
    Regex(Text),
    Bounded(Text, Bound),
    Nested { open: Text, close: Text },
}

#[derive(Clone, Debug, Default)]
pub enum Whitespace {
    /// `\s`
    #[default]
    Default,
    None,
    Regex(Text),
}

#[derive(Clone, Debug)]
pub struct Level {
    pub associativity: Associativity,
    pub members: Vec<(Ranked, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    Nonassoc,
}

/// What can have a precedence.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ranked {
    Literal(String),
    /// A token's name, or a name that only `prec` uses.
    Name(String),
}

#[derive(Clone, Debug)]
pub struct Nonterminal {
    /// Where it first stands on the left. A group's name is its text, as in `("," Id)`.
    pub name: Text,
    pub alternatives: Vec<Alternative>,
    pub is_group: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Alternative {
    pub symbols: Vec<Symbol>,
    /// The X of `prec X`.
    pub precedence: Option<(Ranked, Span)>,
    /// The kind of its nodes, whichever literals its choices take.
    pub kind: KindId,
    /// It is a group's and has exactly one child, so it makes no node: `kind` is not used.
    pub is_its_child: bool,
    /// It ends in `prefer`.
    pub is_preferred: bool,
    /// Its symbols, without the definitions.
    pub span: Span,
    pub rewrite: Option<Rewrite>,
}

/// `=> pieces;`, with the children's names resolved.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub pieces: Vec<(Piece, Span)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    /// By its number among the children.
    Child(u32),
}

#[derive(Clone, Debug)]
pub enum Symbol {
    /// A lone literal, which makes no child.
    Literal(Text),
    /// A lone token of the layout, which makes no child.
    Layout(TokenId),
    Child(Item, Span),
    List(List),
}

/// A symbol that makes one node.
#[derive(Clone, Debug)]
pub enum Item {
    /// A token of the layout makes an empty leaf here.
    Token(TokenId),
    Nonterminal(NonterminalId),
    /// A choice of literals, each with the kind of its leaf. A literal that is named, or that is a
    /// list's item or separator, is a choice of one.
    Choice(Vec<(Text, KindId)>),
}

/// `X*`, `X+`, `X?`, `{X ","}*` or `{X ","}+`.
///
/// Lists with the same item, separator and repetition are one nonterminal, and have the same kinds.
/// Lists with another repetition have another kind.
#[derive(Clone, Debug)]
pub struct List {
    pub item: Item,
    /// It makes no child.
    pub separator: Option<Item>,
    pub repetition: Repetition,
    pub kind: KindId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Repetition {
    /// `?`
    Optional,
    /// `*`
    Any,
    /// `+`
    AtLeastOne,
}

impl Alternative {
    pub fn children(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols.iter().filter(|symbol| symbol.is_child())
    }

    /// Whether its only child takes its place, so that the parser need not make its node at all.
    pub fn makes_no_node(&self) -> bool {
        self.replacement().is_some() && self.children().count() == 1
    }

    /// The child that stands in the tree in place of this alternative's node: a group's only one, or that of `=> c;`.
    pub fn replacement(&self) -> Option<&Symbol> {
        match self.rewrite.as_ref().map(|rewrite| &rewrite.pieces[..]) {
            Some([(Piece::Child(number), _)]) => self.children().nth(*number as usize),
            _ => self.children().next().filter(|_| self.is_its_child),
        }
    }
}

impl Symbol {
    pub fn is_child(&self) -> bool {
        matches!(self, Self::Child(..) | Self::List(_))
    }
}

impl Repetition {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Optional => "?",
            Self::Any => "*",
            Self::AtLeastOne => "+",
        }
    }
}

impl Predefined {
    pub const ALL: [Self; 5] = [Self::Id, Self::Int, Self::Num, Self::String, Self::Char];

    pub fn name(self) -> &'static str {
        match self {
            Self::Id => "Id",
            Self::Int => "Int",
            Self::Num => "Num",
            Self::String => "String",
            Self::Char => "Char",
        }
    }
}
