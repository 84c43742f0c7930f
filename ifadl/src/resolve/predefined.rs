//! The names that mean something until a definition hides them.

use std::ops::RangeInclusive;

use crate::builtin::Builtin;
use crate::program::{Op, Property};
use crate::value::Value;

type Meaning = fn() -> Op;

const VALUES: &[(&str, Meaning)] = &[
    ("TRUE", || Op::Constant(Value::from(true))),
    ("FALSE", || Op::Constant(Value::from(false))),
    ("NIL", || Op::Constant(Value::list(Vec::new()))),
    ("now", || Op::Now),
    ("isroot", || Op::IsRoot),
    ("parsetree", || Op::Property(Property::ParseTree)),
    ("lex", || Op::Property(Property::Lex)),
    ("label", || Op::Property(Property::Label)),
    ("arity", || Op::Property(Property::Arity)),
    ("line", || Op::Property(Property::Line)),
    ("column", || Op::Property(Property::Column)),
];

/// The functions that are not strict, with their parameters.
const FUNCTIONS: &[(&str, &[&str], Meaning)] = &[
    ("iseod", &["x"], || Op::IsEod),
    ("iserror", &["x"], || Op::IsError),
    ("orelse", &["x", "y"], || Op::OrElse),
    ("same", &["x", "y"], || Op::Same),
    ("ischild", &["k"], || Op::IsChild),
    ("child", &["x", "k"], || Op::Child),
    ("sibling", &["x", "k"], || Op::Sibling),
    ("lastchild", &["x"], || Op::LastChild),
    ("nearest", &["x"], || Op::Nearest),
    ("settled", &["x"], || Op::Settled),
    ("tabulate", &["x", "names"], || Op::Tabulate),
    ("children", &["x"], || Op::Children),
    ("collect", &["x"], || Op::Collect),
    ("agg", &["x", "id", "tree"], || Op::Agg),
    ("aggall", &["x", "id", "tree"], || Op::AggAll),
    ("aggscope", &["x", "id", "tree", "scope"], || Op::AggScope),
];

/// All built-in names, each with whether it is a function.
pub fn predefined_names() -> impl Iterator<Item = (&'static str, bool)> {
    let strict = Builtin::FUNCTIONS.iter().map(|(builtin, _)| builtin.name());
    let functions = FUNCTIONS.iter().map(|(name, ..)| *name).chain(strict);
    VALUES.iter().map(|(name, _)| (*name, false)).chain(functions.map(|name| (name, true)))
}

pub(super) fn value(name: &str) -> Option<Op> {
    VALUES.iter().find(|(known, _)| *known == name).map(|(_, meaning)| meaning())
}

/// A function, and the numbers of arguments that it takes.
pub(super) fn function(name: &str) -> Option<(Op, RangeInclusive<usize>)> {
    if let Some((_, parameters, meaning)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) {
        return Some((meaning(), parameters.len()..=parameters.len()));
    }
    let (builtin, wanted) =
        Builtin::FUNCTIONS.iter().find(|(builtin, _)| builtin.name() == name)?;
    Some((Op::Strict(*builtin), wanted.clone()))
}

pub(super) fn usage(name: &str) -> Option<String> {
    let (_, parameters, _) = FUNCTIONS.iter().find(|(known, ..)| *known == name)?;
    Some(format!("{name}({})", parameters.join(", ")))
}
