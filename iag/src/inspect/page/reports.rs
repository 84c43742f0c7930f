//! The messages that a page lists.

use std::ops::Range;

use ifadl::tree::Tree;
use serde_json::{Value as Json, json};

use super::nodes::Drawing;
use crate::diagnostic::{Diagnostic, Label};
use crate::error::Error;
use crate::input::Input;
use crate::inspect::demands::Patience;
use crate::inspect::{Inspector, layout};
use crate::options::Options;

const MAX_REPORTS: usize = 500;
const MESSAGE_TEXT: usize = 1_000;

/// What `iag run` would say about the input. Why that may be unfinished has a notice already.
pub fn describe(
    inspector: &Inspector,
    input: &Input,
    drawing: &Drawing,
    patience: &mut Patience,
    notices: &mut Vec<String>,
) -> Result<Json, Error> {
    let subject = &inspector.subject;
    let evaluate = |limits| Ok(input.evaluate(&Options { limits, ..Options::default() }).reports());
    let reports = patience.spend(&subject.limits, evaluate);
    let reports =
        reports.map_err(|stop| subject.stop(stop, subject.definitions.result))?.unwrap_or_default();
    let all = [input.syntax_errors(), reports.diagnostics()].concat();
    if all.len() > MAX_REPORTS {
        notices.push(format!("the reports were cut to the first {MAX_REPORTS} of {}", all.len()));
    }
    Ok(all.iter().take(MAX_REPORTS).map(|it| report(it, input, drawing)).collect())
}

fn report(diagnostic: &Diagnostic, input: &Input, drawing: &Drawing) -> Json {
    let is_in_input = |label: &&Label| label.source().name() == input.source.name();
    let position = |label: &Label| {
        let position = label.source().position(label.range().start);
        if is_in_input(&label) {
            position.to_string()
        } else {
            format!("{}:{position}", label.source().name())
        }
    };
    let labels = diagnostic.labels();
    let others = labels.iter().skip(1).map(|label| format!("{} {}", position(label), label.text()));
    let hints = diagnostic.hints().iter().map(|hint| format!("hint: {hint}"));
    let remarks = others.chain(diagnostic.notes().iter().cloned()).chain(hints);
    json!({
        "severity": diagnostic.severity().to_string(),
        "message": layout::clip(diagnostic.message(), MESSAGE_TEXT),
        "position": labels.first().map(position).unwrap_or_default(),
        "node": labels.iter().find(is_in_input).map_or(0, |label| covering(label.range(), &input.tree, drawing)),
        "remarks": Vec::from_iter(remarks.map(|remark| layout::clip(&remark, MESSAGE_TEXT))),
    })
}

/// The highest drawn node that has just this text, or else the smallest that covers it.
fn covering(text: Range<usize>, tree: &Tree, drawing: &Drawing) -> usize {
    let covers = |node| tree.range(node).start <= text.start && text.end <= tree.range(node).end;
    let mut node = tree.root();
    while tree.range(node) != text {
        let mut drawn =
            tree.children(node).iter().take_while(|child| drawing.numbers.contains_key(child));
        let Some(child) = drawn.find(|child| covers(**child)) else { break };
        node = *child;
    }
    drawing.numbers[&node]
}
