//! Guesses what was meant: a keyword for a name, or a character for one that looks like it.

use std::ops::Range;

use super::FailedParse;
use crate::parser::rules::{Terminal, is_word, quote};

impl FailedParse<'_> {
    /// The code points of a sign and of an expected one that it may be taken for.
    pub(super) fn similar_sign(&self, found: &str, expected: &[Terminal]) -> Option<String> {
        let is_sign = |text: &str| !text.is_empty() && !text.contains(char::is_alphanumeric);
        let mut literals = expected.iter().filter_map(|terminal| self.grammar.literal(*terminal));
        let wanted =
            literals.find(|literal| !literal.is_ascii() && is_sign(literal) && is_sign(found))?;
        Some(format!(
            "the input has {}, and {} is {}",
            code_points(found),
            quote(wanted),
            code_points(wanted)
        ))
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

    pub(super) fn reserved_word(&mut self, word: &str, allowed: &[Terminal]) -> Option<String> {
        if !self.lexicon.is_keyword(word) {
            return None;
        }
        let token = self.token_matching(word, allowed)?;
        let (name, word) = (self.grammar.show_terminal(token), quote(word));
        Some(format!(
            "{word} is a keyword, so it is no {name}: choose another name, or declare `soft {word};`"
        ))
    }

    pub(super) fn near_keyword(&self, word: &str, terminals: &[Terminal]) -> Option<String> {
        let literals = terminals.iter().filter_map(|terminal| self.grammar.literal(*terminal));
        let keywords = literals.filter(|literal| is_word(literal) && *literal != word);
        let near = keywords
            .clone()
            .filter(|keyword| (1..=2 * keyword.len()).contains(&word.chars().count()))
            .map(|keyword| {
                (strsim::osa_distance(&word.to_lowercase(), &keyword.to_lowercase()), keyword)
            });
        // Each character beyond ASCII may look like one or two others.
        let foreign = |text: &str| text.chars().filter(|it| !it.is_ascii()).count();
        let is_near = |(distance, keyword): &(usize, &str)| {
            let is_alike = *distance <= foreign(word) + foreign(keyword)
                && *distance < keyword.chars().count();
            *distance <= keyword.len() / 3 || is_alike
        };
        if let Some((_, keyword)) = near.filter(is_near).min() {
            let difference = hidden_difference(word, keyword).unwrap_or_default();
            return Some(format!("did you mean {}?{difference}", quote(keyword)));
        }
        let joined =
            keywords.filter(|keyword| word.starts_with(keyword)).max_by_key(|one| one.len())?;
        Some(format!("if the keyword {} is meant, put a space after it", quote(joined)))
    }

    /// A misspelt keyword passes as a name, and a name as a keyword: the error comes a token later.
    pub(super) fn mistaken_word_before(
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

fn code_points(text: &str) -> String {
    const MOST: usize = 8;
    let points: Vec<_> =
        text.chars().take(MOST).map(|it| format!("U+{:04X}", u32::from(it))).collect();
    if points.is_empty() { "nothing".to_owned() } else { points.join(" ") }
}

/// Where two words differ, if that may not show.
fn hidden_difference(found: &str, wanted: &str) -> Option<String> {
    fn shared(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
        one.zip(other).take_while(|(one, other)| one == other).map(|(one, _)| one.len_utf8()).sum()
    }
    let head = shared(found.chars(), wanted.chars());
    let tail = shared(found[head..].chars().rev(), wanted[head..].chars().rev());
    let [found, wanted] = [found, wanted].map(|word| &word[head..word.len() - tail]);
    let is_plain = found.is_ascii() && wanted.is_ascii();
    (!is_plain).then(|| {
        format!(" It has {} where the input has {}", code_points(wanted), code_points(found))
    })
}

pub fn odd_character(character: char) -> Option<String> {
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
        '\u{37e}' => "this is a Greek question mark: write a semicolon, `;`",
        '\u{ff01}'..='\u{ff5e}' => {
            let plain = char::from_u32(u32::from(character) - 0xfee0)?;
            return Some(format!(
                "this is the full-width form U+{:04X}: write a plain `{plain}`",
                u32::from(character)
            ));
        }
        '\n' => return None,
        '\r' => "this is a carriage return, which the grammar does not skip",
        _ if character.is_whitespace() => "the grammar does not skip this kind of space",
        _ if character.is_control() => "this is an invisible control character: delete it",
        _ => return None,
    };
    Some(hint.to_owned())
}
