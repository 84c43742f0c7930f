//! The canonical LR(1) automaton, built as far as inputs reach.

use std::cmp::Ordering;
use std::collections::VecDeque;

use ifadl::id_type;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::grammar::cfg::{Associativity, NonterminalId};
use crate::parser::rules::{Grammar, RuleId, SetId, SetPool, Slot, Symbol, Terminal, TerminalSet};

id_type! {
    /// A state, as the offset of its row in the table.
    pub State
}

impl State {
    pub const START: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Shift(State),
    Reduce(RuleId),
    /// Several actions apply, or none does: see [`Automaton::choices`].
    Unclear,
}

/// The actions that precedence leaves for one state and terminal.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub shift: Option<State>,
    pub reductions: SmallVec<[RuleId; 2]>,
    /// The rule that `nonassoc` keeps the terminal from following.
    pub nonassociative: Option<RuleId>,
}

/// A rule, read as far as `dot`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item {
    pub rule: RuleId,
    pub dot: u32,
}

/// One thread's automaton.
#[derive(Debug)]
pub struct Automaton {
    /// A row for each state: its allowed terminals, its number, an action for each terminal, and a
    /// state for each nonterminal. 0 is an entry that no input has needed yet.
    table: Vec<u32>,
    first_goto: usize,
    states: Vec<StateInfo>,
    by_kernel: FxHashMap<(Symbol, Kernel), State>,
    unclear: FxHashMap<(State, Terminal), Choices>,
    lookaheads: SetPool,
    /// The sets of terminals that states allow.
    pub allowed_sets: SetPool,
}

type Kernel = SmallVec<[(Item, SetId); 2]>;

#[derive(Debug)]
struct StateInfo {
    symbol: Symbol,
    kernel: Kernel,
    /// The rest of the closure: all rules of these nonterminals, at their start.
    predicted: Vec<(NonterminalId, SetId)>,
}

const ALLOWED_COLUMN: usize = 0;
const NUMBER_COLUMN: usize = 1;
const FIRST_ACTION: usize = 2;

const SHIFT: u32 = 1;
const REDUCE: u32 = 2;
const UNCLEAR: u32 = 3;

impl Automaton {
    pub fn new(grammar: &Grammar) -> Self {
        let mut automaton = Self {
            table: Vec::new(),
            first_goto: FIRST_ACTION + grammar.terminals.len(),
            states: Vec::new(),
            by_kernel: FxHashMap::default(),
            unclear: FxHashMap::default(),
            lookaheads: SetPool::new(&grammar.dangling.empty_lookahead()),
            allowed_sets: SetPool::new(&grammar.empty_set()),
        };
        let kernel =
            [(Item { rule: RuleId::WHOLE_INPUT, dot: 0 }, SetId::EMPTY)].into_iter().collect();
        automaton.intern(grammar, Symbol::Terminal(Terminal::END), kernel);
        automaton
    }

    /// The terminals that can come next, before precedence has its say.
    #[inline(always)]
    pub fn allowed(&self, state: State) -> SetId {
        SetId(self.table[state.index() + ALLOWED_COLUMN])
    }

    #[inline(always)]
    pub fn action(&mut self, grammar: &Grammar, state: State, terminal: Terminal) -> Action {
        let mut entry = self.table[state.index() + FIRST_ACTION + terminal.index()];
        if entry == 0 {
            entry = self.fill_action(grammar, state, terminal);
        }
        match entry & 3 {
            SHIFT => Action::Shift(State(entry >> 2)),
            REDUCE => Action::Reduce(RuleId(entry >> 2)),
            _ => Action::Unclear,
        }
    }

    pub fn choices(&mut self, grammar: &Grammar, state: State, terminal: Terminal) -> Choices {
        let mut choices = Choices::default();
        match self.action(grammar, state, terminal) {
            Action::Shift(next) => choices.shift = Some(next),
            Action::Reduce(rule) => choices.reductions.push(rule),
            Action::Unclear => return self.unclear[&(state, terminal)].clone(),
        }
        choices
    }

    #[inline(always)]
    pub fn goto(&mut self, grammar: &Grammar, state: State, left: NonterminalId) -> State {
        let cell = state.index() + self.first_goto + left.index();
        match self.table[cell] {
            0 => {
                let next = self.successor(grammar, state, Symbol::Nonterminal(left));
                self.table[cell] = next.0;
                next
            }
            next => State(next),
        }
    }

    /// The symbol that leads to a state.
    pub fn symbol(&self, state: State) -> Symbol {
        self.info(state).symbol
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// Whether the table is near the size at which its entries would overflow.
    pub fn is_full(&self) -> bool {
        self.table.len() > 1 << 29
    }

    /// The closure of a state, with the lookaheads.
    pub fn items(&self, grammar: &Grammar, state: State) -> impl Iterator<Item = (Item, SetId)> {
        let info = self.info(state);
        let predicted = info.predicted.iter().flat_map(|(nonterminal, lookahead)| {
            let rules = &grammar.nonterminal(*nonterminal).rules;
            rules.iter().map(|rule| (Item { rule: *rule, dot: 0 }, *lookahead))
        });
        info.kernel.iter().copied().chain(predicted)
    }

    /// The items that have read something, or the first item of all.
    pub fn kernel(&self, state: State) -> impl Iterator<Item = Item> {
        self.info(state).kernel.iter().map(|(item, _)| *item)
    }

    /// The nonterminals that can start in a state, the outer ones first.
    pub fn predicted(&self, state: State) -> impl Iterator<Item = NonterminalId> {
        self.info(state).predicted.iter().map(|(nonterminal, _)| *nonterminal)
    }

    fn info(&self, state: State) -> &StateInfo {
        &self.states[self.table[state.index() + NUMBER_COLUMN] as usize]
    }

    #[cold]
    fn fill_action(&mut self, grammar: &Grammar, state: State, terminal: Terminal) -> u32 {
        let choices = self.settle(grammar, state, terminal);
        let entry = match (choices.shift, &choices.reductions[..]) {
            (Some(next), []) => next.0 << 2 | SHIFT,
            (None, [rule]) => rule.0 << 2 | REDUCE,
            _ => {
                self.unclear.insert((state, terminal), choices);
                UNCLEAR
            }
        };
        self.table[state.index() + FIRST_ACTION + terminal.index()] = entry;
        entry
    }

    /// Whether the terminal can be shifted, and the rules that can be reduced before it, if precedence
    /// and `longest` had no say. With each rule: whether it yields to the shift by `longest`.
    pub fn unsettled(
        &self,
        grammar: &Grammar,
        state: State,
        terminal: Terminal,
    ) -> (bool, SmallVec<[(RuleId, bool); 2]>) {
        let (mut can_shift, mut reductions) = (false, SmallVec::new());
        for (item, lookahead) in self.items(grammar, state) {
            match item.rest(grammar).first() {
                Some(slot) => can_shift |= slot.takes(Symbol::Terminal(terminal)),
                None => {
                    let yields = grammar.dangling.yields(
                        item.rule,
                        self.lookaheads.get(lookahead),
                        terminal,
                    );
                    reductions.extend(yields.map(|yields| (item.rule, yields)));
                }
            }
        }
        (can_shift, reductions)
    }

    /// Each reduction is weighed against the shift on its own, so the order of rules has no say.
    fn settle(&mut self, grammar: &Grammar, state: State, terminal: Terminal) -> Choices {
        let mut choices = Choices::default();
        let (mut can_shift, mut reductions) = self.unsettled(grammar, state, terminal);
        if let Some(of_terminal) = grammar.terminal(terminal).precedence.filter(|_| can_shift) {
            reductions.retain(|(rule, _)| {
                let Some(of_rule) = grammar.rule(*rule).precedence else { return true };
                let (shifts, reduces) =
                    match (of_rule.level.cmp(&of_terminal.level), of_terminal.associativity) {
                        (Ordering::Less, _) | (Ordering::Equal, Associativity::Right) => {
                            (true, false)
                        }
                        (Ordering::Greater, _) | (_, Associativity::Left) => (false, true),
                        (Ordering::Equal, Associativity::Nonassoc) => (false, false),
                    };
                if !shifts && !reduces {
                    choices.nonassociative = Some(*rule);
                }
                can_shift &= shifts;
                reduces
            });
        }
        reductions.retain(|(_, yields)| !(can_shift && *yields));
        choices.reductions.extend(reductions.iter().map(|(rule, _)| *rule));
        choices.shift =
            can_shift.then(|| self.successor(grammar, state, Symbol::Terminal(terminal)));
        choices
    }

    /// The state after a symbol that the state can take, whatever precedence says.
    #[cold]
    pub fn successor(&mut self, grammar: &Grammar, state: State, symbol: Symbol) -> State {
        let mut kernel: Kernel = self
            .items(grammar, state)
            .filter(|(item, _)| item.rest(grammar).first().is_some_and(|slot| slot.takes(symbol)))
            .map(|(item, lookahead)| (Item { dot: item.dot + 1, ..item }, lookahead))
            .collect();
        kernel.sort_unstable();
        self.intern(grammar, symbol, kernel)
    }

    fn intern(&mut self, grammar: &Grammar, symbol: Symbol, kernel: Kernel) -> State {
        let key = (symbol, kernel);
        if let Some(state) = self.by_kernel.get(&key) {
            return *state;
        }
        let mut allowed = grammar.empty_set();
        for (item, lookahead) in &key.1 {
            if grammar.add_first(item.rest(grammar), &mut allowed) {
                grammar.dangling.add_terminals(self.lookaheads.get(*lookahead), &mut allowed);
            }
        }
        let state = State::new(self.table.len());
        self.table.extend([self.allowed_sets.intern(&allowed).0, self.states.len() as u32]);
        self.table.resize(state.index() + self.first_goto + grammar.nonterminals.len(), 0);
        let predicted = self.predict(grammar, &key.1);
        self.states.push(StateInfo { symbol, kernel: key.1.clone(), predicted });
        self.by_kernel.insert(key, state);
        state
    }

    fn predict(&mut self, grammar: &Grammar, kernel: &Kernel) -> Vec<(NonterminalId, SetId)> {
        let mut closure = Closure::default();
        for (item, lookahead) in kernel {
            closure.add(grammar, *item, self.lookaheads.get(*lookahead));
        }
        while let Some(place) = closure.pending.pop_front() {
            closure.predicted[place].is_pending = false;
            let Prediction { nonterminal, lookahead, .. } = closure.predicted[place].clone();
            for rule in &grammar.nonterminal(nonterminal).rules {
                closure.add(grammar, Item { rule: *rule, dot: 0 }, &lookahead);
            }
        }
        let predicted = closure.predicted.iter();
        predicted.map(|one| (one.nonterminal, self.lookaheads.intern(&one.lookahead))).collect()
    }
}

impl Item {
    /// The slots after the dot.
    pub fn rest(self, grammar: &Grammar) -> &[Slot] {
        &grammar.rule(self.rule).slots[self.dot as usize..]
    }
}

#[derive(Default)]
struct Closure {
    predicted: Vec<Prediction>,
    places: FxHashMap<NonterminalId, usize>,
    pending: VecDeque<usize>,
}

#[derive(Clone)]
struct Prediction {
    nonterminal: NonterminalId,
    lookahead: TerminalSet,
    is_pending: bool,
}

impl Closure {
    /// Predicts the nonterminal after the dot, if one stands there.
    fn add(&mut self, grammar: &Grammar, item: Item, lookahead: &TerminalSet) {
        let Some(nonterminal) = item.rest(grammar).first().and_then(Slot::nonterminal) else {
            return;
        };
        let mut follow = grammar.dangling.empty_lookahead();
        if grammar.dangling.add_follow(grammar, item.rule, item.dot, &mut follow) {
            follow.absorb(lookahead);
        }
        let place = *self.places.entry(nonterminal).or_insert_with(|| {
            let lookahead = grammar.dangling.empty_lookahead();
            self.predicted.push(Prediction { nonterminal, lookahead, is_pending: false });
            self.predicted.len() - 1
        });
        let prediction = &mut self.predicted[place];
        if prediction.lookahead.absorb(&follow) && !prediction.is_pending {
            prediction.is_pending = true;
            self.pending.push_back(place);
        }
    }
}
