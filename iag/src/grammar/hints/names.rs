//! Advice on unknown names that are habits from other notations.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::resolve::nearest;
use ifadl::syntax::{Name, Token, Tokens, starts_equation};

use super::{Advice, habits, kind_before, stretch, token_rules};
use crate::grammar::cfg::Predefined;
use crate::grammar::syntax::{Alternative, At, Item, Outline};

pub const WHOLE_INPUT: &str = "the start symbol always matches the whole input, so leave this out";

/// Each piece of advice costs a pass over a file's alternatives.
const MAX_ADVICE: usize = 100;

/// The refusal of a name among symbols. `known` are the names that the grammar defines.
pub fn unknown_symbol<'k>(name: Name, known: impl Iterator<Item = &'k str>) -> Diagnostic {
    let (text, span) = (name.text, name.span);
    let unknown = Diagnostic::error(span, format!("unknown symbol `{text}`"));
    let near = nearest(text, known.chain(Predefined::ALL.map(Predefined::name)));
    let predefined = |token: &str| {
        Advice::new(format!("the predefined token is `{token}`")).replacing(span, token)
    };
    let habit = match text.trim_start_matches('_').to_uppercase().as_str() {
        "EOF" | "EOI" | "SOI" | "ENDMARKER" => Some(Advice::new(WHOLE_INPUT).replacing(span, "")),
        "Ε" | "EPSILON" => {
            Some(Advice::new("an empty alternative is nothing, or `.`").replacing(span, "."))
        }
        "PREFER" if text == "prefer" => {
            Some(Advice::new("`prefer` ends an alternative, after all its symbols"))
        }
        _ if near.is_some() || text.starts_with(char::is_lowercase) => None,
        "NAME" | "CNAME" | "IDENT" | "IDENTIFIER" | "WORD" => Some(predefined("Id")),
        "INTEGER" | "DIGITS" => Some(predefined("Int")),
        "NUMBER" | "FLOAT" | "DECIMAL" | "REAL" => Some(predefined("Num")),
        "STR" | "ESCAPED_STRING" | "STRING_LITERAL" => Some(predefined("String")),
        "WS" | "WHITESPACE" => {
            Some(Advice::new("white space is skipped everywhere, so leave this out"))
        }
        "NEWLINE" | "NL" | "EOL" | "INDENT" | "DEDENT" => Some(Advice::new(
            "for line breaks and indentation, declare `layout Newline Indent Dedent;`",
        )),
        _ => None,
    };
    let general =
        format!("give it a production or a token, or quote it for a terminal: \"{text}\"");
    match (habit, near) {
        (Some(habit), _) => habit.add_to(unknown),
        (None, None) => unknown.hint(general),
        (None, Some(near)) => {
            let hinted = unknown.hint(format!("did you mean `{near}`?")).fix(span, near);
            if text.starts_with(char::is_lowercase) { hinted.hint(general) } else { hinted }
        }
    }
}

/// Where an error is about an unknown name that the text around it explains, puts that in place of its hints.
pub fn advise_on_names(diagnostics: &mut [Diagnostic], outlines: &[Outline], files: &[Tokens]) {
    let is_about_a_name = |found: &&mut Diagnostic| {
        found.severity == Severity::Error
            && [
                "unknown ",
                "this alternative has no child named ",
                "a pattern in backquotes can't stand",
            ]
            .iter()
            .any(|it| found.message.starts_with(it))
    };
    for diagnostic in diagnostics.iter_mut().filter(is_about_a_name).take(MAX_ADVICE) {
        let span = diagnostic.labels[0].0;
        let Some((outline, tokens)) =
            outlines.get(span.source.index()).zip(files.get(span.source.index()))
        else {
            continue;
        };
        let mut all = (0..).take_while(|at| tokens.kind(*at) != Token::EndOfText);
        if let Some(advice) =
            all.find(|at| tokens.span(*at) == span).and_then(|at| advice(outline, tokens, at))
        {
            let bare = Diagnostic { hints: Vec::new(), fixes: Vec::new(), ..diagnostic.clone() };
            *diagnostic = advice.add_to(bare);
        }
    }
}

fn advice(outline: &Outline, tokens: &Tokens, at: At) -> Option<Advice> {
    let (name, span) = (tokens.text(at), tokens.span(at));
    if at == 0 && name == "token" {
        return Some(Advice::new("a token's pattern stands between backquotes, as in `[a-z]+`"));
    }
    if tokens.kind(at) == Token::Pattern {
        return token_rules::advice(tokens, at).filter(|_| tokens.kind(at + 1) == Token::Semicolon);
    }
    let around = outline
        .alternatives
        .iter()
        .rfind(|alternative| alternative.right.span.start <= span.start)?;
    if span.end <= around.right.span.end {
        return alias(tokens, at).or_else(|| among_symbols(outline, tokens, at));
    }
    let is_label = |left: &At| {
        tokens.text(*left) == name
            && tokens.kind(left + 1) == Token::Colon
            && tokens.gap_before(left + 1).is_empty()
    };
    if let Some(left) = super::before(at).filter(is_label).find(|left| !tokens.starts_line(*left)) {
        return Some(habits::label(tokens, left, left + 2));
    }
    let is_joined =
        at >= 2 && tokens.kind(at - 1) == Token::Define && tokens.gap_before(at).is_empty();
    if is_joined && habits::follows_symbols(tokens, at - 2) && is_symbol(outline, name) {
        return Some(habits::label(tokens, at - 2, at));
    }
    if !tokens.is_dot(at + 1) || has_symbol(around, name) {
        return None;
    }
    let (attribute, stem) =
        (tokens.text(at + 2), name.trim_end_matches(|last: char| last.is_numeric() || last == '_'));
    if stem != name && has_symbol(around, stem) {
        return Some(Advice::new(format!(
            "give the child that name among the symbols: `{name}::{stem}`"
        )));
    }
    (name == around.left.text || matches!(name, "self" | "this" | "lhs")).then(|| {
        let written = if tokens.kind(at + 3) == Token::Define {
            format!("{attribute} = …;")
        } else {
            attribute.to_owned()
        };
        Advice::new(format!("this node's own attribute needs no name before it: write `{written}`"))
            .replacing(stretch(tokens, at, at + 1), "")
    })
}

/// `"select"i`, `Expr::left` and `let x = 1;`.
fn among_symbols(outline: &Outline, tokens: &Tokens, at: At) -> Option<Advice> {
    let (name, span) = (tokens.text(at), tokens.span(at));
    match (kind_before(tokens, at, 1), name) {
        (Token::Text, "i") if tokens.gap_before(at).is_empty() => {
            Some(Advice::new("for keywords in any letter case, declare `ignore case;`"))
        }
        (Token::Cons, _) if is_symbol(outline, tokens.text(at - 2)) => {
            let named = format!("{name}::{}", tokens.text(at - 2));
            Some(
                Advice::new(format!("the name comes first: `{named}`"))
                    .replacing(stretch(tokens, at - 2, at), named),
            )
        }
        (_, "let" | "var" | "val" | "def" | "fun")
            if starts_equation(tokens, at + 1) && !tokens.starts_line(at + 1) =>
        {
            let word = Span { end: tokens.span(at + 1).start, ..span };
            Some(Advice::new(format!("a definition needs no `{name}`")).replacing(word, ""))
        }
        _ => None,
    }
}

/// `sum "+" term -> add`, which reads as a production of `term`.
fn alias(tokens: &Tokens, at: At) -> Option<Advice> {
    let is_last = tokens.starts_line(at + 1) || tokens.kind(at + 1) == Token::EndOfText;
    let follows_symbols = kind_before(tokens, at, 1) == Token::Arrow
        && !tokens.starts_line(at - 2)
        && habits::follows_symbols(tokens, at - 2);
    (is_last && follows_symbols).then(|| {
        let alias = Span { start: tokens.span(at - 2).end, ..tokens.span(at) };
        Advice::new("`->` starts a new production; an alternative needs no name, since its definitions follow it")
            .replacing(alias, "")
    })
}

fn is_symbol(outline: &Outline, name: &str) -> bool {
    outline.defines_symbol(name) || Predefined::ALL.iter().any(|token| token.name() == name)
}

fn has_symbol(alternative: &Alternative, name: &str) -> bool {
    let symbols = alternative.right.all_symbols();
    symbols.iter().any(|symbol| matches!(symbol.item, Item::Name(item) if item.text == name))
}
