//! Decides the class: by merged dependencies, then by the exact test, then by running an input.

mod derivation;
mod exact;
mod findings;
mod samples;
mod search;
mod trial;

use std::collections::BTreeMap;
use std::fmt;

use ifadl::diagnostic::Diagnostic;
use rustc_hash::FxHashSet;

use self::derivation::{Derivation, Derivations, TreeId};
use self::exact::{ExactTest, Link, Relevant, Suspect, links_from};
use self::findings::{Evidence, PossibleCycle};
use self::samples::Samples;
use self::search::{TimedEdge, components, find_cycle};
use self::trial::{CycleStep, Trials};
use crate::check::flow::graph::{Graph, Role, VertexId};
use crate::check::flow::guards::Fact;
use crate::check::model::Model;
use crate::check::model::budget::Budget;
use crate::check::model::term::Op;
use crate::check::model::time::Horizon;
use crate::check::model::tree_grammar::{Place, RuleId};
use crate::definitions::Definitions;
use crate::parser::Parser;

const MAX_WORK: u64 = 10_000_000;
/// The most inputs that are tried for the trees of the exact test, and in search of a demand.
const MAX_TREES: usize = 40;
const MAX_SAMPLES: usize = 400;
const MAX_SHRUNK_NODES: usize = 400;

/// Whether a value can depend on itself. It displays as `iag check` prints it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// No tree has a cycle, even if each symbol is given the dependencies of all its subtrees at once.
    StronglyNonCircular,
    /// No tree has a cycle.
    NonCircular,
    /// Some tree has a cycle, and a warning shows it.
    Circular,
    /// No cycle was found, and none could be ruled out. A note says why.
    Undecided,
}

impl fmt::Display for Class {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::StronglyNonCircular => "strongly non-circular",
            Self::NonCircular => "non-circular",
            Self::Circular => "circular",
            Self::Undecided => "undecided",
        })
    }
}

pub struct Circularity<'a, 'g> {
    graph: &'a Graph,
    model: &'a Model<'g>,
    horizon: Horizon,
    trials: Trials<'a>,
    derivations: Derivations,
    budget: Budget,
    cycles: Vec<(Vec<CycleStep>, Evidence)>,
    open: Vec<PossibleCycle>,
}

/// A link of the graph at one node of a derivation.
type TreeLink = TimedEdge<(usize, VertexId), Option<Fact>>;

impl<'a, 'g> Circularity<'a, 'g> {
    pub fn new(
        graph: &'a Graph,
        model: &'a Model<'g>,
        horizon: Horizon,
        definitions: &'a Definitions,
    ) -> Self {
        Self {
            graph,
            model,
            horizon,
            trials: Trials::new(definitions),
            derivations: Derivations::default(),
            budget: Budget::new(MAX_WORK),
            cycles: Vec::new(),
            open: Vec::new(),
        }
    }

    /// An undecided class comes without a finding if the work was too much to get to one.
    /// The result and the reports lead to the first `demanded` vertices only.
    pub fn classify(
        mut self,
        parser: Option<&Parser>,
        demanded: usize,
    ) -> (Class, Vec<Diagnostic>) {
        let suspects = self.suspects();
        let mut is_complete =
            self.graph.is_complete() && !self.budget.is_spent() && !self.model.has_clash;
        match parser {
            _ if suspects.is_empty() && is_complete => {
                return (Class::StronglyNonCircular, Vec::new());
            }
            Some(parser) => is_complete &= self.try_grammar(&suspects, parser),
            None => self.try_program(&suspects),
        }
        if !self.cycles.is_empty() {
            let demanded = self.graph.vertices[..demanded].iter();
            let demanded: FxHashSet<_> = demanded
                .filter_map(|it| Some(findings::definition_at(it, self.graph, self.model)?.1))
                .collect();
            let warnings = self.cycles.iter().map(|(steps, evidence)| {
                let can_be_met = !self.graph.is_complete()
                    || steps.iter().any(|it| demanded.contains(&it.definition));
                findings::circular(steps, evidence, can_be_met)
            });
            return (Class::Circular, warnings.collect());
        }
        if self.open.is_empty() && is_complete {
            return (Class::NonCircular, Vec::new());
        }
        let mut operators = FxHashSet::default();
        let distinct =
            self.open.iter().filter(|it| !it.steps.is_empty() && operators.insert(it.operator()));
        (Class::Undecided, distinct.filter_map(|it| it.note(self.model)).collect())
    }

    fn suspects(&mut self) -> Vec<Suspect> {
        let mut by_rule: BTreeMap<RuleId, Vec<Link>> = BTreeMap::new();
        for (id, vertex) in (0..).map(VertexId).zip(&self.graph.vertices) {
            by_rule.entry(vertex.place.rule()).or_default().extend(links_from(self.graph, id));
        }
        let mut suspects = Vec::new();
        for (rule, links) in by_rule {
            for links in components(&links) {
                let cycle = find_cycle(&links, self.horizon, &mut self.budget);
                suspects.extend(cycle.map(|cycle| Suspect { rule, links, cycle }));
            }
        }
        suspects
    }

    /// A program has one tree, so nothing was merged, and only a run can tell more.
    fn try_program(&mut self, suspects: &[Suspect]) {
        const NODES: [&[u64]; 5] = [&[], &[0], &[1], &[0, 0], &[0, 1]];
        if let Some(cycle) = self.trials.run(None) {
            self.record(cycle, Evidence::Program);
        }
        for suspect in suspects.iter().take(MAX_TREES) {
            let possible = self.without_tree(suspect);
            let found = NODES.iter().find_map(|node| {
                let mut steps = possible.steps.clone();
                steps.splice(
                    ..0,
                    possible.steps.first().cloned().map(|it| self.trials.started_at_result(it)),
                );
                steps.iter_mut().flat_map(|it| &mut it.probe).for_each(|it| it.1 = node.to_vec());
                self.trials.probe(&steps, None)
            });
            match found {
                Some(cycle) => self.record(cycle, Evidence::Program),
                None => self.open.push(possible),
            }
        }
    }

    /// Returns whether every tree was accounted for.
    fn try_grammar(&mut self, suspects: &[Suspect], parser: &Parser) -> bool {
        let relevant = Relevant::new(self.graph, suspects);
        let (graph, grammar, horizon) = (self.graph, self.model.grammar, self.horizon);
        let verdict = ExactTest { graph, grammar, horizon, relevant: &relevant, suspects }
            .run(&mut self.derivations);
        for &(_, tree, suspect) in verdict.trees.iter().take(MAX_TREES) {
            if !self.try_tree(tree, &relevant, parser) {
                self.open.push(self.without_tree(&suspects[suspect]));
            }
        }
        if self.open.is_empty() && !(verdict.is_complete && grammar.grafts().is_empty()) {
            let untried = suspects.iter().take(MAX_TREES).map(|it| self.without_tree(it));
            self.open = untried.filter(|it| it.operator().is_some()).collect();
        }
        let is_unmet =
            self.cycles.iter().any(|(_, evidence)| matches!(evidence, Evidence::Unmet(_)));
        let is_settled = self.open.is_empty() && verdict.is_complete && self.graph.is_complete();
        if is_unmet || self.cycles.is_empty() && !is_settled {
            self.try_samples(parser);
        }
        // A tree of the exact test has one graft of each symbol, and a run may have many.
        verdict.is_complete && grammar.grafts().is_empty()
    }

    /// Returns whether the tree's cycles could be told.
    fn try_tree(&mut self, tree: TreeId, relevant: &Relevant, parser: &Parser) -> bool {
        let grammar = self.model.grammar;
        let Some(derivation) = self.derivations.complete(tree, grammar) else { return false };
        let components = components(&self.links_of(&derivation, relevant));
        let cycles =
            components.iter().filter_map(|it| find_cycle(it, self.horizon, &mut self.budget));
        let cycles: Vec<Vec<TreeLink>> = cycles.collect();
        let text = parser.spell(&derivation.lexemes(grammar));
        let parsed = text.as_ref().and_then(|text| self.trials.parse(parser, text));
        if let Some((cycle, text)) =
            parsed.as_ref().and_then(|it| self.trials.run(Some(it))).zip(text.clone())
        {
            self.record(cycle, Evidence::Met(text));
        }
        for cycle in &cycles {
            let path = |(node, vertex): (usize, VertexId)| {
                derivation.path(node, self.graph.vertex(vertex).place, grammar)
            };
            let walk = cycle.iter().map(|link| (link.from.1, path(link.from), link.tag));
            let possible =
                PossibleCycle::new(walk, text.clone(), self.graph, self.model, &self.trials);
            if self.known(&possible.steps).is_some() {
                continue;
            }
            let found = parsed.as_ref().and_then(|tree| {
                self.trials.probe(&possible.steps, Some(tree)).or_else(|| self.trials.sweep(tree))
            });
            match (found.zip(text.clone()), possible.evidence(parsed.is_some(), self.model)) {
                (Some((steps, _)), _) if self.is_stray(&steps, cycle[0].from.1) => {
                    self.open.push(possible)
                }
                (Some((cycle, text)), _) => self.record(cycle, Evidence::Unmet(text)),
                (None, Some(evidence)) => self.record(possible.steps, evidence),
                (None, None) => self.open.push(possible),
            }
        }
        !cycles.is_empty()
    }

    /// Whether the cycle is one of defaults alone, and is in the graph because a computed node might be any node.
    fn is_stray(&self, steps: &[CycleStep], vertex: VertexId) -> bool {
        let Model { program, terms, .. } = self.model;
        let globals = program.attributes.iter().filter_map(|it| it.global);
        let is_global = |step: &CycleStep| {
            globals.clone().any(|id| program.definitions[id.index()].span == step.definition)
        };
        let mut way = self.graph.origins(self.graph.vertex(vertex));
        steps.iter().all(is_global)
            && way.any(|it| terms.get(self.graph.demand(it.demand).term).op == Op::AtNode)
    }

    /// Runs the shortest input with each rule, and then mixed ones: the shortest tree with a cycle
    /// may not demand it, or may keep a remote operator from closing it.
    fn try_samples(&mut self, parser: &Parser) {
        let mut samples = Samples::new(self.model.grammar);
        let rules = samples.rules();
        let mut tried = FxHashSet::default();
        let mixed = if self.cycles.is_empty() { MAX_SAMPLES } else { 0 };
        for number in 0..rules.len().min(MAX_SAMPLES) + mixed {
            let sample = match rules.get(number).filter(|_| number < MAX_SAMPLES) {
                Some(rule) => samples.shortest_with(*rule),
                None => samples.mixed(&rules),
            };
            let is_new = |it: &Derivation| {
                tried.insert(it.nodes.iter().map(|node| node.rule).collect::<Vec<_>>())
            };
            let Some(mut sample) = sample.filter(is_new) else { continue };
            let Some(mut met) = self.run(&sample, parser) else { continue };
            while sample.nodes.len() < MAX_SHRUNK_NODES
                && let Some(smaller) = (samples.smaller(&sample).into_iter())
                    .find_map(|smaller| Some((self.run(&smaller, parser)?, smaller)))
            {
                (met, sample) = smaller;
            }
            return self.record(met.0, Evidence::Sampled(met.1));
        }
    }

    /// The cycle that the result or a report meets, and the input.
    fn run(
        &mut self,
        derivation: &Derivation,
        parser: &Parser,
    ) -> Option<(Vec<CycleStep>, String)> {
        let text = parser.spell(&derivation.lexemes(self.model.grammar))?;
        let tree = self.trials.parse(parser, &text)?;
        Some((self.trials.run(Some(&tree))?, text))
    }

    fn links_of(&self, derivation: &Derivation, relevant: &Relevant) -> Vec<TreeLink> {
        let mut all = Vec::new();
        for (here, node) in derivation.nodes.iter().enumerate() {
            let links = relevant.links.get(&node.rule).map_or(&[][..], Vec::as_slice);
            for link in links {
                let from = self.graph.vertex(link.from);
                let (Role::Enters(port), Place::Slot(_, child)) = (from.role, from.place) else {
                    all.push(TimedEdge {
                        from: (here, link.from),
                        to: (here, link.to),
                        effect: link.effect,
                        tag: link.tag,
                    });
                    continue;
                };
                let child = node.children[child as usize];
                let rule = Place::Rule(derivation.nodes[child].rule);
                let entry = self.graph.find(rule, self.graph.ports[port.index()].demand);
                all.extend(entry.map(|entry| TimedEdge::plain((here, link.from), (child, entry))));
            }
        }
        let ends: Vec<(usize, VertexId)> = all.iter().map(|link| link.to).collect();
        for (here, vertex) in ends {
            if let Role::Leaves(exit) = self.graph.vertex(vertex).role
                && let Some((parent, slot)) = derivation.nodes[here].parent
                && let Some(resumed) =
                    self.graph.find(Place::Slot(derivation.nodes[parent].rule, slot), exit)
            {
                all.push(TimedEdge::plain((here, vertex), (parent, resumed)));
            }
        }
        all
    }

    fn without_tree(&self, suspect: &Suspect) -> PossibleCycle {
        let walk = suspect.cycle.iter().flat_map(|link| {
            self.graph.unfold(link.from, link.to).into_iter().map(|it| (it, link.tag))
        });
        let walk = walk.map(|(vertex, condition)| (vertex, Vec::new(), condition));
        PossibleCycle::new(walk, None, self.graph, self.model, &self.trials)
    }

    /// Cycles that share a definition are taken for one mistake.
    fn known(&self, steps: &[CycleStep]) -> Option<usize> {
        let places: FxHashSet<_> = steps.iter().map(|step| step.definition).collect();
        self.cycles.iter().position(|(old, _)| old.iter().any(|it| places.contains(&it.definition)))
    }

    fn record(&mut self, steps: Vec<CycleStep>, evidence: Evidence) {
        let Some(known) = self.known(&steps) else { return self.cycles.push((steps, evidence)) };
        // Shorter trees came first, so this input is not known to be a shortest one.
        if let Evidence::Met(input) | Evidence::Sampled(input) = evidence
            && !matches!(self.cycles[known].1, Evidence::Met(_) | Evidence::Sampled(_))
        {
            self.cycles[known] = (steps, Evidence::Sampled(input));
        }
    }
}
