//! Guesses which values have one reader, and so need no cell (Katayama's attributes as procedures).
//!
//! The attributes that depend on each other in a circle are taken for one pass over the tree, and so is each query. A
//! value is stored if two passes may read it, or a reader that runs many times at its node. Two readers in one pass
//! come soon after each other, and the store notices those for itself.

use ifadl::program::{DefinitionId, SymbolId};
use ifadl::tree::KindId;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, Plan, Role, RuleId, Shift, Step, Storage, Term};
use crate::context::Dimensions;

pub(crate) struct SingleReaders {
    /// By column and then by kind of node. Empty for a column whose values are all stored.
    pub by_column: Vec<Vec<bool>>,
    /// Whether the root's reads of its children were left out, so that the children must keep their values.
    pub spares_top: bool,
}

/// The nodes at which a term may be evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Root,
    Kind(KindId),
    /// One child of each node of a kind.
    Child(KindId, u32),
    /// Each item of the list that is such a child.
    Item(KindId, u32),
    Anywhere,
}

/// Who reads a column at some nodes: nobody yet, one pass, or more.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Readers {
    #[default]
    None,
    One(usize),
    Many,
}

struct Search<'a> {
    plan: &'a Plan,
    root: KindId,
    /// The reader's attribute, or a number beyond those for a query. `None` for a read that is repeated.
    reads: Vec<(Option<usize>, u32, Place)>,
    reader: usize,
    entered: FxHashSet<(RuleId, Place, bool)>,
}

impl Plan {
    /// For a run that demands `at_root` at a root of this kind, and each of `everywhere` at every node.
    pub fn single_readers(
        &self,
        root: KindId,
        at_root: Option<RuleId>,
        everywhere: &[RuleId],
    ) -> SingleReaders {
        let (kinds, attributes) = (&self.program.kinds, self.program.attributes.len());
        let mut search = Search {
            plan: self,
            root,
            reads: Vec::new(),
            reader: 0,
            entered: FxHashSet::default(),
        };
        let mut edges = FxHashSet::default();
        for (id, place) in self.placed_definitions() {
            let (reader, first) =
                (self.program.definitions[id.index()].attribute.index(), search.reads.len());
            search.start(reader, RuleId(id.0), place);
            let columns = search.reads[first..].iter().map(|(_, column, _)| *column);
            edges.extend(
                columns
                    .filter(|column| (*column as usize) < attributes)
                    .map(|read| (reader as u32, read)),
            );
        }
        let queries = at_root.map(|it| (it, Place::Root)).into_iter();
        for (reader, (rule, place)) in
            (attributes..).zip(queries.chain(everywhere.iter().map(|it| (*it, Place::Anywhere))))
        {
            search.start(reader, rule, place);
        }
        let mut passes = FxHashMap::default();
        for circle in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)) {
            passes.extend(circle.iter().map(|attribute| (attribute.index(), circle[0].index())));
        }
        let spares_top =
            !kinds.iter().any(|kind| kind.children.contains(&kinds[root.index()].symbol));
        let mut by_place = FxHashMap::<_, Readers>::default();
        for (reader, column, place) in search.reads {
            if place != Place::Root
                && !(spares_top && matches!(place, Place::Child(kind, _) if kind == root))
            {
                let pass = reader.map_or(Readers::Many, |it| {
                    Readers::One(passes.get(&it).copied().unwrap_or(it))
                });
                let readers = by_place.entry((column, place)).or_default();
                *readers = readers.and(pass);
            }
        }
        // A node stands in just one place, so the readers in different places don't add up.
        let mut from_above = FxHashMap::<(u32, SymbolId), FxHashSet<Place>>::default();
        for (column, place) in by_place.keys() {
            if let Place::Child(kind, number) = *place
                && let Some(symbol) = self.child_symbol(kind, number)
            {
                from_above.entry((*column, symbol)).or_default().insert(*place);
            }
        }
        let at = |column, place| by_place.get(&(column, place)).copied().unwrap_or_default();
        let is_single = |column, kind: usize| {
            let own = at(column, Place::Anywhere).and(at(column, Place::Kind(KindId::new(kind))));
            let mut above = from_above.get(&(column, kinds[kind].symbol)).into_iter().flatten();
            own != Readers::Many && above.all(|place| own.and(at(column, *place)) != Readers::Many)
        };
        let mut by_column = vec![Vec::new(); self.column_count()];
        for rule in self
            .rules
            .iter()
            .filter(|rule| rule.storage == Storage::Column && rule.role.is_written())
        {
            if by_column[rule.column as usize].is_empty() {
                by_column[rule.column as usize] =
                    (0..kinds.len()).map(|kind| is_single(rule.column, kind)).collect();
            }
        }
        SingleReaders { by_column, spares_top }
    }

    /// Each definition, with the nodes that have it.
    fn placed_definitions(&self) -> impl Iterator<Item = (DefinitionId, Place)> {
        let local = self.program.kinds.iter().enumerate().flat_map(|(number, kind)| {
            let id = KindId::new(number);
            let own = kind.own.iter().map(move |it| (*it, Place::Kind(id)));
            let for_children =
                kind.for_children.iter().map(move |(child, it)| (*it, Place::Child(id, *child)));
            own.chain(for_children)
                .chain(kind.for_items.iter().map(move |(list, it)| (*it, Place::Item(id, *list))))
        });
        local.chain(
            self.program.attributes.iter().filter_map(|it| Some((it.global?, Place::Anywhere))),
        )
    }

    fn child_symbol(&self, kind: KindId, number: u32) -> Option<SymbolId> {
        let children = &self.program.kind(kind).children;
        children.get(number as usize).or(children.first()).copied()
    }
}

impl Search<'_> {
    fn start(&mut self, reader: usize, rule: RuleId, place: Place) {
        self.reader = reader;
        self.entered.clear();
        self.enter(rule, place, false);
    }

    /// Takes the reads of a rule for those of whoever demands it.
    fn enter(&mut self, id: RuleId, place: Place, is_repeated: bool) {
        let rule = self.plan.rule(id);
        let is_repeated = match rule.storage {
            Storage::Column => false,
            Storage::Instances => true,
            Storage::Constant | Storage::None => is_repeated,
        };
        if self.entered.insert((id, place, is_repeated)) {
            self.visit(&rule.body, place, is_repeated);
        }
    }

    fn visit(&mut self, term: &Term, place: Place, is_repeated: bool) {
        let mut read = |column| {
            let place = if matches!(place, Place::Item(..)) { Place::Anywhere } else { place };
            self.reads.push(((!is_repeated).then_some(self.reader), column, place));
        };
        match *term.form {
            Form::Attribute(attribute) => read(attribute.0),
            Form::Rule(rule) | Form::Revisit { rule, .. } => {
                if matches!(self.plan.rule(rule).role, Role::Variable(_)) {
                    read(self.plan.rule(rule).column);
                }
                ifadl::deep(|| self.enter(rule, place, is_repeated));
            }
            Form::Suspend(rule) => ifadl::deep(|| self.enter(rule, Place::Anywhere, true)),
            Form::Call { function, .. } => {
                ifadl::deep(|| self.enter(self.plan.function(function), place, is_repeated))
            }
            _ => {}
        }
        for (operand, inner) in term.form.signature().operands {
            let there = if operand.shift.changes().meets(Dimensions::NODE) {
                self.after(place, operand.shift)
            } else {
                place
            };
            let is_repeated = is_repeated || matches!(operand.shift, Shift::Sweep(_));
            ifadl::deep(|| self.visit(inner, there, is_repeated));
        }
    }

    fn after(&self, place: Place, shift: Shift) -> Place {
        let Shift::Step(step) = shift else { return Place::Anywhere };
        match (place, step) {
            (_, Step::Stay) => place,
            (_, Step::Root) => Place::Root,
            (Place::Root, Step::Child(number)) => Place::Child(self.root, number.into()),
            (Place::Kind(kind), Step::Child(number))
            | (Place::Child(kind, _), Step::Sibling(number)) => Place::Child(kind, number.into()),
            (Place::Child(kind, _), Step::Parent | Step::Up) => Place::Kind(kind),
            (Place::Item(kind, list), Step::Parent | Step::Up) => Place::Child(kind, list),
            _ => Place::Anywhere,
        }
    }
}

impl Readers {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, one) | (one, Self::None) => one,
            _ if self == other => self,
            _ => Self::Many,
        }
    }
}
