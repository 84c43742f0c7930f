//! Text that has no effect.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::program::{AttributeId, Definition, Op, Program};
use ifadl::resolve::nearest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Texts;
use crate::check::model::tree_grammar::{SymbolId, TreeGrammar};
use crate::grammar::cfg::{Bound, Cfg, Item, Pattern, Ranked, Skip, Symbol, Text, Whitespace};

/// Looking for a near name costs a pass over all attributes.
const MAX_SUGGESTIONS: usize = 100;

/// The attributes that nothing reads but their own definitions.
pub fn unread_attributes(program: &Program) -> Vec<AttributeId> {
    let mut is_read = vec![false; program.attributes.len()];
    let definitions = program.definitions.iter().map(|it| (Some(it.attribute), &it.body));
    let variables = program.variables.iter().map(|it| &it.body);
    let others =
        variables.chain(program.functions.iter().map(|it| &it.body)).map(|body| (None, body));
    for (reader, body) in definitions.chain(others) {
        for expr in body.walk() {
            if let Op::Attribute(read) | Op::Invoke { attribute: read, .. } = expr.op {
                is_read[read.index()] |= reader != Some(read);
            }
        }
    }
    (0..is_read.len()).filter(|id| !is_read[*id]).map(AttributeId::new).collect()
}

pub fn attributes(unread: &[AttributeId], program: &Program, texts: Texts) -> Vec<Diagnostic> {
    let mut first: FxHashMap<AttributeId, Option<Span>> =
        unread.iter().map(|id| (*id, None)).collect();
    for definition in &program.definitions {
        first.entry(definition.attribute).and_modify(|span| *span = span.or(Some(definition.span)));
    }
    let warning = |(count, id): (usize, &AttributeId)| {
        let name = &program.attributes[id.index()].name;
        let whole = first[id]?;
        let head = texts.of(whole).split(['=', '(']).next().unwrap_or_default();
        let start = whole.start + head.rfind('.').map_or(0, |dot| dot as u32 + 1);
        let span = Span { start, end: whole.end.min(start + name.len() as u32), ..whole };
        let mut warning = Diagnostic::warning(span, format!("`{name}` is defined but never read"));
        let all = (0..).map(AttributeId).zip(&program.attributes);
        let read = all.filter(|(id, _)| !first.contains_key(id)).map(|(_, it)| it.name.as_str());
        let near = (count < MAX_SUGGESTIONS).then(|| nearest(name, read)).flatten();
        if let Some(near) = near {
            warning = warning.hint(format!("did you mean `{near}`?")).fix(span, near);
        }
        Some(warning.hint("take it out, or use it in the result or a report"))
    };
    unread.iter().enumerate().filter_map(warning).collect()
}

/// Definitions at the start of a line that belong to the alternative before them. Where no
/// definition is indented, that is the file's style, and it takes a second sign.
pub fn unindented(
    program: &Program,
    texts: Texts,
    lacking: &FxHashSet<AttributeId>,
) -> Vec<Diagnostic> {
    let before = |definition: &Definition| texts.before(definition.span);
    let is_flush = |definition: &Definition| before(definition).ends_with('\n');
    let own = || {
        program.kinds.iter().flat_map(|kind| {
            kind.own.iter().map(move |id| (kind, &program.definitions[id.index()]))
        })
    };
    let given = program
        .kinds
        .iter()
        .flat_map(|kind| kind.for_children.iter().chain(&kind.for_items))
        .map(|it| &program.definitions[it.1.index()]);
    let indented = own().map(|it| it.1).chain(given).filter(|it| !is_flush(it));
    let indenting_files: FxHashSet<_> = indented.map(|it| it.span.source).collect();
    let mut counts = vec![0; program.attributes.len()];
    program.definitions.iter().for_each(|it| counts[it.attribute.index()] += 1);
    let is_odd = |it: &Definition| {
        let follows_gap = before(it).lines().next_back().is_some_and(|line| line.trim().is_empty());
        indenting_files.contains(&it.span.source)
            || follows_gap
            || counts[it.attribute.index()] == 1 && lacking.contains(&it.attribute)
    };
    let warning = |(kind, definition): (&ifadl::program::Kind, &Definition)| {
        let (name, symbol) = (&program.attributes[definition.attribute.index()].name, &kind.label);
        let message = format!(
            "`{name}` is not indented, but it belongs to the alternative of `{symbol}` before it"
        );
        Diagnostic::warning(definition.span, message)
            .hint("to make it global, move it before the first production; otherwise indent it")
    };
    own().filter(|(_, it)| is_flush(it) && is_odd(it)).map(warning).collect()
}

pub fn symbols(cfg: &Cfg, grammar: &TreeGrammar) -> Vec<Diagnostic> {
    let mut is_reached = vec![false; cfg.nonterminals.len()];
    let grafts = grammar.grafts().iter().map(|it| it.index()).filter(|it| *it < is_reached.len());
    let mut pending: Vec<usize> = grafts.chain([cfg.start.index()]).collect();
    while let Some(next) = pending.pop() {
        if !std::mem::replace(&mut is_reached[next], true) {
            let symbols = cfg.nonterminals[next].alternatives.iter().flat_map(|it| &it.symbols);
            pending.extend(symbols.flat_map(items).filter_map(|item| match item {
                Item::Nonterminal(id) => Some(id.index()),
                _ => None,
            }));
        }
    }
    let start = &cfg.nonterminals[cfg.start.index()].name.text;
    let mut warnings = Vec::new();
    for (number, nonterminal) in cfg.nonterminals.iter().enumerate().filter(|it| !it.1.is_group) {
        let (name, span) = (&nonterminal.name.text, nonterminal.name.span);
        if !is_reached[number] {
            let message = format!("`{name}` is unreachable from the start symbol `{start}`");
            let hint = "use it in a production, or take it out; the first production gives the start symbol";
            warnings.push(Diagnostic::warning(span, message).hint(hint));
        }
        if grammar.symbol(SymbolId::new(number)).shortest.is_none() {
            let message = format!("`{name}` is unproductive: it derives no input");
            let hint = "each of its alternatives needs an unproductive symbol: add one that ends the recursion";
            warnings.push(Diagnostic::warning(span, message).hint(hint));
        }
    }
    warnings
}

/// Tokens, precedences and soft keywords that no production uses.
pub fn declarations(cfg: &Cfg) -> Vec<Diagnostic> {
    let (mut written, mut ranked) = (FxHashSet::default(), FxHashSet::default());
    for alternative in cfg.nonterminals.iter().flat_map(|it| &it.alternatives) {
        ranked.extend(alternative.precedence.iter().map(|(rank, _)| rank));
        for symbol in &alternative.symbols {
            let mut literals = match symbol {
                Symbol::Literal(literal) => vec![literal],
                _ => Vec::new(),
            };
            if let Symbol::Layout(id, _) = symbol {
                written.insert(Ranked::Name(cfg.tokens[id.index()].name.text.clone()));
            }
            for item in items(symbol) {
                match item {
                    Item::Choice(choices) => literals.extend(choices.iter().map(|it| &it.0)),
                    Item::Token(id) => {
                        written.extend([Ranked::Name(cfg.tokens[id.index()].name.text.clone())])
                    }
                    Item::Nonterminal(_) => {}
                }
            }
            written.extend(literals.iter().map(|literal| Ranked::Literal(literal.text.clone())));
        }
    }
    let mut warnings = Vec::new();
    for token in cfg
        .tokens
        .iter()
        .filter(|token| matches!(token.pattern, Pattern::Regex(_) | Pattern::Bounded(..)))
    {
        let is_part = || {
            patterns(cfg).any(|pattern| pattern.text.contains(&format!("{{{}}}", token.name.text)))
        };
        if !written.contains(&Ranked::Name(token.name.text.clone())) && !is_part() {
            let message = format!("unused token `{}`: no production has it", token.name.text);
            let hint = "use it or take it out; text to pass over is declared with `skip`";
            warnings.push(Diagnostic::warning(token.name.span, message).hint(hint));
        }
    }
    for (member, span) in cfg.precedence.iter().flat_map(|level| &level.members) {
        if !written.contains(member) && !ranked.contains(member) {
            let name = match member {
                Ranked::Literal(text) => format!("{text:?}"),
                Ranked::Name(name) => format!("`{name}`"),
            };
            let message = format!("unused precedence of {name}: no production has it");
            let hint = "take it out, or end an alternative with `prec` and this name";
            warnings.push(Diagnostic::warning(*span, message).hint(hint));
        }
    }
    for keyword in
        cfg.soft_keywords.iter().filter(|it| !written.contains(&Ranked::Literal(it.text.clone())))
    {
        let message = format!("unused soft keyword {:?}: no production has it", keyword.text);
        warnings.push(Diagnostic::warning(keyword.span, message).hint("take it out"));
    }
    warnings
}

/// A symbol's item and its separator.
fn items(symbol: &Symbol) -> impl Iterator<Item = &Item> {
    let (item, separator) = match symbol {
        Symbol::Literal(_) | Symbol::Layout(..) => (None, None),
        Symbol::Child(item, _) => (Some(item), None),
        Symbol::List(list) => (Some(&list.item), list.separator.as_ref()),
    };
    item.into_iter().chain(separator)
}

/// All patterns of the declarations.
pub(super) fn patterns(cfg: &Cfg) -> impl Iterator<Item = &Text> {
    let tokens = cfg.tokens.iter().flat_map(|token| match &token.pattern {
        Pattern::Regex(text) => vec![text],
        Pattern::Bounded(text, Bound::NotBefore(bound) | Bound::Until(bound)) => vec![text, bound],
        Pattern::Predefined(_) | Pattern::Layout => Vec::new(),
    });
    let skips = cfg.skips.iter().flat_map(|skip| match skip {
        Skip::Regex(text) => vec![text],
        Skip::Bounded(text, Bound::NotBefore(bound) | Bound::Until(bound)) => vec![text, bound],
        Skip::Nested { .. } => Vec::new(),
    });
    tokens.chain(skips).chain(if let Whitespace::Regex(text) = &cfg.whitespace {
        Some(text)
    } else {
        None
    })
}
