//! The parser against one that tries every split, and shares no code with it.

use std::collections::HashMap;
use std::ops::Range;

use fastrand::Rng;
use ifadl::tree::KindId;

use super::{outline, parse, random, seeds, try_load};
use crate::grammar::cfg::{Cfg, Item, List, Repetition, Symbol};

/// At most two ways to derive some words, each as the outlines of the nodes that it makes.
type Ways = Vec<Vec<String>>;

/// The words are one byte long, and each is followed by a space.
struct Oracle<'a> {
    cfg: &'a Cfg,
    words: &'a [String],
    known: HashMap<(usize, Range<usize>), Ways>,
}

impl Oracle<'_> {
    /// Fills the table from the short ranges up, going over each until nothing changes.
    fn trees(&mut self) -> Ways {
        let count = self.words.len();
        for range in
            (0..=count).flat_map(|length| (0..=count - length).map(move |at| at..at + length))
        {
            while self.improve(&range) {}
        }
        self.known.remove(&(0, 0..count)).unwrap_or_default()
    }

    fn improve(&mut self, range: &Range<usize>) -> bool {
        let mut has_grown = false;
        for (index, nonterminal) in self.cfg.nonterminals.iter().enumerate() {
            let alternatives = nonterminal.alternatives.iter();
            let ways = alternatives
                .flat_map(|one| node(one.kind, range, self.sequence(&one.symbols, range)));
            let ways: Ways = ways.take(2).collect();
            let count = ways.len();
            has_grown |=
                self.known.insert((index, range.clone()), ways).map_or(0, |old| old.len()) < count;
        }
        has_grown
    }

    fn sequence(&self, symbols: &[Symbol], range: &Range<usize>) -> Ways {
        let Some((first, rest)) = symbols.split_first() else {
            return nothing_if(range.is_empty());
        };
        split(range, |left| self.symbol(first, left), |right| self.sequence(rest, right))
    }

    fn symbol(&self, symbol: &Symbol, range: &Range<usize>) -> Ways {
        match symbol {
            Symbol::Literal(literal) => self.literal(&literal.text, range),
            Symbol::Layout(..) => unreachable!("the random grammars have no layout"),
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
            Some(separator) => split(
                rest,
                |left| self.item(separator, left).iter().map(|_| Vec::new()).collect(),
                |right| self.items(list, right),
            ),
            None if rest == range => Vec::new(),
            None => self.items(list, rest),
        };
        [self.item(&list.item, range), split(range, |first| self.item(&list.item, first), more)]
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
}

fn nothing_if(matches: bool) -> Ways {
    if matches { vec![Vec::new()] } else { Vec::new() }
}

fn split(
    range: &Range<usize>,
    left: impl Fn(&Range<usize>) -> Ways,
    right: impl Fn(&Range<usize>) -> Ways,
) -> Ways {
    let mut ways = Vec::new();
    for middle in range.start..=range.end {
        for first in left(&(range.start..middle)) {
            ways.extend(
                right(&(middle..range.end)).into_iter().map(|rest| [first.clone(), rest].concat()),
            );
        }
    }
    ways.truncate(2);
    ways
}

fn node(kind: KindId, words: &Range<usize>, ways: Ways) -> Ways {
    let bytes = 2 * words.start..2 * words.end - usize::from(!words.is_empty());
    let outline = |children: Vec<String>| {
        format!("{}/{}@{bytes:?} {}", kind.0, children.len(), children.concat())
    };
    ways.into_iter().map(|children| vec![outline(children)]).collect()
}

#[test]
fn agrees_with_trying_every_split() {
    let mut outcomes = [0; 3];
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let grammar = random::grammar(&mut rng);
        let Some(parser) = try_load(&grammar) else { continue };
        for _ in 0..8 {
            let words = random::words(&mut rng, &parser, 7);
            let text: String = words.iter().map(|word| format!("{word} ")).collect();
            let trees = Oracle { cfg: parser.cfg(), words: &words, known: HashMap::new() }.trees();
            let found = parse(&parser, &text).map(|tree| outline(&tree));
            let wanted = match &trees[..] {
                [tree] => Ok(tree.concat()),
                several => Err(!several.is_empty()),
            };
            let found = found.map_err(|fault| fault.message.contains("ambiguous"));
            assert_eq!(found, wanted, "seed {seed}, input {text:?}, grammar\n{grammar}");
            outcomes[trees.len()] += 1;
        }
    }
    assert!(outcomes.iter().all(|count| *count > 100), "too few of some outcome: {outcomes:?}");
}
