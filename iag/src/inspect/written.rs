//! A demand in the words that were written for it.

use eduction::trace::Record;
use ifadl::diagnostic::Span;
use ifadl::program::Expr;

use super::inspector::Inspector;
use super::layout;

/// Of what stands before a dot.
const LONGEST_SUBJECT: usize = 30;

impl Inspector {
    /// What was written before `name` in the term at `read`, if that is a dot, as in `left.` or `items*.`.
    pub(super) fn dot_before(&self, name: &str, read: Option<Span>) -> String {
        let Some(read) = read else { return String::new() };
        let (program, text) = (&self.subject.definitions.program, self.source(read).text());
        let bodies = (program.definitions.iter().map(|it| &it.body))
            .chain(program.variables.iter().map(|it| &it.body))
            .chain(program.functions.iter().map(|it| &it.body));
        let ends_with_read = |expr: &&Expr| {
            (expr.span.source, expr.span.end) == (read.source, read.end)
                && expr.span.start <= read.start
        };
        let terms = bodies.flat_map(|body| body.walk()).filter(ends_with_read);
        let subjects = terms.filter_map(|term| {
            subject(&text[term.span.start as usize..term.span.end as usize], name)
        });
        let Some(subject) = subjects.min_by_key(|subject| subject.len()) else {
            return String::new();
        };
        layout::clip(&Vec::from_iter(subject.split_whitespace()).join(" "), LONGEST_SUBJECT) + "."
    }
}

/// The name, with the values of its arguments if it is a call: `run({"a": 1})`.
pub fn with_arguments(record: &Record, width: usize) -> String {
    let Some(arguments) = &record.arguments else { return record.name.to_string() };
    let values: Vec<_> = arguments.iter().map(|(_, value)| value.preview(width)).collect();
    format!("{}({})", record.name, values.join(", "))
}

/// The `n` of a term that reads `n.name` or `n.name(…)`.
fn subject<'a>(term: &'a str, name: &str) -> Option<&'a str> {
    let mut depth = 0_usize;
    let before_arguments = term.rfind(|next| {
        depth = depth.saturating_add_signed(isize::from(next == ')') - isize::from(next == '('));
        depth == 0
    });
    let head = if term.ends_with(')') { &term[..before_arguments?] } else { term };
    head.trim_end().strip_suffix(name)?.strip_suffix('.')
}
