//! Resolves the names within one term.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::build::{self, unresolved};
use super::{Callee, Module, Resolver, predefined, twice, with_hint};
use crate::builtin::{Builtin, compile_pattern};
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Expr, Function, FunctionId, Op, VariableId};
use crate::syntax::{Clause, Equation, Form, Name, Term};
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
                Form::Where(clause) => return self.clause(clause, term),
                Form::Dollar(child) => return self.dollar(term, *child),
                Form::Dot { items, name, is_call: false } => return self.dot(*items, *name, term),
                Form::Dot { items, name, is_call: true } => return self.dot_call(*items, *name, term),
                Form::Case(arms) => return self.case(arms, term),
                Form::Comprehension(maker, steps) => return self.comprehension(*maker, steps, term),
                Form::Op(op) => Some(op.clone()),
                Form::Name(name) => self.value(name, term.span),
                Form::Call(text) => {
                    let span = Span { end: term.span.start + text.len() as u32, ..term.span };
                    self.callee(Name { text, span }, term.operands.len(), term.span, false)
                }
                Form::Wildcard(_) => self.refused(
                    Diagnostic::error(term.span, "a `?` stands only in a pattern, which is a label of `case`")
                        .hint("a pattern is made of `?x`, `[p, q]`, `p :: q` and `{k: p}`"),
                ),
                Form::Regex(_) => self.refused(Diagnostic::error(term.span, "a pattern in backquotes can't stand here").hint(
                    "it may be the second argument of `matches`, `capture`, `scan`, `split` and `replace`; \
                     a string stands between \"…\" or '…'",
                )),
                Form::Mistake(mistake) => {
                    self.diagnostics.push(Diagnostic::clone(mistake));
                    // A `?` within it may be in its right place.
                    if term.has_wildcard {
                        return unresolved(term.span);
                    }
                    None
                }
            };
            let operands = self.arguments(op.as_ref(), &term.operands, 0);
            self.has_ati |= matches!(op, Some(Op::AtIdentifier));
            op.map_or_else(|| unresolved(term.span), |op| Self::call(op, operands, term.span))
        })
    }

    /// Resolves the operands of `op`, of which the first `skipped` are no arguments.
    pub(super) fn arguments(
        &mut self,
        op: Option<&Op>,
        terms: &[Term],
        skipped: usize,
    ) -> Vec<Expr> {
        let builtin = if let Some(Op::Strict(builtin)) = op { Some(*builtin) } else { None };
        let resolve = |(position, term): (usize, &Term)| match (
            &term.form,
            builtin.filter(|_| position == skipped + 1),
        ) {
            (Form::Regex(source), Some(builtin)) if builtin.takes_pattern() => {
                self.regex(source, term.span)
            }
            (Form::Regex(_), None) if op.is_none() => unresolved(term.span),
            (_, Some(builtin)) if builtin.needs_pattern() => {
                let message = format!(
                    "the second argument of `{}` is a pattern in backquotes",
                    builtin.name()
                );
                self.diagnostics.push(
                    Diagnostic::error(term.span, message)
                        .hint("write it as in `[a-z]+`, backquotes too"),
                );
                unresolved(term.span)
            }
            _ => self.term(term),
        };
        terms.iter().enumerate().map(resolve).collect()
    }

    /// A list of constants becomes one constant, so that evaluators see `[1 0]` as a node at once.
    pub(super) fn call(op: Op, mut operands: Vec<Expr>, span: Span) -> Expr {
        let element = |operand: &Expr| match &operand.op {
            Op::Constant(value) if value.is_proper() => Some(value.clone()),
            _ => None,
        };
        if matches!(op, Op::Strict(Builtin::MakeList))
            && let Some(elements) = operands.iter().map(element).collect()
        {
            return build::constant(Value::list(elements), span);
        }
        if matches!(op, Op::Invoke { .. }) {
            operands.insert(0, Expr::leaf(Op::Index, span));
        }
        predefined::applied(op, operands, span)
    }

    fn regex(&mut self, source: &str, span: Span) -> Expr {
        match compile_pattern(source) {
            Ok(pattern) => build::constant(pattern, span),
            Err((range, message)) => {
                let offset = |within: usize| span.start + 1 + within as u32;
                let place = Span { start: offset(range.start), end: offset(range.end), ..span };
                self.diagnostics.push(Diagnostic::error(place, message));
                unresolved(span)
            }
        }
    }

    fn refused(&mut self, refusal: Diagnostic) -> Option<Op> {
        self.diagnostics.push(refusal);
        None
    }

    /// Refuses each name that stands twice. `what` they are is for the message.
    pub(super) fn refuse_repeated(&mut self, names: &[Name], what: &str) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.text, name.span) {
                let message = format!("the {what} `{}` is given twice", name.text);
                self.diagnostics
                    .push(Diagnostic::error(name.span, message).label(first, "first given here"));
            }
        }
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
            self.refuse_placement(equation);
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
            self.module.scope.bind_callee(name, Callee::Function(id));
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
        self.refuse_repeated(parameters, "parameter");
        for (number, parameter) in (0..).zip(parameters) {
            self.module.scope.bind(*parameter, Op::Parameter(id, number));
        }
        let outer = self.owner.replace(id);
        self.module.program.functions[id.index()].body = Arc::new(self.term(&equation.body));
        self.owner = outer;
        parameters.iter().for_each(|parameter| self.module.scope.unbind(parameter.text));
    }

    fn clause(&mut self, clause: &Clause, term: &Term) -> Expr {
        let declared = self.declare_all(clause.equations.iter());
        let names = self.declare_holds(clause);
        self.define_all(declared);
        let values = self.define_holds(clause, &names);
        let subject = self.term(&term.operands[0]);
        names.into_iter().flatten().for_each(|(name, id)| self.release(name, id));
        for equation in &clause.equations {
            match equation.parameters {
                None => self.module.scope.unbind(equation.name.text),
                Some(_) => self.module.scope.unbind_callee(equation.name.text),
            }
        }
        build::hold(values, subject, term.span)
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
        match meaning {
            Some(Op::Held(id)) => drop(self.used.insert(id)),
            Some(_) => {}
            None => {
                let hint = self
                    .nameless_children
                    .get(name)
                    .cloned()
                    .or_else(|| self.suggestion(name, false));
                self.refuse_unknown(
                    format!("unknown name `{name}`"),
                    Name { text: name, span },
                    hint,
                );
            }
        }
        meaning
    }

    /// What a call of `name` with so many arguments means.
    pub(super) fn callee(
        &mut self,
        name: Name,
        given: usize,
        call: Span,
        follows_dot: bool,
    ) -> Option<Op> {
        let (Module { program, scope }, text) = (&self.module, name.text);
        let defined = scope.callee(text).map(|callee| match callee {
            Callee::Function(id) => {
                let function = &program.functions[id.index()];
                (Op::Call(id), function.parameters.len(), Some(function.span))
            }
            Callee::Attribute(attribute) => {
                let count = program.attributes[attribute.index()].parameters.unwrap_or(0);
                (
                    Op::Invoke { attribute, is_tail: false },
                    count as usize,
                    scope.place_of_callee(text),
                )
            }
        });
        let place = defined.as_ref().and_then(|(.., place)| *place);
        let meaning = defined.map(|(op, count, _)| (op, count..=count));
        let Some((op, wanted)) = meaning.or_else(|| predefined::function(text)) else {
            let hint = self.suggestion(text, true);
            self.refuse_unknown(format!("unknown function `{text}`"), name, hint);
            return None;
        };
        if wanted.contains(&given) {
            self.module.program.has_graft |= matches!(op, Op::Graft);
            return Some(op);
        }
        let message = format!("`{text}` takes {}, but is given {given}", arguments(&wanted));
        let mut refusal = Diagnostic::error(call, message);
        match place {
            Some(place) => refusal = refusal.label(place, "defined here"),
            None => refusal
                .hints
                .extend(predefined::usage(text).map(|usage| format!("write `{usage}`"))),
        }
        if follows_dot && wanted.contains(&(given + 1)) && !matches!(op, Op::Invoke { .. }) {
            let others = if given == 0 { "" } else { ", …" };
            refusal.hints = vec![format!(
                "a dot calls at a node, and passes no argument: write `{text}(x{others})`"
            )];
        }
        self.refused(refusal)
    }

    pub(super) fn may_suggest(&self) -> bool {
        self.diagnostics.len() < MAX_SUGGESTIONS
    }

    fn suggestion(&self, name: &str, is_call: bool) -> Option<String> {
        self.may_suggest().then(|| self.module.scope.suggestion(name, is_call))?
    }

    pub(super) fn refuse_unknown(&mut self, message: String, name: Name, hint: Option<String>) {
        // Other mistakes are certain in that case, so the text is still refused.
        if self.texts.iter().any(|tokens| tokens.is_doubtful(name.text))
            && !self.diagnostics.is_empty()
        {
            return;
        }
        let refusal = Diagnostic::error(name.span, message);
        self.diagnostics.push(
            hint.into_iter().fold(refusal, |refusal, hint| with_hint(refusal, name.span, hint)),
        );
    }
}

fn arguments(wanted: &RangeInclusive<usize>) -> String {
    let least = *wanted.start();
    let plural = if least == 1 { "" } else { "s" };
    match *wanted.end() {
        most if most == least => format!("{least} argument{plural}"),
        usize::MAX => format!("at least {least} argument{plural}"),
        most => format!("{least} or {most} arguments"),
    }
}
