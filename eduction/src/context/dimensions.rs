//! Sets of coordinates.

use std::ops::{BitAnd, BitOr, Sub};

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
    pub fn outwards(self) -> Self {
        (self - Self::TIME) | (Self(self.0 << 1) & Self::TIME) | (self & Self::LAST_LEVEL)
    }

    /// Each level becomes the next one in, and t0 stays.
    pub fn inwards(self) -> Self {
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
