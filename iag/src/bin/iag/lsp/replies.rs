//! The library's answers in the protocol's shapes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use gen_lsp_types::{
    self as lsp, BaseSymbolInformation, CompletionItem, CompletionItemKind, DocumentSymbol,
    FoldingRange, FoldingRangeKind, Location, MarkupContent, MarkupKind, SelectionRange,
    SemanticToken, SemanticTokens, SymbolInformation, SymbolKind, TextEdit, Uri, WorkspaceEdit,
};
use iag::editor::{Block, Class, Completions, Fold, Highlight, Hover, Symbol};

use super::positions::Positions;

/// Clients read JSON by recursion, and some give up beyond 128 levels. A level of the outline takes two.
const DEEPEST: usize = 50;

pub fn hover(hover: Hover, as_markdown: bool, positions: &Positions) -> lsp::Hover {
    let paragraphs = hover.blocks.into_iter().map(|block| match block {
        Block::Code(text) if as_markdown => fenced(&text),
        Block::Code(text) | Block::Markdown(text) => text,
    });
    let kind = if as_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    let contents = MarkupContent { kind, value: Vec::from_iter(paragraphs).join("\n\n") };
    lsp::Hover { contents: contents.into(), range: Some(positions.range(&hover.range)) }
}

pub fn completions(completions: Completions, positions: &Positions) -> Vec<CompletionItem> {
    let range = positions.range(&completions.range);
    let items = completions.items.into_iter().map(|item| CompletionItem {
        kind: Some(kinds(item.class).0),
        detail: (!item.detail.is_empty()).then_some(item.detail),
        text_edit: Some(TextEdit { range, new_text: item.text.clone() }.into()),
        label: item.text,
        ..CompletionItem::default()
    });
    items.collect()
}

/// Puts a new text at each place.
pub fn edit<'t>(replacements: impl Iterator<Item = (Location, &'t str)>) -> WorkspaceEdit {
    let mut changes = HashMap::<Uri, Vec<TextEdit>>::new();
    for (Location { uri, range }, new_text) in replacements {
        changes.entry(uri).or_default().push(TextEdit { range, new_text: new_text.to_owned() });
    }
    WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() }
}

pub fn nested_symbols(symbols: Vec<Symbol>, positions: &Positions) -> Vec<DocumentSymbol> {
    let mut outermost = Vec::new();
    for (symbol, depth) in with_depths(symbols) {
        let mut siblings = &mut outermost;
        for _ in 0..depth.min(DEEPEST) {
            let parent: &mut DocumentSymbol =
                siblings.last_mut().expect("a symbol follows the one around it");
            siblings = parent.children.get_or_insert_default();
        }
        siblings.push(DocumentSymbol::new(
            symbol.name,
            (!symbol.detail.is_empty()).then_some(symbol.detail),
            kinds(symbol.class).1,
            None,
            None,
            positions.range(&symbol.range),
            positions.range(&symbol.name_range),
            None,
        ));
    }
    outermost
}

pub fn flat_symbols(
    symbols: Vec<Symbol>,
    uri: &Uri,
    positions: &Positions,
) -> Vec<SymbolInformation> {
    let mut around: Vec<String> = Vec::new();
    let entries = with_depths(symbols).map(|(symbol, depth)| {
        around.truncate(depth);
        let container_name = around.last().cloned();
        around.push(symbol.name.clone());
        let base = BaseSymbolInformation {
            name: symbol.name,
            kind: kinds(symbol.class).1,
            tags: None,
            container_name,
        };
        SymbolInformation::new(
            None,
            Location { uri: uri.clone(), range: positions.range(&symbol.range) },
            base,
        )
    });
    entries.collect()
}

/// Each lies within one line, which every client can show.
pub fn tokens(highlights: &[Highlight], positions: &Positions) -> SemanticTokens {
    let mut last = lsp::Position::default();
    let mut data = Vec::with_capacity(highlights.len());
    for Highlight { range, class } in highlights {
        for lsp::Range { start, end } in
            positions.by_lines(range).filter(|part| part.start != part.end)
        {
            data.push(SemanticToken {
                delta_line: start.line - last.line,
                delta_start: start.character
                    - if start.line == last.line { last.character } else { 0 },
                length: end.character - start.character,
                token_type: *class as u32,
                token_modifiers_bitset: 0,
            });
            last = start;
        }
    }
    SemanticTokens { result_id: None, data }
}

/// An editor shows one fold at a line, so the longest is kept.
pub fn folds(folds: &[Fold], positions: &Positions) -> Vec<FoldingRange> {
    let mut by_first_line = BTreeMap::new();
    for fold in folds {
        let lsp::Range { start, end } = positions.range(&fold.range);
        let last_line = end.line.saturating_sub(u32::from(end.character == 0));
        if last_line > start.line {
            let longest = by_first_line.entry(start.line).or_insert((last_line, fold.is_comment));
            *longest = (last_line, fold.is_comment).max(*longest);
        }
    }
    let ranges =
        by_first_line.into_iter().map(|(start_line, (end_line, is_comment))| FoldingRange {
            start_line,
            end_line,
            kind: is_comment.then_some(FoldingRangeKind::Comment),
            ..FoldingRange::default()
        });
    ranges.collect()
}

/// `parts` are those around `offset`, innermost first. Of very many, the middle ones are left out.
pub fn selection(
    mut parts: Vec<Range<usize>>,
    offset: usize,
    positions: &Positions,
) -> SelectionRange {
    parts.dedup();
    let outermost = parts.pop().unwrap_or(offset..offset);
    parts.truncate(DEEPEST);
    let top = SelectionRange { range: positions.range(&outermost), parent: None };
    parts.iter().rfold(top, |parent, part| SelectionRange {
        range: positions.range(part),
        parent: Some(parent.into()),
    })
}

/// In document order, each with the number of symbols around it.
fn with_depths(mut symbols: Vec<Symbol>) -> impl Iterator<Item = (Symbol, usize)> {
    symbols.retain(|symbol| !symbol.name.trim().is_empty());
    symbols.sort_by_key(|symbol| (symbol.range.start, Reverse(symbol.range.end)));
    let mut ends_around: Vec<usize> = Vec::new();
    symbols.into_iter().map(move |symbol| {
        while ends_around.pop_if(|end| *end < symbol.range.end).is_some() {}
        ends_around.push(symbol.range.end);
        (symbol, ends_around.len() - 1)
    })
}

/// A block of Markdown that shows `text` as it is. Its fence is longer than any that the text could close.
fn fenced(text: &str) -> String {
    let longest_run = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(3.max(longest_run + 1));
    format!("{fence}text\n{text}\n{fence}")
}

fn kinds(class: Class) -> (CompletionItemKind, SymbolKind) {
    match class {
        Class::Namespace => (CompletionItemKind::Module, SymbolKind::Namespace),
        Class::Type | Class::Class => (CompletionItemKind::Class, SymbolKind::Class),
        Class::Enum => (CompletionItemKind::Enum, SymbolKind::Enum),
        Class::Interface => (CompletionItemKind::Interface, SymbolKind::Interface),
        Class::Struct => (CompletionItemKind::Struct, SymbolKind::Struct),
        Class::TypeParameter => (CompletionItemKind::TypeParameter, SymbolKind::TypeParameter),
        Class::Parameter | Class::Variable => (CompletionItemKind::Variable, SymbolKind::Variable),
        Class::Property => (CompletionItemKind::Property, SymbolKind::Property),
        Class::EnumMember => (CompletionItemKind::EnumMember, SymbolKind::EnumMember),
        Class::Event => (CompletionItemKind::Event, SymbolKind::Event),
        Class::Function | Class::Macro | Class::Decorator => {
            (CompletionItemKind::Function, SymbolKind::Function)
        }
        Class::Method => (CompletionItemKind::Method, SymbolKind::Method),
        Class::Keyword | Class::Modifier => (CompletionItemKind::Keyword, SymbolKind::Key),
        Class::Comment | Class::String | Class::Regexp => {
            (CompletionItemKind::Text, SymbolKind::String)
        }
        Class::Number => (CompletionItemKind::Value, SymbolKind::Number),
        Class::Operator => (CompletionItemKind::Operator, SymbolKind::Operator),
    }
}
