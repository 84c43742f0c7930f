//! Resolves the names within one term.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Resolver, predefined, twice, unresolved};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Expr, Function, FunctionId, Op, VariableId};
use crate::syntax::{Equation, Form, Name, Term};
use crate::value::Value;

/// Looking for a near name costs a pass over all names.
const MAX_SUGGESTIONS: usize = 100;

/// An equation whose name is in scope, and whose body is still to be resolved.
pub(super) enum Declared<'e> {
    Variable(VariableId, &'e Equation<'e>),
    Function(FunctionId, &'e Equation<'e>),
}

impl Resolver<'_> {
    pub(super) fn term(&mut self, term: &Term) -> Expr {
        crate::deep(|| {
            let op = match &term.form {
                Form::Where(equations) => return self.clause(equations, &term.operands[0]),
                Form::Dollar(child) => return self.dollar(term, *child),
                Form::Op(op) => Some(op.clone()),
                Form::Name(name) => self.value(name, term.span),
                Form::Call(name) => self.callee(name, term),
                Form::Mistake(mistake) => {
                    self.diagnostics.push(Diagnostic::clone(mistake));
                    None
                }
            };
            let operands = term.operands.iter().map(|operand| self.term(operand)).collect();
            self.has_ati |= matches!(op, Some(Op::AtIdentifier));
            op.map_or_else(|| unresolved(term.span), |op| apply(op, operands, term.span))
        })
    }

    pub(super) fn declare_all<'e>(
        &mut self,
        equations: impl Iterator<Item = &'e Equation<'e>>,
    ) -> Vec<Declared<'e>> {
        let mut seen = FxHashMap::default();
        let declare = |equation: &'e Equation<'e>| {
            let name = equation.name;
            if let Some(first) =
                seen.insert((name.text, equation.parameters.is_some()), equation.head)
            {
                self.diagnostics.push(twice(name.text, equation.head, first));
            }
            if equation.child.is_some() {
                let message = "only an attribute of a production can be defined at a child";
                self.diagnostics.push(Diagnostic::error(equation.head, message));
            }
            let Some(parameters) = &equation.parameters else {
                let id = self.new_variable(name.text, equation.span);
                self.module.scope.bind(name, Op::Variable(id));
                return Declared::Variable(id, equation);
            };
            let id = FunctionId::new(self.module.program.functions.len());
            self.module.program.functions.push(Function {
                name: name.text.to_owned(),
                span: equation.span,
                owner: self.owner,

                parameters: parameters.iter().map(|parameter| parameter.text.to_owned()).collect(),
                body: Arc::new(unresolved(equation.span)),
            });
            self.module.scope.functions.entry(name.text.to_owned()).or_default().push(id);
            Declared::Function(id, equation)
        };
        equations.map(declare).collect()
    }

    pub(super) fn define_all(&mut self, declared: Vec<Declared>) {
        for one in declared {
            match one {
                Declared::Variable(id, equation) => {
                    self.module.program.variables[id.index()].body =
                        Arc::new(self.term(&equation.body));
                }
                Declared::Function(id, equation) => self.define_function(id, equation),
            }
        }
    }

    fn define_function(&mut self, id: FunctionId, equation: &Equation) {
        let parameters = equation.parameters.as_deref().unwrap_or_default();
        let mut seen = FxHashMap::default();
        for (number, parameter) in (0..).zip(parameters) {
            if let Some(first) = seen.insert(parameter.text, parameter.span) {
                let message = format!("the parameter `{}` is given twice", parameter.text);
                let refusal =
                    Diagnostic::error(parameter.span, message).label(first, "first given here");
                self.diagnostics.push(refusal);
            }
            self.module.scope.bind(*parameter, Op::Parameter(id, number));
        }
        let outer = self.owner.replace(id);
        self.module.program.functions[id.index()].body = Arc::new(self.term(&equation.body));
        self.owner = outer;
        parameters.iter().for_each(|parameter| self.unbind(*parameter));
    }

    fn clause(&mut self, equations: &[Equation], subject: &Term) -> Expr {
        let declared = self.declare_all(equations.iter());
        self.define_all(declared);
        let subject = self.term(subject);
        for equation in equations {
            if equation.parameters.is_none() {
                self.unbind(equation.name);
            } else if let Some(meanings) = self.module.scope.functions.get_mut(equation.name.text) {
                meanings.pop();
            }
        }
        subject
    }

    fn unbind(&mut self, name: Name) {
        if let Some(meanings) = self.module.scope.values.get_mut(name.text) {
            meanings.pop();
        }
    }

    fn dollar(&mut self, term: &Term, child: u32) -> Expr {
        if child == u32::MAX {
            self.diagnostics.push(Diagnostic::error(term.span, "this child's number is too large"));
            return unresolved(term.span);
        }
        self.dollars.insert(term.span);
        let op = if self.counts_siblings { Op::Sibling } else { Op::Child };
        let number = Expr::new(Op::Constant(Value::from(i64::from(child))), Vec::new(), term.span);
        Expr::new(op, vec![self.term(&term.operands[0]), number], term.span)
    }

    fn value(&mut self, name: &str, span: Span) -> Option<Op> {
        let meaning = self.module.scope.value(name).cloned().or_else(|| predefined::value(name));
        if meaning.is_none() {
            self.unknown(format!("unknown name `{name}`"), Name { text: name, span }, false);
        }
        meaning
    }

    fn callee(&mut self, name: &str, call: &Term) -> Option<Op> {
        let own = self.module.scope.function(name);
        let defined = own.map(|id| (id, &self.module.program.functions[id.index()]));
        let meaning = defined.map(|(id, function)| {
            (Op::Call(id), function.parameters.len()..=function.parameters.len())
        });
        let Some((op, wanted)) = meaning.or_else(|| predefined::function(name)) else {
            let span = Span { end: call.span.start + name.len() as u32, ..call.span };
            self.unknown(format!("unknown function `{name}`"), Name { text: name, span }, true);
            return None;
        };
        let given = call.operands.len();
        if wanted.contains(&given) {
            return Some(op);
        }
        let message = format!("`{name}` takes {}, but is given {given}", arguments(&wanted));
        let mut refusal = Diagnostic::error(call.span, message);
        match defined {
            Some((_, function)) => refusal = refusal.label(function.span, "defined here"),
            None => refusal
                .hints
                .extend(predefined::usage(name).map(|usage| format!("write `{usage}`"))),
        }
        self.diagnostics.push(refusal);
        None
    }

    fn unknown(&mut self, message: String, name: Name, is_call: bool) {
        // Other mistakes are certain in that case, so the text is still refused.
        if self.tokens.is_doubtful(name.text) && !self.diagnostics.is_empty() {
            return;
        }
        let mut refusal = Diagnostic::error(name.span, message);
        if self.diagnostics.len() < MAX_SUGGESTIONS {
            refusal.hints.extend(self.module.scope.suggestion(name.text, is_call));
        }
        self.diagnostics.push(refusal);
    }
}

/// A list of constants becomes one constant, so that evaluators see `[1 0]` as a node at once.
fn apply(op: Op, operands: Vec<Expr>, span: Span) -> Expr {
    let element = |operand: &Expr| match &operand.op {
        Op::Constant(Value::Eod) => None,
        Op::Constant(value) => Some(value.clone()),
        _ => None,
    };
    if matches!(op, Op::Strict(Builtin::MakeList))
        && let Some(elements) = operands.iter().map(element).collect()
    {
        return Expr::new(Op::Constant(Value::list(elements)), Vec::new(), span);
    }
    Expr::new(op, operands, span)
}

fn arguments(wanted: &RangeInclusive<usize>) -> String {
    let least = *wanted.start();
    let bound = if least == *wanted.end() { "" } else { "at least " };
    format!("{bound}{least} argument{}", if least == 1 { "" } else { "s" })
}
