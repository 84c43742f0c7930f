//! The parser against one that tries every split, and shares no code with it.

use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use fastrand::Rng;
use ifadl::tree::KindId;
use rustc_hash::FxHashMap;

use super::{outline, parse, random, seeds, try_load};
use crate::grammar::cfg::{Alternative, Cfg, Item, List, Named, NonterminalId, Repetition, Symbol};

/// Some ways to derive some words, each as the nodes that it makes.
type Ways = Vec<Vec<Rc<Node>>>;

#[derive(Clone, Debug, PartialEq)]
struct Node {
    kind: KindId,
    words: Range<usize>,
    children: Vec<Rc<Node>>,
    is_preferred: bool,
    is_longest: bool,
}

/// The words are one byte long, and each is followed by a space.
struct Oracle<'a> {
    cfg: &'a Cfg,
    words: &'a [String],
    known: FxHashMap<(usize, Range<usize>), Ways>,
    /// The most ways that are kept, and whether any had to be left out.
    most: usize,
    is_cut: Cell<bool>,
}

impl<'a> Oracle<'a> {
    fn new(cfg: &'a Cfg, words: &'a [String], most: usize) -> Self {
        Self { cfg, words, known: FxHashMap::default(), most, is_cut: Cell::new(false) }
    }

    /// Fills the table from the short ranges up, going over each until nothing changes.
    fn trees(&mut self) -> Vec<Rc<Node>> {
        let count = self.words.len();
        for range in
            (0..=count).flat_map(|length| (0..=count - length).map(move |at| at..at + length))
        {
            while !self.has_given_up() && self.improve(&range) {}
        }
        self.known.remove(&(0, 0..count)).unwrap_or_default().concat()
    }

    /// A choice needs all the trees.
    fn has_given_up(&self) -> bool {
        self.is_cut.get() && self.most > 2
    }

    fn improve(&mut self, range: &Range<usize>) -> bool {
        let mut has_grown = false;
        for (index, nonterminal) in self.cfg.nonterminals.iter().enumerate() {
            let mut ways = self.cut(
                nonterminal
                    .alternatives
                    .iter()
                    .flat_map(|one| self.alternative(one, range))
                    .collect(),
            );
            let is_longest = self
                .cfg
                .longest
                .iter()
                .any(|(it, _)| *it == Named::Nonterminal(NonterminalId::new(index)));
            ways.iter_mut().for_each(|way| Rc::make_mut(&mut way[0]).is_longest |= is_longest);
            let count = ways.len();
            has_grown |=
                self.known.insert((index, range.clone()), ways).map_or(0, |old| old.len()) < count;
        }
        has_grown
    }

    fn alternative(&self, alternative: &Alternative, range: &Range<usize>) -> Ways {
        let ways = self.sequence(&alternative.symbols, range);
        let mut ways =
            if alternative.is_its_child { ways } else { node(alternative.kind, range, ways) };
        ways.iter_mut()
            .for_each(|way| Rc::make_mut(&mut way[0]).is_preferred |= alternative.is_preferred);
        ways
    }

    fn sequence(&self, symbols: &[Symbol], range: &Range<usize>) -> Ways {
        let Some((first, rest)) = symbols.split_first() else {
            return nothing_if(range.is_empty());
        };
        self.split(range, |left| self.symbol(first, left), |right| self.sequence(rest, right))
    }

    fn symbol(&self, symbol: &Symbol, range: &Range<usize>) -> Ways {
        match symbol {
            Symbol::Literal(literal) => self.literal(&literal.text, range),
            Symbol::Layout(..) => unreachable!("these grammars have no layout"),
            Symbol::Child(item, ..) => self.item(item, range),
            Symbol::List(list) => {
                let mut ways =
                    nothing_if(range.is_empty() && list.repetition != Repetition::AtLeastOne);
                ways.extend(match list.repetition {
                    Repetition::Optional => self.item(&list.item, range),
                    _ => self.items(list, range),
                });
                node(list.kind, range, ways)
            }
        }
    }

    fn items(&self, list: &List, range: &Range<usize>) -> Ways {
        let more = |rest: &Range<usize>| match &list.separator {
            // An empty item and an empty separator together would have been refused.
            Some(separator) => self.split(
                rest,
                |left| vec![Vec::new(); self.item(separator, left).len()],
                |right| if right == range { Vec::new() } else { self.items(list, right) },
            ),
            None if rest == range => Vec::new(),
            None => self.items(list, rest),
        };
        [
            self.item(&list.item, range),
            self.split(range, |first| self.item(&list.item, first), more),
        ]
        .concat()
    }

    fn item(&self, item: &Item, range: &Range<usize>) -> Ways {
        match item {
            Item::Token(token) => {
                node(self.cfg.tokens[token.index()].kind, range, self.literal("1", range))
            }
            Item::Nonterminal(id) => {
                self.known.get(&(id.index(), range.clone())).cloned().unwrap_or_default()
            }
            Item::Choice(choice) => choice
                .iter()
                .flat_map(|(one, kind)| node(*kind, range, self.literal(&one.text, range)))
                .collect(),
        }
    }

    fn literal(&self, text: &str, range: &Range<usize>) -> Ways {
        nothing_if(range.len() == 1 && self.words[range.start] == text)
    }

    fn split(
        &self,
        range: &Range<usize>,
        left: impl Fn(&Range<usize>) -> Ways,
        right: impl Fn(&Range<usize>) -> Ways,
    ) -> Ways {
        let mut ways = Vec::new();
        for middle in range.start..=range.end {
            let firsts = left(&(range.start..middle));
            let rests = if firsts.is_empty() { Vec::new() } else { right(&(middle..range.end)) };
            ways.extend(
                firsts
                    .iter()
                    .flat_map(|first| rests.iter().map(|rest| [&first[..], rest].concat()))
                    .take(self.most + 1),
            );
        }
        self.cut(ways)
    }

    fn cut(&self, mut ways: Ways) -> Ways {
        self.is_cut.set(self.is_cut.get() || ways.len() > self.most);
        ways.truncate(self.most);
        ways
    }
}

fn nothing_if(matches: bool) -> Ways {
    if matches { vec![Vec::new()] } else { Vec::new() }
}

fn node(kind: KindId, words: &Range<usize>, ways: Ways) -> Ways {
    let node = |children| {
        vec![Rc::new(Node {
            kind,
            words: words.clone(),
            children,
            is_preferred: false,
            is_longest: false,
        })]
    };
    ways.into_iter().map(node).collect()
}

impl Node {
    fn outline(&self) -> String {
        let bytes = 2 * self.words.start..2 * self.words.end - usize::from(!self.words.is_empty());
        let children: String = self.children.iter().map(|child| child.outline()).collect();
        format!("{}/{}@{bytes:?} {children}", self.kind.0, self.children.len())
    }

    /// `prefer` and `longest`, as the manual words them.
    fn compare(&self, other: &Self) -> Ordering {
        let mut pairs = self.children.iter().zip(&other.children);
        let covers_same = |one: &Self, other: &Self| {
            one.words == other.words || one.words.is_empty() && other.words.is_empty()
        };
        match pairs.clone().find(|(one, other)| !covers_same(one, other)) {
            _ if self.is_preferred != other.is_preferred => {
                self.is_preferred.cmp(&other.is_preferred)
            }
            Some((one, other))
                if one.words.start == other.words.start && one.is_longest && other.is_longest =>
            {
                one.words.len().cmp(&other.words.len())
            }
            None if self.kind == other.kind && self.children.len() == other.children.len() => pairs
                .find(|(one, other)| one != other)
                .map_or(Ordering::Equal, |(one, other)| one.compare(other)),
            _ => Ordering::Equal,
        }
    }
}

/// Counts the inputs with no tree, with one, with several of which none wins, and with one that wins.
fn compare_on_random_grammars(
    count: u64,
    most: usize,
    make: impl Fn(&mut Rng) -> String,
) -> [usize; 4] {
    let mut outcomes = [0; 4];
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let grammar = make(&mut rng);
        let Some(parser) = try_load(&grammar) else { continue };
        for _ in 0..8 {
            let words = random::words(&mut rng, &parser, 7);
            let text: String = words.iter().map(|word| format!("{word} ")).collect();
            let mut oracle = Oracle::new(parser.cfg(), &words, most);
            let trees = oracle.trees();
            if oracle.has_given_up() {
                continue;
            }
            let wins = |one: &usize| {
                (0..trees.len())
                    .all(|other| other == *one || trees[*one].compare(&trees[other]).is_gt())
            };
            let wanted = (0..trees.len())
                .find(wins)
                .map(|winner| trees[winner].outline())
                .ok_or(!trees.is_empty());
            let found = parse(&parser, &text).map(|tree| outline(&tree));
            let found = found.map_err(|fault| fault.message.contains("ambiguous"));
            assert_eq!(found, wanted, "seed {seed}, input {text:?}, grammar\n{grammar}");
            outcomes[trees.len().min(2) + usize::from(trees.len() > 1 && wanted.is_ok())] += 1;
        }
    }
    outcomes
}

#[test]
fn agrees_with_trying_every_split() {
    let outcomes = compare_on_random_grammars(400, 2, random::grammar);
    assert!(
        outcomes[..3].iter().all(|count| *count > 100),
        "too few of some outcome: {outcomes:?}"
    );
}

#[test]
fn agrees_on_groups_and_separators() {
    let outcomes = compare_on_random_grammars(400, 2, |rng| random::grammar_with(rng, true, false));
    assert!(
        outcomes[..3].iter().all(|count| *count > 100),
        "too few of some outcome: {outcomes:?}"
    );
}

#[test]
fn agrees_on_prefer_and_longest() {
    let outcomes = compare_on_random_grammars(900, 8, |rng| random::grammar_with(rng, false, true));
    assert!(outcomes.iter().all(|count| *count > 100), "too few of some outcome: {outcomes:?}");
}

#[test]
fn agrees_on_dangling_tails() {
    let outcomes = compare_on_random_grammars(200, 24, random::dangling_grammar);
    assert!(outcomes[3] > 100, "too few inputs with a choice: {outcomes:?}");
}
