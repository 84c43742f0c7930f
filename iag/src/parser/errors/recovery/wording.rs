//! Puts a repair into words, and into edits of the text where it has exact ones.

use std::ops::Range;

use ifadl::diagnostic::{Diagnostic, Span};

use super::edits::{Edit, Repair};
use crate::parser::errors::{FailedParse, excerpt};
use crate::parser::rules::{Terminal, is_word, printable};

/// The most insertions of a repair by skipping that a message spells out.
const SHOWN_INSERTIONS: usize = 8;

/// The edits at one place.
#[derive(Default)]
struct Change {
    deleted: Option<Range<u32>>,
    inserted: Vec<Terminal>,
    at: u32,
    /// What is done to the layout.
    other: Option<&'static str>,
}

impl FailedParse<'_> {
    pub(super) fn advise(&self, fault: Diagnostic, repair: &Repair) -> Diagnostic {
        let offside = self.lexicon.offside.as_ref();
        if let (Some(Edit::Insert(first, _)), Some([indent, _])) =
            (repair.edits.first(), offside.and_then(|it| it.blocks))
            && *first == indent
        {
            return fault.hint("indent this line, or insert an indented block before it");
        }
        let changes = self.changes(repair);
        let is_short = repair.is_cheapest
            || changes.iter().all(|change| change.inserted.len() <= SHOWN_INSERTIONS);
        let is_whole = repair.is_cheapest
            || repair.takes_a_token
            || changes.iter().all(|change| change.deleted.is_none());
        if changes.is_empty() || !is_short || !is_whole {
            return match changes.iter().any(|change| change.deleted.is_some()) {
                true if repair.cursor.at as usize == self.text.len() && !repair.takes_a_token => {
                    fault.note("no repair was found, so the rest was passed over")
                }
                true => fault.note("no repair was found, so some text was passed over"),
                false => fault,
            };
        }
        let words: Vec<_> = changes.iter().map(|change| self.words(change)).collect();
        // An edit on a later line is a mistake of its own to the reader, and so is shown.
        let (mut fault, first) = (fault, changes[0].at as usize);
        for (change, words) in changes.iter().zip(&words).filter(|(it, _)| it.other.is_none()) {
            let Range { start, end } = change.deleted.clone().unwrap_or(change.at..change.at);
            if changes[0].other.is_none()
                && self.text[first.min(start as usize)..start as usize].contains('\n')
            {
                fault = fault.label(self.span(start as usize..end as usize), words.clone());
            }
        }
        let fault = fault.hint(words.join(", and then "));
        match changes.iter().map(|change| self.exact_edit(change)).collect() {
            Some(edits) if repair.is_cheapest => fault.fix_all(edits),
            _ => fault,
        }
    }

    fn changes(&self, repair: &Repair) -> Vec<Change> {
        let mut changes = Vec::<Change>::new();
        for edit in &repair.edits {
            let at = match edit {
                Edit::Insert(_, at) => Some(*at),
                Edit::Delete(range) => Some(range.start),
                _ => None,
            };
            let touches = |last: &Change, at: u32| {
                last.other.is_none()
                    && (!repair.is_cheapest
                        || self.text[last.at.min(at) as usize..at as usize].trim().is_empty())
            };
            if !changes.last().zip(at).is_some_and(|(last, at)| touches(last, at)) {
                changes.push(Change { at: at.unwrap_or(0), ..Change::default() });
            }
            let Some(change) = changes.last_mut() else { continue };
            match edit {
                Edit::Insert(terminal, _) => change.inserted.push(*terminal),
                Edit::Delete(range) => {
                    change.deleted.get_or_insert(range.clone()).end = range.end;
                    change.at = range.end;
                }
                Edit::DeleteLineBreak => change.other = Some("join this line with the next"),
                Edit::ForgiveIndentation => change.other = Some("take out the indentation"),
            }
        }
        changes
    }

    fn words(&self, change: &Change) -> String {
        let newline = self.lexicon.offside.as_ref().map(|offside| offside.newline);
        let name = |terminal: &Terminal| match (
            self.grammar.literal(*terminal),
            &self.grammar.terminal(*terminal).description,
        ) {
            (Some(literal), _) => format!("`{}`", printable(literal)),
            _ if newline == Some(*terminal) => "a line break".to_owned(),
            (_, Some(description)) => description.clone(),
            (_, None) => {
                let name = self.grammar.show_terminal(*terminal);
                format!(
                    "{} {name}",
                    if name.starts_with(|it| "AEIOUaeiou".contains(it)) { "an" } else { "a" }
                )
            }
        };
        let mut names: Vec<_> = change.inserted.iter().map(name).collect();
        let inserted = names.pop().map(|last| {
            if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
        });
        let deleted = change
            .deleted
            .as_ref()
            .map(|range| excerpt(&self.text[range.start as usize..range.end as usize]));
        match (deleted, inserted) {
            (Some(old), Some(new)) => format!("replace `{old}` with {new}"),
            (Some(old), None) => format!("delete `{old}`"),
            (None, Some(new)) => format!("insert {new}"),
            (None, None) => change.other.unwrap_or_default().to_owned(),
        }
    }

    /// `None` if it inserts a named token, whose text only the author knows.
    fn exact_edit(&self, change: &Change) -> Option<(Span, String)> {
        let range = change.deleted.clone().unwrap_or(change.at..change.at);
        let range =
            Some(range.start as usize..range.end as usize).filter(|_| change.other.is_none())?;
        let skips_spaces = self
            .lexicon
            .candidates
            .iter()
            .any(|it| it.is_whitespace && it.matcher.can_start_with(b' '));
        let would_join = |left: &str, right: &str| {
            let ends = left.chars().next_back().zip(right.chars().next());
            skips_spaces && ends.is_some_and(|(left, right)| is_word(&format!("_{left}{right}")))
        };
        let (before, after) = (&self.text[..range.start], &self.text[range.end..]);
        let mut text = String::new();
        for terminal in &change.inserted {
            let literal = self.grammar.literal(*terminal)?;
            let left = if text.is_empty() { before } else { &text };
            let is_spaced = would_join(left, literal)
                || skips_spaces
                    && is_word(literal)
                    && !left.is_empty()
                    && !left.ends_with(char::is_whitespace);
            text.extend([if is_spaced { " " } else { "" }, literal]);
        }
        if would_join(if text.is_empty() { before } else { &text }, after) {
            text.push(' ');
        }
        Some((self.span(range), text))
    }
}
