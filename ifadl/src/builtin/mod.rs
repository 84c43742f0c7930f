//! The strict operators and functions.

mod arithmetic;
mod collections;
pub mod operand;
mod sequences;
mod strings;

use std::ops::RangeInclusive;

pub use self::arithmetic::{floor_div, floor_mod};
use crate::diagnostic::Span;
use crate::limits::{Limit, Meter};
use crate::value::{Fault, NodeId, Value};

macro_rules! builtins {
    (operators { $($operator:ident $sign:literal,)* } functions { $($function:ident $name:literal $arity:expr,)* }) => {
        /// A strict operator or function. `MakeMap` takes keys and values in turn.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($operator,)* $($function,)* }

        impl Builtin {
            /// Those that are called by name, with the numbers of arguments that each takes.
            pub const FUNCTIONS: &[(Builtin, RangeInclusive<usize>)] = &[$((Self::$function, $arity),)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$operator => $sign,)* $(Self::$function => $name,)* }
            }
        }
    };
}

builtins! {
    operators {
        Add "+", Subtract "-", Multiply "*", Divide "/", Div "div", Mod "mod", Power "**",
        Negate "-", Not "not", Concat "++",
        Equal "eq", NotEqual "ne", Less "<", LessOrEqual "<=", Greater ">", GreaterOrEqual ">=",
        MakeList "[…]", MakeSet "{…}", MakeMap "{…: …}",
    }
    functions {
        Kind "kind" 1..=1, String "string" 1..=1, Fail "fail" 1..=1,
        Cons "cons" 2..=2, Head "head" 1..=1, Tail "tail" 1..=1, Last "last" 1..=1,
        AllButLast "nlast" 1..=1, Reverse "reverse" 1..=1, Range "range" 2..=2,
        Sum "sum" 1..=1, All "all" 1..=1, Any "any" 1..=1, Sort "sort" 1..=1,
        Flatten "flatten" 1..=1, Join "join" 2..=2,
        Min "min" 1..=usize::MAX, Max "max" 1..=usize::MAX,
        Length "length" 1..=1, Has "has" 2..=2, ToList "tolist" 1..=1,
        Get "get" 2..=2, Slice "slice" 3..=3,
        ToSet "toset" 1..=1, ToMap "tomap" 1..=1, Insert "insert" 2..=2, Put "put" 3..=3,
        Remove "remove" 2..=2, Keys "keys" 1..=1, Values "values" 1..=1,
        Union "union" 2..=2, Intersect "intersect" 2..=2, Minus "minus" 2..=2,
        Number "number" 1..=1, Unquote "unquote" 1..=1, Split "split" 2..=2, Replace "replace" 3..=3,
        Upper "upper" 1..=1, Lower "lower" 1..=1, Ord "ord" 1..=1, Chr "chr" 1..=1,
        Abs "abs" 1..=1, Floor "floor" 1..=1, Ceil "ceil" 1..=1, Sqrt "sqrt" 1..=1, Float "float" 1..=1,
    }
}

/// Where an `error` made now would have arisen.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub span: Span,
    pub node: Option<NodeId>,
}

impl Origin {
    pub fn accident(self, message: String) -> Value {
        Value::error(Fault { message, deliberate: false, span: self.span, node: self.node })
    }

    pub fn deliberate(self, message: String) -> Value {
        Value::error(Fault { message, deliberate: true, span: self.span, node: self.node })
    }

    /// The value of the word `error`.
    pub fn plain_error(self) -> Value {
        self.deliberate("error".into())
    }
}

impl Builtin {
    /// The leftmost `error` among the operands, else `eod` if there is one, else the result.
    pub fn apply(
        self,
        operands: &[Value],
        origin: impl FnOnce() -> Origin,
        meter: &mut Meter,
    ) -> Result<Value, Limit> {
        if !operands.iter().all(Value::is_proper) {
            return Ok(operands.iter().find(|value| value.is_error()).cloned().unwrap_or_default());
        }
        match self.compute(operands, meter) {
            Ok(value) => Ok(value),
            Err(Failure::Limit(limit)) => Err(limit),
            Err(Failure::Deliberate(message)) => Ok(origin().deliberate(message)),
            Err(Failure::Accident(message)) => Ok(origin().accident(message)),
            Err(Failure::WrongKind(wanted)) => {
                Ok(origin().accident(self.refusal(wanted, operands)))
            }
        }
    }

    fn compute(self, operands: &[Value], meter: &mut Meter) -> Outcome {
        use Builtin::*;
        match (self, operands) {
            (Equal, [a, b]) => Ok((a == b).into()),
            (NotEqual, [a, b]) => Ok((a != b).into()),
            (Less, [a, b]) => Ok(arithmetic::compare(a, b)?.is_lt().into()),
            (LessOrEqual, [a, b]) => Ok(arithmetic::compare(a, b)?.is_le().into()),
            (Greater, [a, b]) => Ok(arithmetic::compare(a, b)?.is_gt().into()),
            (GreaterOrEqual, [a, b]) => Ok(arithmetic::compare(a, b)?.is_ge().into()),
            (Add | Subtract | Multiply | Divide, [a, b]) => arithmetic::basic(self, a, b, meter),
            (Div | Mod, [a, b]) => arithmetic::floored(self, a, b, meter),
            (Power, [a, b]) => arithmetic::power(a, b, meter),
            (Negate | Abs | Floor | Ceil | Sqrt | Float, [a]) => arithmetic::unary(self, a),
            (Not, [a]) => Ok((!a.as_bool().ok_or(Failure::WrongKind("a boolean"))?).into()),
            (Kind, [a]) => Ok(a.kind().into()),
            (String, [a]) if a.is_text() => Ok(a.clone()),
            (String, [a]) => strings::of(&strings::printed(a, meter)?, meter),
            (Fail, [a]) => Err(Failure::Deliberate(strings::printed(a, meter)?)),

            (MakeList, _) => Ok(Value::list(operands.to_vec())),
            (Concat, [a, b]) => sequences::concat(a, b, meter),
            (Cons, [item, list]) => sequences::cons(item, list),
            (Head | Tail | Last | AllButLast, [list]) => sequences::end(self, list),
            (Reverse, [a]) => sequences::reverse(a, meter),
            (Range, [from, to]) => sequences::range(from, to, meter),
            (Slice, [a, from, to]) => sequences::slice(a, from, to),

            (MakeSet | MakeMap, _) => Ok(collections::literal(self, operands)),
            (Min | Max | Sum | All | Any | Sort | Flatten | ToSet | ToMap, [a]) => {
                collections::fold(self, a, meter)
            }
            (Min, _) => Ok(operands.iter().min().cloned().unwrap_or_default()),
            (Max, _) => Ok(operands.iter().max().cloned().unwrap_or_default()),
            (Length, [a]) => collections::length(a),
            (Has, [a, item]) => collections::has(a, item, meter),
            (Get, [a, key]) => collections::get(a, key),
            (ToList, [a]) => collections::to_list(a, meter),
            (Keys | Values, [map]) => collections::column(self, map, meter),
            (Insert, [set, item]) => collections::insert(set, item),
            (Put, [map, key, value]) => collections::put(map, key, value),
            (Remove, [a, key]) => collections::remove(a, key),
            (Union | Intersect | Minus, [a, b]) => collections::combine(self, a, b, meter),

            (Join, [items, separator]) => strings::join(items, separator, meter),
            (Number | Unquote | Upper | Lower | Ord, [text]) => strings::unary(self, text, meter),
            (Chr, [code]) => strings::character(code),
            (Split, [text, by]) => strings::split(text, by, meter),
            (Replace, [text, old, new]) => strings::replace(text, old, new, meter),
            _ => Err(Failure::WrongKind("another number of arguments")),
        }
    }

    fn refusal(self, wanted: &str, operands: &[Value]) -> std::string::String {
        let given: Vec<_> = operands.iter().map(operand::describe).collect();
        format!("`{}` needs {wanted}, but got {}", self.name(), given.join(" and "))
    }
}

enum Failure {
    /// Says what was wanted.
    WrongKind(&'static str),
    Accident(String),
    Deliberate(String),
    Limit(Limit),
}

type Outcome<T = Value> = Result<T, Failure>;

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// The bytes that so many elements of a list take.
fn bytes_of(elements: usize) -> u64 {
    (elements as u64).saturating_mul(size_of::<Value>() as u64)
}
