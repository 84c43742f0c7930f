//! A context in four words.

mod call;
mod dimensions;
mod identifier;
mod time;

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;

pub(crate) use self::call::{CallId, Calls};
pub(crate) use self::dimensions::Dimensions;
pub(crate) use self::identifier::{Identifier, Identifiers};
pub(crate) use self::time::{Outer, Times};

/// Where a term is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub(crate) struct At {
    pub node: NodeId,
    pub call: CallId,
    /// t0.
    pub now: u64,
    pub outer: Outer,
    pub identifier: Identifier,
}

/// Marks a word that is an index into a table, and not the thing itself.
const IN_TABLE: u64 = 1 << 63;

impl At {
    pub const START: Self = Self {
        node: Nodes::NOWHERE,
        call: CallId(0),
        now: 0,
        outer: Outer(0),
        identifier: Identifier(0),
    };

    /// Whether another thread's tables give the time the same meaning.
    pub fn is_portable(&self) -> bool {
        self.outer.0 & IN_TABLE == 0
    }
}
