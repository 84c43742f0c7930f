//! The functions that take a pattern.

use std::ops::Range;

use regex_automata::PatternID;
use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;

use super::{Builtin, Failure, Outcome, bytes_of, strings};
use crate::limits::Meter;
use crate::value::{Arc, Pattern, Value};

/// The value of a pattern in backquotes, to be the second operand of a function that takes one.
///
/// A fault comes with its bytes in `source`.
pub fn compile_pattern(source: &str) -> Result<Value, (Range<usize>, String)> {
    Ok(Value::Pattern(Arc::new(Pattern::new(source)?)))
}

pub(super) fn search(
    function: Builtin,
    subject: &Value,
    pattern: &Value,
    meter: &mut Meter,
) -> Outcome {
    let (true, Value::Pattern(pattern)) = (subject.is_text(), pattern) else {
        return Err(Failure::WrongKind("a string and a pattern in backquotes"));
    };
    let (text, regex) = (strings::text(subject, meter)?, &pattern.regex);
    let groups = |found: Captures, meter: &mut Meter| {
        meter.reserve(bytes_of(found.group_len()))?;
        let group = |span: Option<regex_automata::Span>| {
            strings::of(span.map_or("", |it| &text[it.range()]), meter)
        };
        found.iter().map(group).collect::<Outcome<_>>().map(Value::List)
    };
    match function {
        Builtin::Matches => Ok(regex.is_match(&*text).into()),
        Builtin::Capture => {
            regex.captures_iter(&*text).next().map_or(Ok(Value::Eod), |found| groups(found, meter))
        }
        _ => {
            let all = regex.captures_iter(&*text).map(|found| {
                meter.spend(text.len() / 64)?;
                groups(found, meter)
            });
            all.collect::<Outcome<_>>().map(Value::List)
        }
    }
}

pub(super) fn split(subject: &Value, regex: &Regex, meter: &mut Meter) -> Outcome {
    let text = strings::text(subject, meter)?;
    let parts = regex.split(&*text).map(|part| {
        // Each search may read far beyond its match.
        meter.spend(text.len() / 64 + size_of::<Value>())?;
        strings::of(&text[part.range()], meter)
    });
    parts.collect::<Outcome<_>>().map(Value::List)
}

pub(super) fn replace(subject: &Value, regex: &Regex, new: &Value, meter: &mut Meter) -> Outcome {
    let (text, new) = (strings::text(subject, meter)?, strings::text(new, meter)?);
    let template = template(&new, regex)?;
    let (mut replaced, mut end) = (String::new(), 0);
    for found in regex.captures_iter(&*text) {
        meter.spend(text.len() / 64)?;
        let whole = found.get_match().map_or(end..end, |whole| whole.range());
        replaced += &text[end..whole.start];
        end = whole.end;
        for (plain, group) in &template {
            let group = group
                .and_then(|group| found.get_group(group))
                .map_or("", |span| &text[span.range()]);
            meter.reserve((plain.len() + group.len()) as u64)?;
            replaced.extend([*plain, group]);
        }
    }
    strings::of(&(replaced + &text[end..]), meter)
}

/// Cuts a replacement after each `${1}`, or `${name}` of a named group. Any other `$` stands for itself.
fn template<'a>(new: &'a str, regex: &Regex) -> Outcome<Vec<(&'a str, Option<usize>)>> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, _) in new.match_indices("${") {
        let inside = &new[at + 2..];
        let len = inside.find(|it: char| !it.is_alphanumeric() && it != '_');
        let Some(name) =
            len.filter(|len| inside[*len..].starts_with('}')).map(|len| &inside[..len])
        else {
            continue;
        };
        let group = if !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit()) {
            let known = name.parse().ok().filter(|group| *group < regex.captures_len());
            Some(
                known
                    .ok_or_else(|| Failure::Accident(format!("the pattern has no group {name}")))?,
            )
        } else {
            regex.group_info().to_index(PatternID::ZERO, name)
        };
        if group.is_some() {
            parts.push((&new[start..at], group));
            start = at + name.len() + 3;
        }
    }
    parts.push((&new[start..], None));
    Ok(parts)
}
