//! The core language that every operator is lowered to.
//!
//! Inside it a node can be a value: a *handle*, which is the node's id as an integer.

use ifadl::builtin::Builtin;
use ifadl::diagnostic::Span;
use ifadl::program::{AttributeId, FunctionId, Property};
use ifadl::tree::NodeId;
use ifadl::value::Value;
use smallvec::{SmallVec, smallvec};

use super::{InstanceId, Name, RuleId, Variance};

pub(crate) struct Term {
    pub form: Box<Form>,
    pub span: Span,
    pub varies: Variance,
    /// How many terms this was made of when its variance was noted.
    pub size: u32,
    /// In code bound to one node, the node that this part of it was written for.
    pub node: Option<NodeId>,
}

/// An operator with its operands. [`Form::signature`] says how it treats them.
#[derive(Clone)]
#[rustfmt::skip]
pub(crate) enum Form {
    Constant(Value),
    Error,
    Rule(RuleId),
    Attribute(AttributeId),
    Fact(Fact),
    /// Whether this node's production or its parent's defines the attribute.
    Defines(AttributeId),
    Now,
    IdIndex,

    /// What a name holds.
    Slot(Name),
    /// Computes the values in order, and then the body. If it `is_strict`, an `eod` or `error` among them is its value.
    Let { bindings: Vec<Binding>, is_strict: bool, body: Term },
    /// Computes each value when it is first read. They may read each other.
    Delay { bindings: Vec<Binding>, body: Term },
    /// The list of the body's values at each item. If it `splices`, the body gives lists, which are joined.
    For { item: Name, splices: bool, list: Term, body: Term },
    /// Besides the arguments, the function gets the names that it reads from outside.
    Call { function: FunctionId, arguments: Vec<Term> },
    /// Calls an attribute with parameters at the node that `target` gives.
    Invoke { call: Invocation, target: Term, arguments: Vec<Term> },
    /// The rule as a stream, for a parameter to hold.
    Suspend(RuleId),
    /// The value here of the stream that a parameter holds.
    Stream(Name),
    /// Stands for this context, as far as the rules can depend on it.
    Snapshot(Vec<RuleId>),
    /// The rule at the context that the name holds.
    Revisit { context: Name, rule: RuleId },

    Strict { builtin: Builtin, operands: Vec<Term> },
    /// `or` where `decider` is true, and `and` where it is false.
    Logic { decider: bool, left: Term, right: Term },
    If { condition: Term, then: Term, otherwise: Term },
    Case { subject: Term, arms: Vec<Arm>, default: Term },
    IsEod(Term),
    IsError(Term),
    OrElse { first: Term, fallback: Term },
    Same { left: Term, right: Term },

    /// `eod` where the step leads nowhere.
    Move { step: Step, body: Term },
    /// Goes where `target` says.
    Switch { selector: Selector, body: Term, target: Term },
    /// The entry of a map, or else the body at the node that the subject is.
    Dot { key: Value, body: Term, subject: Term },
    Next(Term),
    FollowedBy { first: Term, rest: Term },
    Branch(Term),
    Contemp(Term),
    /// The first time point, from `from` on, at which `test` holds.
    Search { search: Search, test: Term, from: Term },

    /// Visits a subtree. The rule gives the same walk's value for a subtree, with its top; for `children`, the value
    /// at one child. Only [`Walk::Names`] has a `naming`, and its `body` is the `tree` of the `agg`.
    Walk { walk: Walk, with_top: bool, rule: Option<RuleId>, body: Term, naming: Option<Naming> },
    /// The body at each of the items. The rule gives the body alone, for another thread to demand.
    Each { each: Each, rule: Option<RuleId>, body: Term, items: Term },
    /// The index of a new tree that hangs from this node. The operand gives `[symbol, pieces]`.
    Graft(Term),
    /// The handle of the first node with the current identifier in what [`Walk::Names`] gave, or a list of all.
    FindName { all: bool, index: Term },

    // Only the optimiser makes these, and only closures run them.
    /// A rule at one node, already found. Where `is_last`, nothing is expected to read the cell again.
    Instance { id: InstanceId, is_last: bool },
    /// Reads a name for the last time, and so may have its value without a copy.
    Take(Name),
    /// Goes to a node that is already known.
    Pin { node: NodeId, body: Term },
    /// The list of these values, as `children` makes it.
    Gather(Vec<Term>),
    /// Makes the values the call, in which the body demands or suspends a rule.
    Enclose { values: Vec<Term>, body: Term },
}

#[derive(Clone)]
pub(crate) struct Arm {
    pub labels: Vec<Term>,
    pub body: Term,
}

#[derive(Clone)]
pub(crate) struct Binding {
    pub name: Name,
    pub value: Term,
    /// What a cycle through this value is reported as, if not as the rule around it.
    pub rule: Option<RuleId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Invocation {
    pub attribute: AttributeId,
    /// The call takes the place of the one that makes it, and is not remembered.
    pub is_tail: bool,
    /// The target is a handle, and not an index that is still to be checked.
    pub has_handle: bool,
    /// The target is known to be above the node whose call makes this one.
    pub climbs: bool,
}

/// What the walk of an `agg` reads at each node that it enters.
#[derive(Clone)]
pub(crate) struct Naming {
    pub scope: Term,
    pub name: Term,
}

/// Something to know about a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fact {
    Property(Property),
    Index,
    IsRoot,
    Number,
    Handle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Stay,
    Root,
    /// The root is its own parent.
    Parent,
    /// The parent, which the root lacks.
    Up,
    /// Some steps up, but past no node that may define the attribute with this number.
    Towards(u16),
    Next,
    Previous,
    Child(u16),
    Sibling(u16),
    LastChild,
    /// These two stay on the parse tree.
    FirstChildInTree,
    NextInTree,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selector {
    Child,
    Index,
    Handle,
    Time,
    Identifier,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    PassesOverEod,
    EndsAtEod,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Walk {
    Children,
    Collect,
    /// Gives each node's handle and then its value, errors included.
    Survey,
    /// Gives `eod` where its top does.
    Globally,
    /// Gives a map from each name to its node's handle, or to a list of those if it has several.
    Names,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Each {
    /// Gives a map.
    Identifier,
    /// Gives a list.
    Handle,
}

impl Term {
    pub fn new(form: Form, span: Span) -> Self {
        Self { form: Box::new(form), span, varies: Variance::default(), size: 1, node: None }
    }

    pub fn constant(value: impl Into<Value>, span: Span) -> Self {
        Self::new(Form::Constant(value.into()), span)
    }

    pub fn as_constant(&self) -> Option<&Value> {
        if let Form::Constant(value) = &*self.form { Some(value) } else { None }
    }

    /// Moves the term out, leaving `eod`.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::constant(Value::Eod, self.span))
    }

    pub fn operands(&self) -> impl Iterator<Item = &Term> {
        self.form.signature().operands.into_iter().map(|(_, term)| term)
    }

    pub fn is_leaf(&self) -> bool {
        self.operands().next().is_none()
    }

    /// This term and all within it.
    pub fn walk(&self) -> impl Iterator<Item = &Term> {
        let mut pending: SmallVec<[_; 8]> = smallvec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(term.operands())))
    }

    /// The `index` that this term reads, if it does nothing else but take steps.
    pub fn end_of_way(&mut self) -> Option<&mut Term> {
        let mut term = self;
        while matches!(*term.form, Form::Move { .. }) {
            term = term.form.operands_mut().next()?.1;
        }
        matches!(*term.form, Form::Fact(Fact::Index)).then_some(term)
    }

    /// The steps that this term takes, and what it reads where they lead.
    pub fn path(&self) -> (SmallVec<[Step; 8]>, &Term) {
        let (mut steps, mut term) = (SmallVec::new(), self);
        while let Form::Move { step, body } = &*term.form {
            steps.push(*step);
            term = body;
        }
        (steps, term)
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        ifadl::deep(|| Self { form: self.form.clone(), ..*self })
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        ifadl::deep(|| *self.form = Form::Error);
    }
}
