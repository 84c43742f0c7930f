//! Random grammars, and random inputs that they derive.

use fastrand::Rng;

use crate::parser::Parser;

/// A small grammar whose tokens are `a`, `b`, `c` and `Int`.
pub fn grammar(rng: &mut Rng) -> String {
    grammar_with(rng, false, false)
}

/// The same, at will with groups and any separators, and with `prefer` and `longest`.
pub fn grammar_with(rng: &mut Rng, has_groups: bool, has_choices: bool) -> String {
    let names = &["A", "B", "C", "D"][..rng.usize(1..=4)];
    let has_lists = rng.bool();
    let plain = |rng: &mut Rng| match rng.u8(0..10) {
        0..4 => names[rng.usize(..names.len())],
        4..8 => ["'a'", "'b'", "'c'"][rng.usize(..3)],
        _ => ["Int", "('a' | 'b')"][rng.usize(..2)],
    };
    let item = |rng: &mut Rng| match has_groups.then(|| rng.u8(0..8)) {
        Some(0) => format!("({} {})", plain(rng), plain(rng)),
        Some(1) => format!("({} {}? | 'c' {})", plain(rng), plain(rng), plain(rng)),
        _ => plain(rng).to_owned(),
    };
    let symbol = |rng: &mut Rng| {
        let first = item(rng);
        match rng.u8(0..18) {
            sign @ 0..3 if has_lists => format!("{first}{}", ['*', '+', '?'][usize::from(sign)]),
            3 if has_lists => format!("{{{first} 'c'}}{}", if rng.bool() { '*' } else { '+' }),
            4 | 5 if has_groups => {
                format!("{{{first} {}}}{}", item(rng), if rng.bool() { '*' } else { '+' })
            }
            _ => first,
        }
    };
    let alternative = |rng: &mut Rng| match [0, 1, 1, 2, 2, 2, 3, 3, 4][rng.usize(..9)] {
        0 => ".".to_owned(),
        length => {
            let symbols = (0..length).map(|_| symbol(rng)).collect::<Vec<_>>().join(" ");
            symbols + if has_choices && rng.u8(0..4) == 0 { " prefer" } else { "" }
        }
    };
    let production = |name| {
        let alternatives: Vec<_> = (0..rng.usize(1..=3)).map(|_| alternative(rng)).collect();
        format!("{name} -> {}\n", alternatives.join(" | "))
    };
    let productions: String = names.iter().map(production).collect();
    let longest = names.iter().filter(|_| has_choices && rng.u8(0..4) > 0);
    longest.map(|name| format!("longest {name};\n")).collect::<String>() + &productions
}

/// A grammar with something like a dangling `else`, and with other uses of its tokens.
pub fn dangling_grammar(rng: &mut Rng) -> String {
    const ALTERNATIVES: [&str; 11] = [
        "'a' A | 'a' A 'b' A",
        "'a' A prefer | 'a' A 'b' A",
        "'a' A | 'a' A 'b' A prefer",
        "'a' A ('b' A)?",
        "'a' A ('b' Int)* 'c'?",
        "'a' A B",
        "'a' A 'b'? B",
        "'c' A",
        "'c' A 'b' A",
        "'c' A | 'c' A 'b' Int",
        "'c' A B 'c'",
    ];
    let alternatives = rng.choose_multiple(ALTERNATIVES, 2).join(" | ");
    format!("longest A;\nA -> Int | {alternatives}\nB -> . | 'b' A\n")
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
    let start = crate::parser::rules::Slot::Nonterminal(grammar.start);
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
