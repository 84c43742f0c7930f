//! Finds the closed walks of a graph that can come back at the time at which they set out.

use std::hash::Hash;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::check::model::budget::Budget;
use crate::check::model::time::{Effect, Horizon};

/// A directed edge, with anything else that its user wants to know of it.
#[derive(Clone, Copy)]
pub struct TimedEdge<V, T> {
    pub from: V,
    pub to: V,
    pub effect: Effect,
    pub tag: T,
}

impl<V, T: Default> TimedEdge<V, T> {
    pub fn plain(from: V, to: V) -> Self {
        Self { from, to, effect: Effect::NONE, tag: T::default() }
    }
}

/// The edges of each strongly connected part that has any.
pub fn components<V: Copy + Eq + Hash, T: Copy>(
    edges: &[TimedEdge<V, T>],
) -> Vec<Vec<TimedEdge<V, T>>> {
    let mut graph = DiGraph::<usize, ()>::new();
    let mut nodes: FxHashMap<V, NodeIndex> = FxHashMap::default();
    for edge in edges {
        let [from, to] =
            [edge.from, edge.to].map(|end| *nodes.entry(end).or_insert_with(|| graph.add_node(0)));
        graph.add_edge(from, to, ());
    }
    let parts = kosaraju_scc(&graph);
    for (number, part) in parts.iter().enumerate() {
        part.iter().for_each(|node| graph[*node] = number);
    }
    let mut components = vec![Vec::new(); parts.len()];
    for (edge, ends) in edges.iter().zip(graph.raw_edges()) {
        if graph[ends.source()] == graph[ends.target()] {
            components[graph[ends.source()]].push(*edge);
        }
    }
    components.retain(|component| !component.is_empty());
    components
}

/// `None` if there is none, or if the budget runs out.
pub fn find_cycle<V: Copy + Eq + Hash, T: Copy>(
    edges: &[TimedEdge<V, T>],
    horizon: Horizon,
    budget: &mut Budget,
) -> Option<Vec<TimedEdge<V, T>>> {
    let mut pending = components(edges);
    while let Some(mut component) = pending.pop().filter(|it| budget.spend(it.len())) {
        // Most walks are delayed at the same few edges, so without those little is left.
        let start =
            component.iter().find(|edge| !edge.effect.can_return()).unwrap_or(&component[0]).from;
        let search = Search::new(&component, start, horizon, budget);
        if let Some(end) =
            search.visits.iter().skip(1).find(|it| it.vertex == start && it.effect.can_return())
        {
            let back = std::iter::successors(end.by, |(visit, _)| search.visits[*visit].by);
            let mut cycle: Vec<_> = back.map(|(_, edge)| component[edge]).collect();
            cycle.reverse();
            return Some(cycle);
        }
        component.retain(|edge| edge.from != start);
        pending.extend(components(&component));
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
    /// The visit before, and the edge from there.
    by: Option<(usize, usize)>,
}

impl<V: Copy + Eq + Hash> Search<V> {
    pub fn new<T>(
        edges: &[TimedEdge<V, T>],
        start: V,
        horizon: Horizon,
        budget: &mut Budget,
    ) -> Self {
        let mut outgoing: FxHashMap<V, Vec<usize>> = FxHashMap::default();
        for (number, edge) in edges.iter().enumerate() {
            outgoing.entry(edge.from).or_default().push(number);
        }
        budget.spend(edges.len());
        let mut seen: FxHashMap<V, Vec<Effect>> = FxHashMap::default();
        let mut visits = vec![Visit { vertex: start, effect: Effect::NONE, by: None }];
        let mut next = 0;
        while let Some(visit) = visits.get(next).copied().filter(|_| budget.spend(1)) {
            for &number in outgoing.get(&visit.vertex).into_iter().flatten() {
                let edge = &edges[number];
                let Some(effect) = horizon.compose(visit.effect, edge.effect) else { continue };
                let known = seen.entry(edge.to).or_default();
                budget.spend(1 + known.len() / 8);
                if !known.iter().any(|old| old.covers(effect)) {
                    let effect = effect.among(known.iter().copied());
                    known.retain(|old| !effect.covers(*old));
                    known.push(effect);
                    visits.push(Visit { vertex: edge.to, effect, by: Some((next, number)) });
                }
            }
            next += 1;
        }
        Self { visits }
    }
}
