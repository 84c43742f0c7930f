//! What the check for conflicts finds.

use fastrand::Rng;
use ifadl::diagnostic::Severity;

use crate::parser::tests::{load, parse, random, seeds, try_load};

fn findings(grammar: &str) -> Vec<String> {
    let lines = |found: ifadl::diagnostic::Diagnostic| {
        let head = format!("{:?}: {}", found.severity, found.message);
        [vec![head], found.notes, found.hints].concat().join("\n")
    };
    super::findings(&load(grammar)).0.into_iter().map(lines).collect()
}

#[test]
fn a_missing_precedence() {
    let expected = r#"Warning: the grammar is ambiguous: `1 - 1 - 1` has two trees
first reading:  (1 - 1) - 1   by `E -> E "-" E`
second reading: 1 - (1 - 1)   by `E -> E "-" E`
declare `left "-";` for the first reading, or `right "-";` for the second"#;
    assert_eq!(findings("E -> E '-' E | Int"), [expected]);
    assert_eq!(findings("left '-';\nE -> E '-' E | Int"), [""; 0]);
}

#[test]
fn a_dangling_else() {
    let found = findings("S -> 'if' Id 'then' S | 'if' Id 'then' S 'else' S | Id");
    assert_eq!(found.len(), 1);
    assert!(found[0].contains("`if x then if x then x else x` has two trees"), "{}", found[0]);
    assert!(found[0].contains(r#"`left "then"; left "else";` for the second"#), "{}", found[0]);
}

#[test]
fn a_conflict_without_an_ambiguity_is_a_note() {
    for grammar in
        ["Top -> A 'x' 'y' | B 'x' 'z'\nA -> 'a'\nB -> 'a'", "M -> 'a' M 'a' | 'b' M 'b' | ."]
    {
        let found = findings(grammar);
        assert!(!found.is_empty() && found.iter().all(|one| one.starts_with("Note")), "{found:?}");
    }
}

#[test]
fn a_soft_keyword_is_a_finding_only_if_it_is_ambiguous() {
    assert_eq!(findings("soft 'get';\nS -> 'get' Id | Id '=' Int"), [""; 0]);
    assert!(findings("soft 'get';\nS -> 'get' Id | Id Id")[0].contains("`get x` has two trees"));
}

#[test]
fn a_grammar_with_an_ambiguous_input_has_a_finding_and_nearly_always_a_warning() {
    let (mut ambiguous, mut warned) = (0, 0);
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let precedence = if rng.bool() { random::precedence(&mut rng) } else { String::new() };
        let grammar = precedence + &random::grammar(&mut rng);
        let Some(parser) = try_load(&grammar) else { continue };
        let is_ambiguous =
            |text: &str| parse(&parser, text).is_err_and(|it| it.message.contains("ambiguous"));
        let found = super::findings(&parser).0;
        let warnings: Vec<_> =
            found.iter().filter(|one| one.severity == Severity::Warning).collect();
        for warning in &warnings {
            assert!(is_ambiguous(warning.message.split('`').nth(1).unwrap_or("")), "{grammar}");
        }
        if (0..20).any(|_| is_ambiguous(&random::words(&mut rng, &parser, 8).join(" "))) {
            assert!(!found.is_empty(), "{grammar}");
            (ambiguous, warned) = (ambiguous + 1, warned + usize::from(!warnings.is_empty()));
        }
    }
    assert!(ambiguous > 10 && warned * 100 >= ambiguous * 95, "warned of {warned} in {ambiguous}");
}

#[test]
fn what_prefer_or_longest_settles_is_no_finding() {
    assert_eq!(findings("longest S;\nS -> 'if' Id S | 'if' Id S 'else' S | Id"), [""; 0]);
    assert_eq!(findings("longest S;\nS -> 'if' Id S ('else' S)? | Id"), [""; 0]);
    assert_eq!(findings("longest E;\nE -> E '-' E | Int"), [""; 0]);
    assert_eq!(findings("S -> Id '*' Id prefer | E\nE -> Id | E '*' Id"), [""; 0]);
    assert_eq!(findings("S -> A prefer | B prefer\nA -> Id\nB -> Id").len(), 1);
}
