//! How badly a demand needs a value: whether a missing definition would be a mistake.

use ifadl::program::AttributeId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Need {
    level: Level,
    /// The attribute under definition, if its reader tests it for `eod`. It may pass on its own
    /// `eod`, and that of an optional attribute.
    spared: Option<AttributeId>,
    /// Whether the demand has stayed within the alternative that it is written in. What it lacks
    /// there, it lacks in every tree.
    is_direct: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Level {
    /// The analysis is not about missing definitions.
    Ignored,
    /// Under `iseod` or `orelse`.
    Tested,
    /// Under a walk or a report.
    Searched,
    /// It becomes the value of a production's definition whose reader expects `eod`.
    Passed,
    Strict,
}

impl Need {
    pub const IGNORED: Self = Self::at(Level::Ignored);
    pub const SEARCHED: Self = Self::at(Level::Searched);
    pub const STRICT: Self = Self::at(Level::Strict);

    pub fn wants_value(self) -> bool {
        self.level == Level::Strict || self.level == Level::Passed && self.is_direct
    }

    pub fn is_strict(self) -> bool {
        self.level == Level::Strict
    }

    /// Whether a missing definition can still be found within this expression.
    pub fn is_watched(self) -> bool {
        matches!(self.level, Level::Passed | Level::Strict)
    }

    pub fn operand(self) -> Self {
        if self.is_watched() {
            Self { level: Level::Strict, is_direct: false, ..self }
        } else {
            self
        }
    }

    pub fn tested(self) -> Self {
        if self.is_watched() { Self::at(Level::Tested) } else { self }
    }

    pub fn searched(self) -> Self {
        if self.is_watched() { Self::SEARCHED } else { self }
    }

    pub fn indirect(self) -> Self {
        Self { is_direct: false, ..self }
    }

    /// `is_optional` says that so few productions define the attribute that this is likely meant.
    pub fn for_attribute(self, attribute: AttributeId, is_optional: bool) -> Self {
        match self.spared {
            Some(spared) if spared == attribute || is_optional => self.tested(),
            _ => Self { spared: None, ..self },
        }
    }

    /// The need for the body of a production's definition. A global definition keeps its reader's.
    pub fn entering(self, attribute: AttributeId) -> Self {
        let passed = Self { is_direct: true, ..Self::at(Level::Passed) };
        match self.level {
            Level::Ignored | Level::Strict => Self::at(self.level),
            Level::Searched | Level::Passed => passed,
            Level::Tested => Self { spared: Some(attribute), ..passed },
        }
    }

    const fn at(level: Level) -> Self {
        Self { level, spared: None, is_direct: false }
    }
}
