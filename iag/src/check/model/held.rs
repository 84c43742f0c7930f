//! Held names as terms.
//!
//! A held name is computed at the context of its binder, its *home*. A term can't lead back there once the node or
//! the time has been switched. So a switch demands, at home, each name that may be read under it, and the read itself
//! then demands nothing. Any real cycle through such a read passes a switch of that kind, so none is lost.

use ifadl::program::{Captures, Dimensions, Expr, HeldId};

use super::term::{NamedId, Op, TermId, Terms};

/// What is known of the held names in scope, sorted. Of any other name nothing is known, and nothing is demanded.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct HeldNames(Vec<(HeldId, Binding)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binding {
    /// At home: what a read gives, and demands.
    Value(TermId),
    /// A node that is a few plain moves from home.
    Node(HeldNode),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct HeldNode {
    /// Its index, at home.
    pub index: TermId,
    /// Gathers the attributes that are read at the node from under a switch.
    pub reads: NamedId,
    /// Whether there has been any switch since home, and one of the time.
    pub has_left: bool,
    pub has_left_time: bool,
}

impl HeldNames {
    pub fn get(&self, name: HeldId) -> Option<Binding> {
        self.0.binary_search_by_key(&name, |it| it.0).ok().map(|position| self.0[position].1)
    }

    pub fn with(&self, bound: impl IntoIterator<Item = (HeldId, Binding)>) -> Self {
        let mut all: Vec<_> = bound.into_iter().chain(self.0.iter().copied()).collect();
        all.sort_by_key(|it| it.0);
        all.dedup_by_key(|it| it.0);
        Self(all)
    }

    pub fn only(&self, names: &[HeldId]) -> Self {
        Self(self.0.iter().copied().filter(|it| names.contains(&it.0)).collect())
    }

    /// The names that an expression may read, also by way of variables and functions.
    pub fn read_by(&self, expr: &Expr, captures: &Captures) -> Self {
        if self.0.is_empty() { Self::default() } else { self.only(&captures.of(expr)) }
    }

    /// The names as they are under a switch. What the switch must demand for them is added to `owed`.
    pub fn leave(&self, switches: Dimensions, owed: &mut Vec<TermId>, terms: &mut Terms) -> Self {
        let left = self.0.iter().filter_map(|&(name, binding)| match binding {
            Binding::Value(value) => {
                owed.extend(terms.traits(value).has_demand.then_some(value));
                None
            }
            Binding::Node(node) => {
                owed.extend((!node.has_left).then(|| terms.leaf(Op::Named(node.reads))));
                let has_left_time = node.has_left_time || switches.contains(Dimensions::TIME);
                Some((name, Binding::Node(HeldNode { has_left: true, has_left_time, ..node })))
            }
        });
        Self(left.collect())
    }
}
