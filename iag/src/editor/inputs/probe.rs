//! Evaluates `editor` declarations so that a fault in one spoils no more than its own answer.

use ifadl::diagnostic::Diagnostic;
use ifadl::evaluator::{Context, Stop};
use ifadl::limits::Limit;
use ifadl::program::VariableId;
use ifadl::tree::{NodeId, Place};
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::shape;
use crate::document::Document;
use crate::error::{Error, ErrorKind};
use crate::evaluation::{Evaluation, Query};
use crate::grammar::EditorQueries;
use crate::input::Input;

/// More faults than these in one answer would only repeat themselves.
const MOST_FAULTS: usize = 5;
const LONGEST_PREVIEW: usize = 40;

/// One document, for the length of one question. Its methods fail only when they are interrupted.
pub struct Probe<'d> {
    pub input: Input,
    pub editor: EditorQueries,
    pub evaluation: &'d mut Evaluation,
    pub queries: &'d mut FxHashMap<String, Query>,
    faults: &'d mut Vec<Error>,
    /// After a cycle or a limit, other nodes would likely take as long to meet it again.
    has_stopped: bool,
}

impl<'d> Probe<'d> {
    pub fn new(
        document: &'d mut Document,
        queries: &'d mut FxHashMap<String, Query>,
        faults: &'d mut Vec<Error>,
    ) -> Self {
        let input = document.input().clone();
        let editor = input.grammar.definitions.editor;
        Self {
            input,
            editor,
            evaluation: document.evaluation(),
            queries,
            faults,
            has_stopped: false,
        }
    }

    /// Whether a cycle or a limit has left the answers incomplete.
    pub fn has_stopped(&self) -> bool {
        self.has_stopped
    }

    /// A declaration's value at a node, unless that is `eod` or a fault.
    pub fn at(&mut self, query: VariableId, node: NodeId) -> Result<Option<Value>, Error> {
        if self.has_stopped {
            return Ok(None);
        }
        let value = self.evaluation.backend.demand(query, &context(node, 0));
        Ok(self.unless_stopped(query, value)?.filter(|value| self.is_proper(value)))
    }

    /// The innermost node at the cursor at which a declaration has a value.
    pub fn innermost(
        &mut self,
        query: VariableId,
        offset: usize,
    ) -> Result<Option<(NodeId, Value)>, Error> {
        for node in shape::nodes_at(&self.input.tree, offset) {
            if let Some(value) = self.at(query, node)? {
                return Ok(Some((node, value)));
            }
        }
        Ok(None)
    }

    /// A declaration's values at all nodes, in document order.
    pub fn everywhere(&mut self, query: Option<VariableId>) -> Result<Vec<(NodeId, Value)>, Error> {
        let Some(query) = query.filter(|_| !self.has_stopped) else { return Ok(Vec::new()) };
        let values = self.evaluation.backend.survey(query, &Context::default());
        let mut values = self.unless_stopped(query, values)?.unwrap_or_default();
        values.retain(|(_, value)| self.is_proper(value));
        Ok(values)
    }

    /// Notes that a declaration gave the wrong kind of value at a node.
    pub fn refuse(&mut self, query: Option<VariableId>, wanted: &str, node: NodeId, value: &Value) {
        let Some(query) = query.filter(|_| self.faults.len() < MOST_FAULTS) else { return };
        let subject = &self.evaluation.subject;
        let message = format!(
            "this `editor` declaration must give {wanted}, not {}",
            value.preview(LONGEST_PREVIEW)
        );
        let found =
            Diagnostic::error(subject.definitions.program.variables[query.index()].span, message);
        let found =
            found.label(subject.span(Some(node)).unwrap_or_default(), "at this part of the input");
        self.faults.push(subject.error(ErrorKind::Accident, found));
    }

    fn unless_stopped<T>(
        &mut self,
        query: VariableId,
        outcome: Result<T, Stop>,
    ) -> Result<Option<T>, Error> {
        let stop = match outcome {
            Ok(answer) => return Ok(Some(answer)),
            Err(stop) => stop,
        };
        let is_interruption = matches!(stop, Stop::Limit(Limit::Interrupted, _));
        let error = self.evaluation.subject.stop(stop, query);
        if is_interruption {
            return Err(error);
        }
        self.has_stopped = true;
        self.faults.push(error);
        Ok(None)
    }

    /// A deliberate `error` is the input's fault, and so is an accident in a text that had to be repaired.
    fn is_proper(&mut self, value: &Value) -> bool {
        if let Value::Error(fault) = value
            && !fault.deliberate
            && self.input.syntax_errors().is_empty()
            && self.faults.len() < MOST_FAULTS
        {
            let (kind, found) = self.evaluation.subject.fault(fault);
            self.faults.push(self.evaluation.subject.error(kind, found));
        }
        value.is_proper()
    }
}

pub fn context(node: NodeId, time: u64) -> Context {
    let node = Place { anchor: Some(node), below: Vec::new() };
    Context { node, time: Vec::from_iter((time > 0).then_some(time)), ..Context::default() }
}
