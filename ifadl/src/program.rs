//! Definitions with every name resolved: what both evaluators and the checks read.
//!
//! A program only grows. A later expression (`-e`, a line typed into the inspector) appends
//! variables and functions, and changes nothing that was there.

use std::sync::Arc;

use crate::builtin::Builtin;
use crate::diagnostic::Span;
use crate::id_type;
pub use crate::tree::Property;
use crate::tree::{KindId, Labels, NodeId, Tree};
use crate::value::Value;

id_type!(pub AttributeId);
id_type!(pub DefinitionId);
id_type!(pub VariableId);
id_type!(pub FunctionId);
id_type! {
    /// Shared by the kinds of node that can stand in the same places.
    pub SymbolId
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub attributes: Vec<Attribute>,
    pub definitions: Vec<Definition>,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    /// The kinds of parse-tree node, by [`KindId`]. Empty unless this is a grammar.
    pub kinds: Vec<Kind>,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    pub global: Option<DefinitionId>,
}

/// One equation for an attribute: `a = e;` or `a$k = e;`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub attribute: AttributeId,
    /// The whole equation.
    pub span: Span,
    pub body: Arc<Expr>,
}

/// A `where` variable, a `--let`, or a query: the result, a report or any other outermost expression.
#[derive(Clone, Debug)]
pub struct Variable {
    /// For a query, words that describe it, such as `the result`.
    pub name: String,
    /// The whole equation.
    pub span: Span,
    /// The innermost function in whose body this stands.
    pub owner: Option<FunctionId>,
    pub body: Arc<Expr>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// The whole equation.
    pub span: Span,
    /// The innermost function in whose body this stands.
    pub owner: Option<FunctionId>,
    pub parameters: Vec<String>,
    pub body: Arc<Expr>,
}

/// What the nodes of one alternative, token or list have in common.
#[derive(Clone, Debug, Default)]
pub struct Kind {
    pub label: String,
    pub symbol: SymbolId,
    /// The symbol of each child; for a list, of all its children.
    pub children: Vec<SymbolId>,
    /// The definitions `a = e;`.
    pub own: Vec<DefinitionId>,
    /// The definitions `a$k = e;`, each with its k.
    pub for_children: Vec<(u32, DefinitionId)>,
}

#[derive(Debug)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    pub span: Span,
}

/// An operator. Its operands stand in the order in which they are written.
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

    And,
    Or,
    /// Condition, then, else.
    If,
    /// The subject; each arm's labels and body; the default. Holds the number of labels of each arm.
    Case(Vec<u32>),
    IsEod,
    IsError,
    OrElse,
    Same,

    Index,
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

impl Program {
    pub fn is_grammar(&self) -> bool {
        !self.kinds.is_empty()
    }

    pub fn kind(&self, kind: KindId) -> &Kind {
        &self.kinds[kind.index()]
    }

    /// The equation that gives `attribute` its value at a node of the parse tree.
    pub fn definition_at(
        &self,
        attribute: AttributeId,
        tree: &Tree,
        node: NodeId,
    ) -> Option<DefinitionId> {
        let defines = |id: &DefinitionId| self.definitions[id.index()].attribute == attribute;
        let from_parent = || {
            let given = &self.kind(tree.kind(tree.parent(node)?)).for_children;
            let here = given.iter().filter(|(child, _)| *child == tree.number(node));
            here.map(|(_, id)| *id).find(defines)
        };
        let own = self.kind(tree.kind(node)).own.iter().copied().find(defines);
        own.or_else(from_parent).or(self.attributes[attribute.index()].global)
    }
}

impl Labels for Program {
    fn label(&self, kind: KindId) -> &str {
        &self.kind(kind).label
    }
}

impl Expr {
    pub fn new(op: Op, operands: Vec<Expr>, span: Span) -> Self {
        Self { op, operands, span }
    }

    /// This expression and all within it, outermost first.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            pending.extend(expr.operands.iter().rev());
            Some(expr)
        })
    }
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        crate::deep(|| Self::new(self.op.clone(), self.operands.clone(), self.span))
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        crate::deep(|| self.operands.clear());
    }
}
