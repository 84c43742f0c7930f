//! A grammar's messages about an input.

mod message;

use std::collections::hash_map::Entry;

use ifadl::diagnostic::{self as inner, Severity, Span};
use ifadl::evaluator::{Context, Stop};
use ifadl::limits::{Limit, Meter};
use ifadl::tree::NodeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::Evaluation;
use super::explain::Subject;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::grammar::Report;
use message::{Flaw, Reader};

/// What a grammar's `report` declarations say about an input.
#[derive(Clone, Debug, Default)]
pub struct Reports {
    diagnostics: Vec<Diagnostic>,
    status: u8,
    stop: Option<Error>,
    is_fatal: bool,
}

impl Reports {
    /// The messages, in the document order of the nodes that gave them, and at one node in the order of their
    /// declarations. A message stands once at one place. Its labels after the first are its `also` places.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The cycle, limit or interruption that kept the rest from being made.
    pub fn stop(&self) -> Option<&Error> {
        self.stop.as_ref()
    }

    /// Whether these are the messages of a `report fatal`, so that the input has no result and no other report.
    pub fn is_fatal(&self) -> bool {
        self.is_fatal
    }

    /// 0 for warnings at most, 1 for an error in the input, and 3 for an accident or a stop.
    pub fn status(&self) -> u8 {
        self.stop.as_ref().map_or(self.status, |stop| stop.kind().status())
    }
}

impl Evaluation {
    /// Evaluates each report at every node, at time 0 and identifier `""`. A program has none.
    ///
    /// Each `report fatal` comes first, and the first that has a message is the only one to be made. Messages at or
    /// directly around a [repaired](crate::Options::with_repair) syntax error are left out.
    pub fn reports(&mut self) -> Reports {
        self.fatal_reports().unwrap_or_else(|| self.other_reports())
    }

    /// The first `report fatal` that has a message or can't be made, if there is one.
    #[doc(hidden)]
    pub fn fatal_reports(&mut self) -> Option<Reports> {
        let definitions = self.subject.definitions.clone();
        let made = definitions
            .reports
            .iter()
            .filter(|report| report.is_fatal)
            .map(|report| self.make(&[*report]));
        made.into_iter().find(|reports| reports.is_fatal || reports.stop.is_some())
    }

    /// All but the fatal reports.
    #[doc(hidden)]
    pub fn other_reports(&mut self) -> Reports {
        let others = self.subject.definitions.reports.iter().filter(|report| !report.is_fatal);
        self.make(&Vec::from_iter(others.copied()))
    }

    /// Fails with the messages of a `report fatal`.
    pub(super) fn pass_fatal_reports(&mut self) -> Result<(), Error> {
        let Some(reports) = self.fatal_reports() else { return Ok(()) };
        let kind = if reports.status == ErrorKind::Accident.status() {
            ErrorKind::Accident
        } else {
            ErrorKind::Input
        };
        Err(reports.stop.unwrap_or_else(|| Error::new(kind, reports.diagnostics)))
    }

    fn make(&mut self, declared: &[Report]) -> Reports {
        let mut stop = None;
        let mut found = Vec::new();
        let mut reporting = 0;
        for report in declared {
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
            reader: Reader::new(&self.subject, Meter::new(self.subject.limits.clone())),
            reports: Reports::default(),
            shown: FxHashMap::default(),
        };
        let halted = found.iter().find_map(|(node, report, value)| {
            let limit = collector.add(*node, *report, value).err()?;
            Some(self.subject.stop(Stop::Limit(limit, None), report.query))
        });
        Reports { stop: stop.or(halted), ..collector.reports }
    }
}

/// Turns the values of reports into diagnostics.
struct Collector<'a> {
    subject: &'a Subject,
    reader: Reader<'a>,
    reports: Reports,
    /// Where each message stands among the diagnostics, by its text and its place. An accident has two places, in the
    /// grammar and in the input.
    shown: FxHashMap<(String, Vec<Span>), usize>,
}

impl Collector<'_> {
    fn add(&mut self, node: NodeId, report: Report, value: &Value) -> Result<(), Limit> {
        match value {
            _ if self.reader.is_near_repair(node) => Ok(()),
            Value::Error(fault)
                if fault.node.is_some_and(|node| self.reader.is_near_repair(node)) =>
            {
                Ok(())
            }
            Value::Error(fault) => {
                let (kind, found) = self.subject.fault(fault);
                self.push(report, Some(kind), found)
            }
            Value::List(messages) => {
                messages.iter().try_for_each(|message| self.message(node, report, message))
            }
            _ => self.message(node, report, value),
        }
    }

    fn message(&mut self, node: NodeId, report: Report, value: &Value) -> Result<(), Limit> {
        match self.reader.message(report.severity, node, value) {
            Ok(found) => self.push(report, None, found),
            Err(Flaw::AtRepair) => Ok(()),
            Err(Flaw::Limit(limit)) => Err(limit),
            Err(Flaw::Shape { what, hint }) => {
                let declared =
                    self.subject.definitions.program.variables[report.query.index()].span;
                let place = self.subject.span(Some(node)).unwrap_or_default();
                let found = inner::Diagnostic::error(declared, what)
                    .label(place, "at this part of the input");
                self.push(report, Some(ErrorKind::Accident), found.hint(hint))
            }
        }
    }

    /// `fault` is the kind of `error` that this shows, or `None` for a message that the grammar gave.
    fn push(
        &mut self,
        report: Report,
        fault: Option<ErrorKind>,
        found: inner::Diagnostic,
    ) -> Result<(), Limit> {
        self.reader.meter.reserve((2 * size_of::<Diagnostic>() + found.message.len()) as u64)?;
        if found.severity == Severity::Error {
            self.reports.status =
                self.reports.status.max(fault.unwrap_or(ErrorKind::Input).status());
        }
        self.reports.is_fatal |= report.is_fatal;
        let place =
            found.labels.iter().take(if fault == Some(ErrorKind::Accident) { 2 } else { 1 });
        let key = (found.message.clone(), place.map(|(span, _)| *span).collect());
        let located = self.subject.locate(found);
        let located = if fault.is_none() { located.into_report() } else { located };
        let diagnostics = &mut self.reports.diagnostics;
        match self.shown.entry(key) {
            Entry::Vacant(new) => {
                new.insert(diagnostics.len());
                diagnostics.push(located);
            }
            Entry::Occupied(first) if diagnostics[*first.get()].severity() < located.severity() => {
                diagnostics[*first.get()] = located;
            }
            Entry::Occupied(_) => {}
        }
        Ok(())
    }
}
