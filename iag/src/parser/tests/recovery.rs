//! Any text gets a tree when it is repaired.

use std::num::NonZero;

use fastrand::Rng;
use ifadl::tree::Tree;

use super::{INPUT, REPAIRING, load, meter, offside, outline, parse, random, seeds, try_load};
use crate::grammar::cfg::TokenId;
use crate::parser::{Fault, Mistakes, Parser, Recovery, TokenClass};

const STATEMENTS: &str = "left '+'; skip `#.*`;
    Top -> Stat*
    Stat -> Id '=' Expr ';' | 'if' Expr 'then' Stat* 'end'
    Expr -> Expr '+' Expr | '(' Expr ')' | Id | Int";

fn repair(parser: &Parser, text: &str) -> (Tree, Mistakes) {
    let repaired =
        parser.parse_on(NonZero::<usize>::MIN, REPAIRING, text.to_owned(), INPUT, &mut meter());
    repaired.unwrap_or_else(|rejected| panic!("{rejected:?}"))
}

/// The tree is whole, its first message is at the place of the plain error, and no tree changes the messages.
fn check(parser: &Parser, text: &str) {
    let (tree, mistakes) = repair(parser, text);
    let plain = parse(parser, text).map(|tree| outline(&tree));
    let found =
        mistakes.diagnostics.first().map_or(Ok(outline(&tree)), |first| Err(first.labels[0].0));
    assert_eq!(found, plain.map_err(|fault| fault.labels[0].0), "{text:?}");
    for node in tree.subtree(tree.root()) {
        let solid = tree
            .children(node)
            .iter()
            .map(|child| tree.range(*child))
            .filter(|range| !range.is_empty());
        let ends = solid.flat_map(|range| [range.start, range.end]);
        assert!(
            [tree.range(node).start]
                .into_iter()
                .chain(ends)
                .chain([tree.range(node).end])
                .is_sorted(),
            "{text:?}"
        );
        assert!(text.get(tree.range(node)).is_some(), "{text:?}");
    }
    assert!(
        mistakes.repairs.iter().flat_map(|range| [range.start, range.end]).is_sorted(),
        "{text:?}"
    );
    let telling = Recovery { keeps_tree: false, ..REPAIRING };
    if let Err(rejected) =
        parser.parse_on(NonZero::<usize>::MIN, telling, text.to_owned(), INPUT, &mut meter())
    {
        let Fault::Input(told) = rejected.fault else { panic!("a limit was reached") };
        assert_eq!(
            Vec::from_iter(told.iter().map(|it| &it.message)),
            Vec::from_iter(mistakes.diagnostics.iter().map(|it| &it.message)),
            "{text:?}"
        );
    }
    assert!(
        parser
            .tokens(text, &meter().limits)
            .iter()
            .flat_map(|(range, _)| [range.start, range.end])
            .is_sorted(),
        "{text:?}"
    );
}

#[test]
fn any_words_get_a_tree_under_random_grammars() {
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let precedence = if rng.bool() { random::precedence(&mut rng) } else { String::new() };
        let grammar = precedence + &random::grammar_with(&mut rng, seed % 2 == 0, seed % 3 == 0);
        let Some(parser) = try_load(&grammar).filter(|it| it.check_start().is_ok()) else {
            continue;
        };
        println!("seed {seed}:\n{grammar}");
        for _ in 0..3 {
            check(
                &parser,
                &Vec::from_iter((0..rng.usize(..10)).map(|_| random::word(&mut rng))).join(" "),
            );
        }
    }
}

#[test]
fn any_text_gets_a_tree_with_layout() {
    let parser = load(offside::LANGUAGE);
    let pieces = [&offside::PIECES[..], &offside::STATEMENTS].concat();
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        check(
            &parser,
            &String::from_iter((0..rng.usize(..12)).map(|_| pieces[rng.usize(..pieces.len())])),
        );
    }
}

#[test]
fn the_edits_of_a_hint_make_the_text_parse() {
    let parser = load(STATEMENTS);
    for (text, mended) in [
        ("a = (1 + 2; b = 3;", "a = (1 + 2); b = 3;"),
        ("if a b = 1; end", "if a then b = 1; end"),
        ("a = 1); b = 2;", "a = 1; b = 2;"),
        ("if a then b = 1;\n", "if a then b = 1; end\n"),
        ("a + 1; b = 2;", "a = 1; b = 2;"),
    ] {
        let [(span, new)] = &repair(&parser, text).1.diagnostics[0].fixes[0].edits[..] else {
            panic!("{text}")
        };
        assert_eq!(
            [&text[..span.start as usize], new, &text[span.end as usize..]].concat(),
            mended
        );
        assert!(parse(&parser, mended).is_ok());
    }
}

#[test]
fn a_deep_stack_is_finished_and_garbage_is_passed_over() {
    let parser = load(STATEMENTS);
    let (tree, mistakes) = repair(&parser, &format!("a = {}", "(".repeat(20_000)));
    assert_eq!((tree.size(), mistakes.diagnostics.len()), (20_006, 1));
    let mut rng = Rng::with_seed(1);
    let garbage: String =
        (0..50_000).map(|_| rng.char(' '..='~')).filter(|it| *it != '#').collect();
    let (tree, mistakes) = repair(&parser, &format!("a = 1; {garbage}"));
    assert_eq!(tree.lex(tree.children(tree.children(tree.root())[0])[0]), "a = 1;");
    assert!(!mistakes.diagnostics.is_empty());
}

#[test]
fn a_faulty_text_has_tokens_and_completions() {
    use TokenClass::{Comment, Keyword, Sign, Token};
    let (parser, text) = (load(STATEMENTS), "if a # why\n b = ) 1; end ");
    let found: Vec<_> = parser
        .tokens(text, &meter().limits)
        .into_iter()
        .map(|(at, class)| (&text[at.start as usize..at.end as usize], class))
        .collect();
    let (id, int) = (Token(TokenId(0)), Token(TokenId(1)));
    let wanted = [
        ("if", Keyword),
        ("a", id),
        ("# why", Comment),
        ("b", id),
        ("=", Sign),
        (")", Sign),
        ("1", int),
        (";", Sign),
        ("end", Keyword),
    ];
    assert_eq!(found, wanted);
    assert_eq!(parser.expected_at(text, 5, &meter().limits).0, ["then", "+"]);
    assert_eq!(parser.expected_at(text, 8, &meter().limits).0, [""; 0]);
    assert_eq!(parser.expected_at("if a b = 1 + 2; c", 16, &meter().limits).0, ["if", "end"]);
}
