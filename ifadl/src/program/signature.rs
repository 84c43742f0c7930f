//! The terms in which an operator says how it treats its operands.

use std::ops::BitOr;

use super::HeldId;

/// A set of the coordinates of a context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dimensions(u8);

impl Dimensions {
    pub const NONE: Self = Self(0);
    pub const NODE: Self = Self(1);
    pub const TIME: Self = Self(2);
    pub const IDENTIFIER: Self = Self(4);
    pub const ALL: Self = Self(7);

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Dimensions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// How an operator treats one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    pub name: &'static str,
    /// The coordinates that may be other than the operator's own where the operand is evaluated.
    pub switches: Dimensions,
    /// Those of `switches` that are set without regard to what they were, as `root` and `ati` do.
    pub fixes: Dimensions,
    /// Every evaluation of the operator demands it, though perhaps at another context.
    pub is_demanded: bool,
    /// The operator may give a proper value after this operand gave `eod`.
    pub absorbs_eod: bool,
    /// The operator may give something other than an `error` after this operand gave one.
    pub absorbs_error: bool,
    /// It may read the names in [`Signature::binds`].
    pub sees_bound: bool,
}

impl Operand {
    /// An operand that is always evaluated, at the operator's context, and whose `eod` or `error` is passed on.
    pub(super) const fn strict(name: &'static str) -> Self {
        Self {
            name,
            switches: Dimensions::NONE,
            fixes: Dimensions::NONE,
            is_demanded: true,
            absorbs_eod: false,
            absorbs_error: false,
            sees_bound: false,
        }
    }

    /// The same, but not always evaluated.
    pub(super) const fn lazy(name: &'static str) -> Self {
        Self { is_demanded: false, ..Self::strict(name) }
    }

    pub(super) const fn switching(self, dimensions: Dimensions) -> Self {
        Self { switches: Dimensions(self.switches.0 | dimensions.0), ..self }
    }

    pub(super) const fn fixing(self, dimensions: Dimensions) -> Self {
        Self { fixes: dimensions, ..self.switching(dimensions) }
    }

    pub(super) const fn absorbing_eod(self) -> Self {
        Self { absorbs_eod: true, ..self }
    }

    pub(super) const fn absorbing_all(self) -> Self {
        Self { absorbs_error: true, ..self.absorbing_eod() }
    }

    pub(super) const fn in_scope(self) -> Self {
        Self { sees_bound: true, ..self }
    }

    /// Whether it is evaluated at the operator's own context, if at all.
    pub fn keeps_context(self) -> bool {
        self.switches.is_empty()
    }
}

/// What an analysis needs to know of an operator.
#[derive(Clone, Copy, Debug)]
pub struct Signature<'op> {
    /// The coordinates that the operator itself looks at, as `now` does, or as `fby` does to choose a side.
    pub reads: Dimensions,
    /// The held names to which it gives a value.
    pub binds: &'op [HeldId],
    pub(super) leading: &'static [Operand],
    /// Stands for any number of operands after the leading ones.
    pub(super) repeated: Option<Operand>,
    /// The one after the repeated ones.
    pub(super) last: Option<Operand>,
}

impl Signature<'_> {
    /// The operand at `position`, where the operator has `count` of them.
    pub fn operand(&self, position: usize, count: usize) -> Operand {
        let last = self.last.filter(|_| position + 1 == count);
        let operand = self.leading.get(position).copied().or(last).or(self.repeated);
        operand.expect("an operator has as many operands as its signature")
    }

    pub fn operands(
        self,
        count: usize,
    ) -> impl DoubleEndedIterator<Item = Operand> + ExactSizeIterator {
        (0..count).map(move |position| self.operand(position, count))
    }

    /// All the operands, unless their number varies.
    pub fn fixed_operands(&self) -> Option<&'static [Operand]> {
        self.repeated.is_none().then_some(self.leading)
    }
}
