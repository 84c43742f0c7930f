//! What an evaluator is asked, and how it can fail to answer.

use crate::diagnostic::Span;
use crate::limits::Limit;
use crate::program::VariableId;
use crate::tree::NodeId;
pub use crate::tree::Place;
use crate::value::Value;

/// The latest time point that can be asked for by number.
pub const LAST_TIME: u64 = i64::MAX as u64;

pub trait Evaluator {
    /// The value of a query at one context. After a [`Stop`], later answers are still right.
    fn demand(&mut self, query: VariableId, context: &Context) -> Result<Value, Stop>;

    /// The value of a query at each parse-tree node from the context's down, in document order,
    /// leaving out `eod`.
    fn survey(
        &mut self,
        query: VariableId,
        context: &Context,
    ) -> Result<Vec<(NodeId, Value)>, Stop>;

    /// The work done so far.
    fn counts(&self) -> Counts;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    pub node: Place,
    /// t0 first. Later levels are 0.
    pub time: Vec<u64>,
    pub identifier: Value,
}

impl Default for Context {
    fn default() -> Self {
        Self { node: Place::default(), time: Vec::new(), identifier: "".into() }
    }
}

impl Context {
    /// Whether the identifier is other than `""`, where it starts.
    pub fn has_identifier(&self) -> bool {
        self.identifier.as_text().is_none_or(|text| !text.is_empty())
    }
}

/// Why an evaluation ended without a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Each of these demands the next, and the last demands the first.
    Cycle(Vec<Demand>),
    /// A limit or an interruption, and the innermost definition under computation.
    Limit(Limit, Option<Box<Demand>>),
}

/// A definition, wanted at a context.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Demand {
    pub name: String,
    pub definition: Span,
    /// Its anchor is the nearest node of the parse tree, if there is a tree.
    pub context: Context,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Definitions evaluated.
    pub computed: u64,
    /// Demands answered from the warehouse.
    pub reused: u64,
    /// The most cells held at once.
    pub stored: u64,
}
