//! Depth never overflows the stack, and never costs quadratic time: at these sizes that would hang.

use crate::support::{Folder, Outcome, grammar};

const DEEP: usize = 200_000;

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
}

fn run(grammar: &str, input: &str, flags: &[&str]) -> Outcome {
    Folder::new()
        .with("g.iag", grammar)
        .with("input", input)
        .iag(&[&["run", "g.iag", "input"], flags].concat())
}

fn eval(program: &str) -> Outcome {
    Folder::new().with("p.ifadl", program).iag(&["eval", "p.ifadl"])
}

#[test]
fn nested_parentheses_in_an_input() {
    run(&grammar("sum.iag"), &nested("(1 + ", "1", ")", DEEP), &[]).prints("200001\n");
}

#[test]
fn unclosed_parentheses_in_an_input() {
    run(&grammar("sum.iag"), &"(".repeat(DEEP), &[]).fails(1, &["input:1:200001"]);
}

#[test]
fn a_right_recursive_list_of_statements() {
    let input = "x = 0;".to_owned() + &"x = x + 1;\n".repeat(DEEP);
    run(&grammar("while.iag"), &input, &[]).prints("{\"x\": 200000}\n");
}

#[test]
fn nested_while_loops() {
    let open: String = (0..200)
        .map(|loop_| format!("v{loop_} = 1; while v{loop_} > 0 do v{loop_} = 0; "))
        .collect();
    let input = format!("n = 0; {open} n = n + 1; {}", "end; ".repeat(200));
    run(&grammar("while.iag"), &input, &["-e", "get(after, 'n')"]).prints("1\n");
}

#[test]
fn walks_texts_and_indexes_at_every_level() {
    let at_every_level = |value: &str| {
        let text = format!("sum(collect(v))\nList -> Int List v = {value}; | . end-mark = 1;");
        run(&text, &"1 ".repeat(DEEP / 2), &[])
    };
    at_every_level("length(collect(end-mark))").prints("100000\n");
    at_every_level("if globally parsetree then 1 fi").prints("100000\n");
    at_every_level("length(lex)").prints("10000000000\n");
    at_every_level("if not isroot then arity atn tail(index) fi").prints("199998\n");
    at_every_level("number(lex atn (0 :: index))").prints("100000\n");
}

#[test]
fn values_that_share_their_parts_are_compared() {
    let twins = "where a = [] fby [a, a]; b = [] fby [b, b]; end";
    eval(&format!("[a eq b, [a, 1] eq [b, 2], length({{a, b}})] attime 200 {twins}"))
        .prints("[true, false, 1]\n");
}

#[test]
fn a_late_time_point() {
    eval("s attime 1000000 where s = 0 fby s + 2; end").prints("2000000\n");
}

#[test]
fn a_deep_list_is_printed_compared_and_dropped() {
    let lists = "where a = [] fby [a]; b = [] fby [b]; end";
    eval(&format!("a attime 200000 {lists}")).prints(&(nested("[", "[]", "]", DEEP) + "\n"));
    eval(&format!("length({{a, b}}) attime 200000 {lists}")).prints("1\n");
}

#[test]
fn nested_parentheses_in_a_program() {
    eval(&nested("(", "1", ")", DEEP)).prints("1\n");
}

#[test]
fn nested_forms_in_a_program() {
    let depth = DEEP / 10;
    let list = nested("[", "", "]", depth);
    eval(&list).prints(&(list.clone() + "\n"));
    eval(&nested("abs(", "-1", ")", depth)).prints("1\n");
    eval(&nested("if true then ", "1", " fi", depth)).prints("1\n");
    eval(&nested("case 1 of 1: ", "2", " end", depth)).prints("2\n");
    eval(&nested("x + 1 where x = ", "0", "; end", depth)).prints(&format!("{depth}\n"));
}

#[test]
fn long_chains_in_a_program() {
    eval(&nested("1 + ", "0", "", DEEP)).prints("200000\n");
    eval(&format!("length({})", nested("1 :: ", "nil", "", DEEP))).prints("200000\n");
    eval(&nested("not ", "true", "", DEEP)).prints("true\n");
    eval(&format!("if false then 0 {} else 1 fi", "elseif false then 0 ".repeat(DEEP)))
        .prints("1\n");
}

#[test]
fn mistakes_deep_in_a_program() {
    let depth = DEEP / 10;
    eval(&"(".repeat(depth)).fails(2, &["expected an expression"]);
    eval(&"x where x = ".repeat(depth)).fails(2, &["expected an expression"]);
    eval(&nested("unknown + ", "1", "", DEEP)).fails(2, &["199900 more messages"]);
}

#[test]
fn a_grammar_nested_a_million_deep_is_refused() {
    run(&(nested("(", "1", ")", 1_000_000) + "\nTop -> Int"), "1", &[])
        .fails(2, &["nested more than"]);
}

#[test]
fn a_production_with_many_optional_parts() {
    let parts: String = (0..40).map(|part| format!(" 'k{part}'? ('a' | 'b')")).collect();
    let input = "k0 ".to_owned() + &"a ".repeat(39) + "k39 b";
    run(&format!("sum(children(arity))\nTop -> {parts}"), &input, &[]).prints("2\n");
}

#[test]
fn exponentially_many_trees_are_refused() {
    run("1\nExpr -> Expr '+' Expr | Int", &nested("1 + ", "1", "", 200), &[])
        .fails(1, &["ambiguous"]);
}

#[test]
fn a_question_that_climbs_a_deep_tree_from_every_leaf() {
    let grammar = "sum(collect(if label eq 'Id' then find(lex) fi))  find(name) = parent find(name);
        S -> L  find(name) = 1;  L -> Id | L Id  find(name) = if name eq 'y' then 2 else parent find(name) fi;";
    run(grammar, &"x ".repeat(DEEP), &[]).prints("200000\n");
}

#[test]
fn a_recursion_with_a_lazy_argument_takes_little_memory_for_its_depth() {
    let program =
        "f(1000000, []) where f(n, l) = if n eq 0 then 0 else 1 + f(n - 1, [l, n]) fi; end";
    Folder::new().iag(&["eval", "-e", program, "--max-memory", "200M"]).prints("1000000\n");
}
