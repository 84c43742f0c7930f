//! Text that has no effect.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::program::{AttributeId, Definition, Op, Program};
use ifadl::resolve::nearest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Texts;
use super::written::{self, items, literals, patterns};
use crate::check::model::tree_grammar::{SymbolId, TreeGrammar};
use crate::grammar::cfg::{Cfg, Item, Pattern, Ranked, Symbol};
use crate::parser::lexer::names_in;
use crate::parser::rules::fold_word;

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
        if near == Some(name) {
            let hint = format!(
                "`{name}` and `{name}(…)` are two attributes; give both the same parameters"
            );
            return Some(warning.hint(hint));
        }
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
    let alternatives = cfg.nonterminals.iter().flat_map(|it| &it.alternatives);
    let ranked: FxHashSet<_> =
        alternatives.filter_map(|it| Some(&it.precedence.as_ref()?.0)).collect();
    let tokens = written::symbols(cfg).flat_map(|symbol| {
        let named = items(symbol)
            .filter_map(|item| if let Item::Token(id) = item { Some(id) } else { None });
        named.chain(if let Symbol::Layout(id) = symbol { Some(id) } else { None })
    });
    let tokens = tokens.map(|id| Ranked::Name(cfg.tokens[id.index()].name.text.clone()));
    let literal = |text: &str| Ranked::Literal(fold_word(text, cfg.ignores_case).into_owned());
    let written: FxHashSet<_> = tokens.chain(literals(cfg).map(|it| literal(&it.text))).collect();
    let parts =
        patterns(cfg).flat_map(|it| names_in(&it.text).into_iter().map(|name| &it.text[name]));
    let parts: FxHashSet<&str> = parts.collect();
    let mut warnings = Vec::new();
    for token in cfg
        .tokens
        .iter()
        .filter(|token| matches!(token.pattern, Pattern::Regex(_) | Pattern::Bounded(..)))
    {
        if !written.contains(&Ranked::Name(token.name.text.clone()))
            && !parts.contains(&*token.name.text)
        {
            let message = format!("unused token `{}`: no production has it", token.name.text);
            let hint = "use it or take it out; text to pass over is declared with `skip`";
            warnings.push(Diagnostic::warning(token.name.span, message).hint(hint));
        }
    }
    for (member, span) in cfg.precedence.iter().flat_map(|level| &level.members) {
        let is_written = written.contains(&if let Ranked::Literal(text) = member {
            literal(text)
        } else {
            member.clone()
        });
        if !is_written && !ranked.contains(member) {
            let name = match member {
                Ranked::Literal(text) => format!("{text:?}"),
                Ranked::Name(name) => format!("`{name}`"),
            };
            let message = format!("unused precedence of {name}: no production has it");
            let hint = "take it out, or end an alternative with `prec` and this name";
            warnings.push(Diagnostic::warning(*span, message).hint(hint));
        }
    }
    for keyword in cfg.soft_keywords.iter().filter(|it| !written.contains(&literal(&it.text))) {
        let message = format!("unused soft keyword {:?}: no production has it", keyword.text);
        warnings.push(Diagnostic::warning(keyword.span, message).hint("take it out"));
    }
    warnings
}
