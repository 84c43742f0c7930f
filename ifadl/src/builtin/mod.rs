//! The strict operators and functions.

mod arithmetic;
mod collections;
mod kinds;
mod numerals;
pub mod operand;
mod patterns;
mod rounds;
mod sequences;
mod shapes;
mod strings;
mod table;

pub use self::arithmetic::{floor_div, floor_mod};
pub use self::kinds::{Kinds, Overload};
pub use self::patterns::compile_pattern;
pub use self::table::Builtin;
use crate::diagnostic::Span;
use crate::limits::{Limit, Meter};
use crate::value::{Fault, NodeId, Value};

const EMPTY_SET: &str = "; the empty set is `toset([])`";

/// Where an `error` made now would have arisen.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub span: Span,
    pub node: Option<NodeId>,
    pub time: Vec<u64>,
}

impl Origin {
    pub fn accident(self, message: String) -> Value {
        let Self { span, node, time } = self;
        Value::error(Fault { message, deliberate: false, span, node, time })
    }

    pub fn deliberate(self, message: String) -> Value {
        let Self { span, node, .. } = self;
        Value::error(Fault { message, deliberate: true, span, node, time: Vec::new() })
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

    /// As [`Self::apply`]. Where [`Self::changes_first`], it may take the first operand and leave `eod`, so that a
    /// set or map which nobody else holds is changed in place.
    pub fn apply_owned(
        self,
        operands: &mut [Value],
        origin: impl FnOnce() -> Origin,
        meter: &mut Meter,
    ) -> Result<Value, Limit> {
        if let [first, rest @ ..] = operands
            && rest.iter().all(Value::is_proper)
            && collections::change(self, first, rest, meter)?
        {
            return Ok(std::mem::take(first));
        }
        self.apply(operands, origin, meter)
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
            (Negate | Abs | Floor | Ceil | Round | Sqrt | Float, [a]) => arithmetic::unary(self, a),
            (Exp | Log | Sin | Cos, [a]) => arithmetic::transcendental(self, a),
            (BitAnd | BitOr | BitXor, [a, b]) => arithmetic::bitwise(self, a, b, meter),
            (Number, [text, base]) => numerals::read(text, base, meter),
            (String, [int, base]) => numerals::write(int, base, meter),
            (Fixed, [number, digits]) => numerals::fixed(number, digits, meter),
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
            (Slice, [a, from]) => sequences::slice(a, from, &Value::Int(i64::MAX)),
            (Repeat, [a, count]) => sequences::repeat(a, count, meter),
            (Find, [a, item]) => sequences::find(a, item, meter),
            (Field, [subject, key]) => shapes::field(subject, key),
            (Follow, [history, value]) => rounds::follow(history, value),
            (Unpack, [value, shape]) => shapes::unpack(value, shape),

            (MakeSet | MakeMap, _) => Ok(collections::literal(self, operands)),
            (Min | Max | Sum | All | Any | Sort | Flatten | ToSet | ToMap, [a]) => {
                collections::fold(self, a, meter)
            }
            (Min, _) => Ok(operands.iter().min().cloned().unwrap_or_default()),
            (Max, _) => Ok(operands.iter().max().cloned().unwrap_or_default()),
            (Length, [a]) => collections::length(a),
            (Has, [a, item]) => collections::has(a, item, meter),
            (Get, [a, key]) => collections::get(a, key),
            (ToList, [a]) => collections::to_list(a, meter).map(Value::List),
            (Zip, [a, b]) => collections::zip(a, b, meter),
            (Enumerate, [a]) => collections::enumerate(a, meter),
            (Keys | Values, [map]) => collections::column(self, map),
            (Insert | Put | Remove | Union | Minus | Intersect, [first, rest @ ..]) => {
                collections::changed(self, first, rest, meter)
            }

            (Join, [items, separator]) => strings::join(items, separator, meter),
            (Number | Unquote | Upper | Lower | Ord | Trim | Nfc, [text]) => {
                strings::unary(self, text, meter)
            }
            (Chr, [code]) => strings::character(code),
            (StartsWith | EndsWith, [text, part]) => strings::has_at_end(self, text, part, meter),
            (Matches | Capture | Scan, [text, pattern]) => {
                patterns::search(self, text, pattern, meter)
            }
            (Split, [text, Value::Pattern(by)]) => patterns::split(text, &by.regex, meter),
            (Replace, [text, Value::Pattern(old), new]) => {
                patterns::replace(text, &old.regex, new, meter)
            }
            (Split, [text, by]) => strings::split(text, by, meter),
            (Replace, [text, old, new]) => strings::replace(text, old, new, meter),
            _ => Err(Failure::WrongKind("another number of arguments")),
        }
    }

    fn refusal(self, wanted: &str, operands: &[Value]) -> std::string::String {
        let given: Vec<_> = operands.iter().map(operand::describe).collect();
        let is_empty_map = |it: &Value| matches!(it, Value::Map(map) if map.is_empty());
        let has_set = self == Self::Insert || operands.iter().any(|it| matches!(it, Value::Set(_)));
        let advice = if has_set && operands.iter().any(is_empty_map) { EMPTY_SET } else { "" };
        format!("`{}` needs {wanted}, but got {}{advice}", self.name(), given.join(" and "))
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
