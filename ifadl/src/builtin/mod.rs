//! The strict operators and functions.

use std::ops::RangeInclusive;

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
