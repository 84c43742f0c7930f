//! Reparsing against parsing afresh.

use std::num::NonZero;
use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use ifadl::tree::{KindId, NodeId, Tree};

use super::{
    INPUT, REPAIRING, diagnostic, load, meter, offside, outline, parse, random, seeds, try_load,
};
use crate::parser::{Parser, Recovery, Trail};

/// Has lookahead past a token's end, context-aware tokens, comments, soft keywords and conflicts.
const LANGUAGE: &str = r#"
    token Text = `[^\s;][^\n;]*`;
    token Heading = `(?m)^=+\b`;
    token Long = `@[a-z ]*!`;
    skip `(?s)/\*.*?\*/`;
    skip `#[^\n]*`;
    skip nested "{-" "-}";
    soft "get";
    left "+" "-";
    left "*" "/";
    Top -> Stat*
    Stat -> Id "=" Expr ";" | "get" Id? "!" | "say" Text ";" | "{" Stat* "}" | Heading Id
      | Type Id ";" | Expr "?" | "@" Id+ ";" | Long | "[" Chain "]"
    Chain -> Int Chain | .
    Type -> Id | Type "(" ")"
    Expr -> Expr ("+" | "-" | "*" | "/") Expr | "(" Expr ")" | Id "(" {Expr ","}* ")" | Id | Num
      | Num ".." Num | String | "*" Id
"#;

const STATEMENTS: [&str; 14] = [
    "x = 1 + 2 * y;\n",
    "get x!\n",
    "get = 1..2;\n",
    "say a = b;\n",
    "{ t() v; f() ? }\n",
    "\n==é\n",
    "@ a b c d e f ;\n",
    "/* c */",
    "{- a {- b -} -}",
    "# note\n",
    "[1 2 3]",
    "s = f(\"a\", 1.5);\n",
    "größe = a / *p;\n",
    "{ { x = 1; } y = (2); }\n",
];
const PIECES: [&str; 28] = [
    " ", "\n", "x", "1", ".", ";", "=", "(", ")", "{", "}", "/*", "*/", "{-", "-}", "#", "\"", "!",
    "@", "get", "say", "+", "*", "é", "?", ",", "[", "]",
];

struct Edited {
    parser: Arc<Parser>,
    tree: Tree,
    trail: Trail,
    recovery: Recovery,
}

/// All of a node that must not change unless it is listed as touched.
type Looks<'t> =
    (KindId, Option<(NodeId, KindId)>, u32, [Option<NodeId>; 2], &'t [NodeId], &'t str);

fn looks(tree: &Tree, node: NodeId) -> Option<Looks<'_>> {
    if !tree.is_live(node) {
        return None;
    }
    let (parent, number) = (tree.parent(node), tree.number(node));
    let sibling = |number: u32| tree.children(parent?).get(number as usize).copied();
    let siblings = [number.wrapping_sub(1), number + 1].map(sibling);
    let parent = parent.map(|parent| (parent, tree.kind(parent)));
    Some((tree.kind(node), parent, number, siblings, tree.children(node), tree.lex(node)))
}

impl Edited {
    fn new(parser: &Arc<Parser>, text: &str) -> Option<Self> {
        Self::with(Recovery::NONE, parser, text)
    }

    fn with(recovery: Recovery, parser: &Arc<Parser>, text: &str) -> Option<Self> {
        let (tree, trail, _) =
            parser.parse_for_edits(recovery, text.to_owned(), INPUT, &mut meter()).ok()?;
        Some(Self { parser: parser.clone(), tree, trail, recovery })
    }

    /// Returns the touched nodes, or `None` if the text has no tree.
    fn check(&mut self, text: &str) -> Option<Vec<NodeId>> {
        let before = self.tree.clone();
        let patch = self.parser.reparse(
            &self.tree,
            &mut self.trail,
            self.recovery,
            text.to_owned(),
            INPUT,
            &mut meter(),
        );
        let touched =
            patch.map(|(patch, mistakes)| (patch.apply(&mut self.tree, &mut self.trail), mistakes));
        let touched = touched.map_err(|rejected| Box::new(diagnostic(rejected)));
        let found =
            touched.clone().map(|(_, mistakes)| (outline(&self.tree), mistakes.diagnostics));
        let fresh = self.parser.parse_on(
            NonZero::<usize>::MIN,
            self.recovery,
            text.to_owned(),
            INPUT,
            &mut meter(),
        );
        let fresh = fresh.map(|(tree, mistakes)| (outline(&tree), mistakes.diagnostics));
        assert_eq!(
            found,
            fresh.map_err(|rejected| diagnostic(rejected).into()),
            "from {:?} to {text:?}",
            before.text()
        );
        let (touched, _) = touched.ok()?;
        assert_eq!(self.tree.root(), before.root());
        for node in
            (0..self.tree.id_bound()).map(NodeId::new).filter(|node| !touched.contains(node))
        {
            assert_eq!(
                looks(&before, node),
                looks(&self.tree, node),
                "from {:?} to {text:?}",
                before.text()
            );
        }
        for freed in touched.iter().copied().filter(|node| !self.tree.is_live(*node)) {
            let tree = &self.tree;
            assert_eq!(
                (tree.parent(freed), tree.children(freed), tree.lex(freed)),
                (None, &[][..], "")
            );
        }
        Some(touched)
    }

    /// The texts of the touched nodes, shortest first.
    fn touched_texts(&mut self, text: &str) -> Vec<&str> {
        let mut texts: Vec<_> =
            self.check(text).unwrap().into_iter().map(|node| self.tree.lex(node)).collect();
        texts.sort_by_key(|text| (text.len(), *text));
        texts
    }
}

fn some_range(rng: &mut Rng, text: &str, longest: usize) -> Range<usize> {
    let start = text.floor_char_boundary(rng.usize(..=text.len()));
    start..text.floor_char_boundary(start + rng.usize(..=longest))
}

/// Returns how many of the edits had a tree.
fn edit_at_random(
    language: &str,
    (statements, pieces): (&[&str], &[&str]),
    recovery: Recovery,
    count: u64,
) -> usize {
    let parser = load(language);
    let mut accepted = 0;
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let statement = |rng: &mut Rng| statements[rng.usize(..statements.len())];
        let mut text: String = (0..12).map(|_| statement(&mut rng)).collect();
        let mut edited = Edited::with(recovery, &parser, &text).unwrap();
        for _ in 0..100 {
            for _ in 0..[1, 1, 1, 2, 3][rng.usize(..5)] {
                let line =
                    text[..some_range(&mut rng, &text, 0).start].rfind('\n').map_or(0, |at| at + 1);
                let (range, new) = match rng.u8(0..6) {
                    0 => (line..line, statement(&mut rng)),
                    1 => (line..text[line..].find('\n').map_or(line, |end| line + end + 1), ""),
                    2 => (some_range(&mut rng, &text, 3), ""),
                    _ => (some_range(&mut rng, &text, 1), pieces[rng.usize(..pieces.len())]),
                };
                text.replace_range(range, new);
            }
            match edited.check(&text) {
                Some(_) => accepted += 1,
                None if rng.u8(0..4) > 0 => text = edited.tree.text().to_owned(),
                None => {}
            }
        }
    }
    accepted
}

#[test]
fn edits_of_a_language_give_the_tree_or_error_of_a_fresh_parse() {
    let accepted = edit_at_random(LANGUAGE, (&STATEMENTS, &PIECES), Recovery::NONE, 60);
    assert!(accepted > 1500, "only {accepted} edits had a tree");
}

#[test]
fn edits_with_layout_give_the_tree_or_error_of_a_fresh_parse() {
    let accepted = edit_at_random(
        offside::LANGUAGE,
        (&offside::STATEMENTS, &offside::PIECES),
        Recovery::NONE,
        60,
    );
    assert!(accepted > 1000, "only {accepted} edits had a tree");
}

#[test]
fn edits_of_a_faulty_text_give_the_repairs_of_a_fresh_parse() {
    let all = 100 * seeds(1).count();
    assert_eq!(edit_at_random(LANGUAGE, (&STATEMENTS, &PIECES), REPAIRING, 1), all);
    assert_eq!(
        edit_at_random(offside::LANGUAGE, (&offside::STATEMENTS, &offside::PIECES), REPAIRING, 1),
        all
    );
}

#[test]
fn edits_under_random_grammars_give_the_tree_or_error_of_a_fresh_parse() {
    let mut accepted = 0;
    for seed in seeds(900) {
        let mut rng = Rng::with_seed(seed);
        let precedence = if rng.bool() { random::precedence(&mut rng) } else { String::new() };
        let grammar = precedence + &random::grammar_with(&mut rng, seed % 3 == 1, seed % 5 == 1);
        let Some(parser) = try_load(&grammar) else { continue };
        let start = |_| Edited::new(&parser, &random::words(&mut rng, &parser, 20).join("    "));
        let Some(mut edited) = (0..5).find_map(start) else { continue };
        if seed % 4 == 0 {
            edited.trail = parser.blank_trail();
        }
        println!("seed {seed}:\n{grammar}");
        for _ in 0..30 {
            let mut text = edited.tree.text().to_owned();
            let other = random::words(&mut rng, &parser, 20).join("    ");
            match rng.u8(0..4) {
                0 => text = other,
                1 => text.replace_range(
                    some_range(&mut rng, &text, 10),
                    &other[some_range(&mut rng, &other, 15)],
                ),
                _ => text.replace_range(some_range(&mut rng, &text, 4), random::word(&mut rng)),
            }
            accepted += usize::from(edited.check(&text).is_some());
        }
    }
    assert!(accepted > 1500, "only {accepted} edits had a tree");
}

#[test]
fn changing_a_token_touches_its_leaf_and_ancestors() {
    let mut edited = Edited::new(&load(LANGUAGE), "a = 1; b = 2 + 3; c = 4;").unwrap();
    let (text, size) = ("a = 1; b = 2 + 75; c = 4;", edited.tree.size());
    assert_eq!(edited.touched_texts(text), ["75", "75", "2 + 75", "b = 2 + 75;", text, text]);
    assert_eq!(edited.tree.id_bound(), size);
}

#[test]
fn a_comment_between_top_level_items_touches_only_the_top() {
    let mut edited = Edited::new(&load(LANGUAGE), "a = 1;\nb = 2;").unwrap();
    let text = "a = 1; # one\nb = 2;";
    assert_eq!(edited.touched_texts(text), [text, text]);
    assert_eq!(edited.touched_texts(&format!("\n\n{text}\n")), [""; 0]);
}

#[test]
fn a_new_line_that_starts_like_the_next_leaves_it_whole() {
    let parser = load("List -> Item List | .\nItem -> Id '=' Int");
    let mut edited = Edited::new(&parser, "v1 = 1\nv2 = 2\n").unwrap();
    let touched = edited.touched_texts("v1 = 1\nv3 = 3\nv2 = 2\n");
    let lists = ["v3 = 3\nv2 = 2", "v1 = 1\nv3 = 3\nv2 = 2"];
    // The old list `v2 = 2` has a new parent, and the item `v1 = 1` a new sibling.
    assert_eq!(touched, ["3", "v3", "v1 = 1", "v2 = 2", "v3 = 3", lists[0], lists[1]]);
}

#[test]
fn two_distant_changes_leave_what_is_between() {
    let lines = |first: &str, last: &str| format!("{first}\n{}{last}\n", "x = 1 + 2;\n".repeat(50));
    let mut edited = Edited::new(&load(LANGUAGE), &lines("a = 1;", "z = 2;")).unwrap();
    let touched = edited.touched_texts(&lines("abc = 1;", "zed = 2;"));
    assert_eq!(touched[..4], ["abc", "zed", "abc = 1;", "zed = 2;"]);
    assert_eq!(touched.len(), 6);
}

#[test]
fn scattered_changes_to_a_long_text_touch_little() {
    let parser = load("Top -> Item*\nItem -> Id '=' Int ';'");
    for seed in seeds(30) {
        let mut rng = Rng::with_seed(seed);
        let end = if rng.bool() { "\n" } else { " " };
        let mut items: Vec<_> = (0..600).map(|number| format!("v{number} = 1;{end}")).collect();
        let mut edited = Edited::new(&parser, &items.concat()).unwrap();
        for third in 0..3 {
            let place = 200 * third + rng.usize(..60);
            items[place] = format!("w{place} = {};{end}", rng.u32(..));
        }
        assert!(edited.check(&items.concat()).unwrap().len() <= 3 * 3 + 2, "seed {seed}");
        for _ in 0..5 {
            for _ in 0..rng.usize(2..8) {
                let (from, to) = (rng.usize(..items.len()), rng.usize(..items.len()));
                match rng.u8(0..3) {
                    0 => items.insert(to, items[from].repeat(rng.usize(1..40))),
                    1 => drop(items.drain(from..items.len().min(from + rng.usize(..10)))),
                    _ => items[from.min(to)..=from.max(to)].rotate_left(1),
                }
            }
            edited.check(&items.concat()).unwrap();
        }
    }
}

#[test]
fn ids_and_links_level_off() {
    let parser = load(LANGUAGE);
    let text = |round: usize| {
        let extra = format!("n{round} = f(1, 2);\n").repeat(round % 3);
        format!("{}{extra}get x!", "x = 1;\n".repeat(300))
    };
    let Edited { mut tree, mut trail, .. } = Edited::new(&parser, &text(2)).unwrap();
    let (ids, links) = (tree.id_bound(), tree.link_count());
    for round in 0..1000 {
        parser
            .reparse(&tree, &mut trail, Recovery::NONE, text(round), INPUT, &mut meter())
            .unwrap()
            .0
            .apply(&mut tree, &mut trail);
        assert!(tree.id_bound() < ids + 30 && tree.link_count() < 2 * (links + ids));
    }
    assert_eq!(outline(&tree), outline(&parse(&parser, &text(999)).unwrap()));
}

#[test]
fn any_text_gives_a_tree_or_a_located_error() {
    const ODD: [&str; 8] = ["\u{0}", "\u{200b}", "“", "😀", "\r", "\u{a0}", "\\", "'"];
    let parser = load(LANGUAGE);
    for seed in seeds(3000) {
        let mut rng = Rng::with_seed(seed);
        let pieces = [&PIECES[..], &PIECES, &STATEMENTS, &ODD].concat();
        let text: String = (0..rng.usize(..8)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        let Err(fault) = parse(&parser, &text) else { continue };
        for (span, _) in &fault.labels {
            assert!(
                text.get(span.start as usize..span.end as usize).is_some(),
                "{text:?}: {fault:?}"
            );
        }
        let mut said = [&fault.message].into_iter().chain(&fault.notes).chain(&fault.hints);
        assert!(!said.any(|line| line.contains(char::is_control)), "{text:?}: {fault:?}");
    }
}
