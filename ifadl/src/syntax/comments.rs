//! Warns of a `%` that starts a comment, though it reads as a directive of yacc or Lark, or as a remainder.
//!
//! Each test wants all of the comment to read as code, with names that the file has, so that prose does not pass.

use rustc_hash::FxHashSet;

use super::operator::infix;
use super::{Advice, Token, Tokens, starts_equation};
use crate::diagnostic::{Diagnostic, Span};

pub(super) const WRITE_MOD: &str = "`%` starts a comment: for the remainder, write `mod`";

/// Longer comments are not looked into.
const LONGEST: usize = 400;

/// The names in a file's code.
#[derive(Default)]
struct Names<'t> {
    all: FxHashSet<&'t str>,
    /// Those that have a production or a token.
    symbols: FxHashSet<&'t str>,
}

/// One comment, read as if it were code.
struct Comment<'a, 't> {
    span: Span,
    /// The tokens after the `%`.
    inside: Tokens<'t>,
    names: &'a Names<'t>,
}

/// `is_sound` says that the text has no syntax mistake. A lost remainder often causes one, whose hint then names it.
pub(super) fn warnings(tokens: &Tokens, is_sound: bool) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let names = if tokens.comments().is_empty() { Names::default() } else { Names::of(tokens) };
    let (mut next, mut depth, mut is_in_expression) = (0, 0_usize, true);
    for &span in tokens.comments().iter().filter(|comment| tokens.slice(**comment).len() <= LONGEST)
    {
        while next < tokens.kinds.len() && tokens.span(next).start < span.start {
            let kind = tokens.kind(next);
            depth = (depth + usize::from(kind.closer().is_some()))
                .saturating_sub(usize::from(kind.is_closer()));
            match kind {
                Token::Arrow | Token::Colon | Token::Bar | Token::Rewrite if depth == 0 => {
                    is_in_expression = false
                }
                Token::Define => is_in_expression = true,
                _ => {}
            }
            next += 1;
        }
        let comment = Comment {
            span,
            inside: Tokens::new(span.source, &tokens.slice(span)[1..]),
            names: &names,
        };
        if let Some(advice) = comment.directive() {
            let word = comment.inside.text(0);
            let message =
                format!("`%{word}` starts a comment, so the rest of this line has no effect");
            warnings.push(advice.add_to(Diagnostic::warning(span, message)));
        } else if is_sound && is_in_expression && next > 0 && comment.is_remainder(tokens, next - 1)
        {
            let warning =
                Diagnostic::warning(span, "this is a comment, and no part of the expression");
            let word = if comment.inside.gap_before(0).is_empty() { " mod " } else { "mod" };
            warnings.push(warning.hint(WRITE_MOD).fix(Span { end: span.start + 1, ..span }, word));
        }
    }
    warnings
}

impl<'t> Names<'t> {
    fn of(tokens: &Tokens<'t>) -> Self {
        let all = (0..tokens.kinds.len()).filter(|at| tokens.kind(*at) == Token::Name);
        let is_symbol = |at: &usize| match tokens.kind(at + 1) {
            Token::Arrow => true,
            Token::Colon => tokens.starts_line(*at),
            _ => tokens.kind(at + 2) == Token::Pattern,
        };
        let symbols = all.clone().filter(is_symbol).map(|at| tokens.text(at)).collect();
        Self { all: all.map(|at| tokens.text(at)).collect(), symbols }
    }

    /// Whether a name is a symbol's, or looks like one that another tool would know.
    fn has_symbol(&self, name: &str) -> bool {
        let is_in_capitals = name.len() > 1 && !name.contains(char::is_lowercase);
        self.symbols.contains(name)
            || name.starts_with(char::is_uppercase) && (is_in_capitals || self.all.contains(name))
    }
}

impl Comment<'_, '_> {
    /// What to write in place of a directive.
    fn directive(&self) -> Option<Advice> {
        let inside = &self.inside;
        if inside.kind(0) != Token::Name || !inside.gap_before(0).is_empty() {
            return None;
        }
        let (word, argument) = (inside.text(0), inside.text(1));
        let is_typed =
            [1, 2, 3].map(|at| inside.kind(at)) == [Token::Less, Token::Name, Token::Greater];
        let operands = self.operands(is_typed);
        let declaration = |word: &str| {
            let text = format!("{word} {};", operands.as_ref()?.join(" "));
            Some(Advice::new(format!("write `{text}`, without the `%`")).replacing(self.span, text))
        };
        let hint = match word {
            "left" | "right" | "nonassoc" => return declaration(word),
            "precedence" => return declaration("nonassoc"),
            "start" if self.names.symbols.contains(argument) && self.ends_at(2) => {
                return declaration(word);
            }
            "prec"
                if matches!(inside.kind(1), Token::Name | Token::Text)
                    && (self.ends_at(2) || self.has_code_at(2)) =>
            {
                let advice = Advice::new(format!("write `prec {argument}`, without the `%`"));
                return Some(advice.replacing(self.span, inside.text));
            }
            "empty" if self.has_code_at(1) => {
                let advice = Advice::new("an empty alternative is nothing, or `.`");
                return Some(advice.replacing(self.span, inside.text.replacen(word, ".", 1)));
            }
            "token" | "declare" => {
                format!("declare each token with its pattern: token {} = `…`;", operands?[0])
            }
            "type" if is_typed => "attributes need no declaration, so leave this out".to_owned(),
            "union" if inside.kind(1) == Token::OpenBrace => {
                "attributes need no types, so leave this out".to_owned()
            }
            "expect" if inside.kind(1) == Token::Number && self.ends_at(2) => {
                "settle a conflict with precedence, `prefer` or `longest`".to_owned()
            }
            "ignore"
                if operands.is_some()
                    || argument == "/" && inside.text.trim_end().ends_with('/') =>
            {
                "white space is skipped by default; for more, declare skip `pattern`;".to_owned()
            }
            "import"
                if argument == "common"
                    && (inside.is_dot(2) || inside.kind(2) == Token::OpenParen) =>
            {
                "the predefined tokens are `Id`, `Int`, `Num`, `String` and `Char`".to_owned()
            }
            _ => return None,
        };
        Some(Advice::new(hint))
    }

    /// The symbols after a directive's word and its `<type>`, if there are some and nothing else. Signs get quotes.
    fn operands(&self, is_typed: bool) -> Option<Vec<String>> {
        let spelling = |at: usize| match (self.inside.kind(at), self.inside.text(at)) {
            (Token::Name, name) if is_typed || self.names.has_symbol(name) => Some(name.to_owned()),
            (Token::Text, literal) => Some(literal.to_owned()),
            (Token::Plus | Token::Minus | Token::Star | Token::Slash | Token::Power, sign)
                if self.inside.gap_before(at) == " " =>
            {
                Some(format!("\"{sign}\""))
            }
            _ => None,
        };
        let all = (if is_typed { 4 } else { 1 }..).take_while(|at| !self.ends_at(*at));
        all.map(spelling).collect::<Option<Vec<_>>>().filter(|operands| !operands.is_empty())
    }

    /// Whether at most a `;` or a comment of another language is left.
    fn ends_at(&self, at: usize) -> bool {
        match [at, at + 1].map(|at| self.inside.kind(at)) {
            [Token::EndOfText, _] | [Token::Semicolon, Token::EndOfText] => true,
            [Token::Slash, Token::Slash | Token::Star] => self.inside.gap_before(at + 1).is_empty(),
            _ => false,
        }
    }

    /// Whether what may follow an alternative's symbols starts here.
    fn has_code_at(&self, at: usize) -> bool {
        matches!(self.inside.kind(at), Token::OpenBrace | Token::Bar | Token::Rewrite)
            || starts_equation(&self.inside, at)
    }

    /// Whether the `%` stands between the token `left` and the rest of the comment as an operator would.
    fn is_remainder(&self, tokens: &Tokens, left: usize) -> bool {
        let inside = &self.inside;
        let starts_operand = match inside.kind(0) {
            Token::Number => !matches!(inside.text(0), "0" | "1"),
            kind => matches!(kind, Token::Name | Token::OpenParen),
        };
        // A lone name after the result, or after the last element of a list, is likelier to say what that is.
        let follows_whole =
            matches!(tokens.kind(left + 1), Token::Name | Token::CloseBracket | Token::CloseBrace);
        let is_label =
            inside.kinds == [Token::Name] && (follows_whole || inside.text(0) == tokens.text(left));
        // A comment is often set off by more than one space, and an operator seldom is.
        let gap =
            tokens.slice(Span { start: tokens.span(left).end, end: self.span.start, ..self.span });
        ends_operand(tokens.kind(left))
            && matches!(gap, "" | " ")
            && starts_operand
            && !is_label
            && !matches!(inside.kind(1), Token::Or | Token::And)
            && (0..inside.kinds.len()).all(|at| self.is_code(at))
    }

    /// Whether this token could stand here in an expression of the file.
    fn is_code(&self, at: usize) -> bool {
        let (inside, kind) = (&self.inside, self.inside.kind(at));
        let follows_operand = at > 0 && ends_operand(inside.kind(at - 1));
        match kind {
            Token::Dot => inside.is_dot(at),
            Token::Stray | Token::Broken | Token::Define | Token::Colon | Token::Question => false,
            Token::Then | Token::Else | Token::ElseIf => true,
            _ if follows_operand => kind.is_sign() || kind.is_closer() || infix(kind).is_some(),
            Token::Name => {
                let name = inside.text(at);
                let is_call =
                    inside.kind(at + 1) == Token::OpenParen && inside.gap_before(at + 1).is_empty();
                self.names.all.contains(name) || is_call || matches!(name, "arity" | "now")
            }
            _ => true,
        }
    }
}

fn ends_operand(kind: Token) -> bool {
    matches!(kind, Token::Name | Token::Number | Token::CloseParen)
}
