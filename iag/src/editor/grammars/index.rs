//! What each name in a file and its imports means.

use ifadl::diagnostic::{SourceId, Span};
use ifadl::syntax::Token;
use rustc_hash::FxHashMap;

use super::touches;
use crate::editor::answers::Class;
use crate::source::Source;

/// What a name means.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Entity {
    /// A token, a nonterminal or a name for `prec`. A child that goes by its symbol's name counts as that symbol.
    Symbol(String),
    /// An attribute without parameters, a variable of a program's outer `where`, or a built-in or unknown name.
    Value(String),
    /// The same, with parameters.
    Function(String),
    /// By its position in [`Index::locals`].
    Local(usize),
    /// A word that belongs to the notation at this place, though it is not reserved.
    Word(String),
    /// What the path of an import leads to.
    File(SourceId),
}

/// A name, where it is written.
pub struct Mention {
    pub span: Span,
    pub entity: Entity,
    pub is_definition: bool,
    /// It follows a dot, and may be the key of a map as well as an attribute.
    pub may_be_key: bool,
}

/// A name with a lexical scope.
pub struct Local {
    pub name: String,
    pub kind: LocalKind,
    /// Where it can be used.
    pub scopes: Vec<Span>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum LocalKind {
    Variable,
    Function,
    Parameter,
    Held,
    /// With its symbol, if it has just one. A child that goes by that symbol's name has no mention of its own.
    Child(Option<String>),
}

/// What is known of a definition, besides its name.
pub struct Definition {
    /// The whole equation, declaration or alternative.
    pub span: Span,
    /// For an equation in a production: its left side, and the symbols of its alternative.
    pub alternative: Option<(Span, Span)>,
    pub is_for_a_child: bool,
    pub class: Class,
}

#[derive(Default)]
pub struct Index {
    /// By [`SourceId`].
    pub sources: Vec<Source>,
    pub is_grammar: bool,
    /// In the order of their spans.
    pub mentions: Vec<Mention>,
    pub locals: Vec<Local>,
    /// By the span of the defining name.
    pub definitions: FxHashMap<Span, Definition>,
    /// The positions in `mentions` of each entity's definitions.
    pub defined: FxHashMap<Entity, Vec<usize>>,
    /// The symbols of each alternative, in all files.
    pub right_sides: Vec<Span>,
    /// The main file's tokens and comments, in order.
    pub tokens: Vec<(Token, Span)>,
    /// The main file's terms, equations, symbols, alternatives, productions and declarations.
    pub parts: Vec<Span>,
}

impl Index {
    pub fn text(&self, span: Span) -> &str {
        &self.sources[span.source.index()].text()[super::range(span)]
    }

    /// A cursor between two names is at the second.
    pub fn mention_at(&self, source: SourceId, offset: usize) -> Option<&Mention> {
        let after = self
            .mentions
            .partition_point(|it| (it.span.source, it.span.start as usize) <= (source, offset));
        self.mentions[..after]
            .last()
            .filter(|it| it.span.source == source && touches(it.span, offset))
    }

    pub fn mentions_of(&self, entity: &Entity) -> impl Iterator<Item = &Mention> {
        self.mentions.iter().filter(move |mention| mention.entity == *entity)
    }

    pub fn definitions_of(&self, entity: &Entity) -> impl Iterator<Item = &Mention> {
        self.defined.get(entity).into_iter().flatten().map(|position| &self.mentions[*position])
    }

    /// How an entity is coloured.
    pub fn class(&self, entity: &Entity) -> Class {
        let defined = self
            .definitions_of(entity)
            .find_map(|it| self.definitions.get(&it.span))
            .map(|it| it.class);
        match entity {
            Entity::Symbol(_) => defined.unwrap_or(Class::EnumMember),
            Entity::Value(_) => defined.unwrap_or(Class::Property),
            Entity::Function(_) => Class::Function,
            Entity::Local(number) => match self.locals[*number].kind {
                LocalKind::Variable | LocalKind::Held => Class::Variable,
                LocalKind::Function => Class::Function,
                LocalKind::Parameter | LocalKind::Child(_) => Class::Parameter,
            },
            Entity::Word(_) => Class::Keyword,
            Entity::File(_) => Class::String,
        }
    }

    /// Where a span starts, as `file:line`, with only the last part of the file's path.
    pub fn place(&self, span: Span) -> String {
        let source = &self.sources[span.source.index()];
        let file = source.name().rsplit(std::path::is_separator).next().unwrap_or_default();
        format!("{file}:{}", source.position(span.start as usize).line())
    }
}

impl Local {
    /// The length of its shortest scope around an offset. Of two locals with one name, the narrower hides the other.
    pub fn reach_at(&self, source: SourceId, offset: usize) -> Option<u32> {
        let around =
            self.scopes.iter().filter(|scope| scope.source == source && touches(**scope, offset));
        around.map(|scope| scope.end - scope.start).min()
    }
}
