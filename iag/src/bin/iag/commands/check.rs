//! `iag check`.

use std::path::PathBuf;

use clap::Args;
use iag::{Diagnostic, Error, Options, Selector, Severity, Source};
use serde_json::json;

use super::files;
use super::flags::LoadFlags;
use crate::status::BAD_COMMAND;
use crate::terminal::output::{MessageFlags, Output};
use crate::terminal::wording;

/// Find the mistakes of a grammar or a program, without an input
#[derive(Args)]
#[command(
    mut_arg("expression", |it| it.help("Check with this in place of the result and the reports")),
    mut_arg("encoding", |it| it.help("The file's encoding, if it is not UTF-8 or marked")),
    after_help = "\
Examples:
  iag check calc.iag --deny-warnings
  iag check binary.iag --dependencies

Exit status: 0 with warnings at most, and 2 with errors."
)]
pub struct Check {
    /// The .iag or .ifadl file; - is standard input
    file: PathBuf,

    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,

    /// Print what each synthesized attribute needs from outside its subtree
    #[arg(long)]
    dependencies: bool,

    /// Print the class and all findings as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    load: LoadFlags,
    #[command(flatten)]
    messages: MessageFlags,
}

impl Check {
    pub fn run(self) -> u8 {
        let mut output = Output::new(self.messages);
        let source =
            match files::read_definitions(&self.file, self.load.encoding, &Options::default()) {
                Ok(source) => source,
                Err((status, refusal)) if self.json => {
                    output.raise(status);
                    output.result(self.as_json(None, &[refusal]));
                    return output.finish();
                }
                Err((status, refusal)) => {
                    output.refuse(status, &refusal);
                    return output.finish();
                }
            };
        let outcome = self.check(source);
        let findings = outcome.as_ref().map_or_else(Error::diagnostics, iag::Check::findings);
        let least_failing = if self.deny_warnings { Severity::Warning } else { Severity::Error };
        if findings.iter().any(|finding| finding.severity() >= least_failing) {
            output.raise(BAD_COMMAND);
        }
        if self.json {
            output.result(self.as_json(outcome.as_ref().ok(), findings));
            return output.finish();
        }
        output.messages(findings);
        if let Ok(check) = &outcome {
            output.result(format!("class: {}", check.class()));
            for selector in check.selectors().iter().filter(|_| self.dependencies) {
                output.result(selector.to_string());
            }
        }
        output.finish()
    }

    /// Where the name does not tell, a text is a program if it reads as one.
    fn check(&self, source: Source) -> Result<iag::Check, Error> {
        let (loader, expression) =
            (self.load.loader_for(Some(&self.file), &source), self.load.expression());
        let program = match self.file.extension().and_then(|extension| extension.to_str()) {
            Some("iag") => None,
            Some("ifadl") => Some(loader.program(source.clone())?),
            _ => match loader.program(source.clone()) {
                Err(error)
                    if !source.text().contains("->") && loader.grammar(source.clone()).is_err() =>
                {
                    return Err(error);
                }
                program => program.ok(),
            },
        };
        Ok(match (program, expression) {
            (Some(program), Some(expression)) => program.with_result(expression)?.check(),
            (Some(program), None) => program.check(),
            (None, Some(expression)) => loader.grammar(source)?.with_result(expression)?.check(),
            (None, None) => loader.grammar(source)?.check(),
        })
    }

    fn as_json(&self, check: Option<&iag::Check>, findings: &[Diagnostic]) -> String {
        let class = json!(check.map(|check| check.class().to_string()));
        let findings: Vec<String> =
            findings.iter().map(|it| wording::with_flags(it).to_json()).collect();
        let mut object = format!(r#"{{"class":{class},"findings":[{}]"#, findings.join(","));
        if self.dependencies {
            let as_json = |it: &Selector| json!({"symbol": it.symbol(), "attribute": it.attribute(), "needs": it.arguments()});
            let selectors = check.iter().flat_map(|check| check.selectors()).map(as_json);
            object += &format!(r#","dependencies":{}"#, selectors.collect::<serde_json::Value>());
        }
        object + "}"
    }
}
