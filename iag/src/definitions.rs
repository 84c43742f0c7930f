//! What a grammar and a program have in common: resolved definitions, and the texts they came from.

use std::sync::{Arc, OnceLock};

use eduction::Engine;
use ifadl::diagnostic::{self as inner, SourceId};
use ifadl::program::{Program, VariableId};
use ifadl::resolve::{Module, Scope};

use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind};
use crate::grammar::{EditorQueries, Report, Semantics};
use crate::source::Source;

/// What spans call the input.
pub const INPUT: SourceId = SourceId(u32::MAX);

pub struct Definitions {
    pub program: Arc<Program>,
    pub scope: Scope,
    /// By [`SourceId`]. The first is the grammar or the program.
    pub sources: Vec<Source>,
    /// How many of the sources are the main file and its imports. They stand first.
    file_count: usize,
    pub result: VariableId,
    /// Whether the result is written, and is not the built-in one that gives the tree.
    pub has_result: bool,
    pub reports: Vec<Report>,
    pub editor: EditorQueries,
    pub warnings: Vec<Diagnostic>,
    /// Compiled when it is first needed, and then shared by all inputs.
    pub engine: OnceLock<Engine>,
}

impl Definitions {
    pub fn new(
        semantics: Semantics,
        sources: Vec<Source>,
        file_count: usize,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let Semantics { module: Module { program, scope }, result, has_result, reports, editor } =
            semantics;
        let (program, engine) = (Arc::new(program), OnceLock::new());
        Self {
            program,
            scope,
            sources,
            file_count,
            result,
            has_result,
            reports,
            editor,
            warnings,
            engine,
        }
    }

    /// The main file, and those that it imports.
    pub fn files(&self) -> &[Source] {
        &self.sources[..self.file_count]
    }

    pub fn engine(&self) -> &Engine {
        self.engine.get_or_init(|| Engine::new(self.program.clone()))
    }

    /// These definitions with one more query, which is their result. They have no reports, and only
    /// the warnings about the query.
    pub fn with_query(&self, expression: Source) -> Result<Self, Error> {
        expression.check_size().map_err(|refusal| Error::new(ErrorKind::Definition, [refusal]))?;
        let module = Module { program: Program::clone(&self.program), scope: self.scope.clone() };
        let id = SourceId::new(self.sources.len());
        let read = module.with_query("the expression", id, expression.text());
        let sources: Vec<Source> = self.sources.iter().cloned().chain([expression]).collect();
        let ((module, result), warnings) = accept(read, &sources)?;
        let semantics = Semantics {
            module,
            result,
            has_result: true,
            reports: Vec::new(),
            editor: self.editor,
        };
        Ok(Self::new(semantics, sources, self.file_count, warnings))
    }

    /// These definitions with another result, and without reports.
    pub fn with_result(&self, expression: Source) -> Result<Self, Error> {
        let mut replaced = self.with_query(expression)?;
        replaced.warnings.splice(..0, self.warnings.iter().cloned());
        Ok(replaced)
    }

    pub fn locate(&self, found: inner::Diagnostic, input: Option<&Source>) -> Diagnostic {
        Diagnostic::locate(
            found,
            |id| if id == INPUT { input } else { self.sources.get(id.index()) },
        )
    }
}

/// What was read, with its warnings; or else its mistakes.
pub fn accept<Read>(
    (read, found): (Option<Read>, Vec<inner::Diagnostic>),
    sources: &[Source],
) -> Result<(Read, Vec<Diagnostic>), Error> {
    let locate = |found| Diagnostic::locate(found, |id| sources.get(id.index()));
    let mut diagnostics: Vec<Diagnostic> = found.into_iter().map(locate).collect();
    if let Some(read) = read {
        diagnostics.extend(
            sources
                .iter()
                .filter_map(|source| Some(source.lone_return(source.return_in_comment()?))),
        );
        return Ok((read, diagnostics));
    }
    // In a file that is not what it seems, only the first mistake is worth reading.
    let explained =
        |first: &Diagnostic| Some((first.labels().first()?.source().suspicion()?, first.clone()));
    if let Some((cause, first)) =
        diagnostics.iter().find(|it| it.severity() == Severity::Error).and_then(explained)
    {
        diagnostics = vec![first.with_hint(cause)];
    }
    Err(Error::new(ErrorKind::Definition, diagnostics))
}
