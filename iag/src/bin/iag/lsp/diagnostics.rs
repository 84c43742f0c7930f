//! The messages that the client shows, and the quick fixes that go with them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use gen_lsp_types::{
    self as lsp, CodeAction, CodeActionKind, DiagnosticRelatedInformation, DiagnosticSeverity,
    Location, PublishDiagnosticsNotification, PublishDiagnosticsParams, Uri, WorkspaceEdit,
};
use iag::editor::Place;
use iag::{Diagnostic, Label, Severity};

use super::files::{Files, Locator, OpenFile};
use super::{replies, transport};
use crate::terminal::wording::with_flags;

/// Of one file's messages, an editor is sent this many at most.
const MOST_SHOWN: usize = 1000;

/// What the client has been told. One file's messages may lie in the files that it imports.
#[derive(Default)]
pub struct Published {
    by_origin: BTreeMap<String, Vec<Shown>>,
}

struct Shown {
    file: Uri,
    diagnostic: lsp::Diagnostic,
    /// Each with the words that offer it.
    fixes: Vec<(String, WorkspaceEdit)>,
}

impl Published {
    /// Replaces the messages that came from one file.
    pub fn replace(&mut self, origin: &OpenFile, mut found: Vec<Diagnostic>, files: &Files) {
        if found.len() > MOST_SHOWN {
            found.sort_by_key(|it| std::cmp::Reverse(it.severity()));
            let rest = found.drain(MOST_SHOWN..).count();
            found.push(Diagnostic::new(
                Severity::Note,
                format!("{rest} more messages are not shown"),
            ));
        }
        let mut locator = files.locator();
        let shown = found
            .iter()
            .map(|diagnostic| show(&with_flags(diagnostic), origin, &mut locator))
            .collect();
        let before = self.by_origin.insert(origin.uri.0.clone(), shown);
        self.publish(&origin.uri, before, files);
    }

    /// Takes back the messages that came from a file that is now closed.
    pub fn withdraw(&mut self, origin: &Uri, files: &Files) {
        let before = self.by_origin.remove(&origin.0);
        self.publish(origin, before, files);
    }

    /// The quick fixes of the messages that touch a range.
    pub fn fixes(&self, file: &Uri, range: lsp::Range) -> Vec<CodeAction> {
        let touches = |it: &&Shown| {
            it.diagnostic.range.start <= range.end && range.start <= it.diagnostic.range.end
        };
        let actions = self.in_file(file).into_iter().filter(touches).flat_map(|shown| {
            shown.fixes.iter().map(|(title, edit)| CodeAction {
                title: title.clone(),
                kind: Some(CodeActionKind::QuickFix),
                diagnostics: Some(vec![shown.diagnostic.clone()]),
                edit: Some(edit.clone()),
                ..CodeAction::default()
            })
        });
        actions.collect()
    }

    fn publish(&self, origin: &Uri, before: Option<Vec<Shown>>, files: &Files) {
        let shown = before.iter().chain(self.by_origin.get(&origin.0)).flatten();
        let others =
            BTreeSet::from_iter(shown.map(|it| &*it.file.0).filter(|file| *file != origin.0));
        for uri in others.into_iter().map(Uri::from).chain([origin.clone()]) {
            let open = files.get(&uri);
            // It has been edited since, and its turn is yet to come.
            if uri != *origin && open.is_some_and(|file| !file.is_diagnosed) {
                continue;
            }
            let diagnostics =
                self.in_file(&uri).into_iter().map(|it| it.diagnostic.clone()).collect();
            let version = open.map(|file| file.version);
            transport::notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams {
                uri,
                version,
                diagnostics,
            });
        }
    }

    /// A message that several importers have found counts once.
    fn in_file(&self, file: &Uri) -> Vec<&Shown> {
        let mut seen = HashSet::new();
        let all = self.by_origin.values().flatten().filter(|shown| shown.file == *file);
        all.filter(|shown| seen.insert((shown.diagnostic.range, &shown.diagnostic.message)))
            .collect()
    }
}

/// A message about an input stands in that input, even if it is the grammar that went wrong there.
fn show(diagnostic: &Diagnostic, origin: &OpenFile, locator: &mut Locator) -> Shown {
    let mut locate = |label: &Label| {
        locator.locate(&Place { source: label.source().clone(), range: label.range() })
    };
    let labels = diagnostic.labels();
    let main =
        labels.iter().position(|label| !origin.is_input() || label.source().name() == origin.name);
    let top = || Location { uri: origin.uri.clone(), range: lsp::Range::default() };
    let Location { uri: file, range } = main.map_or_else(top, |main| locate(&labels[main]));
    let others = labels.iter().enumerate().filter(|(place, _)| Some(*place) != main);
    let related =
        Vec::from_iter(
            others.map(|(_, label)| DiagnosticRelatedInformation {
                location: locate(label),
                message: if label.text().is_empty() { diagnostic.message() } else { label.text() }
                    .to_owned(),
            }),
        );
    let at_main = main.map(|main| labels[main].text()).filter(|text| !text.is_empty());
    let lines = [diagnostic.message()].into_iter().chain(at_main).map(str::to_owned);
    let lines = lines.chain(diagnostic.notes().iter().map(|note| format!("note: {note}")));
    let lines = lines.chain(diagnostic.hints().iter().map(|hint| format!("hint: {hint}")));
    let fixes = diagnostic.fixes().iter().map(|fix| {
        (fix.title.clone(), replies::edit(fix.edits.iter().map(|edit| (locate(edit), edit.text()))))
    });
    let fixes = fixes.collect();
    let diagnostic = lsp::Diagnostic {
        range,
        severity: Some(match diagnostic.severity() {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            _ => DiagnosticSeverity::Information,
        }),
        source: Some("iag".to_owned()),
        message: Vec::from_iter(lines).join("\n").into(),
        related_information: (!related.is_empty()).then_some(related),
        ..lsp::Diagnostic::default()
    };
    Shown { file, diagnostic, fixes }
}
