//! Definitions with every name resolved: what both evaluators and the checks read.
//!
//! A program only grows. A later expression (`-e`, a line typed into the inspector) appends
//! variables and functions, and changes nothing that was there.

mod captures;
mod expr;
mod op;
mod rounds;
mod signature;

use std::sync::Arc;

pub use self::captures::Captures;
pub use self::expr::{Arm, Case, Expr};
pub use self::op::Op;
pub use self::signature::{Dimensions, Operand, Signature};
use crate::diagnostic::{Diagnostic, Span};
use crate::id_type;
pub use crate::tree::Property;
use crate::tree::{KindId, Labels, NodeId, Tree};

id_type!(pub AttributeId);
id_type!(pub DefinitionId);
id_type!(pub VariableId);
id_type!(pub FunctionId);
id_type!(pub HeldId);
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
    pub held: Vec<Held>,
    /// The kinds of parse-tree node, by [`KindId`]. Empty unless this is a grammar.
    pub kinds: Vec<Kind>,
    /// Whether [`Op::Graft`] stands anywhere in it.
    pub has_graft: bool,
    /// Warnings that only `iag check` shows, about notation that leaves no trace in an [`Expr`].
    pub lints: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    /// How many parameters it has, if it is called with [`Op::Invoke`] and not read with [`Op::Attribute`].
    pub parameters: Option<u32>,
    pub global: Option<DefinitionId>,
}

/// One equation for an attribute. Its body is evaluated at the node that has the attribute, so the body of
/// `c.a = e;` is `parent e`, and that of `c*.a = e;` is `parent parent e`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub attribute: AttributeId,
    pub parameters: Vec<HeldId>,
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

/// A name for one value, the same in every context.
#[derive(Clone, Debug)]
pub struct Held {
    /// Empty for a value that the resolver holds for its own ends, such as the subject of a `case`.
    pub name: String,
    /// The name, where it is bound.
    pub span: Span,
}

/// What the nodes of one alternative, token or list have in common.
#[derive(Clone, Debug, Default)]
pub struct Kind {
    pub label: String,
    pub symbol: SymbolId,
    pub is_list: bool,
    /// The symbol of each child; for a list, of all its children.
    pub children: Vec<SymbolId>,
    /// The definitions `a = e;`.
    pub own: Vec<DefinitionId>,
    /// The definitions `a$k = e;` and `c.a = e;`, each with the child's number.
    pub for_children: Vec<(u32, DefinitionId)>,
    /// The definitions `c*.a = e;`, `c?.a = e;` and `c[i].a = e;`, each with the number of the child that is the list.
    pub for_items: Vec<(u32, DefinitionId)>,
}

impl Held {
    /// What a message calls it.
    pub fn shown(&self) -> &str {
        if self.name.is_empty() { "[…]" } else { &self.name }
    }
}

impl Program {
    pub fn is_grammar(&self) -> bool {
        !self.kinds.is_empty()
    }

    /// The body of every definition, variable and function.
    pub fn bodies(&self) -> impl Iterator<Item = &Expr> {
        let definitions = self.definitions.iter().map(|definition| &*definition.body);
        let variables = self.variables.iter().map(|variable| &*variable.body);
        definitions.chain(variables).chain(self.functions.iter().map(|function| &*function.body))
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
        let given = |definitions: &[(u32, DefinitionId)], child: NodeId| {
            let here = definitions.iter().filter(|(number, _)| *number == tree.number(child));
            here.map(|(_, id)| *id).find(defines)
        };
        let kind_above = |node| Some(self.kind(tree.kind(tree.parent(node)?)));
        let from_parent = || given(&kind_above(node)?.for_children, node);
        let list = tree.parent(node).filter(|_| !tree.is_graft(node));
        let as_item = || list.and_then(|list| given(&kind_above(list)?.for_items, list));
        let own = self.kind(tree.kind(node)).own.iter().copied().find(defines);
        own.or_else(from_parent).or_else(as_item).or(self.attributes[attribute.index()].global)
    }
}

impl Labels for Program {
    fn label(&self, kind: KindId) -> &str {
        &self.kind(kind).label
    }
}
