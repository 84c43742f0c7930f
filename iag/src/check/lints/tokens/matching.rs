//! Patterns that match less than they seem to, or more.

use ifadl::diagnostic::{Diagnostic, Span};
use regex_syntax::hir::{Dot, Hir, HirKind, Look, Repetition};

use super::search::{Automaton, Found, search};
use super::{CRLF, quoted};
use crate::check::model::budget::Budget;
use crate::grammar::cfg::Text;

/// The most alternatives of one pattern that are tried.
const MAX_ALTERNATIVES: usize = 300;

pub struct Matching<'a> {
    pub written: &'a Text,
    /// With its `{Name}`s replaced.
    pub syntax: &'a Hir,
    pub is_skip: bool,
    /// Whether `not before` or `until` follows it.
    pub is_bounded: bool,
}

impl Matching<'_> {
    pub fn finding(&self, budget: &mut Budget) -> Option<Diagnostic> {
        let branches = match ungrouped(self.syntax).kind() {
            HirKind::Alternation(branches) => branches,
            _ => std::slice::from_ref(self.syntax),
        };
        let by_form = branches
            .iter()
            .find_map(|it| self.anchor(it).or_else(|| self.repetition(ungrouped(it))));
        by_form.or_else(|| self.impossible(budget)).or_else(|| self.cut_short(budget))
    }

    fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(self.written.span, message)
    }

    /// `\A` and `\z` say that the ends of the input are meant, and so does a `#!` line.
    fn anchor(&self, branch: &Hir) -> Option<Diagnostic> {
        let (text, properties) = (&self.written.text, branch.properties());
        let is_start = properties.look_set_prefix().contains(Look::Start)
            && !text.contains(r"\A")
            && !text.contains("#!");
        let is_end = properties.look_set_suffix().contains(Look::End) && !text.contains(r"\z");
        let (sign, place) = if is_start { ('^', "start") } else { ('$', "end") };
        let start = Span {
            start: self.written.span.start + 1,
            end: self.written.span.start + 1,
            ..self.written.span
        };
        let warning =
            self.warning(format!("`{sign}` matches only at the {place} of the whole input"));
        let warning = warning.hint(format!(
            "leave it out; or for the {place} of a line, start the pattern with `(?m)`"
        ));
        (is_start || is_end && properties.minimum_len() != Some(0))
            .then(|| warning.fix(start, "(?m)"))
    }

    fn repetition(&self, branch: &Hir) -> Option<Diagnostic> {
        let parts = if let HirKind::Concat(parts) = branch.kind() {
            parts
        } else {
            std::slice::from_ref(branch)
        };
        let repeated = |part: &Hir| match ungrouped(part).kind() {
            HirKind::Repetition(it) if it.max != Some(it.min) => Some(it.clone()),
            _ => None,
        };
        if repeated(parts.last()?).is_some_and(|it| !it.greedy) {
            let message =
                "this pattern is cut short: a lazy repetition at its end takes as little as it can";
            return Some(self.warning(message).hint("leave out the `?`, or say what ends it"));
        }
        let [opener, body, closer] = parts else { return None };
        let (HirKind::Literal(_), body, HirKind::Literal(closer)) =
            (opener.kind(), repeated(body)?, closer.kind())
        else {
            return None;
        };
        let closer = str::from_utf8(&closer.0)
            .ok()
            .filter(|it| !it.contains(['\n', '\r']) && !self.is_bounded)?;
        let (closer, is_in_line) =
            (quoted(closer), *ungrouped(&body.sub) == Hir::dot(Dot::AnyCharExceptLF));
        if body.greedy && (is_in_line || *ungrouped(&body.sub) == Hir::dot(Dot::AnyChar)) {
            let within = if is_in_line { "line" } else { "input" };
            let warning =
                self.warning(format!("this pattern runs on to the last {closer} of the {within}"));
            return Some(warning.hint("`.*?` stops at the first"));
        }
        (is_in_line && self.is_skip && !self.written.text.contains(r"\n")).then(|| {
            let warning = self.warning(format!(
                "`.` matches no line break, so this is skipped only if {closer} is on its line"
            ));
            warning.hint(r"start the pattern with `(?s)`; or write `[^\n]` if one line is meant")
        })
    }

    fn impossible(&self, budget: &mut Budget) -> Option<Diagnostic> {
        // What precedes a token is not known here.
        let looks = self.syntax.properties().look_set();
        (!looks.contains_word() && !looks.contains_anchor_line()).then_some(())?;
        let Found::Nothing =
            search(&mut [&mut Automaton::new(self.syntax, budget)?], budget, |_, _| true)
        else {
            return None;
        };
        let warning = self.warning("this pattern can never match");
        Some(match self.written.text.contains(r"\r") {
            true => warning.hint(CRLF),
            false => warning.hint(
                r"`^` and `$` are the ends of the input; for the characters, write `\^` and `\$`",
            ),
        })
    }

    /// Of the alternatives that match, the first is taken, and not the longest.
    fn cut_short(&self, budget: &mut Budget) -> Option<Diagnostic> {
        let choices = choices(self.syntax);
        let mut whole = choices.first().and_then(|_| Automaton::new(self.syntax, budget))?;
        for (choice, is_in_loop) in choices {
            let mut part = Automaton::new(&choice, budget)?;
            let mut cut = Vec::new();
            let mut is_ever_whole = false;
            let found = search(&mut [&mut part, &mut whole], budget, |text, is_whole| {
                is_ever_whole |= is_whole[0];
                cut.extend((!is_whole[0]).then(|| text.to_owned()));
                is_in_loop && is_ever_whole
            });
            let is_never_whole = matches!(found, Found::Nothing) && !is_ever_whole;
            for text in cut.iter().filter(|_| is_never_whole || !is_in_loop) {
                let Some(taken) = whole.matched(text) else { continue };
                // An earlier alternative for a special case of this one is likely meant to end early.
                if is_never_whole || part.matched(taken) != Some(taken) {
                    let message = format!(
                        "this pattern is cut short: of {} it takes only {}",
                        quoted(text),
                        quoted(taken)
                    );
                    let hint = "the first alternative that matches is taken, not the longest: put the longer one first";
                    return Some(self.warning(message).hint(hint));
                }
            }
        }
        None
    }
}

/// The pattern with each alternative but the first as the only one of its `|`, and whether that can repeat.
fn choices(syntax: &Hir) -> Vec<(Hir, bool)> {
    match syntax.kind() {
        HirKind::Empty | HirKind::Literal(_) | HirKind::Class(_) | HirKind::Look(_) => Vec::new(),
        HirKind::Capture(group) => choices(&group.sub),
        HirKind::Alternation(parts) => {
            let own = parts[1..].iter().map(|part| (part.clone(), false));
            own.chain(parts.iter().flat_map(choices)).take(MAX_ALTERNATIVES).collect()
        }
        HirKind::Repetition(it) if it.max == Some(1) => choices(&it.sub),
        HirKind::Repetition(it) => {
            let repeated = |sub: Hir| {
                Hir::repetition(Repetition { min: it.min.max(1), sub: sub.into(), ..*it })
            };
            choices(&it.sub).into_iter().map(|(choice, _)| (repeated(choice), true)).collect()
        }
        HirKind::Concat(parts) => {
            let within = |at: usize, choice| {
                Hir::concat([&parts[..at], &[choice], &parts[at + 1..]].concat())
            };
            let each = |at| {
                choices(&parts[at])
                    .into_iter()
                    .map(move |(choice, is_in_loop)| (within(at, choice), is_in_loop))
            };
            (0..parts.len()).flat_map(each).take(MAX_ALTERNATIVES).collect()
        }
    }
}

fn ungrouped(mut syntax: &Hir) -> &Hir {
    while let HirKind::Capture(group) = syntax.kind() {
        syntax = &group.sub;
    }
    syntax
}
