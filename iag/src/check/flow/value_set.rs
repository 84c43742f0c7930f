//! A set of values, exact for the few constants that conditions are decided by.

use std::cmp::Ordering;

use ifadl::builtin::Builtin;
use smallvec::{SmallVec, smallvec};

use super::indexes::Indexes;
use crate::check::model::term::Atom;
use crate::check::model::tree_grammar::RuleId;

/// A set with more atoms than this holds every proper value.
const MAX_ATOMS: usize = 12;

/// The default is empty: the set of what never gives a value.
#[derive(Clone, Default)]
pub struct ValueSet {
    pub has_eod: bool,
    has_error: bool,
    has_all_proper: bool,
    atoms: SmallVec<[Atom; 2]>,
    /// With `has_all_proper`: the lists that are the value or within it, as far as they can name a node.
    indexes: Indexes,
}

impl ValueSet {
    pub fn eod() -> Self {
        Self { has_eod: true, ..Self::default() }
    }

    pub fn error() -> Self {
        Self { has_error: true, ..Self::default() }
    }

    /// Any proper value that is no collection.
    pub fn scalar() -> Self {
        Self { has_all_proper: true, ..Self::default() }
    }

    pub fn everything() -> Self {
        Self { has_eod: true, ..Self::made_with(Indexes::any()) }
    }

    pub fn list_of(items: &Self) -> Self {
        Self::made_with(Indexes::list(&[items.all_indexes()], true))
    }

    pub fn strict(builtin: Builtin, operands: &[ValueSet]) -> Self {
        let mut set = Self {
            has_eod: operands.iter().any(|operand| operand.has_eod),
            has_error: operands.iter().any(|operand| operand.has_error),
            ..Self::default()
        };
        if operands.iter().all(Self::has_proper) {
            let indexes: Vec<Indexes> = operands.iter().map(Self::all_indexes).collect();
            let anything = Self::made_with(match builtin {
                Builtin::MakeList => {
                    Indexes::list(&indexes, operands.iter().all(Self::can_be_number))
                }
                _ => Indexes::of_result(builtin, &indexes),
            });
            set.has_eod |= builtin.can_give_eod();
            let otherwise = if builtin == Builtin::Fail { Self::error() } else { anything };
            set.absorb(&decided(builtin, operands).unwrap_or(otherwise));
        }
        set
    }

    pub fn without_eod(self) -> Self {
        Self { has_eod: false, ..self }
    }

    /// Only its `eod` and its `error`.
    pub fn improper(self) -> Self {
        Self { has_eod: self.has_eod, has_error: self.has_error, ..Self::default() }
    }

    pub fn test_for_eod(&self) -> Self {
        Self::truths(self.has_eod, self.has_error || self.has_proper())
    }

    pub fn is_only_eod(&self) -> bool {
        self.has_eod && !self.has_error && !self.has_proper()
    }

    pub fn can_be(&self, truth: bool) -> bool {
        self.has_all_proper || self.atoms.contains(&Atom::Bool(truth))
    }

    /// The rules of the nodes that it can name, if only `index` can have made it name one.
    pub fn rules(&self) -> Option<Vec<RuleId>> {
        self.all_indexes().rules()
    }

    /// Returns whether it has grown.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let measure = |it: &Self| (it.has_eod, it.has_error, it.has_all_proper, it.atoms.len());
        let before = measure(self);
        self.has_eod |= other.has_eod;
        self.has_error |= other.has_error;
        for atom in &other.atoms {
            if !self.atoms.contains(atom) {
                self.atoms.push(*atom);
            }
        }
        self.has_all_proper |= other.has_all_proper || self.atoms.len() > MAX_ATOMS;
        let mut has_grown = false;
        if self.has_all_proper {
            has_grown =
                self.indexes.absorb(&other.indexes) | self.indexes.absorb(&self.all_indexes());
            self.atoms.clear();
        }
        has_grown || measure(self) != before
    }

    fn made_with(indexes: Indexes) -> Self {
        Self { has_error: true, indexes, ..Self::scalar() }
    }

    fn all_indexes(&self) -> Indexes {
        let mut indexes = self.indexes.clone();
        for atom in &self.atoms {
            if let Atom::Node(rule) = atom {
                indexes.add(*rule);
            }
        }
        indexes
    }

    fn can_be_number(&self) -> bool {
        self.has_all_proper || self.atoms.iter().any(|atom| bounds(*atom).is_some())
    }

    fn has_proper(&self) -> bool {
        self.has_all_proper || !self.atoms.is_empty()
    }

    fn truths(can_be_true: bool, can_be_false: bool) -> Self {
        let truths = [(true, can_be_true), (false, can_be_false)].into_iter();
        Self {
            atoms: truths.filter(|it| it.1).map(|it| Atom::Bool(it.0)).collect(),
            ..Self::default()
        }
    }
}

impl From<Atom> for ValueSet {
    fn from(atom: Atom) -> Self {
        Self { atoms: smallvec![atom], ..Self::default() }
    }
}

/// The outcomes of a negation or a comparison of proper values.
fn decided(builtin: Builtin, operands: &[ValueSet]) -> Option<ValueSet> {
    let holds: fn(Ordering) -> bool = match builtin {
        Builtin::Not => {
            let operand = &operands[0];
            let has_error = operand.has_all_proper
                || operand.atoms.iter().any(|it| !matches!(it, Atom::Bool(_)));
            return Some(ValueSet {
                has_error,
                ..ValueSet::truths(operand.can_be(false), operand.can_be(true))
            });
        }
        Builtin::Equal => Ordering::is_eq,
        Builtin::NotEqual => Ordering::is_ne,
        Builtin::Less => Ordering::is_lt,
        Builtin::LessOrEqual => Ordering::is_le,
        Builtin::Greater => Ordering::is_gt,
        Builtin::GreaterOrEqual => Ordering::is_ge,
        _ => return None,
    };
    let is_equality = matches!(builtin, Builtin::Equal | Builtin::NotEqual);
    let either = ValueSet { has_error: !is_equality, ..ValueSet::truths(true, true) };
    let [left, right] = operands else { return None };
    if left.has_all_proper || right.has_all_proper {
        return Some(either);
    }
    let mut set = ValueSet::default();
    for (left, right) in
        left.atoms.iter().flat_map(|left| right.atoms.iter().map(move |it| (left, it)))
    {
        let orders = match (bounds(*left), bounds(*right)) {
            (Some(left), Some(right)) => {
                [left.0 < right.1, left.0 <= right.1 && right.0 <= left.1, left.1 > right.0]
            }
            _ if is_equality => {
                [left != right || matches!(left, Atom::Node(_)), left == right, false]
            }
            _ => return Some(either),
        };
        let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().zip(orders);
        for (order, _) in orders.filter(|(_, is_possible)| *is_possible) {
            set.absorb(&Atom::Bool(holds(order)).into());
        }
    }
    Some(set)
}

fn bounds(atom: Atom) -> Option<(i64, i64)> {
    match atom {
        Atom::Int(number) => Some((number, number)),
        Atom::AtLeast(number) => Some((number, i64::MAX)),
        _ => None,
    }
}
