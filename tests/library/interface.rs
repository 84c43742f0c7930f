//! Loading, parsing, demanding and their errors.

use std::time::Instant;

use iag::{
    Context, ErrorKind, Evaluation, Grammar, Loader, Options, Program, Severity, Source, Value,
};

use crate::support::grammar;

fn source(text: &str) -> Source {
    Source::new("text", text)
}

fn evaluations(program: &str) -> [Evaluation; 2] {
    let program = Program::load(source(program)).unwrap();
    [false, true]
        .map(|reference| program.evaluate(&Options::default().with_reference_evaluator(reference)))
}

fn ask(evaluation: &mut Evaluation, expression: &str) -> Result<String, ErrorKind> {
    let value = evaluation
        .query(source(expression))
        .and_then(|query| evaluation.demand(&query, &Context::default()));
    value.map(|value| value.to_string()).map_err(|error| error.kind())
}

#[test]
fn one_grammar_serves_many_threads() {
    let grammar = Grammar::load(source(&grammar("calc.iag"))).unwrap();
    let run = |text| grammar.parse(source(text))?.evaluate(&Options::default()).result();
    let results = std::thread::scope(|scope| {
        ["1 + 2", "2 ^ 5"]
            .map(|text| scope.spawn(move || run(text)))
            .map(|thread| thread.join().unwrap())
    });
    assert_eq!(results.map(|result| result.unwrap().as_i64()), [Some(3), Some(32)]);
}

#[test]
fn values_can_be_taken_apart() {
    let loader = Loader::default().with_variable("n", source("2 ** 70"));
    let program = loader.program(source("{'k': [true, 1.5, n, {'s'}]}")).unwrap();
    let entries = program.evaluate(&Options::default()).result().unwrap().entries().unwrap();
    let (key, items) = (&entries[0].0, entries[0].1.elements().unwrap());
    assert_eq!(key.as_str().as_deref(), Some("k"));
    assert_eq!(items.iter().map(Value::kind).collect::<Vec<_>>(), ["bool", "float", "int", "set"]);
    assert_eq!(
        (items[0].as_bool(), items[1].as_f64(), items[2].as_i64()),
        (Some(true), Some(1.5), None)
    );
}

#[test]
fn answers_are_right_after_any_error() {
    for mut evaluation in evaluations("a where a = 1; loop = loop; end") {
        assert_eq!(ask(&mut evaluation, "a +"), Err(ErrorKind::Definition));
        assert_eq!(ask(&mut evaluation, "b where b = 1; c = d; end"), Err(ErrorKind::Definition));
        assert_eq!(ask(&mut evaluation, "b"), Err(ErrorKind::Definition));
        assert_eq!(ask(&mut evaluation, "loop"), Err(ErrorKind::Cycle));
        assert_eq!(ask(&mut evaluation, "a div 0"), Err(ErrorKind::Accident));
        assert_eq!(ask(&mut evaluation, "fail('no')"), Err(ErrorKind::Deliberate));
        evaluation.set_limits(&Options::default().with_deadline(Some(Instant::now())));
        assert_eq!(ask(&mut evaluation, "now asa now < 0"), Err(ErrorKind::Timeout));
        let options = Options::default();
        evaluation.set_limits(&options);
        options.monitor().interrupt();
        assert_eq!(ask(&mut evaluation, "now asa now < 0"), Err(ErrorKind::Interrupted));
        options.monitor().resume();
        assert_eq!(ask(&mut evaluation, "a + (now asa now > 5)"), Ok("7".to_owned()));
        assert_eq!(evaluation.result().unwrap().as_i64(), Some(1));
    }
}

#[test]
fn a_query_belongs_to_its_evaluation() {
    let [mut one, mut other] = evaluations("1");
    let query = one.query(source("2")).unwrap();
    other.query(source("3")).unwrap();
    assert_eq!(
        other.demand(&query, &Context::default()).unwrap_err().kind(),
        ErrorKind::Definition
    );
}

#[test]
fn reports_carry_their_places() {
    let grammar = Grammar::load(source(&grammar("scopes.iag"))).unwrap();
    let input = grammar.parse(source("{ é : int;\r\n  é = b + é; }")).unwrap();
    let reports = input.evaluate(&Options::default()).reports();
    let [report] = reports.diagnostics() else { panic!("{reports:?}") };
    let label = &report.labels()[0];
    assert_eq!(
        (reports.status(), report.severity(), report.message()),
        (1, Severity::Error, "undeclared name")
    );
    assert_eq!((label.start().line(), label.start().column()), (2, 3));
    assert_eq!(&input.source().text()[label.range()], "é = b + é;");
}
