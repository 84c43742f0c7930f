//! Finds signs that are read as notation, though they look like terminals without their quotes.

use ifadl::diagnostic::{Diagnostic, Span};

use crate::grammar::syntax::{Item, Outline, RightSide, Symbol};

/// `Expr + Expr` reads as `Expr+ Expr`, and `( Expr )` as `Expr`. `text` is that of the outline's file.
pub fn unquoted_signs(outline: &Outline, text: &str) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for alternative in &outline.alternatives {
        let symbols = &alternative.right.symbols;
        warnings
            .extend(symbols.windows(2).filter_map(|pair| spaced_sign(&pair[0], &pair[1], text)));
        if !alternative.has_gaps
            && unquoted_parentheses(alternative.left.text, &alternative.right).is_none()
        {
            let idle = symbols
                .iter()
                .filter_map(idle_parentheses)
                .filter(|(_, written, _)| written.starts_with("( "));
            let warn = |(_, _, span)| {
                quote(Diagnostic::warning(span, "these parentheses only group one symbol"), span)
            };
            warnings.extend(idle.map(warn));
        }
    }
    warnings
}

/// Refuses `Expr -> ( Expr )`, by which a symbol would derive just itself.
pub fn unquoted_parentheses(left: &str, right: &RightSide) -> Option<Diagnostic> {
    let [only] = &right.symbols[..] else { return None };
    let (_, _, span) = idle_parentheses(only).filter(|(inner, ..)| *inner == left)?;
    Some(quote(
        Diagnostic::error(
            span,
            format!("these parentheses only group, so `{left}` derives just itself"),
        ),
        span,
    ))
}

fn spaced_sign(symbol: &Symbol, next: &Symbol, text: &str) -> Option<Diagnostic> {
    let sign = symbol.repetition?.sign();
    let span = Span { start: symbol.span.end - 1, ..symbol.span };
    let is_spaced =
        text[..span.start as usize].trim_end_matches([' ', '\t']).ends_with(|last| last != '\n')
            && text[..span.start as usize].ends_with([' ', '\t']);
    let gap =
        &text[span.end as usize..next.name.map_or(next.span, |name| name.span).start as usize];
    let precedes_name = matches!(next.item, Item::Name(_)) && next.separator.is_none();
    (is_spaced && precedes_name && !gap.is_empty() && !gap.contains('\n')).then(|| {
        Diagnostic::warning(span, format!("this `{sign}` applies to the symbol before it"))
            .hint(format!("to make it a terminal, quote it: \"{sign}\"; otherwise take out the space before it"))
            .fix(span, format!("\"{sign}\""))
    })
}

/// The name in a group that holds nothing else and has no sign, and the group's text and place.
fn idle_parentheses<'t>(symbol: &Symbol<'t>) -> Option<(&'t str, &'t str, Span)> {
    let Item::Group(group) = symbol.bare_item()? else { return None };
    let [RightSide { symbols, .. }] = &group.alternatives[..] else { return None };
    let [only] = &symbols[..] else { return None };
    let Item::Name(name) = only.bare_item()? else { return None };
    Some((name.text, group.text, group.span))
}

fn quote(diagnostic: Diagnostic, group: Span) -> Diagnostic {
    let (open, close) =
        (Span { end: group.start + 1, ..group }, Span { start: group.end - 1, ..group });
    let edits = vec![(open, "\"(\"".to_owned()), (close, "\")\"".to_owned())];
    diagnostic.hint("to make a parenthesis a terminal, quote it: \"(\" and \")\"").fix_all(edits)
}
