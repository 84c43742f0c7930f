//! Grammars and programs, ready to run.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use ifadl::diagnostic::{SourceId, Span};
use ifadl::resolve::Let;
use ifadl::syntax::{Name, Tokens, is_name};

use crate::definitions::{Definitions, accept};
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind};
use crate::grammar::syntax::FileKind;
use crate::grammar::{self, Files, Import, Lowered, ReadImport, Settings};
use crate::parser::Parser;
use crate::source::Source;

/// A grammar without mistakes. It is cheap to clone, and any number of threads can use it at once.
#[derive(Clone)]
pub struct Grammar {
    pub(crate) definitions: Arc<Definitions>,
    pub(crate) parser: Arc<Parser>,
}

/// An expression without a grammar. It is cheap to clone, and any number of threads can use it at once.
///
/// ```
/// use iag::{Context, Options, Program, Source};
///
/// let program = Program::load(Source::new("fibonacci", "f where f = 0 fby 1 fby f + next f; end"))?;
/// let mut evaluation = program.evaluate(&Options::default());
/// let tenth = evaluation.demand(&evaluation.result_query(), &Context::default().at_time([10]))?;
/// assert_eq!(tenth.as_i64(), Some(55));
/// # Ok::<(), iag::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    pub(crate) definitions: Arc<Definitions>,
}

/// Loads a grammar or a program that has free variables or imports, or a grammar with another start symbol.
#[derive(Clone, Default)]
pub struct Loader {
    /// Each variable's name and then its expression.
    variables: Vec<Source>,
    start: Option<Source>,
    imports: Option<Arc<ReadImport>>,
}

impl Grammar {
    /// Reads the text of a `.iag` file.
    ///
    /// # Errors
    ///
    /// All the mistakes that were found in it.
    pub fn load(source: Source) -> Result<Self, Error> {
        Loader::default().grammar(source)
    }

    /// This grammar with an expression in place of its result, and without its reports.
    ///
    /// # Errors
    ///
    /// The mistakes in the expression.
    pub fn with_result(&self, expression: Source) -> Result<Self, Error> {
        let definitions = Arc::new(self.definitions.with_result(expression)?);
        Ok(Self { definitions, parser: self.parser.clone() })
    }

    /// Whether one of its files has a result. If none has, the result is the tree, as a string of indented lines.
    pub fn has_result(&self) -> bool {
        self.definitions.has_result
    }

    /// What is likely wrong with it, as far as loading shows.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.definitions.warnings
    }

    /// Its main file, and then each file that it imports, directly or not.
    pub fn sources(&self) -> &[Source] {
        self.definitions.files()
    }
}

impl Program {
    /// Reads the text of a `.ifadl` file.
    ///
    /// # Errors
    ///
    /// All the mistakes that were found in it.
    pub fn load(source: Source) -> Result<Self, Error> {
        Loader::default().program(source)
    }

    /// This program with an expression in place of its result. The expression sees the outer `where`.
    ///
    /// # Errors
    ///
    /// The mistakes in the expression.
    pub fn with_result(&self, expression: Source) -> Result<Self, Error> {
        Ok(Self { definitions: Arc::new(self.definitions.with_result(expression)?) })
    }

    /// What is likely wrong with it, as far as loading shows.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.definitions.warnings
    }

    /// Its main file, and then each file that it imports, directly or not.
    pub fn sources(&self) -> &[Source] {
        self.definitions.files()
    }
}

impl Loader {
    /// Defines a free variable. The expression sees the attributes, or the program's outer `where`.
    #[must_use]
    pub fn with_variable(mut self, name: &str, expression: Source) -> Self {
        self.variables.extend([Source::new(expression.name(), name), expression]);
        self
    }

    /// Parses inputs as this nonterminal, whatever start symbol the grammar has.
    #[must_use]
    pub fn with_start(mut self, symbol: &str) -> Self {
        self.start = Some(Source::new("<start>", symbol));
        self
    }

    /// Supplies the text of each `import`, or a few words on why there is none. Without this, an import is refused.
    ///
    /// Two sources of one name count as one file, so give each the [name](Import::name) that its import has.
    ///
    /// ```
    /// use iag::{Loader, Options, Source};
    ///
    /// let loader = Loader::default().with_imports(|import| match import.name() {
    ///     "lib/twice.iag" => Ok(Source::new(import.name(), "twice(x) = 2 * x;")),
    ///     _ => Err("no such file".to_owned()),
    /// });
    /// let program = loader.program(Source::new("lib/main.ifadl", r#"import "twice.iag"; twice(21)"#))?;
    /// assert_eq!(program.evaluate(&Options::default()).result()?.as_i64(), Some(42));
    /// # Ok::<(), iag::Error>(())
    /// ```
    #[must_use]
    pub fn with_imports(
        mut self,
        read: impl Fn(&Import) -> Result<Source, String> + Send + Sync + 'static,
    ) -> Self {
        self.imports = Some(Arc::new(read));
        self
    }

    /// As [`Grammar::load`].
    ///
    /// # Errors
    ///
    /// All the mistakes that were found in the grammar and the variables.
    pub fn grammar(&self, source: Source) -> Result<Grammar, Error> {
        self.grammar_of(&self.files(source, FileKind::Grammar)?)
    }

    /// As [`Program::load`].
    ///
    /// # Errors
    ///
    /// All the mistakes that were found in the program and the variables.
    pub fn program(&self, source: Source) -> Result<Program, Error> {
        self.program_of(&self.files(source, FileKind::Program)?)
    }

    /// The main file and all that it imports. An import that can't be followed is refused by the next step.
    pub(crate) fn files(&self, main: Source, kind: FileKind) -> Result<Files, Error> {
        self.check_texts(&main)?;
        let none = |_: &Import| Err("imports are supplied by `Loader::with_imports`".to_owned());
        Ok(Files::read(main, kind, self.imports.as_deref().unwrap_or(&none)))
    }

    pub(crate) fn grammar_of(&self, files: &Files) -> Result<Grammar, Error> {
        let (Lowered { cfg, semantics, mut diagnostics }, sources) = self.lower(files);
        let parser = cfg.and_then(|cfg| Parser::new(cfg).map_err(|it| diagnostics.extend(it)).ok());
        diagnostics.sort_by_key(|found| found.labels.first().map(|(span, _)| *span));
        let ((semantics, parser), warnings) =
            accept((semantics.zip(parser), diagnostics), &sources)?;
        let definitions = Definitions::new(semantics, sources, files.sources.len(), warnings);
        Ok(Grammar { definitions: Arc::new(definitions), parser: Arc::new(parser) })
    }

    pub(crate) fn program_of(&self, files: &Files) -> Result<Program, Error> {
        let (lowered, sources) = self.lower(files);
        let (semantics, warnings) = accept((lowered.semantics, lowered.diagnostics), &sources)?;
        Ok(Program {
            definitions: Arc::new(Definitions::new(
                semantics,
                sources,
                files.sources.len(),
                warnings,
            )),
        })
    }

    /// With all the sources that spans refer to: the files, the variables, the start symbol and the built-in result.
    fn lower(&self, files: &Files) -> (Lowered, Vec<Source>) {
        let mut sources = [&files.sources[..], &self.variables].concat();
        let tokenize = |(id, source)| Tokens::new(SourceId(id), Source::text(source));
        let tokens: Vec<Tokens> =
            (0..).zip(files.sources.iter().chain(&self.variables)).map(tokenize).collect();
        let (of_files, of_variables) = tokens.split_at(files.sources.len());
        let lets: Vec<Let> =
            of_variables.chunks(2).map(|pair| (pair[0].name(0), &pair[1])).collect();
        let start = self.start.as_ref().map(|start| {
            let span = Span {
                source: SourceId::new(sources.len()),
                start: 0,
                end: start.text().len() as u32,
            };
            Name { text: start.text(), span }
        });
        sources.extend(self.start.clone());
        let settings = Settings { lets: &lets, start, tree: SourceId::new(sources.len()) };
        sources.push(Source::new("<tree>", grammar::TREE));
        (grammar::lower(files, of_files, &settings), sources)
    }

    fn check_texts(&self, main: &Source) -> Result<(), Error> {
        let texts = [main].into_iter().chain(&self.variables).chain(&self.start);
        let mut refusals: Vec<Diagnostic> = texts.filter_map(|it| it.check_size().err()).collect();
        for name in self.variables.iter().step_by(2).filter(|name| !is_name(name.text())) {
            let message = format!("`{}` can't be the name of a variable", name.text());
            let refusal = Diagnostic::new(Severity::Error, message).with_label(
                name,
                0..name.text().len(),
                "",
            );
            refusals.push(
                refusal.with_hint("a name starts with a letter or `_`, and is no reserved word"),
            );
        }
        if refusals.is_empty() { Ok(()) } else { Err(Error::new(ErrorKind::Definition, refusals)) }
    }
}

// Loading keeps no state in the function that supplies imports, so a panic in it leaves a loader as it was.
impl UnwindSafe for Loader {}
impl RefUnwindSafe for Loader {}

impl fmt::Debug for Loader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Loader");
        fields
            .field("variables", &self.variables)
            .field("start", &self.start)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Grammar").field(&self.definitions.sources[0].name()).finish()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Program").field(&self.definitions.sources[0].name()).finish()
    }
}
