//! The operators, and the one place that says how each treats its operands.

use super::{
    AttributeId, Dimensions, FunctionId, HeldId, Operand, Property, Signature, VariableId,
};
use crate::builtin::Builtin;
use crate::value::Value;

/// An operator. Dots, children's names, shapes, patterns and interpolation are written in terms of these.
#[derive(Clone, Debug)]
pub enum Op {
    /// Any value but an `error`.
    Constant(Value),
    /// The word `error`.
    Error,
    Variable(VariableId),
    Attribute(AttributeId),
    Parameter(FunctionId, u32),
    Call(FunctionId),
    Strict(Builtin),
    Property(Property),

    /// Reads a held name.
    Held(HeldId),
    /// `body where x := value; … end`. Each value is computed when it is first read, at this operator's context.
    Hold(Vec<HeldId>),
    /// Computes a value for each name, as a strict function would its arguments, and then the body.
    Bind(Vec<HeldId>),
    /// The list of the body's values at each item of a list. The first `error` ends it. An `eod` is left out, unless
    /// it `splices`: then the body gives lists, which are joined, and an `eod` ends it too.
    For {
        item: HeldId,
        splices: bool,
    },
    /// Calls an attribute with parameters. Where `is_tail`, its value is that of the definition around it, which has
    /// parameters too, and the call takes that definition's place.
    Invoke {
        attribute: AttributeId,
        is_tail: bool,
    },
    /// `subject.key`: the subject's entry if it is a map, else x at the node that it is.
    Dot(Value),

    And,
    Or,
    If,
    /// Holds the number of labels of each arm. [`Case`](super::Case) takes the operands apart.
    Case(Vec<u32>),
    IsEod,
    IsError,
    OrElse,
    Same,

    Index,
    /// Which child of its parent this node is: the i of `c[i].a = e;`.
    Position,
    IsRoot,
    IsChild,
    Root,
    Parent,
    NextSibling,
    PreviousSibling,
    Child,
    Sibling,
    LastChild,
    AtNode,
    UpAsa,
    Nearest,
    /// The index of a new tree, which hangs from this node.
    Graft,

    Now,
    First,
    Next,
    AtTime,
    FollowedBy,
    Asa,
    Whenever,
    Upon,
    Settled,
    Branch,
    Contemp,

    IdIndex,
    AtIdentifier,
    Tabulate,

    Children,
    Collect,
    Globally,
    Tasa,
    Agg,
    AggAll,
    AggScope,
}

const NONE: Dimensions = Dimensions::NONE;
const NODE: Dimensions = Dimensions::NODE;
const TIME: Dimensions = Dimensions::TIME;
const IDENTIFIER: Dimensions = Dimensions::IDENTIFIER;

/// `signature!(reads; operands…)`, and then perhaps `; each operand` and `, then operand`.
macro_rules! signature {
    ($reads:expr; $($leading:expr),* $(; each $repeated:expr $(, then $last:expr)?)?) => {
        Signature {
            reads: $reads,
            binds: &[],
            leading: const { &[$($leading),*] },
            repeated: None$(.or(Some($repeated)))?,
            last: None$($(.or(Some($last)))?)?,
        }
    };
}

const fn strict(name: &'static str) -> Operand {
    Operand::strict(name)
}

const fn lazy(name: &'static str) -> Operand {
    Operand::lazy(name)
}

/// What the `agg` family reads at each node of its walk.
const fn indexed(name: &'static str) -> Operand {
    lazy(name).switching(NODE).fixing(IDENTIFIER).absorbing_eod()
}

impl Op {
    /// A name's signature says nothing of its definition, nor a call's of the function.
    pub fn signature(&self) -> Signature<'_> {
        match self {
            Self::Constant(_) | Self::Error | Self::Variable(_) | Self::Parameter(..) => {
                signature!(NONE;)
            }
            Self::Held(_) => signature!(NONE;),
            Self::Attribute(_) | Self::Property(_) => signature!(NODE;),
            Self::Index | Self::Position | Self::IsRoot => signature!(NODE;),
            Self::Now => signature!(TIME;),
            Self::IdIndex => signature!(IDENTIFIER;),
            // The function may do anything with an argument.
            Self::Call(_) => {
                signature!(NONE;; each lazy("argument").switching(Dimensions::ALL).absorbing_all())
            }
            Self::Strict(_) => signature!(NONE;; each strict("operand")),

            Self::Hold(binds) => Signature {
                binds,
                ..signature!(NONE;; each lazy("value").absorbing_all().in_scope(), then strict("body").in_scope())
            },
            Self::Bind(binds) => Signature {
                binds,
                ..signature!(NONE;; each strict("value"), then lazy("body").in_scope())
            },
            Self::For { item, splices } => {
                let binds = std::slice::from_ref(item);
                let splicing = signature!(NONE; strict("list"), lazy("body").in_scope());
                let listing =
                    signature!(NONE; strict("list"), lazy("body").in_scope().absorbing_eod());
                Signature { binds, ..if *splices { splicing } else { listing } }
            }
            Self::Invoke { .. } => signature!(NONE; strict("node"); each strict("argument")),
            Self::Dot(_) | Self::AtNode => signature!(NONE; lazy("x").fixing(NODE), strict("node")),

            Self::And | Self::Or => signature!(NONE; strict("left"), lazy("right")),
            Self::If => signature!(NONE; strict("condition"), lazy("then"), lazy("otherwise")),
            // A label that is `eod` is passed over.
            Self::Case(_) => {
                signature!(NONE; strict("subject"); each lazy("label or arm").absorbing_eod(), then lazy("default"))
            }
            Self::IsEod | Self::IsError => signature!(NONE; strict("x").absorbing_all()),
            Self::OrElse => signature!(NONE; strict("x").absorbing_eod(), lazy("y")),
            Self::Same => {
                signature!(NONE; strict("x").absorbing_eod(), strict("y").absorbing_eod())
            }

            Self::IsChild => signature!(NODE; lazy("k")),
            Self::Root => signature!(NONE; strict("x").fixing(NODE)),
            Self::Parent => signature!(NONE; strict("x").switching(NODE)),
            Self::NextSibling | Self::PreviousSibling | Self::LastChild => {
                signature!(NODE; lazy("x").switching(NODE))
            }
            Self::Child => signature!(NONE; lazy("x").switching(NODE), strict("k")),
            Self::Sibling => {
                signature!(NONE; lazy("x").switching(NODE), strict("k").switching(NODE))
            }
            Self::UpAsa | Self::Children => {
                signature!(NODE; lazy("x").switching(NODE).absorbing_eod())
            }
            Self::Nearest | Self::Collect => {
                signature!(NODE; strict("x").switching(NODE).absorbing_eod())
            }
            Self::Graft => signature!(NODE; strict("symbol"), strict("pieces")),

            Self::First => signature!(NONE; strict("x").switching(TIME)),
            Self::Next | Self::Branch | Self::Contemp => {
                signature!(NONE; strict("x").switching(TIME))
            }
            Self::AtTime => signature!(NONE; lazy("x").switching(TIME), strict("k")),
            Self::FollowedBy => signature!(TIME; lazy("x"), lazy("y").switching(TIME)),
            Self::Asa => {
                signature!(NONE; lazy("x").switching(TIME), strict("p").switching(TIME).absorbing_eod())
            }
            Self::Whenever => {
                signature!(TIME; lazy("x").switching(TIME), strict("p").switching(TIME))
            }
            Self::Upon => signature!(TIME; lazy("x").switching(TIME), lazy("p").switching(TIME)),
            Self::Settled => signature!(NONE; strict("x").switching(TIME).absorbing_eod()),

            Self::AtIdentifier => signature!(NONE; lazy("x").fixing(IDENTIFIER), strict("s")),
            Self::Tabulate => {
                signature!(NONE; lazy("x").fixing(IDENTIFIER).absorbing_eod(), strict("names"))
            }

            Self::Globally => signature!(NODE; strict("p").switching(NODE).absorbing_eod()),
            Self::Tasa => {
                signature!(NODE; lazy("x").switching(TIME), strict("p").switching(TIME).switching(NODE).absorbing_eod())
            }
            Self::Agg => {
                signature!(NODE | IDENTIFIER; lazy("x").switching(NODE), indexed("id"), indexed("tree"))
            }
            Self::AggAll => {
                signature!(NODE | IDENTIFIER; lazy("x").switching(NODE).absorbing_eod(), indexed("id"), indexed("tree"))
            }
            Self::AggScope => signature!(
                NODE | IDENTIFIER; lazy("x").switching(NODE), indexed("id"), indexed("tree"), indexed("scope")
            ),
        }
    }
}
