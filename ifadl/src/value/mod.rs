//! Values. All are immutable, and cheap to clone.

mod cursor;
mod dropping;
mod hash;
mod input;
mod number;
mod order;
mod pattern;
mod print;
mod rope;
mod sorted;
mod text;

use std::borrow::Cow;

use arcstr::ArcStr;
pub use dashu_int::IBig;
pub use triomphe::Arc;

pub use self::hash::{Exact, hash_step};
pub use self::input::{Input, SharedInput};
pub use self::pattern::Pattern;
pub use self::print::{PrintError, Style};
pub use self::rope::{List, Piece, Rope, Text};
pub use self::sorted::{Hint, Payload, Sorted};
pub(crate) use self::text::FLAT_BYTES;
pub use self::text::{BadEscape, ShortText, unescape};
use crate::diagnostic::Span;

crate::id_type! {
    /// A node of the parse tree. Below `1 << 31`: evaluators number the nodes off the tree from there.
    pub NodeId
}

pub type Set = Sorted<()>;
pub type Map = Sorted<Value>;

/// A tag and one word, so that it travels in two registers. Match on [`Value::view`] unless speed matters.
#[derive(Default)]
pub enum Value {
    #[default]
    Eod,
    False,
    True,
    Int(i64),
    /// The bits of a finite float.
    Float(u64),
    /// Every string that fits has this form.
    ShortText(ShortText),
    /// A word of an evaluator's own bookkeeping. No program sees one.
    Private(u64),
    /// An integer that does not fit [`Value::Int`].
    Big(Arc<IBig>),
    Text(ArcStr),
    /// A string long enough that copying or scanning it at each step would cost too much.
    LongText(Text),
    List(List),
    Set(Set),
    Map(Map),
    Error(Arc<Fault>),
    /// A constant operand of the functions that take one. No program can hold it.
    Pattern(Arc<Pattern>),
}

/// What an `error` carries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    /// Made by `fail` or the word `error`, and so no accident.
    pub deliberate: bool,
    /// The expression where it arose.
    pub span: Span,
    /// The nearest parse-tree node to where it arose.
    pub node: Option<NodeId>,
    /// A time at which it arose: t0 first, without trailing zeros. Where it arises at many, evaluators may differ.
    pub time: Vec<u64>,
}

/// A value without regard to how it is stored.
pub enum View<'a> {
    Eod,
    Error(&'a Fault),
    Bool(bool),
    Int(i64),
    Big(&'a IBig),
    Float(f64),
    Text(Cow<'a, str>),
    List(&'a List),
    Set(&'a Set),
    Map(&'a Map),
}

impl Value {
    pub fn list(items: Vec<Value>) -> Self {
        Self::List(items.into())
    }

    pub fn error(fault: Fault) -> Self {
        Self::Error(Arc::new(fault))
    }

    pub fn view(&self) -> View<'_> {
        match self {
            Self::Eod | Self::Private(_) => View::Eod,
            Self::False => View::Bool(false),
            Self::True => View::Bool(true),
            Self::Int(int) => View::Int(*int),
            Self::Big(big) => View::Big(big),
            Self::Float(bits) => View::Float(f64::from_bits(*bits)),
            Self::ShortText(_) | Self::Text(_) | Self::LongText(_) => {
                View::Text(self.as_text().unwrap_or_default())
            }
            Self::List(list) => View::List(list),
            Self::Set(set) => View::Set(set),
            Self::Map(map) => View::Map(map),
            Self::Error(fault) => View::Error(fault),
            Self::Pattern(pattern) => View::Text(pattern.literal.as_str().into()),
        }
    }

    #[inline]
    pub fn is_eod(&self) -> bool {
        matches!(self, Self::Eod)
    }

    #[inline]
    pub fn is_error(&self) -> bool {
        matches!(self, Self::Error(_))
    }

    /// Neither `eod` nor an `error`.
    #[inline]
    pub fn is_proper(&self) -> bool {
        !matches!(self, Self::Eod | Self::Error(_))
    }

    /// Equal for two values that are alive only if nothing can tell them apart. A clone has its original's.
    #[inline]
    pub fn identity(&self) -> (std::mem::Discriminant<Self>, u64) {
        let word = match self {
            Self::Eod | Self::False | Self::True => 0,
            Self::Int(int) => *int as u64,
            Self::Float(word) | Self::Private(word) => *word,
            Self::ShortText(short) => short.to_bits(),
            Self::Big(big) => big.as_ptr() as u64,
            Self::Text(text) => text.as_ptr() as u64,
            Self::LongText(text) => text.address() as u64,
            Self::List(list) => list.address() as u64,
            Self::Set(set) => set.address() as u64,
            Self::Map(map) => map.address() as u64,
            Self::Error(fault) => fault.as_ptr() as u64,
            Self::Pattern(pattern) => pattern.as_ptr() as u64,
        };
        (std::mem::discriminant(self), word)
    }

    /// Drops the value, with no call if it owns nothing.
    #[inline(always)]
    pub fn release(self) {
        #[inline(never)]
        fn release_shared(_: Value) {}
        if self.is_inline() { std::mem::forget(self) } else { release_shared(self) }
    }

    #[inline(always)]
    fn is_inline(&self) -> bool {
        use Value::{Eod, False, Float, Int, Private, ShortText, True};
        matches!(self, Eod | False | True | Int(_) | Float(_) | ShortText(_) | Private(_))
    }

    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Self::False => Some(false),
            Self::True => Some(true),
            _ => None,
        }
    }

    /// The names that `kind` gives, and those of the values that it never sees.
    pub const KINDS: [&str; 10] =
        ["eod", "bool", "int", "float", "string", "list", "set", "map", "error", "pattern"];

    pub fn kind(&self) -> &'static str {
        Self::KINDS[self.kind_number()]
    }

    /// The place of its kind in [`Self::KINDS`].
    #[inline]
    pub fn kind_number(&self) -> usize {
        match self {
            Self::Eod | Self::Private(_) => 0,
            Self::False | Self::True => 1,
            Self::Int(_) | Self::Big(_) => 2,
            Self::Float(_) => 3,
            Self::ShortText(_) | Self::Text(_) | Self::LongText(_) => 4,
            Self::List(_) => 5,
            Self::Set(_) => 6,
            Self::Map(_) => 7,
            Self::Error(_) => 8,
            Self::Pattern(_) => 9,
        }
    }
}

impl Clone for Value {
    #[inline(always)]
    #[expect(unsafe_code, reason = "a match here is a jump table, which slows every benchmark")]
    fn clone(&self) -> Self {
        if !self.is_inline() {
            return self.share();
        }
        // SAFETY: the inline variants hold only `Copy` data, so a copy of the bits owns nothing.
        unsafe { std::ptr::read(self) }
    }
}

impl Value {
    #[inline(never)]
    fn share(&self) -> Self {
        match self {
            Self::Big(big) => Self::Big(big.clone()),
            Self::Text(text) => Self::Text(text.clone()),
            Self::LongText(text) => Self::LongText(text.clone()),
            Self::List(list) => Self::List(list.clone()),
            Self::Set(set) => Self::Set(set.clone()),
            Self::Map(map) => Self::Map(map.clone()),
            Self::Error(fault) => Self::Error(fault.clone()),
            Self::Pattern(pattern) => Self::Pattern(pattern.clone()),
            inline => inline.clone(),
        }
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        if truth { Self::True } else { Self::False }
    }
}
