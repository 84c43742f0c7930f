//! Reads a `.iag` file, and lowers it to a program and a context-free grammar.

pub mod cfg;

mod attributes;
mod explain;
mod habits;
mod kinds;
mod outline;
mod symbols;
mod syntax;

use ifadl::diagnostic::{Diagnostic, Severity};
use ifadl::program::VariableId;
use ifadl::resolve::{Let, Module, Resolver};
use ifadl::syntax::Tokens;

use cfg::Cfg;
use outline::Outline;

/// What a grammar's text says, as far as it can be read.
#[derive(Debug, Default)]
pub struct Lowered {
    /// There is one despite most mistakes, so that the parser can add its own refusals. An alternative's `kind` finds
    /// its definitions in the program.
    pub cfg: Option<Cfg>,
    /// `None` if one of the diagnostics is an error.
    pub semantics: Option<Semantics>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A grammar's definitions, and the queries that start from them.
#[derive(Debug)]
pub struct Semantics {
    pub module: Module,
    pub result: VariableId,
    pub reports: Vec<Report>,
}

/// One expression of a `report` declaration.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub severity: Severity,
    pub query: VariableId,
}

pub fn lower<'t>(tokens: &'t Tokens<'t>, lets: &[Let<'t>]) -> Lowered {
    let mut mistakes = Vec::new();
    let Some(outline) = Outline::read(tokens, &mut mistakes) else {
        return Lowered { diagnostics: mistakes, ..Lowered::default() };
    };
    let (cfg, mut kinds) = symbols::lower(&outline, tokens, &mut mistakes);
    if mistakes.iter().all(|mistake| mistake.severity != Severity::Error) {
        kinds::describe(&cfg, &mut kinds);
    }
    let mut resolver = Resolver::new(Module::default(), tokens);
    mistakes.into_iter().for_each(|mistake| resolver.refuse(mistake));
    resolver.program_mut().kinds = kinds;
    let (result, reports) = attributes::lower(&outline, &cfg, lets, &mut resolver);
    let (module, diagnostics) = resolver.finish();
    let semantics =
        module.zip(result).map(|(module, result)| Semantics { module, result, reports });
    Lowered { cfg: Some(cfg), semantics, diagnostics }
}
