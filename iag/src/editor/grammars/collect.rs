//! Builds an [`Index`].
//!
//! A first pass over the outlines marks each name that is defined or that is no expression's, and notes the scopes.
//! A second pass over the tokens looks up all other names, so it also reaches those in text that could not be read.

use ifadl::diagnostic::{SourceId, Span};
use ifadl::syntax::{Equation, Form, Name, Term, Token, Tokens};
use rustc_hash::{FxHashMap, FxHashSet};

use super::MAIN;
use super::index::{Definition, Entity, Index, Local, LocalKind, Mention};
use crate::editor::answers::Class;
use crate::grammar::cfg::{Bound, Pattern, Skip, Text};
use crate::grammar::syntax::{
    Alternative, Declaration, FileKind, Item, Outline, RightSide, Word, children_named,
};
use crate::grammar::{self, Files};
use crate::parser::lexer::names_in;

pub(super) struct Collector<'t> {
    pub index: Index,
    pub tokens: &'t [Tokens<'t>],
    /// The names that are marked so far, by their spans.
    pub marked: FxHashMap<Span, Mention>,
    /// The positions in [`Index::locals`] of those that have a name.
    pub locals: FxHashMap<&'t str, Vec<usize>>,
    layout: Vec<&'t str>,
    /// The strings in expressions, any of which may be the key of a map.
    pub strings: FxHashSet<&'t str>,
}

impl Index {
    pub fn new(files: &Files) -> Self {
        let tokenize = |(id, source)| Tokens::new(SourceId(id), crate::Source::text(source));
        let tokens: Vec<Tokens> = (0..).zip(&files.sources).map(tokenize).collect();
        let outlines = grammar::outlines(files, &tokens, &mut Vec::new());
        let layouts = outlines.iter().flat_map(|outline| &outline.declarations).filter_map(
            |(it, _)| match it {
                Declaration::Layout(layout) => Some(layout.names().map(|name| name.text)),
                _ => None,
            },
        );
        let is_grammar = files.kind == FileKind::Grammar;
        let index = Index { sources: files.sources.clone(), is_grammar, ..Index::default() };
        let (marked, locals, strings) = Default::default();
        let layout = layouts.flatten().collect();
        let mut collector = Collector { index, tokens: &tokens, marked, locals, layout, strings };
        outlines.iter().zip(&tokens).for_each(|(outline, tokens)| collector.file(outline, tokens));
        files
            .links
            .iter()
            .for_each(|(path, file)| collector.mark(*path, Entity::File(*file), false));
        collector.finish()
    }
}

impl<'t> Collector<'t> {
    pub fn mark(&mut self, span: Span, entity: Entity, is_definition: bool) {
        self.marked.entry(span).or_insert(Mention {
            span,
            entity,
            is_definition,
            may_be_key: false,
        });
    }

    pub fn part(&mut self, span: Span) {
        self.index.parts.extend((span.source == MAIN).then_some(span));
    }

    pub fn slice(&self, span: Span) -> &'t str {
        self.tokens[span.source.index()].slice(span)
    }

    /// Marks the last token before a span as a word of the notation.
    pub fn word_before(&mut self, span: Span) {
        let tokens = &self.tokens[span.source.index()];
        let name = tokens.name(token_from(tokens, span.start).saturating_sub(1));
        self.mark(name.span, Entity::Word(name.text.to_owned()), false);
    }

    /// Adds a local name. `whole` is the text that defines it.
    pub fn bind(&mut self, name: Name<'t>, kind: LocalKind, scopes: Vec<Span>, whole: Span) {
        let entity = Entity::Local(self.index.locals.len());
        self.locals.entry(name.text).or_default().push(self.index.locals.len());
        self.index.locals.push(Local { name: name.text.to_owned(), kind, scopes });
        self.define(name, entity, whole, Class::Variable);
    }

    pub fn define(&mut self, name: Name, entity: Entity, span: Span, class: Class) {
        self.mark(name.span, entity, true);
        self.index.definitions.insert(
            name.span,
            Definition { span, alternative: None, is_for_a_child: false, class },
        );
    }

    fn symbol(&mut self, name: Name) {
        self.mark(name.span, Entity::Symbol(name.text.to_owned()), false);
    }

    fn file(&mut self, outline: &Outline<'t>, tokens: &Tokens<'t>) {
        match &outline.result {
            // The outermost definitions of a program are shared with the files that it imports.
            Some(result @ Term { form: Form::Where(clause), .. }) if !self.index.is_grammar => {
                clause.equations.iter().for_each(|equation| self.shared_equation(equation, None));
                self.holds(clause, result.span);
                self.term(&result.operands[0]);
            }
            Some(result) => self.term(result),
            None => {}
        }
        outline.globals.iter().for_each(|equation| self.shared_equation(equation, None));
        outline
            .declarations
            .iter()
            .for_each(|(declaration, span)| self.declaration(declaration, *span, tokens));
        let mut production: Option<Span> = None;
        for (number, alternative) in outline.alternatives.iter().enumerate() {
            let (left, right) = (alternative.left, alternative.right.span);
            let ends = alternative
                .equations
                .iter()
                .map(|it| it.span)
                .chain(alternative.rewrite.as_ref().map(|it| it.span));
            let end = ends.map(|span| with_semicolon(tokens, span).end).max().unwrap_or(right.end);
            let whole = production.filter(|it| it.start == left.span.start).unwrap_or(left.span);
            production = Some(Span { end, ..whole });
            self.define(
                left,
                Entity::Symbol(left.text.to_owned()),
                Span { end, ..whole },
                Class::Type,
            );
            let next = outline.alternatives.get(number + 1);
            let limit = next.map(|next| {
                if next.left.span == left.span { next.right.span } else { next.left.span }
            });
            let scope = Span {
                start: right.end,
                end: limit.map_or(u32::MAX, |limit| limit.start),
                ..right
            };
            self.alternative(alternative, scope);
            self.part(Span { end, ..right });
            if limit.is_none() || limit != next.map(|next| next.right.span) {
                self.part(Span { end, ..whole });
            }
        }
    }

    /// `scope` reaches to the next alternative, so that it holds a definition which is still being typed.
    fn alternative(&mut self, alternative: &Alternative<'t>, scope: Span) {
        let layout = self.layout.clone();
        let children = alternative.right.children(&|name| layout.contains(&name));
        for (number, child) in (0..).zip(&children) {
            let kind = LocalKind::Child(child.own_name.map(|name| name.text.to_owned()));
            match (child.symbol.name, child.name) {
                (Some(name), _) => self.bind(
                    name,
                    kind,
                    vec![scope],
                    Span { end: child.symbol.span.end, ..name.span },
                ),
                (None, Some(name)) if children_named(&children, name.text) == [number] => {
                    self.index.locals.push(Local {
                        name: name.text.to_owned(),
                        kind,
                        scopes: vec![scope],
                    });
                }
                _ => {}
            }
        }
        self.right_side(&alternative.right);
        self.index.right_sides.push(alternative.right.span);
        let place = (alternative.left.span, alternative.right.span);
        alternative
            .equations
            .iter()
            .for_each(|equation| self.shared_equation(equation, Some(place)));
        for piece in alternative.rewrite.iter().flat_map(|rewrite| &rewrite.pieces) {
            let is_given = |name: &str| {
                children.iter().any(|it| it.symbol.name.is_some_and(|it| it.text == name))
            };
            if let Word::Name(name) = piece
                && !is_given(name.text)
            {
                self.symbol(*name);
            }
        }
    }

    fn right_side(&mut self, right: &RightSide<'t>) {
        self.part(right.span);
        for symbol in &right.symbols {
            self.part(Span {
                start: symbol.name.map_or(symbol.span.start, |name| name.span.start),
                ..symbol.span
            });
            for item in symbol.items() {
                match item {
                    Item::Name(name) => self.symbol(*name),
                    Item::Group(group) => {
                        group.alternatives.iter().for_each(|right| self.right_side(right))
                    }
                    Item::Literal(_) => {}
                }
            }
        }
        if let Some(rank) = &right.precedence {
            self.word_before(rank.span());
            self.words(std::slice::from_ref(rank));
        }
        if right.is_preferred {
            let tokens = &self.tokens[right.span.source.index()];
            let within = token_from(tokens, right.span.start)..token_from(tokens, right.span.end);
            for at in within.filter(|at| tokens.text(*at) == "prefer") {
                self.mark(tokens.span(at), Entity::Word("prefer".to_owned()), false);
            }
        }
    }

    /// An equation whose name all files see.
    fn shared_equation(&mut self, equation: &Equation<'t>, alternative: Option<(Span, Span)>) {
        let name = equation.name;
        let (entity, class) = match equation.parameters {
            Some(_) => (Entity::Function(name.text.to_owned()), Class::Function),
            None if self.index.is_grammar => (Entity::Value(name.text.to_owned()), Class::Property),
            None => (Entity::Value(name.text.to_owned()), Class::Variable),
        };
        let is_for_a_child = equation.target.is_some() || equation.child.is_some();
        let span = with_semicolon(&self.tokens[name.span.source.index()], equation.span);
        self.mark(name.span, entity, true);
        self.index
            .definitions
            .insert(name.span, Definition { span, alternative, is_for_a_child, class });
        self.part(span);
        self.parameters(equation);
        self.term(&equation.body);
    }

    fn declaration(&mut self, declaration: &Declaration<'t>, span: Span, tokens: &Tokens<'t>) {
        self.part(span);
        let mut token = |name: Name| {
            self.define(name, Entity::Symbol(name.text.to_owned()), span, Class::EnumMember)
        };
        let mut expression_start = span.end;
        match declaration {
            Declaration::Token(name, pattern) => {
                token(*name);
                match pattern {
                    Pattern::Regex(pattern) => self.patterns(pattern, None),
                    Pattern::Bounded(pattern, bound) => self.patterns(pattern, Some(bound)),
                    Pattern::Predefined(_) | Pattern::Layout => {}
                }
            }
            Declaration::Layout(layout) => layout.names().for_each(token),
            Declaration::Skip(Skip::Regex(pattern)) | Declaration::Whitespace(Some(pattern)) => {
                self.patterns(pattern, None)
            }
            Declaration::Skip(Skip::Bounded(pattern, bound)) => self.patterns(pattern, Some(bound)),
            Declaration::Precedence(_, words) | Declaration::Tight(words) => self.words(words),
            Declaration::Describe(word, _) => self.words(std::slice::from_ref(word)),
            Declaration::Start(name) => self.symbol(*name),
            Declaration::Longest(names) => names.iter().for_each(|name| self.symbol(*name)),
            Declaration::Report { terms, .. } => {
                expression_start = terms[0].outer.start;
                terms.iter().for_each(|term| self.term(term));
            }
            Declaration::Editor(_, term) => {
                expression_start = term.outer.start;
                self.term(term);
            }
            Declaration::Skip(Skip::Nested { .. }) | Declaration::Whitespace(None) => {}
            Declaration::Soft(_) | Declaration::IgnoreCase | Declaration::Import(_) => {}
        }
        let own = token_from(tokens, span.start)..token_from(tokens, expression_start);
        for name in own.filter(|at| tokens.kind(*at) == Token::Name).map(|at| tokens.name(at)) {
            self.mark(name.span, Entity::Word(name.text.to_owned()), false);
        }
    }

    fn words(&mut self, words: &[Word]) {
        for word in words {
            if let Word::Name(name) = word {
                self.symbol(*name);
            }
        }
    }

    /// Marks each `{Name}` in the patterns of a token or a skip.
    fn patterns(&mut self, first: &Text, bound: Option<&Bound>) {
        let second = bound.map(|(Bound::NotBefore(pattern) | Bound::Until(pattern))| pattern);
        for Text { text, span } in [first].into_iter().chain(second) {
            for within in names_in(text) {
                let place = |offset: usize| span.start + 1 + offset as u32;
                let span = Span { start: place(within.start), end: place(within.end), ..*span };
                self.symbol(Name { text: &text[within], span });
            }
        }
    }
}

/// The number of the first token that starts at or after an offset.
fn token_from(tokens: &Tokens, offset: u32) -> usize {
    tokens.spans().partition_point(|span| span.start < offset)
}

fn with_semicolon(tokens: &Tokens, span: Span) -> Span {
    let next = token_from(tokens, span.end);
    if tokens.kind(next) == Token::Semicolon {
        Span { end: tokens.span(next).end, ..span }
    } else {
        span
    }
}
