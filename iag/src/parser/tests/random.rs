//! Random grammars, and random inputs that they derive.

use fastrand::Rng;

use crate::grammar::cfg::NonterminalId;
use crate::parser::Parser;

/// A small grammar whose tokens are `a`, `b`, `c` and `Int`.
pub fn grammar(rng: &mut Rng) -> String {
    let names = &["A", "B", "C", "D"][..rng.usize(1..=4)];
    let has_lists = rng.bool();
    let symbol = |rng: &mut Rng| {
        let item = match rng.u8(0..10) {
            0..4 => names[rng.usize(..names.len())],
            4..8 => ["'a'", "'b'", "'c'"][rng.usize(..3)],
            _ => ["Int", "('a' | 'b')"][rng.usize(..2)],
        };
        match rng.u8(0..18) {
            sign @ 0..3 if has_lists => format!("{item}{}", ['*', '+', '?'][usize::from(sign)]),
            3 if has_lists => format!("{{{item} 'c'}}{}", if rng.bool() { '*' } else { '+' }),
            _ => item.to_owned(),
        }
    };
    let alternative = |rng: &mut Rng| match [0, 1, 1, 2, 2, 2, 3, 3, 4][rng.usize(..9)] {
        0 => ".".to_owned(),
        length => (0..length).map(|_| symbol(rng)).collect::<Vec<_>>().join(" "),
    };
    let production = |name| {
        let alternatives: Vec<_> = (0..rng.usize(1..=3)).map(|_| alternative(rng)).collect();
        format!("{name} -> {}\n", alternatives.join(" | "))
    };
    names.iter().map(production).collect()
}

pub fn precedence(rng: &mut Rng) -> String {
    let mut terminals = ["'a'", "'b'", "'c'", "Int"];
    rng.shuffle(&mut terminals);
    let levels = terminals[..rng.usize(1..=4)].chunks(rng.usize(1..=2));
    let declare = |level: &[&str]| {
        format!("{} {};\n", ["left", "right", "nonassoc"][rng.usize(..3)], level.join(" "))
    };
    levels.map(declare).collect()
}

/// The words of an input for a grammar from [`grammar`]: mostly one that it derives.
pub fn words(rng: &mut Rng, parser: &Parser, most: usize) -> Vec<String> {
    let derived = (0..20).filter_map(|_| derive(rng, parser, most)).take(2).max_by_key(Vec::len);
    let mut words = derived.unwrap_or_default();
    while rng.u8(0..4) == 0 {
        let at = rng.usize(..=words.len());
        let new = rng.bool().then(|| word(rng).to_owned());
        words.splice(at..words.len().min(at + rng.usize(0..2)), new);
    }
    words
}

pub fn word(rng: &mut Rng) -> &'static str {
    ["a", "b", "c", "1"][rng.usize(..4)]
}

fn derive(rng: &mut Rng, parser: &Parser, most: usize) -> Option<Vec<String>> {
    let grammar = &parser.grammar;
    let start = crate::parser::rules::Slot::Nonterminal(NonterminalId(0));
    let (mut pending, mut words) = (vec![&start], Vec::new());
    while let Some(slot) = pending.pop() {
        match slot.nonterminal() {
            Some(left) => {
                let rule = rng.choice(&grammar.nonterminal(left).rules)?;
                pending.extend(grammar.rule(*rule).slots.iter().rev());
            }
            None => {
                let terminal = rng.choice(slot.terminals().collect::<Vec<_>>())?;
                words.push(grammar.literal(terminal).unwrap_or("1").to_owned());
            }
        }
        if words.len() > most || pending.len() > 4 * most {
            return None;
        }
    }
    Some(words)
}
