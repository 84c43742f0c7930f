//! After each edit, a recording must agree with the reference evaluator on the new tree.

use fastrand::Rng;
use ifadl::evaluator::{Context, Evaluator, Stop};
use ifadl::reference::Reference;

use super::generate::Generator;
use super::{contexts, is_identical, seeds, shown};
use crate::{Grammar, Options, Source};

const EDITS: usize = 6;

#[test]
fn after_edits() {
    let mut compared = 0;
    for seed in seeds(0..80) {
        let (mut generator, mut rng) = (Generator::new(seed), Rng::with_seed(seed));
        let text = generator.grammar();
        let grammar = Grammar::load(Source::new("grammar", &*text)).expect(&text);
        let options =
            Options::default().with_max_search(60).with_max_depth(20_000).with_repair(true);
        // White space makes subtrees large enough to get cells of their own.
        let mut input = || generator.input().replace(' ', &" ".repeat(1 + seed as usize % 3 * 20));
        let mut inputs = vec![input()];
        let mut document =
            grammar.open(Source::new("input", &*inputs[0]), &options).expect(&inputs[0]);
        if seed % 4 == 0 {
            document.evaluation().backend.recorded().unwrap().traced();
        }
        'edits: for _ in 0..=EDITS {
            let (program, query) = (&grammar.definitions.program, grammar.definitions.result);
            let limits = options.clone().with_max_depth(400).limits;
            let tree = Some(document.input().tree.clone());
            let mut reference =
                Reference::new(program.clone(), tree, limits).with_most_steps(20_000);
            let recording = &mut document.evaluation().backend;
            let case = || format!("seed {seed}\n{text}\n{inputs:#?}");
            for context in contexts(seed).into_iter().step_by(3) {
                let expected = reference.demand(query, &context);
                if matches!(expected, Err(Stop::Limit(..))) {
                    break 'edits;
                }
                let answer = recording.demand(query, &context);
                let agrees = match (&expected, &answer) {
                    (Ok(expected), Ok(answer)) => is_identical(expected, answer),
                    (expected, answer) => expected.is_err() && answer.is_err(),
                };
                assert!(
                    agrees,
                    "at {context:?}: {}, not {}\n{}",
                    shown(&answer),
                    shown(&expected),
                    case()
                );
            }
            if let Ok(expected) = reference.survey(query, &Context::default()) {
                let found = recording
                    .survey(query, &Context::default())
                    .unwrap_or_else(|it| panic!("{it:?}\n{}", case()));
                let agrees = expected
                    .iter()
                    .zip(&found)
                    .all(|(a, b)| a.0 == b.0 && is_identical(&a.1, &b.1));
                assert!(
                    agrees && found.len() == expected.len(),
                    "{found:?}, not {expected:?}\n{}",
                    case()
                );
                compared += usize::from(inputs.len() > 1 && !found.is_empty());
            }
            drop(reference);
            inputs.push(spliced(&mut rng, document.source().text(), &input()));
            // An ambiguous text keeps the last tree, which is compared once more.
            let _ = document.replace(Source::new("input", &*inputs[inputs.len() - 1]));
        }
    }
    assert!(compared > seeds(0..80).count(), "only {compared} edits led to values");
}

/// The text with a few of its words replaced by some of another's. What no longer parses is repaired.
fn spliced(rng: &mut Rng, text: &str, other: &str) -> String {
    let mut some_words = |text: &str| {
        let ends = text
            .match_indices(' ')
            .map(|(at, _)| at + 1)
            .filter(|end| !text[*end..].starts_with(' '));
        let bounds = Vec::from_iter([0].into_iter().chain(ends));
        let first = rng.usize(..bounds.len());
        bounds[first]..bounds[(first + rng.usize(..3)).min(bounds.len() - 1)]
    };
    let (old, new) = (some_words(text), some_words(other));
    [&text[..old.start], &other[new], &text[old.end..]].concat()
}
