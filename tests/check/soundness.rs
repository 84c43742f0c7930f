//! What is classed as non-circular never meets a cycle, and what is classed as circular can.
//!
//! `IAG_CHECK_SEEDS=FROM..TO` tries other texts, or more.

use std::collections::HashMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use iag::{Class, Context, ErrorKind, Evaluation, Grammar, Options, Program, Source};

use crate::generate::Generator;

pub const TESTS: &[(&str, fn())] = &[
    ("soundness::grammars", || grammars(Generator::new)),
    ("soundness::programs", || programs(Generator::new)),
    ("soundness::grammars_with_names", || grammars(|seed| Generator::new(seed).with_names())),
    ("soundness::programs_with_names", || programs(|seed| Generator::new(seed).with_names())),
];

const INPUTS: u32 = 6;

/// How many texts there were of each class, and whether they met a cycle.
#[derive(Debug, Default)]
struct Tally(HashMap<(Class, bool), u64>);

fn grammars(generator: fn(u64) -> Generator) {
    let mut tally = Tally::default();
    for seed in seeds(0..120) {
        let mut generator = generator(seed);
        let text = generator.grammar();
        let grammar =
            Grammar::load(Source::new("random", &text)).unwrap_or_else(|it| panic!("{it}\n{text}"));
        let inputs: Vec<String> = (0..INPUTS).map(|depth| generator.input(0, depth / 2)).collect();
        let cyclic = inputs.iter().find(|input| {
            let input = grammar.parse(Source::new("input", *input)).unwrap();
            meets_cycle(|options| input.evaluate(options), &[])
        });
        tally.add(
            grammar.check().class(),
            cyclic.is_some(),
            &format!("seed {seed}, on {cyclic:?}\n{text}"),
        );
    }
    tally.is_telling();
}

fn programs(generator: fn(u64) -> Generator) {
    let mut tally = Tally::default();
    for seed in seeds(0..160) {
        let text = generator(seed).program();
        let program =
            Program::load(Source::new("random", &text)).unwrap_or_else(|it| panic!("{it}\n{text}"));
        let is_cyclic = [&[][..], &[1, 0]]
            .iter()
            .any(|node| meets_cycle(|options| program.evaluate(options), node));
        tally.add(program.check().class(), is_cyclic, &format!("seed {seed}\n{text}"));
    }
    tally.is_telling();
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(given) = std::env::var("IAG_CHECK_SEEDS") else { return usual };
    let (from, to) = given.split_once("..").expect("IAG_CHECK_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

fn meets_cycle(evaluate: impl Fn(&Options) -> Evaluation, node: &[u64]) -> bool {
    let options =
        Options::default().with_max_depth(100).with_max_search(6).with_max_memory(256 << 20);
    [true, false].into_iter().any(|is_reference| {
        // Nested searches can take very long within the other limits.
        let deadline = Instant::now() + Duration::from_millis(500);
        let options =
            options.clone().with_reference_evaluator(is_reference).with_deadline(Some(deadline));
        let mut evaluation = evaluate(&options);
        let result = evaluation.result_query();
        [(&[0][..], ""), (&[1], "x"), (&[2, 1], ""), (&[3], "")].into_iter().any(
            |(time, identifier)| {
                let context = Context::default()
                    .at_node(node.to_vec())
                    .at_time(time.to_vec())
                    .at_identifier(identifier);
                evaluation
                    .demand(&result, &context)
                    .is_err_and(|error| error.kind() == ErrorKind::Cycle)
            },
        )
    })
}

impl Tally {
    fn add(&mut self, class: Class, is_cyclic: bool, case: &str) {
        let is_cleared = matches!(class, Class::StronglyNonCircular | Class::NonCircular);
        assert!(!(is_cleared && is_cyclic), "{class}, but it met a cycle: {case}");
        *self.0.entry((class, is_cyclic)).or_default() += 1;
    }

    /// The test says little unless many texts are cleared, many meet a cycle, and few are undecided.
    fn is_telling(&self) {
        let count = |key| self.0.get(&key).copied().unwrap_or(0);
        let all: u64 = self.0.values().sum();
        eprintln!("{self:?}");
        assert!(count((Class::StronglyNonCircular, false)) > all / 10, "{self:?}");
        assert!(count((Class::Circular, true)) > all / 10, "{self:?}");
        assert!(count((Class::Undecided, true)) < all / 20, "{self:?}");
    }
}
