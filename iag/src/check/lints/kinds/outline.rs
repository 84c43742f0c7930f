//! The kinds that a value and the values within it can have.

use ifadl::builtin::{Builtin, Kinds};
use ifadl::value::{Value, View};

const DEPTHS: usize = 4;

/// The value itself, its elements or a map's values, their elements, and so on. The last stands for all deeper ones.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Outline([Level; DEPTHS]);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Level {
    kinds: Kinds,
    /// Whether it can be a map with a key that is not written as a constant.
    has_computed_keys: bool,
}

impl Outline {
    pub const ANY: Self = Self([Level { kinds: Kinds::ANY, has_computed_keys: false }; DEPTHS]);

    pub fn of_constant(value: &Value) -> Self {
        let items = |items: &mut dyn Iterator<Item = &Value>| {
            Self::union(items.map(|item| ifadl::deep(|| Self::of_constant(item))))
                .within(Kinds::of(value))
        };
        match value.view() {
            View::List(list) => items(&mut list.iter()),
            View::Set(_) | View::Map(_) => Self::ANY.within(Kinds::of(value)),
            _ => Kinds::of(value).into(),
        }
    }

    /// The result of a strict function, which is of one of these kinds.
    pub fn of_result(
        builtin: Builtin,
        kinds: Kinds,
        operands: &[Self],
        has_constant_keys: bool,
    ) -> Self {
        use Builtin::*;
        let all = || operands.iter().copied();
        let elements = match (builtin, operands) {
            (Get | Field | Head | Last, [from, ..]) => {
                return from.elements().or((from.kinds() & Kinds::STRING).into());
            }
            (Min | Max, [from]) => return from.elements(),
            (Min | Max, _) => return Self::union(all()),
            (MakeList | MakeSet, _) => Self::union(all()),
            (MakeMap, _) => Self::union(all().skip(1).step_by(2)),
            (Cons, [item, into]) | (Insert, [into, item]) | (Put, [into, _, item]) => {
                into.elements().or(*item)
            }
            (Concat | Union, _) => Self::union(all()).elements(),
            (Tail | AllButLast | Reverse | Sort | Slice | Repeat | ToSet | Values, [from, ..]) => {
                from.elements()
            }
            (Remove | Minus | Intersect, [from, ..]) => from.elements(),
            (ToList, [from]) if !from.kinds().meets(Kinds::MAP) => {
                from.elements().or((from.kinds() & Kinds::STRING).into())
            }
            (Flatten | ToMap, [from]) => from.elements().elements(),
            (Split, _) => Kinds::STRING.into(),
            (Range, _) => Kinds::INT.into(),
            _ => {
                let has_computed_keys =
                    all().flat_map(|it| it.0).any(|level| level.has_computed_keys);
                Self([Level { kinds: Kinds::ANY, has_computed_keys }; DEPTHS])
            }
        };
        let is_collection = kinds.meets(Kinds::LIST | Kinds::SET | Kinds::MAP);
        let is_version = matches!(builtin, Put | Union | Remove | Minus | Intersect);
        let inherits = is_version
            && all().take(if builtin == Union { 2 } else { 1 }).any(Self::has_computed_keys);
        let whole = if is_collection { elements.within(kinds) } else { kinds.into() };
        whole.with_computed_keys(inherits || !has_constant_keys)
    }

    pub fn union(all: impl Iterator<Item = Self>) -> Self {
        all.fold(Self::default(), Self::or)
    }

    pub fn or(self, other: Self) -> Self {
        Self(std::array::from_fn(|depth| self.0[depth].or(other.0[depth])))
    }

    pub fn kinds(self) -> Kinds {
        self.0[0].kinds
    }

    pub fn has_computed_keys(self) -> bool {
        self.0[0].has_computed_keys
    }

    pub fn with_computed_keys(mut self, has_computed_keys: bool) -> Self {
        self.0[0].has_computed_keys |= has_computed_keys;
        self
    }

    pub fn elements(self) -> Self {
        Self(std::array::from_fn(|depth| self.0[(depth + 1).min(DEPTHS - 1)]))
    }

    /// A collection of such values.
    pub fn within(self, kinds: Kinds) -> Self {
        let [first, second, third, deeper] = self.0;
        Self([Level { kinds, has_computed_keys: false }, first, second, third.or(deeper)])
    }
}

impl From<Kinds> for Outline {
    fn from(kinds: Kinds) -> Self {
        Self::default().within(kinds)
    }
}

impl Level {
    fn or(self, other: Self) -> Self {
        Self {
            kinds: self.kinds | other.kinds,
            has_computed_keys: self.has_computed_keys || other.has_computed_keys,
        }
    }
}
