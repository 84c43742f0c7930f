//! Tests that need the parser's insides. What a user sees is tested by the cases in `tests/cases`.

mod edits;
mod offside;
mod oracle;
pub mod random;
mod recovery;
mod scale;
mod tokens;

use std::fmt::Write;
use std::sync::Arc;

use ifadl::diagnostic::{Diagnostic, SourceId};
use ifadl::limits::{Limits, Meter};
use ifadl::tree::Tree;

use super::{Fault, Parser, Recovery, Rejected};
use crate::{Grammar, Source};

const INPUT: SourceId = SourceId(9);
const REPAIRING: Recovery = Recovery { most: 100, keeps_tree: true, probe: None };

/// `IAG_TEST_SCALE=100` makes the seeded tests go on a hundred times as long.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("IAG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Takes a grammar without its result expression.
pub fn try_load(grammar: &str) -> Option<Arc<Parser>> {
    Some(Grammar::load(Source::new("grammar", format!("1;\n{grammar}"))).ok()?.parser)
}

pub fn load(grammar: &str) -> Arc<Parser> {
    Grammar::load(Source::new("grammar", format!("1;\n{grammar}"))).unwrap().parser
}

fn meter() -> Meter {
    Meter::new(Limits::default())
}

fn diagnostic(rejected: Rejected) -> Diagnostic {
    match rejected.fault {
        Fault::Input(mut diagnostics) => diagnostics.remove(0),
        Fault::Limit(limit, _) => panic!("reached the limit {limit:?}"),
    }
}

pub fn parse(parser: &Parser, text: &str) -> Result<Tree, Box<Diagnostic>> {
    parser
        .parse(text.to_owned(), INPUT, &mut meter())
        .map_err(|rejected| diagnostic(rejected).into())
}

/// The kind, arity and range of each node, in document order. Checks the links on the way.
fn outline(tree: &Tree) -> String {
    let mut outline = String::new();
    assert_eq!(tree.parent(tree.root()), None);
    assert_eq!(tree.subtree(tree.root()).count(), tree.size());
    for node in tree.subtree(tree.root()) {
        assert!(tree.is_live(node));
        for (number, child) in (0..).zip(tree.children(node)) {
            assert_eq!((tree.parent(*child), tree.number(*child)), (Some(node), number));
        }
        write!(
            outline,
            "{}/{}@{:?} ",
            tree.kind(node).0,
            tree.children(node).len(),
            tree.range(node)
        )
        .unwrap();
    }
    outline
}
