//! How much the engine computes and keeps, by its own counts.

use std::fmt::Write;
use std::num::NonZero;

use iag::{Grammar, Options, Program, Source, Statistics};

use crate::support::{Folder, grammar};

fn eval(program: &str, expected: &str) -> Statistics {
    let program = Program::load(Source::new("program", program)).unwrap();
    let mut evaluation = program.evaluate(&Options::default());
    assert_eq!(evaluation.result().unwrap().to_string(), expected);
    evaluation.statistics()
}

fn run(grammar: &str, input: &str, expected: &str) -> Statistics {
    let grammar = Grammar::load(Source::new("grammar", grammar)).unwrap();
    let mut evaluation =
        grammar.parse(Source::new("input", input)).unwrap().evaluate(&Options::default());
    assert_eq!(evaluation.result().unwrap().to_string(), expected);
    evaluation.statistics()
}

/// Each call of `fib(12)` counts as this many definitions.
const FIB_12: u64 = 465;
const FIB: &str = "fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2) fi;";

#[test]
fn a_part_is_computed_once_for_the_coordinates_that_it_ignores() {
    let over_time = eval(&format!("now asa now > fib(12) where {FIB} end"), "145");
    let in_a_stream_function = eval(
        &format!(
            "f(now, 12) attime 50 where f(x, k) = next x + c where c = fib(k); end; {FIB} end"
        ),
        "195",
    );
    let text = format!("sum(collect(v)); {FIB} Top -> Item*  Item -> Int  v = arity * fib(12);");
    let over_nodes = run(&text, &"1 ".repeat(50), "7200");
    for work in [over_time, in_a_stream_function, over_nodes] {
        assert!((FIB_12..2 * FIB_12).contains(&work.computed), "{work:?}");
    }
}

#[test]
fn loops_keep_as_much_after_many_turns_as_after_few() {
    let stored = |outer: u32, inner: u32| {
        let input = format!(
            "i = 0; while i < {outer} do j = 0; while j < {inner} do j = j + 1; end; i = i + 1; end;"
        );
        run(&grammar("while.iag"), &input, &format!(r#"{{"i": {outer}, "j": {inner}}}"#)).stored
    };
    let few = stored(100, 100);
    assert!(stored(2, 50_000) <= few);
    assert!(stored(20_000, 1) <= few);
}

#[test]
fn a_far_time_point_keeps_only_a_window() {
    let work = eval("s attime 100000 where s = 0 fby (s + n) mod 1000; n = 0 fby n + 1; end", "0");
    assert!(work.stored < 100 && work.computed < 200_100, "{work:?}");
}

#[test]
fn retired_cells_are_not_computed_again_and_again() {
    let backwards = "now asa (n attime 20000 - now) eq 0 where n = 0 fby n + 1; end";
    let from_the_start =
        "t attime 300 where t = 0 fby t + contemp (n asa now eq branch now); n = 0 fby n + 1; end";
    assert!(eval(backwards, "20000").computed < 5 * 20_000);
    assert!(eval(from_the_start, "44850").computed < 10 * 300);
}

#[test]
fn a_lookup_pays_for_scopes_and_not_for_depth() {
    let depth = 2000;
    let mut input = String::new();
    (0..depth).for_each(|k| write!(input, "let v{k} ").unwrap());
    (0..depth).for_each(|k| write!(input, "use v{k} ").unwrap());
    let productions = "Decl -> 'let' Id  name = lex$0;  Uses -> 'use' Id Uses  found = upasa declared ati lex$0; | .";
    let table = "agg(1, name, parsetree)";
    for text in [
        format!("sum(collect(found)); Top -> Decl* Uses  declared = {table}; {productions}"),
        format!(
            "sum(collect(found)); declared = if isroot then {table} fi; Top -> Decl* Uses {productions}"
        ),
    ] {
        let work = run(&text, &input, "2000");
        assert!(work.stored < 10 * depth, "{work:?}");
    }
}

#[test]
fn copy_rules_cost_nothing_for_each_identifier() {
    let text = "sum(collect(found)); table = parent table;
        Top -> Uses  table = length(idindex);
        Uses -> Id Uses  found = table ati lex$0; | .";
    let input: String = (1000..3000).map(|k| format!("v{k} ")).collect();
    assert!(run(text, &input, "10000").computed < 3 * 2000);
}

const ITEMS: &str = "sum(collect(v)); report warning odd;
    Top -> Item*  total = sum(collect(v));
    Item -> Int   v = number(lex); odd = if lex eq '7' then 'seven' fi;
      | 'fail'    v = fail('at ' ++ string(line));
      | 'cycle'   v = root total;
      | 'endless' v = now asa false;";

/// Large enough to be split, with these items near the start and the end.
fn items(early: &str, late: &str) -> String {
    format!("{0}{early}\n{0}{0}{late}\n7", "1\n".repeat(20_000))
}

#[test]
fn threads_change_no_output() {
    for (early, late, status) in
        [("7", "7", 0), ("fail", "fail", 1), ("1", "cycle", 3), ("cycle", "endless", 3)]
    {
        let folder = Folder::new().with("g.iag", ITEMS).with("input", items(early, late));
        let [alone, together] =
            ["1", "4"].map(|jobs| folder.iag(&["run", "g.iag", "input", "--jobs", jobs]));
        assert_eq!(alone.status, status, "{alone:?}");
        assert_eq!(alone, together);
    }
}

#[test]
fn work_that_was_never_demanded_does_not_surface() {
    let grammar = Grammar::load(Source::new("grammar", ITEMS)).unwrap();
    let input = grammar.parse(Source::new("input", items("2", "endless"))).unwrap();
    let options = Options::default().with_jobs(NonZero::new(2).unwrap()).with_max_search(u64::MAX);
    let mut evaluation = input.evaluate(&options);
    let query = evaluation.query(Source::new("query", "globally orelse(v < 2, true)")).unwrap();
    assert_eq!(evaluation.demand(&query, &iag::Context::default()).unwrap().to_string(), "false");
}

#[test]
fn a_table_that_each_declaration_extends_takes_linear_work() {
    let count = 2000;
    let (mut assignments, mut lets) = ("v0 = 0;".to_owned(), "let v0 = v0 in ".to_owned());
    for k in 1..count {
        write!(assignments, "v{k} = v{} + 1;", k / 2).unwrap();
        write!(lets, "let v{k} = v{} in ", k / 2).unwrap();
    }
    let expected = (1..count).map(|k| u64::ilog2(k) + 1).sum::<u32>().to_string();
    let state = grammar("while-ids.iag");
    let state = state.replace("tabulate(after, collect(target))", "sum(collect(after ati target))");
    let nested = |table: &str| {
        format!(
            "sum(collect(value)); Let -> 'let' Decl 'in' Let  table = {table}; opens = 1; | .
             Decl -> Id '=' Id  name = lex$0;
                value = if name eq lex$1 then 0 else (upasa table ati lex$1) + 1 fi;"
        )
    };
    let row = |after: &str| {
        format!(
            "sum(collect(value)); before = orelse(prevsib after, parent before);
             bind(table, key, x) = if idindex eq key then x else table fi;
             All -> Stat*  before = if idindex eq 'v0' then 0 fi;
             Stat -> Id '=' Int ';'  after = before;
               | Id '=' Id '+' Int ';'
                name = lex$0; names = [name]; value = before ati lex$1 + 1; after = {after};"
        )
    };
    for (text, input) in [
        (row("case idindex of name: value; default: before; end"), &assignments),
        (row("if has(names, idindex) then value else before fi"), &assignments),
        (row("bind(before, name, value)"), &assignments),
        (state, &assignments),
        (nested("if idindex eq name$0 then value$0 fi"), &lets),
        (nested("aggscope(value, name, parsetree, opens)"), &lets),
    ] {
        let work = run(&text, input, &expected);
        assert!(work.stored < 30 * count, "{work:?}\n{text}");
    }
}

#[test]
fn a_parameter_of_any_kind_is_compared_with_an_integer() {
    for (comparison, [less, equal, greater]) in [
        ("<", [1, 0, 0]),
        ("<=", [1, 1, 0]),
        ("eq", [0, 1, 0]),
        ("ne", [1, 0, 1]),
        (">=", [0, 1, 1]),
        (">", [0, 0, 1]),
    ] {
        // The recursion keeps the function from being taken in line, where its parameter would be a constant.
        let program = format!(
            "[g(1), g(2), g(3), g(1.5), g(2 ** 80), iseod(g(eod)), iserror(g(error))] where
                g(x) = f(x, 3) + 0 * f(x, 0);
                f(x, k) = if x {comparison} 2 then 1 + again(x, k) else again(x, k) fi;
                again(x, k) = if k > 0 then 0 * f(x, k - 1) else 0 fi;
            end"
        );
        eval(&program, &format!("[{less}, {equal}, {greater}, {less}, {greater}, true, true]"));
    }
}
