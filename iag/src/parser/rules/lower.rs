//! From a [`Cfg`] to plain rules.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::tree::KindId;
use rustc_hash::FxHashMap;

use super::{
    Grammar, NonterminalInfo, Precedence, Rule, RuleId, Slot, Spelling, Symbol, Terminal,
    TerminalInfo, TerminalSet, fold_word, printable,
};
use crate::grammar::cfg::{
    self, Cfg, Item, List, NonterminalId, Pattern, Ranked, Repetition, Text, TokenId,
};

pub fn lower(cfg: &Cfg, faults: &mut Vec<Diagnostic>) -> Grammar {
    let mut lowering = Lowering {
        cfg,
        grammar: Grammar { start: cfg.start, ignores_case: cfg.ignores_case, ..Grammar::default() },
        lists: FxHashMap::default(),
        ranks: ranks(cfg, faults),
        faults,
    };
    lowering.add_terminal(Spelling::End, None);
    for token in &cfg.tokens {
        let name = token.name.text.clone();
        match token.pattern {
            Pattern::Layout => lowering.add_terminal(Spelling::Layout(name), None),
            _ => lowering.add_terminal(Spelling::Token(name), Some(token.kind)),
        };
    }
    for nonterminal in &cfg.nonterminals {
        let id = lowering.add_nonterminal(nonterminal.name.text.clone());
        lowering.grammar.nonterminals[id.index()].is_group = nonterminal.is_group;
    }
    let whole = lowering.add_nonterminal("the input".to_owned());
    let slots = vec![Slot::Nonterminal(cfg.start), Slot::Terminal(Terminal::END)];
    lowering.add_rules(
        whole,
        slots,
        None,
        Origin::Implied(cfg.nonterminals[cfg.start.index()].name.span),
    );
    for (index, nonterminal) in cfg.nonterminals.iter().enumerate() {
        for alternative in &nonterminal.alternatives {
            let slots = alternative.symbols.iter().map(|symbol| lowering.slot(symbol)).collect();
            let origin = Origin::Written(alternative);
            let kind = (!alternative.makes_no_node()).then_some(alternative.kind);
            lowering.add_rules(NonterminalId::new(index), slots, kind, origin);
        }
    }
    annotate(cfg, &mut lowering.grammar);
    lowering.grammar
}

/// Notes what `describe`, `layout` and `longest` say of each symbol.
fn annotate(cfg: &Cfg, grammar: &mut Grammar) {
    if let Some(layout) = &cfg.layout {
        let tokens = [layout.newline].into_iter().chain(layout.blocks.into_iter().flatten());
        for (token, words) in
            tokens.zip(["the end of the line", "an indentation", "the end of the block"])
        {
            grammar.terminals[token_terminal(token).index()].description = Some(words.to_owned());
        }
    }
    for (named, words) in &cfg.descriptions {
        let words = Some(printable(&words.text));
        match grammar.find(named) {
            Some(Symbol::Terminal(id)) => grammar.terminals[id.index()].description = words,
            Some(Symbol::Nonterminal(id)) => grammar.nonterminals[id.index()].description = words,
            None => {}
        }
    }
    for (named, _) in &cfg.longest {
        match grammar.find(named) {
            Some(Symbol::Terminal(id)) => grammar.terminals[id.index()].is_longest = true,
            Some(Symbol::Nonterminal(id)) => grammar.nonterminals[id.index()].is_longest = true,
            None => {}
        }
    }
    grammar.has_choices =
        !cfg.longest.is_empty() || grammar.rules.iter().any(|rule| rule.is_preferred);
}

/// What a precedence is looked up by.
fn rank_key(rank: &Ranked, cfg: &Cfg) -> Ranked {
    match rank {
        Ranked::Literal(text) => Ranked::Literal(fold_word(text, cfg.ignores_case).into_owned()),
        Ranked::Name(_) => rank.clone(),
    }
}

pub fn token_terminal(token: TokenId) -> Terminal {
    Terminal(token.0 + 1)
}

pub fn refuse_empty(literal: &Text, faults: &mut Vec<Diagnostic>) {
    if literal.text.is_empty() {
        let fault = Diagnostic::error(literal.span, "a literal cannot be empty");
        faults.push(fault.hint("an empty alternative is written as nothing, or as `.`"));
    }
}

struct Lowering<'a> {
    cfg: &'a Cfg,
    grammar: Grammar,
    /// By the item, the separator, and the kind unless it is an `X+`.
    lists: FxHashMap<(Slot, Option<Slot>, Option<KindId>), NonterminalId>,
    ranks: FxHashMap<Ranked, (Precedence, Span)>,
    faults: &'a mut Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Written(&'a cfg::Alternative),
    Implied(Span),
}

fn ranks(cfg: &Cfg, faults: &mut Vec<Diagnostic>) -> FxHashMap<Ranked, (Precedence, Span)> {
    let mut ranks = FxHashMap::default();
    for (level, declaration) in (0..).zip(&cfg.precedence) {
        let precedence = Precedence { level, associativity: declaration.associativity };
        for (member, span) in &declaration.members {
            if *member == Ranked::Literal(String::new()) {
                faults.push(Diagnostic::error(*span, "a literal cannot be empty"));
            } else if let Some((_, earlier)) =
                ranks.insert(rank_key(member, cfg), (precedence, *span))
            {
                let message = format!("the precedence of {} is given twice", member.show());
                faults.push(Diagnostic::error(*span, message).label(earlier, "first given here"));
            }
        }
    }
    ranks
}

impl Lowering<'_> {
    fn slot(&mut self, symbol: &cfg::Symbol) -> Slot {
        match symbol {
            cfg::Symbol::Literal(literal) => Slot::Terminal(self.literal(literal)),
            cfg::Symbol::Layout(token) => Slot::Terminal(token_terminal(*token)),
            cfg::Symbol::Child(item, _) => self.item(item),
            cfg::Symbol::List(list) => {
                let item = self.item(&list.item);
                let separator = list.separator.as_ref().map(|item| self.separator(item));
                let nonterminal = self.list(list, &item, separator.as_ref(), list.repetition);
                match list.repetition {
                    Repetition::AtLeastOne => Slot::Items(nonterminal, list.kind),
                    Repetition::Any | Repetition::Optional => Slot::Nonterminal(nonterminal),
                }
            }
        }
    }

    /// A separator makes no leaf, so the kinds of its literals are of no account.
    fn separator(&mut self, item: &Item) -> Slot {
        match self.item(item) {
            Slot::Choice(choice) if choice.len() == 1 => Slot::Terminal(choice[0].0),
            Slot::Choice(choice) => {
                Slot::Choice(choice.iter().map(|(terminal, _)| (*terminal, KindId(0))).collect())
            }
            slot => slot,
        }
    }

    fn item(&mut self, item: &Item) -> Slot {
        match item {
            Item::Token(token) if self.grammar.is_layout(token_terminal(*token)) => {
                Slot::Choice(vec![(token_terminal(*token), self.cfg.tokens[token.index()].kind)])
            }
            Item::Token(token) => Slot::Terminal(token_terminal(*token)),
            Item::Nonterminal(nonterminal) => Slot::Nonterminal(*nonterminal),
            Item::Choice(literals) => {
                let mut choice: Vec<_> =
                    literals.iter().map(|(literal, kind)| (self.literal(literal), *kind)).collect();
                choice.sort_by_key(|(terminal, _)| *terminal);
                choice.dedup_by_key(|(terminal, _)| *terminal);
                Slot::Choice(choice)
            }
        }
    }

    fn list(
        &mut self,
        list: &List,
        item: &Slot,
        separator: Option<&Slot>,
        repetition: Repetition,
    ) -> NonterminalId {
        let kind = (repetition != Repetition::AtLeastOne).then_some(list.kind);
        let key = (item.clone(), separator.cloned(), kind);
        if let Some(nonterminal) = self.lists.get(&key) {
            return *nonterminal;
        }
        let sign = match repetition {
            Repetition::Optional => '?',
            Repetition::Any => '*',
            Repetition::AtLeastOne => '+',
        };
        let shown = self.grammar.show_slot(item);
        let left = self.add_nonterminal(match separator {
            Some(separator) => format!("{{{shown} {}}}{sign}", self.grammar.show_slot(separator)),
            None => format!("{shown}{sign}"),
        });
        self.lists.insert(key, left);
        let (shorter, longer) = match repetition {
            Repetition::Optional => (vec![], vec![item.clone()]),
            Repetition::Any => {
                let items = self.list(list, item, separator, Repetition::AtLeastOne);
                (vec![], vec![Slot::Nonterminal(items)])
            }
            Repetition::AtLeastOne => {
                let mut longer = vec![Slot::Nonterminal(left)];
                longer.extend(separator.cloned());
                longer.push(item.clone());
                (vec![item.clone()], longer)
            }
        };
        self.add_rules(left, shorter, kind, Origin::Implied(list.span));
        self.add_rules(left, longer, kind, Origin::Implied(list.span));
        left
    }

    /// Only the choice that gives a rule its rank is multiplied out. The others parse alike
    /// whichever literal they take.
    fn add_rules(
        &mut self,
        left: NonterminalId,
        slots: Vec<Slot>,
        kind: Option<KindId>,
        origin: Origin,
    ) {
        if let Origin::Written(cfg::Alternative { precedence: Some((rank, span)), .. }) = origin {
            if self.precedence(Some(rank)).is_none() {
                let name = rank.show();
                let fault = Diagnostic::error(*span, format!("{name} has no precedence"));
                self.faults.push(fault.hint(format!("declare one, as in `left {name};`")));
            }
            return self.add_rule(left, slots, kind, Some(rank.clone()), origin);
        }
        let Some(last) = slots.iter().rposition(|slot| slot.nonterminal().is_none()) else {
            return self.add_rule(left, slots, kind, None, origin);
        };
        let variants = match &slots[last] {
            Slot::Choice(choice) => choice.iter().map(|one| Slot::Choice(vec![*one])).collect(),
            slot => vec![slot.clone()],
        };
        let mut slots = slots;
        for variant in variants {
            let terminal = variant.terminals().next();
            let rank = terminal.and_then(|last| rank_of(&self.grammar.terminal(last).spelling));
            slots[last] = variant;
            self.add_rule(left, slots.clone(), kind, rank, origin);
        }
    }

    fn add_rule(
        &mut self,
        left: NonterminalId,
        slots: Vec<Slot>,
        kind: Option<KindId>,
        rank: Option<Ranked>,
        origin: Origin,
    ) {
        let (is_written, is_preferred, span) = match origin {
            Origin::Written(alternative) => (true, alternative.is_preferred, alternative.span),
            Origin::Implied(span) => (false, false, span),
        };
        let has_separator = !is_written && slots.len() == 3;
        let is_late = |(place, slot): (usize, &Slot)| match slot {
            Slot::Choice(_) | Slot::Items(..) => true,
            Slot::Terminal(terminal) if self.grammar.terminal(*terminal).leaf.is_none() => false,
            _ => has_separator && place == 1,
        };
        let late = slots.iter().enumerate().position(is_late);
        let first_late_slot = late.map(|slot| slot as u32);
        let precedence = self.precedence(rank.as_ref());
        self.grammar.nonterminals[left.index()].rules.push(RuleId::new(self.grammar.rules.len()));
        let rule = Rule {
            left,
            slots,
            kind,
            first_late_slot,
            has_separator,
            can_start_with_layout: false,
            is_preferred,
            rank,
            precedence,
            is_written,
            span,
        };
        self.grammar.rules.push(rule);
    }

    fn literal(&mut self, literal: &Text) -> Terminal {
        refuse_empty(literal, self.faults);
        if let Some(terminal) = self.grammar.find_literal(&literal.text) {
            return terminal;
        }
        let terminal = self.add_terminal(Spelling::Literal(literal.text.clone()), None);
        self.grammar
            .literals
            .insert(fold_word(&literal.text, self.cfg.ignores_case).into_owned(), terminal);
        terminal
    }

    fn add_terminal(&mut self, spelling: Spelling, leaf: Option<KindId>) -> Terminal {
        let precedence = self.precedence(rank_of(&spelling).as_ref());
        self.grammar.terminals.push(TerminalInfo {
            spelling,
            leaf,
            precedence,
            is_longest: false,
            description: None,
        });
        Terminal::new(self.grammar.terminals.len() - 1)
    }

    fn add_nonterminal(&mut self, name: String) -> NonterminalId {
        let first = TerminalSet::new(0);
        let nonterminal = NonterminalInfo {
            name,
            rules: Vec::new(),
            nullable: false,
            first,
            is_group: false,
            is_longest: false,
            description: None,
        };
        self.grammar.nonterminals.push(nonterminal);
        NonterminalId::new(self.grammar.nonterminals.len() - 1)
    }

    fn precedence(&self, rank: Option<&Ranked>) -> Option<Precedence> {
        self.ranks.get(&rank_key(rank?, self.cfg)).map(|(precedence, _)| *precedence)
    }
}

fn rank_of(spelling: &Spelling) -> Option<Ranked> {
    match spelling {
        Spelling::End => None,
        Spelling::Token(name) | Spelling::Layout(name) => Some(Ranked::Name(name.clone())),
        Spelling::Literal(text) => Some(Ranked::Literal(text.clone())),
    }
}
