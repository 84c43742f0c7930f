//! Finds the children that the pieces of each `=>` name.

use ifadl::diagnostic::Diagnostic;
use ifadl::resolve::nearest;
use ifadl::syntax::{Equation, Name};

use crate::grammar::cfg::{Cfg, Piece, Rewrite};
use crate::grammar::imports::{self, Merged};
use crate::grammar::syntax::{self, Child, IsLayout, Word};

pub fn lower(merged: &Merged, cfg: &mut Cfg, mistakes: &mut Vec<Diagnostic>) {
    let lowered = cfg.nonterminals.iter_mut().flat_map(|nonterminal| &mut nonterminal.alternatives);
    for (alternative, lowered) in merged.alternatives().zip(lowered) {
        let whole = alternative.writings.iter().filter(|writing| !writing.has_gaps);
        let rewrites = whole.filter_map(|writing| Some((*writing, writing.rewrite.as_ref()?)));
        let describe = |(_, rewrite): &(_, &syntax::Rewrite)| ((), "=>".to_owned(), rewrite.span);
        for (writing, rewrite) in merged.order.settle(rewrites, describe, mistakes) {
            mistakes.extend(unread_definitions(alternative, rewrite, merged));
            lowered.rewrite = resolve(writing, rewrite, &|name| merged.is_layout(name), mistakes);
        }
    }
}

/// A rewritten node is gone before any attribute is demanded. A file may rewrite what its imports define.
fn unread_definitions(
    alternative: &imports::Alternative,
    rewrite: &syntax::Rewrite,
    merged: &Merged,
) -> Vec<Diagnostic> {
    let firsts = alternative.writings.iter().filter_map(|writing| writing.equations.first());
    let unread =
        firsts.filter(|first| !merged.order.imports(rewrite.span.source, first.span.source));
    let complain = |first: &Equation| {
        let complaint = if first.span.source == rewrite.span.source {
            Diagnostic::error(first.head, "an alternative that is rewritten has no definitions")
        } else {
            Diagnostic::warning(
                first.head,
                "this alternative is rewritten, so its definitions are never read",
            )
        };
        let complaint = complaint.label(rewrite.span, "the node is replaced here");
        complaint.hint("define the attribute for the alternatives that the pieces are parsed as")
    };
    unread.map(complain).collect()
}

fn resolve(
    writing: &syntax::Alternative,
    rewrite: &syntax::Rewrite,
    is_layout: IsLayout,
    mistakes: &mut Vec<Diagnostic>,
) -> Option<Rewrite> {
    let children = writing.right.children(is_layout);
    let known = mistakes.len();
    let piece = |word: &Word| match word {
        Word::Literal(literal) => Some((Piece::Text(literal.text.clone()), literal.span)),
        Word::Name(name) => {
            let number = child_named(*name, &children, is_layout)
                .map_err(|refusal| mistakes.push(*refusal))
                .ok()?;
            Some((Piece::Child(number), name.span))
        }
    };
    let pieces = rewrite.pieces.iter().filter_map(piece).collect();
    (mistakes.len() == known).then_some(Rewrite { pieces, span: rewrite.span })
}

fn child_named(
    name: Name,
    children: &[Child],
    is_layout: IsLayout,
) -> Result<u32, Box<Diagnostic>> {
    let text = name.text;
    let refusal = match &syntax::children_named(children, text)[..] {
        [number] => return Ok(*number),
        [] => {
            let unknown = Diagnostic::error(name.span, format!("no child is named `{text}`"));
            let is_its_symbol = |child: &&Child| matches!(child.symbol.item, syntax::Item::Name(it) if it.text == text);
            let renamed = children.iter().filter(is_its_symbol).find_map(|child| child.symbol.name);
            let names = children.iter().filter_map(|child| Some(child.name?.text));
            match renamed.map(|name| name.text).or_else(|| nearest(text, names)) {
                Some(near) => unknown.hint(format!("did you mean `{near}`?")).fix(name.span, near),
                None if is_layout(text) => unknown.hint(format!(
                    "`{text}` makes no child; write the line breaks and indentation in a text, as in \":\\n  \""
                )),
                None => unknown
                    .hint(format!("a piece is a child's name, or a text in quotes: \"{text}\"")),
            }
        }
        several => {
            let ambiguous =
                Diagnostic::error(name.span, format!("`{text}` could mean more than one child"));
            let places = several.iter().map(|number| children[*number as usize].symbol.span);
            let labelled =
                places.fold(ambiguous, |refusal, place| refusal.label(place, "this one"));
            labelled.hint(format!("give them names, as in `a::{text}` and `b::{text}`"))
        }
    };
    Err(Box::new(refusal))
}
