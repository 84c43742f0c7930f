//! What each name means at one place in a text.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Span;
use crate::program::{AttributeId, Expr, FunctionId, HeldId, Op};
use crate::syntax::Name;

/// Each name's meanings, the innermost last.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    values: FxHashMap<String, Vec<(Op, Span)>>,
    functions: FxHashMap<String, Vec<(Callee, Span)>>,
    /// What a program's outer `where` holds. Each query holds it anew, at its own context.
    pub(super) outer_holds: Vec<(HeldId, Arc<Expr>)>,
}

/// What a name before `(` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Function(FunctionId),
    Attribute(AttributeId),
}

impl Scope {
    /// What a name means outside of all inner `where` clauses: an attribute, a variable or a held name.
    pub fn value(&self, name: &str) -> Option<&Op> {
        self.values.get(name)?.last().map(|(op, _)| op)
    }

    pub fn callee(&self, name: &str) -> Option<Callee> {
        self.functions.get(name)?.last().map(|(callee, _)| *callee)
    }

    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        self.values
            .iter()
            .filter(|(_, meanings)| !meanings.is_empty())
            .map(|(name, _)| name.as_str())
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        self.functions
            .iter()
            .filter(|(_, meanings)| !meanings.is_empty())
            .map(|(name, _)| name.as_str())
    }

    /// The attribute of this name that has no parameters, whatever hides it.
    pub(super) fn attribute(&self, name: &str) -> Option<AttributeId> {
        let (Op::Attribute(id), _) = self.values.get(name)?.first()? else { return None };
        Some(*id)
    }

    pub(super) fn place_of_value(&self, name: &str) -> Option<Span> {
        self.values.get(name)?.last().map(|(_, span)| *span)
    }

    pub(super) fn place_of_callee(&self, name: &str) -> Option<Span> {
        self.functions.get(name)?.last().map(|(_, span)| *span)
    }

    pub(super) fn bind(&mut self, name: Name, meaning: Op) {
        self.values.entry(name.text.to_owned()).or_default().push((meaning, name.span));
    }

    pub(super) fn bind_callee(&mut self, name: Name, callee: Callee) {
        self.functions.entry(name.text.to_owned()).or_default().push((callee, name.span));
    }

    pub(super) fn unbind(&mut self, name: &str) {
        self.values.get_mut(name).and_then(Vec::pop);
    }

    pub(super) fn unbind_callee(&mut self, name: &str) {
        self.functions.get_mut(name).and_then(Vec::pop);
    }
}
