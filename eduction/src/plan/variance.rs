//! Infers which coordinates each rule can depend on, so that the others drop out of its keys.

use std::ops::{BitAnd, BitOr, Sub};
use std::sync::Arc;

use ifadl::program::FunctionId;
use rustc_hash::FxHashMap;

use super::{Each, Form, Plan, Role, RuleId, Selector, Step, Term};

/// A set of coordinates: the node, the identifier, and levels of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Dimensions(u32);

impl Dimensions {
    /// Levels are bits from 0. The last of them stands for all the levels from there on.
    pub const LEVELS: u32 = 30;
    pub const NONE: Self = Self(0);
    pub const NOW: Self = Self(1);
    pub const TIME: Self = Self((1 << Self::LEVELS) - 1);
    pub const OUTER_TIME: Self = Self(Self::TIME.0 - 1);
    pub const NODE: Self = Self(1 << 30);
    pub const IDENTIFIER: Self = Self(1 << 31);
    pub const ALL: Self = Self(u32::MAX);
    const LAST_LEVEL: Self = Self(1 << (Self::LEVELS - 1));

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline]
    pub fn covers(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn has_level(self, level: u32) -> bool {
        self.meets(Self(1 << level.min(Self::LEVELS - 1)))
    }

    /// The first level from which this holds all levels or none.
    pub fn uniform_from(self) -> u32 {
        let unlike_the_last = if self.meets(Self::LAST_LEVEL) { !self.0 } else { self.0 };
        u32::BITS - (unlike_the_last & Self::TIME.0).leading_zeros()
    }

    /// What these can become inside a function, which may move between levels of time.
    pub fn across_levels(self) -> Self {
        if self.meets(Self::TIME) { self | Self::TIME } else { self }
    }

    /// Each level becomes the next one out.
    pub(super) fn outwards(self) -> Self {
        (self - Self::TIME) | (Self(self.0 << 1) & Self::TIME) | (self & Self::LAST_LEVEL)
    }

    /// Each level becomes the next one in, and t0 stays.
    pub(super) fn inwards(self) -> Self {
        (self - Self::OUTER_TIME) | Self((self & Self::TIME).0 >> 1) | (self & Self::LAST_LEVEL)
    }
}

impl BitOr for Dimensions {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Dimensions {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Dimensions {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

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

    fn without(self, dimensions: Dimensions) -> Self {
        self.map(|own| own - dimensions)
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

fn source(plan: &Plan, form: &Form) -> Option<Source> {
    Some(Source::Rule(match *form {
        Form::Attribute(attribute) => return Some(Source::Attribute(attribute.index())),
        Form::Rule(rule) => rule,
        Form::CallPlain(function) => plan.function(function).body,
        Form::CallStream(site) => plan.function(plan.sites[site.index()].function).body,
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
    ifadl::deep(|| term.parts.iter_mut().for_each(|part| annotate(plan, within, part)));
    term.varies = variance(plan, within, term);
}

fn variance(plan: &Plan, within: Option<FunctionId>, term: &Term) -> Variance {
    use Dimensions as D;
    let all = term.parts.iter().map(|part| part.varies).fold(Variance::default(), Variance::join);
    let selected = |dimension| term.parts[0].varies.without(dimension).join(term.parts[1].varies);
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
    match term.form {
        Form::Rule(rule) if read.parameters != 0 && plan.rule(rule).function != within => {
            Variance { parameters: Variance::OTHER_PARAMETERS, ..read }
        }
        Form::Rule(_) | Form::Attribute(_) => read,
        Form::Slot(..) => Variance { parameters: Variance::OTHER_PARAMETERS, ..read },
        Form::Parameter(function, position) => {
            let position = if Some(function) == within { position as usize } else { usize::MAX };
            Variance { least: D::NONE, most: D::ALL, parameters: Variance::parameter(position) }
        }
        Form::CallPlain(function) => call(function).join(all),
        Form::CallStream(site) => call(plan.sites[site.index()].function),

        Form::Move(Step::Root) => all.without(D::NODE),
        Form::Fact(_) | Form::Defines(_) | Form::Move(_) | Form::Walk { .. } => all.with(D::NODE),
        Form::Switch(Selector::Child) => all.with(D::NODE),
        Form::Switch(Selector::Index | Selector::Handle) => selected(D::NODE),
        Form::Each { each: Each::Handle, .. } => selected(D::NODE),

        // `next` counts even on a constant, so that `x = next x` is endless and no false cycle.
        Form::Now | Form::Next | Form::FollowedBy => all.with(D::NOW),
        Form::Switch(Selector::Time) | Form::Search(_) => selected(D::NOW),
        Form::Branch => all.map(D::outwards),
        Form::Contemp => all.map(D::inwards),

        Form::IdIndex | Form::FindName { .. } => all.with(D::IDENTIFIER),
        Form::Switch(Selector::Identifier) => selected(D::IDENTIFIER),
        Form::Each { each: Each::Identifier, .. } => selected(D::IDENTIFIER),
        _ => all,
    }
}
