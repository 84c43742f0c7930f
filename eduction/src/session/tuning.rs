//! A switch for the tests, and for showing a cycle as it was written.

/// How boldly the warehouse saves work and memory. No answer depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tuning {
    #[default]
    Usual,
    /// Every demand is made as it was written.
    Literal,
    /// Retires, specialises and splits at the first chance, so that small tests reach those paths.
    Eager,
}

impl Tuning {
    /// An instance gets code of its own once it has been computed this often.
    #[inline(always)]
    pub(super) fn hot(self) -> u16 {
        match self {
            Self::Usual => 64,
            Self::Eager => 3,
            Self::Literal => 0,
        }
    }
}
