//! The warning about an input whose lines end in lone carriage returns.

use ifadl::tree::Tree;

use crate::diagnostic::Diagnostic;
use crate::input::Input;

/// Of so many carriage returns it is asked whether a token holds them.
const SAMPLE: usize = 16;

impl Input {
    /// What is likely wrong with its text, whatever the grammar reports: lines that end in a carriage return alone.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let text = self.source.text().as_bytes();
        let returns =
            || memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
        // A few within tokens, such as strings, are data.
        let is_usual = || returns().count() > memchr::memchr_iter(b'\n', text).count().max(1);
        let first = returns().take(SAMPLE).find(|at| !is_in_token(&self.tree, *at));
        let first = first.or_else(|| returns().next().filter(|_| is_usual()));
        Vec::from_iter(first.map(|offset| self.source.lone_return(offset)))
    }
}

fn is_in_token(tree: &Tree, offset: usize) -> bool {
    let mut node = tree.root();
    while tree.range(node).contains(&offset) {
        let children = tree.children(node);
        match children.get(children.partition_point(|child| tree.range(*child).end <= offset)) {
            Some(child) => node = *child,
            None => return children.is_empty(),
        }
    }
    false
}
