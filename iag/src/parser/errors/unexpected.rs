//! Says what was found where the input went wrong, and what was expected.

use std::ops::Range;

use ifadl::diagnostic::Diagnostic;

use super::hints::odd_character;
use super::{FailedParse, excerpt, noun};
use crate::parser::lexer::{NoToken, Refusal, Token, indentation, word_end};
use crate::parser::lr::{Failure, Unexpected};
use crate::parser::rules::{RuleId, Symbol, Terminal, is_word, one_of, quote};

/// The most terminals that a message lists.
const SHOWN_TERMINALS: usize = 12;
/// The most reductions tried to see whether precedence lets a terminal follow.
const TRIAL_REDUCTIONS: usize = 1000;
/// The most entries of the stack that are searched for an open bracket.
const SEARCHED_ENTRIES: usize = 10_000;
const BRACKETS: [(char, char); 3] = [('(', ')'), ('[', ']'), ('{', '}')];
pub const QUOTES: [char; 3] = ['"', '\'', '`'];

/// What is said of one syntax error.
pub struct Explanation {
    pub diagnostic: Diagnostic,
    /// False if a token or an indentation is at fault, where a repair by whole tokens would mislead.
    pub wants_repair: bool,
}

impl FailedParse<'_> {
    pub fn explain(&mut self, failure: Failure) -> Explanation {
        let unexpected = match failure {
            Failure::Unexpected(unexpected) => unexpected,
            Failure::RuledOut(token, rule) => {
                return Explanation {
                    diagnostic: self.ruled_out(token, rule),
                    wants_repair: false,
                };
            }
            Failure::Limit(_) => unreachable!("a limit is no syntax error"),
        };
        let NoToken { at, why } = unexpected.found;
        let diagnostic = match why {
            Refusal::Unclosed(candidate) => self.unclosed(at as usize, candidate as usize),
            Refusal::UnmatchedIndentation | Refusal::MixedBlanks => {
                self.misindented(at as usize, why)
            }
            Refusal::Layout(terminal) => return self.unexpected_layout(&unexpected, terminal),
            Refusal::NoMatch | Refusal::LineBreak => return self.unexpected(&unexpected),
        };
        Explanation { diagnostic, wants_repair: false }
    }

    fn ruled_out(&self, token: Token, nonassociative: Option<RuleId>) -> Diagnostic {
        let grammar = self.grammar;
        let found = if grammar.is_layout(token.terminal) {
            noun(grammar, token.terminal)
        } else {
            self.describe(token.range(), Some(token.terminal))
        };
        let fault = Diagnostic::error(self.span(token.range()), format!("unexpected {found}"));
        let Some(rule) = nonassociative else {
            return fault.note("the grammar's precedence declarations rule it out here");
        };
        let (terminal, rule) = (grammar.show_terminal(token.terminal), grammar.show_rule(rule));
        fault
            .note(format!("{terminal} is `nonassoc`, so it cannot follow `{rule}`"))
            .hint("group the operands, to say which comes first")
    }

    fn unexpected(&mut self, failure: &Unexpected) -> Explanation {
        let at = failure.found.at as usize;
        let top = self.stack.top();
        let previous =
            failure.forked_after.map_or(top.start as usize..top.end as usize, Token::range);
        let allowed = self.terminals(failure.allowed);
        let unfinished = self.unfinished(at, &allowed);
        let (range, terminal) = self.found(at);
        let is_lone_quote = range.len() == 1 && self.text[at..].starts_with(QUOTES);
        if let Some(fault) = unfinished.as_ref().filter(|_| terminal.is_none() || is_lone_quote) {
            return Explanation { diagnostic: fault.clone(), wants_repair: false };
        }
        // Blank lines at the end are no help in finding what is missing.
        let place = if range.is_empty() {
            self.cursor.at as usize..self.cursor.at as usize
        } else {
            range.clone()
        };
        let (mut fault, expected) =
            self.contrast(failure, place, &self.describe(range.clone(), terminal));
        let word = &self.text[at..word_end(self.text, at)];
        let hint = self
            .reserved_word(&self.text[range.clone()], &allowed)
            .or_else(|| Some(unfinished?.message))
            .or_else(|| {
                Some(self.unfinished(previous.start, &[]).filter(|_| previous.end == at)?.message)
            })
            .or_else(|| self.text[at..].chars().next().and_then(odd_character))
            .or_else(|| self.near_keyword(word, &expected))
            .or_else(|| {
                self.mistaken_word_before(previous, terminal)
                    .filter(|_| failure.forked_after.is_none())
            });
        fault.notes.extend(self.similar_sign(&self.text[range], &expected));
        fault.hints.extend(hint);
        Explanation { diagnostic: self.excuse(fault, at), wants_repair: true }
    }

    fn unexpected_layout(&mut self, failure: &Unexpected, terminal: Terminal) -> Explanation {
        let at = failure.found.at as usize;
        let blocks = self.lexicon.offside.as_ref().and_then(|offside| offside.blocks);
        let is_indent = blocks.is_some_and(|[indent, _]| indent == terminal);
        let (place, found) = match at == self.text.len()
            && !is_indent
            && blocks.is_some_and(|it| it.contains(&terminal))
        {
            true => {
                (self.cursor.at as usize..self.cursor.at as usize, "end of the input".to_owned())
            }
            false if blocks.is_some_and(|it| it.contains(&terminal)) => {
                (self.found(at).0, noun(self.grammar, terminal))
            }
            false => (at..at, noun(self.grammar, terminal)),
        };
        let (mut diagnostic, _) = self.contrast(failure, place, &found);
        if is_indent {
            diagnostic =
                diagnostic.hint("no block starts here: line this up with the lines before it");
        }
        Explanation { diagnostic, wants_repair: !is_indent }
    }

    fn misindented(&mut self, at: usize, why: Refusal) -> Diagnostic {
        let place = self.found(at).0;
        let [line, block] =
            [indentation(self.text, at), self.lexer.levels.indentation_of(self.cursor.layout)]
                .map(count_blanks);
        let (message, hint) = match why {
            Refusal::MixedBlanks => (
                "this line's indentation mixes tabs and spaces unlike its block's",
                "indent all lines of a block with the same tabs and spaces",
            ),
            _ => (
                "this line's indentation goes back, but to no level that is open",
                "line it up with the first line of an open block",
            ),
        };
        Diagnostic::error(self.span(place), message)
            .note(format!("it starts with {line}, and the block's lines with {block}"))
            .hint(hint)
    }

    /// The message "unexpected …; expected …", and the terminals that it expects.
    fn contrast(
        &mut self,
        failure: &Unexpected,
        place: Range<usize>,
        found: &str,
    ) -> (Diagnostic, Vec<Terminal>) {
        let (expected, names) = self.expected(failure);
        let message = match one_of(names, SHOWN_TERMINALS) {
            Some(names) => format!("unexpected {found}; expected {names}"),
            None => format!("unexpected {found}; the grammar allows nothing here"),
        };
        let mut fault = Diagnostic::error(self.span(place), message);
        if let Some(opening) =
            self.open_bracket(&expected).filter(|_| failure.forked_after.is_none())
        {
            fault = fault.label(self.span(opening), "this is still open");
        }
        (fault, expected)
    }

    /// The terminals that precedence is not sure to rule out, and what a message calls them.
    pub fn expected(&mut self, failure: &Unexpected) -> (Vec<Terminal>, Vec<String>) {
        let mut allowed = self.terminals(failure.allowed);
        allowed.sort_by_key(|terminal| *terminal == Terminal::END);
        let (mut expected, mut names) = (Vec::new(), Vec::new());
        for terminal in allowed {
            let (mut fits, mut name) = (failure.forked_after.is_some(), None);
            for index in 0..self.dead_ends.len() {
                self.steps_left = TRIAL_REDUCTIONS;
                fits |=
                    !self.feed(self.dead_ends[index], terminal).is_empty() || self.steps_left == 0;
                name = name.or_else(|| self.description_of_whole(terminal));
            }
            let name = name.unwrap_or_else(|| self.grammar.describe(terminal));
            expected.extend(fits.then_some(terminal));
            names.extend((fits && !names.contains(&name)).then_some(name));
        }
        (expected, names)
    }

    /// The outermost described nonterminal that the terminal which was fed last would start.
    fn description_of_whole(&self, terminal: Terminal) -> Option<String> {
        let predicted =
            self.reached.iter().flat_map(|it| self.automaton.predicted(self.state(it.stack)));
        let mut started = predicted
            .map(|id| self.grammar.nonterminal(id))
            .filter(|it| it.first.contains(terminal));
        started.find_map(|nonterminal| nonterminal.description.clone())
    }

    /// What stands at a place, if every terminal were allowed there.
    pub(super) fn found(&mut self, at: usize) -> (Range<usize>, Option<Terminal>) {
        let word = at..word_end(self.text, at);
        let sets = &self.automaton.allowed_sets;
        match self.lexer.next_without_layout(self.lexicon, sets, self.loose, self.text, at) {
            Ok(token) if token.start as usize == at && token.range().end >= word.end => {
                (token.range(), Some(token.terminal))
            }
            _ if !word.is_empty() => (word, None),
            _ => (at..self.text.ceil_char_boundary(at + 1), None),
        }
    }

    pub(super) fn describe(&self, range: Range<usize>, terminal: Option<Terminal>) -> String {
        let grammar = self.grammar;
        let text = &self.text[range];
        let Some(first) = text.chars().next() else { return "end of the input".to_owned() };
        match terminal {
            Some(terminal) if grammar.literal(terminal).is_some() => quote(text),
            Some(terminal) => format!("{} `{}`", noun(grammar, terminal), excerpt(text)),
            None if is_word(text) => format!("`{}`", excerpt(text)),
            None if first == '\n' => "end of the line".to_owned(),
            None if first.is_ascii_graphic() => format!("character `{first}`"),
            None if first.escape_debug().len() > 1 || first.is_whitespace() => {
                format!("character U+{:04X}", first as u32)
            }
            None => format!("character `{first}` (U+{:04X})", first as u32),
        }
    }

    /// The innermost opening bracket or quote on the stack, if its partner is expected.
    fn open_bracket(&self, expected: &[Terminal]) -> Option<Range<usize>> {
        let is_expected =
            |close: &str| self.grammar.find_literal(close).is_some_and(|it| expected.contains(&it));
        let (mut closed, mut quote) = (0, None::<(&str, Option<Range<usize>>)>);
        for entry in self.stack.entries.iter().rev().take(SEARCHED_ENTRIES) {
            let Symbol::Terminal(terminal) = self.automaton.symbol(entry.state) else { continue };
            let Some(literal) = self.grammar.literal(terminal) else { continue };
            let range =
                Some(entry.start as usize..entry.end as usize).filter(|range| !range.is_empty());
            // A quote is open unless the literal before it is its partner.
            let mark = literal.trim_start_matches(char::is_alphabetic);
            match quote.take() {
                Some((later, _)) if later == mark => continue,
                Some((later, range)) if is_expected(later) => return range,
                _ if closed == 0 && literal.ends_with(QUOTES) => {
                    quote = Some((mark, range.clone()))
                }
                _ => {}
            }
            closed += usize::from(
                literal.len() == 1 && BRACKETS.iter().any(|(_, close)| literal.ends_with(*close)),
            );
            // An interpolation opens with such as `${`.
            let is_opener =
                |open: char| matches!(literal.strip_suffix(open), Some("" | "$" | "#" | "\\"));
            let Some((_, close)) = BRACKETS.iter().find(|(open, _)| is_opener(*open)) else {
                continue;
            };
            if closed == 0 {
                return range.filter(|_| is_expected(&close.to_string()));
            }
            closed -= 1;
        }
        quote.filter(|(mark, _)| is_expected(mark))?.1
    }
}

/// Such as "1 tab and 2 spaces".
fn count_blanks(blanks: &str) -> String {
    let characters: Vec<_> = blanks.chars().collect();
    let count = |run: &[char]| {
        let name = match run[0] {
            ' ' => "space".to_owned(),
            '\t' => "tab".to_owned(),
            other => format!("U+{:04X} character", u32::from(other)),
        };
        format!("{} {name}{}", run.len(), if run.len() > 1 { "s" } else { "" })
    };
    let runs: Vec<_> = characters.chunk_by(|one, other| one == other).take(4).map(count).collect();
    if runs.is_empty() { "no blank".to_owned() } else { runs.join(" and ") }
}
