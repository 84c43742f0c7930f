//! Definitions, references and renaming, which all follow from `editor definition`.
//!
//! That declaration links two nodes, such as a call and a function, and either may be far more than a name. The
//! name is the token that the two have in common.

use std::collections::VecDeque;
use std::ops::Range;

use ifadl::tree::{KindId, NodeId, Nodes};
use ifadl::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::InputFile;
use super::probe::Probe;
use super::shape::{self, is_word_part, is_written_token};
use crate::editor::answers::{Occurrence, Place};
use crate::error::Error;

/// How many nodes are looked at for a name, from the top of a use or a declaration down.
const SEARCHED_NODES: usize = 200;

/// A use and its declaration, by the texts that stand for them.
struct Link {
    used: Range<usize>,
    declared: Range<usize>,
    /// Whether the two are one name. Otherwise they are whole nodes, as with a `break` and its loop.
    is_by_name: bool,
}

/// Finds the node that declares another, and remembers it.
struct Linker<'p, 'd> {
    probe: &'p mut Probe<'d>,
    nodes: Nodes,
    targets: FxHashMap<NodeId, Option<NodeId>>,
}

pub fn definition(probe: &mut Probe, offset: usize) -> Result<Option<Place>, Error> {
    let link = Linker::new(probe).link_at(offset)?;
    Ok(link.map(|link| Place { source: probe.input.source().clone(), range: link.declared }))
}

pub fn occurrences(probe: &mut Probe, offset: usize) -> Result<Vec<Occurrence>, Error> {
    let links = Linker::new(probe).links_of_name_at(offset)?;
    let declared = links.first().map(|link| link.declared.clone());
    let occurrence = |range| Occurrence {
        is_definition: Some(&range) == declared.as_ref(),
        place: Place { source: probe.input.source().clone(), range },
    };
    Ok(ranges(&links).into_iter().map(occurrence).collect())
}

/// The renaming is tried out. It must give the same tree, in which each use has the same declaration.
pub fn refuse_rename(
    file: &mut InputFile,
    offset: usize,
    new_name: &str,
) -> Result<Option<String>, Error> {
    let Some(mut probe) = file.probe() else {
        return Ok(Some("mend the text first: it has no tree".to_owned()));
    };
    let links = Linker::new(&mut probe).links_of_name_at(offset)?;
    let reason = match &links[..] {
        _ if probe.has_stopped() => "the grammar could not find all the uses of this name",
        _ if probe.editor.definition.is_none() => {
            "the grammar has no `editor definition`, so names can't be followed"
        }
        [] => "there is no declared name here",
        _ if links.iter().any(|link| !link.is_by_name) => {
            "a use of this is not spelt as its declaration is"
        }
        _ => "",
    };
    if !reason.is_empty() {
        return Ok(Some(reason.to_owned()));
    }
    let (text, mut renamed, mut copied) = (probe.input.tree.text(), String::new(), 0);
    for range in ranges(&links) {
        renamed.extend([&text[copied..range.start], new_name]);
        copied = range.end;
    }
    renamed.push_str(&text[copied..]);
    let before = Skeleton::of(&mut probe)?;
    drop(probe);
    let after = file.supposing(renamed, |file| file.ask(Skeleton::of))?;
    let is_one_token = !new_name.is_empty() && new_name.trim() == new_name;
    Ok(
        if !is_one_token
            || (before.kinds, before.syntax_errors) != (after.kinds, after.syntax_errors)
        {
            Some(format!("`{new_name}` would not be read as a name here"))
        } else {
            (before.links != after.links)
                .then(|| format!("`{new_name}` would clash with another use of that name"))
        },
    )
}

/// The declaration's name and its uses, in order and each once.
fn ranges(links: &[Link]) -> Vec<Range<usize>> {
    let mut ranges =
        Vec::from_iter(links.iter().flat_map(|link| [link.used.clone(), link.declared.clone()]));
    ranges.sort_by_key(|range| (range.start, range.end));
    ranges.dedup();
    ranges
}

/// All of a tree but its texts.
#[derive(Default)]
struct Skeleton {
    /// In document order.
    kinds: Vec<KindId>,
    /// Each use and its declaration, by their places in that order.
    links: Vec<(usize, usize)>,
    syntax_errors: usize,
}

impl Skeleton {
    fn of(probe: &mut Probe) -> Result<Self, Error> {
        let pairs = Linker::new(probe).all_pairs()?;
        let tree = &probe.input.tree;
        let ranks = FxHashMap::from_iter(tree.subtree(tree.root()).zip(0..));
        Ok(Self {
            kinds: tree.subtree(tree.root()).map(|node| tree.kind(node)).collect(),
            links: pairs.iter().map(|(node, target)| (ranks[node], ranks[target])).collect(),
            syntax_errors: probe.input.syntax_errors().len(),
        })
    }
}

impl<'p, 'd> Linker<'p, 'd> {
    fn new(probe: &'p mut Probe<'d>) -> Self {
        Self {
            nodes: Nodes::new(Some(probe.input.tree.clone())),
            probe,
            targets: FxHashMap::default(),
        }
    }

    /// The link of the innermost node at the cursor that has one.
    fn link_at(&mut self, offset: usize) -> Result<Option<Link>, Error> {
        for node in shape::nodes_at(&self.probe.input.tree, offset) {
            if let Some(target) = self.target(node)? {
                return self.link(node, target).map(Some);
            }
        }
        Ok(None)
    }

    /// The links to one declaration, whether the cursor is in that or in a use.
    fn links_of_name_at(&mut self, offset: usize) -> Result<Vec<Link>, Error> {
        let pairs = self.all_pairs()?;
        let mut around_cursor = self.links_into(&pairs, offset)?;
        around_cursor.retain(|link| {
            link.is_by_name && (link.declared.start..=link.declared.end).contains(&offset)
        });
        let declared = match around_cursor.into_iter().max_by_key(|link| link.declared.start) {
            Some(link) => link.declared,
            None => match self.link_at(offset)? {
                Some(link) if (link.used.start..=link.used.end).contains(&offset) => link.declared,
                _ => return Ok(Vec::new()),
            },
        };
        let mut links = self.links_into(&pairs, declared.start)?;
        links.retain(|link| link.declared == declared);
        Ok(links)
    }

    /// The links to the declarations that hold an offset.
    fn links_into(
        &mut self,
        pairs: &[(NodeId, NodeId)],
        offset: usize,
    ) -> Result<Vec<Link>, Error> {
        let around = FxHashSet::from_iter(shape::nodes_at(&self.probe.input.tree, offset));
        pairs
            .iter()
            .filter(|(_, target)| around.contains(target))
            .map(|(node, it)| self.link(*node, *it))
            .collect()
    }

    /// Each use with its declaration.
    fn all_pairs(&mut self) -> Result<Vec<(NodeId, NodeId)>, Error> {
        let values = self.probe.everywhere(self.probe.editor.definition)?;
        Ok(values
            .iter()
            .filter_map(|(node, value)| Some((*node, self.learn(*node, value)?)))
            .collect())
    }

    fn link(&mut self, node: NodeId, target: NodeId) -> Result<Link, Error> {
        let (in_use, in_declaration) =
            (self.own_tokens(node, target)?, self.own_tokens(target, target)?);
        let tree = &self.probe.input.tree;
        let pairs = || {
            in_use
                .iter()
                .flat_map(|used| in_declaration.iter().map(move |declared| (*used, *declared)))
        };
        let spelt_alike = pairs().find(|(used, declared)| tree.lex(*used) == tree.lex(*declared));
        let in_any_case =
            || pairs().find(|(a, b)| tree.lex(*a).to_lowercase() == tree.lex(*b).to_lowercase());
        let named = spelt_alike.or_else(in_any_case);
        let (used, declared) = named.unwrap_or((node, target));
        Ok(Link {
            used: tree.range(used),
            declared: tree.range(declared),
            is_by_name: named.is_some(),
        })
    }

    /// The tokens that could be a name, from the top down, but not those within a use of something else.
    fn own_tokens(&mut self, top: NodeId, target: NodeId) -> Result<Vec<NodeId>, Error> {
        let input = self.probe.input.clone();
        let (tree, program) = (&input.tree, &input.grammar.definitions.program);
        let (mut pending, mut tokens) = (VecDeque::from([top]), Vec::new());
        for _ in 0..SEARCHED_NODES {
            let Some(node) = pending.pop_front() else { break };
            // A node within its own declaration may be that one's name, and a heading's name is its function's too.
            let is_elsewhere =
                |other| other != target && !tree.range(other).contains(&tree.range(node).start);
            if node != top && self.target(node)?.is_some_and(is_elsewhere) {
                continue;
            }
            // A literal's leaf is labelled with its own text.
            if is_written_token(tree, node)
                && (node == top || program.kind(tree.kind(node)).label != tree.lex(node))
            {
                tokens.push(node);
            }
            pending.extend(tree.children(node).iter().take(SEARCHED_NODES));
        }
        tokens.sort_by_key(|token| {
            !tree.lex(*token).contains(|it: char| is_word_part(it) && !it.is_ascii_digit())
        });
        Ok(tokens)
    }

    fn target(&mut self, node: NodeId) -> Result<Option<NodeId>, Error> {
        if let Some(known) = self.targets.get(&node) {
            return Ok(*known);
        }
        let Some(query) = self.probe.editor.definition else { return Ok(None) };
        Ok(self.probe.at(query, node)?.and_then(|value| self.learn(node, &value)))
    }

    fn learn(&mut self, node: NodeId, value: &Value) -> Option<NodeId> {
        let named = self.nodes.find(value);
        let target = named.filter(|target| Nodes::is_on_tree(*target));
        if target.is_none() {
            self.probe.refuse(self.probe.editor.definition, "a node of the input", node, value);
        }
        self.targets.insert(node, target);
        target
    }
}
