//! The kinds of value that each strict operator and function takes and gives.

use std::ops::{BitAnd, BitOr};

use super::Builtin;
use crate::value::{Value, View};

/// A set of kinds of proper value. A node is a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u8);

/// The kinds of the operands, and those of the result. The last operand may repeat or be left out.
pub type Overload = (&'static [Kinds], Kinds);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const INT: Self = Self(2);
    pub const FLOAT: Self = Self(4);
    pub const STRING: Self = Self(8);
    pub const LIST: Self = Self(16);
    pub const SET: Self = Self(32);
    pub const MAP: Self = Self(64);
    pub const NUMBER: Self = Self::INT.or(Self::FLOAT);
    pub const ANY: Self = Self(127);

    /// A pattern in backquotes counts as a string.
    pub fn of(value: &Value) -> Self {
        if matches!(value, Value::Pattern(_)) {
            return Self::STRING;
        }
        match value.view() {
            View::Eod | View::Error(_) => Self::NONE,
            View::Bool(_) => Self::BOOL,
            View::Int(_) | View::Big(_) => Self::INT,
            View::Float(_) => Self::FLOAT,
            View::Text(_) => Self::STRING,
            View::List(_) => Self::LIST,
            View::Set(_) => Self::SET,
            View::Map(_) => Self::MAP,
        }
    }

    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    /// Such as `a number or a string`.
    pub fn described(self) -> String {
        let number = match self & Self::NUMBER {
            Self::INT => "an integer",
            Self::FLOAT => "a float",
            _ => "a number",
        };
        let names = [(Self::BOOL, "a boolean"), (Self::NUMBER, number), (Self::STRING, "a string")];
        let names = names.into_iter().chain([
            (Self::LIST, "a list"),
            (Self::SET, "a set"),
            (Self::MAP, "a map"),
        ]);
        names.filter(|it| self.meets(it.0)).map(|it| it.1).collect::<Vec<_>>().join(" or ")
    }

    const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Builtin {
    /// Whether proper operands can give `eod`.
    pub fn can_give_eod(self) -> bool {
        self.kinds().1
    }

    pub fn overloads(self) -> &'static [Overload] {
        self.kinds().0
    }

    /// What operands of these kinds can give; `None` if they are sure to be refused.
    pub fn result_kinds(self, operands: &[Kinds]) -> Option<Kinds> {
        let fits = |wanted: &[Kinds]| {
            operands
                .iter()
                .zip(wanted.iter().chain(wanted.last().into_iter().cycle()))
                .all(|(a, b)| a.meets(*b))
        };
        self.overloads().iter().filter(|it| fits(it.0)).map(|it| it.1).reduce(Kinds::or)
    }

    /// Its overloads, and whether it can give `eod`.
    fn kinds(self) -> (&'static [Overload], bool) {
        use Builtin::*;
        const BOOL: Kinds = Kinds::BOOL;
        const INT: Kinds = Kinds::INT;
        const NUMBER: Kinds = Kinds::NUMBER;
        const TEXT: Kinds = Kinds::STRING;
        const LIST: Kinds = Kinds::LIST;
        const SET: Kinds = Kinds::SET;
        const MAP: Kinds = Kinds::MAP;
        const ANY: Kinds = Kinds::ANY;
        const ELEMENTS: Kinds = LIST.or(SET);
        const COLLECTION: Kinds = ELEMENTS.or(MAP).or(TEXT);
        let overloads: &[Overload] = match self {
            Get => return (&[(&[MAP, ANY], ANY), (&[LIST, INT], ANY), (&[TEXT, INT], TEXT)], true),
            Field => return (&[(&[MAP, TEXT], ANY)], true),
            Find => return (&[(&[LIST, ANY], INT), (&[TEXT], INT)], true),
            Capture => return (&[(&[TEXT], LIST)], true),

            Add | Subtract | Multiply | Divide | Power | Negate | Abs => &[(&[NUMBER], NUMBER)],
            Div | Mod | BitAnd | BitOr | BitXor => &[(&[INT], INT)],
            Floor | Ceil | Round => &[(&[NUMBER], INT)],
            Sqrt | Float | Exp | Log | Sin | Cos => &[(&[NUMBER], Kinds::FLOAT)],
            Fixed => &[(&[NUMBER, INT], TEXT)],
            Not => &[(&[BOOL], BOOL)],
            Equal | NotEqual => &[(&[ANY], BOOL)],
            Less | LessOrEqual | Greater | GreaterOrEqual => &[(&[NUMBER], BOOL), (&[TEXT], BOOL)],
            Kind => &[(&[ANY], TEXT)],
            String => &[(&[ANY, INT], TEXT)],
            Fail => &[(&[ANY], Kinds::NONE)],
            Min | Max => &[(&[ANY], ANY)],

            MakeList | Unpack | Follow => &[(&[ANY], LIST)],
            MakeSet => &[(&[ANY], SET)],
            MakeMap => &[(&[ANY], MAP)],
            Concat | Reverse => &[(&[LIST], LIST), (&[TEXT], TEXT)],
            Slice | Repeat => &[(&[LIST, INT], LIST), (&[TEXT, INT], TEXT)],
            Cons => &[(&[ANY, LIST], LIST)],
            Head | Last => &[(&[LIST], ANY)],
            Tail | AllButLast => &[(&[LIST], LIST)],
            Range => &[(&[INT], LIST)],
            Sum => &[(&[ELEMENTS], NUMBER)],
            All | Any => &[(&[ELEMENTS], BOOL)],
            Sort | Flatten => &[(&[ELEMENTS], LIST)],
            Join => &[(&[ELEMENTS, TEXT], TEXT)],
            ToSet => &[(&[ELEMENTS], SET)],
            ToMap => &[(&[ELEMENTS], MAP)],
            Length => &[(&[COLLECTION], INT)],
            ToList | Zip | Enumerate => &[(&[COLLECTION], LIST)],
            Has => const { &[(&[ELEMENTS.or(MAP), ANY], BOOL), (&[TEXT], BOOL)] },
            Insert => &[(&[SET, ANY], SET)],
            Put => &[(&[MAP, ANY], MAP)],
            Remove => &[(&[SET, ANY], SET), (&[MAP, ANY], MAP)],
            Keys | Values => &[(&[MAP], LIST)],
            Union | Intersect | Minus => &[(&[SET], SET), (&[MAP], MAP)],

            Number => &[(&[TEXT, INT], NUMBER)],
            Unquote | Upper | Lower | Trim | Nfc | Replace => &[(&[TEXT], TEXT)],
            Split | Scan => &[(&[TEXT], LIST)],
            StartsWith | EndsWith | Matches => &[(&[TEXT], BOOL)],
            Ord => &[(&[TEXT], INT)],
            Chr => &[(&[INT], TEXT)],
        };
        (overloads, false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::builtin::{Origin, compile_pattern};
    use crate::limits::{Limits, Meter};

    #[test]
    fn the_table_allows_all_that_the_functions_do() {
        use Builtin::*;
        let mut meter = Meter::new(Limits::default());
        let mut apply = |builtin: Builtin, operands: &[Value]| {
            builtin.apply(operands, Origin::default, &mut meter).unwrap()
        };
        let (two, text) = (Value::Int(2), Value::from("1"));
        let pair = Value::list(vec![two.clone(), two.clone()]);
        let mut samples =
            vec![true.into(), two.clone(), Value::float(0.5).unwrap(), text.clone(), "'a'".into()];
        samples.extend([Value::list(Vec::new()), Value::list(vec![pair.clone()]), pair]);
        samples.extend([
            apply(MakeSet, &[Value::Int(2)]),
            apply(MakeSet, &[]),
            apply(MakeMap, &[text, two]),
        ]);
        let operators = [
            Add, Subtract, Multiply, Divide, Div, Mod, Power, Concat, Equal, NotEqual, Less,
            Greater,
        ];
        let operators =
            operators.into_iter().chain([LessOrEqual, GreaterOrEqual]).map(|it| (it, 2..=2));
        let mut proper = 0;
        for (builtin, counts) in
            operators.chain([(Not, 1..=1), (Negate, 1..=1)]).chain(Builtin::FUNCTIONS.to_vec())
        {
            for count in *counts.start()..=3.min(*counts.end()) {
                for choice in 0..samples.len().pow(count as u32) {
                    let sample = |position| {
                        samples[choice / samples.len().pow(position) % samples.len()].clone()
                    };
                    let mut operands: Vec<Value> = (0..count as u32).map(sample).collect();
                    if builtin.needs_pattern() {
                        operands[1] = compile_pattern("1").unwrap();
                    }
                    let result = apply(builtin, &operands);
                    let kinds =
                        builtin.result_kinds(&operands.iter().map(Kinds::of).collect::<Vec<_>>());
                    let is_allowed = match result.is_eod() {
                        true => kinds.is_some() && builtin.can_give_eod(),
                        false => {
                            result.is_error()
                                || kinds.is_some_and(|it| it.meets(Kinds::of(&result)))
                        }
                    };
                    assert!(is_allowed, "{builtin:?} of {operands:?} gives {result:?}");
                    proper += usize::from(result.is_proper());
                }
            }
        }
        assert!(proper > 1000);
    }
}
