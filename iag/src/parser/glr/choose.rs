//! Chooses among the readings of a fork: by their tokens, then by `prefer`, then by `longest`.
//!
//! The rules look at the outermost difference first. So the best tree is made of the best way to derive
//! each part, and a part is decided once, after those that it is made of.

use std::cmp::Ordering;
use std::ops::Range;

use super::forest::{Forest, PartId, Shape, Step};
use super::readings::Round;
use crate::parser::lr::{Automaton, Stack};
use crate::parser::rules::{Grammar, RuleId, Symbol};

pub struct Chooser<'a> {
    pub grammar: &'a Grammar,
    pub automaton: &'a Automaton,
    pub stack: &'a Stack,
    pub rounds: &'a [Round],
    pub forest: &'a mut Forest,
    /// By part, once it is decided.
    pub facts: Vec<Option<Facts>>,
}

#[derive(Clone)]
pub struct Facts {
    range: Range<u32>,
    has_contested_token: bool,
}

/// A rule's symbols from one slot on.
#[derive(Clone, Copy)]
struct Suffix {
    rule: RuleId,
    slot: usize,
    /// A [`Shape::Sequence`], unless no symbol is left.
    symbols: Option<Shape>,
    /// Whether `symbols` has a rival that it does not beat.
    is_open: bool,
}

#[derive(Clone, Copy)]
struct Child {
    part: PartId,
    /// Whether it is open where this child ends, since no rule chose.
    is_open: bool,
}

impl Chooser<'_> {
    /// Decides every part below these. Returns whether any reading lost.
    pub fn decide(&mut self, tops: impl Iterator<Item = PartId>) -> bool {
        self.facts.resize(self.forest.size(), None);
        // With each part: its rule and slot if it is a sequence, and whether its components are decided.
        let mut pending: Vec<_> = tops.map(|top| (top, (RuleId::WHOLE_INPUT, 0), false)).collect();
        let (mut shapes, mut has_chosen) = (Vec::new(), false);
        while let Some((part, (rule, slot), is_ready)) = pending.pop() {
            if self.facts[part.index()].is_some() {
                continue;
            }
            shapes.clear();
            shapes.extend(self.forest.shapes(part));
            if !is_ready {
                pending.push((part, (rule, slot), true));
                for shape in &shapes {
                    let place = match shape {
                        Shape::Symbol(Step::Reduce(rule, _), _) => (*rule, 0),
                        _ => (rule, slot + 1),
                    };
                    pending.extend(shape.components().map(|component| (component, place, false)));
                }
                continue;
            }
            let wins = |one: usize, other: usize| {
                self.compare([shapes[one], shapes[other]], rule, slot).is_gt()
            };
            let best =
                (1..shapes.len()).fold(0, |best, next| if wins(next, best) { next } else { best });
            let unbeaten = (0..shapes.len()).find(|other| *other != best && !wins(best, *other));
            has_chosen |= shapes.len() > 1 && unbeaten.is_none();
            self.facts[part.index()] = Some(self.facts_of(shapes[best]));
            self.forest.decide(part, shapes[best], unbeaten.map(|other| shapes[other]));
        }
        has_chosen
    }

    fn facts(&self, part: PartId) -> &Facts {
        self.facts[part.index()].as_ref().expect("components are decided first")
    }

    fn facts_of(&self, shape: Shape) -> Facts {
        let (range, has_contested_token) = match shape {
            Shape::Symbol(Step::Settled(entry), _) => {
                let entry = self.stack.entries[entry as usize];
                (entry.start..entry.end, false)
            }
            Shape::Symbol(Step::Shift(round, _), _) => {
                let Round { token, is_contested, .. } = self.rounds[round as usize];
                (token.start..token.end, is_contested)
            }
            Shape::Symbol(Step::Reduce(_, round), PartId::NOTHING) => {
                let start = self.rounds[round as usize].token.start;
                (start..start, false)
            }
            _ => {
                let join = |first: Facts, rest: Facts| Facts {
                    has_contested_token: first.has_contested_token || rest.has_contested_token,
                    range: match (first.range, rest.range) {
                        (first, rest) if rest.is_empty() => first,
                        (first, rest) if first.is_empty() => rest,
                        (first, rest) => first.start..rest.end,
                    },
                };
                let components = shape.components().map(|part| self.facts(part).clone());
                return components.reduce(join).expect("only an empty rule has no components");
            }
        };
        Facts { range, has_contested_token }
    }

    /// `Greater` if the first wins, and `Equal` if neither does. `rule` and `slot` are for sequences.
    fn compare(&self, shapes: [Shape; 2], rule: RuleId, slot: usize) -> Ordering {
        self.by_tokens(shapes).then_with(|| match shapes {
            [Shape::Sequence(..), _] => self.by_children(shapes.map(|shape| Suffix {
                rule,
                slot,
                symbols: Some(shape),
                is_open: false,
            })),
            _ => match self.by_alternatives(shapes) {
                Ok(pair) => self.by_children(pair),
                Err(order) => order,
            },
        })
    }

    /// Of the tokens that were read at one place, the better has the lower number.
    fn by_tokens(&self, shapes: [Shape; 2]) -> Ordering {
        let contested = |shape: Shape| {
            shape.components().rev().filter(|part| self.facts(*part).has_contested_token)
        };
        let mut pending = shapes.map(|shape| Vec::from_iter(contested(shape)));
        while let [[.., one], [.., other]] = pending.each_ref().map(|side| &side[..]) {
            let (tops, shapes) =
                ([*one, *other], [*one, *other].map(|part| self.forest.shape(part)));
            let side = match shapes {
                [
                    Shape::Symbol(Step::Shift(one, _), _),
                    Shape::Symbol(Step::Shift(other, _), _),
                ] if one != other => return other.cmp(&one),
                [Shape::Symbol(Step::Shift(..), _), Shape::Symbol(Step::Shift(..), _)] => None,
                _ if tops[0] == tops[1] => None,
                [Shape::Symbol(Step::Shift(..), _), _] => Some(1),
                [_, Shape::Symbol(Step::Shift(..), _)] => Some(0),
                // The later part may hold the earlier, which is then passed over whole.
                _ => Some(usize::from(tops[1] > tops[0])),
            };
            match side {
                Some(side) => {
                    pending[side].pop();
                    pending[side].extend(contested(shapes[side]));
                }
                None => pending.iter_mut().for_each(|side| _ = side.pop()),
            }
        }
        Ordering::Equal
    }

    /// The symbols of two nodes over the same text, unless `prefer` decides or one is no node of a rule.
    fn by_alternatives(&self, mut shapes: [Shape; 2]) -> Result<[Suffix; 2], Ordering> {
        loop {
            let pair = shapes.map(|shape| self.suffix(shape));
            let [one, other] =
                pair.map(|it| it.is_some_and(|it| self.grammar.rule(it.rule).is_preferred));
            if one != other {
                return Err(one.cmp(&other));
            }
            let inner = shapes.map(|shape| self.only_child(shape));
            if inner == [None; 2] {
                return pair[0].zip(pair[1]).map(<[_; 2]>::from).ok_or(Ordering::Equal);
            }
            let [one, other] = [0, 1].map(|side| match inner[side] {
                Some(part) => self.forest.shape(part),
                None => shapes[side],
            });
            if !covers_same(&self.facts_of(one).range, &self.facts_of(other).range) {
                return Err(match inner {
                    [Some(one), Some(other)] => self.by_length([one, other]),
                    _ => Ordering::Equal,
                });
            }
            shapes = [one, other];
        }
    }

    fn by_children(&self, mut pair: [Suffix; 2]) -> Ordering {
        loop {
            let is_list =
                pair.iter().all(|it| it.slot == 0 && self.grammar.rule(it.rule).gathers_items());
            let [ones, others] =
                if is_list { self.differing_items(pair) } else { pair.map(|it| self.children(it)) };
            let mut first_unequal = None;
            for (one, other) in ones.iter().zip(&others) {
                let parts = [one.part, other.part];
                let [inner, other_inner] =
                    parts.map(|part| self.layers(part).last().unwrap_or(part));
                if !covers_same(&self.facts(inner).range, &self.facts(other_inner).range) {
                    return self.by_length(parts);
                }
                if one.is_open || other.is_open {
                    return Ordering::Equal;
                }
                first_unequal = first_unequal.or((one.part != other.part).then_some(parts));
            }
            // The nodes are alike, so the trees first differ further in.
            let is_alike = (is_list || pair[0].rule == pair[1].rule) && ones.len() == others.len();
            let Some(parts) = first_unequal.filter(|_| is_alike) else { return Ordering::Equal };
            match self.by_alternatives(parts.map(|part| self.forest.shape(part))) {
                Ok(inner) => pair = inner,
                Err(order) => return order,
            }
        }
    }

    /// For two children that cover different text.
    fn by_length(&self, parts: [PartId; 2]) -> Ordering {
        let is_longest =
            |part| self.layers(part).any(|layer| self.grammar.is_longest(self.symbol(layer)));
        let [one, other] =
            parts.map(|part| &self.facts(self.layers(part).last().unwrap_or(part)).range);
        let start_together = one.start == other.start || one.is_empty() || other.is_empty();
        if start_together && parts.into_iter().all(is_longest) {
            one.len().cmp(&other.len())
        } else {
            Ordering::Equal
        }
    }

    /// A part, and then the child that it is, for as long as it is a group that makes no node.
    fn layers(&self, part: PartId) -> impl Iterator<Item = PartId> {
        std::iter::successors(Some(part), |part| self.only_child(self.forest.shape(*part)))
    }

    fn only_child(&self, shape: Shape) -> Option<PartId> {
        let suffix = self.suffix(shape)?;
        let rule = self.grammar.rule(suffix.rule);
        (rule.is_written && rule.kind.is_none()).then(|| self.children(suffix)[0].part)
    }

    fn symbol(&self, part: PartId) -> Symbol {
        match self.forest.shape(part) {
            Shape::Symbol(Step::Settled(entry), _) => {
                self.automaton.symbol(self.stack.entries[entry as usize].state)
            }
            Shape::Symbol(Step::Shift(_, terminal), _) => Symbol::Terminal(terminal),
            Shape::Symbol(Step::Reduce(rule, _), _) => {
                Symbol::Nonterminal(self.grammar.rule(rule).left)
            }
            Shape::Sequence(..) => unreachable!("a child is a symbol"),
        }
    }

    fn suffix(&self, shape: Shape) -> Option<Suffix> {
        let Shape::Symbol(Step::Reduce(rule, _), symbols) = shape else { return None };
        Some(Suffix {
            rule,
            slot: 0,
            symbols: self.forest.shapes(symbols).next(),
            is_open: self.forest.has_rival(symbols),
        })
    }

    fn children(&self, Suffix { rule, mut slot, mut symbols, mut is_open }: Suffix) -> Vec<Child> {
        let mut children = Vec::new();
        while let Some(Shape::Sequence(part, rest)) = symbols {
            if self.grammar.is_child(self.grammar.rule(rule), slot) {
                children.push(Child { part, is_open });
            }
            symbols = self.forest.shapes(rest).next();
            is_open |= self.forest.has_rival(rest);
            slot += 1;
        }
        children
    }

    /// The items of two lists, without the start that they share.
    fn differing_items(&self, pair: [Suffix; 2]) -> [Vec<Child>; 2] {
        let mut items = [Vec::new(), Vec::new()];
        let mut split = |side: usize, list: Suffix| {
            let mut children = self.children(list);
            items[side].extend(children.pop());
            children.pop().map(|start| start.part)
        };
        let mut starts = [0, 1].map(|side| split(side, pair[side]));
        while starts[0] != starts[1] {
            // What was on the plain stack cannot be taken apart, and comes first in both lists.
            let lists = starts.map(|start| {
                start.and_then(|part| {
                    Some((self.facts(part).range.end, self.suffix(self.forest.shape(part))?))
                })
            });
            let side = usize::from(lists[1].map(|it| it.0) > lists[0].map(|it| it.0));
            let Some((_, list)) = lists[side] else { return [Vec::new(), Vec::new()] };
            starts[side] = split(side, list);
        }
        items.iter_mut().for_each(|items| items.reverse());
        items
    }
}

fn covers_same(one: &Range<u32>, other: &Range<u32>) -> bool {
    one == other || one.is_empty() && other.is_empty()
}
