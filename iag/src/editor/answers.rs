//! The questions that an editor asks about one open file, and their answers.
//!
//! Offsets and ranges count bytes of the file's [`Source::text`].

use std::ops::Range;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::source::Source;

/// One open file. An [`Error`] is a cycle, a limit or an interruption in a grammar's own equations.
pub trait Answers {
    /// The messages about this file, and about the files that it imports.
    fn diagnostics(&mut self) -> Result<Vec<Diagnostic>, Error>;

    /// The places that define the name at the cursor.
    fn definitions(&mut self, offset: usize) -> Result<Vec<Place>, Error>;

    /// Each place that has the name at the cursor with the same meaning, the cursor's own among them.
    fn occurrences(&mut self, offset: usize) -> Result<Vec<Occurrence>, Error>;

    /// Why the name at the cursor can't become `new_name`. If it can, its occurrences are what to replace.
    fn refuse_rename(&mut self, offset: usize, new_name: &str) -> Result<Option<String>, Error>;

    /// What to say about the text at the cursor.
    fn hover(&mut self, offset: usize) -> Result<Option<Hover>, Error>;

    /// What may be typed at the cursor. The editor picks out those that fit what is typed so far.
    fn completions(&mut self, offset: usize) -> Result<Completions, Error>;

    /// The parts of the file, in any order. They nest by their ranges.
    fn outline(&mut self) -> Result<Vec<Symbol>, Error>;

    /// The texts to colour, in order and without overlap. One may span lines.
    fn highlights(&mut self) -> Result<Vec<Highlight>, Error>;

    /// The parts that may be folded away, in any order. Those within one line are ignored.
    fn folds(&mut self) -> Vec<Fold>;

    /// The parts that hold the cursor, innermost first.
    fn selections(&mut self, offset: usize) -> Vec<Range<usize>>;
}

/// A part of some file.
#[derive(Clone, Debug)]
pub struct Place {
    /// The file.
    pub source: Source,
    /// The part.
    pub range: Range<usize>,
}

/// A name, where it is written.
#[derive(Clone, Debug)]
pub struct Occurrence {
    /// Just the name.
    pub place: Place,
    /// Whether this defines the name, and does not merely use it.
    pub is_definition: bool,
}

/// What to show beside the cursor.
#[derive(Clone, Debug)]
pub struct Hover {
    /// The text that it is about.
    pub range: Range<usize>,
    /// Its paragraphs.
    pub blocks: Vec<Block>,
}

/// A paragraph of a [`Hover`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Block {
    /// Markdown that we or a grammar's author wrote.
    Markdown(String),
    /// Text to show letter for letter, such as a user's source or a value.
    Code(String),
}

/// What may be typed at a cursor.
#[derive(Clone, Debug, Default)]
pub struct Completions {
    /// The part of a word before the cursor, which the chosen text replaces.
    pub range: Range<usize>,
    /// The texts on offer.
    pub items: Vec<Completion>,
}

/// One text on offer.
#[derive(Clone, Debug)]
pub struct Completion {
    /// What is inserted.
    pub text: String,
    /// A few words to show beside it. It may be empty.
    pub detail: String,
    /// What kind of text it is.
    pub class: Class,
}

/// An entry of the outline.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// What the outline shows.
    pub name: String,
    /// A few words to show beside it. It may be empty.
    pub detail: String,
    /// What kind of thing it is.
    pub class: Class,
    /// All of it.
    pub range: Range<usize>,
    /// The part of `range` that choosing the entry selects: its name, if that is written.
    pub name_range: Range<usize>,
}

/// A text to colour.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Highlight {
    /// The text.
    pub range: Range<usize>,
    /// What it is.
    pub class: Class,
}

/// A part that may be folded away.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fold {
    /// The text.
    pub range: Range<usize>,
    /// Whether it is only comments.
    pub is_comment: bool,
}

macro_rules! classes {
    ($($class:ident $name:literal)*) => {
        /// What a text is. These are the words that `editor highlight` may give.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Class {
            $(#[doc = $name] $class,)*
        }

        impl Class {
            /// Each class with its word, in the order of their numbers.
            pub const ALL: &[(Self, &str)] = &[$((Self::$class, $name),)*];
        }
    };
}

classes! {
    Namespace "namespace" Type "type" Class "class" Enum "enum" Interface "interface" Struct "struct"
    TypeParameter "typeParameter" Parameter "parameter" Variable "variable" Property "property"
    EnumMember "enumMember" Event "event" Function "function" Method "method" Macro "macro" Keyword "keyword"
    Modifier "modifier" Comment "comment" String "string" Number "number" Regexp "regexp" Operator "operator"
    Decorator "decorator"
}

impl Class {
    /// The class that goes by this word.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, word)| *word == name).map(|(class, _)| *class)
    }
}
