//! A document after edits: its answers, and the work that they took.

use std::ops::Range;

use fastrand::Rng;
use iag::{Diagnostic, Document, Error, ErrorKind, Evaluation, Grammar, Options, Source};

use crate::support::grammar;

/// Reads `lex`, `line`, `column`, `index` and the siblings, in all three dimensions.
const PLACES: &str = r#"
    [collect(seen), tabulate(table, ["a", "b", "c"]), count attime 2]
    report warning repeated;
    report error if label eq "Item" and line mod 3 eq 0 then "at " ++ join(index, " ") fi;
    skip nested "/*" "*/";
    Top -> Item*
        table = agg(worth, name, parsetree);
        count = 0 fby count + length(collect(name));
    Item -> Id "=" Int ";"
        name = lex$0;
        worth = number(lex$1);
        repeated = if same(prevsib name, name) then name ++ " again" fi;
        seen = [line, column, nextsib lex, (root table) ati name, arity attime worth mod 3];
      | "{" Item* "}"
        seen = [index, length(lex), lastchild(arity)];
"#;

const ASSIGNMENTS: [&str; 5] = ["a = 1;\n", "b = 2; ", "c = 3;\n", "{ a = 4; }\n", "/* é */"];
const BLOCKS: [&str; 7] = [
    "a : int;\n",
    "b : char;\n",
    "a = a + b;\n",
    "c = a + a;\n",
    "{ a : char; a = a + c; }\n",
    "{ }\n",
    "{ c : int;\n{ c = c + a; }\n}\n",
];
const LOOPS: [&str; 5] = [
    "a = 1;\n",
    "b = a + 2;\n",
    "c = b * a;\n",
    "c = 2; while c > 0 do\nc = c - 1;\nend;\n",
    "if a > 1 then\nb = 7;\nelse\nb = c;\nend;\n",
];
const PIECES: [&str; 14] =
    ["a", "b", "c", "1", "2", " ", "\n", ";", "=", "{", "}", "/*", "*/", "é"];

fn load(text: &str) -> Grammar {
    Grammar::load(Source::new("grammar", text)).unwrap()
}

fn open(grammar: &str, input: &str) -> Document {
    let mut document =
        load(grammar).open(Source::new("input", input), &Options::default()).unwrap();
    answers(document.evaluation());
    document
}

fn messages(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|message| message.to_json() + "\n").collect()
}

/// The result and the reports, with all their places.
fn answers(evaluation: &mut Evaluation) -> String {
    let failure = |error: &Error| match error.kind() {
        // Where a limit strikes depends on what is known already.
        ErrorKind::Limit => "a limit".to_owned(),
        _ => messages(error.diagnostics()),
    };
    let result =
        evaluation.result().map_or_else(|error| failure(&error), |value| value.to_string());
    let reports = evaluation.reports();
    format!(
        "{result}\n{}{}",
        messages(reports.diagnostics()),
        reports.stop().map(failure).unwrap_or_default()
    )
}

/// Replaces the first `old` by `new`. Returns the result, and the definitions that it took.
fn change(document: &mut Document, old: &str, new: &str) -> (String, u64) {
    let start = document.source().text().find(old).unwrap();
    let before = document.evaluation().statistics().computed;
    document.edit(start..start + old.len(), new).unwrap();
    let result = answers(document.evaluation()).lines().next().unwrap().to_owned();
    (result, document.evaluation().statistics().computed - before)
}

fn random_edit<'a>(rng: &mut Rng, text: &str, lines: &[&'a str]) -> (Range<usize>, &'a str) {
    let at = text.floor_char_boundary(rng.usize(..=text.len()));
    let line = text[..at].rfind('\n').map_or(0, |before| before + 1);
    let next = |length| at..text.floor_char_boundary(at + length);
    match rng.u8(0..8) {
        0 | 1 => (line..line, lines[rng.usize(..lines.len())]),
        2 => (line..text[line..].find('\n').map_or(line, |end| line + end + 1), ""),
        3 => (next(rng.usize(1..3)), ""),
        4 | 5 => (next(rng.usize(0..2)), PIECES[rng.usize(..PIECES.len())]),
        _ => match text[at..].find(['a', 'b', 'c', '1', '2']) {
            Some(distance) => (at + distance..at + distance + 1, PIECES[rng.usize(..5)]),
            None => (next(0), " "),
        },
    }
}

/// `IAG_TEST_SCALE=100` makes it go on a hundred times as long.
fn agrees_with_fresh_runs(grammar: &str, start: &str, lines: &[&str]) {
    let scale: u64 = std::env::var("IAG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let (grammar, options) = (load(grammar), Options::default().with_max_search(60));
    let mut parsed = 0;
    for seed in 0..6 * scale {
        let mut rng = Rng::with_seed(seed);
        let mut document = grammar.open(Source::new("input", start), &options).unwrap();
        for _ in 0..60 {
            let before = document.input().source().text().to_owned();
            let (range, new) = random_edit(&mut rng, document.source().text(), lines);
            let found = document.edit(range, new).map(|()| answers(document.evaluation()));
            let text = document.source().text().to_owned();
            let fresh = grammar
                .parse(Source::new("input", &text))
                .map(|it| answers(&mut it.evaluate(&options)));
            let [found, fresh] =
                [found, fresh].map(|it| it.map_err(|error| messages(error.diagnostics())));
            assert_eq!(found, fresh, "seed {seed}, from {before:?} to {text:?}");
            parsed += usize::from(found.is_ok());
            if found.is_err() && rng.u8(0..4) > 0 {
                document.replace(Source::new("input", before)).unwrap();
            }
        }
    }
    assert!(parsed > 60, "only {parsed} edits left a text that parses");
}

#[test]
fn random_edits_under_places_and_siblings() {
    agrees_with_fresh_runs(PLACES, &ASSIGNMENTS.concat(), &ASSIGNMENTS);
}

#[test]
fn random_edits_under_scopes() {
    agrees_with_fresh_runs(
        &grammar("scopes.iag"),
        &format!("{{\n{}}}\n", BLOCKS.concat()),
        &BLOCKS,
    );
}

#[test]
fn random_edits_under_loops() {
    agrees_with_fresh_runs(&grammar("while.iag"), &LOOPS.concat(), &LOOPS);
    agrees_with_fresh_runs(&grammar("while-ids.iag"), &LOOPS[..4].concat(), &LOOPS[..4]);
    let lines =
        ["a = b + c;\n", "while a {\nb = a + a;\n}\n", "while b { while c { c = b + a; } }\n"];
    agrees_with_fresh_runs(&grammar("live.iag"), &format!("{{\n{}}}", lines.concat()), &lines);
}

#[test]
fn random_edits_under_aggregates_over_time() {
    let lines = ["a = b + 1;\n", "b = 2;\n", "c = a + b;\n"];
    for name in ["constants-agg.iag", "constants-map.iag"] {
        agrees_with_fresh_runs(&grammar(name), &lines.concat(), &lines);
    }
}

/// A checker that passes its table down the tree, and one that asks up it.
const CALLS: &str = r#"
    [check({}), collect(found), [x for x in collect(uses) if x ne []]]
    report warning if found eq eod and label eq "Use" then {"message": "unknown", "at": parent index} fi;
    find(name) = if not isroot then parent find(name) fi;
    all(env, i) = if i eq arity then 0 else n + all(later, i + 1) fi where [later, n] := child(check(env), i); end;
    Top -> Item*
        check(env) = Item.all(env, 0);
        users = aggall(index, declared, parsetree);
    Item -> Id "=" Int ";"
        check(env) = [put(env, Id.lex, number(Int.lex)), 0];
        defines(name) = if name eq Id.lex then index fi;
        uses = root users ati index;
        Id.place = [offset, endline];
        worth = n + head(Id.place) where n := number(Int.lex); end;
      | Use ";"
        check(env) = [env, orelse(get(env, Use.lex), 100)];
      | "{" Item* "}"
        check(env) = [env, Item.all(env, 0)];
        find(name) = case Item*.defines(name) of ?one :: ?: one; default: parent find(name); end;
        Item[i].rank = i * arity;
    Use -> Id   declared = find(lex);  found = [declared.worth, orelse(parent rank, -1)];
    "#;

#[test]
fn random_edits_under_calls_held_names_and_items() {
    let lines =
        ["a = 1;\n", "b = 2; a;\n", "c;\n", "{ c = 3; a; c; }\n", "{ b;\n{ a = 2; a; b; }\n}\n"];
    agrees_with_fresh_runs(CALLS, &format!("{{\n{}}}\n", lines.concat().repeat(2)), &lines);
}

#[test]
fn calls_with_a_table_are_made_again_only_above_an_edit() {
    let grammar = "count({'a': 1})
        Top -> Item*               count(env) = sum(Item*.count(put(env, 'b', 2)));
        Item -> '{' Item* '}'      count(env) = sum(Item*.count(put(env, 'c', 3)));
          | Id                     count(env) = get(env, lex);";
    let computed = |blocks: usize| {
        let block = format!("{{ {} }}\n", "b ".repeat(40));
        let mut document = open(grammar, &format!("{0} {{ a {0} }} {0}", block.repeat(blocks)));
        let (result, computed) = change(&mut document, "a", "c");
        assert_eq!(result, (3 + 3 * 80 * blocks).to_string());
        computed
    };
    let (few, many) = (computed(2), computed(100));
    assert!(many <= few && few < 10, "{few} among few blocks, and {many} among many");
}

#[test]
fn an_interrupted_round_goes_on_where_it_was() {
    let options = Options::default();
    let grammar =
        load("sum(collect(n))  Top -> Item*  Item -> Int  n = now asa now eq number(lex);");
    let text = format!("{}99000000", "1 ".repeat(1000));
    let mut document = grammar.open(Source::new("input", text), &options).unwrap();
    let monitor = options.monitor();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while monitor.computed() < 1000 {
                std::thread::yield_now();
            }
            monitor.interrupt();
        });
        assert_eq!(document.evaluation().result().unwrap_err().kind(), ErrorKind::Interrupted);
    });
    monitor.resume();
    let (result, computed) = change(&mut document, "99000000", "5");
    assert!(result == "1005" && computed < 10, "{result} took {computed}");
}

/// Each of the 50 pairs of brackets above the edit would count if it were reached.
const CHOICES: &str = "value
    E -> '(' E ')'        value = value$0 + 1;
      | '?' Int E ':' E   value = if number(lex$0) > 0 then value$1 else value$2 fi;
      | '|' Int           value = number(lex$0) mod 2;
      | Int               value = number(lex);";

fn bracketed(core: &str) -> Document {
    open(CHOICES, &format!("{}{core}{}", "(".repeat(50), ")".repeat(50)))
}

#[test]
fn an_edit_in_a_branch_that_was_not_taken_computes_nothing() {
    let mut document = bracketed("? 1 100 : 200");
    assert_eq!(change(&mut document, "200", "(((7)))"), ("150".to_owned(), 0));
    let (result, computed) = change(&mut document, "? 1", "? 0");
    assert!(result == "60" && computed > 50, "{result} took {computed}");
    assert_eq!(change(&mut document, "100", "5"), ("60".to_owned(), 0));
}

#[test]
fn an_edit_that_leaves_a_value_as_it_was_reaches_nothing_above() {
    let mut document = bracketed("| 13");
    let (result, computed) = change(&mut document, "13", "777");
    assert!(result == "51" && (1..=2).contains(&computed), "{result} took {computed}");
    assert_eq!(change(&mut document, "|", "\n\n  |"), ("51".to_owned(), 0));
}

#[test]
fn changing_a_declaration_computes_in_proportion_to_its_uses() {
    let computed = |uses: usize, others: usize| {
        let statements = "x = y + y;\n".repeat(uses) + &"y = y + y;\n".repeat(others);
        let mut document =
            open(&grammar("scopes.iag"), &format!("{{ x: int; y: int;\n{statements}}}"));
        let (faults, computed) = change(&mut document, "x: int", "x: char");
        assert_eq!(faults, uses.to_string());
        computed
    };
    let few = computed(10, 100);
    assert!(computed(10, 2000) <= few + few / 4);
    assert!((5 * few..=11 * few).contains(&computed(100, 100)));
}

#[test]
fn a_statement_added_to_a_long_list_computes_the_same_at_any_length() {
    let computed = |half: usize| {
        let half = "x = x + x;\n".repeat(half);
        let mut document =
            open(&grammar("scopes.iag"), &format!("{{ x: int;\n{half}{{ }}\n{half}}}"));
        let (faults, computed) = change(&mut document, "{ }", "x = y + x;\n{ }");
        assert_eq!(faults, "1");
        computed
    };
    let (short, long) = (computed(50), computed(2000));
    assert!(long <= short + short / 2, "{short} in a short list, and {long} in a long one");
}

#[test]
fn a_bad_range_is_refused_and_changes_nothing() {
    let mut document = open("lex\nTop -> Id", "é");
    for (start, end) in [(1, 2), (0, 3), (2, 0)] {
        assert!(
            document.edit(start..end, "x").unwrap_err().to_string().contains("cannot edit bytes")
        );
    }
    assert_eq!(document.source().text(), "é");
}

#[test]
fn queries_last_and_old_messages_keep_their_text() {
    let mut document = open("1\nreport warning if label eq 'Id' then lex fi;\nTop -> Id*", "old");
    let query = document.evaluation().query(Source::new("query", "lex")).unwrap();
    let reports = document.evaluation().reports();
    document.edit(0..0, "\r\nnew ").unwrap();
    let value = document.evaluation().demand(&query, &Default::default()).unwrap();
    assert_eq!(value.to_string(), r#""new old""#);
    assert_eq!(reports.diagnostics()[0].to_string(), "input:1:1: warning: old");
    assert_eq!(
        document.evaluation().reports().diagnostics()[1].to_string(),
        "input:2:5: warning: old"
    );
}
