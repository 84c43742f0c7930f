//! Answers questions about a node's index without spelling it out.
//!
//! Each is first answered by walking up. Where that proves long, a table for the whole tree takes over.

use std::cmp::Ordering;
use std::iter::successors;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{NodeId, Tree};
use crate::value::{Input, Value, hash_step};

/// A walk of so many levels is too short to be worth a table.
const SHORT_WALK: usize = 24;
/// Ranking the nodes costs about as much as walking this many levels for each.
const RANKING: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Ancestry {
    /// Every child number, so that an index can lend its elements as any list does.
    numbers: OnceLock<Vec<Value>>,
    depths: OnceLock<Vec<u32>>,
    /// For each node, an ancestor such that any other is a logarithmic number of jumps and steps away (Myers, 1983).
    jumps: OnceLock<Vec<NodeId>>,
    hashes: OnceLock<Vec<u64>>,
    /// The place of each node's index in the order of lists.
    ranks: OnceLock<Vec<u32>>,
    /// The levels that long comparisons have walked.
    walked: AtomicUsize,
}

/// A copy starts without tables, since it is made in order to be changed.
impl Clone for Ancestry {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Input for Tree {
    fn text(&self) -> &str {
        Tree::text(self)
    }

    fn step_up(&self, node: NodeId) -> Option<(&Value, NodeId)> {
        let parent = self.parent(node)?;
        let numbers = self.ancestry.numbers.get_or_init(|| {
            let most = self.nodes.iter().map(|node| node.number).max().unwrap_or(0);
            (0..=i64::from(most)).map(Value::Int).collect()
        });
        Some((&numbers[self.number(node) as usize], parent))
    }

    fn depth(&self, node: NodeId) -> usize {
        if self.ancestry.depths.get().is_none()
            && let depth @ ..SHORT_WALK = self.ancestors(node).take(SHORT_WALK).count()
        {
            return depth;
        }
        self.depths()[node.index()] as usize
    }

    fn ancestor(&self, mut node: NodeId, levels: usize) -> NodeId {
        if levels <= SHORT_WALK {
            return self.ancestors(node).take(levels).last().unwrap_or(node);
        }
        let depth = |node: NodeId| self.depths()[node.index()] as usize;
        let jumps = self.ancestry.jumps.get_or_init(|| {
            self.downwards(
                |top| top,
                |_, parent, jumps| {
                    let (far, further) =
                        (jumps[parent.index()], jumps[jumps[parent.index()].index()]);
                    if depth(parent) - depth(far) == depth(far) - depth(further) {
                        further
                    } else {
                        parent
                    }
                },
            )
        });
        let wanted = depth(node).saturating_sub(levels);
        while depth(node) > wanted {
            let far = jumps[node.index()];
            node = if depth(far) >= wanted { far } else { self.parent(node).unwrap_or(far) };
        }
        node
    }

    fn compare(&self, mut a: NodeId, mut b: NodeId) -> Ordering {
        if let Some(ranks) = self.ancestry.ranks.get() {
            return ranks[a.index()].cmp(&ranks[b.index()]);
        }
        let mut levels = 0;
        let order = loop {
            match (self.parent(a), self.parent(b)) {
                (Some(up), Some(other)) if a != b && self.number(a) == self.number(b) => {
                    (a, b) = (up, other)
                }
                _ => break self.first_rank(a).cmp(&self.first_rank(b)),
            }
            levels += 1;
        };
        if levels > SHORT_WALK
            && self.ancestry.walked.fetch_add(levels, Relaxed) > RANKING * self.id_bound()
        {
            self.ancestry.ranks.get_or_init(|| self.ranks());
        }
        order
    }

    fn hash(&self, node: NodeId) -> u64 {
        fn walk(tree: &Tree, node: NodeId, levels: usize) -> Option<u64> {
            let Some(parent) = tree.parent(node) else { return Some(0) };
            Some(hash_step(walk(tree, parent, levels.checked_sub(1)?)?, tree.number(node)))
        }
        let hashes = &self.ancestry.hashes;
        if hashes.get().is_none()
            && let Some(hash) = walk(self, node, SHORT_WALK)
        {
            return hash;
        }
        let step = |node, parent: NodeId, hashes: &[u64]| {
            hash_step(hashes[parent.index()], self.number(node))
        };
        hashes.get_or_init(|| self.downwards(|_| 0, step))[node.index()]
    }
}

impl Tree {
    /// From the parent to the root.
    fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(self.parent(node), |node| self.parent(*node))
    }

    fn depths(&self) -> &[u32] {
        self.ancestry
            .depths
            .get_or_init(|| self.downwards(|_| 0, |_, parent, depths| depths[parent.index()] + 1))
    }

    /// A table by node, filled from the root down. `below` gets a node, its parent and the table so far.
    fn downwards<T>(
        &self,
        top: impl Fn(NodeId) -> T,
        below: impl Fn(NodeId, NodeId, &[T]) -> T,
    ) -> Vec<T> {
        let mut table: Vec<_> = (0..self.id_bound()).map(NodeId::new).map(top).collect();
        for parent in self.subtree(self.root) {
            for child in self.children(parent) {
                table[child.index()] = below(*child, parent, &table);
            }
        }
        table
    }

    /// Orders indexes by their first number. The root's is empty, and so the least.
    fn first_rank(&self, node: NodeId) -> u32 {
        self.parent(node).map_or(0, |_| self.number(node) + 1)
    }

    /// Sorts the indexes by their first number, then by two, four and so on, as a suffix array is built.
    fn ranks(&self) -> Vec<u32> {
        let nodes = || (0..self.id_bound()).map(NodeId::new);
        let mut ranks: Vec<_> = nodes().map(|node| self.first_rank(node)).collect();
        let mut above: Vec<_> =
            nodes().map(|node| self.parent(node).unwrap_or(self.root)).collect();
        let mut sorted: Vec<_> = nodes().map(|node| (ranks[node.index()], node)).collect();
        sorted.sort_unstable();
        let mut tied: Vec<_> = sorted.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).collect();
        loop {
            sorted.iter_mut().for_each(|(rest, node)| *rest = ranks[above[node.index()].index()]);
            let (mut start, mut finer) = (0, Vec::with_capacity(tied.len()));
            for len in &tied {
                let group = &mut sorted[start..start + len];
                group.sort_unstable_by_key(|(rest, _)| *rest);
                for alike in group.chunk_by(|a, b| a.0 == b.0) {
                    alike.iter().for_each(|(_, node)| ranks[node.index()] = start as u32);
                    finer.push(alike.len());
                    start += alike.len();
                }
            }
            if finer.len() == tied.len() || finer.len() == sorted.len() {
                return ranks;
            }
            tied = finer;
            above = above.iter().map(|node| above[node.index()]).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::hash::BuildHasher;
    use std::sync::Arc;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use rustc_hash::FxBuildHasher;

    use super::*;
    use crate::tree::{KindId, Nodes};
    use crate::value::Exact;

    /// A spine, on which each node has so many leaves before it and after it.
    fn spine(levels: &[(usize, usize)]) -> Arc<Tree> {
        let mut tree = Tree::default();
        let mut top = tree.push(KindId(0), &[], 0..0);
        for (before, after) in levels {
            let mut children: Vec<_> =
                (0..before + after).map(|_| tree.push(KindId(0), &[], 0..0)).collect();
            children.insert(*before, top);
            top = tree.push(KindId(0), &children, 0..0);
        }
        tree.finish(top, String::new());
        Arc::new(tree)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 24, ..Default::default() })]

        #[test]
        fn an_index_acts_as_its_list(
            period in prop::collection::vec((0..2_usize, 0..2_usize), 1..4),
            depth in 0..90_usize,
            cut: (u8, u8),
        ) {
            let tree = spine(&Vec::from_iter(period.into_iter().cycle().take(depth)));
            let mut nodes = Nodes::new(Some(tree.clone()));
            let all: Vec<_> = tree.subtree(tree.root()).map(|node| {
                let path = [node].into_iter().chain(tree.ancestors(node)).filter(|it| *it != tree.root());
                let numbers = Vec::from_iter(path.map(|it| Value::Int(tree.number(it).into())));
                (node, nodes.index(node), numbers)
            }).collect();
            let ranks = tree.ranks();
            for (node, index, numbers) in &all {
                let (value, spelt) = (Value::List(index.clone()), Value::list(numbers.clone()));
                prop_assert_eq!((index.len(), value.to_string()), (numbers.len(), spelt.to_string()));
                prop_assert_eq!(FxBuildHasher.hash_one(&value), FxBuildHasher.hash_one(&spelt));
                prop_assert_eq!(Exact(value.clone()), Exact(spelt));
                prop_assert_eq!(index.get(cut.0 as usize % 99), numbers.get(cut.0 as usize % 99));
                let from = cut.0 as usize % (numbers.len() + 1);
                for to in [numbers.len(), from + cut.1 as usize % (numbers.len() - from + 1)] {
                    let part = Value::List(index.slice(from..to));
                    let expected = Value::list(numbers[from..to].to_vec());
                    prop_assert_eq!(&part, &expected);
                    let named = [&part, &expected].map(|it| nodes.find(it));
                    prop_assert_eq!(&named[0], &named[1]);
                }
                for (other, others, other_numbers) in &all {
                    let order = numbers.cmp(other_numbers);
                    prop_assert_eq!(value.cmp(&Value::List(others.clone())), order);
                    prop_assert_eq!(ranks[node.index()].cmp(&ranks[other.index()]), order);
                }
            }
        }
    }
}
