//! Prints the result and then the reports of one evaluation.

use iag::{Context, Error, Evaluation, Input, Style, Value};

use super::flags::ShowFlags;
use crate::terminal::output::Output;

pub fn answer(
    evaluation: &mut Evaluation,
    input: Option<&Input>,
    context: &Context,
    flags: &ShowFlags,
    output: &mut Output,
) {
    if let Err(stop) = results(evaluation, input, context, flags, output) {
        return output.error(&stop);
    }
    let reports = evaluation.reports();
    output.raise(reports.status());
    output.messages(reports.diagnostics());
    if let Some(stop) = reports.stop() {
        output.error(stop);
    }
}

/// Fails with what ends the run. An `error` value does not: it is shown in place of its line.
fn results(
    evaluation: &mut Evaluation,
    input: Option<&Input>,
    context: &Context,
    flags: &ShowFlags,
    output: &mut Output,
) -> Result<(), Error> {
    let (query, style) = (evaluation.result_query(), flags.style());
    if flags.nodes {
        for (node, value) in evaluation.nodes(&query, context)? {
            line(evaluation, &format!("{node:?} = "), value, style, output)?;
        }
    } else if flags.ids {
        for name in input.map(Input::identifiers).unwrap_or_default() {
            let value = evaluation.demand(&query, &context.clone().at_identifier(name));
            if !value.as_ref().is_ok_and(Value::is_eod) {
                line(evaluation, &format!("{name} = "), value, style, output)?;
            }
        }
    } else {
        let (first, outer) = context.time().split_first().unwrap_or((&0, &[]));
        for step in 0..flags.times.unwrap_or(1) {
            let time = [first + step].into_iter().chain(outer.iter().copied());
            let value = evaluation.demand(&query, &context.clone().at_time(time));
            line(evaluation, "", value, style, output)?;
        }
    }
    Ok(())
}

fn line(
    evaluation: &Evaluation,
    start: &str,
    value: Result<Value, Error>,
    style: Style,
    output: &mut Output,
) -> Result<(), Error> {
    match value.and_then(|value| evaluation.print(&value, style)) {
        Ok(text) if start.is_empty() => output.result(text),
        Ok(text) => output.result(format!("{start}{text}")),
        Err(error) if error.kind().is_value() => output.error(&error),
        Err(stop) => return Err(stop),
    }
    Ok(())
}
