//! Parses pieces, once for each shape.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ifadl::limits::Meter;
use ifadl::tree::{KindId, Outline, Tree};
use rustc_hash::FxHashMap;

use super::drafts::Fault;
use super::holes::HoleGrammar;
use super::symbols::{SymbolId, Symbols};
use crate::grammar::cfg::Cfg;

/// A longer outline, in bytes, is parsed each time: it is not likely to come again.
const MAX_KEPT_BYTES: usize = 4096;
/// The strings of `graft` may be new each time, so the table is emptied when it has this many entries.
const MAX_KEPT: usize = 1 << 14;

/// One piece, without what does not matter to the parser.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Text(Arc<str>),
    /// A node, which stands as this symbol.
    Hole(SymbolId),
    /// The literal between two items of a list.
    Separator(SymbolId),
}

/// The tree of some pieces.
#[derive(Debug)]
pub(super) struct Template {
    pub outline: Arc<Outline>,
    /// Each node comes after those below it.
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub(super) enum Step {
    /// The node in the hole with this number.
    Copy(usize),
    /// With its bytes in the outline.
    New { kind: KindId, arity: usize, range: Range<u32> },
}

type Shape = (SymbolId, Vec<Part>);

#[derive(Debug)]
pub(super) struct Templates {
    cfg: Arc<Cfg>,
    grammar: OnceLock<Option<HoleGrammar>>,
    known: Mutex<FxHashMap<Shape, Arc<Template>>>,
}

impl Templates {
    pub fn new(cfg: Arc<Cfg>) -> Self {
        Self { cfg, grammar: OnceLock::new(), known: Mutex::default() }
    }

    pub fn get(
        &self,
        symbols: &Symbols,
        goal: SymbolId,
        parts: Vec<Part>,
        meter: &mut Meter,
    ) -> Result<Arc<Template>, Fault> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let shape = (goal, parts);
        if let Some(template) = known().get(&shape) {
            return Ok(template.clone());
        }
        let grammar = self.grammar.get_or_init(|| HoleGrammar::new(&self.cfg, symbols));
        let grammar = grammar
            .as_ref()
            .ok_or_else(|| Fault::Unreadable("this grammar can't parse pieces".to_owned()))?;
        let (outline, tree) = grammar.parse(goal, &shape.1, meter)?;
        let template = Arc::new(Template {
            steps: steps(symbols, &tree, &outline),
            outline: Arc::new(outline),
        });
        if template.outline.text.len() <= MAX_KEPT_BYTES {
            let mut known = known();
            if known.len() == MAX_KEPT {
                known.clear();
            }
            known.insert(shape, template.clone());
        }
        Ok(template)
    }
}

/// The last child of the tree's root is the symbol that was asked for. A leaf that covers a hole is the node in it.
fn steps(symbols: &Symbols, tree: &Tree, outline: &Outline) -> Vec<Step> {
    let (mut steps, mut pending) =
        (Vec::new(), Vec::from_iter(tree.children(tree.root()).last().copied()));
    while let Some(node) = pending.pop() {
        let (range, children) = (tree.range(node), tree.children(node));
        let range = range.start as u32..range.end as u32;
        let hole = outline.holes.binary_search_by_key(&range.start, |hole| hole.start).ok();
        let hole =
            hole.filter(|hole| outline.holes[*hole] == range && symbols.is_leaf(tree.kind(node)));
        steps.push(
            hole.map_or(
                Step::New { kind: tree.kind(node), arity: children.len(), range },
                Step::Copy,
            ),
        );
        pending.extend(children);
    }
    steps.reverse();
    steps
}
