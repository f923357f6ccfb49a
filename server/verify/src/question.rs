//! What the engines are asked, and what they answer.

use kso_automata::{Stop, Witness};

/// k = ∞. Every larger k means the same: no search that fits in memory has that many levels.
pub const INFINITY: u64 = u64::MAX;

/// Current-state opacity is `Weak` with k = 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Notion {
    Weak,
    /// Defined only without neutral states.
    Strong,
    /// Asked with k = [`INFINITY`].
    Initial,
}

impl Notion {
    pub const ALL: [Self; 3] = [Self::Weak, Self::Strong, Self::Initial];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Engine {
    #[default]
    Fast,
    /// The paper's algorithms as written: the readable reference.
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Question {
    pub notion: Notion,
    pub k: u64,
    /// Any witness with a delay of at most k will do.
    pub first_leak: bool,
    pub engine: Engine,
}

impl Question {
    /// Asks the default engine for a minimal witness.
    pub fn new(notion: Notion, k: u64) -> Self {
        Self { notion, k, first_leak: false, engine: Engine::default() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Opaque for every k up to this one, which is at least the k asked.
    Opaque {
        up_to: u64,
    },
    /// The delay is at most the k asked.
    Leak(Witness),
    Unknown {
        stop: Stop,
        proved_up_to: Option<u64>,
        tried: Tried,
    },
}

/// A way in which the fast engine goes about a plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attempt {
    Neighbourhoods,
    FirstSteps,
    Diagrams,
    AllStates,
}

/// A set of attempts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tried(pub(crate) u8);

impl Tried {
    pub fn has(self, attempt: Attempt) -> bool {
        self.0 >> attempt as u8 & 1 == 1
    }
}
