//! Infers which coordinates each rule can depend on, so that the others drop out of its keys.

use std::sync::Arc;

use ifadl::program::FunctionId;
use rustc_hash::FxHashMap;

use super::{Form, Plan, Role, RuleId, Term};
use crate::context::Dimensions;

/// What a term can depend on. Inside a stream function that is settled only by each call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Variance {
    /// If every argument is constant.
    pub least: Dimensions,
    /// Whatever the arguments are.
    pub most: Dimensions,
    /// The parameters read, a bit each: see [`Variance::parameter`].
    pub parameters: u64,
}

impl Variance {
    /// Stands for the parameters of the functions further out, and for those past the 63rd.
    pub const OTHER_PARAMETERS: u64 = 1 << 63;

    pub fn of(dimensions: Dimensions) -> Self {
        Self { least: dimensions, most: dimensions, parameters: 0 }
    }

    pub fn parameter(position: usize) -> u64 {
        1 << position.min(63)
    }

    /// The dimensions, given those of the arguments that are read.
    pub fn given(self, arguments: Dimensions) -> Dimensions {
        self.least | self.most & arguments.across_levels()
    }

    fn map(self, change: impl Fn(Dimensions) -> Dimensions) -> Self {
        Self { least: change(self.least), most: change(self.most), ..self }
    }

    fn with(self, dimensions: Dimensions) -> Self {
        self.map(|own| own | dimensions)
    }

    fn join(self, other: Self) -> Self {
        Self {
            least: self.least | other.least,
            most: self.most | other.most,
            parameters: self.parameters | other.parameters,
        }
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
        for source in plan.rule(reader).body.walk().filter_map(|term| source(plan, &term.form)) {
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

/// The rule or attribute whose value the form reads.
fn source(plan: &Plan, form: &Form) -> Option<Source> {
    Some(Source::Rule(match *form {
        Form::Attribute(attribute) => return Some(Source::Attribute(attribute.index())),
        Form::Rule(rule) => rule,
        Form::CallPlain { function, .. } => plan.function(function).body,
        Form::CallStream { site, .. } => plan.function(plan.sites[site.index()].function).body,
        Form::Slot(function, slot) => {
            let function = plan.function(function);
            function.locals[slot.checked_sub(function.local_slot(0))? as usize]
        }
        _ => return None,
    }))
}

/// Infers one rule again, and says what has changed by it.
fn update(plan: &mut Plan, id: RuleId) -> [Option<Source>; 2] {
    let rule = &mut plan.rules[id.index()];
    let (role, function, old) = (rule.role, rule.function, rule.varies);
    let mut body = Arc::make_mut(&mut rule.body).take();
    annotate(plan, function, &mut body);
    let mut varies = body.varies.join(old);
    let mut changed_attribute = None;
    if let Role::Definition(definition) = role {
        varies = varies.with(Dimensions::NODE);
        let attribute = plan.program.definitions[definition.index()].attribute.index();
        let known = &mut plan.attribute_variances[attribute];
        if std::mem::replace(known, known.join(varies)) != *known {
            changed_attribute = Some(Source::Attribute(attribute));
        }
    }
    let rule = &mut plan.rules[id.index()];
    *Arc::make_mut(&mut rule.body) = body;
    rule.varies = varies;
    [(varies != old).then_some(Source::Rule(id)), changed_attribute]
}

fn annotate(plan: &Plan, within: Option<FunctionId>, term: &mut Term) {
    ifadl::deep(|| {
        term.form.operands_mut().for_each(|(_, operand)| annotate(plan, within, operand))
    });
    term.varies = variance(plan, within, term);
}

fn variance(plan: &Plan, within: Option<FunctionId>, term: &Term) -> Variance {
    let signature = term.form.signature();
    let operands = signature.operands.iter();
    let operands = operands
        .map(|(operand, term)| term.varies.map(|inner| operand.shift.seen_from_outside(inner)));
    let all = operands.fold(Variance::of(signature.reads), Variance::join);
    let read = match source(plan, &term.form) {
        Some(Source::Rule(rule)) => plan.rule(rule).varies,
        Some(Source::Attribute(attribute)) => plan.attribute_variances[attribute],
        None => Variance::default(),
    };
    let call = |function| {
        let most = read.given(all.most);
        let own = Variance { least: read.given(all.least), most, parameters: all.parameters };
        match plan.function(function).captures {
            Some(_) => Variance { most: read.most, parameters: u64::MAX, ..own },
            None => own,
        }
    };
    match *term.form {
        Form::Rule(rule) if read.parameters != 0 && plan.rule(rule).function != within => {
            Variance { parameters: Variance::OTHER_PARAMETERS, ..read }
        }
        Form::Slot(..) => Variance { parameters: Variance::OTHER_PARAMETERS, ..read },
        Form::Parameter(function, position) => {
            let position = if Some(function) == within { position as usize } else { usize::MAX };
            Variance {
                least: Dimensions::NONE,
                most: Dimensions::ALL,
                parameters: Variance::parameter(position),
            }
        }
        Form::CallPlain { function, .. } => call(function).join(all),
        Form::CallStream { site, .. } => call(plan.sites[site.index()].function),
        _ => all.join(read),
    }
}
