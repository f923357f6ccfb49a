//! One cluster's part of the secret, and how far its witnesses have been closed in on.

use kso_automata::Condition;

use crate::fast::bound::{Bound, Bounds};
use crate::structure::{Group, Structure, mentioned};

pub(super) struct Cluster {
    pub secret: Condition,
    pub mentioned: Vec<usize>,
    /// No witness ranks before this. The delay is infinite if there is none at all.
    pub least: Bounds,
    /// No witness that is shorter than this beats the best one known.
    pub searched: Bound,
    /// The neighbourhoods to try next. The least of their bounds holds for the cluster.
    pub neighbourhoods: Vec<Group>,
}

impl Cluster {
    pub fn new(secret: Condition, structure: &Structure) -> Self {
        Self {
            neighbourhoods: structure.independent_alternatives(&secret),
            mentioned: mentioned(&secret),
            secret,
            least: Bounds::starting_at(Bound::ZERO),
            searched: Bound::ZERO,
        }
    }

    pub fn mentions(&self, component: usize) -> bool {
        self.mentioned.binary_search(&component).is_ok()
    }

    pub fn raise(&mut self, least: Bounds) {
        self.least = self.least.max(least);
    }

    pub fn may_leak_within(&self, delay: Bound) -> bool {
        self.least.delay.finite().is_some_and(|least| delay.admits(least))
    }

    pub fn may_beat(&self, best: Bounds) -> bool {
        Bounds { length: self.least.length.max(self.searched), ..self.least } < best
    }
}

pub(super) fn least_delay(clusters: &[Cluster]) -> Bound {
    clusters.iter().map(|cluster| cluster.least.delay).min().unwrap_or(Bound::Infinite)
}
