//! Small inputs to run where the exact test gives none that meets a cycle.

use super::derivation::{Derivation, Derivations, TreeId};
use super::shape::{RuleId, Shape, TOP};

/// The most subtrees that are replaced to make one mixed sample.
const MAX_CHANGES: u64 = 12;

pub struct Samples<'a> {
    shape: &'a Shape<'a>,
    derivations: Derivations,
    /// Seeded, so that findings are the same each time.
    random: fastrand::Rng,
}

impl<'a> Samples<'a> {
    pub fn new(shape: &'a Shape<'a>) -> Self {
        Self { shape, derivations: Derivations::default(), random: fastrand::Rng::with_seed(1) }
    }

    /// The rules that some tree has, by the length of the shortest input with each.
    pub fn rules(&self) -> Vec<RuleId> {
        let shape = self.shape;
        let around = |rule| shape.symbol(shape.rule(rule).symbol).surroundings.map_or(0, |it| it.0);
        let mut rules: Vec<RuleId> =
            shape.symbols.iter().flat_map(|it| &it.rules).map(|it| it.rule()).collect();
        rules.sort_by_key(|rule| shape.length(*rule).map(|it| it.saturating_add(around(*rule))));
        rules
    }

    pub fn shortest_with(&mut self, rule: RuleId) -> Option<Derivation> {
        let tree = self.derivations.shortest_of(rule, None, self.shape)?;
        self.derivations.complete(tree, self.shape)
    }

    /// The shortest tree with one of these rules, and then some other rules in it.
    pub fn mixed(&mut self, rules: &[RuleId]) -> Option<Derivation> {
        let first = *self.random.choice(rules)?;
        let mut derivation = self.shortest_with(first)?;
        for _ in 0..self.random.u64(1..=MAX_CHANGES) {
            let node = self.random.u32(1..derivation.nodes.len() as u32) as usize;
            let symbol = self.shape.rule(derivation.nodes[node].rule).symbol;
            let rule = self.random.choice(&self.shape.symbol(symbol).rules)?.rule();
            // What was there is kept as a child, where it fits.
            let fits = self.shape.rule(rule).children.iter().position(|child| *child == symbol);
            let kept = fits.map(|child| (child as u32, derivation.nodes[node].tree));
            let tree = self.derivations.shortest_of(rule, kept, self.shape)?;
            derivation = self.replaced(&derivation, node, tree)?;
        }
        Some(derivation)
    }

    /// The trees with fewer tokens that one replacement makes of this one, the smallest first.
    pub fn smaller(&mut self, derivation: &Derivation) -> Vec<Derivation> {
        let shape = self.shape;
        let symbol = |node: usize| shape.rule(derivation.nodes[node].rule).symbol;
        let mut all = Vec::new();
        for node in 1..derivation.nodes.len() {
            let shortest = self.derivations.shortest(symbol(node), shape);
            all.extend(shortest.and_then(|tree| self.replaced(derivation, node, tree)));
            let parent = |node: &usize| Some(derivation.nodes[*node].parent?.0);
            if let Some(above) =
                std::iter::successors(parent(&node), parent).find(|it| symbol(*it) == symbol(node))
            {
                all.extend(self.replaced(derivation, above, derivation.nodes[node].tree));
            }
        }
        let length = |it: &Derivation| {
            it.nodes.iter().map(|node| shape.rule(node.rule).own_length()).sum::<u64>()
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
        self.derivations.complete(tree, self.shape)
    }
}
