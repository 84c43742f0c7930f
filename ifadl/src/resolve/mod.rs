//! From terms to a [`Program`]: finds what each name means, and refuses what has no meaning.

mod attributes;
mod build;
mod children;
mod dollar;
mod foreign;
mod positions;
mod predefined;
mod scope;
mod sugar;
mod suggest;
mod swap;
mod terms;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::attributes::{Alternative, Child, Placement};
pub use self::predefined::predefined_names;
pub use self::scope::{Callee, Scope};
pub use self::suggest::nearest;
use self::suggest::{did_you_mean, with_hint};
use crate::diagnostic::{Diagnostic, Severity, SourceId, Span, VARIABLE_SETTING};
use crate::program::{Expr, FunctionId, HeldId, Op, Program, Variable, VariableId};
use crate::syntax::{self, Clause, Equation, Form, Name, Term, Tokens};

/// A program, and the names that a further expression may use.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub program: Program,
    pub scope: Scope,
}

/// A free variable's name, and the tokens of its expression.
pub type Let<'t> = (Name<'t>, &'t Tokens<'t>);

/// Adds the definitions of one text to a module.
pub struct Resolver<'t> {
    module: Module,
    texts: Vec<&'t Tokens<'t>>,
    diagnostics: Vec<Diagnostic>,
    owner: Option<FunctionId>,
    /// Whether `e$k` counts siblings, as it does within the definition of some `b$j`.
    counts_siblings: bool,
    /// The places of the terms `e$k`.
    dollars: FxHashSet<Span>,
    /// The definitions that are still to be checked and tied to their nodes.
    local_definitions: Vec<children::LocalDefinition>,
    /// For each held name that is a child's, that child's number.
    child_numbers: FxHashMap<HeldId, u32>,
    /// The symbols of the current alternative that do not name a child, each with a hint that says why.
    nameless_children: FxHashMap<String, String>,
    used: FxHashSet<HeldId>,
    has_ati: bool,
}

impl Module {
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

impl<'t> Resolver<'t> {
    pub fn new(module: Module, tokens: &'t Tokens<'t>) -> Self {
        Self {
            module,
            texts: vec![tokens],
            diagnostics: Vec::new(),
            owner: None,
            counts_siblings: false,
            dollars: FxHashSet::default(),
            local_definitions: Vec::new(),
            child_numbers: FxHashMap::default(),
            nameless_children: FxHashMap::default(),
            used: FxHashSet::default(),
            has_ati: false,
        }
    }

    /// Makes another text known, whose equations are resolved too.
    pub fn also_reads(&mut self, tokens: &'t Tokens<'t>) {
        self.texts.push(tokens);
    }

    /// Adds an outermost expression. `name` describes it in messages.
    pub fn query(&mut self, name: &str, term: &Term) -> VariableId {
        let id = self.new_variable(name, term.outer);
        let outer = self
            .module
            .scope
            .outer_holds
            .iter()
            .map(|(id, value)| (*id, Expr::clone(value)))
            .collect();
        let body = build::hold(outer, self.term(term), term.outer);
        self.module.program.variables[id.index()].body = Arc::new(body);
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
        if is_sound {
            children::settle(
                &mut self.module.program,
                &self.local_definitions,
                &self.child_numbers,
            );
            self.diagnostics.extend(positions::warnings(&self.module.program));
            self.diagnostics.extend(if self.has_ati {
                swap::warnings(&self.module.program)
            } else {
                Vec::new()
            });
        }
        self.diagnostics.sort_by_key(|found| found.labels.first().map(|(span, _)| *span));
        self.diagnostics.dedup();
        (is_sound.then_some(self.module), self.diagnostics)
    }

    /// Resolves a whole program, whose outermost `where` the imported equations join. The outer clauses stay in
    /// scope, for the free variables and for later queries.
    pub fn program(
        &mut self,
        mut term: &Term,
        imported: &[&Equation],
        lets: &[Let<'t>],
    ) -> VariableId {
        let mut clauses = Vec::new();
        while let (Form::Where(clause), [subject]) = (&term.form, &term.operands[..]) {
            clauses.push(&**clause);
            term = subject;
        }
        let none = Clause::default();
        clauses.extend(clauses.is_empty().then_some(&none));
        let mut held_names = Vec::new();
        for (depth, clause) in clauses.into_iter().enumerate() {
            let (imported, lets) = if depth == 0 { (imported, lets) } else { (&[][..], &[][..]) };
            let declared = self.declare_all(imported.iter().copied().chain(&clause.equations));
            let names = self.declare_holds(clause);
            self.define_lets(lets);
            self.define_all(declared);
            let values = self.define_holds(clause, &names);
            self.module
                .scope
                .outer_holds
                .extend(values.into_iter().map(|(id, value)| (id, Arc::new(value))));
            held_names.extend(names.into_iter().flatten());
        }
        let result = self.query("the result", term);
        held_names.into_iter().for_each(|(name, id)| self.note_if_unused(name, id));
        result
    }

    fn define_lets(&mut self, lets: &[Let<'t>]) {
        let mut ids = Vec::new();
        for (name, _) in lets {
            if let Some(first) = self.module.scope.place_of_value(name.text) {
                let message = format!("`{}` is already defined", name.text);
                let refusal = Diagnostic::error(name.span, message).label(first, "defined here");
                self.diagnostics.push(
                    refusal
                        .hint(format!("{VARIABLE_SETTING} gives a value only to a free variable")),
                );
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
        let body = Arc::new(build::unresolved(span));
        variables.push(Variable { name: name.to_owned(), span, owner: self.owner, body });
        VariableId::new(variables.len() - 1)
    }
}

/// The refusal of something that is defined a second time.
pub fn twice(name: &str, second: Span, first: Span) -> Diagnostic {
    Diagnostic::error(second, format!("`{name}` is defined twice"))
        .label(first, "first defined here")
}
