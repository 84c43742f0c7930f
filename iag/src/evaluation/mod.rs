//! Demands for values, and the warehouse that remembers them.

pub(crate) mod backend;
pub(crate) mod eod;
pub(crate) mod explain;
mod line_ends;
mod named_form;
mod nodes;
pub(crate) mod plain;
pub(crate) mod recorded;
mod reports;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use ifadl::evaluator::{self, Demand, LAST_TIME, Stop};
use ifadl::limits::{Limit, Limits, Meter};
use ifadl::program::{Expr, VariableId};
use ifadl::value::{self as inner, PrintError};

use crate::context::Context;
use crate::definitions::Definitions;
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind, limit};
use crate::input::Input;
use crate::load::Program;
use crate::options::Options;
use crate::source::Source;
use crate::value::{Style, Value};
use backend::Backend;
use explain::Subject;
pub use reports::Reports;

/// The values of one input or program. Each is computed when it is first demanded.
///
/// After any error, later answers are still right.
pub struct Evaluation {
    pub(crate) subject: Subject,
    pub(crate) backend: Backend,
}

/// An expression that is ready to be demanded from the [`Evaluation`] that made it.
#[derive(Clone)]
pub struct Query {
    pub(crate) variable: VariableId,
    /// Tells this query from one of another evaluation with the same number.
    body: Arc<Expr>,
    warnings: Vec<Diagnostic>,
}

/// The work that an [`Evaluation`] has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Definitions evaluated.
    pub computed: u64,
    /// Demands that were answered from the warehouse.
    pub reused: u64,
    /// The most cells that the warehouse held at once.
    pub stored: u64,
}

impl Input {
    /// Starts an evaluation. Nothing is computed until it is demanded.
    pub fn evaluate(&self, options: &Options) -> Evaluation {
        Evaluation::new(self.grammar.definitions.clone(), Some(self.clone()), options)
    }
}

impl Program {
    /// Starts an evaluation. Nothing is computed until it is demanded.
    pub fn evaluate(&self, options: &Options) -> Evaluation {
        Evaluation::new(self.definitions.clone(), None, options)
    }
}

impl Evaluation {
    /// The result at the root, time 0 and identifier `""`.
    ///
    /// # Errors
    ///
    /// As [`demand`](Self::demand), or the messages of a `report fatal`, which is made first.
    pub fn result(&mut self) -> Result<Value, Error> {
        self.pass_fatal_reports()?;
        self.demand(&self.result_query(), &Context::default())
    }

    /// The result expression, to demand at other contexts.
    pub fn result_query(&self) -> Query {
        Query::new(&self.subject.definitions, Vec::new())
    }

    /// Reads an expression. It sees the attributes and global functions, or the program's outer `where`.
    ///
    /// # Errors
    ///
    /// The mistakes in the expression.
    pub fn query(&mut self, expression: Source) -> Result<Query, Error> {
        let known = &self.subject.definitions;
        let mut extended = known.with_query(expression)?;
        let warnings = std::mem::replace(&mut extended.warnings, known.warnings.clone());
        let query = Query::new(&extended, warnings);
        (extended.result, extended.reports) = (known.result, known.reports.clone());
        if let Some(engine) = known.engine.get() {
            extended.engine = engine.extended(extended.program.clone()).into();
        }
        self.subject.definitions = Arc::new(extended);
        self.backend.update(&self.subject);
        Ok(query)
    }

    /// The value of a query at a context.
    ///
    /// # Errors
    ///
    /// The value is an `error`, or there is none because of a cycle, a limit or an interruption.
    pub fn demand(&mut self, query: &Query, context: &Context) -> Result<Value, Error> {
        let context = self.admit(query, context)?;
        let value = self.backend.demand(query.variable, &context);
        self.subject.value(value.map_err(|stop| self.subject.stop(stop, query.variable))?, &context)
    }

    /// A value as text. Unlike `to_string`, this keeps to the limits on time and memory.
    ///
    /// # Errors
    ///
    /// A limit, or two keys of a map that are the same in JSON.
    pub fn print(&self, value: &Value, style: Style) -> Result<String, Error> {
        let style = match style {
            Style::Literal => inner::Style::Literal,
            Style::Bare => inner::Style::Bare,
            Style::Json => inner::Style::Json,
        };
        let Subject { definitions, limits, .. } = &self.subject;
        value.0.print(style, &mut Meter::new(limits.clone())).map_err(|fault| {
            let (kind, found) = match fault {
                PrintError::Limit(limit) => limit::in_printing(limit, limits),
                PrintError::KeysCollide(key) => (ErrorKind::Accident, explain::collision(&key)),
            };
            let result = &definitions.program.variables[definitions.result.index()];
            self.subject.error(kind, found.label(result.span, ""))
        })
    }

    /// Takes the limits, the deadline and the monitor of `options` for later demands.
    pub fn set_limits(&mut self, options: &Options) {
        self.replace_limits(options.limits.clone());
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        let counts = self.backend.counts();
        Statistics { computed: counts.computed, reused: counts.reused, stored: counts.stored }
    }

    fn new(definitions: Arc<Definitions>, input: Option<Input>, options: &Options) -> Self {
        let subject = Subject { definitions, input, limits: options.limits.clone() };
        Self { backend: Backend::plain(&subject, options), subject }
    }

    pub(crate) fn replace_limits(&mut self, limits: Limits) {
        self.subject.limits = limits;
        self.backend.update(&self.subject);
    }

    /// The context as the evaluators take it, if the demand makes sense and there is time for it.
    fn admit(&self, query: &Query, context: &Context) -> Result<evaluator::Context, Error> {
        let refuse = |kind, message: String| {
            Err(Error::new(kind, [Diagnostic::new(Severity::Error, message)]))
        };
        let variable = self.subject.definitions.program.variables.get(query.variable.index());
        let Some(variable) = variable.filter(|it| Arc::ptr_eq(&it.body, &query.body)) else {
            return refuse(
                ErrorKind::Definition,
                "this query belongs to another evaluation".to_owned(),
            );
        };
        if context.time().iter().chain(context.node()).any(|number| *number > LAST_TIME) {
            return refuse(
                ErrorKind::Limit,
                format!("time points and child numbers end at {LAST_TIME}"),
            );
        }
        let context = context.within(self.subject.tree());
        // An evaluator looks only now and then, and so never in an endless run of short demands.
        let limits = &self.subject.limits;
        let reached = if limits.monitor.interrupted.load(Relaxed) {
            Limit::Interrupted
        } else if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Limit::Timeout
        } else {
            return Ok(context);
        };
        let demand = Demand { name: variable.name.clone(), definition: variable.span, context };
        Err(self.subject.stop(Stop::Limit(reached, Some(demand.into())), query.variable))
    }
}

impl Query {
    /// What is likely wrong with the expression.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    fn new(definitions: &Definitions, warnings: Vec<Diagnostic>) -> Self {
        let variable = definitions.result;
        Self {
            variable,
            body: definitions.program.variables[variable.index()].body.clone(),
            warnings,
        }
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Query").finish_non_exhaustive()
    }
}

impl fmt::Debug for Evaluation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Evaluation")
            .field("input", &self.subject.input)
            .finish_non_exhaustive()
    }
}
