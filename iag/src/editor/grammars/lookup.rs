//! The second pass of the [`Collector`], over the names that the outlines leave unmarked.

use ifadl::diagnostic::Span;
use ifadl::syntax::{Name, Token, Tokens, starts_equation};
use rustc_hash::FxHashSet;

use super::collect::Collector;
use super::index::{Entity, Index, LocalKind, Mention};
use crate::editor::answers::Class;
use crate::grammar::cfg::Predefined;

/// How many tokens are searched for the edge of text that could not be read.
const REACH: usize = 2000;

impl<'t> Collector<'t> {
    pub fn finish(mut self) -> Index {
        for tokens in self.tokens {
            for at in names(tokens) {
                if !self.marked.contains_key(&tokens.span(at)) {
                    self.guess_binder(tokens, at);
                }
            }
        }
        let defined: FxHashSet<Entity> = self
            .marked
            .values()
            .filter(|it| it.is_definition)
            .map(|it| it.entity.clone())
            .collect();
        for tokens in self.tokens {
            for at in names(tokens) {
                if !self.marked.contains_key(&tokens.span(at)) {
                    let mention = self.look_up(tokens, at, &defined);
                    self.marked.extend(mention.map(|mention| (mention.span, mention)));
                }
            }
        }
        let mut index = self.index;
        index.mentions = self.marked.into_values().collect();
        index.mentions.sort_by_key(|mention| mention.span);
        for (position, mention) in
            index.mentions.iter().enumerate().filter(|(_, mention)| mention.is_definition)
        {
            index.defined.entry(mention.entity.clone()).or_default().push(position);
        }
        let main = &self.tokens[0];
        let code = (0..main.spans().len()).map(|at| (main.kind(at), main.span(at)));
        index.tokens =
            code.chain(main.comments().iter().map(|span| (Token::Comment, *span))).collect();
        index.tokens.sort_by_key(|(_, span)| *span);
        index
    }

    /// Finds the definitions in text that could not be read, by the tokens around a name.
    fn guess_binder(&mut self, tokens: &Tokens<'t>, at: usize) {
        let name = tokens.name(at);
        let before = at.checked_sub(1).map_or(Token::Semicolon, |before| tokens.kind(before));
        // Such text ends before the next name that is known to be defined.
        let is_unread =
            |at: &usize| self.marked.get(&tokens.span(*at)).is_none_or(|it| !it.is_definition);
        let scope = || {
            let next = (at + 1..tokens.spans().len()).take(REACH).find(|at| !is_unread(at));
            Span { end: next.map_or(u32::MAX, |next| tokens.span(next).start), ..name.span }
        };
        let is_after_for = at > 0 && tokens.text(at - 1) == "for" && tokens.text(at + 1) == "in";
        if tokens.kind(at + 1) == Token::Hold
            || is_after_for
            || before == Token::Question && tokens.gap_before(at).is_empty()
        {
            let scope = scope();
            return self.bind(name, LocalKind::Held, vec![scope], name.span);
        }
        let has_parameters = tokens.kind(at + 1) == Token::OpenParen;
        if !(tokens.kind(at + 1) == Token::Define || has_parameters && starts_equation(tokens, at))
        {
            return;
        }
        let scope = scope();
        let earlier =
            (at.saturating_sub(REACH)..at).rev().take_while(is_unread).map(|at| tokens.kind(at));
        if earlier
            .filter(|kind| matches!(kind, Token::Where | Token::End))
            .take(1)
            .eq([Token::Where])
        {
            let kind = if has_parameters { LocalKind::Function } else { LocalKind::Variable };
            self.bind(name, kind, vec![scope], name.span);
        } else if has_parameters {
            self.define(name, Entity::Function(name.text.to_owned()), name.span, Class::Function);
        } else if at > 0 && tokens.text(at - 1) == "token" {
            self.define(name, Entity::Symbol(name.text.to_owned()), name.span, Class::EnumMember);
        } else {
            self.define(name, Entity::Value(name.text.to_owned()), name.span, Class::Property);
        }
        let parameters =
            (at + 2..).take_while(|at| has_parameters && tokens.kind(*at) != Token::CloseParen);
        for name in
            parameters.filter(|at| tokens.kind(*at) == Token::Name).map(|at| tokens.name(at))
        {
            self.bind(name, LocalKind::Parameter, vec![scope], name.span);
        }
    }

    /// What a name that is used means. `None` for the key of a map.
    fn look_up(&self, tokens: &Tokens, at: usize, defined: &FxHashSet<Entity>) -> Option<Mention> {
        let Name { text, span } = tokens.name(at);
        let is_call = tokens.kind(at + 1) == Token::OpenParen;
        let global = if is_call {
            Entity::Function(text.to_owned())
        } else {
            Entity::Value(text.to_owned())
        };
        let mention = |entity| Mention { span, entity, is_definition: false, may_be_key: false };
        if at > 0 && tokens.is_dot(at - 1) && !is_call {
            let is_at_node = at > 1
                && match (
                    tokens.kind(at - 2),
                    self.marked.get(&tokens.span(at - 2)).map(|it| &it.entity),
                ) {
                    (Token::Star | Token::Question | Token::Index, _)
                    | (_, Some(Entity::Symbol(_))) => true,
                    (_, Some(Entity::Local(number))) => {
                        matches!(self.index.locals[*number].kind, LocalKind::Child(_))
                    }
                    _ => false,
                };
            let is_attribute = self.index.is_grammar
                && (defined.contains(&global) || super::words::is_property(text));
            let may_be_key = !is_at_node && self.strings.contains(text);
            return (is_at_node || is_attribute).then(|| Mention { may_be_key, ..mention(global) });
        }
        let fitting = self.locals.get(text).into_iter().flatten().filter_map(|number| {
            let local = &self.index.locals[*number];
            let reach = local.reach_at(span.source, span.start as usize)?;
            ((local.kind == LocalKind::Function) == is_call)
                .then_some((reach, std::cmp::Reverse(*number)))
        });
        let symbol = Entity::Symbol(text.to_owned());
        let is_symbol =
            defined.contains(&symbol) || Predefined::ALL.iter().any(|token| token.name() == text);
        let is_hidden =
            defined.contains(&global) || super::words::built_in(text, is_call).is_some();
        Some(mention(match fitting.min() {
            Some((_, number)) => Entity::Local(number.0),
            None if is_symbol && !is_hidden && self.index.is_grammar => symbol,
            None => global,
        }))
    }
}

fn names<'a>(tokens: &'a Tokens) -> impl Iterator<Item = usize> + 'a {
    (0..tokens.spans().len()).filter(|at| tokens.kind(*at) == Token::Name)
}
