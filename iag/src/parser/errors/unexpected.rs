//! Says what was found where the input went wrong, what was expected, and what was likely meant.

use std::ops::Range;

use ifadl::diagnostic::{Diagnostic, SourceId, Span};

use super::excerpt;
use crate::parser::lexer::{Lexer, Lexicon, Matcher, Token, is_word, word_end};
use crate::parser::lr::{Action, Automaton, Stack, State, Unexpected};
use crate::parser::rules::{Grammar, RuleId, Symbol, Terminal, quote};

/// The most terminals that a message lists.
const SHOWN_TERMINALS: usize = 12;
/// The most reductions tried to see whether precedence lets a terminal follow.
const TRIAL_REDUCTIONS: usize = 1000;
const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

/// A parse as it was when it failed.
pub struct FailedParse<'a> {
    pub grammar: &'a Grammar,
    pub lexicon: &'a Lexicon,
    pub automaton: &'a mut Automaton,
    pub lexer: &'a mut Lexer,
    pub stack: &'a Stack,
    pub text: &'a str,
    pub source: SourceId,
}

impl FailedParse<'_> {
    pub fn ruled_out(&self, token: Token, nonassociative: Option<RuleId>) -> Diagnostic {
        let grammar = self.grammar;
        let found = self.describe(token.range(), Some(token.terminal));
        let fault = Diagnostic::error(self.span(token.range()), format!("unexpected {found}"));
        let Some(rule) = nonassociative else {
            return fault.note("the grammar's precedence declarations rule it out here");
        };
        let (terminal, rule) = (grammar.show_terminal(token.terminal), grammar.show_rule(rule));
        fault
            .note(format!("{terminal} is `nonassoc`, so it cannot follow `{rule}`"))
            .hint("group the operands, to say which comes first")
    }

    pub fn unexpected(&mut self, failure: &Unexpected) -> Diagnostic {
        let at = failure.at as usize;
        let top = self.stack.top();
        let previous =
            failure.forked_after.map_or(top.start as usize..top.end as usize, Token::range);
        if let Some(fault) = self.unclosed_nested_comment(at) {
            return fault;
        }
        let allowed: Vec<_> = self.automaton.allowed_sets.get(failure.allowed).iter().collect();
        let is_forked = failure.forked_after.is_some();
        let unfinished = self.unfinished(at, &allowed);
        let mut expected = allowed.clone();
        expected.retain(|terminal| is_forked || self.can_follow(*terminal));
        let (range, terminal) = self.found(at);
        let is_lone_quote = matches!(&self.text[range.clone()], "\"" | "'" | "`");
        if let Some(fault) = unfinished.as_ref().filter(|_| terminal.is_none() || is_lone_quote) {
            return fault.clone();
        }
        let found = self.describe(range.clone(), terminal);
        let message = match self.grammar.show_terminals(expected.iter().copied(), SHOWN_TERMINALS) {
            Some(expected) => format!("unexpected {found}; expected {expected}"),
            None => format!("unexpected {found}; the grammar allows nothing here"),
        };
        // Blank lines at the end are no help in finding what is missing.
        let place = if range.is_empty() { previous.end..previous.end } else { range.clone() };
        let mut fault = Diagnostic::error(self.span(place), message);
        if let Some(opening) = self.open_bracket(&expected).filter(|_| !is_forked) {
            fault = fault.label(self.span(opening), "this is still open");
        }
        let word = &self.text[at..word_end(self.text, at)];
        let hint = self
            .reserved_word(&self.text[range], &allowed)
            .or_else(|| Some(unfinished?.message))
            .or_else(|| {
                Some(self.unfinished(previous.start, &[]).filter(|_| previous.end == at)?.message)
            })
            .or_else(|| self.text[at..].chars().next().and_then(odd_character))
            .or_else(|| self.near_keyword(word, &expected))
            .or_else(|| self.mistaken_word_before(previous, terminal).filter(|_| !is_forked));
        hint.into_iter().fold(fault, Diagnostic::hint)
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span { source: self.source, start: range.start as u32, end: range.end as u32 }
    }

    /// What stands at a place, if every terminal were allowed there.
    fn found(&mut self, at: usize) -> (Range<usize>, Option<Terminal>) {
        let Self { grammar, lexicon, .. } = *self;
        let Self { automaton, lexer, .. } = self;
        let all = automaton.allowed_sets.intern(&grammar.full_set());
        let word = at..word_end(self.text, at);
        match lexer.next(lexicon, &automaton.allowed_sets, all, self.text, at) {
            Ok(token) if token.start as usize == at && token.range().end >= word.end => {
                (token.range(), Some(token.terminal))
            }
            _ if !word.is_empty() => (word, None),
            _ => (at..self.text.ceil_char_boundary(at + 1), None),
        }
    }

    fn describe(&self, range: Range<usize>, terminal: Option<Terminal>) -> String {
        let grammar = self.grammar;
        let text = &self.text[range];
        let Some(first) = text.chars().next() else { return "end of the input".to_owned() };
        match terminal {
            Some(terminal) if grammar.literal(terminal).is_some() => quote(text),
            Some(terminal) => format!("{} `{}`", grammar.show_terminal(terminal), excerpt(text)),
            None if is_word(text) => format!("`{}`", excerpt(text)),
            None if first == '\n' => "end of the line".to_owned(),
            None if first.is_ascii_graphic() => format!("character `{first}`"),
            None if first.escape_debug().len() > 1 || first.is_whitespace() => {
                format!("character U+{:04X}", first as u32)
            }
            None => format!("character `{first}` (U+{:04X})", first as u32),
        }
    }

    /// False only if precedence is sure to rule the terminal out.
    fn can_follow(&mut self, terminal: Terminal) -> bool {
        let (grammar, automaton) = (self.grammar, &mut *self.automaton);
        let (mut below, mut above) = (&self.stack.entries[..], Vec::<State>::new());
        let mut state = self.stack.top().state;
        for _ in 0..TRIAL_REDUCTIONS {
            let Action::Reduce(rule) = automaton.action(grammar, state, terminal) else {
                let choices = automaton.choices(grammar, state, terminal);
                return choices.shift.is_some() || !choices.reductions.is_empty();
            };
            let rule = grammar.rule(rule);
            below = &below[..below.len() - rule.slots.len().saturating_sub(above.len())];
            above.truncate(above.len().saturating_sub(rule.slots.len()));
            let uncovered = above.last().copied().unwrap_or(below[below.len() - 1].state);
            state = automaton.goto(grammar, uncovered, rule.left);
            above.push(state);
        }
        true
    }

    /// The innermost opening bracket on the stack, if its partner is expected.
    fn open_bracket(&self, expected: &[Terminal]) -> Option<Range<usize>> {
        let grammar = self.grammar;
        let mut closed = 0;
        for entry in self.stack.entries.iter().rev() {
            let Symbol::Terminal(terminal) = self.automaton.symbol(entry.state) else {
                continue;
            };
            let Some(literal) = grammar.literal(terminal) else { continue };
            closed += usize::from(BRACKETS.iter().any(|(_, close)| *close == literal));
            let Some((_, close)) = BRACKETS.iter().find(|(open, _)| *open == literal) else {
                continue;
            };
            if closed == 0 {
                let is_expected = expected.iter().any(|next| grammar.literal(*next) == Some(close));
                return is_expected.then_some(entry.start as usize..entry.end as usize);
            }
            closed -= 1;
        }
        None
    }

    fn unclosed_nested_comment(&self, at: usize) -> Option<Diagnostic> {
        self.lexicon.candidates.iter().find_map(|candidate| match &candidate.matcher {
            Matcher::Nested { open, close } if self.text[at..].starts_with(open) => {
                let fault =
                    Diagnostic::error(self.span(at..at + open.len()), "this comment is not closed");
                Some(fault.hint(format!(
                    "comments nest: each {} needs its own {}",
                    quote(open),
                    quote(close)
                )))
            }
            _ => None,
        })
    }

    /// A skip or one of these named tokens that starts well, but does not end.
    fn unfinished(&mut self, at: usize, tokens: &[Terminal]) -> Option<Diagnostic> {
        let Self { grammar, lexicon, .. } = *self;
        let first = *self.text.as_bytes().get(at)?;
        let is_quote = matches!(first, b'"' | b'\'' | b'`');
        lexicon.candidates.iter().enumerate().find_map(|(index, candidate)| {
            let is_pattern =
                matches!(candidate.matcher, Matcher::Regex(_) | Matcher::Predefined(_));
            let is_wanted = candidate.terminal.is_none_or(|terminal| tokens.contains(&terminal));
            if !is_pattern || !is_wanted || !candidate.matcher.can_start_with(first) {
                return None;
            }
            self.lexer.caches.forget_text();
            let scan = lexicon.scan(&mut self.lexer.caches, index, self.text, at);
            if scan.end > at || !first.is_ascii() || !is_quote && scan.last_read < at + 2 {
                return None;
            }
            let stop = self.text.floor_char_boundary(scan.last_read);
            let wrong = stop..self.text.ceil_char_boundary(stop + 1);
            let ran_out = matches!(&self.text[wrong.clone()], "" | "\n");
            let (span, start) = (self.span(at..stop), excerpt(&self.text[at..stop]));
            match (candidate.terminal.map(|terminal| grammar.show_terminal(terminal)), ran_out) {
                (None, true) => {
                    Some(Diagnostic::error(span, format!("the comment `{start}` is not closed")))
                }
                (None, false) => None,
                (Some(name), true) if is_quote => {
                    let fault = Diagnostic::error(span, format!("this {name} is not closed"));
                    Some(fault.hint("its closing quote is missing"))
                }
                (Some(name), false) if let Some(escape) = open_escape(&self.text[at..stop]) => {
                    let is_closing = self.text.as_bytes()[stop] == first && at + escape + 1 < stop;
                    let escape = at + escape..if is_closing { stop } else { wrong.end };
                    let shown = excerpt(&self.text[escape.clone()]);
                    let message = format!("bad escape `{shown}` in this {name}");
                    let hint = format!("the pattern of {name} says which escapes there are");
                    let fault = Diagnostic::error(self.span(at..escape.start), message);
                    Some(fault.label(self.span(escape), "it goes wrong here").hint(hint))
                }
                (Some(name), _) => {
                    let found = self.describe(wrong.clone(), None);
                    let fault = Diagnostic::error(
                        span,
                        format!("unexpected {found} in the {name} that starts `{start}`"),
                    );
                    Some(fault.label(self.span(wrong), "it goes wrong here"))
                }
            }
        })
    }

    /// The first of `terminals` that is a named token whose pattern matches the word.
    fn token_matching(&mut self, word: &str, terminals: &[Terminal]) -> Option<Terminal> {
        let Self { grammar, lexicon, .. } = *self;
        lexicon.candidates.iter().enumerate().find_map(|(index, candidate)| {
            candidate.terminal.filter(|terminal| {
                grammar.literal(*terminal).is_none()
                    && terminals.contains(terminal)
                    && lexicon.matches_in_full(&mut self.lexer.caches, index, word)
            })
        })
    }

    fn reserved_word(&mut self, word: &str, allowed: &[Terminal]) -> Option<String> {
        if !self.lexicon.is_keyword(word) {
            return None;
        }
        let token = self.token_matching(word, allowed)?;
        let (name, word) = (self.grammar.show_terminal(token), quote(word));
        Some(format!(
            "{word} is a keyword, so it is no {name}: choose another name, or declare `soft {word};`"
        ))
    }

    fn near_keyword(&self, word: &str, terminals: &[Terminal]) -> Option<String> {
        let literals = terminals.iter().filter_map(|terminal| self.grammar.literal(*terminal));
        let keywords = literals.filter(|literal| is_word(literal) && *literal != word);
        let near =
            keywords.clone().filter(|keyword| word.len() <= 2 * keyword.len()).map(|keyword| {
                (strsim::osa_distance(&word.to_lowercase(), &keyword.to_lowercase()), keyword)
            });
        let nearest = near.filter(|(distance, keyword)| *distance <= keyword.len() / 3).min();
        if let Some((_, keyword)) = nearest {
            return Some(format!("did you mean {}?", quote(keyword)));
        }
        let joined =
            keywords.filter(|keyword| word.starts_with(keyword)).max_by_key(|one| one.len())?;
        Some(format!("if the keyword {} is meant, put a space after it", quote(joined)))
    }

    /// A misspelt keyword passes as a name, and a name as a keyword: the error comes a token later.
    fn mistaken_word_before(
        &mut self,
        previous: Range<usize>,
        found: Option<Terminal>,
    ) -> Option<String> {
        let word = Some(&self.text[previous]).filter(|word| is_word(word))?;
        let [.., before, _] = self.stack.entries[..] else { return None };
        let (grammar, automaton) = (self.grammar, &mut *self.automaton);
        let mut fitting: Vec<_> =
            automaton.allowed_sets.get(automaton.allowed(before.state)).iter().collect();
        fitting.retain(|terminal| {
            automaton.choices(grammar, before.state, *terminal).shift.is_none_or(|next| {
                found.is_some_and(|found| {
                    automaton.allowed_sets.get(automaton.allowed(next)).contains(found)
                })
            })
        });
        if self.lexicon.is_keyword(word) {
            return self.reserved_word(word, &fitting);
        }
        Some(format!("`{word}` was read as a name; {}", self.near_keyword(word, &fitting)?))
    }
}

/// Where the escape starts that a token's text may end within: `\`, or such as `\u12`.
fn open_escape(text: &str) -> Option<usize> {
    let start = text.rfind('\\')?;
    let backslashes = text[..=start].bytes().rev().take_while(|byte| *byte == b'\\').count();
    let is_open = match text.as_bytes()[start + 1..] {
        [] => true,
        [b'u', b'{', ref digits @ ..] => digits.iter().all(u8::is_ascii_hexdigit),
        [letter @ (b'x' | b'u' | b'U'), ref digits @ ..] => {
            let wanted = match letter {
                b'x' => 2,
                b'u' => 4,
                _ => 8,
            };
            digits.len() < wanted && digits.iter().all(u8::is_ascii_hexdigit)
        }
        _ => false,
    };
    (is_open && backslashes % 2 == 1).then_some(start)
}

fn odd_character(character: char) -> Option<String> {
    let hint = match character {
        '“' | '”' | '„' => "this is a curly quote: write a straight one, `\"`",
        '‘' | '’' | '‚' => "this is a curly quote: write a straight one, `'`",
        '‐' | '‑' | '–' | '—' | '−' => "this is a typographic dash: write `-`",
        '\u{a0}' | '\u{202f}' | '\u{2007}' => "this is a no-break space: write a plain one",
        '\u{200b}'..='\u{200d}' | '\u{2060}' => {
            "this is an invisible zero-width character: delete it"
        }
        '\u{feff}' => "this is an invisible byte-order mark: delete it",
        '\u{ad}' => "this is an invisible soft hyphen: delete it",
        '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            "this is an invisible mark of text direction: delete it"
        }
        '\n' => return None,
        '\r' => "this is a carriage return, which the grammar does not skip",
        _ if character.is_whitespace() => "the grammar does not skip this kind of space",
        _ if character.is_control() => "this is an invisible control character: delete it",
        _ => return None,
    };
    Some(hint.to_owned())
}
