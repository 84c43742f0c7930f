//! The grammar as plain rules: terminals are numbered, and lists are nonterminals.

mod analysis;
mod dangling;
mod lower;
mod shortest;
mod show;
mod terminals;

use std::borrow::Cow;

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::tree::KindId;
use rustc_hash::FxHashMap;

use crate::grammar::cfg::{Associativity, Named, NonterminalId, Ranked};
pub use analysis::{analyse, reachable_terminals};
use dangling::Dangling;
pub use lower::{lower, refuse_empty, token_terminal};
pub use shortest::{Shortest, TOO_LONG};
pub use show::{one_of, printable, quote};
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
    pub start: NonterminalId,
    pub ignores_case: bool,
    /// Whether `prefer` or `longest` is used.
    pub has_choices: bool,
    pub dangling: Dangling,
    /// By their texts, folded where case is ignored.
    literals: FxHashMap<String, Terminal>,
}

#[derive(Debug)]
pub struct TerminalInfo {
    pub spelling: Spelling,
    /// The kind of the leaves of a named token that has a text.
    pub leaf: Option<KindId>,
    pub precedence: Option<Precedence>,
    pub is_longest: bool,
    /// What messages about the input call it, if not by its spelling.
    pub description: Option<String>,
}

#[derive(Debug)]
pub enum Spelling {
    End,
    Token(String),
    /// A token of the layout.
    Layout(String),
    Literal(String),
}

#[derive(Debug)]
pub struct NonterminalInfo {
    pub name: String,
    /// Without those that derive no input, once the grammar is analysed.
    pub rules: Vec<RuleId>,
    pub nullable: bool,
    pub first: TerminalSet,
    pub is_group: bool,
    pub is_longest: bool,
    pub description: Option<String>,
}

#[derive(Debug)]
pub struct Rule {
    pub left: NonterminalId,
    pub slots: Vec<Slot>,
    /// `None` for an alternative that is its child, and for the rules of `X+`, whose items wait for
    /// the rule that uses the list.
    pub kind: Option<KindId>,
    /// The first slot whose nodes are made or dropped only when this rule is reduced.
    pub first_late_slot: Option<u32>,
    /// Whether it is `X+ -> X+ separator X`.
    pub has_separator: bool,
    /// Whether its first token can be one of the layout. It then has late slots from 0 on.
    pub can_start_with_layout: bool,
    pub is_preferred: bool,
    /// What it ranks as, whether or not that has a precedence.
    pub rank: Option<Ranked>,
    pub precedence: Option<Precedence>,
    /// False for the rules that a list stands for.
    pub is_written: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
            _ => None,
        }
    }

    /// The terminal of a literal, if a production has it.
    pub fn find_literal(&self, text: &str) -> Option<Terminal> {
        self.literals.get(&*fold_word(text, self.ignores_case)).copied()
    }

    pub fn find(&self, named: &Named) -> Option<Symbol> {
        match named {
            Named::Literal(text) => self.find_literal(text).map(Symbol::Terminal),
            Named::Token(token) => Some(Symbol::Terminal(token_terminal(*token))),
            Named::Nonterminal(nonterminal) => Some(Symbol::Nonterminal(*nonterminal)),
        }
    }

    pub fn is_layout(&self, terminal: Terminal) -> bool {
        matches!(self.terminal(terminal).spelling, Spelling::Layout(_))
    }

    pub fn is_longest(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Terminal(terminal) => self.terminal(terminal).is_longest,
            Symbol::Nonterminal(nonterminal) => self.nonterminal(nonterminal).is_longest,
        }
    }

    /// Whether a slot of a rule makes a child, or holds the items of a list.
    pub fn is_child(&self, rule: &Rule, slot: usize) -> bool {
        match rule.slots[slot] {
            _ if rule.has_separator && slot == 1 => false,
            Slot::Terminal(terminal) => self.terminal(terminal).leaf.is_some(),
            _ => true,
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
}

impl Rule {
    /// Whether it is one of the two rules of an `X+`.
    pub fn gathers_items(&self) -> bool {
        !self.is_written && self.kind.is_none()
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

/// Where case is ignored, one spelling for all the cases of a word. Any other text stays as it is.
pub fn fold_word(text: &str, ignores_case: bool) -> Cow<'_, str> {
    if ignores_case && is_word(text) { text.chars().map(fold).collect() } else { text.into() }
}

/// One character for all the cases of a letter. Only ASCII folds to ASCII.
#[inline]
pub fn fold(letter: char) -> char {
    fn only(mut letters: impl ExactSizeIterator<Item = char>) -> Option<char> {
        letters.next().filter(|first| letters.len() == 0 && !first.is_ascii())
    }
    if letter.is_ascii() {
        return letter.to_ascii_lowercase();
    }
    let upper = only(letter.to_uppercase()).unwrap_or(letter);
    only(upper.to_lowercase()).unwrap_or(letter)
}

pub fn is_word(text: &str) -> bool {
    let mut letters = text.chars();
    letters.next().is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
        && letters.all(unicode_ident::is_xid_continue)
}
