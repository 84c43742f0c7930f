//! What a run stores, by its own counts: attributes as procedures, and cells that threads share.

use std::num::NonZero;

use iag::{Grammar, Options, Source, Statistics};

const SUM: &str = r#"v  left "+";  E -> a::E "+" b::E  v = a.v + b.v; | "(" E ")"  v = E.v; | Int  v = number(lex);"#;
const TREE: &str = r#"T -> "(" T T ")" | Id"#;

/// The work for the result and the reports.
fn run_on(jobs: usize, grammar: &str, input: &str, expected: &str) -> Statistics {
    let grammar = Grammar::load(Source::new("grammar", grammar)).unwrap();
    let options = Options::default().with_jobs(NonZero::new(jobs).unwrap());
    let mut evaluation = grammar.parse(Source::new("input", input)).unwrap().evaluate(&options);
    assert_eq!(evaluation.result().unwrap().to_string(), expected);
    assert_eq!(evaluation.reports().status(), 0);
    evaluation.statistics()
}

fn run(grammar: &str, input: &str, expected: &str) -> Statistics {
    run_on(1, grammar, input, expected)
}

fn balanced(levels: u32, leaf: &str, between: &str) -> String {
    (0..levels).fold(leaf.to_owned(), |half, _| format!("({half} {between} {half})"))
}

#[test]
fn a_synthesized_attribute_with_one_reader_is_not_stored() {
    let deep = format!("{}1{}", "(1 + ".repeat(8191), ")".repeat(8191));
    for input in [balanced(13, "1", "+"), ["1"; 8192].join("+"), deep] {
        let work = run(SUM, &input, "8192");
        assert!(work.stored < 100 && work.computed < 3 * 8192 + 100, "{work:?}");
    }
}

#[test]
fn a_counter_that_is_threaded_through_a_tree_is_not_stored() {
    let named = r#"total  S -> T  T.before = 0; total = T.after;
        T -> "(" a::T b::T ")"  a.before = before; b.before = a.after; after = b.after; | Id  after = before + 1;"#;
    let global = format!(
        "total  before = orelse(prevsib after, parent before);
         after = if arity eq 0 then before + 1 else lastchild(after) fi;
         S -> T  before = 0; total = T.after;  {TREE}"
    );
    for grammar in [named, &global] {
        let work = run(grammar, &balanced(13, "x", ""), "8192");
        assert!(work.stored < 100, "{work:?}\n{grammar}");
    }
}

#[test]
fn a_second_reader_that_was_not_foreseen_at_most_doubles_the_work() {
    let twice = r#"v mod 10  S -> Id  v = 1; | S Id  v = (S.v + S.v) mod 10;"#;
    assert!(run(twice, &"x ".repeat(5001), "6").computed < 2 * 5100);
    let nested = r#"sum(collect(v))  S -> Id  v = 1; | S Id  v = S.v + 1;"#;
    assert!(run(nested, &"x ".repeat(5000), "12502500").computed < 5100);
}

#[test]
fn what_a_report_reads_is_kept_from_the_result() {
    let grammar = SUM.replace("left", "report error if v < 0 then 'negative' fi;  left");
    let input = balanced(10, "1", "+");
    let (alone, reported) = (run(SUM, &input, "1024"), run(&grammar, &input, "1024"));
    // The report itself counts once at each node, and the leaves' tokens are nodes too.
    assert!(reported.computed <= 2 * alone.computed + 1024, "{alone:?} {reported:?}");
}

#[test]
fn more_threads_do_not_store_a_chain_again() {
    let grammar = "length(collect(twice))  S -> I*  I -> Id
        before = orelse(prevsib after, {}); after = put(before, lex, 1); twice = if has(before, lex) then lex fi;";
    let input = String::from_iter((0..20_000).map(|number| format!("name{number} ")));
    let (alone, helped) = (run(grammar, &input, "0"), run_on(16, grammar, &input, "0"));
    assert!(helped.stored < alone.stored + alone.stored / 4, "{alone:?} {helped:?}");
}
