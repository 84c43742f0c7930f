//! What the conditions around a demand tell about the node where it is made.

use ifadl::program::{AttributeId, Property};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::values::{Site, Values};
use crate::check::model::Model;
use crate::check::model::term::{Meaning, Move, Op, TermId, Terms};
use crate::check::model::tree_grammar::{Place, Side, SymbolId};

/// Only the innermost conditions are remembered.
const MAX_FACTS: usize = 6;
/// The most parts of a condition that are looked at to carry it along a move.
const MAX_CARRIED: usize = 48;

/// A condition has this truth at the current node, at some time and identifier.
pub type Fact = (TermId, bool);
pub type Facts = SmallVec<[Fact; 2]>;

pub struct Guards<'g> {
    pub model: Model<'g>,
    pub values: Values,
    selective: FxHashMap<(SymbolId, Side, Fact), bool>,
    carried: FxHashMap<(TermId, Move), Option<TermId>>,
}

impl<'g> Guards<'g> {
    pub fn new(model: Model<'g>) -> Self {
        Self {
            model,
            values: Values::new(),
            selective: FxHashMap::default(),
            carried: FxHashMap::default(),
        }
    }

    pub fn is_possible(&mut self, site: Site, (condition, truth): Fact) -> bool {
        self.values.of(site, condition, &mut self.model).can_be(truth)
    }

    /// Whether the fact rules out some of the symbol's places on that side.
    pub fn is_selective(&mut self, symbol: SymbolId, side: Side, fact: Fact) -> bool {
        if let Some(known) = self.selective.get(&(symbol, side, fact)) {
            return *known;
        }
        let Model { grammar, terms, .. } = &self.model;
        let places: &[Place] = grammar.places(symbol, side);
        let looks_there =
            |term: &TermId| self.model.side_for(symbol, terms.get(*term).op) == Some(side);
        let is_selective = terms.at_same_node(fact.0).iter().any(looks_there)
            && places.iter().any(|place| !self.is_possible(Site::At(*place), fact));
        self.selective.insert((symbol, side, fact), is_selective);
        is_selective
    }

    /// Whether the condition asks if the attribute is `eod` here, or asks for this node's text.
    pub fn vouches_for(&self, condition: TermId, attribute: AttributeId) -> bool {
        let terms = &self.model.terms;
        let holds = |term, op| terms.at_same_node(term).iter().any(|it| terms.get(*it).op == op);
        let is_test = |term: &TermId| {
            matches!(terms.get(*term).op, Op::IsEod | Op::Tested)
                && holds(*term, Op::Attribute(attribute))
        };
        terms.at_same_node(condition).iter().any(is_test)
            || holds(condition, Op::Property(Property::Lex))
    }

    /// Whether the condition goes through this node's children, and so may tell which there are.
    pub fn surveys_children(&self, condition: TermId) -> bool {
        let Model { terms, .. } = &self.model;
        let ops = |term| terms.at_same_node(term).into_iter().map(|it| terms.get(it).op);
        let is_survey = |op| op == Op::Move(Move::Each);
        ops(condition).any(|op| match op {
            Op::Attribute(attribute) => (self.model.global(attribute))
                .is_some_and(|id| ops(terms.definitions[id.index()]).any(is_survey)),
            op => is_survey(op),
        })
    }

    /// Whether the fact is about attributes of this node, and rules out some nodes of its symbol.
    pub fn sorts_by_attribute(&mut self, symbol: SymbolId, fact: Fact) -> bool {
        let terms = &self.model.terms;
        terms
            .at_same_node(fact.0)
            .iter()
            .any(|term| matches!(terms.get(*term).op, Op::Attribute(_)))
            && [Side::Below, Side::Above].iter().any(|side| self.is_selective(symbol, *side, fact))
    }

    /// `x`, with what the facts say about the node that the move leads to.
    pub fn carry(&mut self, facts: &[Fact], step: Move, x: TermId) -> TermId {
        if matches!(step, Move::Each | Move::Off | Move::Roots) {
            return x;
        }
        let terms = &mut self.model.terms;
        facts.iter().fold(x, |x, &(condition, truth)| {
            let there = *(self.carried.entry((condition, step)))
                .or_insert_with(|| seen_after(condition, step, terms, &mut { MAX_CARRIED }));
            there.map_or(x, |there| terms.make(Op::Assume(truth), &[there, x]))
        })
    }
}

pub fn with_fact(facts: &[Fact], fact: Fact) -> Facts {
    let kept = &facts[facts.len().saturating_sub(MAX_FACTS - 1)..];
    kept.iter().copied().filter(|it| *it != fact).chain([fact]).collect()
}

/// The condition as it reads from where the move leads; `None` if it does not look there.
fn seen_after(
    condition: TermId,
    step: Move,
    terms: &mut Terms,
    fuel: &mut usize,
) -> Option<TermId> {
    *fuel = fuel.checked_sub(1)?;
    let term = terms.get(condition).clone();
    match term.op {
        Op::Move(made) => (made == step).then(|| term.operands[0]),
        Op::AtNode => None,
        Op::Named(named) => {
            let named = &terms.named[named.index()];
            let is_written = matches!(named.meaning, Meaning::Variable(_) | Meaning::Held(_));
            seen_after(is_written.then_some(named.body)?, step, terms, fuel)
        }
        op => {
            let seen: Vec<_> =
                term.operands.iter().map(|it| seen_after(*it, step, terms, fuel)).collect();
            seen.iter().flatten().next()?;
            let unknown = terms.leaf(Op::Unknown);
            let is_constant = |it: &TermId| matches!(terms.get(*it).op, Op::Atom(_) | Op::Eod);
            let operands = (seen.iter().zip(term.operands))
                .map(|(seen, old)| seen.or(Some(old).filter(is_constant)).unwrap_or(unknown));
            let operands: Vec<TermId> = operands.collect();
            Some(terms.make(op, &operands))
        }
    }
}
