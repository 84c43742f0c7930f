//! The stacks of a fork, as a graph that grows from the plain stack.

use ifadl::id_type;

use super::forest::{Forest, PartId, Shape, Step};
use crate::parser::lr::{Stack, State};

id_type!(pub VertexId);

const NO_EDGE: u32 = u32::MAX;

#[derive(Debug, Default)]
pub struct Graph {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    sealed: usize,
    /// The lowest entry of the plain stack that has a vertex, and that vertex.
    lowest: (usize, VertexId),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub below: VertexId,
    pub symbol: PartId,
    next: u32,
}

/// A place in the list of one vertex's edges. Edges added later are not met.
#[derive(Clone, Copy)]
pub struct Edges(u32);

#[derive(Debug)]
struct Vertex {
    state: State,
    first_edge: u32,
    /// Of the stack that pruning would keep.
    height: u32,
    /// Whether it stands for an entry of the plain stack.
    is_settled: bool,
    /// Whether just one stack ends here.
    is_linear: bool,
    holds_ambiguity: bool,
}

impl Graph {
    /// Starts again, with a vertex for the top of the stack.
    pub fn reset(&mut self, stack: &Stack) -> VertexId {
        self.vertices.clear();
        self.edges.clear();
        self.sealed = 0;
        self.settle(stack, stack.entries.len() - 1)
    }

    /// The id that the next vertex will get.
    pub fn bound(&self) -> VertexId {
        VertexId::new(self.vertices.len())
    }

    pub fn lowest_entry(&self) -> usize {
        self.lowest.0
    }

    pub fn state(&self, vertex: VertexId) -> State {
        self.vertices[vertex.index()].state
    }

    pub fn is_linear(&self, vertex: VertexId) -> bool {
        self.vertices[vertex.index()].is_linear
    }

    pub fn add_vertex(&mut self, state: State) -> VertexId {
        let (is_settled, is_linear, holds_ambiguity) = (false, false, false);
        self.vertices.push(Vertex {
            state,
            first_edge: NO_EDGE,
            height: 0,
            is_settled,
            is_linear,
            holds_ambiguity,
        });
        VertexId::new(self.vertices.len() - 1)
    }

    pub fn add_edge(&mut self, vertex: VertexId, below: VertexId, symbol: PartId) -> Edge {
        let first_edge = &mut self.vertices[vertex.index()].first_edge;
        let edge =
            Edge { below, symbol, next: std::mem::replace(first_edge, self.edges.len() as u32) };
        self.edges.push(edge);
        edge
    }

    /// The plain stack is copied only as deep as this is asked, so a fork costs the same at any depth.
    pub fn edges(&mut self, vertex: VertexId, stack: &Stack, forest: &mut Forest) -> Edges {
        if let (entry @ 1.., lowest) = self.lowest
            && vertex == lowest
        {
            let below = self.settle(stack, entry - 1);
            let symbol = forest.add(Shape::Symbol(Step::Settled(entry as u32), PartId::NOTHING));
            self.add_edge(vertex, below, symbol);
        }
        Edges(self.vertices[vertex.index()].first_edge)
    }

    pub fn next_edge(&self, edges: &mut Edges) -> Option<Edge> {
        let edge = *self.edges.get(edges.0 as usize)?;
        edges.0 = edge.next;
        Some(edge)
    }

    /// Declares that the vertices so far get no more edges. If `prunes`, one that can reach an
    /// ambiguity keeps only the shortest stack that does. Returns whether that dropped any edge.
    pub fn seal(&mut self, forest: &Forest, prunes: bool, is_all_ambiguous: bool) -> bool {
        let mut has_pruned = false;
        for index in self.sealed..self.vertices.len() {
            let Vertex { first_edge, is_settled: false, .. } = self.vertices[index] else {
                continue;
            };
            let mut edges = Edges(first_edge);
            // An edge to a later vertex may be part of a loop of empty symbols.
            let ways = std::iter::from_fn(|| self.next_edge(&mut edges)).filter_map(|edge| {
                let below = &self.vertices[edge.below.index()];
                let is_ambiguous = is_all_ambiguous
                    || below.holds_ambiguity
                    || forest.holds_ambiguity(edge.symbol);
                (below.is_settled || edge.below.index() < index).then_some((
                    is_ambiguous,
                    below.height + 1,
                    edge,
                ))
            });
            let best = ways.min_by_key(|(is_ambiguous, height, _)| (!is_ambiguous, *height));
            let (holds_ambiguity, height, best) =
                best.expect("a vertex is made with an edge to an earlier one");
            let first = &mut self.edges[first_edge as usize];
            if prunes && holds_ambiguity && first.next != NO_EDGE {
                *first = Edge { next: NO_EDGE, ..best };
                has_pruned = true;
            }
            let is_linear = first.next == NO_EDGE && self.vertices[first.below.index()].is_linear;
            let vertex = &mut self.vertices[index];
            (vertex.is_linear, vertex.holds_ambiguity, vertex.height) =
                (is_linear, holds_ambiguity, height);
        }
        self.sealed = self.vertices.len();
        has_pruned
    }

    /// The symbols between a linear vertex and the plain stack, from the top down.
    pub fn symbols_below(&self, mut vertex: VertexId) -> impl Iterator<Item = PartId> {
        std::iter::from_fn(move || {
            let above = Some(&self.vertices[vertex.index()]).filter(|above| !above.is_settled)?;
            let edge = self.edges[above.first_edge as usize];
            vertex = edge.below;
            Some(edge.symbol)
        })
    }

    /// Up to `most` of the stacks that end at a vertex, each as the entry of the plain stack that it
    /// stands on, and its states and symbols from the top down.
    pub fn stacks(&self, top: VertexId, most: usize) -> Vec<(usize, Vec<(State, PartId)>)> {
        let (mut stacks, mut path) = (Vec::new(), Vec::<(VertexId, PartId, Edges)>::new());
        let mut reached = Some(top);
        while stacks.len() < most {
            match reached.take().map(|id| (id, &self.vertices[id.index()])) {
                Some((_, vertex)) if vertex.is_settled => {
                    let above =
                        path.iter().map(|(vertex, symbol, _)| (self.state(*vertex), *symbol));
                    stacks.push((vertex.height as usize, above.collect()));
                }
                Some((id, vertex)) => path.push((id, PartId::NOTHING, Edges(vertex.first_edge))),
                None => {}
            }
            let Some((vertex, symbol, edges)) = path.last_mut() else { break };
            match self.next_edge(edges) {
                // An edge to a later vertex may be part of a loop of empty symbols.
                Some(edge)
                    if edge.below < *vertex || self.vertices[edge.below.index()].is_settled =>
                {
                    (*symbol, reached) = (edge.symbol, Some(edge.below));
                }
                Some(_) => {}
                None => _ = path.pop(),
            }
        }
        stacks
    }

    fn settle(&mut self, stack: &Stack, entry: usize) -> VertexId {
        let id = self.add_vertex(stack.entries[entry].state);
        let vertex = &mut self.vertices[id.index()];
        (vertex.is_settled, vertex.is_linear, vertex.height) = (true, true, entry as u32);
        self.lowest = (entry, id);
        id
    }
}
