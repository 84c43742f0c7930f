//! Reads a `.iag` file, and lowers it to a program and a context-free grammar.

mod attributes;
mod explain;
mod habits;
mod nesting;
mod outline;
mod symbols;
mod syntax;

use ifadl::diagnostic::{Diagnostic, Severity};
use ifadl::program::VariableId;
use ifadl::resolve::{Let, Module, Resolver};
use ifadl::syntax::Tokens;

use crate::parser::Parser;
use outline::Outline;

/// A grammar without mistakes.
///
/// An alternative's symbols are in `parser.cfg()`. Its `kind` finds its definitions in the program.
#[derive(Debug)]
pub struct Lowered {
    pub module: Module,
    pub result: VariableId,
    pub reports: Vec<Report>,
    pub parser: Parser,
}

/// One expression of a `report` declaration.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub severity: Severity,
    pub query: VariableId,
}

/// The grammar is `None` if one of the diagnostics is an error.
pub fn lower<'t>(tokens: &'t Tokens<'t>, lets: &[Let<'t>]) -> (Option<Lowered>, Vec<Diagnostic>) {
    let mut mistakes = Vec::new();
    let Some(outline) = Outline::read(tokens, &mut mistakes) else { return (None, mistakes) };
    let (cfg, mut kinds) = symbols::lower(&outline, tokens, &mut mistakes);
    if mistakes.iter().all(|mistake| mistake.severity != Severity::Error) {
        nesting::describe(&cfg, &mut kinds);
    }
    let mut resolver = Resolver::new(Module::default(), tokens);
    mistakes.into_iter().for_each(|mistake| resolver.refuse(mistake));
    resolver.program_mut().kinds = kinds;
    let (result, reports) = attributes::lower(&outline, &cfg, lets, &mut resolver);
    let parser = Parser::new(cfg)
        .map_err(|refusals| refusals.into_iter().for_each(|refusal| resolver.refuse(refusal)));
    let (module, diagnostics) = resolver.finish();
    let parts = module.zip(result).zip(parser.ok());
    (
        parts.map(|((module, result), parser)| Lowered { module, result, reports, parser }),
        diagnostics,
    )
}
