//! Small inputs to run where the exact test gives none that meets a cycle.

use super::derivation::{Derivation, Derivations, TreeId};
use crate::check::model::tree_grammar::{RuleId, TOP, TreeGrammar};

/// The most subtrees that are replaced to make one mixed sample.
const MAX_CHANGES: u64 = 12;

pub struct Samples<'a> {
    grammar: &'a TreeGrammar<'a>,
    derivations: Derivations,
    /// Seeded, so that findings are the same each time.
    random: fastrand::Rng,
}

impl<'a> Samples<'a> {
    pub fn new(grammar: &'a TreeGrammar<'a>) -> Self {
        Self { grammar, derivations: Derivations::default(), random: fastrand::Rng::with_seed(1) }
    }

    /// The rules that some tree has, by the length of the shortest input with each.
    pub fn rules(&self) -> Vec<RuleId> {
        let grammar = self.grammar;
        let around =
            |rule| grammar.symbol(grammar.rule(rule).symbol).surroundings.map_or(0, |it| it.0);
        let mut rules: Vec<RuleId> =
            grammar.symbols.iter().flat_map(|it| &it.rules).map(|it| it.rule()).collect();
        rules.sort_by_key(|rule| grammar.length(*rule).map(|it| it.saturating_add(around(*rule))));
        rules
    }

    pub fn shortest_with(&mut self, rule: RuleId) -> Option<Derivation> {
        let tree = self.derivations.shortest_of(rule, None, self.grammar)?;
        self.derivations.complete(tree, self.grammar)
    }

    /// The shortest tree with one of these rules, and then some other rules in it.
    pub fn mixed(&mut self, rules: &[RuleId]) -> Option<Derivation> {
        let first = *self.random.choice(rules)?;
        let mut derivation = self.shortest_with(first)?;
        for _ in 0..self.random.u64(1..=MAX_CHANGES) {
            let node = self.random.u32(1..derivation.nodes.len() as u32) as usize;
            let symbol = self.grammar.rule(derivation.nodes[node].rule).symbol;
            let rule = self.random.choice(&self.grammar.symbol(symbol).rules)?.rule();
            // What was there is kept as a child, where it fits.
            let fits = self.grammar.rule(rule).children.iter().position(|child| *child == symbol);
            let kept = fits.map(|child| (child as u32, derivation.nodes[node].tree));
            let tree = self.derivations.shortest_of(rule, kept, self.grammar)?;
            derivation = self.replaced(&derivation, node, tree)?;
        }
        Some(derivation)
    }

    /// The trees with fewer tokens that one replacement makes of this one, the smallest first.
    pub fn smaller(&mut self, derivation: &Derivation) -> Vec<Derivation> {
        let grammar = self.grammar;
        let symbol = |node: usize| grammar.rule(derivation.nodes[node].rule).symbol;
        let mut all = Vec::new();
        for node in 1..derivation.nodes.len() {
            let shortest = self.derivations.shortest(symbol(node), grammar);
            all.extend(shortest.and_then(|tree| self.replaced(derivation, node, tree)));
            let parent = |node: &usize| Some(derivation.nodes[*node].parent?.0);
            if let Some(above) =
                std::iter::successors(parent(&node), parent).find(|it| symbol(*it) == symbol(node))
            {
                all.extend(self.replaced(derivation, above, derivation.nodes[node].tree));
            }
        }
        let length = |it: &Derivation| {
            it.nodes.iter().map(|node| grammar.rule(node.rule).own_length()).sum::<u64>()
        };
        all.retain(|it| length(it) < length(derivation));
        all.sort_by_cached_key(length);
        all
    }

    fn replaced(
        &mut self,
        derivation: &Derivation,
        mut node: usize,
        mut tree: TreeId,
    ) -> Option<Derivation> {
        while let Some((parent, slot)) = derivation.nodes[node].parent {
            let around = &derivation.nodes[parent];
            let mut children: Vec<TreeId> =
                around.children.iter().map(|it| derivation.nodes[*it].tree).collect();
            children[slot as usize] = tree;
            (node, tree) = (parent, self.derivations.add(around.rule, children));
        }
        debug_assert_eq!(self.derivations.rule(tree), TOP);
        self.derivations.complete(tree, self.grammar)
    }
}
