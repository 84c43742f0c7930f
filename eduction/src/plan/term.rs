//! The core language that every operator is lowered to.
//!
//! Inside it a node can be a value: a *handle*, which is the node's id as an integer.

use ifadl::builtin::Builtin;
use ifadl::diagnostic::Span;
use ifadl::program::{AttributeId, FunctionId, Property};
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::{RuleId, SiteId, Variance};
use crate::cache::InstanceId;

pub(crate) struct Term {
    pub form: Form,
    pub parts: Vec<Term>,
    pub span: Span,
    pub varies: Variance,
    /// In code bound to one node, the node that this part of it was written for.
    pub node: Option<NodeId>,
}

/// Where a form switches context, its first part is the one evaluated there.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Constant(Value),
    Error,
    Rule(RuleId),
    Attribute(AttributeId),
    /// A rule at one node, already found.
    Instance(InstanceId),
    Fact(Fact),
    /// Whether this node's production or its parent's defines the attribute.
    Defines(AttributeId),
    Now,
    IdIndex,

    /// A parameter of a plain function, or a variable that depends on one, by its register.
    Slot(FunctionId, u32),
    CallPlain(FunctionId),
    /// A parameter of a stream function.
    Parameter(FunctionId, u32),
    /// Its parts are never evaluated: they only show what the arguments depend on.
    CallStream(SiteId),

    Strict(Builtin),
    And,
    Or,
    If,
    Case(Vec<u32>),
    IsEod,
    IsError,
    OrElse,
    Same,

    /// `eod` where the step leads nowhere.
    Move(Step),
    /// Goes to a node that is already known.
    Pin(NodeId),
    /// Goes where the second part says.
    Switch(Selector),
    Next,
    FollowedBy,
    Branch,
    Contemp,
    /// The first time point at which the first part holds, from the one that the second gives.
    Search(Search),

    /// Visits a subtree. The rule gives the same walk's value for a subtree, with its top; for
    /// `children`, the value at one child.
    Walk {
        walk: Walk,
        with_top: bool,
        rule: Option<RuleId>,
    },
    /// The first part at each item of the second. The rule gives the first part alone.
    Each {
        each: Each,
        rule: Option<RuleId>,
    },
    /// Sorts what [`Walk::Names`] found by name.
    SortNames,
    /// The handle of the first node with the current identifier in a sorted index, or a list of all.
    FindName {
        all: bool,
    },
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
    /// Its parts are `tree`, `scope` and `id`. Gives each name and then its node's handle.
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
    pub fn new(form: Form, parts: Vec<Term>, span: Span) -> Self {
        Self { form, parts, span, varies: Variance::default(), node: None }
    }

    pub fn constant(value: impl Into<Value>, span: Span) -> Self {
        Self::new(Form::Constant(value.into()), Vec::new(), span)
    }

    pub fn as_constant(&self) -> Option<&Value> {
        if let Form::Constant(value) = &self.form { Some(value) } else { None }
    }

    /// Moves the term out, leaving `eod`.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::constant(Value::Eod, self.span))
    }

    /// This term and all within it.
    pub fn walk(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(&term.parts)))
    }

    /// The steps that this term takes, and what it reads where they lead.
    pub fn path(&self) -> (impl Iterator<Item = Step>, &Term) {
        let terms = || {
            std::iter::successors(Some(self), |term| {
                matches!(term.form, Form::Move(_)).then(|| &term.parts[0])
            })
        };
        let step = |term: &Term| if let Form::Move(step) = term.form { Some(step) } else { None };
        (terms().filter_map(step), terms().last().unwrap_or(self))
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        ifadl::deep(|| Self { form: self.form.clone(), parts: self.parts.clone(), ..*self })
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        ifadl::deep(|| self.parts.clear());
    }
}
