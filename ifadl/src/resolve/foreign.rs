//! What to write for the names that Python, ML and their kin predefine.

/// Each function here, and what it is called elsewhere.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("length", &["len", "size", "count", "strlen"]),
    ("string", &["str", "tostring", "to_string", "toString", "show", "repr", "string_of_int"]),
    (
        "number",
        &[
            "int",
            "toint",
            "tonumber",
            "parseInt",
            "parseFloat",
            "atoi",
            "int_of_string",
            "float_of_string",
        ],
    ),
    ("sort", &["sorted"]),
    ("reverse", &["reversed", "rev"]),
    ("head", &["hd", "car", "fst"]),
    ("tail", &["tl", "cdr", "rest"]),
    ("nlast", &["init", "butlast"]),
    ("get", &["nth", "lookup", "at", "charAt"]),
    ("has", &["contains", "includes", "haskey", "has_key"]),
    ("slice", &["substr", "substring", "sub"]),
    ("find", &["indexof", "indexOf", "index_of"]),
    ("trim", &["strip"]),
    ("upper", &["toupper", "uppercase", "toUpperCase"]),
    ("lower", &["tolower", "lowercase", "toLowerCase"]),
    ("kind", &["type", "typeof"]),
    ("fail", &["raise", "throw", "failwith", "panic"]),
    ("tolist", &["list", "items", "chars", "explode"]),
    ("insert", &["add"]),
    ("remove", &["delete", "del", "discard"]),
    ("intersect", &["intersection"]),
    ("minus", &["difference", "diff"]),
    ("matches", &["match", "search"]),
    ("scan", &["findall"]),
    ("ceil", &["ceiling"]),
    ("log", &["ln"]),
];

/// The functions that no one name stands for.
const FUNCTIONS: &[(&[&str], &str)] = &[
    (&["map"], "write `[e for x in c]`"),
    (&["filter"], "write `[x for x in c if p]`"),
    (
        &["reduce", "fold", "foldl", "foldr", "fold_left"],
        "write a recursion, or use `sum`, `all`, `any` or `join`",
    ),
    (&["append", "push"], "write `list ++ [x]` to add an element, or `a ++ b` to join two lists"),
    (&["concat", "extend"], "write `a ++ b`, or `flatten(lists)`"),
    (
        &["set", "frozenset"],
        "write `{a, b}` or `toset(list)`; the empty set is `toset([])`, since `{}` is a map",
    ),
    (&["dict"], "write `{k: v}` or `tomap(pairs)`; the empty map is `{}`"),
    (&["mem", "member", "elem"], "write `has(c, x)`"),
    (&["snd"], "write `get(pair, 1)`"),
    (&["pow", "power"], "write `x ** n`"),
    (&["isinstance"], "compare `kind(x)` with a name such as \"int\""),
    (&["null", "empty", "isempty"], "write `length(c) eq 0`"),
    (&["format", "sprintf"], r#"a string takes in a value with `\(…)`, as in "x is \(x)""#),
    (
        &["print", "println", "printf"],
        "only the result is printed; for a message, declare a `report`",
    ),
];

const VALUES: &[(&[&str], &str)] = &[
    (&["None", "NONE", "null", "NULL", "undefined", "Nothing"], "the lack of a value is `eod`"),
    (&["self", "this"], "this node is `index`, and its own attributes need no name before them"),
    (&["text", "yytext", "lexeme"], "the text of a node is `lex`"),
    (
        &["_", "otherwise"],
        "the last arm of a `case` is `default: …`; within a pattern, `?` matches anything",
    ),
];

/// The function that is meant by a name from another language.
pub(super) fn synonym(name: &str) -> Option<&'static str> {
    SYNONYMS.iter().find(|(_, theirs)| theirs.contains(&name)).map(|(ours, _)| *ours)
}

pub(super) fn hint(name: &str, is_call: bool) -> Option<&'static str> {
    let table = if is_call { FUNCTIONS } else { VALUES };
    table.iter().find(|(theirs, _)| theirs.contains(&name)).map(|(_, hint)| *hint)
}

/// For a name that other tools give to a token's text or value.
pub(super) fn after_dot(name: &str) -> Option<&'static str> {
    match name {
        "text" | "lexeme" | "image" | "string" | "name" => Some("the text of a node is `lex`"),
        "value" | "val" | "int" | "lexval" => {
            Some("a token has only its text, `lex`; `number(Int.lex)` reads one as a number")
        }
        _ => None,
    }
}
