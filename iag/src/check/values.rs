//! The values that a term can have at a place, in any tree and at any time and identifier.
//!
//! This is the least solution of the terms' equations, worked out only as far as it is asked for.

use std::collections::VecDeque;

use ifadl::builtin::Builtin;
use ifadl::program::Property;
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::model::{Model, Target};
use super::range::Range;
use super::shape::{Form, Place, ROOT, RuleId, Side, SymbolId};
use super::term::{Atom, Move, Op, TermId};
use crate::parser::Lexeme;

const MAX_WORK: u64 = 4_000_000;

pub struct Values {
    cells: Vec<Cell>,
    numbers: FxHashMap<(Spot, TermId), usize>,
    links: FxHashSet<(u32, u32, Link)>,
    /// The cells to evaluate, and those whose range has grown.
    stale: VecDeque<usize>,
    grown: Vec<usize>,
    budget: Budget,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Spot {
    At(Place),
    /// All places on one side of a symbol.
    Around(SymbolId, Side),
    Off,
}

struct Cell {
    spot: Spot,
    term: TermId,
    range: Range,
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
    pub fn range(&mut self, spot: Spot, term: TermId, model: &mut Model) -> Range {
        let asked = self.cell(spot, term);
        while self.budget.spend(1) {
            if let Some(cell) = self.grown.pop() {
                self.spread(cell);
            } else if let Some(cell) = self.stale.pop_front() {
                self.cells[cell].is_stale = false;
                let range = self.evaluate(cell, model);
                self.widen(cell, &range);
            } else {
                return self.cells[asked].range.clone();
            }
        }
        Range::everything()
    }

    pub fn is_exhausted(&self) -> bool {
        self.budget.is_spent()
    }

    fn cell(&mut self, spot: Spot, term: TermId) -> usize {
        *self.numbers.entry((spot, term)).or_insert_with(|| {
            let (range, users) = (Range::default(), Vec::new());
            self.cells.push(Cell { spot, term, range, users, is_stale: true });
            self.stale.push_back(self.cells.len() - 1);
            self.cells.len() - 1
        })
    }

    fn widen(&mut self, cell: usize, range: &Range) {
        if self.cells[cell].range.absorb(range) {
            self.grown.push(cell);
        }
    }

    fn spread(&mut self, cell: usize) {
        let range = self.cells[cell].range.clone();
        for position in 0..self.cells[cell].users.len() {
            let (user, link) = self.cells[cell].users[position];
            let user = user as usize;
            if link == Link::Includes {
                self.widen(user, &range);
            } else if !std::mem::replace(&mut self.cells[user].is_stale, true) {
                self.stale.push_back(user);
            }
        }
    }

    /// The range so far. The user hears of it when that grows.
    fn link(&mut self, user: usize, link: Link, spot: Spot, term: TermId) -> Range {
        self.budget.spend(1);
        let used = self.cell(spot, term);
        if self.links.insert((user as u32, used as u32, link)) {
            self.cells[used].users.push((user as u32, link));
        }
        self.cells[used].range.clone()
    }

    fn include(&mut self, user: usize, spot: Spot, term: TermId) {
        let range = self.link(user, Link::Includes, spot, term);
        self.widen(user, &range);
    }

    /// What the cell has besides all that it includes.
    fn evaluate(&mut self, cell: usize, model: &mut Model) -> Range {
        let Cell { spot, term, .. } = self.cells[cell];
        let op = model.terms.get(term).op;
        match spot {
            Spot::Around(symbol, side) => {
                for place in model.shape.places(symbol, side) {
                    self.include(cell, Spot::At(*place), term);
                }
                Range::default()
            }
            Spot::At(place) => {
                let symbol = model.shape.symbol_at(place);
                match (op, model.side_for(symbol, op)) {
                    (Op::Move(Move::Root), _) => {
                        self.include(cell, Spot::At(ROOT), model.terms.get(term).operands[0]);
                        Range::default()
                    }
                    (_, Some(side)) if side == place.side() => self.placed(cell, place, model),
                    (_, Some(side)) => {
                        self.include(cell, Spot::Around(symbol, side), term);
                        Range::default()
                    }
                    // Which rule an index is of shows only if its condition is decided rule by rule.
                    (Op::If, _) if place.side() == Side::Above && gives_index(term, model) => {
                        self.include(cell, Spot::Around(symbol, Side::Below), term);
                        Range::default()
                    }
                    (_, None) => self.pointwise(cell, model),
                }
            }
            Spot::Off => match op {
                Op::Attribute(_) | Op::Property(_) | Op::Move(Move::Last | Move::Each) => {
                    Range::eod()
                }
                Op::IsRoot | Op::IsRule(_) => Atom::Bool(false).into(),
                Op::Number => Atom::AtLeast(0).into(),
                Op::Move(Move::Child(_) | Move::Next | Move::Off) => {
                    self.include(cell, spot, model.terms.get(term).operands[0]);
                    Range::default()
                }
                Op::Move(_) | Op::Index => Range::everything(),
                _ => self.pointwise(cell, model),
            },
        }
    }

    fn placed(&mut self, cell: usize, place: Place, model: &mut Model) -> Range {
        let term = model.terms.get(self.cells[cell].term).clone();
        match (term.op, place) {
            (Op::Attribute(attribute), _) => {
                let Some(id) = model.definition(place, attribute) else { return Range::eod() };
                self.include(cell, Spot::At(place), model.terms.definitions[id.index()]);
                Range::default()
            }
            (Op::Move(step), _) => {
                for target in model.travel(place, step, term.operands[0]) {
                    match target {
                        Target::At(place, term) => self.include(cell, Spot::At(place), term),
                        Target::Off(_, term) => self.include(cell, Spot::Off, term),
                        Target::Nowhere => self.widen(cell, &Range::eod()),
                    }
                }
                Range::default()
            }
            (Op::IsRoot, _) => Atom::Bool(place == ROOT).into(),
            (Op::Number, ROOT) => Range::error(),
            (Op::Number, _) if model.shape.rule(place.rule()).form == Form::Rest => {
                Atom::AtLeast(1).into()
            }
            (Op::Number, Place::Slot(_, number)) => Atom::Int(number.into()).into(),
            (Op::Index, _) => Atom::Node(place.rule()).into(),
            (Op::IsRule(rule), _) => Atom::Bool(rule == place.rule()).into(),
            (Op::Property(property), _) => property_of(place.rule(), property, model),
            _ => Range::everything(),
        }
    }

    fn pointwise(&mut self, cell: usize, model: &Model) -> Range {
        let Cell { spot, term, .. } = self.cells[cell];
        let term = model.terms.get(term);
        let operands = &term.operands[..];
        let mut read = |term: &TermId| self.link(cell, Link::Reads, spot, *term);
        let (range, included): (Range, &[TermId]) = match term.op {
            Op::Eod => (Range::eod(), &[]),
            Op::Error => (Range::error(), &[]),
            Op::Atom(atom) => (atom.into(), &[]),
            Op::Opaque => (Range::everything().without_eod(), &[]),
            Op::Gathered => (Range::list_of(&read(&operands[0])), &[]),
            Op::Either | Op::Searched | Op::Tested | Op::Time(_) => (Range::default(), operands),
            Op::Assume(_) => (Range::default(), &operands[1..]),
            Op::Knot(knot) => {
                (Range::default(), std::slice::from_ref(&model.terms.knots[knot.index()].body))
            }
            Op::Steered => {
                let mut range = Range::error();
                range.has_eod = operands[1..].iter().any(|it| read(it).has_eod);
                (range, &operands[..1])
            }
            Op::Strict(builtin) => {
                (Range::strict(builtin, &operands.iter().map(read).collect::<Vec<_>>()), &[])
            }
            Op::IsEod => (read(&operands[0]).test_for_eod(), &[]),
            Op::OrElse => {
                let value = read(&operands[0]);
                let stand_in = if value.has_eod { &operands[1..2] } else { &[] };
                (value.without_eod(), stand_in)
            }
            Op::If => {
                let condition = read(&operands[0]);
                let [yes, no] = [true, false].map(|truth| usize::from(condition.can_be(truth)));
                (Range::strict(Builtin::Not, &[condition]).improper(), &operands[2 - yes..2 + no])
            }
            Op::AtNode => {
                let node = read(&operands[1]);
                let Some(rules) = node.rules() else { return Range::everything() };
                for rule in rules {
                    self.include(cell, Spot::At(Place::Rule(rule)), operands[0]);
                }
                let mut range = node.improper();
                range.absorb(&Range::error());
                (range, &[])
            }
            _ => (Range::everything(), &[]),
        };
        included.iter().for_each(|term| self.include(cell, spot, *term));
        range
    }
}

fn gives_index(choice: TermId, model: &Model) -> bool {
    let branches = &model.terms.get(choice).operands[1..];
    branches.iter().any(|branch| model.terms.get(*branch).op == Op::Index)
}

fn property_of(id: RuleId, property: Property, model: &mut Model) -> Range {
    let rule = model.shape.rule(id);
    let count = rule.children.len() as u32;
    let atom = match (property, rule.kind, &rule.parts[..]) {
        (Property::ParseTree, ..) => Atom::Bool(true),
        (Property::Label, Some(kind), _) => model.terms.text(&model.program.kind(kind).label),
        (Property::Lex, _, [Some(Lexeme::Literal(text))]) => model.terms.text(text),
        (Property::Lex, _, []) => model.terms.text(""),
        (Property::Arity, ..) if count == 2 && model.shape.is_virtual(Place::Slot(id, 1)) => {
            Atom::AtLeast(2)
        }
        (Property::Arity, ..) => Atom::Int(count.into()),
        _ => return Range::scalar(),
    };
    atom.into()
}
