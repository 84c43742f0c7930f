//! A query's value at every node.

use ifadl::diagnostic::Diagnostic;
use ifadl::evaluator::{self, Place};
use ifadl::limits::Meter;
use ifadl::value as inner;

use super::{Evaluation, Query};
use crate::context::{Context, path};
use crate::error::{Error, ErrorKind};
use crate::value::Value;

/// A program's shape may have no end. These bound the part that is listed.
const MAX_SHAPE_DEPTH: usize = 2_000;
const MAX_SHAPE_NODES: usize = 1_000_000;

impl Evaluation {
    /// The value of a query at each node from the context's down, in document order, leaving out `eod`.
    ///
    /// Each node is given by its child numbers, innermost first. In a program, the children of a node
    /// are child 0, child 1, and those after them up to the first where the query is `eod`.
    ///
    /// # Errors
    ///
    /// A cycle, a limit or an interruption. An `error` at one node is given with that node.
    pub fn nodes(
        &mut self,
        query: &Query,
        context: &Context,
    ) -> Result<impl Iterator<Item = (Vec<u64>, Result<Value, Error>)> + use<>, Error> {
        let mut context = self.admit(query, context)?;
        let found = if self.subject.input.is_some() && context.node.below.is_empty() {
            let found = self.backend.survey(query.variable, &context);
            let found = found.map_err(|stop| self.subject.stop(stop, query.variable))?.into_iter();
            found
                .map(|(node, value)| (Place { anchor: Some(node), below: Vec::new() }, value))
                .collect()
        } else {
            self.shape(query, context.clone())?
        };
        let subject = self.subject.clone();
        Ok(found.into_iter().map(move |(place, value)| {
            context.node = place;
            (path(&context.node, subject.tree()), subject.value(value, &context))
        }))
    }

    fn shape(
        &mut self,
        query: &Query,
        mut context: evaluator::Context,
    ) -> Result<Vec<(Place, inner::Value)>, Error> {
        let top = context.node.below.len();
        let mut meter = Meter::new(self.subject.limits.clone());
        let mut found = Vec::new();
        loop {
            let depth = context.node.below.len() - top;
            if depth > MAX_SHAPE_DEPTH || found.len() > MAX_SHAPE_NODES {
                return Err(self.endless(query));
            }
            let stopped = |stop| self.subject.stop(stop, query.variable);
            let room = meter.reserve(size_of_val(&context.node.below[..]) as u64);
            room.map_err(|limit| stopped(evaluator::Stop::Limit(limit, None)))?;
            let value = self.backend.demand(query.variable, &context).map_err(stopped)?;
            let is_entered = value.is_proper() || (depth == 0 && value.is_eod());
            let is_last = !value.is_proper() && context.node.below.last() != Some(&0);
            if !value.is_eod() {
                found.push((context.node.clone(), value));
            }
            let below = &mut context.node.below;
            if is_entered && self.subject.input.is_none() {
                below.push(0);
                continue;
            }
            if is_last && depth > 0 {
                below.pop();
            }
            match below[top..].last_mut() {
                Some(number) => *number += 1,
                None => return Ok(found),
            }
        }
    }

    fn endless(&self, query: &Query) -> Error {
        let span = self.subject.definitions.program.variables[query.variable.index()].span;
        let message =
            format!("reached the limit of {MAX_SHAPE_NODES} nodes or {MAX_SHAPE_DEPTH} levels");
        let hint = "a program's tree ends where its value is `eod`: try `if length(index) < 3 and (isroot or head(index) < 2) then … fi`";
        self.subject.error(ErrorKind::Limit, Diagnostic::error(span, message).hint(hint))
    }
}
