//! `:stream`, `:attrs` and `:table`.

use eduction::trace::Named;
use ifadl::evaluator::{Context, LAST_TIME};
use ifadl::program::{Op, VariableId};
use ifadl::value::Value;

use super::syntax;
use crate::error::Error;
use crate::inspect::demands::{Glimpse, Patience};
use crate::inspect::inspector::{Inspector, mistake};
use crate::inspect::{describe, layout};

const TIME_POINTS: u64 = 10;
const LISTED_IDENTIFIERS: usize = 50;
/// Values that share their parts can be endless to compare.
const COMPARED_ELEMENTS: usize = 1 << 26;
const CHANGE: &str = "* ";
const NO_CHANGE: &str = "  ";

impl Inspector {
    pub(super) fn stream(&mut self, text: &str) -> Result<(), Error> {
        let (text, count) = syntax::with_count(text, TIME_POINTS)?;
        let expressions = syntax::expressions(text);
        let queries = self.queries(&expressions)?;
        let headings = expressions.iter().map(|it| format!("{NO_CHANGE}{it}"));
        let mut rows = vec![["time".to_owned()].into_iter().chain(headings).collect()];
        let mut earlier: Vec<Option<Value>> = vec![None; queries.len()];
        let (contexts, end) = self.time_points(count)?;
        let outcome = contexts.into_iter().try_for_each(|context| {
            let mut row = vec![describe::time(&context.time, self.here.time.len().max(1))];
            for (query, earlier) in queries.iter().zip(&mut earlier) {
                let value = self.demand(*query, &context)?;
                row.push(format!(
                    "{}{}",
                    mark(earlier.as_ref(), &value),
                    self.value(&value, self.width)
                ));
                *earlier = Some(value);
            }
            rows.push(row);
            Ok(())
        });
        rows.extend(end.filter(|_| outcome.is_ok()).map(|end| vec![end]));
        if rows.len() > 1 {
            self.say(layout::fitted(&rows, self.width));
        }
        outcome
    }

    pub(super) fn attributes(&mut self) -> Result<(), Error> {
        let definitions = self.subject.definitions.clone();
        let is_listed = |name: &&str| match definitions.scope.value(name) {
            Some(Op::Attribute(attribute)) => self.is_defined_here(Named::Attribute(*attribute)),
            _ => true,
        };
        let mut names: Vec<&str> = definitions.scope.value_names().filter(is_listed).collect();
        names.sort_unstable();
        let calls = self.rows_of_calls()?;
        if names.is_empty() && calls.is_empty() {
            self.say("nothing is defined here");
            return Ok(());
        }
        let (here, mut patience) = (self.here.clone(), Patience::brief());
        let mut rows = vec![["name", "value", "varies in"].map(str::to_owned).to_vec()];
        let mut glimpses = Vec::new();
        for name in names {
            let query = self.query(name)?;
            let glimpse = self.glimpse(query, &here, &mut patience)?;
            let varies = self.recording.varies_at(self.named(query), &here.node);
            let varies = varies.map(describe::dimensions).unwrap_or_default();
            rows.push(vec![name.to_owned(), self.glimpsed(&glimpse), varies]);
            glimpses.push(glimpse);
        }
        rows.extend(calls);
        self.say(layout::fitted(&rows, self.width));
        self.explain_gaps(&glimpses);
        Ok(())
    }

    pub(super) fn table(&mut self, text: &str) -> Result<(), Error> {
        let (expression, count) = syntax::with_count(text, TIME_POINTS)?;
        let query = self.query(expression)?;
        let mut names = Vec::from_iter(
            self.identifiers(Some(query)).iter().map(|name| Value::from(name.as_str())),
        );
        if let Err(position) = names.binary_search(&self.here.identifier)
            && self.here.has_identifier()
        {
            names.insert(position, self.here.identifier.clone());
        }
        if names.is_empty() {
            return Err(mistake("there are no identifiers to list", "choose one with `:id NAME`"));
        }
        let (contexts, end) = self.time_points(count)?;
        let time = |at: &Context| {
            format!("{NO_CHANGE}{}", describe::time(&at.time, self.here.time.len().max(1)))
        };
        let mut rows =
            vec![["id \\ time".to_owned()].into_iter().chain(contexts.iter().map(time)).collect()];
        let (mut patience, mut gaps) = (Patience::brief(), Vec::new());
        let (mut looked_at, mut empty) = (0, 0);
        for name in &names {
            if rows.len() > LISTED_IDENTIFIERS {
                break;
            }
            looked_at += 1;
            let mut glimpses = Vec::new();
            for context in &contexts {
                let context = Context { identifier: name.clone(), ..context.clone() };
                glimpses.push(self.glimpse(query, &context, &mut patience)?);
            }
            if names.len() > LISTED_IDENTIFIERS && glimpses.iter().all(Glimpse::is_eod) {
                empty += 1;
                continue;
            }
            let name = name.as_text().map_or_else(|| describe::identifier(name), String::from);
            rows.push([name].into_iter().chain(self.marked_row(&glimpses)).collect());
            gaps.extend(glimpses.into_iter().filter(|it| !matches!(it, Glimpse::Value(_))));
        }
        if empty > 0 {
            rows.push(vec![format!(
                "… {} with only eod",
                layout::count(empty, "identifier", "identifiers")
            )]);
        }
        if looked_at < names.len() {
            rows.push(vec![format!(
                "… {} more; `:id NAME` and `:stream` show one",
                names.len() - looked_at
            )]);
        }
        rows.extend(end.map(|end| vec![end]));
        self.say(layout::fitted(&rows, self.width));
        self.explain_gaps(&gaps);
        Ok(())
    }

    pub(super) fn queries(&mut self, expressions: &[&str]) -> Result<Vec<VariableId>, Error> {
        expressions.iter().map(|expression| self.query(expression)).collect()
    }

    /// Says how to learn more about the values that are missing from a table.
    pub(super) fn explain_gaps(&mut self, glimpses: &[Glimpse]) {
        if glimpses.iter().any(|it| matches!(it, Glimpse::Unfinished)) {
            self.say("unfinished: not settled after a brief look; type it alone to wait for it, or try `:stream`");
        }
        if glimpses.iter().any(|it| matches!(it, Glimpse::Cycle)) {
            self.say("cycle: it rests on a value that demands itself; type it alone to see how");
        }
    }

    /// This context and those after it in the innermost loop, and a remark if that loop ends sooner.
    fn time_points(&mut self, count: u64) -> Result<(Vec<Context>, Option<String>), Error> {
        let turns = self.turns()?.filter(|turns| self.now().saturating_add(count) > turns.count);
        if let Some(turns) = turns.as_ref().filter(|turns| self.now() >= turns.count) {
            return Err(turns.refusal());
        }
        let points = (self.now()..=turns.as_ref().map_or(LAST_TIME, |turns| turns.count - 1))
            .take(count as usize);
        let contexts =
            points.map(|point| Context { time: self.time_at(point), ..self.here.clone() });
        Ok((contexts.collect(), turns.map(|turns| turns.remark())))
    }

    fn marked_row(&self, glimpses: &[Glimpse]) -> Vec<String> {
        let mut earlier = None;
        let entries = glimpses.iter().map(|glimpse| {
            let value = if let Glimpse::Value(value) = glimpse { Some(value) } else { None };
            let before = std::mem::replace(&mut earlier, value);
            let mark = value.map_or(NO_CHANGE, |value| mark(before, value));
            format!("{mark}{}", self.glimpsed(glimpse))
        });
        entries.collect()
    }
}

fn mark(earlier: Option<&Value>, value: &Value) -> &'static str {
    let is_new = earlier.is_some_and(|it| !it.is_identical(value, &mut { COMPARED_ELEMENTS }));
    if is_new { CHANGE } else { NO_CHANGE }
}
