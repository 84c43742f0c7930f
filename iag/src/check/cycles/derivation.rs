//! Trees of rules, and the inputs that they stand for.

use ifadl::id_type;
use rustc_hash::FxHashMap;

use crate::check::model::tree_grammar::{Place, RuleForm, RuleId, SymbolId, TOP, TreeGrammar};
use crate::parser::Lexeme;

/// A tree with more nodes is no use as an example.
const MAX_NODES: usize = 5_000;

id_type!(pub TreeId);

/// Trees that share their subtrees.
#[derive(Default)]
pub struct Derivations {
    trees: Vec<(RuleId, Vec<TreeId>)>,
    shortest: FxHashMap<SymbolId, TreeId>,
}

/// A whole tree, with a node for each use of a rule. The first is above the root.
pub struct Derivation {
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub rule: RuleId,
    pub tree: TreeId,
    /// With the number of the slot there.
    pub parent: Option<(usize, u32)>,
    pub children: Vec<usize>,
}

impl Derivations {
    pub fn add(&mut self, rule: RuleId, children: Vec<TreeId>) -> TreeId {
        self.trees.push((rule, children));
        TreeId::new(self.trees.len() - 1)
    }

    pub fn rule(&self, tree: TreeId) -> RuleId {
        self.trees[tree.index()].0
    }

    /// The shortest tree of a rule, with one child given or none.
    pub fn shortest_of(
        &mut self,
        rule: RuleId,
        given: Option<(u32, TreeId)>,
        grammar: &TreeGrammar,
    ) -> Option<TreeId> {
        let child = |(number, symbol): (u32, &SymbolId)| match given {
            Some((place, tree)) if place == number => Some(tree),
            _ => ifadl::deep(|| self.shortest(*symbol, grammar)),
        };
        let children = (0..).zip(&grammar.rule(rule).children).map(child).collect::<Option<_>>()?;
        Some(self.add(rule, children))
    }

    /// The shortest whole tree around this one, unless that is too large.
    pub fn complete(&mut self, mut tree: TreeId, grammar: &TreeGrammar) -> Option<Derivation> {
        while self.rule(tree) != TOP {
            let (_, slot) = grammar.symbol(grammar.rule(self.rule(tree)).symbol).surroundings?;
            let Place::Slot(rule, number) = slot else { return None };
            tree = self.shortest_of(rule, Some((number, tree)), grammar)?;
        }
        let mut nodes = vec![Node { rule: TOP, tree, parent: None, children: Vec::new() }];
        for next in 0..MAX_NODES {
            let Some(node) = nodes.get(next) else { return Some(Derivation { nodes }) };
            for (number, &tree) in (0..).zip(&self.trees[node.tree.index()].1) {
                let child = nodes.len();
                nodes[next].children.push(child);
                nodes.push(Node {
                    rule: self.rule(tree),
                    tree,
                    parent: Some((next, number)),
                    children: Vec::new(),
                });
            }
        }
        None
    }

    pub fn shortest(&mut self, symbol: SymbolId, grammar: &TreeGrammar) -> Option<TreeId> {
        if let Some(known) = self.shortest.get(&symbol) {
            return Some(*known);
        }
        let tree = self.shortest_of(grammar.symbol(symbol).shortest?.1, None, grammar)?;
        self.shortest.insert(symbol, tree);
        Some(tree)
    }
}

impl Derivation {
    pub fn lexemes<'g>(&self, grammar: &TreeGrammar<'g>) -> Vec<Lexeme<'g>> {
        let parts = |node: usize| {
            (grammar.rule(self.nodes[node].rule).parts.iter(), self.nodes[node].children.iter())
        };
        let (mut lexemes, mut open) = (Vec::new(), vec![parts(0)]);
        while let Some((rest, children)) = open.last_mut() {
            match rest.next() {
                Some(Some(lexeme)) => lexemes.push(*lexeme),
                Some(None) => {
                    let child = children.next();
                    open.extend(child.map(|child| parts(*child)));
                }
                None => drop(open.pop()),
            }
        }
        lexemes
    }

    /// The child numbers that lead from the root to the parse tree's node at a place of this node's rule.
    pub fn path(&self, node: usize, place: Place, grammar: &TreeGrammar) -> Vec<u64> {
        let mut node = match place {
            Place::Rule(_) => node,
            Place::Slot(_, number) => self.nodes[node].children[number as usize],
        };
        let (mut path, mut passed) = (Vec::new(), 0);
        while let Some((parent, number)) = self.nodes[node].parent.filter(|it| it.0 != 0) {
            passed += u64::from(number);
            if grammar.rule(self.nodes[parent].rule).form != RuleForm::Rest {
                path.push(std::mem::take(&mut passed));
            }
            node = parent;
        }
        path.reverse();
        path
    }
}
