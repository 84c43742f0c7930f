//! Grammars and programs, ready to run.

use std::fmt;
use std::sync::Arc;

use ifadl::diagnostic::SourceId;
use ifadl::resolve::{Let, Module};
use ifadl::syntax::{Tokens, is_name};

use crate::definitions::{Definitions, accept};
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind};
use crate::grammar::{self, Lowered};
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

/// Loads a grammar or a program that has free variables.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    /// Each variable's name and then its expression.
    variables: Vec<Source>,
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

    /// What is likely wrong with it, as far as loading shows.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.definitions.warnings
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
}

impl Loader {
    /// Defines a free variable. The expression sees the attributes, or the program's outer `where`.
    #[must_use]
    pub fn with_variable(mut self, name: &str, expression: Source) -> Self {
        self.variables.extend([Source::new(expression.name(), name), expression]);
        self
    }

    /// As [`Grammar::load`].
    ///
    /// # Errors
    ///
    /// All the mistakes that were found in the grammar and the variables.
    pub fn grammar(&self, source: Source) -> Result<Grammar, Error> {
        let sources = self.sources(source)?;
        let tokens = tokenize(&sources);
        let Lowered { cfg, semantics, mut diagnostics } =
            grammar::lower(&tokens[0], &lets(&tokens));
        let parser = cfg.and_then(|cfg| Parser::new(cfg).map_err(|it| diagnostics.extend(it)).ok());
        diagnostics.sort_by_key(|found| found.labels.first().map(|(span, _)| *span));
        let ((semantics, parser), warnings) =
            accept((semantics.zip(parser), diagnostics), &sources)?;
        let definitions =
            Definitions::new(semantics.module, semantics.result, sources.clone(), warnings);
        let definitions = Arc::new(Definitions { reports: semantics.reports, ..definitions });
        Ok(Grammar { definitions, parser: Arc::new(parser) })
    }

    /// As [`Program::load`].
    ///
    /// # Errors
    ///
    /// All the mistakes that were found in the program and the variables.
    pub fn program(&self, source: Source) -> Result<Program, Error> {
        let sources = self.sources(source)?;
        let tokens = tokenize(&sources);
        let read = Module::of_program(&tokens[0], &lets(&tokens));
        let ((module, result), warnings) = accept(read, &sources)?;
        Ok(Program {
            definitions: Arc::new(Definitions::new(module, result, sources.clone(), warnings)),
        })
    }

    fn sources(&self, main: Source) -> Result<Vec<Source>, Error> {
        let sources: Vec<Source> =
            [main].into_iter().chain(self.variables.iter().cloned()).collect();
        let mut refusals: Vec<Diagnostic> =
            sources.iter().filter_map(|it| it.check_size().err()).collect();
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
        if refusals.is_empty() {
            Ok(sources)
        } else {
            Err(Error::new(ErrorKind::Definition, refusals))
        }
    }
}

fn tokenize(sources: &[Source]) -> Vec<Tokens<'_>> {
    (0..).zip(sources).map(|(id, source)| Tokens::new(SourceId(id), source.text())).collect()
}

fn lets<'t>(tokens: &'t [Tokens<'t>]) -> Vec<Let<'t>> {
    tokens[1..].chunks(2).map(|pair| (pair[0].name(0), &pair[1])).collect()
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
