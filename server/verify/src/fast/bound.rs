//! A number of steps that may be infinite.

/// Ordered as numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bound {
    Finite(u32),
    Infinite,
}

impl Bound {
    pub const ZERO: Self = Self::Finite(0);

    /// Nodes have 32-bit numbers, so no search reaches a delay beyond that.
    pub fn of_k(k: u64) -> Self {
        u32::try_from(k).map_or(Self::Infinite, Self::Finite)
    }

    pub fn finite(self) -> Option<u32> {
        match self {
            Self::Finite(steps) => Some(steps),
            Self::Infinite => None,
        }
    }

    pub fn admits(self, steps: u32) -> bool {
        Self::Finite(steps) <= self
    }

    pub fn next(self) -> Self {
        self.finite().and_then(|steps| steps.checked_add(1)).map_or(Self::Infinite, Self::Finite)
    }
}

/// A delay and then a length, which is how witnesses rank: less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bounds {
    pub delay: Bound,
    pub length: Bound,
}

impl Bounds {
    pub fn of((delay, length): (u32, u32)) -> Self {
        Self { delay: Bound::Finite(delay), length: Bound::Finite(length) }
    }

    /// The worst witness of this delay.
    pub fn up_to(delay: Bound) -> Self {
        Self { delay, length: Bound::Infinite }
    }

    /// The best witness of this delay.
    pub fn starting_at(delay: Bound) -> Self {
        Self { delay, length: Bound::ZERO }
    }
}
