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
    /// The first is the start symbol. There is at least one.
    pub nonterminals: Vec<Nonterminal>,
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
    Regex(Text),
    Predefined(Predefined),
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
    /// Where it first stands on the left.
    pub name: Text,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub symbols: Vec<Symbol>,
    /// The X of `prec X`.
    pub precedence: Option<(Ranked, Span)>,
    /// The kind of its nodes, whichever literals its choices take.
    pub kind: KindId,
    /// Its symbols, without the definitions.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Symbol {
    /// A lone literal, which makes no child.
    Literal(Text),
    Child(Item, Span),
    List(List),
}

/// A symbol that makes one node.
#[derive(Clone, Debug)]
pub enum Item {
    Token(TokenId),
    Nonterminal(NonterminalId),
    /// A choice of literals, each with the kind of its leaf. A list's literal item is a choice of one.
    Choice(Vec<(Text, KindId)>),
}

/// `X*`, `X+`, `X?`, `{X ","}*` or `{X ","}+`.
///
/// Lists with the same item, separator and repetition are one nonterminal, and have the same kinds.
/// Lists with another repetition have another kind.
#[derive(Clone, Debug)]
pub struct List {
    pub item: Item,
    pub separator: Option<Text>,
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
