//! The built-in attributes.

use std::ops::Range;
use std::sync::Arc;

use super::{KindId, NodeId, Nodes, Tree};
use crate::value::{FLAT_BYTES, SharedInput, ShortText, Text, Value};

macro_rules! properties {
    ($($property:ident $name:literal $description:literal,)*) => {
        /// A built-in attribute.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Property { $($property,)* }

        impl Property {
            pub const ALL: &[Self] = &[$(Self::$property,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$property => $name,)* }
            }

            /// One sentence in Markdown.
            pub fn description(self) -> &'static str {
                match self { $(Self::$property => $description,)* }
            }
        }
    };
}

properties! {
    ParseTree "parsetree" "`true` at every node of the parse tree.",
    Lex "lex" "The text that the node covers.",
    Label "label" "The node's symbol.",
    Arity "arity" "How many children the node has.",
    Line "line" "The line on which the node starts, from 1.",
    Column "column" "The column at which the node starts, from 1 and in characters.",
    Offset "offset" "The number of characters before the node.",
    EndLine "endline" "The line of the place just after the node, from 1.",
    EndColumn "endcolumn" "The column just after the node, from 1 and in characters.",
    Skipped "skipped" "The white space and comments directly before the node's first token.",
}

impl Property {
    /// Whether an edit outside a node can change it there.
    pub fn depends_on_surroundings(self) -> bool {
        match self {
            Self::ParseTree | Self::Lex | Self::Label | Self::Arity => false,
            Self::Line
            | Self::Column
            | Self::Offset
            | Self::EndLine
            | Self::EndColumn
            | Self::Skipped => true,
        }
    }
}

/// Knows the `label` of each kind of node.
pub trait Labels {
    fn label(&self, kind: KindId) -> &str;
}

impl<T: Labels> Labels for Arc<T> {
    fn label(&self, kind: KindId) -> &str {
        T::label(self, kind)
    }
}

/// Makes the strings that built-in attributes give.
#[derive(Clone, Default)]
pub(super) struct Texts {
    /// By kind; `eod` until it is asked for.
    labels: Vec<Value>,
    /// Each long text is read by itself until that has cost as much as the whole input, and then cut from `whole`.
    read_bytes: usize,
    whole: Option<Text>,
}

impl Nodes {
    #[inline]
    pub fn property(&mut self, property: Property, node: NodeId, labels: &impl Labels) -> Value {
        if !Self::is_on_tree(node) {
            return Value::Eod;
        }
        let tree = &*self.tree;
        let end = || tree.lines().line_and_column(tree.text(), tree.range(node).end);
        match property {
            Property::ParseTree => Value::True,
            Property::Lex if let Some(text) = tree.made_text(node) => text.into(),
            Property::Lex => ShortText::within(tree.text(), tree.range(node)).map_or_else(
                || self.texts.part(tree, self.input.as_ref(), tree.range(node)),
                Value::ShortText,
            ),
            Property::Label => self.texts.label(tree.kind(node), labels),
            Property::Arity => Value::count(tree.children(node).len()),
            Property::Line => Value::count(tree.line_and_column(node).0),
            Property::Column => Value::count(tree.line_and_column(node).1),
            Property::Offset => Value::count(tree.character_range(node).start),
            Property::EndLine => Value::count(end().0),
            Property::EndColumn => Value::count(end().1),
            Property::Skipped => {
                self.texts.part(tree, self.input.as_ref(), tree.skipped_before(node))
            }
        }
    }
}

impl Texts {
    #[inline]
    fn label(&mut self, kind: KindId, labels: &impl Labels) -> Value {
        if self.labels.len() <= kind.index() {
            self.labels.resize(kind.index() + 1, Value::Eod);
        }
        let label = &mut self.labels[kind.index()];
        if label.is_eod() {
            *label = labels.label(kind).into();
        }
        label.clone()
    }

    /// Some bytes of the tree's text. A long part points into `input`, if the tree may be held.
    #[inline(never)]
    fn part(&mut self, tree: &Tree, input: Option<&SharedInput>, bytes: Range<usize>) -> Value {
        let text = tree.text();
        if bytes.len() <= FLAT_BYTES {
            return text[bytes].into();
        }
        let read = |bytes: Range<usize>| match input {
            Some(input) => Text::of_input(input, bytes),
            None => Text::from(&text[bytes]),
        };
        self.read_bytes += bytes.len();
        // A small part of a copy would keep all of it alive.
        if self.read_bytes <= text.len() || input.is_none() && bytes.len() <= 4 * FLAT_BYTES {
            return read(bytes).into();
        }
        let [start, end] =
            [bytes.start, bytes.end].map(|offset| tree.lines().characters_before(text, offset));
        self.whole.get_or_insert_with(|| read(0..text.len())).slice(start..end).into()
    }
}
