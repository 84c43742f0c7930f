//! The name, the parameters and the meaning of each strict operator and function.

use std::ops::RangeInclusive;

macro_rules! builtins {
    (
        operators { $($operator:ident $sign:literal,)* }
        functions { $($function:ident $name:literal $parameters:literal $arity:expr, $description:literal;)* }
    ) => {
        /// A strict operator or function.
        ///
        /// `MakeMap` takes keys and values in turn. `Field` takes a map and the name after a dot. `Unpack` takes a
        /// value and a shape, in which anything but a list stands for a name, and gives the list of the named parts.
        /// `Follow` takes what `settled` has noted of a stream and its next value, and fails once it goes round.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($operator,)* $($function,)* }

        impl Builtin {
            /// Those that are called by name, with the numbers of arguments that each takes.
            pub const FUNCTIONS: &[(Builtin, RangeInclusive<usize>)] = &[$((Self::$function, $arity),)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$operator => $sign,)* $(Self::$function => $name,)* }
            }

            /// How a function is called, such as `slice(c, from, to?)`. For an operator, its sign.
            pub fn signature(self) -> &'static str {
                match self { $(Self::$operator => $sign,)* $(Self::$function => concat!($name, $parameters),)* }
            }

            /// One line of Markdown about a function. Empty for an operator.
            pub fn description(self) -> &'static str {
                match self { $(Self::$operator => "",)* $(Self::$function => $description,)* }
            }
        }
    };
}

builtins! {
    operators {
        Add "+", Subtract "-", Multiply "*", Divide "/", Div "div", Mod "mod", Power "**",
        Negate "-", Not "not", Concat "++",
        Equal "eq", NotEqual "ne", Less "<", LessOrEqual "<=", Greater ">", GreaterOrEqual ">=",
        MakeList "[…]", MakeSet "{…}", MakeMap "{…: …}", Field ".", Unpack ":=", Follow "settled",
    }
    functions {
        Kind "kind" "(x)" 1..=1, "The name of x's kind: `bool`, `int`, `float`, `string`, `list`, `set` or `map`.";
        String "string" "(x, base?)" 1..=2, "x as it is printed, or an integer in a base from 2 to 36.";
        Fail "fail" "(message)" 1..=1, "An `error` with this message.";

        Cons "cons" "(x, list)" 2..=2, "The list with x put first, as `x :: list`.";
        Head "head" "(list)" 1..=1, "The first element; an `error` on `[]`.";
        Tail "tail" "(list)" 1..=1, "All but the first element; an `error` on `[]`.";
        Last "last" "(list)" 1..=1, "The last element; an `error` on `[]`.";
        AllButLast "nlast" "(list)" 1..=1, "All but the last element; an `error` on `[]`.";
        Reverse "reverse" "(c)" 1..=1, "A list or string, backwards.";
        Range "range" "(from, to)" 2..=2, "The list of the integers from `from`, up to but without `to`.";
        Slice "slice" "(c, from, to?)" 2..=3, "The part of a list or string from one position up to another, clamped.";
        Repeat "repeat" "(c, n)" 2..=2, "A list or string, n times over.";
        Find "find" "(c, x)" 2..=2, "Where an element first stands in a list, or a substring in a string; else `eod`.";

        Sum "sum" "(c)" 1..=1, "The sum of a list or set of numbers.";
        All "all" "(c)" 1..=1, "Whether every boolean of a list or set is true.";
        Any "any" "(c)" 1..=1, "Whether some boolean of a list or set is true.";
        Sort "sort" "(c)" 1..=1, "The elements of a list or set, as a list in ascending order.";
        Flatten "flatten" "(c)" 1..=1, "The lists or sets in a list or set, joined into one list.";
        Join "join" "(c, separator)" 2..=2, "The elements of a list or set as one string, with the separator between.";
        Min "min" "(x, …)" 1..=usize::MAX, "The least of a list, of a set, or of several arguments.";
        Max "max" "(x, …)" 1..=usize::MAX, "The greatest of a list, of a set, or of several arguments.";

        Length "length" "(c)" 1..=1, "The number of elements, entries or characters.";
        Has "has" "(c, x)" 2..=2, "Whether x is an element, a key or a substring of c.";
        ToList "tolist" "(c)" 1..=1, "The list of c's elements, `[key, value]` pairs or characters.";
        Get "get" "(c, k)" 2..=2, "A map's value for a key, or a list's or string's item at a position; else `eod`.";
        Zip "zip" "(a, b)" 2..=2, "The list of pairs of an item of a and an item of b, as far as the shorter goes.";
        Enumerate "enumerate" "(c)" 1..=1, "The list of `[position, item]` pairs, from 0.";

        ToSet "toset" "(c)" 1..=1, "The set of a list's elements.";
        ToMap "tomap" "(pairs)" 1..=1, "The map of some `[key, value]` pairs, where the last pair wins.";
        Insert "insert" "(set, x)" 2..=2, "The set with x in it.";
        Put "put" "(map, key, value)" 3..=3, "The map with this value for the key.";
        Remove "remove" "(c, key)" 2..=2, "A set or map without this element or key.";
        Keys "keys" "(map)" 1..=1, "The list of the map's keys, in order.";
        Values "values" "(map)" 1..=1, "The list of the map's values, in the order of their keys.";
        Union "union" "(a, b)" 2..=2, "What either of two sets or maps has, where the left map wins.";
        Intersect "intersect" "(a, b)" 2..=2, "The elements or entries of a whose keys b has too.";
        Minus "minus" "(a, b)" 2..=2, "The elements or entries of a whose keys b lacks.";

        Number "number" "(s, base?)" 1..=2, "The number that a string spells, or the integer in a base from 2 to 36.";
        Unquote "unquote" "(s)" 1..=1, "The string without its first and last character, and with its escapes read.";
        Split "split" "(s, by)" 2..=2, "The list of the parts between the occurrences of a string or a pattern.";
        Replace "replace" "(s, old, new)" 3..=3, "s with `new` for each `old`. For a pattern, `${1}` is a group.";
        Upper "upper" "(s)" 1..=1, "The string in upper case.";
        Lower "lower" "(s)" 1..=1, "The string in lower case.";
        Ord "ord" "(s)" 1..=1, "The code point of a string of one character.";
        Chr "chr" "(n)" 1..=1, "The character with this code point.";
        Trim "trim" "(s)" 1..=1, "The string without white space at either end.";
        StartsWith "startswith" "(s, t)" 2..=2, "Whether s begins with t.";
        EndsWith "endswith" "(s, t)" 2..=2, "Whether s ends with t.";
        Nfc "nfc" "(s)" 1..=1, "The string in Unicode's composed normal form.";
        Matches "matches" "(s, pattern)" 2..=2, "Whether the pattern matches somewhere in s.";
        Capture "capture" "(s, pattern)" 2..=2, "The first match as `[whole, group 1, …]`; else `eod`.";
        Scan "scan" "(s, pattern)" 2..=2, "The list of the matches that don't overlap, each as `[whole, group 1, …]`.";

        Abs "abs" "(x)" 1..=1, "The number without its sign.";
        Floor "floor" "(x)" 1..=1, "The greatest integer at or below x.";
        Ceil "ceil" "(x)" 1..=1, "The least integer at or above x.";
        Round "round" "(x)" 1..=1, "The nearest integer; a half goes away from zero.";
        Sqrt "sqrt" "(x)" 1..=1, "The square root, as a float.";
        Float "float" "(x)" 1..=1, "The nearest float.";
        Fixed "fixed" "(x, digits)" 2..=2, "The number as a string with so many digits after the point.";
        BitAnd "bitand" "(a, b)" 2..=2, "The bits that both integers have, in two's complement.";
        BitOr "bitor" "(a, b)" 2..=2, "The bits that either integer has, in two's complement.";
        BitXor "bitxor" "(a, b)" 2..=2, "The bits that just one of the integers has, in two's complement.";
        Exp "exp" "(x)" 1..=1, "e to the power of x.";
        Log "log" "(x)" 1..=1, "The natural logarithm.";
        Sin "sin" "(x)" 1..=1, "The sine of an angle in radians.";
        Cos "cos" "(x)" 1..=1, "The cosine of an angle in radians.";
    }
}

impl Builtin {
    /// Whether a pattern in backquotes may be the second argument.
    pub fn takes_pattern(self) -> bool {
        self.needs_pattern() || matches!(self, Self::Split | Self::Replace)
    }

    /// Whether the second argument must be a pattern in backquotes.
    pub fn needs_pattern(self) -> bool {
        matches!(self, Self::Matches | Self::Capture | Self::Scan)
    }

    /// Whether the result is a version of the first operand, which [`Self::apply_owned`] need not copy.
    pub fn changes_first(self) -> bool {
        matches!(self, Self::Put | Self::Insert | Self::Remove | Self::Union | Self::Minus)
    }
}
