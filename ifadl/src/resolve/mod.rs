//! From terms to a [`Program`]: finds what each name means, and refuses what has no meaning.

mod dollar;
mod predefined;
mod suggest;
mod swap;
mod terms;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Severity, SourceId, Span};
use crate::program::{
    Attribute, AttributeId, Definition, DefinitionId, Expr, FunctionId, Op, Program, Variable,
    VariableId,
};
use crate::syntax::{self, Equation, Form, Name, Term, Tokens};
pub use predefined::predefined_names;
pub use suggest::nearest;

/// A program, and the names that a further expression may use.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub program: Program,
    pub scope: Scope,
}

/// Each name's meanings, the innermost last.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    values: FxHashMap<String, Vec<(Op, Span)>>,
    functions: FxHashMap<String, Vec<FunctionId>>,
}

/// A free variable's name, and the tokens of its expression.
pub type Let<'t> = (Name<'t>, &'t Tokens<'t>);

/// Where the equation of an attribute stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Global,
    /// With the number of its children, unless a mistake hides that.
    Alternative(Option<u32>),
}

/// Adds the definitions of one text to a module.
pub struct Resolver<'t> {
    module: Module,
    tokens: &'t Tokens<'t>,
    diagnostics: Vec<Diagnostic>,
    owner: Option<FunctionId>,
    /// Whether `e$k` counts siblings, as it does within the definition of some `b$j`.
    counts_siblings: bool,
    /// The places of the terms `e$k`.
    dollars: FxHashSet<Span>,
    /// The definitions whose `e$k` are still to be checked.
    local_definitions: Vec<dollar::Local>,
    has_ati: bool,
}

impl Module {
    /// Reads a program. Its result is `None` if one of the diagnostics is an error.
    pub fn of_program(
        tokens: &Tokens,
        lets: &[Let],
    ) -> (Option<(Module, VariableId)>, Vec<Diagnostic>) {
        let mut resolver = Resolver::new(Module::default(), tokens);
        let term = syntax::program(tokens, &mut resolver.diagnostics);
        let result = term.map(|term| resolver.program(&term, lets));
        let (module, diagnostics) = resolver.finish();
        (module.zip(result), diagnostics)
    }

    /// This module with one more query. `name` describes it in messages.
    pub fn with_query(
        self,
        name: &str,
        source: SourceId,
        text: &str,
    ) -> (Option<(Module, VariableId)>, Vec<Diagnostic>) {
        let tokens = Tokens::new(source, text);
        let mut resolver = Resolver::new(self, &tokens);
        let term = syntax::program(&tokens, &mut resolver.diagnostics);
        let query = term.map(|term| resolver.query(name, &term));
        let (module, mut diagnostics) = resolver.finish();
        diagnostics
            .retain(|found| found.labels.first().is_none_or(|(span, _)| span.source == source));
        (module.zip(query), diagnostics)
    }
}

impl Scope {
    /// What a name means outside of all inner `where` clauses: an attribute or a variable.
    pub fn value(&self, name: &str) -> Option<&Op> {
        self.values.get(name)?.last().map(|(op, _)| op)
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

    fn function(&self, name: &str) -> Option<FunctionId> {
        self.functions.get(name)?.last().copied()
    }

    fn bind(&mut self, name: Name, meaning: Op) {
        self.values.entry(name.text.to_owned()).or_default().push((meaning, name.span));
    }
}

impl<'t> Resolver<'t> {
    pub fn new(module: Module, tokens: &'t Tokens<'t>) -> Self {
        Self {
            module,
            tokens,
            diagnostics: Vec::new(),
            owner: None,
            counts_siblings: false,
            dollars: FxHashSet::default(),
            local_definitions: Vec::new(),
            has_ati: false,
        }
    }

    /// Makes a name an attribute. All attributes are declared before any equation is resolved.
    pub fn declare_attribute(&mut self, name: Name) -> AttributeId {
        if let Some(Op::Attribute(known)) = self.module.scope.value(name.text) {
            return *known;
        }
        let attributes = &mut self.module.program.attributes;
        let id = AttributeId::new(attributes.len());
        attributes.push(Attribute { name: name.text.to_owned(), parameters: None, global: None });
        self.module.scope.bind(name, Op::Attribute(id));
        id
    }

    /// Defines a grammar's functions and the free variables, which all see each other.
    pub fn define_globals(&mut self, functions: &[&Equation], lets: &[Let<'t>]) {
        let declared = self.declare_all(functions.iter().copied());
        self.define_lets(lets);
        self.define_all(declared);
    }

    pub fn define_attribute(&mut self, equation: &Equation, site: Site) -> DefinitionId {
        let attribute = self.declare_attribute(equation.name);
        self.counts_siblings = equation.child.is_some();
        let dollars = self.dollars.len();
        let body = Arc::new(self.term(&equation.body));
        self.counts_siblings = false;
        let program = &mut self.module.program;
        let id = DefinitionId::new(program.definitions.len());
        program.definitions.push(Definition {
            attribute,
            parameters: Vec::new(),
            span: equation.span,
            body,
        });
        match site {
            Site::Global => {
                if let Some(first) = program.attributes[attribute.index()].global.replace(id) {
                    let first = program.definitions[first.index()].span;
                    self.diagnostics.push(twice(equation.name.text, equation.head, first));
                }
            }
            Site::Alternative(children) => {
                if let Some((child, children)) =
                    equation.child.zip(children).filter(|(k, n)| k >= n)
                {
                    self.diagnostics.push(dollar::no_such_child(equation.head, child, children));
                }
                if self.dollars.len() > dollars {
                    self.local_definitions.push(dollar::Local {
                        id,
                        children,
                        child: equation.child,
                    });
                }
            }
        }
        id
    }

    /// Adds an outermost expression. `name` describes it in messages.
    pub fn query(&mut self, name: &str, term: &Term) -> VariableId {
        let id = self.new_variable(name, term.outer);
        self.module.program.variables[id.index()].body = Arc::new(self.term(term));
        id
    }

    pub fn program_mut(&mut self) -> &mut Program {
        &mut self.module.program
    }

    pub fn refuse(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// The module, unless one of the diagnostics is an error.
    pub fn finish(mut self) -> (Option<Module>, Vec<Diagnostic>) {
        let program = &self.module.program;
        self.diagnostics.extend(dollar::check(program, &self.local_definitions, &self.dollars));
        let is_sound = self.diagnostics.iter().all(|found| found.severity < Severity::Error);
        if is_sound && self.has_ati {
            self.diagnostics.extend(swap::warnings(program));
        }
        self.diagnostics.sort_by_key(|found| found.labels.first().map(|(span, _)| *span));
        (is_sound.then_some(self.module), self.diagnostics)
    }

    /// The outer `where` clauses stay in scope, for the free variables and for later queries.
    fn program(&mut self, mut term: &Term, lets: &[Let<'t>]) -> VariableId {
        let mut clauses = Vec::new();
        while let (Form::Where(equations), [subject]) = (&term.form, &term.operands[..]) {
            clauses.push(equations);
            term = subject;
        }
        let mut clauses = clauses.into_iter();
        let outermost = self.declare_all(clauses.next().into_iter().flatten());
        self.define_lets(lets);
        self.define_all(outermost);
        for clause in clauses {
            let declared = self.declare_all(clause.iter());
            self.define_all(declared);
        }
        self.query("the result", term)
    }

    fn define_lets(&mut self, lets: &[Let<'t>]) {
        let mut ids = Vec::new();
        for (name, _) in lets {
            if let Some((_, first)) =
                self.module.scope.values.get(name.text).and_then(|all| all.last())
            {
                let message = format!("`{}` is already defined", name.text);
                let refusal = Diagnostic::error(name.span, message).label(*first, "defined here");
                self.diagnostics
                    .push(refusal.hint("`--let` gives a value only to a free variable"));
            }
            let id = self.new_variable(name.text, name.span);
            self.module.scope.bind(*name, Op::Variable(id));
            ids.push(id);
        }
        for ((_, tokens), id) in lets.iter().zip(ids) {
            let Some(term) = syntax::program(tokens, &mut self.diagnostics) else { continue };
            let body = Arc::new(self.term(&term));
            let variable = &mut self.module.program.variables[id.index()];
            (variable.span, variable.body) = (term.outer, body);
        }
    }

    /// Its body is filled in later, so that it can refer to itself.
    fn new_variable(&mut self, name: &str, span: Span) -> VariableId {
        let variables = &mut self.module.program.variables;
        let body = Arc::new(unresolved(span));
        variables.push(Variable { name: name.to_owned(), span, owner: self.owner, body });
        VariableId::new(variables.len() - 1)
    }
}

/// The refusal of something that is defined a second time.
pub fn twice(name: &str, second: Span, first: Span) -> Diagnostic {
    Diagnostic::error(second, format!("`{name}` is defined twice"))
        .label(first, "first defined here")
}

fn unresolved(span: Span) -> Expr {
    Expr::new(Op::Error, Vec::new(), span)
}
