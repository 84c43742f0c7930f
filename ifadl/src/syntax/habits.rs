//! Hints for the expressions that Python, ML and C write differently.

use super::{Failure, Token, Tokens};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};

/// How many tokens are looked at on either side of a mistake.
const REACH: usize = 200;

const LET: &str = "definitions follow their expression: write `x + 1 where x = 1; end`";
const CONDITIONAL: &str = "write `if condition then a else b fi`";
const CASE: &str = "write `case e of 1: a; [?x, ?y]: b; default: c; end`";
const FUNCTION: &str =
    "a function is defined as `f(x) = e;` and is no value; to map, write `[e for x in c]`";

/// A hint, and the edits that follow it if they are known exactly.
pub struct Advice {
    hint: String,
    edits: Vec<(Span, String)>,
}

impl Advice {
    pub fn new(hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), edits: Vec::new() }
    }

    #[must_use]
    pub fn replacing(mut self, span: Span, text: impl Into<String>) -> Self {
        self.edits.push((span, text.into()));
        self
    }

    pub fn add_to(self, diagnostic: Diagnostic) -> Diagnostic {
        let hinted = diagnostic.hint(self.hint);
        if self.edits.is_empty() { hinted } else { hinted.fix_all(self.edits) }
    }
}

pub(super) fn advice(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let follows_operand = failure.expects(Token::AnOperator);
    let at = failure.at;
    signs(tokens, at, follows_operand).or_else(|| match () {
        () if follows_operand => {
            keyword_before(tokens, at).or_else(|| after_operand(failure, tokens))
        }
        () if failure.expects(Token::AnExpression) => before_operand(failure, tokens),
        () => keyword_before(tokens, at).or_else(|| assignment(tokens, at)),
    })
}

/// An operator of another language, which starts at this token or at the one before it.
fn signs(tokens: &Tokens, at: usize, follows_operand: bool) -> Option<Advice> {
    const SIGNS: [(&str, &str); 16] = [
        ("===", "eq"),
        ("!==", "ne"),
        ("=/=", "ne"),
        ("||", "or"),
        ("&&", "and"),
        ("<>", "ne"),
        ("/=", "ne"),
        ("~=", "ne"),
        ("=<", "<="),
        ("≠", "ne"),
        ("≤", "<="),
        ("≥", ">="),
        ("×", "*"),
        ("&", "and"),
        ("@", "++"),
        ("!", "not"),
    ];
    let is_joined = at > 0 && tokens.gap_before(at).is_empty() && tokens.kind(at - 1).is_sign();
    let (span, ours) = (at - usize::from(is_joined)..=at).find_map(|first| {
        let start = tokens.span(first).start;
        let rest = &tokens.text[start as usize..];
        let (theirs, ours) = SIGNS
            .iter()
            .find(|(theirs, _)| rest.starts_with(theirs) && !rest.starts_with("!= "))?;
        let span = Span { end: start + theirs.len() as u32, ..tokens.span(first) };
        (span.end > tokens.span(at).start && tokens.kind(first) != Token::NotEqualSign
            || theirs.len() == 3)
            .then_some((span, *ours))
    })?;
    if ours == "not" && follows_operand {
        return None;
    }
    let hint =
        if ours == "ne" { "write `ne` or `!=`".to_owned() } else { format!("write `{ours}`") };
    let space = |is_there: bool| if is_there { "" } else { " " };
    let before =
        space(tokens.text[..span.start as usize].ends_with([' ', '(', '\n']) || span.start == 0);
    let after = space(tokens.text[span.end as usize..].starts_with(char::is_whitespace));
    Some(Advice::new(hint).replacing(span, format!("{before}{ours}{after}")))
}

/// A word that starts a construct elsewhere, and is read as a name here.
fn keyword_before(tokens: &Tokens, at: usize) -> Option<Advice> {
    let word = at
        .checked_sub(1)
        .filter(|word| tokens.kind(*word) == Token::Name && !tokens.starts_line(at))?;
    let hint = match tokens.text(word) {
        "let" | "letrec" => LET,
        "lambda" | "fun" | "fn" | "def" | "function" => FUNCTION,
        "match" | "switch" => CASE,
        "for" | "while" => {
            "there are no statements: write `[e for x in c]`, a recursion, or a stream with `fby`"
        }
        "raise" | "throw" | "failwith" => "write `fail(message)`",
        "return" | "var" | "val" | "const" => {
            let word = Span { end: tokens.span(at).start, ..tokens.span(word) };
            return Some(
                Advice::new(format!("leave out `{}`", tokens.text(at - 1))).replacing(word, ""),
            );
        }
        "f" if tokens.kind(at) == Token::Text && tokens.gap_before(at).is_empty() => {
            r#"a string takes in a value with `\(…)`, as in "x is \(x)""#
        }
        _ => return None,
    };
    Some(Advice::new(hint))
}

fn after_operand(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let at = failure.at;
    let (text, span, next) = (tokens.text(at), tokens.span(at), tokens.kind(at + 1));
    let in_this_definition =
        (at.saturating_sub(REACH)..at).rev().take_while(|at| tokens.kind(*at) != Token::Semicolon);
    let follows = |word: &str| in_this_definition.clone().any(|at| tokens.text(at) == word);
    let instead = |ours: &str| Some(Advice::new(format!("write `{ours}`")).replacing(span, ours));
    let starts_piece = super::starts_equation(tokens, at)
        || next == Token::Arrow
        || text == "|" && next != Token::Bar;
    let hint = match (tokens.kind(at), text) {
        (kind, _)
            if failure.expects(Token::Semicolon)
                && !failure.expects(Token::EndOfText)
                && (kind == Token::EndOfText
                    || starts_piece && tokens.starts_line(at) && !kind.is_reserved_word()) =>
        {
            let place =
                if kind == Token::EndOfText { "the last definition" } else { "the line before" };
            return Some(
                Advice::new(format!("{place} may lack its `;`"))
                    .replacing(tokens.cover((at..at).into()), ";"),
            );
        }
        _ if tokens.starts_line(at)
            && (super::starts_equation(tokens, at) || next == Token::Arrow) =>
        {
            return None;
        }
        (_, "in") if follows("let") => LET,
        (_, "in") => return Some(membership(tokens, at, at)),
        (Token::Not, _) if tokens.text(at + 1) == "in" => {
            return Some(membership(tokens, at, at + 1));
        }
        (_, "is") => "to compare, write `eq` or `ne`; to test for a missing value, `iseod(x)`",
        (_, "elif" | "elsif") => return instead("elseif"),
        (_, "andalso") => return instead("and"),
        (_, "with") if failure.expects(Token::Of) => CASE,
        (_, "endif" | "end")
            if failure.expects(Token::Fi) && !follows("where") && !follows("case") =>
        {
            return instead("fi");
        }
        (_, "esac") => return instead("end"),
        (_, "for") => "a comprehension stands in brackets: `sum([e for x in c])`",
        (Token::Colon | Token::OpenBrace, _) if failure.expects(Token::Then) => CONDITIONAL,
        (Token::If | Token::Question, _)
            if !tokens.starts_line(at) && !failure.expects(Token::Colon) =>
        {
            CONDITIONAL
        }
        (Token::Rewrite, _) if !failure.expects(Token::Colon) && !tokens.starts_line(at) => {
            FUNCTION
        }
        (Token::Bar, _) if next == Token::Greater => "write `f(x)` for `x |> f`",
        (Token::Bar, _) if failure.expects(Token::CloseBracket) => {
            "a comprehension is written `[e for x in c if p]`"
        }
        (Token::Semicolon, _)
            if failure.expects(Token::CloseBracket)
                && failure.expects(Token::Comma)
                && is_element(tokens, at + 1) =>
        {
            return Some(Advice::new("commas part the elements of a list").replacing(span, ","));
        }
        (Token::Comma, _) if failure.expects(Token::CloseParen) => {
            "there are no tuples: write a list, `[a, b]`"
        }
        (Token::Dot, _) if next == Token::Dot => {
            "for a range, write `range(from, to)`, which leaves out `to`"
        }
        (Token::OpenBracket, _) if tokens.gap_before(at).is_empty() => {
            return Some(subscript(tokens, at));
        }
        (Token::Stray, "^") => "a power is written `**`, and two strings are joined by `++`",
        (Token::Name | Token::Number | Token::Text | Token::OpenBracket, _)
            if !tokens.starts_line(at) =>
        {
            let function = tokens.text(at.checked_sub(1)?);
            let is_function =
                Builtin::FUNCTIONS.iter().any(|(builtin, _)| builtin.name() == function);
            return is_function
                .then(|| Advice::new(format!("arguments stand in parentheses: `{function}(…)`")));
        }
        _ => return None,
    };
    Some(Advice::new(hint))
}

fn before_operand(failure: &Failure, tokens: &Tokens) -> Option<Advice> {
    let at = failure.at;
    let before = at.checked_sub(1)?;
    let is_joined = tokens.gap_before(at).is_empty();
    let hint = match (tokens.kind(before), tokens.kind(at)) {
        (Token::Comma, Token::CloseBracket | Token::CloseBrace | Token::CloseParen) => {
            return Some(
                Advice::new("no comma follows the last element").replacing(tokens.span(before), ""),
            );
        }
        (Token::Slash, Token::Slash) if is_joined => {
            "to divide and round down, write `div`; a comment starts with `%`"
        }
        (Token::Of | Token::Semicolon, Token::Bar)
            if failure.expects(Token::Default) && !tokens.starts_line(at) =>
        {
            CASE
        }
        (Token::Of, Token::Bar) => CASE,
        (Token::Plus | Token::Minus | Token::Star, Token::Define) if is_joined => {
            return assignment(tokens, before);
        }
        (_, Token::Stray) if tokens.text(at) == "\\" => FUNCTION,
        _ => return None,
    };
    Some(Advice::new(hint))
}

/// `x += 1`.
fn assignment(tokens: &Tokens, at: usize) -> Option<Advice> {
    let is_update = matches!(tokens.kind(at), Token::Plus | Token::Minus | Token::Star)
        && tokens.kind(at + 1) == Token::Define
        && tokens.gap_before(at + 1).is_empty();
    is_update.then(|| {
        Advice::new(
            "a name is defined once: give the new value a name, or let it vary: `n = 0 fby n + 1;`",
        )
    })
}

/// `x in c` or `x not in c`, whose words stand from `first` to `last`.
fn membership(tokens: &Tokens, first: usize, last: usize) -> Advice {
    let negation = if first == last { "" } else { "not " };
    let is_edge = |kind: Token| {
        kind.is_closer()
            || matches!(
                kind,
                Token::Define
                    | Token::If
                    | Token::ElseIf
                    | Token::Then
                    | Token::Else
                    | Token::And
                    | Token::Or
            )
            || matches!(
                kind,
                Token::Not | Token::Semicolon | Token::Comma | Token::OpenParen | Token::EndOfText
            )
    };
    let element = first - 1;
    let is_lone = matches!(tokens.kind(element), Token::Name | Token::Number | Token::Text)
        && element.checked_sub(1).is_none_or(|before| is_edge(tokens.kind(before)));
    let end = closer(tokens, last + 1).unwrap_or(last + 1);
    let collection = tokens.slice(tokens.cover((last + 1..end + 1).into()));
    let after = tokens.kind(end + 1);
    if !is_lone
        || !is_edge(after)
        || after == Token::OpenParen
        || is_edge(tokens.kind(end)) && end == last + 1
        || collection.contains('\n')
    {
        return Advice::new(format!(
            "to test for an element, a key or a substring, write `{negation}has(c, x)`"
        ));
    }
    let call = format!("{negation}has({collection}, {})", tokens.text(element));
    Advice::new(format!("write `{call}`")).replacing(tokens.cover((element..end + 1).into()), call)
}

/// `c[k]`, `c[-1]` or `c[i:j]`.
fn subscript(tokens: &Tokens, open: usize) -> Advice {
    let close = closer(tokens, open).unwrap_or(open);
    Advice::new(if (open..close).any(|at| tokens.kind(at) == Token::Colon) {
        "to take a part, write `slice(c, from, to)` or `slice(c, from)`"
    } else if tokens.kind(open + 1) == Token::Minus {
        "positions count from the front: write `last(list)`, or `get(c, length(c) - k)`"
    } else {
        "to take an element, write `get(list, k)`"
    })
}

/// The token that closes this one, if it opens something that is closed within reach.
fn closer(tokens: &Tokens, open: usize) -> Option<usize> {
    tokens.kind(open).closer()?;
    let mut depth = 0_usize;
    (open..open + REACH).find(|at| {
        depth += usize::from(tokens.kind(*at).closer().is_some());
        depth -= usize::from(tokens.kind(*at).is_closer());
        depth == 0
    })
}

fn is_element(tokens: &Tokens, at: usize) -> bool {
    matches!(tokens.kind(at), Token::Name | Token::Number | Token::Text)
        && !tokens.starts_line(at)
        && !super::starts_equation(tokens, at)
}
