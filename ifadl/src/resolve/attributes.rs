//! Declares a grammar's attributes, and resolves their definitions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::children::LocalDefinition;
use super::{Callee, Let, Resolver, did_you_mean, dollar, nearest, predefined, twice, with_hint};
use crate::diagnostic::Diagnostic;
use crate::program::{Attribute, AttributeId, Definition, DefinitionId, Expr, HeldId, Op};
use crate::syntax::{Equation, Items, Name, Target, is_name};

/// The alternative that an equation follows.
#[derive(Clone, Copy)]
pub struct Alternative<'a> {
    pub children: &'a [Child<'a>],
    /// A mistake in the syntax may hide some of its children.
    pub has_gaps: bool,
}

#[derive(Clone, Copy)]
pub struct Child<'t> {
    /// The name before its `::` if it `is_given`. Else its symbol's own, which counts only if nothing else has it.
    pub name: Option<Name<'t>>,
    pub is_given: bool,
    pub is_list: bool,
}

/// The nodes at which an alternative's equation defines its attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Placement {
    Own,
    Child(u32),
    /// The items of the list that is this child.
    Items(u32),
}

impl<'t> Resolver<'t> {
    /// Makes a name an attribute. All attributes are declared before any equation is resolved.
    pub fn declare_attribute(&mut self, name: Name) -> AttributeId {
        self.module.scope.attribute(name.text).unwrap_or_else(|| {
            let id = self.new_attribute(name, None);
            self.module.scope.bind(name, Op::Attribute(id));
            id
        })
    }

    /// Declares the attribute that an equation defines, with or without parameters.
    pub fn declare_equation(&mut self, equation: &Equation) -> AttributeId {
        let name = equation.name;
        let Some(parameters) = &equation.parameters else { return self.declare_attribute(name) };
        if let Some(Callee::Attribute(known)) = self.module.scope.callee(name.text) {
            return known;
        }
        let id = self.new_attribute(name, Some(parameters.len() as u32));
        self.module.scope.bind_callee(name, Callee::Attribute(id));
        id
    }

    /// Defines the free variables and a grammar's global functions, which all see each other. A function that has
    /// the name of an attribute with parameters is that attribute's default.
    pub fn define_globals(&mut self, functions: &[&Equation], lets: &[Let<'t>]) {
        let is_default = |it: &&Equation| {
            matches!(self.module.scope.callee(it.name.text), Some(Callee::Attribute(_)))
        };
        let (defaults, functions): (Vec<&Equation>, Vec<&Equation>) =
            functions.iter().copied().partition(is_default);
        let declared = self.declare_all(functions.into_iter());
        self.define_lets(lets);
        self.define_all(declared);
        for default in defaults {
            self.refuse_placement(default);
            self.define_default(default);
        }
    }

    /// Resolves a global definition of an attribute.
    pub fn define_default(&mut self, equation: &Equation) -> DefinitionId {
        if equation.parameters.is_none() {
            self.refuse_placement(equation);
        }
        let id = self.new_definition(equation);
        let program = &mut self.module.program;
        let attribute = program.definitions[id.index()].attribute;
        if let Some(first) = program.attributes[attribute.index()].global.replace(id) {
            let first = program.definitions[first.index()].span;
            self.diagnostics.push(twice(equation.name.text, equation.head, first));
        }
        id
    }

    /// Resolves an equation that follows an alternative. `None` if it is for a child that does not exist.
    pub fn define_local(
        &mut self,
        equation: &Equation,
        alternative: &Alternative,
    ) -> Option<(DefinitionId, Placement)> {
        let names = self.bind_children(alternative);
        let placement = self.placement(equation, alternative, &names);
        let position = match equation.target {
            Some(Target { items: Items::Numbered(name), .. }) => Some((name, self.hold(name))),
            _ => None,
        };
        let dollars = self.dollars.len();
        self.counts_siblings = equation.child.is_some();
        let id = self.new_definition(equation);
        self.counts_siblings = false;
        position.iter().for_each(|(name, id)| self.release(*name, *id));
        names.iter().for_each(|(name, ..)| self.module.scope.unbind(name.text));
        self.nameless_children.clear();
        self.local_definitions.push(LocalDefinition {
            id,
            placement: placement.unwrap_or(Placement::Own),
            is_for_dollar: equation.child.is_some(),
            has_dollars: self.dollars.len() > dollars,
            child_count: (!alternative.has_gaps).then_some(alternative.children.len() as u32),
            position: position.map(|(_, id)| id),
        });
        Some((id, placement?))
    }

    /// Refuses `a$k = e;` and `c.a = e;` where there are no children.
    pub(super) fn refuse_placement(&mut self, equation: &Equation) {
        if equation.child.is_some() || equation.target.is_some() {
            let message = "only an attribute of a production can be defined at a child";
            self.diagnostics.push(Diagnostic::error(equation.head, message));
        }
    }

    fn new_attribute(&mut self, name: Name, parameters: Option<u32>) -> AttributeId {
        let attributes = &mut self.module.program.attributes;
        attributes.push(Attribute { name: name.text.to_owned(), parameters, global: None });
        AttributeId::new(attributes.len() - 1)
    }

    fn new_definition(&mut self, equation: &Equation) -> DefinitionId {
        let attribute = self.declare_equation(equation);
        let names = equation.parameters.as_deref().unwrap_or_default();
        self.refuse_other_count(equation, attribute, names.len());
        self.refuse_repeated(names, "parameter");
        let parameters: Vec<HeldId> = names.iter().map(|name| self.hold(*name)).collect();
        let mut body = self.term(&equation.body);
        names.iter().for_each(|name| self.module.scope.unbind(name.text));
        if equation.parameters.is_some() {
            mark_tail_calls(&mut body);
        }
        let definitions = &mut self.module.program.definitions;
        definitions.push(Definition {
            attribute,
            parameters,
            span: equation.span,
            body: Arc::new(body),
        });
        DefinitionId::new(definitions.len() - 1)
    }

    fn refuse_other_count(&mut self, equation: &Equation, attribute: AttributeId, count: usize) {
        let name = equation.name.text;
        let declared = self.module.program.attributes[attribute.index()].parameters;
        if let Some((declared, first)) = declared.zip(self.module.scope.place_of_callee(name))
            && declared as usize != count
        {
            let message =
                format!("`{name}` has {count} parameter{} here", if count == 1 { "" } else { "s" });
            let refusal = Diagnostic::error(equation.head, message)
                .label(first, format!("but {declared} here"));
            self.diagnostics
                .push(refusal.hint("all definitions of an attribute have as many parameters"));
        }
    }

    /// Brings the children's names into scope, and gives each with its child's number.
    fn bind_children<'a>(&mut self, alternative: &Alternative<'a>) -> Vec<(Name<'a>, u32)> {
        let named = || {
            (0..).zip(alternative.children).filter_map(|(k, it)| Some((it.name?, k, it.is_given)))
        };
        let mut bearers = FxHashMap::<&str, Vec<(Name, bool)>>::default();
        named().for_each(|(name, _, is_given)| {
            bearers.entry(name.text).or_default().push((name, is_given))
        });
        let mut bound = Vec::new();
        for (name, number, is_given) in named() {
            let (bearers, text) = (&bearers[name.text], name.text);
            match bearers.iter().find(|(_, is_given)| *is_given) {
                Some((first, _)) if first.span == name.span => {}
                Some((first, _)) if is_given => {
                    let refusal =
                        Diagnostic::error(name.span, format!("two children are named `{text}`"));
                    self.diagnostics.push(refusal.label(first.span, "the first"));
                    continue;
                }
                Some(_) => continue,
                None if self
                    .module
                    .scope
                    .value(text)
                    .or(predefined::value(text).as_ref())
                    .is_some() =>
                {
                    let hint = format!(
                        "`{text}` already means something else: name the child, as in `a::{text}`"
                    );
                    self.nameless_children.insert(text.to_owned(), hint);
                    continue;
                }
                None if bearers.len() > 1 => {
                    let hint = format!(
                        "several children are `{text}`: name them, as in `a::{text}` and `b::{text}`"
                    );
                    self.nameless_children.insert(text.to_owned(), hint);
                    continue;
                }
                None => {}
            }
            bound.push((name, number));
        }
        for (name, number) in &bound {
            let id = self.hold(*name);
            self.child_numbers.insert(id, *number);
        }
        bound
    }

    fn placement(
        &mut self,
        equation: &Equation,
        alternative: &Alternative,
        names: &[(Name, u32)],
    ) -> Option<Placement> {
        let count = alternative.children.len() as u32;
        let refusal = match (equation.target, equation.child) {
            (None, None) => return Some(Placement::Own),
            (None, Some(child)) if child < count || alternative.has_gaps => {
                return Some(Placement::Child(child));
            }
            (None, Some(child)) => dollar::no_such_child(equation.head, child, count),
            (Some(_), Some(_)) => {
                Diagnostic::error(equation.head, "this names a child twice, by a dot and by `$`")
            }
            (Some(_), None) if !is_name(equation.name.text) => {
                let message =
                    format!("`{}` is a reserved word, so it can't be a name", equation.name.text);
                Diagnostic::error(equation.name.span, message)
            }
            (Some(Target { child, items }), None) => {
                match names.iter().find(|(name, _)| name.text == child.text) {
                    Some((_, number)) if matches!(items, Items::No) => {
                        return Some(Placement::Child(*number));
                    }
                    Some((_, number)) if alternative.children[*number as usize].is_list => {
                        return Some(Placement::Items(*number));
                    }
                    Some(_) => Diagnostic::error(
                        child.span,
                        format!("`{}` is no list, so it has no items", child.text),
                    )
                    .hint(format!(
                        "to define it at that child, write `{}.{}`",
                        child.text, equation.name.text
                    )),
                    None if alternative.has_gaps => return None,
                    None => self.unknown_child(child, names),
                }
            }
        };
        self.diagnostics.push(refusal);
        None
    }

    fn unknown_child(&self, child: Name, names: &[(Name, u32)]) -> Diagnostic {
        let hint = (self.nameless_children.get(child.text).cloned())
            .or_else(|| {
                nearest(child.text, names.iter().map(|(name, _)| name.text)).map(did_you_mean)
            })
            .unwrap_or_else(|| {
                format!("a child gets a name among the symbols: `{}::Symbol`", child.text)
            });
        let message = format!("this alternative has no child named `{}`", child.text);
        with_hint(Diagnostic::error(child.span, message), child.span, hint)
    }
}

/// Marks the calls of attributes whose value is that of the whole body.
fn mark_tail_calls(body: &mut Expr) {
    let mut pending = vec![body];
    while let Some(Expr { op, operands, .. }) = pending.pop() {
        match op {
            Op::Invoke { is_tail, .. } => *is_tail = true,
            Op::If => pending.extend(&mut operands[1..]),
            Op::Hold(_) | Op::Bind(_) => pending.extend(operands.last_mut()),
            Op::Case(label_counts) => {
                let mut rest = operands[1..].iter_mut();
                pending.extend(
                    label_counts.iter().chain([&0]).filter_map(|labels| rest.nth(*labels as usize)),
                );
            }
            _ => {}
        }
    }
}
