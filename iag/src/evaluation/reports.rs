//! A grammar's messages about an input.

use ifadl::diagnostic::{self as inner, Severity};
use ifadl::evaluator::{Context, Stop};
use ifadl::limits::{Limit, Meter};
use ifadl::tree::NodeId;
use ifadl::value::{PrintError, Style, Value};
use rustc_hash::FxHashSet;

use super::Evaluation;
use super::explain::Subject;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::grammar::Report;

const LONGEST_PREVIEW: usize = 40;

/// What a grammar's `report` declarations say about an input.
#[derive(Clone, Debug, Default)]
pub struct Reports {
    diagnostics: Vec<Diagnostic>,
    status: u8,
    stop: Option<Error>,
}

impl Reports {
    /// The messages, in document order. Those at one node stand in the order of their declarations.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The cycle, limit or interruption that kept the rest from being made.
    pub fn stop(&self) -> Option<&Error> {
        self.stop.as_ref()
    }

    /// 0 for warnings at most, 1 for an error in the input, and 3 for an accident or a stop.
    pub fn status(&self) -> u8 {
        self.stop.as_ref().map_or(self.status, |stop| stop.kind().status())
    }
}

impl Evaluation {
    /// Evaluates each report at every node, at time 0 and identifier `""`. A program has none.
    pub fn reports(&mut self) -> Reports {
        let mut stop = None;
        let mut found = Vec::new();
        let mut reporting = 0;
        for report in &self.subject.definitions.reports {
            match self.backend.survey(report.query, &Context::default()) {
                Ok(values) => {
                    reporting += usize::from(!values.is_empty());
                    found.extend(values.into_iter().map(|(node, value)| (node, *report, value)));
                }
                Err(reason) => {
                    stop = Some(self.subject.stop(reason, report.query));
                    break;
                }
            }
        }
        if let Some(tree) = self.subject.tree().filter(|_| reporting > 1) {
            let mut ranks = vec![0_u32; tree.id_bound()];
            (0..)
                .zip(tree.subtree(tree.root()))
                .for_each(|(rank, node)| ranks[node.index()] = rank);
            found.sort_by_key(|(node, ..)| ranks[node.index()]);
        }
        let mut collector = Collector {
            subject: &self.subject,
            reports: Reports::default(),
            shown: FxHashSet::default(),
            meter: Meter::new(self.subject.limits.clone()),
        };
        let halted = found.iter().find_map(|(node, report, value)| {
            let limit = collector.add(*node, *report, value).err()?;
            Some(self.subject.stop(Stop::Limit(limit, None), report.query))
        });
        Reports { stop: stop.or(halted), ..collector.reports }
    }
}

struct Collector<'a> {
    subject: &'a Subject,
    reports: Reports,
    /// An `error` may reach many nodes, and is shown once.
    shown: FxHashSet<(&'a str, inner::Span, Option<NodeId>)>,
    meter: Meter,
}

impl<'a> Collector<'a> {
    fn add(&mut self, node: NodeId, report: Report, value: &'a Value) -> Result<(), Limit> {
        match value {
            Value::Error(fault) if self.shown.insert((&fault.message, fault.span, fault.node)) => {
                let (kind, found) = self.subject.fault(fault);
                self.push(kind.status(), found)
            }
            Value::Error(_) => Ok(()),
            Value::List(messages) => {
                messages.iter().try_for_each(|message| self.message(node, report, message))
            }
            _ => self.message(node, report, value),
        }
    }

    fn message(&mut self, node: NodeId, report: Report, message: &Value) -> Result<(), Limit> {
        let place = self.subject.span(Some(node)).unwrap_or_default();
        if message.is_text() {
            let text = match message.print(Style::Bare, &mut self.meter) {
                Err(PrintError::Limit(limit)) => return Err(limit),
                text => text.unwrap_or_default(),
            };
            let status =
                if report.severity == Severity::Error { ErrorKind::Input.status() } else { 0 };
            return self
                .push(status, inner::Diagnostic::new(report.severity, text).label(place, ""));
        }
        let declared = self.subject.definitions.program.variables[report.query.index()].span;
        let text = format!(
            "a report must give a string or a list of strings, not {}",
            message.preview(LONGEST_PREVIEW)
        );
        let found =
            inner::Diagnostic::error(declared, text).label(place, "at this part of the input");
        self.push(
            ErrorKind::Accident.status(),
            found.hint("write `if condition then \"message\" fi`"),
        )
    }

    fn push(&mut self, status: u8, found: inner::Diagnostic) -> Result<(), Limit> {
        self.meter.reserve(2 * size_of::<Diagnostic>() as u64)?;
        self.reports.status = self.reports.status.max(status);
        self.reports.diagnostics.push(self.subject.locate(found));
        Ok(())
    }
}
