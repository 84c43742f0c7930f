//! A grammar's terms on its trees: which definition applies at a place, and where a move leads.

pub mod budget;
mod held;
pub mod lower;
pub mod operators;
mod productions;
mod recursion;
pub mod term;
pub mod time;
pub mod tree_grammar;
pub mod walks;

use ifadl::program::{AttributeId, DefinitionId, Expr, Program, Property};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use self::term::{Move, Op, TermId, Terms};
use self::tree_grammar::{Place, ROOT, RuleForm, RuleId, Side, SymbolId, TOP, TreeGrammar};

/// The later items of a list are not told apart.
const MAX_ITEM_NUMBER: u32 = 16;

pub struct Model<'g> {
    pub program: &'g Program,
    pub grammar: &'g TreeGrammar<'g>,
    pub terms: Terms,
    definitions: FxHashMap<(Place, AttributeId), DefinitionId>,
    /// Where productions define an attribute of a symbol, and how many do. It is never on both sides.
    sides: FxHashMap<(SymbolId, AttributeId), (Side, usize)>,
    /// By attribute, for the symbols where no production defines it.
    usual_sides: Vec<Side>,
    /// Whether some attribute of a symbol is defined on both sides after all, so that a definition is overlooked.
    pub has_clash: bool,
}

pub enum Target {
    At(Place, TermId),
    /// Off the tree, below the node that is at this place.
    Off(Place, TermId),
    /// The move gives `eod`.
    Nowhere,
}

impl<'g> Model<'g> {
    pub fn new(program: &'g Program, grammar: &'g TreeGrammar<'g>, terms: Terms) -> Self {
        let (mut definitions, mut sides) = (FxHashMap::default(), FxHashMap::default());
        let (mut given, mut has_clash) = (FxHashSet::default(), false);
        for rule in grammar.symbols.iter().flat_map(|symbol| &symbol.rules) {
            for (place, id) in local_definitions(program, grammar, rule.rule()) {
                let attribute = program.definitions[id.index()].attribute;
                definitions.insert((place, attribute), id);
                let (side, count) =
                    sides.entry((grammar.symbol_at(place), attribute)).or_insert((place.side(), 0));
                (*count, has_clash) = (*count + 1, has_clash || *side != place.side());
                given.extend((place.side() == Side::Above).then_some(attribute));
            }
        }
        let usual_side = |(id, attribute): (u32, &ifadl::program::Attribute)| {
            let is_inherited = match attribute.global {
                Some(global) => only_looks_up(terms.definitions[global.index()], &terms),
                None => given.contains(&AttributeId(id)),
            };
            if is_inherited { Side::Above } else { Side::Below }
        };
        let usual_sides = (0..).zip(&program.attributes).map(usual_side).collect();
        Self { program, grammar, terms, definitions, sides, usual_sides, has_clash }
    }

    /// The side from which the attribute's definition can be told.
    pub fn side_of(&self, symbol: SymbolId, attribute: AttributeId) -> Side {
        self.sides.get(&(symbol, attribute)).map_or(self.usual_sides[attribute.index()], |it| it.0)
    }

    /// Whether any definition applies to the attribute at any node of the symbol.
    pub fn is_ever_defined(&self, symbol: SymbolId, attribute: AttributeId) -> bool {
        self.sides.contains_key(&(symbol, attribute)) || self.global(attribute).is_some()
    }

    /// Whether some productions define the attribute for the symbol, but no more than half.
    pub fn is_optional(&self, symbol: SymbolId, attribute: AttributeId) -> bool {
        let defined = self.sides.get(&(symbol, attribute));
        defined.is_some_and(|(side, count)| 2 * count <= self.grammar.places(symbol, *side).len())
    }

    pub fn definition(&self, place: Place, attribute: AttributeId) -> Option<DefinitionId> {
        self.definitions.get(&(place, attribute)).copied().or(self.global(attribute))
    }

    pub fn global(&self, attribute: AttributeId) -> Option<DefinitionId> {
        self.program.attributes[attribute.index()].global
    }

    /// The side that an operator can only be evaluated from.
    pub fn side_for(&self, symbol: SymbolId, op: Op) -> Option<Side> {
        match op {
            Op::Attribute(attribute) => Some(self.side_of(symbol, attribute)),
            Op::Property(_) | Op::Index | Op::IsRule(_) | Op::Definitions(_) => Some(Side::Below),
            Op::Move(step) if step.is_downward() => Some(Side::Below),
            Op::Move(_) | Op::IsRoot | Op::Number => Some(Side::Above),
            _ => None,
        }
    }

    /// Where `x` goes from a place on the move's side. It may arrive with a part of the move still to make.
    pub fn travel(&mut self, place: Place, step: Move, x: TermId) -> SmallVec<[Target; 2]> {
        let id = place.rule();
        let (grammar, rule) = (self.grammar, self.grammar.rule(id));
        let count = rule.children.len() as u32;
        let has_rest = count > 0 && grammar.is_virtual(Place::Slot(id, count - 1));
        let mut to = |place: Place, onwards: Move| {
            Target::At(
                place,
                if grammar.is_virtual(place) { self.terms.moved(onwards, x) } else { x },
            )
        };
        let (own, slot) = (Place::Rule(id), |number| Place::Slot(id, number));
        smallvec![match (place, step) {
            (ROOT, Move::Root | Move::Parent) => Target::At(ROOT, x),
            (ROOT, Move::Roots) => return (0..count).map(|k| Target::At(slot(k), x)).collect(),
            (ROOT, _) => Target::Nowhere,
            (Place::Slot(TOP, _), Move::Root) => Target::At(ROOT, x),
            // Any node may have made a graft.
            (Place::Slot(TOP, _), Move::Parent | Move::Up) =>
                Target::At(ROOT, self.terms.anywhere(x)),
            (Place::Slot(TOP, _), _) =>
                return smallvec![Target::Nowhere, Target::At(ROOT, self.terms.anywhere(x))],
            (_, Move::Root) => Target::At(own, self.terms.moved(step, x)),
            (_, Move::Parent | Move::Up) => to(own, step),
            (Place::Slot(_, 0), Move::Previous) if rule.form == RuleForm::Rest => to(own, step),
            (Place::Slot(_, 0), Move::Previous) => Target::Nowhere,
            (Place::Slot(_, number), Move::Previous) => Target::At(slot(number - 1), x),
            (Place::Slot(_, number), Move::Next) if number + 1 < count => {
                to(slot(number + 1), Move::Child(0))
            }
            (_, Move::Child(k)) if has_rest && k > MAX_ITEM_NUMBER => {
                return smallvec![to(slot(1), Move::Each), Target::Off(own, x)];
            }
            (_, Move::Child(k)) if has_rest && k > 0 => to(slot(1), Move::Child(k - 1)),
            (_, Move::Child(k)) if k < count => Target::At(slot(k), x),
            (_, Move::Last) if count == 0 => Target::Nowhere,
            (_, Move::Last) => to(slot(count - 1), step),
            (_, Move::Each) => {
                return (0..count).map(|k| to(slot(k), step)).chain([Target::Nowhere]).collect();
            }
            _ if rule.form == RuleForm::Rest => {
                let off = self.terms.moved(Move::Off, x);
                Target::At(own, self.terms.moved(Move::Parent, off))
            }
            _ => Target::Off(own, x),
        }]
    }
}

/// The definitions that follow an alternative, each with a place that it applies to.
pub fn local_definitions(
    program: &Program,
    grammar: &TreeGrammar,
    rule: RuleId,
) -> Vec<(Place, DefinitionId)> {
    let Some(kind) = grammar.rule(rule).kind.map(|kind| program.kind(kind)) else {
        return Vec::new();
    };
    let own = kind.own.iter().map(|id| (Place::Rule(rule), *id));
    let for_children = kind.for_children.iter().map(|(k, id)| (Place::Slot(rule, *k), *id));
    let for_items = kind.for_items.iter().flat_map(|(k, id)| {
        grammar
            .item_slots(grammar.symbol_at(Place::Slot(rule, *k)))
            .into_iter()
            .map(|slot| (slot, *id))
    });
    own.chain(for_children).chain(for_items).collect()
}

fn only_looks_up(body: TermId, terms: &Terms) -> bool {
    let ops: Vec<Op> = terms.at_same_node(body).iter().map(|term| terms.get(*term).op).collect();
    let is_down = |op: &Op| match op {
        Op::Move(step) => step.is_downward(),
        other => *other == Op::Property(Property::Arity),
    };
    !ops.iter().any(is_down) && ops.iter().any(|op| matches!(op, Op::Move(_) | Op::IsRoot))
}

/// Every expression that is not part of another.
pub fn bodies(program: &Program) -> impl Iterator<Item = &Expr> {
    (program.definitions.iter().map(|it| &*it.body))
        .chain(program.variables.iter().map(|it| &*it.body))
        .chain(program.functions.iter().map(|it| &*it.body))
}
