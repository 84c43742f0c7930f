//! Guesses what an unknown name was meant to be.

use super::{Scope, foreign, predefined, predefined_names};
use crate::diagnostic::{Diagnostic, Span};

const LONGEST_COMPARED: usize = 100;

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let plain = |text: &str| text.to_lowercase().replace('_', "-");
    let (wanted, tolerance) = (plain(name), name.chars().count() / 3);
    let close =
        candidates.filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance + 1);
    let scored =
        close.map(|candidate| (strsim::osa_distance(&wanted, &plain(candidate)), candidate));
    scored.filter(|(distance, _)| *distance <= tolerance).min().map(|(_, candidate)| candidate)
}

pub(super) fn did_you_mean(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// Adds a hint about the name at `span`. One from [`did_you_mean`] is also offered as a fix.
pub(super) fn with_hint(refusal: Diagnostic, span: Span, hint: String) -> Diagnostic {
    let meant = hint
        .strip_prefix("did you mean `")
        .and_then(|rest| rest.strip_suffix("`?"))
        .map(str::to_owned);
    meant.into_iter().fold(refusal.hint(hint), |refusal, meant| refusal.fix(span, meant))
}

impl Scope {
    pub(super) fn suggestion(&self, name: &str, is_call: bool) -> Option<String> {
        let is_value = |name: &str| self.value(name).or(predefined::value(name).as_ref()).is_some();
        let is_function =
            |name: &str| self.callee(name).is_some() || predefined::function(name).is_some();
        if is_call && is_value(name) {
            return Some(format!("`{name}` is not a function: write it without `(…)`"));
        }
        if !is_call && is_function(name) {
            return Some(format!("`{name}` is a function: write `{name}(…)`"));
        }
        if let Some((front, last)) = name.rsplit_once('-')
            && (if is_call { is_function(last) } else { is_value(last) })
            && (is_value(front) || front.split('-').all(is_value))
        {
            let front = if is_value(front) { front.to_owned() } else { front.replace('-', " - ") };
            return Some(format!(
                "a hyphen before a letter continues a name: to subtract, write `{front} - {last}`"
            ));
        }
        let own: Vec<&str> =
            if is_call { self.function_names().collect() } else { self.value_names().collect() };
        let built_in = predefined_names().filter(|(_, is_function)| *is_function == is_call);
        let words =
            ["true", "false", "nil", "eod", "index", "idindex"].into_iter().filter(|_| !is_call);
        let own = nearest(name, own.into_iter());
        if let Some(hint) = foreign::hint(name, is_call).filter(|_| own.is_none()) {
            return Some(hint.to_owned());
        }
        // A definition of the built-in's name hides it, and may mean something else.
        let synonym = foreign::synonym(name).filter(|ours| is_call && self.callee(ours).is_none());
        let near = (own.or(synonym))
            .or_else(|| nearest(name, words))
            .or_else(|| nearest(name, built_in.map(|(name, _)| name)));
        near.map(did_you_mean)
    }
}
