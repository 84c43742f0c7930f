//! Each workload at a tenth of its size, and each way in which the warehouse keeps values.

mod workloads;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use iag::{Evaluation, Grammar, Options, Program, Source};

fn answer(mut evaluation: Evaluation) -> String {
    evaluation.result().unwrap().to_string()
}

/// Parses the text once, and gives a way to evaluate it afresh.
fn prepared(grammar: Option<&str>, result: Option<&str>, text: &str) -> Box<dyn Fn() -> String> {
    let (text, options) = (Source::new("text", text), Options::default());
    let Some(grammar) = grammar else {
        let program = Program::load(text).unwrap();
        return Box::new(move || answer(program.evaluate(&options)));
    };
    let mut grammar = Grammar::load(Source::new("grammar", grammar)).unwrap();
    if let Some(result) = result {
        grammar = grammar.with_result(Source::new("result", result)).unwrap();
    }
    let input = grammar.parse(text).unwrap();
    Box::new(move || answer(input.evaluate(&options)))
}

fn workloads(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("workload");
    for name in workloads::NAMES {
        let workload = workloads::make(name, 0.1);
        let evaluate = prepared(workload.grammar, workload.result, &workload.text);
        assert_eq!(evaluate(), workload.answer, "{name}");
        group.bench_function(name, |bencher| bencher.iter(&evaluate));
    }
}

fn warehouse(criterion: &mut Criterion) {
    const CELLS: u64 = 100_000;
    let count = "n = 0 fby n + 1";
    let items = "1 ".repeat(CELLS as usize);
    let by_node = "sum(collect(v)); Top -> Item*  Item -> Int  v = arity;";
    let cases = [
        ("by-node", Some(by_node), items),
        ("by-time-retired", None, format!("n attime {CELLS} where {count}; end")),
        ("by-time-kept", None, format!("now asa (n attime {CELLS} - now) eq 0 where {count}; end")),
        (
            "by-nested-time",
            None,
            format!(
                "now asa contemp (now asa d > 9) + now > {CELLS} div 10 where d = branch now * 0 fby d + 1; end"
            ),
        ),
        (
            "by-identifier",
            None,
            format!("now asa v ati string(now) eq {CELLS} where v = number(idindex); end"),
        ),
    ];
    let mut group = criterion.benchmark_group("warehouse");
    group.throughput(Throughput::Elements(CELLS));
    for (name, grammar, text) in cases {
        let evaluate = prepared(grammar, None, &text);
        group.bench_function(name, |bencher| bencher.iter(&evaluate));
    }
}

criterion_group!(benches, workloads, warehouse);
criterion_main!(benches);
