//! How well syntax errors are repaired, and how soon a text in no known language is refused.
//!
//! Three tokens are dropped from a program, far apart. Each is a mistake on its own, so three messages are ideal.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use fastrand::Rng;
use iag::{Grammar, Loader, Source};

const FILES: usize = 300;
/// The fewest tokens between two that are dropped.
const DISTANCE: usize = 12;
const GARBAGE_BYTES: usize = 1 << 20;

/// A grammar, an input, and how to make a longer one: what goes before, between and after its copies.
const EXAMPLES: [(&str, &str, [&str; 3]); 4] = [
    ("tiger/tiger.iag", "tiger/words.tig", ["(", ";\n", ")"]),
    ("modula/modula.iag", "modula/primes.mod", [""; 3]),
    ("while/while.iag", "while/primes.while", ["", "\n", ""]),
    ("json/json.iag", "json/library.json", ["[", ",\n", "]"]),
];

fn read(name: &str) -> Source {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name);
    Source::new(path.to_string_lossy(), std::fs::read_to_string(&path).unwrap())
}

fn messages(grammar: &Grammar, text: &str) -> usize {
    grammar.parse(Source::new("input", text)).map_or_else(|error| error.diagnostics().len(), |_| 0)
}

/// Words, strings and signs, which is near enough to the tokens of these languages.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at + first.len_utf8()..];
        let more = match first {
            '"' => rest.find('"').map(|quote| quote + 1),
            ':' | '<' | '>' | '!' | '=' if rest.starts_with(['=', '>']) => Some(1),
            _ if first.is_alphanumeric() => rest.find(|next: char| !next.is_alphanumeric()),
            _ => Some(0),
        };
        let end = text.len() - rest.len() + more.unwrap_or(rest.len());
        tokens.extend((!first.is_whitespace()).then_some(at..end));
        at = end;
    }
    tokens
}

fn without(text: &str, dropped: &[Range<usize>]) -> String {
    let mut text = text.to_owned();
    dropped.iter().rev().for_each(|range| text.replace_range(range.clone(), ""));
    text
}

/// The shares of the files that get three to six messages, and exactly three, in per cent.
fn drop_three(grammar: &Grammar, text: &str) -> [usize; 2] {
    assert_eq!(messages(grammar, text), 0);
    let tokens = tokens(text);
    let is_needed = |token: &usize| messages(grammar, &without(text, &tokens[*token..=*token])) > 0;
    let needed: Vec<_> = (0..tokens.len()).filter(is_needed).collect();
    let mut rng = Rng::with_seed(1);
    let picks = std::iter::repeat_with(|| {
        let mut picked = [0; 3].map(|_| needed[rng.usize(..needed.len())]);
        picked.sort_unstable();
        picked
    });
    let apart =
        picks.filter(|[first, second, third]| (second - first).min(third - second) > DISTANCE);
    let faulty =
        apart.take(FILES).map(|picked| without(text, &picked.map(|token| tokens[token].clone())));
    let counts: Vec<_> = faulty.map(|text| messages(grammar, &text)).collect();
    [3..=6, 3..=3]
        .map(|good| counts.iter().filter(|count| good.contains(*count)).count() * 100 / FILES)
}

/// The least of a few times, each with a grammar that has parsed nothing yet.
fn seconds(load: impl Fn() -> Grammar, text: &str) -> f64 {
    let once = |grammar: Grammar| {
        let started = Instant::now();
        messages(&grammar, text);
        started.elapsed().as_secs_f64()
    };
    (0..3).map(|_| once(load())).fold(f64::MAX, f64::min)
}

fn main() {
    println!("| grammar | 3 to 6 messages | exactly 3 | random text | another language |");
    println!("|---|---|---|---|---|");
    let mut rng = Rng::with_seed(1);
    let random: String = (0..GARBAGE_BYTES).map(|_| rng.char('\0'..='\x7f')).collect();
    let rust =
        include_str!("recovery.rs").repeat(GARBAGE_BYTES / include_str!("recovery.rs").len());
    for (name, input, [open, between, close]) in EXAMPLES {
        let loader = Loader::default().with_imports(|import| Ok(read(import.name())));
        let load = || loader.grammar(read(name)).unwrap();
        let input = read(input);
        let copies =
            |count: usize| format!("{open}{}{close}", vec![input.text(); count].join(between));
        let can_repeat = !between.is_empty();
        let [acceptable, exact] = drop_three(&load(), &copies(if can_repeat { 3 } else { 1 }));
        let valid = can_repeat.then(|| seconds(load, &copies(GARBAGE_BYTES / input.text().len())));
        let ratio = |text| {
            valid.map_or(String::new(), |valid| format!("{:.1}×", seconds(load, text) / valid))
        };
        println!("| {name} | {acceptable}% | {exact}% | {} | {} |", ratio(&random), ratio(&rust));
    }
}
