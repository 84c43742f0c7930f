//! Where a parser failed, and the message for it.

use chumsky::DefaultExpected;
use chumsky::label::LabelError;
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;

use super::comments::WRITE_MOD;
use super::operator::{infix, prefix};
use super::{Advice, Token, Tokens, habits};
use crate::diagnostic::Diagnostic;

const LONGEST_QUOTATION: usize = 30;

/// Parsers fail at nearly every token on their way, so this allocates nothing.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    /// The number of the token.
    pub at: usize,
    /// One bit for each [`Token`].
    expected: [u64; 2],
}

/// Names a character so that one that is invisible, or looks like another, can be told apart.
pub fn describe_character(character: char) -> String {
    let name = match character {
        '‘' | '’' | '‚' | '“' | '”' | '„' => {
            return format!("a curly quote ({character})");
        }
        '\u{a0}' | '\u{2007}' | '\u{202f}' => "a no-break space",
        '\u{200b}' | '\u{2060}' => "a zero-width space",
        '\u{feff}' => "a byte-order mark",
        '\u{ad}' => "a soft hyphen",
        '‐' | '‑' | '–' | '—' | '−' => "a typographic dash",
        _ if character.is_control() => "a control character",
        _ if character.is_whitespace() => "an unusual space",
        _ => return format!("`{character}`"),
    };
    format!("{name} (U+{:04X})", u32::from(character))
}

impl Failure {
    pub(super) fn new(at: usize) -> Self {
        Self { at, expected: [0; 2] }
    }

    pub fn expects(&self, token: Token) -> bool {
        self.expected[token as usize / 64] >> (token as usize % 64) & 1 == 1
    }

    fn expecting(mut self, token: Token) -> Self {
        self.expected[token as usize / 64] |= 1 << (token as usize % 64);
        self
    }

    pub fn explain(&self, tokens: &Tokens) -> Diagnostic {
        let mut diagnostic = self.state(tokens);
        if let Some(opener) = self.unclosed(tokens) {
            let label = format!("this `{}` is still open", tokens.text(opener));
            diagnostic = diagnostic.label(tokens.span(opener), label);
        }
        let advice = if self.expects(Token::AnOperator) && loses_remainder(tokens, self.at) {
            Some(Advice::new(WRITE_MOD))
        } else {
            habits::advice(self, tokens).or_else(|| self.hint(tokens).map(Advice::new))
        };
        match advice {
            Some(advice) => advice.add_to(diagnostic),
            None => diagnostic,
        }
    }

    /// What was expected and what was found, with no guess at the cause.
    pub fn state(&self, tokens: &Tokens) -> Diagnostic {
        let text = tokens.text(self.at);
        let found = match tokens.kind(self.at) {
            Token::Stray => describe_character(text.chars().next().unwrap_or_default()),
            kind @ (Token::EndOfText | Token::Pattern) => kind.description().to_owned(),
            kind @ (Token::TextStart | Token::TextMiddle | Token::TextEnd) => {
                kind.description().to_owned()
            }
            kind if text.len() > LONGEST_QUOTATION => kind.description().to_owned(),
            _ => format!("`{text}`"),
        };
        let expected = Token::ALL.iter().filter(|token| self.expects(**token));
        let mut expected: Vec<&str> = expected.map(|token| token.description()).collect();
        expected.dedup();
        let message = match &expected[..] {
            [] => format!("did not expect {found}"),
            [only] => format!("expected {only}, found {found}"),
            [most @ .., last] => format!("expected {} or {last}, found {found}", most.join(", ")),
        };
        Diagnostic::error(tokens.span(self.at), message)
    }

    /// The innermost open bracket or word, if its closer would fit here.
    fn unclosed(&self, tokens: &Tokens) -> Option<usize> {
        let mut closed = 0_usize;
        for at in (0..self.at).rev() {
            let kind = tokens.kind(at);
            closed += usize::from(kind.is_closer());
            match kind.closer() {
                Some(closer) if closed == 0 => return self.expects(closer).then_some(at),
                Some(_) => closed -= 1,
                None => {}
            }
        }
        None
    }

    fn hint(&self, tokens: &Tokens) -> Option<String> {
        let (found, next) = (tokens.kind(self.at), tokens.kind(self.at + 1));
        let before = self.at.checked_sub(1).map_or(Token::EndOfText, |at| tokens.kind(at));
        let reserved =
            |at| Some(format!("`{}` is a reserved word, so it can't be a name", tokens.text(at)));
        let after_operand = self.expects(Token::AnOperator);
        let wants_operand = self.expects(Token::AnExpression);
        let wants_name = self.expects(Token::Name) || self.expects(Token::ADefinition);
        let is_used_as_name = matches!(next, Token::Define | Token::Arrow | Token::Dollar)
            || (wants_name && !after_operand)
            || (wants_operand && infix(next).is_some() && next != Token::Minus);
        if found.is_reserved_word() && is_used_as_name {
            return reserved(self.at);
        }
        if wants_operand && before.is_reserved_word() && prefix(before).is_some() {
            return reserved(self.at - 1);
        }
        if after_operand && prefix(found).is_some() && !tokens.starts_line(self.at) {
            let word = tokens.text(self.at);
            return Some(match word {
                "upasa" => {
                    "`upasa` takes one operand: for x at the nearest ancestor where p holds, \
                            write `upasa (if p then x fi)`"
                        .to_owned()
                }
                _ => format!("`{word}` takes one operand, which follows it: `{word} x`"),
            });
        }
        let rest = &tokens.text[tokens.span(self.at).start as usize..];
        let hint = match found {
            Token::Define if after_operand => "`=` defines; to compare, write `eq` or `==`",
            Token::Dollar if after_operand || before == Token::Number => {
                "`$` applies once: write `(e$0)$1`, or `child(child(e, 0), 1)`"
            }
            Token::Slash
                if matches!(before, Token::Slash) || matches!(next, Token::Slash | Token::Star) =>
            {
                "a comment starts with `%`"
            }
            Token::Star if before == Token::Slash => "a comment starts with `%`",
            Token::OpenBracket if after_operand => "to take an element, write `get(list, k)`",
            Token::Hold if self.expects(Token::Define) => {
                "`:=` holds a name or a shape within a `where`; anything else is defined with `=`"
            }
            Token::Define if self.expects(Token::Hold) => "a shape takes its value with `:=`",
            Token::Dot if after_operand => "the name follows its dot directly, as in `m.a`",
            _ if before == Token::Dot && self.expects(Token::EndOfText) => {
                "the name follows its dot directly, as in `m.a`; for an element, write `get(list, k)`"
            }
            Token::Arrow | Token::Rewrite if after_operand && self.expects(Token::Colon) => {
                "a `:` stands between a label and its arm"
            }
            Token::Stray if rest.starts_with('#') => "a comment starts with `%`",
            Token::Stray if rest.starts_with(['‐', '‑', '–', '—', '−']) => {
                "write a plain `-`"
            }
            Token::Name if after_operand && tokens.text(self.at) == "orelse" => {
                "`orelse` is a function: write `orelse(x, default)`"
            }
            _ if self.expects(Token::Semicolon) && tokens.starts_line(self.at) => {
                "the line before may lack its `;`"
            }
            _ if self.expects(Token::Fi) && after_operand => {
                "every `if` ends with its own `fi`; `elseif` needs none"
            }
            _ if before == Token::Semicolon
                && self.expects(Token::End)
                && !wants_name
                && !wants_operand =>
            {
                "`default` comes last"
            }
            _ => return None,
        };
        Some(hint.to_owned())
    }
}

/// Whether the token before this one is followed by a comment that reads as an operand and more code.
fn loses_remainder(tokens: &Tokens, at: usize) -> bool {
    let Some(before) = at.checked_sub(1).map(|before| tokens.span(before)) else { return false };
    let line = tokens.text[before.end as usize..].lines().next().unwrap_or_default();
    let Some(comment) = line.trim_start().strip_prefix('%') else { return false };
    let kinds = Tokens::new(before.source, comment).kinds;
    let is_prose =
        kinds.windows(2).any(|pair| matches!(pair, [Token::Name | Token::Number, Token::Name]));
    let goes_on = |kind: &Token| kind.is_closer() || matches!(kind, Token::Semicolon | Token::Then);
    match kinds.first() {
        Some(Token::Number) => !is_prose,
        Some(Token::Name | Token::OpenParen) => !is_prose && kinds.iter().any(goes_on),
        _ => false,
    }
}

impl<'t> chumsky::error::Error<'t, &'t [Token]> for Failure {
    fn merge(self, other: Self) -> Self {
        Self { expected: [0, 1].map(|half| self.expected[half] | other.expected[half]), ..self }
    }
}

impl<'t> LabelError<'t, &'t [Token], DefaultExpected<'t, Token>> for Failure {
    fn expected_found<All: IntoIterator<Item = DefaultExpected<'t, Token>>>(
        expected: All,
        _: Option<MaybeRef<'t, Token>>,
        run: SimpleSpan,
    ) -> Self {
        expected.into_iter().fold(Self::new(run.start), |failure, expected| match expected {
            DefaultExpected::Token(token) => failure.expecting(*token),
            DefaultExpected::EndOfInput => failure.expecting(Token::EndOfText),
            _ => failure,
        })
    }
}

impl<'t> LabelError<'t, &'t [Token], Token> for Failure {
    fn expected_found<All: IntoIterator<Item = Token>>(
        expected: All,
        _: Option<MaybeRef<'t, Token>>,
        run: SimpleSpan,
    ) -> Self {
        expected.into_iter().fold(Self::new(run.start), Self::expecting)
    }

    fn label_with(&mut self, label: Token) {
        *self = Self::new(self.at).expecting(label);
    }
}
