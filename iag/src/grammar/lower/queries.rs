//! Resolves the expressions that an evaluation starts from, but for the result.

use ifadl::diagnostic::{Diagnostic, Severity};
use ifadl::program::VariableId;
use ifadl::resolve::{Resolver, nearest};

use crate::grammar::imports::Merged;
use crate::grammar::syntax::Declaration;

/// The result of a grammar that has none: a line for each node, with its text if it has no children. A line that
/// would be indented by more than 40 levels starts with its depth, so that the output stays linear in the tree.
pub const TREE: &str = r#"join(collect(margin ++ label ++ text), "\n") where
    depth = if isroot then 0 else parent depth + 1 fi;
    margin = if depth <= 40 then repeat("  ", depth) else repeat("  ", 40) ++ "[" ++ string(depth) ++ "] " fi;
    quoted = string([lex]);
    text = if arity > 0 or lex eq "" or lex eq label then "" else " " ++ slice(quoted, 1, length(quoted) - 1) fi;
end"#;

/// The words that may follow `editor`.
pub const EDITOR_FEATURES: [&str; 5] = ["definition", "hover", "complete", "outline", "highlight"];

/// One expression of a `report` declaration.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub severity: Severity,
    /// It is an error, and a message from it stops all else.
    pub is_fatal: bool,
    pub query: VariableId,
}

/// The expression of each `editor` declaration that a grammar has.
#[derive(Clone, Copy, Debug, Default)]
pub struct EditorQueries {
    pub definition: Option<VariableId>,
    pub hover: Option<VariableId>,
    pub complete: Option<VariableId>,
    pub outline: Option<VariableId>,
    pub highlight: Option<VariableId>,
}

pub fn reports(merged: &Merged, resolver: &mut Resolver) -> Vec<Report> {
    let mut reports = Vec::new();
    for (declaration, _) in merged.declarations.iter().copied() {
        let &Declaration::Report { severity, is_fatal, ref terms } = declaration else { continue };
        for term in terms {
            if term.is_list_literal() {
                let word = match severity {
                    _ if is_fatal => "fatal",
                    Severity::Error => "error",
                    _ => "warning",
                };
                let refusal = Diagnostic::error(
                    term.span,
                    "one `eod` in this list would hide the other messages",
                );
                resolver
                    .refuse(refusal.hint(format!("leave out the brackets: `report {word} a, b;`")));
            }
            reports.push(Report { severity, is_fatal, query: resolver.query("a report", term) });
        }
    }
    reports
}

pub fn editor(merged: &Merged, resolver: &mut Resolver) -> EditorQueries {
    let mut queries = [None; EDITOR_FEATURES.len()];
    for (declaration, _) in merged.declarations.iter().copied() {
        let Declaration::Editor(feature, term) = declaration else { continue };
        let query = resolver.query(&format!("`editor {}`", feature.text), term);
        if let Some(known) = EDITOR_FEATURES.iter().position(|known| *known == feature.text) {
            queries[known] = Some(query);
            continue;
        }
        let unknown =
            Diagnostic::error(feature.span, format!("unknown editor feature `{}`", feature.text));
        let meant = match feature.text {
            "completion" | "completions" => Some("complete"),
            "references" | "rename" => Some("definition"),
            other => nearest(other, EDITOR_FEATURES.into_iter()),
        };
        resolver.refuse(match meant {
            Some(meant) => {
                unknown.hint(format!("did you mean `{meant}`?")).fix(feature.span, meant)
            }
            None => unknown.hint(format!("the features are `{}`", EDITOR_FEATURES.join("`, `"))),
        });
    }
    let [definition, hover, complete, outline, highlight] = queries;
    EditorQueries { definition, hover, complete, outline, highlight }
}
