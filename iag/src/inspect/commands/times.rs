//! `:times`.

use eduction::trace::{Cell, Named, Record};
use ifadl::program::{Op, VariableId};
use ifadl::syntax::starts_name;

use super::syntax;
use crate::error::Error;
use crate::inspect::demands::Patience;
use crate::inspect::describe::UNFINISHED;
use crate::inspect::inspector::{Inspector, mistake};
use crate::inspect::{describe, layout};

const LISTED_TIMES: u64 = 40;

impl Inspector {
    pub(super) fn times(&mut self, text: &str) -> Result<(), Error> {
        let (name, most) = syntax::with_count(text, LISTED_TIMES)?;
        let named = self.named_by_user(name)?;
        if !self.is_defined_here(named) {
            self.say(self.undefined_here(named, name));
            return Ok(());
        }
        let (records, is_finished) = self.demands_for(named)?;
        let mut records: Vec<_> = records.into_iter().map(|(_, record)| record).collect();
        if !is_finished {
            self.say("the result is unfinished, so these are only its first demands");
        }
        let Some(varies) = records.first().map(|record| record.varies) else {
            self.say(format!("the result did not demand `{name}` here"));
            return Ok(());
        };
        let levels = records.iter().map(|it| it.context.time.len()).fold(1, usize::max);
        records.sort_by_cached_key(|Record { context, .. }| {
            let point = |level| context.time.get(level).copied().unwrap_or(0);
            (Vec::from_iter((0..levels).rev().map(point)), context.identifier.clone())
        });
        let row = |time: String, identifier: String, value: String| {
            [Some(time), varies.identifier().then_some(identifier), Some(value)]
                .into_iter()
                .flatten()
                .collect()
        };
        let heading = if levels > 1 { "time (inner first)" } else { "time" };
        let mut rows = vec![row(heading.to_owned(), "id".to_owned(), name.to_owned())];
        rows.extend(records.iter().take(most as usize).map(|Record { context, value, .. }| {
            let time = if varies.time() {
                describe::time(&context.time, levels)
            } else {
                "any".to_owned()
            };
            let value =
                value.as_ref().map_or(UNFINISHED.to_owned(), |it| self.value(it, self.width));
            row(time, describe::identifier(&context.identifier), value)
        }));
        if let Some(more @ 1..) = records.len().checked_sub(most as usize) {
            rows.push(vec![format!("… {more} more; `:times {name} N` shows N")]);
        }
        self.say(layout::fitted(&rows, self.width));
        Ok(())
    }

    /// The names of the input. Without one, the strings of the program and of `query` that start as
    /// a name does.
    pub(super) fn identifiers(&self, query: Option<VariableId>) -> Vec<String> {
        if let Some(input) = &self.subject.input {
            return input.identifiers().into_iter().map(str::to_owned).collect();
        }
        let program = &self.subject.definitions.program;
        let bodies = (program.variables.iter().map(|it| &it.body))
            .chain(program.functions.iter().map(|it| &it.body));
        let typed = query.map(|query| program.variables[query.index()].span.source);
        let bodies = bodies.filter(|it| {
            it.span.source.index() < self.subject.definitions.files().len()
                || Some(it.span.source) == typed
        });
        let mut names: Vec<String> = (bodies.flat_map(|body| body.walk()))
            .filter_map(
                |expr| if let Op::Constant(value) = &expr.op { value.as_text() } else { None },
            )
            .filter(|text| starts_name(text))
            .map(String::from)
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Refuses any expression but the name of an attribute or a variable.
    pub(super) fn named_by_user(&mut self, name: &str) -> Result<Named, Error> {
        if let Some(attribute) = self.called_attribute(name).filter(|_| self.is_about_calls(name)) {
            return Ok(Named::Attribute(attribute));
        }
        let query = self.query(name)?;
        let named = self.named(query);
        if named == Named::Variable(query) {
            let message = format!("`{name}` is no attribute or variable of yours");
            return Err(mistake(message, "`:attrs` lists them; `:stream` takes any expression"));
        }
        Ok(named)
    }

    /// The result's demands for something at this node, and whether the result is finished.
    pub(super) fn demands_for(
        &mut self,
        named: Named,
    ) -> Result<(Vec<(Cell, Record)>, bool), Error> {
        let mut patience = Patience::long(&mut self.subject.limits);
        let (tops, is_finished) = self.run_result(&mut patience)?;
        Ok((self.demands_under(&tops, named), is_finished))
    }

    /// The values of something at this node that these cells rest on.
    pub(super) fn demands_under(&self, tops: &[Cell], named: Named) -> Vec<(Cell, Record)> {
        let recording = &self.recording;
        let cells = recording.cells_under(tops).into_iter().filter(|it| recording.is(*it, named));
        let records = cells.map(|cell| (cell, recording.record(cell)));
        records.filter(|(_, it)| !it.varies.node() || it.context.node == self.here.node).collect()
    }
}
