//! What the tree alone says: the nodes at a cursor, folds and growing selections.

use std::ops::Range;

use ifadl::tree::{NodeId, Tree};

use super::InputFile;
use crate::editor::answers::Fold;
use crate::input::Input;
use crate::parser::TokenClass;

pub fn is_word_part(letter: char) -> bool {
    unicode_ident::is_xid_continue(letter)
}

/// The nodes at a cursor, innermost first. A cursor just after a word is in that word.
pub fn nodes_at(tree: &Tree, offset: usize) -> Vec<NodeId> {
    let (before, after) = tree.text().split_at(tree.text().floor_char_boundary(offset));
    let is_after_token = match after.chars().next() {
        Some(next) if is_word_part(next) => false,
        Some(next) if !next.is_whitespace() => before.ends_with(is_word_part),
        _ => before.ends_with(|last: char| !last.is_whitespace()),
    };
    tree.nodes_at(before.len() - usize::from(is_after_token))
}

/// Whether the node is a token that the user wrote, and not one that a repair or a rewriting made.
pub fn is_written_token(tree: &Tree, node: NodeId) -> bool {
    let written = &tree.text()[tree.range(node)];
    tree.children(node).is_empty() && !written.is_empty() && tree.lex(node) == written
}

/// Each holds the one before, and the first the cursor.
pub fn selections(tree: &Tree, offset: usize) -> Vec<Range<usize>> {
    let text = tree.text();
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    let word = before.trim_end_matches(is_word_part).len()
        ..text.len() - after.trim_start_matches(is_word_part).len();
    let nodes = nodes_at(tree, offset).into_iter().map(|node| tree.range(node));
    let mut parts = Vec::from_iter([word].into_iter().filter(|word| !word.is_empty()).chain(nodes));
    parts.sort_by_key(Range::len);
    let mut inner = before.len()..before.len();
    parts.retain(|part| {
        let holds = part.start <= inner.start && inner.end <= part.end;
        if holds {
            inner = part.clone();
        }
        holds
    });
    parts
}

/// A fold for each construct. A mere row of things has none: it would hide the fold of its first item.
pub fn folds(input: &Input) -> Vec<Fold> {
    let (tree, program) = (&input.tree, &input.grammar.definitions.program);
    let kind = |node: NodeId| program.kind(tree.kind(node));
    let is_row = |node: NodeId| {
        let (range, children) = (tree.range(node), tree.children(node));
        let starts_with_child =
            children.iter().any(|child| tree.range(*child).start == range.start);
        let is_recursive = children.iter().any(|child| kind(*child).symbol == kind(node).symbol);
        let is_list = kind(node).label.ends_with(['*', '+', '?']);
        let is_wrapper = matches!(children, [only] if tree.range(*only) == range);
        is_list || is_wrapper || starts_with_child && (is_recursive || node == tree.root())
    };
    // Layout may end a node on the line after its last text.
    let trimmed =
        |range: Range<usize>| range.start..range.start + tree.text()[range].trim_end().len();
    let constructs = tree.subtree(tree.root()).filter(|node| !is_row(*node));
    constructs.map(|node| Fold { range: trimmed(tree.range(node)), is_comment: false }).collect()
}

/// Comments that have their lines to themselves, and follow each other directly, fold as one.
pub fn comment_folds(file: &InputFile, text: &str) -> Vec<Fold> {
    let mut folds: Vec<Fold> = Vec::new();
    let mut may_go_on = false;
    for (range, _) in
        file.tokens(text).into_iter().filter(|(_, class)| *class == TokenClass::Comment)
    {
        let start = range.start as usize;
        let end = start + text[start..range.end as usize].trim_end().len();
        let is_next_line = |gap: &str| gap.trim_matches([' ', '\t']) == "\n";
        match folds
            .last_mut()
            .filter(|last| may_go_on && is_next_line(&text[last.range.end..start]))
        {
            Some(last) => last.range.end = end,
            None => {
                let before = text[..start].trim_end_matches([' ', '\t']);
                may_go_on = before.is_empty() || before.ends_with('\n');
                folds.push(Fold { range: start..end, is_comment: true });
            }
        }
    }
    folds
}
