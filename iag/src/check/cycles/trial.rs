//! Runs a small input, to see whether a suspected cycle is real.

use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::evaluator::{Context, Demand, Evaluator, Place, Stop};
use ifadl::limits::{Limit, Limits, Meter};
use ifadl::program::{AttributeId, Captures, Expr, Op, Program, Variable, VariableId};
use ifadl::reference::Reference;
use ifadl::tree::{NodeId, Tree};

use crate::check::model::budget::Budget;
use crate::definitions::{Definitions, INPUT};
use crate::parser::Parser;

/// In definitions computed, for all runs together.
const MAX_WORK: u64 = 500_000;
const MAX_SEARCH: u64 = 64;
/// Demands may nest this deep, and further for each definition.
const MIN_DEPTH: u64 = 300;
const DEPTH_A_DEFINITION: u64 = 4;
const MAX_MEMORY: u64 = 256 << 20;
/// In expressions evaluated, for one run.
const MAX_STEPS: u64 = 200_000;
/// The work that a run counts for if it is cut off by its steps or its memory.
const CUT_OFF_WORK: u64 = MAX_WORK / 16;
const TIMES: [&[u64]; 7] = [&[], &[1], &[2], &[3], &[4], &[0, 1], &[1, 1]];
const MAX_IDENTIFIERS: usize = 4;

pub struct Trials<'g> {
    definitions: &'g Definitions,
    /// It has one more query for each attribute.
    program: Arc<Program>,
    captures: Captures,
    limits: Limits,
    budget: Budget,
}

/// One step of a cycle.
#[derive(Clone)]
pub struct CycleStep {
    pub name: String,
    pub definition: Span,
    /// The label of its node; empty in a program.
    pub symbol: String,
    /// What to demand in order to start the cycle there, and the child numbers from the root.
    pub probe: Option<(VariableId, Vec<u64>)>,
}

impl<'g> Trials<'g> {
    pub fn new(definitions: &'g Definitions) -> Self {
        let mut program = Program::clone(&definitions.program);
        for (id, attribute) in (0..).map(AttributeId).zip(&definitions.program.attributes) {
            let (name, span) = (attribute.name.clone(), Span::default());
            let body = Arc::new(Expr::new(Op::Attribute(id), Vec::new(), span));
            program.variables.push(Variable { name, span, owner: None, body });
        }
        let depth = MIN_DEPTH
            + DEPTH_A_DEFINITION * (program.definitions.len() + program.variables.len()) as u64;
        let limits = Limits { search: MAX_SEARCH, depth, memory: MAX_MEMORY, ..Limits::default() };
        Self {
            definitions,
            captures: Captures::new(&program),
            program: Arc::new(program),
            limits,
            budget: Budget::new(MAX_WORK),
        }
    }

    /// `None` for an attribute with parameters, which only a call can demand.
    pub fn query_for(&self, attribute: AttributeId) -> Option<VariableId> {
        let program = &self.definitions.program;
        let query = VariableId::new(program.variables.len() + attribute.index());
        program.attributes[attribute.index()].parameters.is_none().then_some(query)
    }

    /// Whether the variable means something outside of any call and any binding of a held name.
    pub fn can_demand(&self, id: VariableId) -> bool {
        self.program.variables[id.index()].owner.is_none()
            && self.captures.of_variable(id).is_empty()
    }

    /// The step, started from the result: a variable of a function can't be demanded by itself.
    pub fn started_at_result(&self, step: CycleStep) -> CycleStep {
        CycleStep { probe: Some((self.definitions.result, Vec::new())), ..step }
    }

    pub fn parse(&self, parser: &Parser, text: &str) -> Option<Arc<Tree>> {
        let mut meter = Meter::new(Limits::default());
        parser.parse(text.to_owned(), INPUT, &mut meter).ok().map(Arc::new)
    }

    /// The cycle that the result or a report meets.
    pub fn run(&mut self, tree: Option<&Arc<Tree>>) -> Option<Vec<CycleStep>> {
        let Definitions { result, reports, .. } = self.definitions;
        self.demand(*result, &Context::default(), tree).or_else(|| {
            reports.iter().find_map(|report| {
                self.attempt(tree, |evaluator| {
                    evaluator.survey(report.query, &Context::default()).err()
                })
            })
        })
    }

    /// The cycle that one of the steps meets at some early time, or at some name of the input.
    pub fn probe(
        &mut self,
        steps: &[CycleStep],
        tree: Option<&Arc<Tree>>,
    ) -> Option<Vec<CycleStep>> {
        const MAX_STEPS_PROBED: usize = 3;
        let mut identifiers = vec![""];
        if let Some(tree) = tree {
            for leaf in tree.subtree(tree.root()).filter(|node| tree.children(*node).is_empty()) {
                let is_new =
                    identifiers.len() < MAX_IDENTIFIERS && !identifiers.contains(&tree.lex(leaf));
                identifiers.extend(is_new.then(|| tree.lex(leaf)));
            }
        }
        let probes = steps.iter().filter_map(|step| step.probe.as_ref()).take(MAX_STEPS_PROBED);
        for (query, below) in probes {
            for (time, identifier) in
                TIMES.iter().flat_map(|time| identifiers.iter().map(move |it| (time, it)))
            {
                let node = Place { anchor: None, below: below.clone() };
                let context =
                    Context { node, time: time.to_vec(), identifier: (*identifier).into() };
                if let Some(cycle) = self.demand(*query, &context, tree) {
                    return Some(cycle);
                }
            }
        }
        None
    }

    /// The cycle that some definition of a production meets.
    pub fn sweep(&mut self, tree: &Arc<Tree>) -> Option<Vec<CycleStep>> {
        let program = &self.definitions.program;
        tree.subtree(tree.root()).find_map(|node| {
            let kind = program.kind(tree.kind(node));
            let given =
                kind.for_children.iter().map(|(k, id)| (tree.children(node)[*k as usize], id));
            kind.own.iter().map(|id| (node, id)).chain(given).find_map(|(node, id)| {
                let context = Context {
                    node: Place { anchor: Some(node), below: Vec::new() },
                    ..Context::default()
                };
                self.demand(
                    self.query_for(program.definitions[id.index()].attribute)?,
                    &context,
                    Some(tree),
                )
            })
        })
    }

    fn demand(
        &mut self,
        query: VariableId,
        context: &Context,
        tree: Option<&Arc<Tree>>,
    ) -> Option<Vec<CycleStep>> {
        self.attempt(tree, |evaluator| evaluator.demand(query, context).err())
    }

    fn attempt(
        &mut self,
        tree: Option<&Arc<Tree>>,
        run: impl FnOnce(&mut Reference) -> Option<Stop>,
    ) -> Option<Vec<CycleStep>> {
        if self.budget.is_spent() {
            return None;
        }
        let mut evaluator =
            Reference::new(self.program.clone(), tree.cloned(), self.limits.clone())
                .with_most_steps(MAX_STEPS);
        let stop = run(&mut evaluator);
        let unfinished = match stop {
            Some(Stop::Limit(Limit::Timeout | Limit::Memory, _)) => CUT_OFF_WORK,
            Some(Stop::Limit(..)) => self.limits.depth,
            _ => 0,
        };
        self.budget.spend((evaluator.counts().computed + unfinished) as usize);
        self.cycle(stop?, tree)
    }

    fn cycle(&self, stop: Stop, tree: Option<&Arc<Tree>>) -> Option<Vec<CycleStep>> {
        let Stop::Cycle(demands) = stop else { return None };
        let label = |tree: &Tree, node: Option<NodeId>| {
            self.program.kind(tree.kind(node.unwrap_or(tree.root()))).label.clone()
        };
        let is_call =
            |demand: &Demand| self.program.functions.iter().any(|it| it.span == demand.definition);
        let steps = demands.into_iter().filter(|demand| !is_call(demand)).map(|demand| CycleStep {
            symbol: tree.map(|tree| label(tree, demand.context.node.anchor)).unwrap_or_default(),
            name: demand.name,
            definition: demand.definition,
            probe: None,
        });
        Some(steps.collect::<Vec<_>>()).filter(|steps| !steps.is_empty())
    }
}
