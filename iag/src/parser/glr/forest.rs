//! The readings that a fork has found, sharing their parts.

use ifadl::id_type;

use crate::parser::lexer::Token;
use crate::parser::rules::RuleId;

id_type!(pub PartId);

impl PartId {
    /// The empty sequence of children.
    pub const NOTHING: Self = Self(u32::MAX);
}

/// One move of a plain parser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Stands for the entry with this index, which was on the stack before the fork.
    Settled(u32),
    Shift(Token),
    /// With the start of the next token.
    Reduce(RuleId, u32),
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// A step, after the children that it reduces.
    Symbol(Step, PartId),
    /// A child and those after it.
    Sequence(PartId, PartId),
}

#[derive(Debug, Default)]
pub struct Forest {
    /// A part comes after those that it is made of.
    parts: Vec<Part>,
    sealed: usize,
    has_rivals: bool,
}

#[derive(Debug)]
struct Part {
    shape: Shape,
    /// A second way to derive the same text. Any more are of no interest.
    rival: PartId,
    holds_ambiguity: bool,
}

impl Forest {
    pub fn clear(&mut self) {
        self.parts.clear();
        (self.sealed, self.has_rivals) = (0, false);
    }

    pub fn size(&self) -> usize {
        self.parts.len()
    }

    pub fn add(&mut self, shape: Shape) -> PartId {
        self.parts.push(Part { shape, rival: PartId::NOTHING, holds_ambiguity: false });
        PartId::new(self.parts.len() - 1)
    }

    pub fn has_rivals(&self) -> bool {
        self.has_rivals
    }

    pub fn add_rival(&mut self, part: PartId, shape: Shape) {
        self.has_rivals = true;
        if self.parts[part.index()].rival == PartId::NOTHING {
            self.parts[part.index()].rival = self.add(shape);
        }
    }

    /// Declares that the parts so far get no more rivals.
    pub fn seal(&mut self) {
        for index in self.sealed..self.parts.len() {
            let Part { shape, rival, .. } = self.parts[index];
            self.parts[index].holds_ambiguity =
                rival != PartId::NOTHING || self.ambiguous_component(shape).is_some();
        }
        self.sealed = self.parts.len();
    }

    pub fn holds_ambiguity(&self, part: PartId) -> bool {
        self.parts.get(part.index()).is_some_and(|part| part.holds_ambiguity)
    }

    /// Two ways to build an innermost ambiguous symbol within `part`.
    pub fn two_readings(&self, mut part: PartId) -> [Vec<Step>; 2] {
        let mut symbol = part;
        while let Some(inner) = self.ambiguous_component(self.parts[part.index()].shape) {
            part = inner;
            if let Shape::Symbol(..) = self.parts[part.index()].shape {
                symbol = part;
            }
        }
        [PartId::NOTHING, part]
            .map(|swapped| self.steps(&mut vec![(symbol, false)], swapped).collect())
    }

    /// The steps that build the `pending` parts, last first, taking the rival of `swapped`.
    /// The flag of a part says that its children are built.
    pub fn steps(
        &self,
        pending: &mut Vec<(PartId, bool)>,
        swapped: PartId,
    ) -> impl Iterator<Item = Step> {
        std::iter::from_fn(move || {
            loop {
                let (id, is_built) = pending.pop()?;
                let Some(part) = self.parts.get(id.index()) else { continue };
                let part = if id == swapped { &self.parts[part.rival.index()] } else { part };
                match part.shape {
                    Shape::Symbol(step, PartId::NOTHING) => return Some(step),
                    Shape::Symbol(step, _) if is_built => return Some(step),
                    Shape::Symbol(_, children) => pending.extend([(id, true), (children, false)]),
                    Shape::Sequence(first, rest) => pending.extend([(rest, false), (first, false)]),
                }
            }
        })
    }

    fn ambiguous_component(&self, shape: Shape) -> Option<PartId> {
        let components = match shape {
            Shape::Symbol(_, children) => [children, PartId::NOTHING],
            Shape::Sequence(first, rest) => [first, rest],
        };
        components.into_iter().find(|part| self.holds_ambiguity(*part))
    }
}
