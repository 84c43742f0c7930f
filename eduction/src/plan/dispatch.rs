//! Finds an attribute's rule at a node with no search, and knows which subtrees can have none.

use std::sync::OnceLock;

use ifadl::nodes::Nodes;
use ifadl::program::{AttributeId, DefinitionId, Kind, Program, SymbolId};
use ifadl::tree::{KindId, NodeId, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Plan, RuleId};

pub(super) struct Dispatch {
    attributes: Vec<Table>,
    /// For each kind, where its children's slots start; one more entry ends the last.
    first_slots: Vec<u32>,
}

struct Table {
    by_kind: Vec<Option<RuleId>>,
    /// Empty if no parent defines the attribute.
    by_slot: Vec<Option<RuleId>>,
    global: Option<RuleId>,
    presence: OnceLock<Vec<Presence>>,
}

/// Where in the subtree of some kind of node an attribute may be defined.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Presence {
    Nowhere,
    Below,
    Here,
}

impl Plan {
    /// The rule that gives an attribute its value at a node.
    #[inline(always)]
    pub fn rule_at(&self, attribute: AttributeId, tree: &Tree, node: NodeId) -> Option<RuleId> {
        if !Nodes::is_on_tree(node) {
            return None;
        }
        let table = &self.dispatch.attributes[attribute.index()];
        let own = table.by_kind[tree.kind(node).index()];
        if own.is_some() || table.by_slot.is_empty() {
            return own.or(table.global);
        }
        self.dispatch.given_by_parent(table, tree, node).or(table.global)
    }

    /// The rule at every node of a kind, if they are sure to have the same.
    pub fn rule_of_kind(&self, attribute: AttributeId, kind: KindId) -> Option<RuleId> {
        let table = &self.dispatch.attributes[attribute.index()];
        table.by_kind[kind.index()].or(table.global.filter(|_| table.by_slot.is_empty()))
    }

    /// Whether what [`Self::rule_at`] gave comes from a production.
    #[inline(always)]
    pub fn is_local(&self, attribute: AttributeId, rule: Option<RuleId>) -> bool {
        rule != self.dispatch.attributes[attribute.index()].global
    }

    /// By kind.
    #[inline]
    pub fn presence(&self, attribute: AttributeId) -> &[Presence] {
        let table = &self.dispatch.attributes[attribute.index()];
        table.presence.get_or_init(|| presence(&self.program, attribute, table))
    }
}

impl Dispatch {
    /// A definition's rule has the definition's own number.
    pub fn new(program: &Program) -> Self {
        let mut first_slots = vec![0];
        for kind in &program.kinds {
            let width = kind.for_children.iter().map(|(child, _)| child + 1).max().unwrap_or(0);
            first_slots.push(first_slots[first_slots.len() - 1] + width);
        }
        let slot_count = first_slots[program.kinds.len()] as usize;
        let empty = |global: Option<DefinitionId>| Table {
            by_kind: vec![None; program.kinds.len()],
            by_slot: Vec::new(),
            global: global.map(|id| RuleId(id.0)),
            presence: OnceLock::new(),
        };
        let mut attributes: Vec<_> = program.attributes.iter().map(|it| empty(it.global)).collect();
        let attribute = |id: &DefinitionId| program.definitions[id.index()].attribute.index();
        for (number, kind) in program.kinds.iter().enumerate() {
            for id in &kind.own {
                attributes[attribute(id)].by_kind[number] = Some(RuleId(id.0));
            }
            for (child, id) in &kind.for_children {
                let by_slot = &mut attributes[attribute(id)].by_slot;
                by_slot.resize(slot_count, None);
                by_slot[(first_slots[number] + child) as usize] = Some(RuleId(id.0));
            }
        }
        Self { attributes, first_slots }
    }

    fn given_by_parent(&self, table: &Table, tree: &Tree, node: NodeId) -> Option<RuleId> {
        let kind = tree.kind(tree.parent(node)?).index();
        let slots = self.first_slots[kind] as usize..self.first_slots[kind + 1] as usize;
        *table.by_slot[slots].get(tree.number(node) as usize)?
    }
}

fn presence(program: &Program, attribute: AttributeId, table: &Table) -> Vec<Presence> {
    let mut given = FxHashSet::default();
    let mut parents = FxHashMap::<SymbolId, Vec<SymbolId>>::default();
    for kind in &program.kinds {
        let ours = kind
            .for_children
            .iter()
            .filter(|(_, id)| program.definitions[id.index()].attribute == attribute);
        given.extend(ours.map(|(child, _)| kind.children[*child as usize]));
        kind.children.iter().for_each(|child| parents.entry(*child).or_default().push(kind.symbol));
    }
    let kinds = || program.kinds.iter().zip(&table.by_kind);
    let is_here = |kind: &Kind, own: &Option<RuleId>| {
        own.or(table.global).is_some() || given.contains(&kind.symbol)
    };
    let mut pending: Vec<_> =
        kinds().filter(|(kind, own)| is_here(kind, own)).map(|it| it.0.symbol).collect();
    let mut holding = FxHashSet::default();
    while let Some(symbol) = pending.pop() {
        holding.insert(symbol);
        pending.extend(parents.remove(&symbol).unwrap_or_default());
    }
    let presence =
        |(kind, own): (&Kind, _)| match kind.children.iter().any(|it| holding.contains(it)) {
            _ if is_here(kind, own) => Presence::Here,
            true => Presence::Below,
            false => Presence::Nowhere,
        };
    kinds().map(presence).collect()
}
