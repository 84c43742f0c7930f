//! Reads the next token for each stack of a fork.

use super::graph::{Graph, VertexId};
use crate::parser::lexer::{Cursor, NoToken, Refusal, Token};
use crate::parser::lr::{Builder, Run};
use crate::parser::rules::SetId;

/// One token that a fork read.
#[derive(Clone, Copy)]
pub struct Round {
    pub token: Token,
    /// How it was read, if the fork read it itself and in a way that can be repeated.
    pub read: Option<Read>,
    /// Whether another stack read another token at the same place.
    pub is_contested: bool,
    /// The entries of the stack that had been looked at by the end of the round.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Read {
    /// What the stacks allowed.
    pub allowed: SetId,
    /// What those allowed that had no use for the token, and found none of their own.
    pub in_vain: Option<SetId>,
}

/// The tokens at one place. Kept from one place to the next for its buffers.
#[derive(Default)]
pub struct Readings {
    /// The one that wins is first.
    pub tokens: Vec<Token>,
    /// The stacks that take each token.
    pub takers: Vec<(Token, VertexId)>,
    /// Each set that a token was looked for in, and whether one was found.
    tried: Vec<(SetId, bool)>,
    waiting: Vec<(VertexId, SetId)>,
}

impl Readings {
    /// Lets one stack take a token that has been read already.
    pub fn give(&mut self, token: Token, head: VertexId) {
        self.clear();
        self.tokens.push(token);
        self.takers.push((token, head));
    }

    /// The best token that any stack allows goes to all that allow it. Then the others try again.
    /// Fails, with what was allowed, if no stack finds a token.
    pub fn read<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        graph: &Graph,
        heads: &[VertexId],
        from: Cursor,
    ) -> Result<(), (NoToken, SetId)> {
        self.clear();
        self.waiting
            .extend(heads.iter().map(|head| (*head, run.automaton.allowed(graph.state(*head)))));
        let (mut refusal, mut goes_singly) = (None::<NoToken>, false);
        while let Some(&(_, first)) = self.waiting.first() {
            let is_tight =
                |run: &Run<B>, set| run.lexicon.is_tight(run.automaton.allowed_sets.get(set));
            let tight = is_tight(run, first);
            let joins =
                |run: &Run<B>, set| set == first || !goes_singly && is_tight(run, set) == tight;
            let sets = self.waiting.iter().map(|(_, set)| *set).filter(|set| joins(run, *set));
            let allowed = if sets.clone().all(|set| set == first) {
                first
            } else {
                union(sets.collect(), run)
            };
            let found = run.next_token(allowed, from);
            self.tried.push((allowed, found.is_ok()));
            match found {
                Ok(token) => {
                    self.tokens.extend((!self.tokens.contains(&token)).then_some(token));
                    let takes = |(_, set): &mut (VertexId, SetId)| {
                        let own = run.automaton.allowed_sets.get(*set);
                        joins(run, *set)
                            && (own.contains(token.terminal) || own.contains(token.other))
                    };
                    self.takers
                        .extend(self.waiting.extract_if(.., takes).map(|(head, _)| (token, head)));
                }
                Err(refused) => {
                    refusal = refusal.filter(|earlier| earlier.at >= refused.at).or(Some(refused));
                    // A token that is never closed stops only the stacks that allow it.
                    if matches!(refused.why, Refusal::Unclosed(_)) && allowed != first {
                        goes_singly = true;
                    } else {
                        let is_unclosed = matches!(refused.why, Refusal::Unclosed(_));
                        self.waiting
                            .retain(|(_, set)| *set != first && (is_unclosed || !joins(run, *set)));
                    }
                }
            }
        }
        if let Some(refused) = refusal.filter(|_| self.tokens.is_empty()) {
            let sets = heads.iter().map(|head| run.automaton.allowed(graph.state(*head)));
            return Err((refused, union(sets.collect(), run)));
        }
        self.tokens
            .sort_by_key(|token| (token.is_empty(), token.start, std::cmp::Reverse(token.end)));
        Ok(())
    }

    pub fn as_read(&self) -> Option<Read> {
        match self.tried[..] {
            [(allowed, true)] => Some(Read { allowed, in_vain: None }),
            [(allowed, true), (rest, false)] => Some(Read { allowed, in_vain: Some(rest) }),
            _ => None,
        }
    }

    fn clear(&mut self) {
        self.tokens.clear();
        self.takers.clear();
        self.tried.clear();
    }
}

fn union<B>(sets: smallvec::SmallVec<[SetId; 8]>, run: &mut Run<B>) -> SetId {
    let mut union = run.grammar.empty_set();
    for set in sets {
        union.absorb(run.automaton.allowed_sets.get(set));
    }
    run.automaton.allowed_sets.intern(&union)
}
