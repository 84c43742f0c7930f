//! Follows an `eod` or an `error` back to where it arose.

use ifadl::diagnostic::Span;
use ifadl::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cell, Named, Read, Reading, Source};
use crate::machine::Observation;
use crate::plan::{Entry, Fact, Form, Name, Plan, Role, Rule, RuleId, Term};
use crate::recording::Recording;
use crate::recording::graph::CellId;

impl Recording {
    /// The read from which a cell got its `eod` or `error`. `None` if that arose in the cell itself.
    pub fn cause(&self, Cell(mut id): Cell) -> Option<Reading> {
        loop {
            let Some(edge) = self.causing_edge(id) else { return self.failed_search_upwards(id) };
            let source = self.source(edge)?;
            match (self.read(source), source) {
                (None, Source::Cell(part)) => id = part,
                (read, _) => return Some((read?, self.graph().details[edge].span)),
            }
        }
    }

    /// The cause of a cell's `eod` or `error`, the cause of that, and so on. All but perhaps the last are cells.
    pub fn causes(&self, cell: Cell) -> impl Iterator<Item = Reading> {
        std::iter::successors(self.cause(cell), |(read, _)| match read {
            Read::Cell(cell) => self.cause(*cell),
            _ => None,
        })
    }

    /// The `upasa` that made a cell `eod`, where no node above has a definition for it to look at.
    fn failed_search_upwards(&self, id: CellId) -> Option<Reading> {
        let world = &self.machine.world;
        let terms = self.value(id)?.is_eod().then(|| eod_sources(&world.plan, self.rule(id)))?;
        self.edges(id).rev().find_map(|edge| {
            let source @ Source::Cell(part) = self.source(edge)? else { return None };
            let Form::Defines(attribute) = self.candidate_test(part)? else { return None };
            let is_cause = self.value(part)?.is_eod()
                && terms.iter().any(|term| self.is_read_by(source, &term.form));
            let from = world.nodes.place_among_grafts(self.graph().context(part).node);
            is_cause
                .then(|| (Read::UndefinedAbove(*attribute, from), self.graph().details[edge].span))
        })
    }

    fn causing_edge(&self, id: CellId) -> Option<usize> {
        match self.value(id)? {
            Value::Error(fault) => self.edges(id).find(|edge| {
                let Some(Source::Cell(read)) = self.source(*edge) else { return false };
                // On its way an `error` may get a node, and nothing else of it changes.
                matches!(self.value(read), Some(Value::Error(met))
                    if (&met.message, met.span) == (&fault.message, fault.span)
                        && met.node.is_none_or(|node| Some(node) == fault.node))
            }),
            Value::Eod => {
                let terms = eod_sources(&self.machine.world.plan, self.rule(id));
                let is_passed_on = |source, span: Option<Span>| {
                    span.is_none_or(|span| terms.iter().any(|term| term.span == span))
                        && terms.iter().any(|term| self.is_read_by(source, &term.form))
                };
                // What was read last decided, wherever one read rules out another.
                self.edges(id).rfind(|edge| {
                    let source = self.source(*edge).filter(|source| self.is_eod(*source));
                    source.is_some_and(|source| {
                        is_passed_on(source, self.graph().details[*edge].span)
                    })
                })
            }
            _ => None,
        }
    }

    fn is_eod(&self, source: Source) -> bool {
        match source {
            Source::Cell(id) => {
                matches!(self.value(id), Some(Value::Eod)) && self.candidate_test(id).is_none()
            }
            Source::Node(_, Observation::Fact(_, value)) => value.is_eod(),
            Source::Node(..) => true,
        }
    }

    fn is_read_by(&self, source: Source, form: &Form) -> bool {
        match (source, form) {
            (Source::Cell(id), Form::Rule(rule)) => self.graph().cell(id).rule == *rule,
            (Source::Cell(id), Form::Attribute(attribute)) => {
                self.named(id) == Some(Named::Attribute(*attribute))
            }
            (Source::Cell(id), Form::Invoke { call, .. }) => {
                self.named(id) == Some(Named::Attribute(call.attribute))
            }
            (Source::Cell(id), Form::Call { function, .. }) => {
                self.rule(id).role == Role::Body(*function)
            }
            (Source::Cell(_), Form::Stream(_) | Form::Revisit { .. }) => true,
            (Source::Node(_, Observation::Rule(read, _)), Form::Invoke { call, .. }) => {
                *read == call.attribute
            }
            (Source::Node(_, Observation::Rule(read, _)), Form::Attribute(attribute)) => {
                read == attribute
            }
            (Source::Node(_, Observation::Step(taken, _)), Form::Move { step, .. }) => {
                taken == step
            }
            (Source::Node(_, Observation::Fact(read, _)), Form::Fact(fact @ Fact::Property(_))) => {
                read == fact
            }
            (Source::Node(_, Observation::Absent { .. }), _) => true,
            _ => false,
        }
    }
}

/// The terms of a rule whose `eod` can become the rule's own, since nothing on the way absorbs it.
fn eod_sources<'a>(plan: &'a Plan, rule: &'a Rule) -> Vec<&'a Term> {
    let (mut sources, mut pending) = (Vec::new(), vec![&*rule.body]);
    // `upasa` is a chain of such parts, and where it is `eod` the reason is what it found at each node.
    if let (Role::Part, Form::OrElse { first, .. }) = (rule.role, &*rule.body.form) {
        pending.push(first);
    }
    // What a name stands for counts only once the name does.
    let mut values = FxHashMap::<Name, Vec<&Term>>::default();
    let (mut names, mut entered) = (FxHashSet::default(), FxHashSet::default());
    while let Some(term) = pending.pop() {
        sources.push(term);
        let mut bind = |name, value| match names.contains(&name) {
            true => pending.push(value),
            false => values.entry(name).or_default().push(value),
        };
        match &*term.form {
            Form::Call { function, arguments }
                if plan.entry(plan.function(*function)) == Entry::Call =>
            {
                let callee = plan.rule(plan.function(*function));
                callee
                    .parameters
                    .iter()
                    .zip(arguments)
                    .for_each(|(name, argument)| bind(*name, argument));
                pending.extend(entered.insert(plan.function(*function)).then_some(&*callee.body));
            }
            Form::Delay { bindings, body } | Form::Let { bindings, body, is_strict: false } => {
                bindings.iter().for_each(|binding| bind(binding.name, &binding.value));
                pending.push(body);
            }
            Form::Slot(name) => {
                names.insert(*name);
                pending.extend(values.remove(name).unwrap_or_default());
            }
            form => {
                let passing = form
                    .signature()
                    .operands
                    .into_iter()
                    .filter(|(operand, _)| !operand.absorbs_eod);
                pending.extend(passing.map(|(_, term)| term));
            }
        }
        // A call that has no cell reads on behalf of its caller.
        if let Form::Invoke { call, .. } = &*term.form {
            let definitions = (0..).map(RuleId).zip(&plan.program.definitions);
            let own = definitions
                .filter(|(rule, it)| it.attribute == call.attribute && entered.insert(*rule));
            pending.extend(own.map(|(rule, _)| &*plan.rule(rule).body));
        }
    }
    sources
}
