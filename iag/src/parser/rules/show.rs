//! Symbols and rules as messages write them.

use super::{Grammar, RuleId, Slot, Spelling, Terminal};
use crate::grammar::cfg::Ranked;

impl Grammar {
    /// A terminal as a grammar would write it.
    pub fn show_terminal(&self, terminal: Terminal) -> String {
        match &self.terminal(terminal).spelling {
            Spelling::End => "the end of the input".to_owned(),
            Spelling::Token(name) | Spelling::Layout(name) => name.clone(),
            Spelling::Literal(text) => quote(text),
        }
    }

    /// `A, B or C`, in at most `most` parts.
    pub fn show_terminals(
        &self,
        terminals: impl Iterator<Item = Terminal>,
        most: usize,
    ) -> Option<String> {
        let mut terminals: Vec<_> = terminals.collect();
        terminals.sort_by_key(|terminal| (*terminal == Terminal::END, *terminal));
        terminals.dedup();
        one_of(terminals.iter().map(|terminal| self.show_terminal(*terminal)).collect(), most)
    }

    /// A terminal as a message about the input calls it.
    pub fn describe(&self, terminal: Terminal) -> String {
        self.terminal(terminal).description.clone().unwrap_or_else(|| self.show_terminal(terminal))
    }

    pub fn show_slot(&self, slot: &Slot) -> String {
        if let Some(nonterminal) = slot.nonterminal() {
            return self.nonterminal(nonterminal).name.clone();
        }
        let shown: Vec<_> = slot.terminals().map(|terminal| self.show_terminal(terminal)).collect();
        if shown.len() == 1 { shown.concat() } else { format!("({})", shown.join(" | ")) }
    }

    pub fn show_rule(&self, rule: RuleId) -> String {
        let rule = self.rule(rule);
        let slots: Vec<_> = rule.slots.iter().map(|slot| self.show_slot(slot)).collect();
        let right = if slots.is_empty() { ".".to_owned() } else { slots.join(" ") };
        format!("{} -> {right}", self.nonterminal(rule.left).name)
    }
}

impl Ranked {
    pub(crate) fn show(&self) -> String {
        match self {
            Self::Literal(text) => quote(text),
            Self::Name(name) => name.clone(),
        }
    }
}

/// `A, B or C`, in at most `most` parts.
pub fn one_of(mut shown: Vec<String>, most: usize) -> Option<String> {
    if shown.len() > most {
        let others = shown.split_off(most - 1).len();
        shown.push(format!("one of {others} more"));
    }
    let last = shown.pop()?;
    Some(if shown.is_empty() { last } else { format!("{} or {last}", shown.join(", ")) })
}

/// Text as a literal of a grammar, with no control character left raw.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", printable(&text.replace('\\', "\\\\").replace('"', "\\\"")))
}

pub fn printable(text: &str) -> String {
    let escape = |character: char| match character {
        '\n' | '\t' | '\r' => character.escape_default().to_string(),
        _ if character.is_control() => format!("\\u{:04x}", character as u32),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}
