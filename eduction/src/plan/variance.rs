//! Infers which coordinates and names each rule can depend on, so that the others drop out of its keys.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Form, Name, Plan, Role, RuleId, Term};
use crate::context::Dimensions;

/// What a term can depend on. Where it reads a stream parameter, that is settled only by each call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Variance {
    /// If every such stream is constant.
    pub least: Dimensions,
    /// Whatever the streams are.
    pub most: Dimensions,
    pub names: Reads,
}

/// The names from outside that a term reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Reads {
    #[default]
    None,
    /// Only streams and contexts, which are cheap to keep cells by.
    Streams,
    Values,
}

impl Variance {
    pub fn of(dimensions: Dimensions) -> Self {
        Self { least: dimensions, most: dimensions, names: Reads::None }
    }

    /// The dimensions, given those of the streams that are read.
    #[inline]
    pub fn given(self, streams: Dimensions) -> Dimensions {
        self.least | self.most & streams.across_levels()
    }

    fn map(self, change: impl Fn(Dimensions) -> Dimensions) -> Self {
        Self { least: change(self.least), most: change(self.most), ..self }
    }

    fn join(self, other: Self) -> Self {
        Self { least: self.least | other.least, most: self.most | other.most, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Rule(RuleId),
    Attribute(usize),
}

/// Finds the least solution for the rules from `first` on, and notes it on each of their terms.
pub(super) fn infer(plan: &mut Plan, first: usize) {
    let mut pending: Vec<_> = (first..plan.rules.len()).map(RuleId::new).collect();
    let mut readers = FxHashMap::<Source, Vec<RuleId>>::default();
    for &reader in &pending {
        for source in plan.rule(reader).body.walk().flat_map(|term| sources(plan, &term.form)) {
            readers.entry(source).or_default().push(reader);
        }
    }
    let mut is_pending = vec![true; plan.rules.len()];
    while let Some(id) = pending.pop() {
        is_pending[id.index()] = false;
        for source in update(plan, id).into_iter().flatten() {
            for reader in readers.get(&source).into_iter().flatten() {
                if !std::mem::replace(&mut is_pending[reader.index()], true) {
                    pending.push(*reader);
                }
            }
        }
    }
}

/// The rules and attributes that the form stands for.
fn sources(plan: &Plan, form: &Form) -> SmallVec<[Source; 1]> {
    match form {
        Form::Attribute(attribute) => smallvec![Source::Attribute(attribute.index())],
        Form::Invoke { call, .. } => smallvec![Source::Attribute(call.attribute.index())],
        Form::Snapshot(rules) => rules.iter().copied().map(Source::Rule).collect(),
        _ => plan.callee(form).map(Source::Rule).into_iter().collect(),
    }
}

impl Plan {
    /// The rule that the form hands names to.
    fn callee(&self, form: &Form) -> Option<RuleId> {
        match *form {
            Form::Rule(rule) | Form::Suspend(rule) | Form::Revisit { rule, .. } => Some(rule),
            Form::Call { function, .. } => Some(self.function(function)),
            _ => None,
        }
    }

    /// The names that the form itself reads, or hands to a rule.
    fn names_used(&self, form: &Form) -> impl Iterator<Item = Name> {
        let handed = self
            .callee(form)
            .map(|rule| self.rule(rule))
            .map(|it| &it.parameters[it.own_parameters..]);
        form.signature().uses.into_iter().chain(handed.unwrap_or_default().iter().copied())
    }

    /// The names that a term reads from outside, sorted.
    pub fn free_names(&self, term: &Term) -> Vec<Name> {
        if term.varies.names == Reads::None {
            Vec::new()
        } else {
            annotate(self, &mut term.clone())
        }
    }
}

/// Infers one rule again, and says what has changed by it.
fn update(plan: &mut Plan, id: RuleId) -> [Option<Source>; 2] {
    let rule = &mut plan.rules[id.index()];
    let (role, old, old_count) = (rule.role, rule.varies, rule.parameters.len());
    let mut body = Arc::make_mut(&mut rule.body).take();
    let mut names = annotate(plan, &mut body);
    let mut varies = body.varies.join(old);
    let mut changed_attribute = None;
    if let Role::Definition(definition) = role {
        varies = varies.map(|own| own | Dimensions::NODE);
        let attribute = plan.program.definitions[definition.index()].attribute.index();
        let known = &mut plan.attribute_variances[attribute];
        if std::mem::replace(known, known.join(varies)) != *known {
            changed_attribute = Some(Source::Attribute(attribute));
        }
    }
    let rule = &mut plan.rules[id.index()];
    rule.parameters.truncate(rule.own_parameters);
    names.retain(|name| !rule.parameters.contains(name));
    rule.parameters.extend(names);
    *Arc::make_mut(&mut rule.body) = body;
    rule.varies = varies;
    [
        (varies != old || rule.parameters.len() != old_count).then_some(Source::Rule(id)),
        changed_attribute,
    ]
}

/// Notes the variance on the term and on all within it, and gives the names that it reads from outside, sorted.
pub(super) fn annotate(plan: &Plan, term: &mut Term) -> Vec<Name> {
    let mut names: Vec<_> = plan.names_used(&term.form).collect();
    term.size = 1;
    for (_, operand) in term.form.operands_mut() {
        names.extend(ifadl::deep(|| annotate(plan, operand)));
        term.size += operand.size;
    }
    let mut bound = term.form.signature().binds;
    bound.sort_unstable();
    names.retain(|name| bound.binary_search(name).is_err());
    names.sort();
    names.dedup();
    let reads = match names.iter().all(|name| matches!(name, Name::Stream(..) | Name::Context(_))) {
        _ if names.is_empty() => Reads::None,
        true => Reads::Streams,
        false => Reads::Values,
    };
    term.varies = Variance { names: reads, ..variance(plan, term) };
    names
}

fn variance(plan: &Plan, term: &Term) -> Variance {
    const ANY_STREAM: Variance =
        Variance { least: Dimensions::NONE, most: Dimensions::ALL, names: Reads::Streams };
    let signature = term.form.signature();
    let operands = signature.operands.iter();
    let operands = operands
        .map(|(operand, term)| term.varies.map(|inner| operand.shift.seen_from_outside(inner)));
    let all = operands.fold(Variance::of(signature.reads), Variance::join);
    let read = sources(plan, &term.form).into_iter().map(|source| match source {
        Source::Rule(rule) => plan.rule(rule).varies,
        Source::Attribute(attribute) => plan.attribute_variances[attribute],
    });
    let read = read.fold(Variance::default(), Variance::join);
    match &*term.form {
        Form::Stream(_) | Form::Slot(Name::Stream(..)) => ANY_STREAM,
        // The snapshot has all that the value depends on.
        Form::Revisit { .. } => all,
        // An `error` in a held value keeps the node at which it was held.
        Form::Snapshot(_) if plan.program.is_grammar() => read.map(|own| own | Dimensions::NODE),
        Form::Invoke { .. } => all.join(read.map(|own| own - Dimensions::NODE)),
        Form::Call { function, arguments } => {
            let rule = plan.rule(plan.function(*function));
            let (mut streams, mut values) = (Variance::default(), Variance::default());
            for (position, name) in rule.parameters.iter().enumerate() {
                match (name, arguments.get(position)) {
                    (Name::Stream(..), argument) => {
                        streams = streams.join(argument.map_or(ANY_STREAM, |it| it.varies))
                    }
                    (_, argument) => {
                        values = values.join(argument.map(|it| it.varies).unwrap_or_default())
                    }
                }
            }
            values.join(streams.map(|streams| read.given(streams)))
        }
        _ => all.join(read),
    }
}
