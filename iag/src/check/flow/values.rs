//! The values that a term can have at a place, in any tree and at any time and identifier.
//!
//! This is the least solution of the terms' equations, worked out only as far as it is asked for.

use std::collections::VecDeque;

use ifadl::builtin::Builtin;
use ifadl::program::Property;
use rustc_hash::{FxHashMap, FxHashSet};

use super::value_set::ValueSet;
use crate::check::model::budget::Budget;
use crate::check::model::term::{Atom, Move, Op, TermId};
use crate::check::model::tree_grammar::{Place, ROOT, RuleForm, RuleId, Side, SymbolId, TOP};
use crate::check::model::{Model, Target};

const MAX_WORK: u64 = 4_000_000;

pub struct Values {
    cells: Vec<Cell>,
    numbers: FxHashMap<(Site, TermId), usize>,
    links: FxHashSet<(u32, u32, Link)>,
    /// The cells to evaluate, and those whose set has grown.
    stale: VecDeque<usize>,
    grown: Vec<usize>,
    budget: Budget,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    At(Place),
    /// All places on one side of a symbol.
    Around(SymbolId, Side),
    Off,
}

struct Cell {
    site: Site,
    term: TermId,
    set: ValueSet,
    users: Vec<(u32, Link)>,
    is_stale: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Link {
    Includes,
    Reads,
}

impl Values {
    pub fn new() -> Self {
        Self {
            cells: Vec::new(),
            numbers: FxHashMap::default(),
            links: FxHashSet::default(),
            stale: VecDeque::new(),
            grown: Vec::new(),
            budget: Budget::new(MAX_WORK),
        }
    }

    /// Everything, once the budget is spent.
    pub fn of(&mut self, site: Site, term: TermId, model: &mut Model) -> ValueSet {
        let asked = self.cell(site, term);
        while self.budget.spend(1) {
            if let Some(cell) = self.grown.pop() {
                self.spread(cell);
            } else if let Some(cell) = self.stale.pop_front() {
                self.cells[cell].is_stale = false;
                let set = self.evaluate(cell, model);
                self.widen(cell, &set);
            } else {
                return self.cells[asked].set.clone();
            }
        }
        ValueSet::everything()
    }

    pub fn is_exhausted(&self) -> bool {
        self.budget.is_spent()
    }

    fn cell(&mut self, site: Site, term: TermId) -> usize {
        *self.numbers.entry((site, term)).or_insert_with(|| {
            let (set, users) = (ValueSet::default(), Vec::new());
            self.cells.push(Cell { site, term, set, users, is_stale: true });
            self.stale.push_back(self.cells.len() - 1);
            self.cells.len() - 1
        })
    }

    fn widen(&mut self, cell: usize, set: &ValueSet) {
        if self.cells[cell].set.absorb(set) {
            self.grown.push(cell);
        }
    }

    fn spread(&mut self, cell: usize) {
        let set = self.cells[cell].set.clone();
        for position in 0..self.cells[cell].users.len() {
            let (user, link) = self.cells[cell].users[position];
            let user = user as usize;
            if link == Link::Includes {
                self.widen(user, &set);
            } else if !std::mem::replace(&mut self.cells[user].is_stale, true) {
                self.stale.push_back(user);
            }
        }
    }

    /// The set so far. The user hears of it when that grows.
    fn link(&mut self, user: usize, link: Link, site: Site, term: TermId) -> ValueSet {
        self.budget.spend(1);
        let used = self.cell(site, term);
        if self.links.insert((user as u32, used as u32, link)) {
            self.cells[used].users.push((user as u32, link));
        }
        self.cells[used].set.clone()
    }

    fn include(&mut self, user: usize, site: Site, term: TermId) {
        let set = self.link(user, Link::Includes, site, term);
        self.widen(user, &set);
    }

    /// What the cell has besides all that it includes.
    fn evaluate(&mut self, cell: usize, model: &mut Model) -> ValueSet {
        let Cell { site, term, .. } = self.cells[cell];
        let op = model.terms.get(term).op;
        match site {
            Site::Around(symbol, side) => {
                for place in model.grammar.places(symbol, side) {
                    self.include(cell, Site::At(*place), term);
                }
                ValueSet::default()
            }
            Site::At(place) => {
                let symbol = model.grammar.symbol_at(place);
                match (op, model.side_for(symbol, op)) {
                    (Op::Move(Move::Root), _) => {
                        self.include(cell, Site::At(ROOT), model.terms.get(term).operands[0]);
                        ValueSet::default()
                    }
                    (_, Some(side)) if side == place.side() => self.placed(cell, place, model),
                    (_, Some(side)) => {
                        self.include(cell, Site::Around(symbol, side), term);
                        ValueSet::default()
                    }
                    // Which rule an index is of shows only if its condition is decided rule by rule.
                    (Op::If, _) if place.side() == Side::Above && gives_index(term, model) => {
                        self.include(cell, Site::Around(symbol, Side::Below), term);
                        ValueSet::default()
                    }
                    (_, None) => self.pointwise(cell, model),
                }
            }
            Site::Off => match op {
                // In a program, a node that has no number of its own counts as off the tree, but has children.
                Op::Move(Move::Each) if !model.program.is_grammar() => ValueSet::everything(),
                Op::Attribute(_) | Op::Property(_) | Op::Move(Move::Last | Move::Each) => {
                    ValueSet::eod()
                }
                Op::IsRoot | Op::IsRule(_) => Atom::Bool(false).into(),
                Op::Number => Atom::AtLeast(0).into(),
                Op::Move(Move::Child(_) | Move::Next | Move::Off) => {
                    self.include(cell, site, model.terms.get(term).operands[0]);
                    ValueSet::default()
                }
                Op::Move(_) | Op::Index | Op::Definitions(_) => ValueSet::everything(),
                _ => self.pointwise(cell, model),
            },
        }
    }

    fn placed(&mut self, cell: usize, place: Place, model: &mut Model) -> ValueSet {
        let term = model.terms.get(self.cells[cell].term).clone();
        match (term.op, place) {
            (Op::Attribute(attribute), _) => {
                let Some(id) = model.definition(place, attribute) else { return ValueSet::eod() };
                self.include(cell, Site::At(place), model.terms.definitions[id.index()]);
                ValueSet::default()
            }
            (Op::Move(step), _) => {
                for target in model.travel(place, step, term.operands[0]) {
                    match target {
                        Target::At(place, term) => self.include(cell, Site::At(place), term),
                        Target::Off(_, term) => self.include(cell, Site::Off, term),
                        Target::Nowhere => self.widen(cell, &ValueSet::eod()),
                    }
                }
                ValueSet::default()
            }
            (Op::IsRoot, _) => Atom::Bool(place == ROOT).into(),
            (Op::Number, ROOT) => ValueSet::error(),
            (Op::Number, Place::Slot(TOP, _)) => ValueSet::everything(),
            (Op::Number, _) if model.grammar.rule(place.rule()).form == RuleForm::Rest => {
                Atom::AtLeast(1).into()
            }
            (Op::Number, Place::Slot(_, number)) => Atom::Int(number.into()).into(),
            (Op::Index, _) => Atom::Node(place.rule()).into(),
            (Op::IsRule(rule), _) => Atom::Bool(rule == place.rule()).into(),
            (Op::Property(property), _) => property_of(place.rule(), property, model),
            _ => ValueSet::everything(),
        }
    }

    fn pointwise(&mut self, cell: usize, model: &Model) -> ValueSet {
        let Cell { site, term, .. } = self.cells[cell];
        let term = model.terms.get(term);
        let operands = &term.operands[..];
        let mut read = |term: &TermId| self.link(cell, Link::Reads, site, *term);
        let (set, included): (ValueSet, &[TermId]) = match term.op {
            Op::Eod => (ValueSet::eod(), &[]),
            Op::Error => (ValueSet::error(), &[]),
            Op::Atom(atom) => (atom.into(), &[]),
            Op::Opaque => (ValueSet::everything().without_eod(), &[]),
            Op::Gathered => (ValueSet::list_of(&read(&operands[0])), &[]),
            Op::Either | Op::Searched | Op::Tested | Op::Time(_) | Op::Value => {
                (ValueSet::default(), operands)
            }
            Op::Also => (ValueSet::default(), &operands[..1]),
            Op::Assume(_) => (ValueSet::default(), &operands[1..]),
            Op::Named(named) => {
                (ValueSet::default(), std::slice::from_ref(&model.terms.named[named.index()].body))
            }
            Op::After => {
                let mut set = ValueSet::error();
                set.has_eod = operands[1..].iter().any(|it| read(it).has_eod);
                (set, &operands[..1])
            }
            Op::Strict(builtin) => {
                (ValueSet::strict(builtin, &operands.iter().map(read).collect::<Vec<_>>()), &[])
            }
            Op::IsEod => (read(&operands[0]).test_for_eod(), &[]),
            Op::Default => {
                let value = read(&operands[0]);
                let default = if value.has_eod { &operands[1..2] } else { &[] };
                (value.without_eod(), default)
            }
            Op::If => {
                let condition = read(&operands[0]);
                let [yes, no] = [true, false].map(|truth| usize::from(condition.can_be(truth)));
                (
                    ValueSet::strict(Builtin::Not, &[condition]).improper(),
                    &operands[2 - yes..2 + no],
                )
            }
            Op::AtNode => {
                let node = read(&operands[1]);
                let Some(rules) = node.rules() else { return ValueSet::everything() };
                for rule in rules {
                    self.include(cell, Site::At(Place::Rule(rule)), operands[0]);
                }
                let mut set = node.improper();
                set.absorb(&ValueSet::error());
                (set, &[])
            }
            Op::Unknown => (ValueSet::everything(), &[]),
            Op::Attribute(_) | Op::Property(_) | Op::Definitions(_) | Op::Move(_) => {
                unreachable!("these have a side")
            }
            Op::IsRoot | Op::Number | Op::Index | Op::IsRule(_) => unreachable!("so have these"),
        };
        included.iter().for_each(|term| self.include(cell, site, *term));
        set
    }
}

fn gives_index(choice: TermId, model: &Model) -> bool {
    let branches = &model.terms.get(choice).operands[1..];
    branches.iter().any(|branch| model.terms.get(*branch).op == Op::Index)
}

fn property_of(id: RuleId, property: Property, model: &mut Model) -> ValueSet {
    let rule = model.grammar.rule(id);
    let count = rule.children.len() as u32;
    let atom = match (property, rule.kind) {
        (Property::ParseTree, ..) => Atom::Bool(true),
        (Property::Label, Some(kind)) => model.terms.text(&model.program.kind(kind).label),
        (Property::Lex, ..) if let Some(text) = rule.text => model.terms.text(text),
        (Property::Arity, ..) if count == 2 && model.grammar.is_virtual(Place::Slot(id, 1)) => {
            Atom::AtLeast(2)
        }
        (Property::Arity, ..) => Atom::Int(count.into()),
        _ => return ValueSet::scalar(),
    };
    atom.into()
}
