//! One self-contained page that shows a run.

mod collections;
mod nodes;
mod reports;
mod values;

use eduction::trace::Named;
use ifadl::evaluator::{Context, Evaluator, Stop};
use ifadl::limits::Limit;
use serde_json::json;

use self::nodes::Drawing;
use crate::diagnostic::escape;
use crate::error::Error;
use crate::inspect::demands::Patience;
use crate::inspect::describe;
use crate::inspect::inspector::{Inspector, mistake};

/// In the order of their imports.
const MODULES: [&str; 7] = [
    include_str!("web/model.js"),
    include_str!("web/elements.js"),
    include_str!("web/layout.js"),
    include_str!("web/drawing.js"),
    include_str!("web/details.js"),
    include_str!("web/sliders.js"),
    include_str!("web/main.js"),
];

pub struct Page {
    pub html: String,
    /// What the page lacks. It says so itself, too.
    pub notices: Vec<String>,
}

impl Inspector {
    /// Runs the result and the reports afresh, and shows what they demanded.
    pub fn page(&mut self) -> Result<Page, Error> {
        let Some(input) = self.subject.input.clone() else {
            return Err(mistake(
                "a page shows an input with its tree",
                "give a grammar and an input",
            ));
        };
        self.forget();
        let contexts = self.result_contexts();
        let mut patience = Patience::long(&mut self.subject.limits);
        let mut notices = Vec::from_iter(self.run_for_page(&contexts, patience.clone())?);
        let result = Named::Variable(self.subject.definitions.result);
        let results: Vec<_> =
            contexts.iter().filter_map(|at| self.recording.find(result, at)).collect();
        let drawing = Drawing::new(self, self.whole_tree().unwrap_or(&input.tree), &mut notices);
        let mut data = values::describe(self, &drawing, &results, &mut notices);
        data["reports"] = reports::describe(self, &input, &drawing, &mut patience, &mut notices)?;
        data["grammar"] = json!(self.subject.definitions.sources[0].name());
        data["input"] = json!(input.source.name());
        (data["nodes"], data["pieces"]) = (drawing.nodes.into(), drawing.pieces.into());
        data["notices"] = json!(notices);
        Ok(Page { html: fill(&data), notices })
    }

    /// Gives a notice about the first demand that did not finish.
    fn run_for_page(
        &mut self,
        contexts: &[Context],
        mut patience: Patience,
    ) -> Result<Option<String>, Error> {
        let definitions = self.subject.definitions.clone();
        let root = Context::default();
        let results = contexts.iter().map(|context| (definitions.result, context));
        let reports = definitions.reports.iter().map(|report| (report.query, &root));
        let mut notice = None;
        for (query, context) in results.chain(reports) {
            let is_result = query == definitions.result;
            let outcome = patience.spend(&self.subject.limits, |limits| {
                self.recording.set_limits(limits);
                match is_result {
                    true => self.recording.demand(query, context).map(drop),
                    false => self.recording.survey(query, context).map(drop),
                }
            });
            let Err(stop) = outcome.map_err(|stop| self.subject.stop(stop, query))? else {
                continue;
            };
            let what = match &context.identifier {
                _ if !is_result => "a report".to_owned(),
                _ if !context.has_identifier() => "the result".to_owned(),
                name => format!("the result for {}", describe::identifier(name)),
            };
            notice = notice.or_else(|| {
                let error = self.subject.stop(stop.clone(), query);
                let reason = error.diagnostics().first().map_or("", |it| it.message());
                let hint = match stop {
                    Stop::Limit(Limit::Timeout, _) => " (`--timeout` lets a page wait longer)",
                    Stop::Limit(Limit::Search, _) => " (`--max-search` raises the limit)",
                    _ => "",
                };
                Some(format!("{what} is unfinished: {reason}{hint}"))
            });
            if patience.is_spent() {
                return Ok(notice.map(|notice| notice + "; the rest of the run was left out"));
            }
        }
        Ok(notice)
    }
}

/// The data goes in last, so that nothing in it is taken for a mark.
fn fill(data: &serde_json::Value) -> String {
    let script = MODULES.map(inlined).join("\n");
    // Without a `<`, no text can end the element that holds it.
    let data = escape::json(&data.to_string()).replace('<', "\\u003c");
    include_str!("web/page.html")
        .replacen("/*STYLE*/", include_str!("web/page.css"), 1)
        .replacen("/*SCRIPT*/", &script, 1)
        .replacen("/*DATA*/", &data, 1)
}

/// A module without its imports and exports, to share one scope with the others.
fn inlined(module: &str) -> String {
    let mut is_in_import = false;
    let own = module.lines().filter(|line| {
        let is_import = is_in_import || line.starts_with("import ");
        is_in_import = is_import && !line.ends_with(';');
        !is_import
    });
    Vec::from_iter(own.map(|line| line.strip_prefix("export ").unwrap_or(line))).join("\n")
}
