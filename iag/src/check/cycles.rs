//! Finds the closed walks of a graph that can come back at the time at which they set out.

use std::hash::Hash;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::time::{Effect, Horizon};

/// A directed edge, with anything else that its user wants to know of it.
#[derive(Clone, Copy)]
pub struct Arc<V, T> {
    pub from: V,
    pub to: V,
    pub effect: Effect,
    pub tag: T,
}

impl<V, T: Default> Arc<V, T> {
    pub fn plain(from: V, to: V) -> Self {
        Self { from, to, effect: Effect::NONE, tag: T::default() }
    }
}

/// The arcs of each strongly connected part that has any.
pub fn tangles<V: Copy + Eq + Hash, T: Copy>(arcs: &[Arc<V, T>]) -> Vec<Vec<Arc<V, T>>> {
    let mut graph = DiGraph::<usize, ()>::new();
    let mut nodes: FxHashMap<V, NodeIndex> = FxHashMap::default();
    for arc in arcs {
        let [from, to] =
            [arc.from, arc.to].map(|end| *nodes.entry(end).or_insert_with(|| graph.add_node(0)));
        graph.add_edge(from, to, ());
    }
    let parts = kosaraju_scc(&graph);
    for (number, part) in parts.iter().enumerate() {
        part.iter().for_each(|node| graph[*node] = number);
    }
    let mut tangles = vec![Vec::new(); parts.len()];
    for (arc, edge) in arcs.iter().zip(graph.raw_edges()) {
        if graph[edge.source()] == graph[edge.target()] {
            tangles[graph[edge.source()]].push(*arc);
        }
    }
    tangles.retain(|tangle| !tangle.is_empty());
    tangles
}

/// `None` if there is none, or if the budget runs out.
pub fn find_cycle<V: Copy + Eq + Hash, T: Copy>(
    arcs: &[Arc<V, T>],
    horizon: Horizon,
    budget: &mut Budget,
) -> Option<Vec<Arc<V, T>>> {
    let mut pending = tangles(arcs);
    while let Some(mut tangle) = pending.pop().filter(|it| budget.spend(it.len())) {
        // Most walks are delayed at the same few arcs, so without those little is left.
        let start = tangle.iter().find(|arc| !arc.effect.can_return()).unwrap_or(&tangle[0]).from;
        let search = Search::new(&tangle, start, horizon, budget);
        if let Some(end) =
            search.visits.iter().skip(1).find(|it| it.vertex == start && it.effect.can_return())
        {
            let back = std::iter::successors(end.by, |(visit, _)| search.visits[*visit].by);
            let mut cycle: Vec<_> = back.map(|(_, arc)| tangle[arc]).collect();
            cycle.reverse();
            return Some(cycle);
        }
        tangle.retain(|arc| arc.from != start);
        pending.extend(tangles(&tangle));
    }
    None
}

/// Each vertex that a start leads to, once for each effect on the way. The first is the start.
pub struct Search<V> {
    pub visits: Vec<Visit<V>>,
}

#[derive(Clone, Copy)]
pub struct Visit<V> {
    pub vertex: V,
    pub effect: Effect,
    /// The visit before, and the arc from there.
    by: Option<(usize, usize)>,
}

impl<V: Copy + Eq + Hash> Search<V> {
    pub fn new<T>(arcs: &[Arc<V, T>], start: V, horizon: Horizon, budget: &mut Budget) -> Self {
        let mut outgoing: FxHashMap<V, Vec<usize>> = FxHashMap::default();
        for (number, arc) in arcs.iter().enumerate() {
            outgoing.entry(arc.from).or_default().push(number);
        }
        budget.spend(arcs.len());
        let mut seen: FxHashMap<V, Vec<Effect>> = FxHashMap::default();
        let mut visits = vec![Visit { vertex: start, effect: Effect::NONE, by: None }];
        let mut next = 0;
        while let Some(visit) = visits.get(next).copied().filter(|_| budget.spend(1)) {
            for &number in outgoing.get(&visit.vertex).into_iter().flatten() {
                let arc = &arcs[number];
                let Some(effect) = horizon.compose(visit.effect, arc.effect) else { continue };
                let known = seen.entry(arc.to).or_default();
                budget.spend(1 + known.len() / 8);
                if !known.iter().any(|old| old.covers(effect)) {
                    let effect = effect.among(known.iter().copied());
                    known.retain(|old| !effect.covers(*old));
                    known.push(effect);
                    visits.push(Visit { vertex: arc.to, effect, by: Some((next, number)) });
                }
            }
            next += 1;
        }
        Self { visits }
    }
}
