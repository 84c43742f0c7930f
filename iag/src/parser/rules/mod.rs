//! The grammar as plain rules: terminals are numbered, and lists are nonterminals.

mod analysis;
mod lower;
mod shortest;
mod terminals;

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::tree::KindId;

use crate::grammar::cfg::{Associativity, NonterminalId, Ranked};
pub use analysis::{analyse, reachable_terminals};
pub use lower::{lower, refuse_empty, token_terminal};
pub use shortest::{Shortest, TOO_LONG};
pub use terminals::{SetId, SetPool, Terminal, TerminalSet};

id_type!(pub RuleId);

impl RuleId {
    /// The start symbol and the end of the input.
    pub const WHOLE_INPUT: Self = Self(0);
}

#[derive(Debug, Default)]
pub struct Grammar {
    pub terminals: Vec<TerminalInfo>,
    /// Those of the `Cfg`, then the whole input, then the lists.
    pub nonterminals: Vec<NonterminalInfo>,
    pub rules: Vec<Rule>,
}

#[derive(Debug)]
pub struct TerminalInfo {
    pub spelling: Spelling,
    /// The kind of a named token's leaves.
    pub leaf: Option<KindId>,
    pub precedence: Option<Precedence>,
}

#[derive(Debug)]
pub enum Spelling {
    End,
    Token(String),
    Literal(String),
}

#[derive(Debug)]
pub struct NonterminalInfo {
    pub name: String,
    /// Without those that derive no input, once the grammar is analysed.
    pub rules: Vec<RuleId>,
    pub nullable: bool,
    pub first: TerminalSet,
}

#[derive(Debug)]
pub struct Rule {
    pub left: NonterminalId,
    pub slots: Vec<Slot>,
    /// `None` for the rules of `X+`, whose items wait for the rule that uses the list.
    pub kind: Option<KindId>,
    /// The first slot whose node is not made until this rule is reduced.
    pub first_late_slot: Option<u32>,
    /// What it ranks as, whether or not that has a precedence.
    pub rank: Option<Ranked>,
    pub precedence: Option<Precedence>,
    /// False for the rules that a list stands for.
    pub is_written: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Slot {
    Terminal(Terminal),
    /// Sorted by terminal.
    Choice(Vec<(Terminal, KindId)>),
    Nonterminal(NonterminalId),
    /// An `X+`, and the kind of the node that gathers its items.
    Items(NonterminalId, KindId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Terminal(Terminal),
    Nonterminal(NonterminalId),
}

#[derive(Clone, Copy, Debug)]
pub struct Precedence {
    pub level: u32,
    pub associativity: Associativity,
}

impl Grammar {
    #[inline]
    pub fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule.index()]
    }

    #[inline]
    pub fn terminal(&self, terminal: Terminal) -> &TerminalInfo {
        &self.terminals[terminal.index()]
    }

    pub fn nonterminal(&self, nonterminal: NonterminalId) -> &NonterminalInfo {
        &self.nonterminals[nonterminal.index()]
    }

    pub fn all_terminals(&self) -> impl Iterator<Item = Terminal> + use<> {
        (0..self.terminals.len()).map(Terminal::new)
    }

    pub fn empty_set(&self) -> TerminalSet {
        TerminalSet::new(self.terminals.len())
    }

    pub fn full_set(&self) -> TerminalSet {
        let mut all = self.empty_set();
        self.all_terminals().for_each(|terminal| all.insert(terminal));
        all
    }

    pub fn literal(&self, terminal: Terminal) -> Option<&str> {
        match &self.terminal(terminal).spelling {
            Spelling::Literal(text) => Some(text),
            Spelling::End | Spelling::Token(..) => None,
        }
    }

    /// Adds the terminals that `slots` can start with, and returns whether they can be empty.
    pub fn add_first(&self, slots: &[Slot], set: &mut TerminalSet) -> bool {
        slots.iter().all(|slot| {
            slot.terminals().for_each(|terminal| set.insert(terminal));
            slot.nonterminal().map(|id| self.nonterminal(id)).is_some_and(|nonterminal| {
                set.absorb(&nonterminal.first);
                nonterminal.nullable
            })
        })
    }

    /// A terminal as a grammar would write it.
    pub fn show_terminal(&self, terminal: Terminal) -> String {
        match &self.terminal(terminal).spelling {
            Spelling::End => "the end of the input".to_owned(),
            Spelling::Token(name) => name.clone(),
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
        let mut shown: Vec<_> =
            terminals.iter().map(|terminal| self.show_terminal(*terminal)).collect();
        if shown.len() > most {
            let others = shown.split_off(most - 1).len();
            shown.push(format!("one of {others} more"));
        }
        let last = shown.pop()?;
        Some(if shown.is_empty() { last } else { format!("{} or {last}", shown.join(", ")) })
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

impl Slot {
    pub fn nonterminal(&self) -> Option<NonterminalId> {
        match self {
            Self::Nonterminal(nonterminal) | Self::Items(nonterminal, _) => Some(*nonterminal),
            Self::Terminal(_) | Self::Choice(_) => None,
        }
    }

    pub fn terminals(&self) -> impl Iterator<Item = Terminal> {
        let (one, several) = match self {
            Self::Terminal(terminal) => (Some(*terminal), &[][..]),
            Self::Choice(choice) => (None, &choice[..]),
            Self::Nonterminal(_) | Self::Items(..) => (None, &[][..]),
        };
        one.into_iter().chain(several.iter().map(|(terminal, _)| *terminal))
    }

    pub fn takes(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Terminal(terminal) => self.terminals().any(|taken| taken == terminal),
            Symbol::Nonterminal(nonterminal) => self.nonterminal() == Some(nonterminal),
        }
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
