//! From outlines to resolved definitions and a context-free grammar.

mod attributes;
mod declarations;
mod kinds;
mod program;
mod queries;
mod rewrites;
mod symbols;

use ifadl::diagnostic::{Diagnostic, Severity, SourceId};
use ifadl::program::VariableId;
use ifadl::resolve::{Let, Module, Resolver};
use ifadl::syntax::{Name, Tokens};

use super::cfg::Cfg;
use super::hints;
use super::imports::{Files, Merged};
use super::syntax::{FileKind, Outline};
pub use queries::{EDITOR_FEATURES, EditorQueries, Report, TREE};

/// The message about a grammar without productions.
pub const NO_PRODUCTION: &str = "this grammar has no production";

/// What the caller adds to the files.
pub struct Settings<'a, 't> {
    pub lets: &'a [Let<'t>],
    /// It overrules the grammar's start symbol.
    pub start: Option<Name<'t>>,
    /// The source whose text is [`TREE`].
    pub tree: SourceId,
}

/// What the files say, as far as they can be read.
#[derive(Debug, Default)]
pub struct Lowered {
    /// A grammar has one despite most mistakes, so that the parser can add its own refusals. An alternative's `kind`
    /// finds its definitions in the program.
    pub cfg: Option<Cfg>,
    /// `None` if one of the diagnostics is an error.
    pub semantics: Option<Semantics>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The definitions, and the queries that start from them.
#[derive(Debug)]
pub struct Semantics {
    pub module: Module,
    pub result: VariableId,
    /// Whether the result is written, and is not [`TREE`].
    pub has_result: bool,
    pub reports: Vec<Report>,
    pub editor: EditorQueries,
}

/// Reads each file. `tokens` and the outlines stand by [`SourceId`].
pub fn outlines<'t>(
    files: &Files,
    tokens: &'t [Tokens<'t>],
    mistakes: &mut Vec<Diagnostic>,
) -> Vec<Outline<'t>> {
    let read = |(file, tokens)| {
        let outline = Outline::read(tokens, files.kind_of(file), mistakes, |failure| {
            hints::explain(failure, tokens)
        });
        mistakes.extend(hints::unquoted_signs(&outline, files.sources[file].text()));
        outline
    };
    let mut outlines: Vec<Outline> = tokens.iter().enumerate().map(read).collect();
    if !outlines.iter().any(|outline| outline.defines_symbol("prefer")) {
        outlines.iter_mut().for_each(Outline::mark_preferred);
    }
    outlines
}

/// `tokens` are those of the files, by [`SourceId`].
pub fn lower<'t>(files: &Files, tokens: &'t [Tokens<'t>], settings: &Settings<'_, 't>) -> Lowered {
    let mut mistakes = files.mistakes.clone();
    let outlines = outlines(files, tokens, &mut mistakes);
    // Without one of the files, most names would be unknown.
    if !files.mistakes.is_empty() {
        return Lowered { diagnostics: mistakes, ..Lowered::default() };
    }
    if files.kind == FileKind::Grammar {
        if outlines.iter().all(|outline| outline.alternatives.is_empty()) {
            if outlines.iter().all(|outline| !outline.has_gaps) {
                let missing = Diagnostic::error(tokens[0].span(usize::MAX), NO_PRODUCTION);
                mistakes.push(missing.hint(
                    "add one, as in `Top -> Int`; an expression alone is run with `iag eval`",
                ));
            }
            return Lowered { diagnostics: mistakes, ..Lowered::default() };
        }
        let merged = Merged::new(&outlines, &files.order, &mut mistakes);
        let mut lowered = grammar(&merged, tokens, settings, mistakes);
        hints::advise_on_names(&mut lowered.diagnostics, &outlines, tokens);
        return lowered;
    }
    mistakes.extend(
        settings.start.map(|start| Diagnostic::error(start.span, "a program has no start symbol")),
    );
    let mut resolver = resolver(Module::default(), tokens, mistakes);
    let result = program::lower(&outlines, &files.order, settings.lets, &mut resolver);
    let (module, diagnostics) = resolver.finish();
    let semantics = module.zip(result).map(|(module, result)| Semantics {
        module,
        result,
        has_result: true,
        reports: Vec::new(),
        editor: EditorQueries::default(),
    });
    Lowered { cfg: None, semantics, diagnostics }
}

fn grammar<'t>(
    merged: &Merged<'_, 't>,
    tokens: &'t [Tokens<'t>],
    settings: &Settings<'_, 't>,
    mut mistakes: Vec<Diagnostic>,
) -> Lowered {
    let is_doubtful = |name: &str| tokens.iter().any(|file| file.is_doubtful(name));
    let (mut cfg, mut kinds) = symbols::lower(merged, settings.start, &is_doubtful, &mut mistakes);
    rewrites::lower(merged, &mut cfg, &mut mistakes);
    if mistakes.iter().all(|mistake| mistake.severity != Severity::Error) {
        kinds::describe(&cfg, &mut kinds);
    }
    let mut module = Module::default();
    module.program.kinds = kinds;
    // It is resolved first, so that no attribute hides a built-in name from it.
    let (module, tree) = match merged.result {
        Some(_) => (module, None),
        None => {
            let (read, _) = module.with_query("the tree", settings.tree, TREE);
            read.map(|(module, tree)| (module, Some(tree)))
                .expect("the built-in query has no mistakes")
        }
    };
    let mut resolver = resolver(module, tokens, mistakes);
    attributes::lower(merged, &cfg, settings.lets, &mut resolver);
    let result = merged.result.map(|term| resolver.query("the result", term));
    let (reports, editor) =
        (queries::reports(merged, &mut resolver), queries::editor(merged, &mut resolver));
    let (module, diagnostics) = resolver.finish();
    let semantics = module.zip(result.or(tree)).map(|(module, result)| Semantics {
        module,
        result,
        has_result: tree.is_none(),
        reports,
        editor,
    });
    Lowered { cfg: Some(cfg), semantics, diagnostics }
}

fn resolver<'t>(
    module: Module,
    tokens: &'t [Tokens<'t>],
    mistakes: Vec<Diagnostic>,
) -> Resolver<'t> {
    let mut resolver = Resolver::new(module, &tokens[0]);
    tokens[1..].iter().for_each(|imported| resolver.also_reads(imported));
    mistakes.into_iter().for_each(|mistake| resolver.refuse(mistake));
    resolver
}
