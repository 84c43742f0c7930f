//! What a demand leads to next.

use ifadl::program::AttributeId;

use super::guards::{Fact, Facts, Guards, with_fact};
use super::need::Need;
use super::values::Site;
use crate::check::model::term::{Move, Op, Term, TermId};
use crate::check::model::time::Effect;
use crate::check::model::tree_grammar::{Place, RuleForm, RuleId, Side};
use crate::check::model::walks::Walk;
use crate::check::model::{Target, local_definitions};
use crate::grammar::cfg::Repetition;

/// Nodes that are this far off the tree, or further, are not told apart.
const FAR_OFF: u8 = 3;

/// A demand for a term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Demand {
    pub term: TermId,
    pub need: Need,
    facts: Facts,
    /// Whether the node's own rule has been asked about the facts.
    is_checked: bool,
    /// How far below the tree's node the demand really is.
    pub off: u8,
}

pub enum Outcome {
    Successors(Vec<Successor>),
    /// It goes on at the same node, seen from the other side.
    Cross(Demand),
    /// A value is needed, and there is no definition or no such child or neighbour.
    Lacking,
}

pub struct Successor {
    pub place: Place,
    pub demand: Demand,
    pub effect: Effect,
    /// What it depends on, unless the place decides that.
    pub condition: Option<Fact>,
}

struct Expansion<'a, 'g> {
    guards: &'a mut Guards<'g>,
    place: Place,
    demand: Demand,
    steps: Vec<Successor>,
}

impl Demand {
    pub fn new(term: TermId, need: Need) -> Self {
        Self { term, need, facts: Facts::new(), is_checked: false, off: 0 }
    }
}

pub fn follow(place: Place, demand: &Demand, guards: &mut Guards) -> Outcome {
    let mut expansion = Expansion { guards, place, demand: demand.clone(), steps: Vec::new() };
    expansion.follow().unwrap_or(Outcome::Successors(expansion.steps))
}

impl Expansion<'_, '_> {
    fn follow(&mut self) -> Option<Outcome> {
        let term = self.guards.model.terms.get(self.demand.term).clone();
        if self.demand.off > 0 {
            self.off_the_tree(&term);
            return None;
        }
        let (site, symbol) = (self.site(), self.guards.model.grammar.symbol_at(self.place));
        if !self.demand.facts.iter().all(|fact| self.guards.is_possible(site, *fact)) {
            return None;
        }
        if self.place.side() == Side::Above
            && !self.demand.is_checked
            && self
                .demand
                .facts
                .iter()
                .any(|fact| self.guards.is_selective(symbol, Side::Below, *fact))
        {
            let need = self.demand.need.indirect();
            return Some(Outcome::Cross(Demand { need, is_checked: true, ..self.demand.clone() }));
        }
        match term.op {
            Op::Attribute(attribute) => self.attribute(attribute),
            Op::Move(step) => self.travel(step, term.operands[0]),
            Op::Definitions(_) if self.place.side() == Side::Above => Some(self.cross()),
            Op::Definitions(only) => {
                self.definitions(only, self.place.rule());
                None
            }
            _ => {
                self.pointwise(&term);
                None
            }
        }
    }

    fn attribute(&mut self, attribute: AttributeId) -> Option<Outcome> {
        let Self { guards, demand, place, .. } = self;
        let symbol = guards.model.grammar.symbol_at(*place);
        demand.need =
            demand.need.for_attribute(attribute, guards.model.is_optional(symbol, attribute));
        if demand.need.is_watched()
            && demand.facts.iter().any(|it| guards.vouches_for(it.0, attribute))
        {
            demand.need = demand.need.tested();
        }
        if guards.model.side_of(symbol, attribute) != place.side() {
            let is_futile =
                place.side() == Side::Above && !guards.model.is_ever_defined(symbol, attribute);
            return Some(if is_futile && demand.need.wants_value() {
                Outcome::Lacking
            } else {
                self.cross()
            });
        }
        let Some(id) = guards.model.definition(*place, attribute) else {
            return demand.need.wants_value().then_some(Outcome::Lacking);
        };
        // How such a condition goes with the attribute further on is too hard to tell.
        if demand.need.is_watched()
            && demand.facts.iter().any(|it| guards.sorts_by_attribute(symbol, *it))
        {
            demand.need = demand.need.tested();
        }
        let is_global = guards.model.global(attribute) == Some(id);
        let need = if is_global { demand.need.indirect() } else { demand.need.entering(attribute) };
        let body = Demand::new(guards.model.terms.definitions[id.index()], need);
        self.push(self.place, body, Effect::NONE, None);
        None
    }

    fn travel(&mut self, step: Move, x: TermId) -> Option<Outcome> {
        if matches!(step, Move::Child(_) | Move::Last)
            && self.demand.need.is_watched()
            && self.demand.facts.iter().any(|fact| self.guards.surveys_children(fact.0))
        {
            self.demand.need = self.demand.need.tested();
        }
        let x = self.guards.carry(&self.demand.facts, step, x);
        if step.is_downward() != (self.place.side() == Side::Below) {
            self.demand.term = self.guards.model.terms.moved(step, x);
            return Some(self.cross());
        }
        let need = self.demand.need;
        for target in self.guards.model.travel(self.place, step, x) {
            match target {
                Target::At(place, term) => {
                    self.push(place, Demand::new(term, need), Effect::NONE, None)
                }
                Target::Off(..) if matches!(step, Move::Child(_)) && self.wants_child() => {
                    return Some(Outcome::Lacking);
                }
                Target::Nowhere
                    if matches!(step, Move::Previous | Move::Last) && need.is_strict() =>
                {
                    return Some(Outcome::Lacking);
                }
                Target::Off(place, term) if self.guards.model.terms.traits(term).can_stray => {
                    self.push(
                        place,
                        Demand { off: 1, ..Demand::new(term, need.searched()) },
                        Effect::NONE,
                        None,
                    );
                }
                Target::Off(..) | Target::Nowhere => {}
            }
        }
        None
    }

    /// How many items a list has is often checked elsewhere, so only `?` counts.
    fn wants_child(&self) -> bool {
        let form = self.guards.model.grammar.rule(self.place.rule()).form;
        match form {
            RuleForm::Alternative | RuleForm::Group | RuleForm::Leaf => {
                self.demand.need.wants_value()
            }
            RuleForm::List(Repetition::Optional) => self.demand.need.is_strict(),
            RuleForm::List(_) | RuleForm::Rest | RuleForm::Top => false,
        }
    }

    /// Takes along only the facts that the other side can refute.
    fn cross(&mut self) -> Outcome {
        let Self { guards, demand, place, .. } = self;
        let (symbol, side) = (guards.model.grammar.symbol_at(*place), place.side().other());
        demand.facts.retain(|fact| guards.is_selective(symbol, side, *fact));
        let (need, is_checked) = (demand.need.indirect(), !demand.facts.is_empty());
        Outcome::Cross(Demand { need, is_checked, ..demand.clone() })
    }

    fn definitions(&mut self, only: Option<AttributeId>, rule: RuleId) {
        let (program, grammar) = (self.guards.model.program, self.guards.model.grammar);
        for (place, id) in local_definitions(program, grammar, rule) {
            let attribute = program.definitions[id.index()].attribute;
            if only.is_none_or(|only| only == attribute) {
                let term = self.guards.model.terms.leaf(Op::Attribute(attribute));
                self.push(place, Demand::new(term, self.demand.need), Effect::UNKNOWN, None);
            }
        }
        for child in 0..grammar.rule(rule).children.len() as u32 {
            self.push(Place::Slot(rule, child), self.demand.clone(), Effect::NONE, None);
        }
    }

    fn pointwise(&mut self, term: &Term) {
        let (need, terms) = (self.demand.need, &self.guards.model.terms);
        match (term.op, &term.operands[..]) {
            (Op::Named(named), _) => self.stay(terms.named[named.index()].body, need),
            (Op::Time(effect), &[x]) => {
                self.push(self.place, Demand { term: x, ..self.demand.clone() }, effect, None);
            }
            (Op::If, &[condition, yes, no]) => {
                // Without an `else`, a condition that is `eod` does what a false one does.
                let is_optional = terms.get(no).op == Op::Eod;
                self.stay(condition, if is_optional { need.indirect() } else { need.operand() });
                self.branch((condition, true), yes);
                self.branch((condition, false), no);
            }
            (Op::Default, &[x, default, is_absent]) => {
                self.stay(x, need.tested());
                self.branch((is_absent, true), default);
            }
            (Op::Value, _) => {}
            (Op::Assume(truth), &[condition, x]) => self.branch((condition, truth), x),
            (Op::After, [x, before @ ..]) => {
                self.stay(*x, need);
                before.iter().for_each(|it| self.stay(*it, need.operand()));
            }
            (Op::AtNode, &[x, node, anywhere]) => {
                self.stay(node, need.indirect());
                self.at_node(x, node, anywhere);
            }
            (op, operands) => {
                let need = match op {
                    Op::IsEod | Op::Tested => need.tested(),
                    Op::Searched => need.searched(),
                    Op::Either | Op::Also => need,
                    _ => need.operand(),
                };
                operands.iter().for_each(|operand| self.stay(*operand, need));
            }
        }
    }

    /// An index that only `index` can have made leads to a node of the rule where it was made.
    fn at_node(&mut self, x: TermId, node: TermId, anywhere: TermId) {
        let (site, need) = (self.site(), self.demand.need.searched());
        let Guards { values, model, .. } = self.guards;
        let Some(rules) = values.of(site, node, model).rules() else {
            return self.stay(anywhere, need);
        };
        for rule in rules {
            let model = &mut self.guards.model;
            let is_there = model.terms.leaf(Op::IsRule(rule));
            let there = model.terms.make(Op::Assume(true), &[is_there, x]);
            let walk = model.terms.walk(Walk::Subtree(there));
            let from_root = model.terms.at_each_root(walk);
            self.stay(from_root, need);
        }
    }

    /// There no attribute is defined, but variables are, and a move can lead back.
    fn off_the_tree(&mut self, term: &Term) {
        let Op::Move(step) = term.op else { return self.pointwise(term) };
        let (x, off) = (term.operands[0], self.demand.off);
        let terms = &mut self.guards.model.terms;
        let targets = match step {
            Move::Root => vec![(self.demand.term, 0)],
            Move::Parent | Move::Up if off == FAR_OFF => vec![(x, off), (x, off - 1)],
            Move::Parent | Move::Up => vec![(x, off - 1)],
            Move::Previous if off == 1 => vec![(x, off), (terms.moved(Move::Last, x), 0)],
            Move::Previous | Move::Next => vec![(x, off)],
            Move::Child(_) | Move::Off => vec![(x, FAR_OFF.min(off + 1))],
            // In a program, the nodes that have no number of their own are taken as off the tree.
            Move::Each if !self.guards.model.program.is_grammar() => {
                vec![(x, FAR_OFF.min(off + 1))]
            }
            Move::Last | Move::Each | Move::Roots => Vec::new(),
        };
        for (term, off) in targets {
            self.push(
                self.place,
                Demand { off, ..Demand::new(term, self.demand.need) },
                Effect::NONE,
                None,
            );
        }
    }

    fn branch(&mut self, fact: Fact, term: TermId) {
        let site = self.site();
        if self.is_idle(term, self.demand.need) || !self.guards.is_possible(site, fact) {
            return;
        }
        let mut demand = Demand { term, ..self.demand.clone() };
        let is_open = self.guards.is_possible(site, (fact.0, !fact.1));
        // A condition can also be `eod`, so one that is never false may still not hold.
        let Guards { values, model, .. } = self.guards;
        if demand.off == 0 && (is_open || values.of(site, fact.0, model).has_eod) {
            (demand.facts, demand.is_checked) = (with_fact(&demand.facts, fact), false);
        }
        self.push(self.place, demand, Effect::NONE, is_open.then_some(fact));
    }

    fn stay(&mut self, term: TermId, need: Need) {
        self.push(self.place, Demand { term, need, ..self.demand.clone() }, Effect::NONE, None);
    }

    fn push(&mut self, place: Place, demand: Demand, effect: Effect, condition: Option<Fact>) {
        if !self.is_idle(demand.term, demand.need) {
            self.steps.push(Successor { place, demand, effect, condition });
        }
    }

    fn is_idle(&self, term: TermId, need: Need) -> bool {
        let traits = self.guards.model.terms.traits(term);
        !(traits.has_demand || traits.has_child && need.is_watched())
    }

    fn site(&self) -> Site {
        if self.demand.off > 0 { Site::Off } else { Site::At(self.place) }
    }
}
