//! The dependency graph of each rule, with what its children's subtrees can add.
//!
//! A demand that enters a subtree is a port, and the demands that can then come out of it are the
//! port's exits: the argument selector, for an attribute. Only demands that can arise are added.

use std::collections::VecDeque;

use ifadl::id_type;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::guards::{Fact, Guards};
use super::successors::{Demand, Outcome, follow};
use crate::check::model::budget::Budget;
use crate::check::model::term::Table;
use crate::check::model::time::{Effect, Horizon};
use crate::check::model::tree_grammar::{Place, ROOT, Side, SymbolId};

const MAX_WORK: u64 = 12_000_000;
/// The work of adding a vertex, against that of passing on one exit.
const VERTEX_WORK: usize = 8;

id_type!(pub VertexId);
id_type!(pub DemandId);
id_type!(pub PortId);

pub struct Graph {
    pub vertices: Vec<Vertex>,
    pub ports: Vec<Port>,
    /// `None` if the time is of no interest.
    horizon: Option<Horizon>,
    demands: Table<Demand>,
    numbers: FxHashMap<(Place, DemandId), VertexId>,
    port_numbers: FxHashMap<(SymbolId, DemandId), PortId>,
    new_exits: VecDeque<(VertexId, Exit)>,
    budget: Budget,
}

pub struct Vertex {
    pub place: Place,
    pub demand: DemandId,
    pub role: Role,
    /// They stay within the rule. Those of a vertex that enters a subtree are its port's exits.
    pub edges: Vec<Edge>,
    pub exits: Vec<Exit>,
    /// The vertex that first led here.
    pub origin: Option<VertexId>,
    sources: Vec<(VertexId, Effect)>,
    entry_of: Option<PortId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Enters(PortId),
    Leaves(DemandId),
    Lacking,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: VertexId,
    pub effect: Effect,
    pub condition: Option<Fact>,
}

#[derive(Clone, Copy)]
pub struct Exit {
    pub demand: DemandId,
    pub effect: Effect,
    /// A vertex where it leaves.
    by: VertexId,
}

pub struct Port {
    pub symbol: SymbolId,
    pub demand: DemandId,
    /// One for each rule of the symbol.
    pub entries: Vec<VertexId>,
    exits: Vec<Exit>,
    users: Vec<VertexId>,
}

impl Graph {
    /// All that follows from these demands at the root.
    pub fn new(roots: Vec<Demand>, horizon: Option<Horizon>, guards: &mut Guards) -> Self {
        let mut graph = Self {
            vertices: Vec::new(),
            ports: Vec::new(),
            horizon,
            demands: Table::default(),
            numbers: FxHashMap::default(),
            port_numbers: FxHashMap::default(),
            new_exits: VecDeque::new(),
            budget: Budget::new(MAX_WORK),
        };
        graph.add(roots, guards);
        graph
    }

    /// Adds all that follows from more demands at the root. The new vertices come after the old.
    pub fn add(&mut self, roots: Vec<Demand>, guards: &mut Guards) {
        if guards.model.grammar.symbol(guards.model.grammar.symbol_at(ROOT)).rules.is_empty() {
            return;
        }
        let mut next = self.vertices.len();
        for root in roots {
            let root = DemandId(self.demands.number(root));
            self.vertex_for(ROOT, root, None);
        }
        while !self.budget.is_spent() {
            if let Some((vertex, exit)) = self.new_exits.pop_front() {
                self.pass_on(vertex, exit);
            } else if next < self.vertices.len() {
                self.expand(VertexId::new(next), guards);
                next += 1;
            } else {
                break;
            }
        }
    }

    /// The vertex, the one that first led to it, and so on back to a root.
    pub fn origins<'a>(&'a self, vertex: &'a Vertex) -> impl Iterator<Item = &'a Vertex> {
        std::iter::successors(Some(vertex), |it| Some(self.vertex(it.origin?)))
    }

    pub fn is_complete(&self) -> bool {
        !self.budget.is_spent()
    }

    pub fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id.index()]
    }

    pub fn demand(&self, id: DemandId) -> &Demand {
        self.demands.get(id.0)
    }

    pub fn find(&self, place: Place, demand: DemandId) -> Option<VertexId> {
        self.numbers.get(&(place, demand)).copied()
    }

    /// The start of an edge and, if the edge passes through a subtree, the vertices of one way there.
    pub fn unfold(&self, from: VertexId, to: VertexId) -> Vec<VertexId> {
        let (mut way, mut pending) = (Vec::new(), vec![(from, to)]);
        let mut unfolded = FxHashSet::default();
        while let Some((from, to)) = pending.pop() {
            way.push(from);
            let exit = self.vertex(to).demand;
            if let Role::Enters(port) = self.vertex(from).role
                && unfolded.insert((port, exit))
            {
                pending.extend(self.way_back(port, exit).windows(2).map(|pair| (pair[1], pair[0])));
            }
        }
        way
    }

    /// A shortest way from one of the port's entries to the exit, from its end.
    fn way_back(&self, port: PortId, exit: DemandId) -> Vec<VertexId> {
        let mut pending: VecDeque<VertexId> = self.ports[port.index()].entries.clone().into();
        let mut before: FxHashMap<_, _> = pending.iter().map(|entry| (*entry, None)).collect();
        while let Some(vertex) = pending.pop_front() {
            if self.vertex(vertex).role == Role::Leaves(exit) {
                return std::iter::successors(Some(vertex), |it| before[it]).collect();
            }
            for edge in &self.vertex(vertex).edges {
                before.entry(edge.to).or_insert_with(|| {
                    pending.push_back(edge.to);
                    Some(vertex)
                });
            }
        }
        Vec::new()
    }

    fn vertex_for(&mut self, place: Place, demand: DemandId, origin: Option<VertexId>) -> VertexId {
        *self.numbers.entry((place, demand)).or_insert_with(|| {
            self.budget.spend(VERTEX_WORK);
            self.vertices.push(Vertex {
                place,
                demand,
                role: Role::Plain,
                edges: Vec::new(),
                exits: Vec::new(),
                origin,
                sources: Vec::new(),
                entry_of: None,
            });
            VertexId::new(self.vertices.len() - 1)
        })
    }

    fn expand(&mut self, id: VertexId, guards: &mut Guards) {
        let Vertex { place, demand, .. } = *self.vertex(id);
        self.vertices[id.index()].role = match follow(place, self.demand(demand), guards) {
            Outcome::Lacking => Role::Lacking,
            Outcome::Successors(steps) => {
                for step in steps {
                    let demand = DemandId(self.demands.number(step.demand));
                    let to = self.vertex_for(step.place, demand, Some(id));
                    let effect = self.horizon.map_or(Effect::NONE, |_| step.effect);
                    self.add_edge(id, Edge { to, effect, condition: step.condition });
                }
                Role::Plain
            }
            Outcome::Cross(demand) => {
                let demand = DemandId(self.demands.number(demand));
                if place.side() == Side::Above {
                    Role::Enters(self.enter(id, demand, guards))
                } else {
                    self.add_exit(id, Exit { demand, effect: Effect::NONE, by: id });
                    Role::Leaves(demand)
                }
            }
        };
    }

    fn enter(&mut self, user: VertexId, demand: DemandId, guards: &Guards) -> PortId {
        let grammar = guards.model.grammar;
        let symbol = grammar.symbol_at(self.vertex(user).place);
        let fresh = PortId::new(self.ports.len());
        let id = *self.port_numbers.entry((symbol, demand)).or_insert(fresh);
        if id == fresh {
            let rules = grammar.places(symbol, Side::Below).iter();
            let entries: Vec<_> =
                rules.map(|rule| self.vertex_for(*rule, demand, Some(user))).collect();
            self.ports.push(Port {
                symbol,
                demand,
                entries: entries.clone(),
                exits: Vec::new(),
                users: Vec::new(),
            });
            for entry in entries {
                self.vertices[entry.index()].entry_of = Some(id);
                self.vertex(entry)
                    .exits
                    .clone()
                    .into_iter()
                    .for_each(|exit| self.add_port_exit(id, exit));
            }
        }
        self.ports[id.index()].users.push(user);
        self.ports[id.index()].exits.clone().into_iter().for_each(|exit| self.resume(user, exit));
        id
    }

    fn resume(&mut self, user: VertexId, exit: Exit) {
        let to = self.vertex_for(self.vertex(user).place, exit.demand, Some(exit.by));
        self.add_edge(user, Edge { to, effect: exit.effect, condition: None });
    }

    fn add_edge(&mut self, from: VertexId, edge: Edge) {
        self.budget.spend(1);
        self.vertices[from.index()].edges.push(edge);
        self.vertices[edge.to.index()].sources.push((from, edge.effect));
        for exit in self.vertex(edge.to).exits.clone() {
            self.add_exit_after(from, edge.effect, exit);
        }
    }

    fn pass_on(&mut self, vertex: VertexId, exit: Exit) {
        for position in 0..self.vertex(vertex).sources.len() {
            let (source, effect) = self.vertex(vertex).sources[position];
            self.add_exit_after(source, effect, exit);
        }
        if let Some(port) = self.vertex(vertex).entry_of {
            self.add_port_exit(port, exit);
        }
    }

    fn add_exit_after(&mut self, vertex: VertexId, first: Effect, exit: Exit) {
        if let Some(effect) = self.horizon.map_or(Some(first), |it| it.compose(first, exit.effect))
        {
            self.add_exit(vertex, Exit { effect, ..exit });
        }
    }

    fn add_exit(&mut self, vertex: VertexId, exit: Exit) {
        if let Some(exit) = admit(&mut self.vertices[vertex.index()].exits, exit, &mut self.budget)
        {
            self.new_exits.push_back((vertex, exit));
        }
    }

    fn add_port_exit(&mut self, port: PortId, exit: Exit) {
        if let Some(exit) = admit(&mut self.ports[port.index()].exits, exit, &mut self.budget) {
            self.ports[port.index()]
                .users
                .clone()
                .into_iter()
                .for_each(|user| self.resume(user, exit));
        }
    }
}

/// The exit as it was added, unless it is nothing new.
fn admit(exits: &mut Vec<Exit>, exit: Exit, budget: &mut Budget) -> Option<Exit> {
    const COMPARISONS_A_STEP: usize = 32;
    budget.spend(1 + exits.len() / COMPARISONS_A_STEP);
    let mut known = SmallVec::<[Effect; 8]>::new();
    for old in exits.iter() {
        if old.demand == exit.demand {
            if old.effect.covers(exit.effect) {
                return None;
            }
            known.push(old.effect);
        }
    }
    let exit = Exit { effect: exit.effect.among(known.iter().copied()), ..exit };
    if known.iter().any(|old| exit.effect.covers(*old)) {
        exits.retain(|old| old.demand != exit.demand || !exit.effect.covers(old.effect));
    }
    exits.push(exit);
    Some(exit)
}
