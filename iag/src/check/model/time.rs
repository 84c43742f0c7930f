//! What a chain of demands does to the time, as far as that tells whether it can come full circle.

/// Stands for any larger number.
const FAR: i8 = 60;
/// The most loops that an effect keeps count of.
const MAX_LOOPS: u8 = 3;
const MAX_ALIKE_EFFECTS: usize = 4;
const MAX_EFFECTS: usize = 20;

/// Leaves some loops, changes the time point of the loop that it has reached, and opens some loops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect {
    leaves: u8,
    opens: u8,
    /// The time points at which the chain is followed at all.
    from: Interval,
    /// A distance if `is_shift`, and else a time point.
    to: Interval,
    is_shift: bool,
}

/// Composes effects. It is exact up to this many time points, which keeps their number finite.
#[derive(Clone, Copy)]
pub struct Horizon(pub i8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Interval(i8, i8);

const ALWAYS: Interval = Interval(0, FAR);

impl Effect {
    pub const NONE: Self = Self::shift(0, 0);
    pub const AT_START: Self = Self { from: Interval(0, 0), ..Self::NONE };
    pub const DELAY: Self = Self { from: Interval(1, FAR), ..Self::shift(-1, -1) };
    pub const EARLIER: Self = Self { from: Interval(1, FAR), ..Self::shift(-FAR, -1) };
    pub const NOT_LATER: Self = Self::shift(-FAR, 0);
    pub const NOT_EARLIER: Self = Self::shift(0, FAR);
    pub const SEARCH: Self = Self { to: ALWAYS, is_shift: false, ..Self::NONE };
    pub const OPEN: Self = Self { opens: 1, ..Self::NONE };
    pub const LEAVE: Self = Self { leaves: 1, ..Self::NONE };
    /// Sorts before all effects.
    pub const LEAST: Self = Self { from: Interval(-1, -1), ..Self::NONE };
    /// Anything, to any loop. It sorts after all other effects.
    pub const UNKNOWN: Self = Self { leaves: u8::MAX, opens: u8::MAX, ..Self::SEARCH };

    pub fn by(distance: i64) -> Self {
        let Interval(low, high) = Interval::around(distance);
        Self::shift(low, high)
    }

    pub fn to(point: i64) -> Self {
        Self { to: Interval::around(point.max(0)), ..Self::SEARCH }
    }

    /// Whether some time is left as it was. All outer loops are at 0, so a chain that opens more
    /// loops than it leaves, or fewer, can do that too.
    pub fn can_return(self) -> bool {
        self.leaves != self.opens
            || self.to.meet(if self.is_shift { Interval(0, 0) } else { self.from }).is_some()
    }

    pub fn covers(self, other: Self) -> bool {
        let is_alike =
            (self.leaves, self.opens) == (other.leaves, other.opens) && self.from.holds(other.from);
        self == Self::UNKNOWN
            || is_alike && self.is_shift == other.is_shift && self.to.holds(other.to)
            || is_alike && !self.is_shift && self.to == ALWAYS
    }

    /// This effect, or a coarser one if there are too many others between the same two demands.
    pub fn among(self, others: impl Iterator<Item = Self> + Clone) -> Self {
        if others.clone().count() >= MAX_EFFECTS {
            return Self::UNKNOWN;
        }
        let alike = others.filter(|it| {
            (it.leaves, it.opens, it.is_shift) == (self.leaves, self.opens, self.is_shift)
        });
        if alike.clone().count() < MAX_ALIKE_EFFECTS {
            return self;
        }
        let (low, high) =
            alike.fold((self.to.0, self.to.1), |all, it| (all.0.min(it.to.0), all.1.max(it.to.1)));
        let to = Interval(
            if low < 0 { -FAR } else { low.min(1) },
            if high > 0 { FAR } else { high.max(-1) },
        );
        Self { from: ALWAYS, to, ..self }
    }

    const fn shift(low: i8, high: i8) -> Self {
        Self { leaves: 0, opens: 0, from: ALWAYS, to: Interval(low, high), is_shift: true }
    }

    /// Both change the same loop.
    fn then_in_loop(self, next: Self) -> Option<Self> {
        if self.is_shift {
            let back = Interval(-self.to.1, -self.to.0);
            let from = self.from.meet(next.from.plus(back))?;
            let to = if next.is_shift { self.to.plus(next.to) } else { next.to };
            return Some(Self { leaves: self.leaves, from, to, ..next });
        }
        let reached = self.to.meet(next.from)?;
        let to = if next.is_shift { reached.plus(next.to).meet(ALWAYS)? } else { next.to };
        Some(Self { opens: next.opens, to, ..self })
    }
}

impl Horizon {
    /// One effect after the other; `None` if the second is never followed where the first leads.
    pub fn compose(self, first: Effect, second: Effect) -> Option<Effect> {
        if first == Effect::NONE || second == Effect::UNKNOWN {
            return Some(second);
        }
        if second == Effect::NONE || first == Effect::UNKNOWN {
            return Some(first);
        }
        let both = match second.leaves.checked_sub(first.opens) {
            None => Effect { opens: first.opens - second.leaves + second.opens, ..first },
            Some(0) => first.then_in_loop(second)?,
            Some(further) => Effect { leaves: first.leaves + further, ..second },
        };
        if both.leaves.max(both.opens) > MAX_LOOPS {
            return Some(Effect::UNKNOWN);
        }
        Some(Effect { from: self.blur(both.from), to: self.blur(both.to), ..both })
    }

    fn blur(self, Interval(low, high): Interval) -> Interval {
        Interval(
            if low < -self.0 { -FAR } else { low.min(self.0) },
            if high > self.0 { FAR } else { high.max(-self.0) },
        )
    }
}

impl Interval {
    fn around(number: i64) -> Self {
        const NEAR: i8 = FAR / 4;
        match i8::try_from(number) {
            Ok(near) if (-NEAR..=NEAR).contains(&near) => Self(near, near),
            _ if number < 0 => Self(-FAR, -NEAR),
            _ => Self(NEAR, FAR),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self(
            if self.0.min(other.0) == -FAR { -FAR } else { self.0 + other.0 },
            if self.1.max(other.1) == FAR { FAR } else { self.1 + other.1 },
        )
    }

    fn meet(self, other: Self) -> Option<Self> {
        Some(Self(self.0.max(other.0), self.1.min(other.1))).filter(|it| it.0 <= it.1)
    }

    fn holds(self, other: Self) -> bool {
        self.0 <= other.0 && other.1 <= self.1
    }
}
