//! Finds an attribute's rule at a node with no search, and knows which subtrees can have none.

use std::sync::OnceLock;

use ifadl::nodes::Nodes;
use ifadl::program::{AttributeId, DefinitionId, Program, SymbolId};
use ifadl::tree::{KindId, NodeId, Tree};
use ifadl::value::Value;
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
    /// For the items of the list in each slot. Empty if nothing defines the attribute so; else `by_slot` is not.
    by_list_slot: Vec<Option<RuleId>>,
    global: Option<RuleId>,
    /// By kind, whether a node above may define the attribute for it.
    is_given: OnceLock<Vec<bool>>,
    presence: OnceLock<Vec<Presence>>,
}

/// Where in the subtree of some kind of node an attribute may be defined.
#[derive(Clone, Copy, PartialEq, Eq)]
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
        self.dispatch.given_from_above(table, tree, node).or(table.global)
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
        table
            .presence
            .get_or_init(|| self.presence_within(|kind| self.lacks(attribute, kind), None))
    }

    /// By kind, for a walk that finds nothing where `is_eod`, and stays out of nodes where `scope` has a value.
    pub fn presence_within(
        &self,
        is_eod: impl Fn(KindId) -> bool,
        scope: Option<AttributeId>,
    ) -> Vec<Presence> {
        let kinds = &self.program.kinds;
        let is_closed = |kind: usize| {
            let rule = scope.and_then(|scope| self.rule_of_kind(scope, KindId::new(kind)));
            rule.and_then(|rule| self.rule(rule).body.as_constant()).is_some_and(Value::is_proper)
        };
        let may_open = |kind: usize| {
            scope.is_some_and(|scope| !self.lacks(scope, KindId::new(kind))) && !is_closed(kind)
        };
        let is_here =
            Vec::from_iter((0..kinds.len()).map(|it| !is_eod(KindId::new(it)) || may_open(it)));
        let is_here = |kind: usize| is_here[kind];
        let mut parents = FxHashMap::<SymbolId, Vec<SymbolId>>::default();
        for (_, kind) in kinds.iter().enumerate().filter(|(kind, _)| !is_closed(*kind)) {
            kind.children
                .iter()
                .for_each(|child| parents.entry(*child).or_default().push(kind.symbol));
        }
        let mut pending: Vec<_> =
            (0..kinds.len()).filter(|it| is_here(*it)).map(|it| kinds[it].symbol).collect();
        let mut holding = FxHashSet::default();
        while let Some(symbol) = pending.pop() {
            holding.insert(symbol);
            pending.extend(parents.remove(&symbol).unwrap_or_default());
        }
        let presence =
            |kind: usize| match kinds[kind].children.iter().any(|it| holding.contains(it)) {
                _ if is_here(kind) => Presence::Here,
                true if !is_closed(kind) => Presence::Below,
                _ => Presence::Nowhere,
            };
        (0..kinds.len()).map(presence).collect()
    }

    /// The rule at a node of the kind, unless [`Self::is_given`].
    pub(super) fn rule_unless_given(&self, attribute: AttributeId, kind: KindId) -> Option<RuleId> {
        let table = &self.dispatch.attributes[attribute.index()];
        table.by_kind[kind.index()].or(table.global)
    }

    /// Whether some node of the kind may get its definition from a node above it.
    pub(super) fn is_given(&self, attribute: AttributeId, kind: KindId) -> bool {
        let table = &self.dispatch.attributes[attribute.index()];
        !table.by_slot.is_empty()
            && table.by_kind[kind.index()].is_none()
            && table.is_given.get_or_init(|| self.given_kinds(attribute))[kind.index()]
    }

    fn given_kinds(&self, attribute: AttributeId) -> Vec<bool> {
        let Program { kinds, definitions, .. } = &*self.program;
        let (mut given, mut lists) = (FxHashSet::default(), FxHashSet::default());
        let is_ours =
            |(_, id): &&(u32, DefinitionId)| definitions[id.index()].attribute == attribute;
        for kind in kinds {
            let symbol = |(child, _): &(u32, _)| kind.children[*child as usize];
            given.extend(kind.for_children.iter().filter(is_ours).map(symbol));
            lists.extend(kind.for_items.iter().filter(is_ours).map(symbol));
        }
        given.extend(
            kinds
                .iter()
                .filter(|kind| lists.contains(&kind.symbol))
                .flat_map(|kind| &kind.children),
        );
        kinds.iter().map(|kind| given.contains(&kind.symbol)).collect()
    }
}

impl Dispatch {
    /// A definition's rule has the definition's own number.
    pub fn new(program: &Program) -> Self {
        let mut first_slots = vec![0];
        for kind in &program.kinds {
            let width = kind
                .for_children
                .iter()
                .chain(&kind.for_items)
                .map(|(child, _)| child + 1)
                .max()
                .unwrap_or(0);
            first_slots.push(first_slots[first_slots.len() - 1] + width);
        }
        let slot_count = first_slots[program.kinds.len()] as usize;
        let empty = |global: Option<DefinitionId>| Table {
            by_kind: vec![None; program.kinds.len()],
            by_slot: Vec::new(),
            by_list_slot: Vec::new(),
            global: global.map(|id| RuleId(id.0)),
            is_given: OnceLock::new(),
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
            for (child, id) in &kind.for_items {
                let Table { by_slot, by_list_slot, .. } = &mut attributes[attribute(id)];
                by_slot.resize(slot_count, None);
                by_list_slot.resize(slot_count, None);
                by_list_slot[(first_slots[number] + child) as usize] = Some(RuleId(id.0));
            }
        }
        Self { attributes, first_slots }
    }

    fn given_from_above(&self, table: &Table, tree: &Tree, node: NodeId) -> Option<RuleId> {
        let in_slot = |rules: &[Option<RuleId>], node| {
            let kind = tree.kind(tree.parent(node)?).index();
            let slots = self.first_slots[kind] as usize..self.first_slots[kind + 1] as usize;
            *rules[slots].get(tree.number(node) as usize)?
        };
        let as_item = || {
            in_slot(
                &table.by_list_slot,
                tree.parent(node)
                    .filter(|_| !table.by_list_slot.is_empty() && !tree.is_graft(node))?,
            )
        };
        in_slot(&table.by_slot, node).or_else(as_item)
    }
}
