//! The readings that a fork has found, sharing their parts.

use ifadl::id_type;

use crate::parser::rules::{RuleId, Terminal};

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
    /// With the number of its token among those that the fork read.
    Shift(u32, Terminal),
    /// With the number of the next token.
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
    /// Whether one reading may win against others, so that all must be kept.
    pub keeps_all_rivals: bool,
}

#[derive(Debug)]
struct Part {
    shape: Shape,
    /// Another way to derive the same text, which may have a rival in turn.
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
        let earlier = self.parts[part.index()].rival;
        if earlier == PartId::NOTHING || self.keeps_all_rivals {
            let rival = self.add(shape);
            (self.parts[part.index()].rival, self.parts[rival.index()].rival) = (rival, earlier);
        }
    }

    /// The ways to derive a part.
    pub fn shapes(&self, part: PartId) -> impl Iterator<Item = Shape> + Clone {
        let parts = std::iter::successors(self.parts.get(part.index()), |part| {
            self.parts.get(part.rival.index())
        });
        parts.map(|part| part.shape)
    }

    pub fn shape(&self, part: PartId) -> Shape {
        self.parts[part.index()].shape
    }

    pub fn has_rival(&self, part: PartId) -> bool {
        self.parts.get(part.index()).is_some_and(|part| part.rival != PartId::NOTHING)
    }

    /// Leaves a part just one way, or two of which neither wins. Its components are decided already.
    pub fn decide(&mut self, part: PartId, best: Shape, unbeaten: Option<Shape>) {
        let rival = unbeaten.map_or(PartId::NOTHING, |shape| self.add(shape));
        let holds_ambiguity = unbeaten.is_some() || self.ambiguous_component(best).is_some();
        self.parts[part.index()] = Part { shape: best, rival, holds_ambiguity };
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
        shape.components().find(|part| self.holds_ambiguity(*part))
    }
}

impl Shape {
    pub fn components(self) -> impl DoubleEndedIterator<Item = PartId> {
        let components = match self {
            Self::Symbol(_, children) => [children, PartId::NOTHING],
            Self::Sequence(first, rest) => [first, rest],
        };
        components.into_iter().filter(|part| *part != PartId::NOTHING)
    }
}
