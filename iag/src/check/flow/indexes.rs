//! Which nodes a value can name, itself or by a list within it. This is where `atn` can lead.

use ifadl::builtin::Builtin;
use smallvec::SmallVec;

use crate::check::model::tree_grammar::RuleId;

/// The indexes of more rules than this count as any list.
const MAX_RULES: usize = 32;

#[derive(Clone, Default)]
pub struct Indexes {
    /// Where those that `index` made come from.
    rules: SmallVec<[RuleId; 4]>,
    /// Whether the value can be some other list of numbers, or the empty list.
    is_computed: bool,
    /// Whether such a list can be within it.
    holds_computed: bool,
}

impl Indexes {
    pub fn any() -> Self {
        Self { rules: SmallVec::new(), is_computed: true, holds_computed: true }
    }

    /// A collection of these values. `can_name_node` says whether it can be a list of numbers only.
    pub fn list(items: &[Self], can_name_node: bool) -> Self {
        let mut all = Self::default();
        items.iter().for_each(|item| _ = all.absorb(item));
        Self {
            is_computed: can_name_node,
            holds_computed: all.holds_computed || all.is_computed,
            ..all
        }
    }

    pub fn of_result(builtin: Builtin, operands: &[Self]) -> Self {
        use Builtin::*;
        let contents = |operand: &Self| Self { is_computed: false, ..operand.clone() };
        match (builtin, operands) {
            (Add | Subtract | Multiply | Divide | Div | Mod | Power | Negate | Not, _)
            | (Kind | String | Sum | All | Any | Join | Length | Has | Number | Unquote, _)
            | (Replace | Upper | Lower | Ord | Chr | Abs | Floor | Ceil | Sqrt | Float, _) => {
                Self::default()
            }
            (Get | Head | Last, [from, ..]) => {
                Self { is_computed: from.holds_computed, ..from.clone() }
            }
            (MakeMap | MakeSet, _) => Self::list(operands, false),
            (ToMap | ToSet | Remove, [from, ..]) => contents(from),
            (Union | Intersect | Minus, [left, right]) => {
                Self::list(&[contents(left), contents(right)], false)
            }
            (Put | Insert, [into, added @ ..]) => {
                Self::list(&[&[contents(into)], added].concat(), false)
            }
            (Concat | Reverse | Sort | Tail | AllButLast | Slice | Keys | Values | Flatten, _) => {
                Self::list(&operands.iter().map(contents).collect::<Vec<_>>(), true)
            }
            (Cons, [item, list]) => Self::list(&[item.clone(), contents(list)], true),
            _ => Self::any(),
        }
    }

    /// `None` if it can name any node.
    pub fn rules(&self) -> Option<Vec<RuleId>> {
        (!self.is_computed).then(|| self.rules.to_vec())
    }

    pub fn add(&mut self, rule: RuleId) {
        if self.rules.contains(&rule) || self.is_any() {
            return;
        }
        self.rules.push(rule);
        if self.rules.len() > MAX_RULES {
            *self = Self::any();
        }
    }

    /// Returns whether it has grown.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let measure = |it: &Self| (it.is_computed, it.holds_computed, it.rules.len());
        let before = measure(self);
        self.is_computed |= other.is_computed;
        self.holds_computed |= other.holds_computed;
        other.rules.iter().for_each(|rule| self.add(*rule));
        measure(self) != before
    }

    fn is_any(&self) -> bool {
        self.is_computed && self.holds_computed
    }
}
