//! Damaged grammars and inputs end with one of the four statuses, and never with a panic.
//!
//! To search for longer: `PROPTEST_CASES=100000 PROPTEST_RNG_SEED=7 cargo test --test end_to_end mutations`.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use iag::editor::{Answers, GrammarFile, InputFile};
use iag::{Context, Diagnostic, Error, Loader, Options, Program, Severity, Source, Style};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::{self, Folder};

/// Parted by spaces.
const FRAGMENTS: &str = "( ) [ ] { } ; , : . | -> = $ $0 $9 * + ? - ** :: ++ < % \\ \" ' ` '' 'x' `x*` `(` 0 1e999 \
    99999999999999999999 if then elseif else fi case of default where end eod error not next fby asa ati atn parent \
    upasa contemp branch prec left token skip nested soft report whitespace none Id Int lex index collect( agg( \
    := => *. ?. ?x \\( for in import layout until tight ignore before describe start longest prefer editor graft( fatal \
    é 😀 “ \u{a0} \u{feff} \0 \r \t \n \u{1b} \u{2028} \u{301}";

/// A grammar and its input, or a program; and then the name of its file, which imports start from.
type Sample = (String, Option<String>, String);

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let mut samples = Vec::new();
    for path in support::case_files() {
        let cases: toml::Table = fs::read_to_string(path).unwrap().parse().unwrap();
        for case in cases.values().filter(|case| case.get("status").is_none()) {
            let text = |key| case.get(key).and_then(toml::Value::as_str).map(String::from);
            let grammar =
                text("source").or_else(|| text("grammar").as_deref().map(support::grammar));
            let source = grammar.or(text("eval")).or(text("program"));
            samples.extend(source.map(|it| (it, text("input"), "text".to_owned())));
        }
    }
    samples.sort();
    samples
});

/// Each grammar of the examples, with each input beside it.
static EXAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let files = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: &Path| fs::read_to_string(path).unwrap();
    let mut samples = Vec::new();
    for folder in files(&support::root().join("examples")).filter(|path| path.is_dir()) {
        for grammar in files(&folder).filter(|path| path.extension().is_some_and(|it| it == "iag"))
        {
            let inputs =
                files(&folder).filter(|path| path.with_added_extension("expected").exists());
            let name = grammar.display().to_string();
            samples.extend(inputs.map(|input| (read(&grammar), Some(read(&input)), name.clone())));
        }
    }
    samples.sort();
    samples
});

#[derive(Clone, Debug)]
enum Edit {
    Insert(&'static str),
    Remove(usize),
    /// Takes the word from another place of the same text.
    Replace(Index),
}

fn apply(text: &str, edits: Vec<(Index, Edit)>) -> String {
    let mut words: Vec<&str> = text.split_inclusive(|it: char| !it.is_alphanumeric()).collect();
    for (place, edit) in edits {
        let at = place.index(words.len() + 1);
        match edit {
            Edit::Insert(fragment) => drop(words.splice(at..at, [fragment, " "])),
            Edit::Remove(count) => drop(words.drain(at..words.len().min(at + count))),
            Edit::Replace(other) if at < words.len() => words[at] = words[other.index(words.len())],
            Edit::Replace(_) => {}
        }
    }
    words.concat()
}

fn damaged() -> impl Strategy<Value = Sample> {
    let edit = prop_oneof![
        select(FRAGMENTS.split(' ').collect::<Vec<_>>()).prop_map(Edit::Insert),
        (1..6_usize).prop_map(Edit::Remove),
        any::<Index>().prop_map(Edit::Replace),
    ];
    let edits = prop::collection::vec((any::<Index>(), edit), 1..4);
    let sample = prop_oneof![9 => select(&SAMPLES[..]), 1 => select(&EXAMPLES[..])];
    (sample, edits, any::<bool>()).prop_map(|((text, input, name), edits, in_input)| match input {
        Some(input) if in_input => (text, Some(apply(&input, edits)), name),
        _ => (apply(&text, edits), input, name),
    })
}

fn loader() -> Loader {
    Loader::default().with_imports(|import| {
        let text = fs::read_to_string(import.name()).map_err(|error| error.to_string())?;
        Ok(Source::new(import.name(), text))
    })
}

fn limits() -> Options {
    Options::default()
        .with_max_search(200)
        .with_max_depth(2000)
        .with_max_memory(256 << 20)
        .with_deadline(Some(Instant::now() + Duration::from_secs(1)))
}

/// Asks all that an editor can at one cursor, and checks that each answer is a part of its file.
fn ask_everything(file: &mut dyn Answers, source: &Source, cursor: Index) {
    let text = source.text();
    let offset = text.floor_char_boundary(cursor.index(text.len() + 1));
    let mut places = file.definitions(offset).unwrap_or_default();
    places.extend(file.occurrences(offset).into_iter().flatten().map(|it| it.place));
    for place in places {
        assert!(place.source.text().get(place.range.clone()).is_some(), "{place:?}");
    }
    let mut ranges = file.selections(offset);
    ranges.extend(file.folds().into_iter().map(|it| it.range));
    ranges.extend(file.hover(offset).into_iter().flatten().map(|it| it.range));
    ranges.extend(file.completions(offset).map(|it| it.range));
    ranges.extend(file.outline().into_iter().flatten().flat_map(|it| [it.range, it.name_range]));
    let highlights = file.highlights().unwrap_or_default();
    assert!(highlights.is_sorted_by(|a, b| a.range.end <= b.range.start), "{highlights:?}");
    ranges.extend(highlights.into_iter().map(|it| it.range));
    for range in ranges {
        assert!(text.get(range.clone()).is_some(), "{range:?}");
    }
    drop((file.refuse_rename(offset, "renamed"), file.diagnostics()));
}

/// Runs a sample, and gives every message that is no error's.
fn run((text, input, name): Sample) -> Result<Vec<Diagnostic>, Error> {
    let options = limits();
    let (mut messages, mut evaluation);
    if let Some(input) = input {
        let grammar = loader().grammar(Source::new(name, text))?;
        messages = grammar.warnings().to_vec();
        evaluation = grammar.parse_with(Source::new("input", input), &options)?.evaluate(&options);
    } else {
        let program = Program::load(Source::new("program", text))?;
        (messages, evaluation) = (program.warnings().to_vec(), program.evaluate(&options));
    }
    messages.extend_from_slice(evaluation.reports().diagnostics());
    let value = evaluation.demand(&evaluation.result_query(), &Context::default().at_time([2]))?;
    evaluation.print(&value, Style::Json)?;
    Ok(messages)
}

fn config(cases: u32) -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        (config.cases, config.rng_seed) = (cases, RngSeed::Fixed(1));
    }
    config
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn the_library_explains_every_failure(sample in damaged()) {
        let outcome = run(sample);
        if let Err(error) = &outcome {
            prop_assert!(error.diagnostics().iter().any(|it| it.severity() == Severity::Error), "no reason given");
        }
        for message in outcome.as_deref().unwrap_or_else(|error| error.diagnostics()) {
            prop_assert!(!message.labels().is_empty(), "no place for {message}");
            let place = message.labels()[0].start();
            for text in [message.draw(false), message.to_string()] {
                prop_assert!(text.contains(&format!(":{place}")), "{text}");
                prop_assert!(!text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
            }
        }
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn an_editor_gets_answers_within_the_file((text, input, name) in damaged(), cursor: Index) {
        let source = Source::new(name, text);
        ask_everything(&mut GrammarFile::new(source.clone(), &loader(), input.is_some()), &source, cursor);
        if let (Ok(grammar), Some(input)) = (loader().grammar(source), input) {
            let (mut file, input) = (InputFile::new(grammar), Source::new("input", input));
            file.set_limits(&limits());
            file.set_text(input.clone()).unwrap();
            ask_everything(&mut file, &input, cursor);
        }
    }

    #[test]
    fn the_command_ends_with_one_of_four_statuses((text, input, _) in damaged()) {
        let command: &[&str] = if input.is_some() { &["run", "text", "input"] } else { &["eval", "text"] };
        let limits = ["--max-search", "200", "--max-depth", "2000", "--max-memory", "256M", "--timeout", "2"];
        let folder = Folder::new().with("text", text).with("input", input.unwrap_or_default());
        let outcome = folder.iag(&[command, &limits].concat());
        prop_assert!((0..=3).contains(&outcome.status), "{outcome:?}");
        prop_assert_eq!(outcome.status != 0, outcome.err.contains("error: "), "{:?}", outcome);
    }
}
