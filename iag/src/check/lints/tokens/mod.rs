//! Tokens and literals that can't be read as they are meant.

mod matching;
mod rivals;
mod search;
mod spelling;

use ifadl::diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use self::matching::Matching;
use self::rivals::Rivals;
use super::written::{literals, patterns};
use crate::check::conflicts::Survey;
use crate::check::model::budget::Budget;
use crate::grammar::cfg::{Pattern, Skip, Text, TokenId, Whitespace};
use crate::parser::Parser;
use crate::parser::lexer::Matcher;
use crate::parser::rules::{printable, token_terminal};

/// In steps of the patterns' automata.
const MAX_WORK: u64 = 3_000_000;
const CRLF: &str = r"CRLF in an input reads as LF: write `\n` alone";

pub fn findings(parser: &Parser, survey: &Survey) -> Vec<Diagnostic> {
    let (cfg, mut budget) = (parser.cfg(), Budget::new(MAX_WORK));
    let mut seen = FxHashSet::default();
    let literals: Vec<&Text> = literals(cfg).filter(|it| seen.insert(&it.text)).collect();
    let mut found: Vec<_> =
        literals.iter().filter_map(|it| spelling::of_literal(it, cfg)).collect();
    found.extend(patterns(cfg).flat_map(spelling::of_pattern));
    let written = written_candidates(parser, &literals);
    if survey.is_complete {
        found.extend(Rivals::new(parser, survey, &written).findings(&mut budget));
    }
    for (candidate, written) in parser.lexicon.candidates.iter().zip(written) {
        if let (Matcher::Regex(regex), Some(written)) = (&candidate.matcher, written) {
            let (is_skip, is_bounded) = (candidate.terminal.is_none(), candidate.ending.is_some());
            found.extend(
                Matching { written, syntax: &regex.syntax, is_skip, is_bounded }
                    .finding(&mut budget),
            );
        }
    }
    found
}

/// For each of the lexer's candidates, its literal or its pattern; for a predefined token, its name.
fn written_candidates<'g>(parser: &'g Parser, literals: &[&'g Text]) -> Vec<Option<&'g Text>> {
    let cfg = parser.cfg();
    let mut by_terminal = vec![None; parser.grammar.terminals.len()];
    for (id, token) in (0..).map(TokenId).zip(&cfg.tokens) {
        by_terminal[token_terminal(id).index()] = Some(match &token.pattern {
            Pattern::Regex(text) | Pattern::Bounded(text, _) => text,
            Pattern::Predefined(_) | Pattern::Layout => &token.name,
        });
    }
    for (terminal, literal) in
        literals.iter().filter_map(|it| Some((parser.grammar.find_literal(&it.text)?, *it)))
    {
        by_terminal[terminal.index()].get_or_insert(literal);
    }
    let mut skips = cfg
        .skips
        .iter()
        .map(|(Skip::Regex(text) | Skip::Bounded(text, _) | Skip::Nested { open: text, .. })| text);
    let written = parser.lexicon.candidates.iter().map(|candidate| {
        match (candidate.terminal, &cfg.whitespace) {
            (Some(terminal), _) => by_terminal[terminal.index()],
            (None, _) if !candidate.is_whitespace => skips.next(),
            (None, Whitespace::Regex(text)) => Some(text),
            (None, _) => None,
        }
    });
    written.collect()
}

fn quoted(text: &str) -> String {
    format!("`{}`", printable(text))
}
