//! A parallel composition, described but not built.

use std::sync::Arc;

use crate::{Automaton, EventId, LabelId, StateId};

/// The components' own labels and secrets play no part: `labels` and `secret` settle both.
/// A system has no neutral states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct System {
    pub components: Vec<Component>,
    /// For each event of the system, what the intruder sees; `None` if it is hidden.
    pub labels: Vec<Option<LabelId>>,
    pub secret: Condition,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Component {
    pub automaton: Arc<Automaton>,
    /// The system's event for each of the automaton's events, all distinct: its alphabet.
    pub events: Vec<EventId>,
}

/// A property of a system's states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The component is in one of these states, which are sorted.
    In {
        component: usize,
        states: Vec<StateId>,
    },
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    /// `tuple` has a state for each component.
    pub fn holds(&self, tuple: &[StateId]) -> bool {
        match self {
            Self::In { component, states } => states.binary_search(&tuple[*component]).is_ok(),
            Self::Not(inner) => !inner.holds(tuple),
            Self::All(parts) => parts.iter().all(|part| part.holds(tuple)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(tuple)),
        }
    }
}
