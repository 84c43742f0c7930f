//! The one place that says how each form treats its operands. The passes read it, and name a form only to treat it
//! specially.

use ifadl::builtin::Builtin;
use ifadl::value::Value;
use smallvec::SmallVec;

use super::Name;
use super::term::{Arm, Binding, Each, Form, Naming, Search, Selector, Step, Term, Walk};
use crate::context::Dimensions;

pub(crate) struct Signature<'a> {
    /// The coordinates that the form itself looks at. Those of a rule that it demands are not among them.
    pub reads: Dimensions,
    pub cost: Cost,
    /// The name that it reads, and those that it gives values to.
    pub uses: Option<Name>,
    pub binds: SmallVec<[Name; 1]>,
    pub operands: SmallVec<[(Operand, &'a Term); 3]>,
}

/// The work of the form itself, without its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cost {
    /// Less than it takes to keep a value in a cell.
    Cheap,
    Costly,
    /// It loops or calls.
    Repeats,
}

#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub shift: Shift,
    pub demanded: Demanded,
    /// Where this operand gives `eod`, that is never why the form does.
    pub absorbs_eod: bool,
    /// The form may give this operand's value as it is. A form with such operands gives no other proper value.
    pub is_result: bool,
}

/// What a form gives, once the operand that it tests is known.
pub(crate) enum Choice {
    Tested(Value),
    /// The value of the operand at this position.
    Operand(usize),
}

/// Where an operand is evaluated, seen from the form's own context.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shift {
    Here,
    Step(Step),
    /// At one node of the subtree.
    Down,
    /// At many nodes of the subtree.
    Subtree,
    /// With these coordinates set anew, whatever they were.
    Set(Dimensions),
    /// At many values of these coordinates.
    Sweep(Dimensions),
    /// So many time points later.
    Later(i32),
    /// In the loop around this one.
    Outwards,
    /// In a new loop within this one.
    Inwards,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demanded {
    Always,
    /// At every time point but 0.
    AfterStart,
    Sometimes,
}

const STRICT: Operand = Operand {
    shift: Shift::Here,
    demanded: Demanded::Always,
    absorbs_eod: false,
    is_result: false,
};
const LAZY: Operand = Operand { demanded: Demanded::Sometimes, ..STRICT };
const TESTED: Operand = STRICT.absorbing(true);
const RESULT: Operand = Operand { is_result: true, ..STRICT };
const LAZY_RESULT: Operand = Operand { is_result: true, ..LAZY };

impl Operand {
    const fn at(self, shift: Shift) -> Self {
        Self { shift, ..self }
    }

    const fn absorbing(self, absorbs_eod: bool) -> Self {
        Self { absorbs_eod, ..self }
    }
}

impl Shift {
    /// The coordinates that may be other than the form's own.
    pub fn changes(self) -> Dimensions {
        match self {
            Self::Here => Dimensions::NONE,
            Self::Step(_) | Self::Down | Self::Subtree => Dimensions::NODE,
            Self::Set(dimensions) | Self::Sweep(dimensions) => dimensions,
            Self::Later(_) => Dimensions::NOW,
            Self::Outwards | Self::Inwards => Dimensions::TIME,
        }
    }

    /// What the form depends on by way of an operand that depends on `inner`.
    pub fn seen_from_outside(self, inner: Dimensions) -> Dimensions {
        match self {
            Self::Step(Step::Root) | Self::Set(_) | Self::Sweep(_) => inner - self.changes(),
            // `next` counts even on a constant, so that `x = next x` is endless and no false cycle.
            Self::Here | Self::Step(_) | Self::Down | Self::Subtree | Self::Later(_) => {
                inner | self.changes()
            }
            Self::Outwards => inner.outwards(),
            Self::Inwards => inner.inwards(),
        }
    }
}

impl<'a> Signature<'a> {
    fn of(operands: impl IntoIterator<Item = (Operand, &'a Term)>) -> Self {
        let operands = operands.into_iter().collect();
        Self {
            reads: Dimensions::NONE,
            cost: Cost::Cheap,
            uses: None,
            binds: SmallVec::new(),
            operands,
        }
    }

    fn binding(bindings: &'a [Binding], value: Operand, body: (Operand, &'a Term)) -> Self {
        let values = bindings.iter().map(|binding| (value, &binding.value));
        Self {
            binds: bindings.iter().map(|binding| binding.name).collect(),
            ..Self::of(values.chain([body]))
        }
    }

    fn all(operand: Operand, terms: impl IntoIterator<Item = &'a Term>) -> Self {
        Self::of(terms.into_iter().map(|term| (operand, term)))
    }

    fn reading(self, reads: Dimensions) -> Self {
        Self { reads, ..self }
    }

    fn costing(self, cost: Cost) -> Self {
        Self { cost, ..self }
    }
}

impl Form {
    pub fn signature(&self) -> Signature<'_> {
        use {Dimensions as D, Signature as S};
        match self {
            Self::Constant(_) | Self::Error | Self::Rule(_) | Self::Instance { .. } => S::of([]),
            Self::Attribute(_) | Self::Fact(_) | Self::Defines(_) => S::of([]).reading(D::NODE),
            Self::Now => S::of([]).reading(D::NOW),
            Self::IdIndex => S::of([]).reading(D::IDENTIFIER),

            Self::Slot(name)
            | Self::Take(name)
            | Self::Stream(name)
            | Self::Revisit { context: name, .. } => S { uses: Some(*name), ..S::of([]) },
            Self::Suspend(_) | Self::Snapshot(_) => S::of([]),
            Self::Let { bindings, is_strict: true, body } => {
                S::binding(bindings, STRICT, (LAZY_RESULT, body))
            }
            Self::Let { bindings, is_strict: false, body } => {
                S::binding(bindings, STRICT, (RESULT, body))
            }
            Self::Delay { bindings, body } => S::binding(bindings, LAZY, (RESULT, body)),
            Self::For { item, splices, list, body } => {
                let operands = [(STRICT, list), (LAZY.absorbing(!splices), body)];
                S { binds: SmallVec::from([*item]), ..S::of(operands).costing(Cost::Repeats) }
            }
            Self::Call { arguments, .. } => S::all(LAZY, arguments).costing(Cost::Repeats),
            Self::Invoke { target, arguments, .. } => {
                S::all(STRICT, [target].into_iter().chain(arguments)).costing(Cost::Repeats)
            }

            Self::Strict { builtin, operands } => {
                S::all(STRICT, operands).costing(cost(*builtin, operands))
            }
            Self::Logic { left, right, .. } => S::of([(STRICT, left), (LAZY, right)]),
            Self::If { condition, then, otherwise } => {
                S::of([(STRICT, condition), (LAZY_RESULT, then), (LAZY_RESULT, otherwise)])
            }
            Self::Case { subject, arms, default } => {
                let arms = arms.iter().flat_map(|Arm { labels, body }| {
                    labels.iter().map(|label| (LAZY, label)).chain([(LAZY_RESULT, body)])
                });
                S::of([(STRICT, subject)].into_iter().chain(arms).chain([(LAZY_RESULT, default)]))
            }
            Self::IsEod(body) | Self::IsError(body) => S::of([(TESTED, body)]),
            Self::OrElse { first, fallback } => {
                S::of([(RESULT.absorbing(true), first), (LAZY_RESULT, fallback)])
            }
            Self::Same { left, right } => {
                S::all(TESTED, [left, right]).costing(cost(Builtin::Equal, [left, right]))
            }

            Self::Move { step, body } => S::of([(LAZY_RESULT.at(Shift::Step(*step)), body)]),
            Self::Pin { body, .. } => S::of([(RESULT.at(Shift::Set(D::NODE)), body)]),
            Self::Switch { selector, body, target } => {
                let (shift, cost) = match selector {
                    Selector::Child => (Shift::Down, Cost::Cheap),
                    Selector::Index | Selector::Handle => (Shift::Set(D::NODE), Cost::Cheap),
                    Selector::Identifier => (Shift::Set(D::IDENTIFIER), Cost::Cheap),
                    // The time point that it reads may be retired while its readers go on.
                    Selector::Time => (Shift::Set(D::NOW), Cost::Costly),
                };
                S::of([(LAZY_RESULT.at(shift), body), (STRICT, target)]).costing(cost)
            }
            Self::Dot { body, subject, .. } => {
                S::of([(LAZY.at(Shift::Set(D::NODE)), body), (STRICT, subject)])
            }
            Self::Next(body) => S::of([(RESULT.at(Shift::Later(1)), body)]),
            Self::FollowedBy { first, rest } => {
                let later =
                    Operand { demanded: Demanded::AfterStart, ..RESULT.at(Shift::Later(-1)) };
                S::of([(LAZY_RESULT, first), (later, rest)]).reading(D::NOW)
            }
            Self::Branch(body) => S::of([(RESULT.at(Shift::Outwards), body)]),
            Self::Contemp(body) => S::of([(RESULT.at(Shift::Inwards), body)]),
            Self::Search { search, test, from } => {
                let passes = *search == Search::PassesOverEod;
                S::of([(LAZY.at(Shift::Sweep(D::NOW)).absorbing(passes), test), (STRICT, from)])
                    .costing(Cost::Repeats)
            }

            Self::Walk { walk, body, naming, .. } => {
                let naming = naming.iter().flat_map(|Naming { scope, name }| [scope, name]);
                let visited = LAZY.at(Shift::Subtree).absorbing(*walk != Walk::Globally);
                S::all(visited, [body].into_iter().chain(naming)).costing(Cost::Repeats)
            }
            Self::Each { each, body, items, .. } => {
                let shift = match each {
                    Each::Identifier => Shift::Sweep(D::IDENTIFIER),
                    Each::Handle => Shift::Set(D::NODE),
                };
                S::of([(LAZY.at(shift).absorbing(true), body), (STRICT, items)])
                    .costing(Cost::Repeats)
            }
            Self::Graft(head) => S::of([(STRICT, head)]).reading(D::NODE).costing(Cost::Repeats),
            Self::Gather(items) => S::all(TESTED, items).costing(Cost::Costly),
            Self::Enclose { values, body } => {
                S::of(values.iter().map(|value| (STRICT, value)).chain([(RESULT, body)]))
            }
            Self::FindName { index, .. } => S::of([(STRICT, index)]).reading(D::IDENTIFIER),
        }
    }

    /// Decides a form that chooses among its operands. `known` gives the value of the one that it tests, unless that
    /// is unknown or an `error`.
    pub fn choice(&self, known: impl FnOnce(&Term) -> Option<Value>) -> Option<Choice> {
        Some(match self {
            Self::If { condition, .. } => match known(condition)? {
                Value::Eod => Choice::Tested(Value::Eod),
                truth => Choice::Operand(if truth.as_bool()? { 1 } else { 2 }),
            },
            Self::OrElse { first, .. } => match known(first)? {
                Value::Eod => Choice::Operand(1),
                value => Choice::Tested(value),
            },
            Self::Case { subject, arms, .. } => match known(subject)? {
                Value::Eod => Choice::Tested(Value::Eod),
                subject => Choice::Operand(1 + matching_body(&subject, arms)?),
            },
            _ => return None,
        })
    }

    /// The operands of [`Self::signature`], to be changed in place.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = (Operand, &mut Term)> {
        let signs: SmallVec<[_; 4]> =
            self.signature().operands.iter().map(|(sign, _)| *sign).collect();
        let terms = match self {
            Self::Constant(_)
            | Self::Error
            | Self::Rule(_)
            | Self::Instance { .. }
            | Self::Slot(..) => vec![],
            Self::Stream(_) | Self::Attribute(_) | Self::Fact(_) | Self::Defines(_) => vec![],
            Self::Now
            | Self::IdIndex
            | Self::Suspend(_)
            | Self::Snapshot(_)
            | Self::Revisit { .. } => vec![],
            Self::Let { bindings, body, .. } | Self::Delay { bindings, body } => {
                bindings.iter_mut().map(|binding| &mut binding.value).chain([body]).collect()
            }
            Self::For { list, body, .. } => vec![list, body],
            Self::Call { arguments, .. } => arguments.iter_mut().collect(),
            Self::Invoke { target, arguments, .. } => {
                [target].into_iter().chain(arguments).collect()
            }
            Self::Dot { body, subject, .. } => vec![body, subject],
            Self::Strict { operands, .. } => operands.iter_mut().collect(),
            Self::Logic { left, right, .. } | Self::Same { left, right } => vec![left, right],
            Self::If { condition, then, otherwise } => vec![condition, then, otherwise],
            Self::Case { subject, arms, default } => {
                let arms = arms
                    .iter_mut()
                    .flat_map(|Arm { labels, body }| labels.iter_mut().chain([body]));
                [subject].into_iter().chain(arms).chain([default]).collect()
            }
            Self::IsEod(body)
            | Self::IsError(body)
            | Self::Move { body, .. }
            | Self::Pin { body, .. } => vec![body],
            Self::Next(body) | Self::Branch(body) | Self::Contemp(body) => {
                vec![body]
            }
            Self::Graft(head) => vec![head],
            Self::OrElse { first, fallback } => vec![first, fallback],
            Self::Switch { body, target, .. } => vec![body, target],
            Self::FollowedBy { first, rest } => vec![first, rest],
            Self::Search { test, from, .. } => vec![test, from],
            Self::Walk { body, naming, .. } => [body]
                .into_iter()
                .chain(naming.iter_mut().flat_map(|Naming { scope, name }| [scope, name]))
                .collect(),
            Self::Each { body, items, .. } => vec![body, items],
            Self::FindName { index, .. } => vec![index],
            Self::Take(_) => vec![],
            Self::Gather(items) => items.iter_mut().collect(),
            Self::Enclose { values, body } => values.iter_mut().chain([body]).collect(),
        };
        debug_assert_eq!(signs.len(), terms.len());
        signs.into_iter().zip(terms)
    }
}

/// How many labels and bodies stand before the body that the subject selects, if constant labels decide that.
fn matching_body(subject: &Value, arms: &[Arm]) -> Option<usize> {
    let mut before = 0;
    for Arm { labels, .. } in arms {
        before += labels.len();
        for label in labels {
            if label.as_constant().filter(|it| !it.is_error())? == subject {
                return Some(before);
            }
        }
        before += 1;
    }
    Some(before)
}

/// A built-in that is not listed counts as costly, which at worst gives it a cell that it does not need.
fn cost<'a>(builtin: Builtin, operands: impl IntoIterator<Item = &'a Term>) -> Cost {
    use Builtin::*;
    let has_constant = operands.into_iter().any(|it| it.as_constant().is_some());
    match builtin {
        Equal | NotEqual if has_constant => Cost::Cheap,
        Add | Subtract | Multiply | Divide | Div | Mod | Negate | Not | Abs => Cost::Cheap,
        Less | LessOrEqual | Greater | GreaterOrEqual | Kind | Fail | Number => Cost::Cheap,
        Head | Last | Length | Get | Concat => Cost::Cheap,
        _ => Cost::Costly,
    }
}
