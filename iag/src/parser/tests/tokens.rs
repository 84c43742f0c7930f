//! The hand-written matchers against the patterns that they stand for.

use fastrand::Rng;

use super::{load, outline, parse, seeds};
use crate::grammar::cfg::TokenId;
use crate::parser::Lexeme;

#[test]
fn predefined_tokens_and_whitespace_match_as_their_patterns_do() {
    const PIECES: [&str; 17] = [
        "a", "_", "é", "\u{301}", "1", "٣", ".", "\"", "'", "\\", "\n", " ", "\u{2003}", "\u{b}",
        "😀", "if", "\u{1c}",
    ];
    let productions = "Top -> Any*\nAny -> Id | Int | Num | String | Char | '.' | 'if' Id";
    let plain = load(productions);
    let spelt = load(&format!(
        r#"token Id = `[\p{{XID_Start}}_]\p{{XID_Continue}}*`; token Int = `[0-9]+`;
        token Num = `[0-9]+(\.[0-9]+)?`; token String = `"([^"\\\n]|\\.)*"`;
        token Char = `'([^'\\\n]|\\.)'`; whitespace `\s|\s\z`;
        {productions}"#
    ));
    let mut accepted = 0;
    for seed in seeds(10_000) {
        let mut rng = Rng::with_seed(seed);
        let text: String = (0..rng.usize(..7)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect();
        let [one, other] = [&plain, &spelt].map(|parser| {
            let tree = parse(parser, &text).map_err(|fault| fault.labels[0].0)?;
            let token =
                |node| parser.cfg().tokens.iter().find(|token| token.kind == tree.kind(node));
            let leaves = tree
                .subtree(tree.root())
                .map(|node| (token(node).map(|it| &it.name.text), tree.range(node)));
            Ok::<_, ifadl::diagnostic::Span>(leaves.collect::<Vec<_>>())
        });
        assert_eq!(one, other, "{text:?}");
        accepted += usize::from(one.is_ok());
    }
    assert!(accepted > 1000);
}

#[test]
fn a_long_failed_search_is_not_held_against_the_next_text() {
    let parser = load("token Long = `a*b`;\nTop -> Any*\nAny -> Long | 'a' | 'c'");
    let run = "a".repeat(500);
    assert_eq!(parse(&parser, &format!("{run}c")).unwrap().size(), 503);
    assert_eq!(parse(&parser, &format!("{run}b")).unwrap().size(), 4);
}

#[test]
fn threads_share_a_parser() {
    let parser = load("left '+';\nSum -> Sum '+' Sum | Int | '(' Sum ')'");
    let text = format!("{}1", "(1 + 2) + ".repeat(1000));
    let alone = outline(&parse(&parser, &text).unwrap());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(outline(&parse(&parser, &text).unwrap()), alone));
        }
    });
}

#[test]
fn spelling_respects_patterns_keywords_and_separators() {
    let parser = load("token Hex = `0x[0-9a-f]{2}`;\nTop -> Hex 'x' Id Num | Hex 'x' Id Int ';'");
    let token = |name| {
        let place = parser.cfg().tokens.iter().position(|token| token.name.text == name);
        Lexeme::Token(TokenId::new(place.unwrap()))
    };
    let lexemes = [token("Hex"), Lexeme::Literal("x"), token("Id"), token("Num")];
    assert_eq!(parser.spell(&lexemes).as_deref(), Some("0x11 x y 1.5"));
    assert_eq!(parser.spell(&lexemes[1..]), None);
    let tight = load("whitespace none;\nTop -> 'a' 'b'");
    assert_eq!(tight.spell(&[Lexeme::Literal("a"), Lexeme::Literal("b")]).as_deref(), Some("ab"));
}

#[test]
fn a_word_boundary_beside_any_letter_matches_as_the_regex_crate_says() {
    use regex_automata::nfa::thompson::pikevm::PikeVM;
    use regex_automata::{Anchored, Input};

    for pattern in [r"<[^>]*\b>", r"\w.*?\b", r"(é|éa|a)+\B", r"(?s).+\b "] {
        let parser = load(&format!(
            "whitespace none; token T = `{pattern}`; token Any = `(?s).`;\nTop -> (T | Any)*"
        ));
        let regex = PikeVM::new(pattern).unwrap();
        for seed in seeds(100) {
            let mut rng = Rng::with_seed(seed);
            let text: String = (0..rng.usize(..200))
                .map(|_| ['<', 'a', 'é', ' ', '>'][rng.usize(..4 + usize::from(seed % 2 == 0))])
                .collect();
            let tree = parse(&parser, &text).unwrap();
            for leaf in tree.children(tree.children(tree.root())[0]) {
                let input =
                    Input::new(&text).range(tree.range(*leaf).start..).anchored(Anchored::Yes);
                let is_match = tree.kind(*leaf) == parser.cfg().tokens[0].kind;
                let found = regex.find(&mut regex.create_cache(), input).map(|found| found.range());
                assert_eq!(is_match.then(|| tree.range(*leaf)), found, "{pattern} in {text:?}");
            }
        }
    }
}
