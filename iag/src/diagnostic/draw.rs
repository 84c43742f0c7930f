//! Draws a diagnostic with ariadne.
//!
//! ariadne is given one clipped, harmless line for each place, and never a whole file.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, Fmt, FnCache, LabelAttach, Report, ReportKind};

use super::{Diagnostic, Label, Severity, escape};

/// How many characters are shown before a place, and from its start on.
const BEFORE: usize = 60;
const AFTER: usize = 100;
const LONGEST_MESSAGE: usize = 4000;
const MOST_PLACES: usize = 20;
/// Ends a true place in ariadne's heading. What it adds after that counts in the clipped line.
const END_OF_PLACE: char = '\u{1}';

/// The part of one line that is shown.
struct Excerpt<'d> {
    first: &'d Label,
    bytes: Range<usize>,
    is_clipped_before: bool,
    is_clipped_after: bool,
}

pub fn draw(diagnostic: &Diagnostic, color: bool) -> String {
    let tint = match diagnostic.severity {
        Severity::Error => Color::Red,
        Severity::Warning => Color::Yellow,
        Severity::Note => Color::Cyan,
    };
    let heading = format!("{}:", diagnostic.severity).fg(color.then_some(tint));
    let mut drawn = format!("{heading} {}\n", paragraph(&diagnostic.message));
    let (shown, rest) = diagnostic.labels.split_at(diagnostic.labels.len().min(MOST_PLACES));
    if !shown.is_empty() {
        drawn += &places(shown, color, tint);
    }
    let left_out = rest.first().map(|next| {
        format!("{} more of its places, from {}, are not drawn", rest.len(), next.place())
    });
    let notes = left_out.iter().chain(&diagnostic.notes).map(|note| ("note:", note));
    for (word, text) in notes.chain(diagnostic.hints.iter().map(|hint| ("hint:", hint))) {
        let _ = writeln!(drawn, "  {} {}", word.fg(color.then_some(Color::Cyan)), paragraph(text));
    }
    drawn
}

fn paragraph(text: &str) -> String {
    Vec::from_iter(clipped(text).split('\n').map(escape::line)).join("\n        ")
}

fn clipped(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(LONGEST_MESSAGE)];
    shown.to_owned() + if shown.len() < text.len() { "…" } else { "" }
}

fn places(labels: &[Label], color: bool, tint: Color) -> String {
    let mut excerpts: Vec<Excerpt> = Vec::new();
    let mut marks = Vec::new();
    for label in labels {
        let number =
            excerpts.iter().position(|excerpt| excerpt.shows(label)).unwrap_or_else(|| {
                excerpts.push(Excerpt::around(label));
                excerpts.len() - 1
            });
        marks.push((number, excerpts[number].characters(label), label));
    }
    let name = |number: usize| format!("{}{END_OF_PLACE}{number}", excerpts[number].first.place());
    let mut report = Report::build(ReportKind::Error, (name(0), marks[0].1.clone()))
        .with_config(Config::default().with_color(color).with_label_attach(LabelAttach::Start));
    for (rank, (number, characters, label)) in marks.into_iter().enumerate() {
        let mut mark = ariadne::Label::new((name(number), characters)).with_order(number as i32);
        if color {
            mark = mark.with_color(if rank == 0 { tint } else { Color::Blue });
        }
        // ariadne underlines a place only if it has words.
        let words = if label.text.is_empty() { "here" } else { &label.text };
        report.add_label(mark.with_message(escape::line(&clipped(words))));
    }
    let lines = excerpts.iter().enumerate().map(|(number, excerpt)| (name(number), excerpt.line()));
    let cache =
        FnCache::new(|_: &String| Err::<String, _>("no such line")).with_sources(lines.collect());
    let mut drawn = Vec::new();
    let _ = report.finish().write(cache, &mut drawn);
    renumber(&String::from_utf8_lossy(&drawn), &excerpts)
}

/// To ariadne each excerpt is a whole file. This puts the true places in the headings and the margin.
///
/// ariadne 0.6 has `with_display_line_offset`, but applies it to the heading alone, and has no offset for columns.
fn renumber(drawn: &str, excerpts: &[Excerpt]) -> String {
    let numbers: Vec<String> =
        excerpts.iter().map(|it| it.first.start().line().to_string()).collect();
    let width = numbers.iter().map(String::len).max().unwrap_or(1);
    let (mut numbers, indent) = (numbers.iter(), " ".repeat(width - 1));
    let mut unnumbered = None;
    let mut renumbered = String::new();
    // The first line is ariadne's own heading.
    for line in drawn.lines().skip(1) {
        let line = if let Some((place, rest)) = line.split_once(END_OF_PLACE) {
            unnumbered = numbers.next();
            format!("{indent}{place}{}", rest.trim_start_matches(|next| next != ' '))
        } else if let Some(number) = unnumbered.take_if(|_| line.contains("1 │")) {
            line.replacen("1 │", &format!("{number:>width$} │"), 1)
        } else {
            format!("{indent}{line}")
        };
        let _ = writeln!(renumbered, "{}", line.trim_end());
    }
    renumbered
}

impl<'d> Excerpt<'d> {
    fn around(label: &'d Label) -> Self {
        let (before, after) = label.source.text().split_at(label.range.start);
        let width = |side: &mut dyn Iterator<Item = char>, most| -> usize {
            side.take_while(|character| *character != '\n').take(most).map(char::len_utf8).sum()
        };
        let start = before.len() - width(&mut before.chars().rev(), BEFORE);
        let length = width(&mut after.chars(), AFTER);
        Self {
            first: label,
            bytes: start..before.len() + length,
            is_clipped_before: start > 0 && !before[..start].ends_with('\n'),
            is_clipped_after: length < after.len() && !after[length..].starts_with('\n'),
        }
    }

    fn shows(&self, label: &Label) -> bool {
        std::ptr::eq(self.first.source.text(), label.source.text())
            && self.bytes.contains(&label.range.start)
    }

    /// What a label covers of this line: at least one character.
    fn characters(&self, label: &Label) -> Range<usize> {
        let count = |to: usize| {
            let before = &label.source.text()[self.bytes.start..to.min(self.bytes.end)];
            before.chars().count() + usize::from(self.is_clipped_before)
        };
        let start = count(label.range.start);
        start..count(label.range.end).max(start + 1)
    }

    fn line(&self) -> ariadne::Source {
        let mut line = String::from(if self.is_clipped_before { "…" } else { "" });
        line.extend(self.first.source.text()[self.bytes.clone()].chars().map(escape::picture));
        // A place at the end of a line needs a column to stand under.
        line.push(if self.is_clipped_after { '…' } else { ' ' });
        ariadne::Source::from(line)
    }
}
