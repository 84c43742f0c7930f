//! Lowers the declarations that bear on parsing.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::resolve::{nearest, twice};
use ifadl::syntax::Name;
use rustc_hash::FxHashSet;

use super::symbols::{Lowering, ranked};
use crate::grammar::cfg::{self, Item, Level, Named, Pattern, Text, Whitespace};
use crate::grammar::imports::Merged;
use crate::grammar::syntax::{self, Declaration, Word};

impl<'t> Lowering<'_, 't> {
    /// The declarations that the productions depend on.
    pub fn declare_tokens(&mut self, merged: &Merged<'_, 't>) {
        for (declaration, _) in merged.declarations.iter().copied() {
            match declaration {
                Declaration::Token(name, pattern) => drop(self.token(*name, pattern.clone())),
                Declaration::Skip(skip) => self.cfg.skips.push(skip.clone()),
                Declaration::Whitespace(pattern) => {
                    self.cfg.whitespace =
                        pattern.clone().map_or(Whitespace::None, Whitespace::Regex);
                }
                Declaration::Soft(keywords) => {
                    self.cfg.soft_keywords.extend(keywords.iter().cloned())
                }
                Declaration::IgnoreCase => self.cfg.ignores_case = true,
                _ => {}
            }
        }
        merged.layout.into_iter().for_each(|layout| self.layout(layout));
        for level in &merged.levels {
            let members = level.members.iter().copied().map(ranked).collect();
            self.cfg.precedence.push(Level { associativity: level.associativity, members });
        }
    }

    /// The declarations that name what the productions define or use. `start` overrules the declared start symbol.
    pub fn declare_about_symbols(&mut self, merged: &Merged<'_, 't>, start: Option<Name<'t>>) {
        let writings = merged.alternatives().map(|alternative| &alternative.writings[0].right);
        let items = writings.flat_map(|right| right.all_symbols()).flat_map(syntax::Symbol::items);
        let literals = items.filter_map(|item| match item {
            syntax::Item::Literal(literal) => Some(literal.text.as_str()),
            _ => None,
        });
        // Text that could not be read may hold any literal.
        let literals = (!merged.has_gaps).then(|| literals.collect::<FxHashSet<&str>>());
        let literals = literals.as_ref();
        for (declaration, _) in merged.declarations.iter().copied() {
            match declaration {
                Declaration::Tight(words) => {
                    words.iter().for_each(|word| self.tight(word, literals))
                }
                Declaration::Describe(word, text) => {
                    let named = self.named(word, literals);
                    self.cfg.descriptions.extend(named.map(|named| (named, text.clone())));
                }
                Declaration::Longest(names) => {
                    for name in names {
                        let named = self.named(&Word::Name(*name), literals);
                        self.cfg.longest.extend(named.map(|named| (named, name.span)));
                    }
                }
                Declaration::Start(name) => self.start(*name),
                _ => {}
            }
        }
        start.into_iter().for_each(|name| self.start(name));
    }

    fn layout(&mut self, layout: &syntax::Layout<'t>) {
        let mut declare = |name: Name<'t>| {
            self.mistakes.extend(
                self.names.get(name.text).map(|(_, first)| twice(name.text, name.span, *first)),
            );
            self.token(name, Pattern::Layout)
        };
        let (newline, blocks) =
            (declare(layout.newline), layout.blocks.map(|names| names.map(&mut declare)));
        self.cfg.layout = Some(cfg::Layout { newline, blocks, brackets: layout.brackets.clone() });
    }

    fn tight(&mut self, word: &Word<'t>, literals: Option<&FxHashSet<&str>>) {
        match self.named(word, literals) {
            Some(Named::Nonterminal(_)) => {
                let message = format!(
                    "`{}` is a nonterminal, and only a token can be tight",
                    word.spelling()
                );
                let refusal = Diagnostic::error(word.span(), message);
                self.mistakes
                    .push(refusal.hint("name the tokens and literals that it can start with"));
            }
            named => self.cfg.tight.extend(named.map(|named| (named, word.span()))),
        }
    }

    fn start(&mut self, name: Name<'t>) {
        let written = self.cfg.nonterminals.iter().filter(|nonterminal| !nonterminal.is_group);
        let near = nearest(name.text, written.map(|nonterminal| nonterminal.name.text.as_str()));
        let refusal = match (self.names.get(name.text), near) {
            (Some((Item::Nonterminal(start), _)), _) => return self.cfg.start = *start,
            (Some(_), _) => Diagnostic::error(
                name.span,
                format!("`{}` is a token, so it can't be the start symbol", name.text),
            )
            .hint(format!("give it a production of its own: `Top -> {}`", name.text)),
            (None, near) => {
                let unknown =
                    Diagnostic::error(name.span, format!("no production is named `{}`", name.text));
                match near {
                    Some(near) => {
                        unknown.hint(format!("did you mean `{near}`?")).fix(name.span, near)
                    }
                    None => unknown,
                }
            }
        };
        if self.names.contains_key(name.text) || !(self.is_doubtful)(name.text) {
            self.mistakes.push(refusal);
        }
    }

    fn named(&mut self, word: &Word<'t>, literals: Option<&FxHashSet<&str>>) -> Option<Named> {
        match word {
            Word::Name(name) => match self.find(*name)? {
                Item::Token(token) => Some(Named::Token(token)),
                Item::Nonterminal(nonterminal) => Some(Named::Nonterminal(nonterminal)),
                Item::Choice(_) => None,
            },
            Word::Literal(Text { text, span }) => {
                let is_used = |literals: &FxHashSet<&str>| {
                    let is_alike = |used: &&str| {
                        self.cfg.ignores_case && used.to_lowercase() == text.to_lowercase()
                    };
                    literals.contains(text.as_str()) || literals.iter().any(is_alike)
                };
                if literals.is_none_or(is_used) {
                    return Some(Named::Literal(text.clone()));
                }
                self.mistakes.push(unused_literal(
                    word,
                    *span,
                    self.names.contains_key(text.as_str()).then_some(text),
                ));
                None
            }
        }
    }
}

/// `symbol` is the token or nonterminal that is spelt as the literal is.
fn unused_literal(word: &Word, span: Span, symbol: Option<&String>) -> Diagnostic {
    let message =
        format!("no production has the literal {}, so this has no effect", word.spelling());
    let warning = Diagnostic::warning(span, message);
    match symbol {
        Some(symbol) => warning
            .hint(format!("for the symbol, write `{symbol}` without quotes"))
            .fix(span, symbol),
        None => warning,
    }
}
