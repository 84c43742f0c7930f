//! The flags and statuses of `iag check`, and texts that are large or deep.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{self, Folder};

pub const TESTS: &[(&str, fn())] = &[
    ("command::only_denied_warnings_fail", only_denied_warnings_fail),
    ("command::errors_fail_and_give_no_class", errors_fail_and_give_no_class),
    ("command::json_holds_everything", json_holds_everything),
    ("command::standard_input_is_told_by_its_text", standard_input_is_told_by_its_text),
    ("command::free_variables_can_be_given", free_variables_can_be_given),
    ("command::running_does_not_check", running_does_not_check),
    ("command::a_large_grammar_is_decided", a_large_grammar_is_decided),
    ("command::the_exact_test_has_a_budget", the_exact_test_has_a_budget),
    ("command::deep_and_doubling_texts_end", deep_and_doubling_texts_end),
];

const UNREAD: &str = "n\nTop -> Int\n  n = 1;\n  spare = 2;\n";
const CLEAN: &str = "class: strongly non-circular\n";

fn check(text: &str, flags: &[&str]) -> support::Outcome {
    Folder::new().with("g.iag", text).iag(&[&["check", "g.iag"], flags].concat())
}

fn only_denied_warnings_fail() {
    check(UNREAD, &[]).fails(0, &["g.iag:4:3", "never read"]);
    check(UNREAD, &["--deny-warnings"]).fails(2, &["never read"]);
    check(UNREAD, &["--deny-warnings", "--max-reports", "0"]).fails(2, &["1 more message"]);
    check(&support::grammar("scopes.iag"), &["--deny-warnings"]).fails(0, &["note"]);
}

fn errors_fail_and_give_no_class() {
    let outcome = check("n\nTop -> Int n = m;", &[]);
    outcome.fails(2, &["unknown name `m`"]);
    assert_eq!(outcome.out, "");
    Folder::new().iag(&["check", "absent.iag"]).fails(2, &["no such file"]);
    let outcome = Folder::new().iag(&["check", "absent.iag", "--json"]);
    let object: Value = serde_json::from_str(&outcome.out).unwrap();
    assert_eq!((outcome.status, &object["class"]), (2, &Value::Null));
    assert_eq!(object["findings"][0]["message"], "cannot read absent.iag: no such file");
}

fn json_holds_everything() {
    let read = |text, flags: &[&str], status| {
        let outcome = check(text, flags);
        assert_eq!((outcome.status, outcome.err.as_str()), (status, ""));
        serde_json::from_str::<Value>(&outcome.out).unwrap()
    };
    let all = read(UNREAD, &["--json", "--dependencies"], 0);
    assert_eq!(all["class"], "strongly non-circular");
    assert_eq!(all["dependencies"][0], json!({"symbol": "Top", "attribute": "n", "needs": []}));
    let finding = &all["findings"][0];
    assert_eq!(
        [&finding["severity"], &finding["line"], &finding["column"]],
        [&json!("warning"), &json!(4), &json!(3)]
    );
    read(UNREAD, &["--json", "--deny-warnings"], 2);

    let refused = read("m\nTop -> Int", &["--json"], 2);
    assert_eq!(
        (&refused["class"], &refused["findings"][0]["severity"]),
        (&Value::Null, &json!("error"))
    );
}

fn standard_input_is_told_by_its_text() {
    let check = |text| support::run(Folder::new().command(&["check", "-"]).current_dir("."), text);
    check("lex\nTop -> Int").prints(CLEAN);
    check("x where x = 0 fby x + 1; end").prints(CLEAN);
    check("x + 1").fails(2, &["unknown name `x`"]);
    check("lex\nTop -> Itn").fails(2, &["unknown symbol `Itn`"]);
}

fn free_variables_can_be_given() {
    let grammar = "a\nTop -> Int  a = if looping then a else 0 fi;";
    check(grammar, &["--let", "looping=false"]).prints(CLEAN);
    assert_eq!(check(grammar, &["--let", "looping=true"]).out, "class: circular\n");
}

fn running_does_not_check() {
    Folder::new().with("g.iag", UNREAD).with("in", "7").iag(&["run", "g.iag", "in"]).prints("1\n");
}

/// Three hundred productions, with scopes, copy rules and guards.
fn a_large_grammar_is_decided() {
    let mut text = String::from(
        "[code, collect(fault)]
        env = parent env;
        depth = if isroot then 0 else parent depth + 1 fi;
        code = join(children(code), ' ');
        Top -> Decl* '.' E0*  env = {};  declared = agg(type, name, parsetree);
        Decl -> Id ':' Id  name = lex$0;  type = lex$1;\n",
    );
    for level in 0..30 {
        let (next, last) = ((level + 1) % 30, (level + 7) % 30);
        writeln!(
            text,
            "E{level} -> 'v{level}' Id  type = orelse(get(env, lex$0), upasa declared ati lex$0);"
        )
        .unwrap();
        for form in 1..10 {
            writeln!(
                text,
                "  | 'k{level}_{form}' E{next} E{last} {{E{level} ','}}* ';'
                env$1 = put(parent env, 'n{form}', type$0);
                type = if type$0 eq 't{form}' then type$1 elseif arity$2 eq 0 then 'none' else child(type, 0)$2 fi;
                fault = if type$0 ne type$1 and depth > {form} then 'mixed' fi;"
            )
            .unwrap();
        }
    }
    check(&text, &["--deny-warnings"]).prints(CLEAN);
    let outcome = check(
        &text
            .replace("type = lex$1;", "type = root type;")
            .replace("env = {};", "env = {}; type = lastchild(type)$1;"),
        &[],
    );
    assert_eq!(outcome.out, "class: circular\n", "{}", outcome.err);
}

/// Each subtree permutes its inputs, so there are as many dependency graphs as permutations.
fn the_exact_test_has_a_budget() {
    const WIDTH: usize = 10;
    let each = |write: &dyn Fn(usize) -> String| (0..WIDTH).map(write).collect::<String>();
    let through = |to: &dyn Fn(usize) -> usize| {
        each(&|k| format!("i{k}$0 = parent i{}; s{k} = s{k}$0;", to(k)))
    };
    let text = format!(
        "[{} 0]\nTop -> X  i0$0 = s0; {}\nX -> 'r' X {} | 's' X {} | 'p' {} | 'q' {}",
        each(&|k| format!("s{k}$0,")),
        each(&|k| if k > 1 { format!("i{k}$0 = 0;") } else { String::new() }) + "i1$0 = 0;",
        through(&|k| if k == 0 { 0 } else { k % (WIDTH - 1) + 1 }),
        through(&|k| [0, 2, 1].get(k).copied().unwrap_or(k)),
        each(&|k| format!("s{k} = i{k};")),
        each(&|k| format!("s{k} = 0;")),
    );
    // Only the first pair can form a cycle, and so only that is looked at.
    assert_eq!(check(&text, &[]).out, "class: circular\n");

    let feedback = each(&|k| format!("i{k}$0 = t; "));
    let text = format!(
        "t$0\nTop -> X  {feedback} j$0 = [{} 0];\nX -> 'r' X {} t = 0; j$0 = 0; | 's' X {} t = 0; j$0 = 0; | 'p' {} t = 0; | 'q' {} t = j;",
        each(&|k| format!("s{k},")),
        through(&|k| (k + 1) % WIDTH),
        through(&|k| [1, 0].get(k).copied().unwrap_or(k)),
        each(&|k| format!("s{k} = i{k};")),
        each(&|k| format!("s{k} = 0;")),
    );
    let outcome = check(&text, &["--deny-warnings"]);
    outcome.fails(0, &["the budget leaves the class undecided"]);
    assert_eq!(outcome.out, "class: undecided\n");
}

fn deep_and_doubling_texts_end() {
    const DEPTH: usize = 5_000;
    check(&format!("n\nTop -> Int  m = 1;  n = m{};", " + m".repeat(DEPTH)), &[]).prints(CLEAN);

    let chain: String = (0..DEPTH).map(|k| format!("  a{k} = a{};\n", k + 1)).collect();
    check(&format!("a0\nTop -> Int\n{chain}  a{DEPTH} = 1;"), &[]).prints(CLEAN);
    let ring = check(&format!("a0\nTop -> Int\n{chain}  a{DEPTH} = a0;"), &[]);
    assert_eq!(ring.out, "class: circular\n");

    let calls: String = (0..60).map(|k| format!("f{}(x) = f{k}(f{k}(x + 1));\n", k + 1)).collect();
    check(&format!("f60(n)\nf0(x) = x;\n{calls}Top -> Int  n = 1;"), &[]).prints(CLEAN);

    let halves: String = (0..70).map(|k| format!("S{k} -> S{0} S{0}\n", k + 1)).collect();
    let endless = check(&format!("a\nTop -> S0  a = a;\n{halves}S70 -> Int"), &[]);
    assert_eq!(endless.out, "class: undecided\n", "no input is short enough to run");
}
