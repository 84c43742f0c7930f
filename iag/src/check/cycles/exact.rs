//! The exact test: the dependencies of each subtree are kept apart, and not merged by symbol.
//!
//! It looks only at the edges that a suspected cycle can use. It takes subtrees by their number of
//! tokens, so the trees that it finds with a cycle are the smallest.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use super::derivation::{Derivations, TreeId};
use super::search::{Search, TimedEdge, find_cycle};
use crate::check::flow::graph::{DemandId, Graph, PortId, Role, VertexId};
use crate::check::flow::guards::Fact;
use crate::check::model::budget::Budget;
use crate::check::model::time::{Effect, Horizon};
use crate::check::model::tree_grammar::{Place, RuleId, SymbolId, TreeGrammar};

const MAX_WORK: u64 = 3_000_000;
/// The first tree with a cycle may be one that no input has, or one whose conditions avoid it.
const TREES_A_SUSPECT: usize = 3;

pub type Link = TimedEdge<VertexId, Option<Fact>>;

/// A part of one rule's graph that has a cycle when the subtrees of each child are merged.
pub struct Suspect {
    pub rule: RuleId,
    pub links: Vec<Link>,
    pub cycle: Vec<Link>,
}

/// The part of the graph that the suspects rest on.
#[derive(Default)]
pub struct Relevant {
    pub links: FxHashMap<RuleId, Vec<Link>>,
    /// The exits that matter, by port.
    exits: FxHashMap<PortId, FxHashSet<DemandId>>,
    ports: FxHashMap<SymbolId, Vec<PortId>>,
}

pub struct Verdict {
    /// Subtrees with a cycle, by the length of the shortest input around them, each with its suspect.
    pub trees: Vec<(u64, TreeId, usize)>,
    pub is_complete: bool,
}

/// What one subtree does with the demands that enter it.
type Behaviour = BTreeSet<(PortId, DemandId, Effect)>;

pub struct ExactTest<'a> {
    pub graph: &'a Graph,
    pub grammar: &'a TreeGrammar<'a>,
    pub horizon: Horizon,
    pub relevant: &'a Relevant,
    pub suspects: &'a [Suspect],
}

struct Progress<'a> {
    derivations: &'a mut Derivations,
    /// By symbol, the shortest first. None is a part of an earlier one.
    known: Vec<Vec<(Behaviour, u64, TreeId)>>,
    waiting: BinaryHeap<Reverse<(u64, TreeId, Behaviour)>>,
    suspects_by_rule: FxHashMap<RuleId, Vec<usize>>,
    /// By suspect.
    cyclic: Vec<Vec<(u64, TreeId)>>,
    budget: Budget,
}

impl Relevant {
    pub fn new(graph: &Graph, suspects: &[Suspect]) -> Self {
        let mut relevant = Self::default();
        let mut links: Vec<Link> =
            suspects.iter().flat_map(|it| it.links.iter().copied()).collect();
        let (mut kept, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut pending: Vec<(VertexId, DemandId)> = Vec::new();
        loop {
            for link in links.drain(..).filter(|it| kept.insert((it.from, it.to, it.effect))) {
                let from = graph.vertex(link.from);
                relevant.links.entry(from.place.rule()).or_default().push(link);
                let Role::Enters(id) = from.role else { continue };
                let (port, exit) = (&graph.ports[id.index()], graph.vertex(link.to).demand);
                let exits = relevant.exits.entry(id).or_insert_with(|| {
                    relevant.ports.entry(port.symbol).or_default().push(id);
                    FxHashSet::default()
                });
                if exits.insert(exit) {
                    pending.extend(port.entries.iter().map(|entry| (*entry, exit)));
                }
            }
            let Some((vertex, exit)) = pending.pop() else { return relevant };
            let leads_out =
                |link: &Link| graph.vertex(link.to).exits.iter().any(|it| it.demand == exit);
            if seen.insert((vertex, exit)) {
                links.extend(links_from(graph, vertex).filter(leads_out));
                pending.extend(links.iter().map(|link| (link.to, exit)));
            }
        }
    }
}

pub fn links_from(graph: &Graph, from: VertexId) -> impl Iterator<Item = Link> {
    let edges = graph.vertex(from).edges.iter();
    edges.map(move |edge| Link { from, to: edge.to, effect: edge.effect, tag: edge.condition })
}

impl ExactTest<'_> {
    pub fn run(&self, derivations: &mut Derivations) -> Verdict {
        let mut progress = Progress {
            derivations,
            known: vec![Vec::new(); self.grammar.symbols.len()],
            waiting: BinaryHeap::new(),
            suspects_by_rule: FxHashMap::default(),
            cyclic: vec![Vec::new(); self.suspects.len()],
            budget: Budget::new(MAX_WORK),
        };
        for (number, suspect) in self.suspects.iter().enumerate() {
            progress.suspects_by_rule.entry(suspect.rule).or_default().push(number);
        }
        let rules =
            self.grammar.symbols.iter().flat_map(|symbol| &symbol.rules).map(|it| it.rule());
        for rule in rules.filter(|rule| self.grammar.rule(*rule).children.is_empty()) {
            self.combine(rule, &[], &mut progress);
        }
        while let Some(Reverse((length, tree, behaviour))) = progress.waiting.pop() {
            let symbol = self.grammar.rule(progress.derivations.rule(tree)).symbol;
            if progress.is_new(symbol, &behaviour) {
                progress.known[symbol.index()].push((behaviour, length, tree));
                self.grammar
                    .symbol(symbol)
                    .slots
                    .iter()
                    .for_each(|slot| self.fill(*slot, &mut progress));
            }
        }
        let by_suspect = progress.cyclic.into_iter().enumerate();
        let mut trees: Vec<_> = by_suspect
            .flat_map(|(suspect, all)| all.into_iter().map(move |it| (it.0, it.1, suspect)))
            .collect();
        trees.sort_unstable();
        Verdict { trees, is_complete: !progress.budget.is_spent() }
    }

    /// Tries the newest subtree of the slot's symbol there, with all choices for the other children.
    fn fill(&self, slot: Place, progress: &mut Progress) {
        let Place::Slot(rule, fixed) = slot else { return };
        let children = &self.grammar.rule(rule).children;
        let counts: Vec<usize> =
            children.iter().map(|it| progress.known[it.index()].len()).collect();
        if counts.contains(&0) {
            return;
        }
        let mut choices = vec![0; children.len()];
        choices[fixed as usize] = counts[fixed as usize] - 1;
        while progress.budget.spend(children.len()) {
            self.combine(rule, &choices, progress);
            let free = || (0..choices.len()).filter(|child| *child != fixed as usize);
            let Some(next) = free().find(|child| choices[*child] + 1 < counts[*child]) else {
                return;
            };
            (0..next).filter(|child| *child != fixed as usize).for_each(|child| choices[child] = 0);
            choices[next] += 1;
        }
    }

    fn combine(&self, id: RuleId, choices: &[usize], progress: &mut Progress) {
        let rule = self.grammar.rule(id);
        let chosen = rule
            .children
            .iter()
            .zip(choices)
            .map(|(it, choice)| &progress.known[it.index()][*choice]);
        let chosen: Vec<_> = chosen.collect();
        let length = chosen.iter().fold(rule.own_length(), |sum, it| sum.saturating_add(it.1));
        let tree = progress.derivations.add(id, chosen.iter().map(|it| it.2).collect());
        let behaviours: Vec<&Behaviour> = chosen.iter().map(|it| &it.0).collect();
        let around = self.grammar.symbol(rule.symbol).surroundings.map_or(0, |it| it.0);
        for &suspect in progress.suspects_by_rule.get(&id).into_iter().flatten() {
            let (found, length) = (&mut progress.cyclic[suspect], length.saturating_add(around));
            if found.get(TREES_A_SUSPECT - 1).is_some_and(|longest| longest.0 <= length) {
                continue;
            }
            let links =
                self.present(&self.suspects[suspect].links, &behaviours, &mut progress.budget);
            if find_cycle(&links, self.horizon, &mut progress.budget).is_some() {
                found.push((length, tree));
                found.sort_unstable();
                found.truncate(TREES_A_SUSPECT);
            }
        }
        let behaviour = self.behaviour(id, &behaviours, &mut progress.budget);
        if progress.is_new(rule.symbol, &behaviour) {
            progress.waiting.push(Reverse((length, tree, behaviour)));
        }
    }

    fn behaviour(&self, rule: RuleId, children: &[&Behaviour], budget: &mut Budget) -> Behaviour {
        let mut behaviour = Behaviour::new();
        let Some(ports) = self.relevant.ports.get(&self.grammar.rule(rule).symbol) else {
            return behaviour;
        };
        let links = self.relevant.links.get(&rule).map_or(&[][..], Vec::as_slice);
        let links = self.present(links, children, budget);
        for port in ports {
            let entry = self.graph.find(Place::Rule(rule), self.graph.ports[port.index()].demand);
            let Some(entry) = entry else { continue };
            for visit in Search::new(&links, entry, self.horizon, budget).visits {
                if let Role::Leaves(exit) = self.graph.vertex(visit.vertex).role
                    && self.relevant.exits[port].contains(&exit)
                {
                    behaviour.insert((*port, exit, visit.effect));
                }
            }
        }
        behaviour
    }

    /// The links that are there with these subtrees.
    fn present(&self, links: &[Link], children: &[&Behaviour], budget: &mut Budget) -> Vec<Link> {
        budget.spend(links.len());
        let mut present = Vec::new();
        for link in links {
            let from = self.graph.vertex(link.from);
            let (Role::Enters(port), Place::Slot(_, child)) = (from.role, from.place) else {
                present.push(*link);
                continue;
            };
            let exit = self.graph.vertex(link.to).demand;
            let ways = children[child as usize]
                .range((port, exit, Effect::LEAST)..=(port, exit, Effect::UNKNOWN));
            present.extend(ways.map(|way| Link { effect: way.2, ..*link }));
        }
        present
    }
}

impl Progress<'_> {
    fn is_new(&mut self, symbol: SymbolId, behaviour: &Behaviour) -> bool {
        let known = &self.known[symbol.index()];
        self.budget.spend(known.len()) && !known.iter().any(|old| behaviour.is_subset(&old.0))
    }
}
