//! Prints the result and then the reports of one evaluation.

use iag::{Context, Error, Evaluation, Input, Reports, Value};
use serde_json::json;

use super::flags::{ContextFlags, ShowFlags};
use crate::terminal::output::Output;

pub fn answer(
    evaluation: &mut Evaluation,
    input: Option<&Input>,
    context: &ContextFlags,
    flags: &ShowFlags,
    output: &mut Output,
) {
    output.messages(&input.map(Input::warnings).unwrap_or_default());
    if let Some(fatal) = evaluation.fatal_reports() {
        return show_reports(&fatal, output);
    }
    match (Printer { evaluation, input, context, flags, output }).results() {
        Ok(()) => show_reports(&evaluation.other_reports(), output),
        Err(stop) => output.error(&stop),
    }
}

fn show_reports(reports: &Reports, output: &mut Output) {
    output.raise(reports.status());
    output.messages(reports.diagnostics());
    if let Some(stop) = reports.stop() {
        output.error(stop);
    }
}

struct Printer<'a, 'o> {
    evaluation: &'a mut Evaluation,
    input: Option<&'a Input>,
    context: &'a ContextFlags,
    flags: &'a ShowFlags,
    output: &'a mut Output<'o>,
}

impl Printer<'_, '_> {
    /// Fails with what ends the run. An `error` value does not: it is shown in place of its line.
    fn results(&mut self) -> Result<(), Error> {
        let (query, start) = (self.evaluation.result_query(), self.context.context());
        if self.flags.nodes {
            for (node, value) in self.evaluation.nodes(&query, &start)? {
                self.line(&start.clone().at_node(node), value)?;
            }
        } else if self.flags.ids {
            for name in self.input.map(Input::identifiers).unwrap_or_default() {
                let context = start.clone().at_identifier(name);
                let value = self.evaluation.demand(&query, &context);
                if !value.as_ref().is_ok_and(Value::is_eod) {
                    self.line(&context, value)?;
                }
            }
        } else {
            let (first, outer) = start.time().split_first().unwrap_or((&0, &[]));
            // Only the first `eod` of a grammar is traced.
            let mut may_trace = self.input.is_some();
            for step in 0..self.flags.times.unwrap_or(1) {
                let context =
                    start.clone().at_time([first + step].into_iter().chain(outer.iter().copied()));
                let value = self.evaluation.demand(&query, &context);
                let is_eod = value.as_ref().is_ok_and(Value::is_eod);
                self.line(&context, value)?;
                if is_eod && std::mem::take(&mut may_trace) {
                    self.output.messages(self.evaluation.explain_eod(&query, &context).as_slice());
                }
            }
        }
        Ok(())
    }

    fn line(&mut self, context: &Context, value: Result<Value, Error>) -> Result<(), Error> {
        match value.and_then(|value| self.evaluation.print(&value, self.flags.style())) {
            Ok(text) if self.flags.jsonl => {
                let object = self.object(context, &text);
                self.output.unprefixed_result(object);
            }
            Ok(text) if self.flags.nodes => {
                self.output.result(format!("{:?} = {text}", context.node()))
            }
            Ok(text) if self.flags.ids => {
                self.output.result(format!("{} = {text}", context.identifier()))
            }
            Ok(text) => self.output.result(text),
            Err(error) if error.kind().is_value() => self.output.error(&error),
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// A line of `--jsonl`. It has each coordinate that a flag sets or varies. `value` is JSON already.
    fn object(&self, context: &Context, value: &str) -> String {
        let (given, flags) = (self.context, self.flags);
        let time = || {
            let mut levels = context.time().to_vec();
            levels.resize(given.time.as_ref().map_or(1, |time| time.count().max(1)), 0);
            if let [only] = levels[..] { json!(only) } else { json!(levels) }
        };
        let fields = [
            ("file", self.input.map(|input| json!(input.source().name()))),
            ("node", (flags.nodes || given.node.is_some()).then(|| json!(context.node()))),
            ("time", (flags.times.is_some() || given.time.is_some()).then(time)),
            ("id", (flags.ids || given.id.is_some()).then(|| json!(context.identifier()))),
        ];
        let fields =
            fields.into_iter().filter_map(|(key, value)| Some(format!("\"{key}\":{},", value?)));
        format!("{{{}\"value\":{value}}}", String::from_iter(fields))
    }
}
