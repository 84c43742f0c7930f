//! A line of documentation for each word that the language defines.

use ifadl::builtin::Builtin;
use ifadl::program::Property;

use crate::grammar::syntax::DECLARATIONS;

/// How a word is used, and what it means, in Markdown.
pub type Entry = (&'static str, &'static str);

/// The built-in names that are neither strict functions nor attributes. The name starts the entry.
const NAMES: &[Entry] = &[
    ("now", "The time point of the innermost loop."),
    ("isroot", "Whether this node is the root."),
    ("TRUE", "`true`."),
    ("FALSE", "`false`."),
    ("NIL", "The empty list."),
    ("iseod(x)", "Whether x is `eod`."),
    ("iserror(x)", "Whether x is an `error`."),
    ("orelse(x, y, …)", "The first of its arguments that is not `eod`."),
    ("same(x, y)", "As `eq`, but `eod` equals `eod` and nothing else."),
    ("ischild(k)", "Whether this node is child k of its parent."),
    ("child(x, k)", "x at child k."),
    ("sibling(x, k)", "x at child k of the parent."),
    ("lastchild(x)", "x at the last child; `eod` where there is none."),
    ("nearest(x)", "x here, or else at the nearest ancestor where it is not `eod`."),
    ("settled(x)", "x at the first time point after which it stays the same for one step."),
    ("tabulate(x, names)", "The map from each of the names to `x ati` it, leaving out `eod`."),
    ("children(x)", "The list of x at each child, leaving out `eod`."),
    (
        "collect(x)",
        "The list of x at this node and all below it, in document order, leaving out `eod`.",
    ),
    (
        "agg(x, id, tree)",
        "x at the first node of this subtree whose `id` is the current identifier.",
    ),
    (
        "aggall(x, id, tree)",
        "The list of x at all nodes of this subtree whose `id` is the current identifier.",
    ),
    (
        "aggscope(x, id, tree, scope)",
        "As `agg`, below this node, and not inside a node where `scope` is not `eod`.",
    ),
    (
        "graft(symbol, pieces)",
        "Parses strings and nodes as a new tree below this node, and gives its root.",
    ),
];

/// The reserved words and the others of the notation, each with its entry.
pub const WORDS: &[(&str, Entry)] = &[
    (
        "if then elseif else fi",
        ("if c then a elseif d then b else e fi", "Demands one branch. A missing `else` is `eod`."),
    ),
    (
        "case of default",
        ("case e of 1, 2: a; [?x, ?y]: b; default: c; end", "The first arm whose label matches."),
    ),
    (
        "where end",
        ("e where x = a; f(n) = b; h := c; end", "Local definitions. `:=` holds one value."),
    ),
    ("for in", ("[e for x in c if p]", "A list, set or map with an item for each x.")),
    ("eod", ("eod", "No value here. Most operators pass it on.")),
    ("error", ("error", "A failure, as a value. Most operators pass it on.")),
    ("nil", ("nil", "The empty list.")),
    ("true false", ("true, false", "The booleans.")),
    ("index", ("index", "This node: a list of child numbers, innermost first.")),
    ("idindex", ("idindex", "The current identifier.")),
    (
        "and or not",
        (
            "not a and b or c",
            "`and` and `or` demand their right side only if the left does not decide.",
        ),
    ),
    ("eq ne", ("a eq b", "Equality and its negation. Against the word `eod`, they test for it.")),
    (
        "div mod",
        ("a div b, a mod b", "The quotient of two integers, rounded down, and its remainder."),
    ),
    ("first", ("first x", "x at time 0.")),
    ("next", ("next x", "x one time point later.")),
    ("fby", ("x fby y", "x at time 0, and after that y one time point earlier.")),
    ("attime", ("x attime k", "x at time k.")),
    ("asa", ("x asa p", "x at the first time point where p is true.")),
    ("tasa", ("x tasa p", "x at the first time point where p holds all over this subtree.")),
    ("whenever wvr", ("x whenever p", "The stream of x at the time points where p is true.")),
    ("upon", ("x upon p", "x at the count of earlier time points where p was true.")),
    ("contemp", ("contemp x", "Opens a loop: x with a new innermost time level.")),
    ("branch", ("branch x", "Looks out of the innermost loop.")),
    ("root", ("root x", "x at the root.")),
    ("parent", ("parent x", "x at the parent. The root is its own parent.")),
    ("nextsib", ("nextsib x", "x at the next sibling.")),
    ("prevsib", ("prevsib x", "x at the previous sibling; `eod` at child 0.")),
    ("upasa", ("upasa x", "x at the nearest proper ancestor where it is not `eod`.")),
    ("globally", ("globally p", "Whether p holds all over this subtree.")),
    ("atn", ("x atn n", "x at the node n.")),
    ("ati", ("x ati s", "x at the identifier s.")),
];

/// The words that stand among symbols, or second in a declaration.
pub const MARKS: &[(&str, Entry)] = &[
    (
        "prec",
        (
            "symbols prec X",
            "The alternative has the precedence of X, and not of its last terminal.",
        ),
    ),
    ("prefer", ("symbols prefer", "Where this alternative and another both fit, this one wins.")),
    ("warning", ("report warning e;", "Each message of e is a warning.")),
    ("fatal", ("report fatal e;", "A message of e is an error, and nothing else is evaluated.")),
    ("definition", ("editor definition e;", "e gives the node that declares this one.")),
    ("hover", ("editor hover e;", "e gives a string, in Markdown.")),
    (
        "complete",
        (
            "editor complete e;",
            "e gives the names on offer: a list, a set, or a map to their details.",
        ),
    ),
    ("outline", ("editor outline e;", "e gives this node's name in the outline.")),
    (
        "highlight",
        ("editor highlight e;", "e gives this node's token type, such as `\"function\"`."),
    ),
];

/// Each built-in name, whether it is a function, and its entry.
pub fn built_ins() -> impl Iterator<Item = (&'static str, bool, Entry)> {
    let strict = Builtin::FUNCTIONS
        .iter()
        .map(|(function, _)| (function.signature(), function.description()));
    let properties = Property::ALL.iter().map(|property| (property.name(), property.description()));
    NAMES.iter().copied().chain(strict).chain(properties).map(|entry| {
        match entry.0.split_once('(') {
            Some((name, _)) => (name, true, entry),
            None => (entry.0, false, entry),
        }
    })
}

pub fn built_in(name: &str, is_function: bool) -> Option<Entry> {
    built_ins()
        .find(|(known, has_parameters, _)| (*known, *has_parameters) == (name, is_function))
        .map(|it| it.2)
}

pub fn is_property(name: &str) -> bool {
    Property::ALL.iter().any(|property| property.name() == name)
}

pub fn word(word: &str) -> Option<Entry> {
    let listed =
        WORDS.iter().chain(MARKS).find(|(words, _)| words.split(' ').any(|known| known == word));
    let declaration = DECLARATIONS.iter().find(|(known, ..)| *known == word);
    listed.map(|(_, entry)| *entry).or(declaration.map(|(_, usage, meaning)| (*usage, *meaning)))
}

pub fn predefined_token(name: &str) -> Option<&'static str> {
    Some(match name {
        "Id" => "A predefined token: a letter or `_`, and then those or digits.",
        "Int" => "A predefined token: `[0-9]+`.",
        "Num" => "A predefined token: `[0-9]+(\\.[0-9]+)?`.",
        "String" => "A predefined token: `\"…\"` on one line, where `\\` takes the next character.",
        "Char" => "A predefined token: `'x'` or `'\\x'`.",
        _ => return None,
    })
}
