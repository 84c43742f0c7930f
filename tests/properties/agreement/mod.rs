//! The engine, in each of its forms, must agree with the reference evaluator.
//!
//! These tests are compiled into the `iag` library, to reach the evaluators behind its front door.
//! `IAG_SEEDS=from..to` runs other seeds.

mod edits;
mod generate;

use std::ops::Range;
use std::sync::Arc;

use eduction::{Recording, Session, Tuning};
use ifadl::evaluator::{Context, Evaluator, Place, Stop};
use ifadl::limits::Limits;
use ifadl::reference::Reference;
use ifadl::tree::Tree;
use ifadl::value::{Fault, Value};

use self::generate::{Generator, NAMES};
use crate::definitions::Definitions;
use crate::{Grammar, Program, Source};

#[derive(Debug, Default)]
struct Tally {
    values: usize,
    errors: usize,
    cycles: usize,
}

#[test]
fn on_programs() {
    let mut tally = Tally::default();
    for seed in seeds(0..600) {
        let text = Generator::new(seed).program();
        let program = Program::load(Source::new("program", &*text)).expect(&text);
        compare(&program.definitions, None, &format!("seed {seed}\n{text}"), seed, &mut tally);
    }
    tally.assert_varied();
}

#[test]
fn on_grammars() {
    let mut tally = Tally::default();
    for seed in seeds(0..200) {
        let mut generator = Generator::new(seed);
        let (text, input) = (generator.grammar(), generator.input());
        let grammar = Grammar::load(Source::new("grammar", &*text)).expect(&text);
        let tree = grammar.parse(Source::new("input", &*input)).expect(&input).tree;
        compare(
            &grammar.definitions,
            Some(tree),
            &format!("seed {seed}\n{text}\n{input}"),
            seed,
            &mut tally,
        );
    }
    tally.assert_varied();
}

#[test]
fn on_nested_loops() {
    let mut tally = Tally::default();
    for seed in seeds(0..150) {
        let mut generator = Generator::new(seed);
        let (text, input) = (generator.interpreter(), generator.statements(3));
        let grammar = Grammar::load(Source::new("grammar", &*text)).expect(&text);
        let tree = grammar.parse(Source::new("input", &*input)).expect(&input).tree;
        let case = format!("seed {seed}\n{text}\n{input}");
        compare(&grammar.definitions, Some(tree), &case, seed, &mut tally);
    }
    assert!(tally.values > tally.errors && tally.errors > 0, "{tally:?}");
}

fn compare(
    definitions: &Definitions,
    tree: Option<Arc<Tree>>,
    case: &str,
    seed: u64,
    tally: &mut Tally,
) {
    let limits = |depth| Limits { search: 60, depth, ..Limits::default() };
    let (program, query) = (&definitions.program, definitions.result);
    let session = |jobs, tuning| {
        Session::tuned(definitions.engine(), tree.clone(), limits(20_000), jobs, tuning)
    };
    let mut reference =
        Reference::new(program.clone(), tree.clone(), limits(400)).with_most_steps(20_000);
    let mut engines: [(&str, Box<dyn Evaluator>); 4] = [
        ("usual", Box::new(session(1, Tuning::Usual))),
        ("eager", Box::new(session(1, Tuning::Eager))),
        ("threaded", Box::new(session(3, Tuning::Eager))),
        ("recording", Box::new(Recording::new(program.clone(), tree.clone(), limits(20_000)))),
    ];
    for context in contexts(seed) {
        let expected = reference.demand(query, &context);
        if matches!(expected, Err(Stop::Limit(..))) {
            return;
        }
        let answers =
            engines.each_mut().map(|(name, engine)| (*name, engine.demand(query, &context)));
        for (name, answer) in &answers {
            let agrees = match (&expected, answer) {
                (Ok(expected), Ok(answer)) => is_identical(expected, answer),
                // The engine may come upon an endless computation before the cycle.
                (expected, answer) => expected.is_err() && answer.is_err(),
            };
            assert!(
                agrees,
                "{name} at {context:?}: {}, not {}\n{case}",
                shown(answer),
                shown(&expected)
            );
        }
        if let (Err(alone @ Stop::Cycle(_)), Err(threaded)) = (&answers[1].1, &answers[2].1) {
            assert_eq!(alone, threaded, "{case}");
        }
        match expected {
            Ok(Value::Error(_)) => tally.errors += 1,
            Ok(value) => tally.values += usize::from(!value.is_eod()),
            Err(_) => tally.cycles += 1,
        }
    }
    if let Ok(expected) = reference.survey(query, &Context::default()) {
        for (name, engine) in &mut engines {
            let found = engine.survey(query, &Context::default()).expect(case);
            let mut pairs = expected.iter().zip(&found);
            let differing = pairs.find(|(a, b)| a.0 != b.0 || !is_identical(&a.1, &b.1));
            if let Some(((node, expected), (_, found))) = differing {
                let [expected, found] = [expected, found].map(|it| shown(&Ok(it.clone())));
                panic!("{name} surveys {found} at {node:?}, not {expected}\n{case}");
            }
            assert_eq!(found.len(), expected.len(), "{name}\n{case}");
        }
    }
}

/// A few time points in order, then jumps back and forth in every dimension.
fn contexts(seed: u64) -> Vec<Context> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let in_order = (0..4).map(|now| Context { time: vec![now], ..Context::default() });
    let scattered = (0..4).map(|_| Context {
        node: Place { anchor: None, below: (0..rng.u8(..3)).map(|_| rng.u64(..2)).collect() },
        time: vec![rng.u64(..24), rng.u64(..3), rng.u64(..2)],
        identifier: NAMES[rng.usize(..NAMES.len())].into(),
    });
    in_order.chain(scattered).collect()
}

fn is_identical(a: &Value, b: &Value) -> bool {
    // An accident that arises at many times has whichever was demanded first.
    let timeless = |value: &Value| match value {
        Value::Error(fault) => Value::error(Fault { time: Vec::new(), ..Fault::clone(fault) }),
        _ => value.clone(),
    };
    timeless(a).is_identical(&timeless(b), &mut { usize::MAX })
}

fn shown(answer: &Result<Value, Stop>) -> String {
    if let Ok(Value::Error(fault)) = answer { format!("{fault:?}") } else { format!("{answer:?}") }
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(asked) = std::env::var("IAG_SEEDS") else { return usual };
    let (from, to) = asked.split_once("..").expect("IAG_SEEDS is a range");
    from.parse().unwrap()..to.parse().unwrap()
}

impl Tally {
    /// Guards against a generator that has stopped reaching some kind of outcome.
    fn assert_varied(&self) {
        println!("{self:?}");
        assert!(
            self.values > self.errors + self.cycles && self.errors > 0 && self.cycles > 0,
            "{self:?}"
        );
    }
}
